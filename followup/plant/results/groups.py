"""What a run says of each group."""

from typing import Annotated, Literal

from pydantic import BaseModel

from followup.plant.registers.design import Group
from followup.plant.results.design_object import DESIGN_OBJECT

RateStatus = Literal["no_data", "above_design", "watch", "below_design", "consistent"]
Blocker = str  # the name of a concern that blocks an extension
BasisName = Literal["all", "undoubted", "tested"]  # the three sets of hours on which a rate is judged

TALLIED = ("mode", "cause", "model", "detection")
NOT_GIVEN = "not given"  # stands for the mode or cause of the records that have none


class Count(BaseModel):
    """Some of a group's hours, and the records in them.

    A share of those hours lies in `days_to_round` on which a test campaign may just have found a whole interval's
    failures. Wherever that would raise a false alarm, those days are first rounded up to whole intervals.
    """

    hours: float
    du_failures: int
    awaiting_review: int = 0
    days_to_round: float = 0.0
    share_to_round: float = 1.0


class RateResult(Count):
    """A group's rates on one basis alone. The one that `holds` has the highest operational rate."""

    basis: BasisName
    rate_status: RateStatus
    prior_conflict: bool
    lambda_operational: float
    lambda_operational_70: float
    holds: bool


class Merit(BaseModel):
    """Figures of merit of a device. Each is null where it has no failures to go by."""

    diagnostic_coverage: float | None
    safe_failure_fraction: float | None
    mtbf_hours: float | None
    availability: float | None


class Cohort(BaseModel):
    """The tags of a group with the same intervals, and what the plan proposes for them."""

    design_months: float
    current_months: float
    tags: int
    proposed_months: float | None
    blockers: list[Blocker]
    failure_free_months_needed: int | None
    outlook: str


class Year(BaseModel):
    """One calendar year. The `total_` fields run from the start of the evidence to `until`.

    `lambda_recent` and `lambda_recent_70` are the least that the operational rates were then, under a recent rise.
    """

    year: int
    until: str
    exposure_hours: float
    du_failures: int
    lambda_ml: float | None
    total_credited_hours: float
    total_awaiting_review: int
    total_ccf_failures: int
    total_doubted_hours: float = 0.0
    total_doubted_du_failures: int = 0
    total_doubted_awaiting_review: int = 0
    lambda_recent: float | None = None
    lambda_recent_70: float | None = None
    total_tested: Count | None = None


class Stretch(BaseModel):
    """Consecutive covered days. The doubted and the credited hours are parts of the exposure."""

    first: str
    last: str
    exposure_hours: float
    doubted_hours: float
    credited_hours: float  # before the proof test coverage


class MakeEvidence(BaseModel):
    """The tags of a group that have one manufacturer and model. `tags` counts those in service."""

    manufacturer: str
    model: str
    tags: int = 0
    exposure_hours: float = 0.0
    credited_hours: float = 0.0
    du_failures: int = 0
    awaiting_review: int = 0
    doubted_hours: float = 0.0
    doubted_failures: int = 0  # DU or in review
    shared: dict[BasisName, Count] = {}  # what other sites are told, in whole intervals


class RemovedCause(BaseModel):
    """A cause that is gone. Its failures on covered days are left out of the group's rates."""

    cause: str
    action: str
    day: str
    failure_ids: list[int]


class GroupResult(BaseModel):
    """A group's hours, failures, rates and β. Rates are per hour."""

    group: str
    description: str
    equipment_class: str
    tags: int
    lambda_design: float
    beta_design: float
    exposure_hours: float
    credited_hours: float
    du_failures: int
    dd_failures: int
    safe_failures: int
    awaiting_review: int
    ccf_failures: int
    expected_failures: float
    p_value: float | None
    rate_status: RateStatus
    lambda_ml: float | None
    lambda_upper_70: float | None
    lambda_upper_90: float | None
    lambda_interval_90: tuple[float, float] | None
    lambda_bayes: float
    lambda_bayes_70: float
    prior_conflict: bool
    lambda_operational: float
    lambda_operational_70: float
    beta_observed: float | None
    beta_operational: float
    beta_status: Literal["no_data", "above_design", "consistent"]
    extension_blockers: list[Blocker]
    mttr_design_hours: float
    mttr_observed_hours: float | None
    tests: int
    failed_tests: int
    failed_test_share: float | None
    overdue_tags: int
    design_merit: Merit
    field_merit: Merit
    cohorts: list[Cohort]
    doubted_hours: float = 0.0
    recent_rise: bool = False
    tested_hours: float = 0.0
    assumed: bool = False
    open_questions: list[int] = []


class GroupBasis(BaseModel):
    """The design values, periods and records from which a group's figures were computed."""

    design: Annotated[Group, DESIGN_OBJECT]
    covered: list[tuple[str, str]]
    stated: list[tuple[str, str]]
    prior_shape: float
    prior_rate_hours: float
    du_failure_ids: list[int]
    failures_by_mode: dict[str, dict[str, int]]
    failures_by_cause: dict[str, dict[str, int]]
    years: list[Year]
    left_out_of_extension: list[str]
    rate_factor_to_miss: float | None  # roughly how many times its rate would take one of its SIFs off target
    timeline: list[Stretch] = []
    uncounted_failure_ids: list[int] = []  # on days that are covered for the group, but not for their tag
    makes: list[MakeEvidence] = []
    rate_results: list[RateResult] = []
    rate_explanation: str = ""  # which of those holds, and why
    failures_by_model: dict[str, dict[str, int]] = {}
    failures_by_detection: dict[str, dict[str, int]] = {}
    removed_causes: list[RemovedCause] = []
    lambda_with_removed: float | None = None  # the operational rate, were their failures counted


class GroupInFull(GroupBasis, GroupResult):
    """All that a run stores of a group."""

    @property
    def tallies(self) -> dict[str, dict[str, dict[str, int]]]:
        """Why it fails: by what is told apart, its text, and the class."""
        return {name: getattr(self, f"failures_by_{name}") for name in TALLIED}

    @property
    def counts(self) -> dict[BasisName, Count]:
        """A run of an earlier release kept only that of all the hours."""
        whole = Count(hours=self.exposure_hours, du_failures=self.du_failures, awaiting_review=self.awaiting_review)
        return {result.basis: result for result in self.rate_results} or {"all": whole}
