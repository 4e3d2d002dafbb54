"""When each tag's next test is due, and the deferrals that move one."""

from typing import Literal, NamedTuple

from pydantic import BaseModel
from typing_extensions import TypedDict

DueStatus = Literal["overdue", "soon", "deferred", "ok", "unknown"]


class DueTest(TypedDict):
    """A tag's next full test. The dates are null where no test is on record.

    `latest` is the last day to which it can be left. `remark` says what keeps that from being later.
    `within_limit_until` is the last day before its measured values would pass their limit, if they are rising.
    """

    tag: str
    group: str
    last_test: str | None
    due: str | None
    latest: str | None
    status: DueStatus
    deferred_until: str | None
    interval_months: float
    location: str
    remark: str
    within_limit_until: str | None


class Deferral(NamedTuple):
    """It moves the test that follows each tag's last one, and so ends for a tag with that test."""

    id: int
    until: str
    last_tests: dict[str, str]  # by tag
    made_on: str


class DeferralEffect(BaseModel):
    """A SIF's PFD or PFH at 70% confidence: with the standing deferrals, and with the new one too."""

    sif: str
    target: float
    before: float
    after: float
    holds: bool


class DeferralVerdict(BaseModel):
    """Whether these tests may wait. If not, `latest` is the last day that would do for all of them, if any does.

    `tags` leaves out those that are not due before that day. `cautions` say where the evidence is weak.
    `open_questions` are flag ids. Where only their answers are lacking, `latest` is `until`.
    """

    granted: bool
    until: str
    tags: list[str]
    sifs: list[DeferralEffect]
    objections: list[str]
    latest: str | None
    cautions: list[str]
    id: int | None = None  # once it is stored
    open_questions: list[int] = []
    change: int | None = None  # the change record that awaits a second engineer

    def in_words(self) -> str:
        if self.granted:
            return f"Yes: the {'test' if len(self.tags) == 1 else 'tests'} may wait until {self.until}."
        if self.latest == self.until or self.change:
            return " ".join(["Not yet.", *self.objections])
        cure = f"The latest day that would do is {self.latest}." if self.latest else "No later day would do."
        answer = f"{'It' if len(self.tags) == 1 else 'They'} cannot wait that long."
        more = len(self.objections) - 3
        return " ".join([answer, cure, *self.objections[:3], *[f"There are {more} more objections."] * (more > 0)])
