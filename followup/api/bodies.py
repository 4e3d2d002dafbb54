"""What request bodies have in common."""

from pydantic import BaseModel, ConfigDict, Field


class Body(BaseModel):
    """A misspelt field is refused, since it would otherwise be taken for an omitted one."""

    model_config = ConfigDict(extra="forbid")


class Reasoned(Body):
    reason: str = Field(min_length=1, max_length=10_000)
