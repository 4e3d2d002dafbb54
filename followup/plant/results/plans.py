"""A test plan that an engineer asks for, as it is shown and accepted."""

from pydantic import BaseModel

from followup.plant.results.flags import Change
from followup.reliability.units import Measure


class PlannedSif(BaseModel):
    """`before` and `after` are on today's evidence, and `after_70` at 70% confidence.

    The `margin_` figures take each DU rate as at least twice the design's. A SIF that `spends_margin` holds where that
    figure is at most 0.8 of its target, and any other where `after_70` is below it.
    """

    sif: str
    measure: Measure
    target: float
    required_rrf: float | None
    before: float
    after: float
    after_70: float
    margin_before: float
    margin_after: float
    spends_margin: bool
    holds: bool
    is_touched: bool  # one of its tags changes
    at_risk_for: list[str] = []  # what else speaks against it today, whatever the intervals
    dominated_by: str | None = None
    cure: str | None = None

    @property
    def needs_a_look(self) -> bool:
        return self.is_touched or not self.holds or bool(self.at_risk_for)


class NotLengthened(BaseModel):
    reason: str
    tags: list[str]


class TestPlan(BaseModel):
    """The hours are those of a year. They may be `gap` above the least possible, as a share of themselves.

    It may be accepted unless it has `objections`. `perfect_tests` are the lengthened groups with a coverage of 1.
    """

    __test__ = False

    run: int
    as_of: str
    use_margin: bool
    turnaround: float | None
    changes: list[Change]
    hours_now: float
    hours_after: float
    gap: float
    sifs: list[PlannedSif]
    objections: list[str]
    cautions: list[str]
    not_lengthened: list[NotLengthened]
    perfect_tests: list[str]
    open_questions: list[int] = []
