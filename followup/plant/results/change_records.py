"""The record of a change of test intervals or of a deferral: who asked, who approved, and on what evidence."""

from typing import Literal

from pydantic import BaseModel

from followup.plant.results.flags import Change
from followup.plant.results.plans import TestPlan

ChangeKind = Literal["plan", "proposal", "deferral", "upload"]
ChangeState = Literal["waiting", "approved", "rejected", "accepted"]


class SifEffect(BaseModel):
    sif: str
    target: float
    before: float
    after: float


class ChangeRecord(BaseModel):
    """It is `accepted` where it needed no second engineer. One that is `waiting` or `rejected` has no effect."""

    id: int = 0
    kind: ChangeKind
    state: ChangeState = "waiting"
    summary: str
    changes: list[Change] = []
    sifs: list[SifEffect] = []
    warnings: list[str] = []
    author: str
    author_subject: str | None = None
    made_at: str
    reason: str
    reference: str | None
    decided_by: str | None = None
    decided_at: str | None = None
    decision_reason: str | None = None

    def in_words(self) -> str:
        if self.state == "waiting":
            return f"Change {self.id} has no effect until a second engineer approves it."
        return f"Change {self.id} is {self.state}."


class GroupGround(BaseModel):
    """The evidence on a group whose tags change. `failures_to_undo` is null where none of them is lengthened."""

    group: str
    covered: list[tuple[str, str]]
    du_failures: int
    expected_failures: float
    awaiting_review: int
    exposure_hours: float
    credited_hours: float
    doubted_hours: float
    lambda_design: float
    lambda_operational: float
    lambda_for_relaxing: float
    failures_to_undo: int | None


class AnsweredQuestion(BaseModel):
    question: str
    answer: str


class ChangeEvidence(BaseModel):
    """As it stood when the change was last judged. The plan has only the SIFs that it touches."""

    plan: TestPlan
    on_margin: list[str]
    groups: list[GroupGround]
    gaps: list[str]
    open_questions: list[str]
    answers: list[AnsweredQuestion] = []
