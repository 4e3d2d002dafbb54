"""What request bodies have in common."""

from datetime import date
from typing import Annotated

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field

Day = Annotated[date, BeforeValidator(lambda value: date.fromisoformat(value) if isinstance(value, str) else value)]


class Body(BaseModel):
    """A misspelt field is refused rather than taken for an omitted one. So is `true` for 1, or 0 for a date."""

    model_config = ConfigDict(extra="forbid", strict=True)


class Reasoned(Body):
    reason: str = Field(min_length=1, max_length=10_000)


class Referenced(Reasoned):
    reference: str | None = Field(None, max_length=200, description="The plant's management-of-change number.")
