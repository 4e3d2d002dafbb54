"""What a run says of the site as a whole: its totals, its deviations and its scorecard."""

from typing import Literal, NotRequired

from pydantic import BaseModel
from typing_extensions import TypedDict

Benchmark = Literal["lambda_du", "beta", "pfd", "pfh", "mttr", "demand_rate", "test_interval"]
DeviationStatus = Literal["misses", "above_design", "overdue", "at_risk", "watch", "below_design"]


class YearScore(BaseModel):
    """How a calendar year went. A figure is null where no records of its kind cover the year.

    The `_days` fields say how many of the year's days the records of each kind cover, on average over the tags.
    `awaiting_review` counts the year's records that are still queued, and `review_age_days` is the age of the oldest.
    A year with `doubted_hours` may lack failures.
    """

    year: int
    tests_due: int | None = None
    tests_on_time: int | None = None
    tests: int | None = None
    failed_tests: int | None = None
    real_demands: int | None = None
    spurious_demands: int | None = None
    bypass_hours: float | None = None
    du_failures: int | None = None
    expected_failures: float | None = None
    sifs_off_target: int | None = None
    awaiting_review: int | None = None
    review_age_days: int | None = None
    failure_days: int = 0
    test_days: int = 0
    demand_days: int = 0
    bypass_days: int = 0
    doubted_hours: float = 0.0


class Deviation(BaseModel):
    """A figure that departs from its design value. `ratio` is the operational value over the design's.

    `awaiting_review` and `doubted_hours` are those of a group.
    """

    subject_type: Literal["group", "sif"]
    subject: str
    benchmark: Benchmark
    design: float
    observed: float | None
    operational: float
    ratio: float | None
    status: DeviationStatus
    awaiting_review: int | None = None
    doubted_hours: float | None = None


class RunSummary(TypedDict):
    """The totals of a run. `covered` has the days that tests, demands and bypasses are covered for."""

    groups: int
    tags: int
    sifs: int
    sif_statuses: dict[str, int]
    du_failures: int
    flags: int
    covered_until: str | None
    last_import: int | None
    covered: dict[str, list[tuple[str, str]]]
    due_statuses: NotRequired[dict[str, int]]
    assumed_groups: NotRequired[int]
    first_due: NotRequired[dict[str, str]]  # the days of the first few tags that are overdue or due soon
