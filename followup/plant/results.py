"""What a run says of each group and SIF. Runs are stored in this shape, so a field added later needs a default."""

from typing import Annotated, Literal, NamedTuple, NotRequired

from pydantic import BaseModel, TypeAdapter
from pydantic_core import CoreSchema, core_schema
from typing_extensions import TypedDict

from followup.plant.documents import DemandMode, SifDocument
from followup.plant.registers import Group
from followup.reliability.model import Method
from followup.reliability.units import Measure

RateStatus = Literal["no_data", "above_design", "watch", "below_design", "consistent"]
SifStatus = Literal["misses", "at_risk", "meets"]
Benchmark = Literal["lambda_du", "beta", "pfd", "pfh", "mttr", "demand_rate", "test_interval"]
Blocker = Literal[
    "short_history",
    "recently_extended",
    "stale_data",
    "rejected_rows",
    "test_overdue",
    "beta_above_design",
    "possible_ccf",
    "rising_trend",
    "past_useful_life",
    "unmatched_tags",
    "doubted_hours",
    "failed_demand",
]
StatusReason = Literal["at_70", "as_tested", "repair_time", "bypasses", "impaired", "failed_demand", "demand_rate"]
DeviationStatus = Literal["misses", "above_design", "overdue", "at_risk", "watch", "below_design"]


class _DesignObject:
    """Marks a `design` field. The API documents it as any object, so that a new register column changes no schema."""

    def __get_pydantic_core_schema__(self, design_type: type, handler: object) -> CoreSchema:
        adapter = TypeAdapter[object](design_type)
        written = core_schema.plain_serializer_function_ser_schema(adapter.dump_python)
        return core_schema.no_info_plain_validator_function(adapter.validate_python, serialization=written)

    def __get_pydantic_json_schema__(self, schema: CoreSchema, handler: object) -> dict[str, object]:
        return {"additionalProperties": True, "type": "object"}


DESIGN_OBJECT = _DesignObject()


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
    du_failures: int = 0
    awaiting_review: int = 0
    doubted_hours: float = 0.0
    doubted_failures: int = 0  # DU or in review


class YearScore(BaseModel):
    """How a calendar year went. A figure is null where no records of its kind cover the year.

    The `_days` fields say how many of the year's days the records of each kind cover, on average over the tags.
    `awaiting_review` counts the year's records that are still queued, and `review_age_days` is the age of the oldest.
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


class SubsystemResult(BaseModel):
    subsystem: str
    voting: str
    value: float
    share: float
    method: Method
    fault_tolerance: int


class SifResult(BaseModel):
    """A SIF against its target. A low-demand SIF has the `pfd_` fields, and any other the `pfh_` fields."""

    sif: str
    description: str
    required_sil: int
    demand_mode: DemandMode
    method: Method
    target: float
    pfd_design: float | None = None
    pfd_operational: float | None = None
    pfd_operational_70: float | None = None
    pfd_as_tested: float | None = None
    pfh_design: float | None = None
    pfh_operational: float | None = None
    pfh_operational_70: float | None = None
    pfh_as_tested: float | None = None
    achieved_sil: int
    status: SifStatus
    risk_reduction_factor: float | None
    subsystems: list[SubsystemResult]
    fault_tolerance: int
    required_fault_tolerance: int
    spurious_trips_per_year_predicted: float
    spurious_trips_per_year: float | None
    spurious_trips: int
    demands: int
    demands_per_year: float | None
    design_demands_per_year: float | None
    notes: list[str]
    status_reasons: list[StatusReason] = []

    @property
    def measure(self) -> Measure:
        return "pfd" if self.demand_mode == "low" else "pfh"

    @property
    def value_design(self) -> float:
        """This and the next three are the PFD or the PFH, whichever the SIF is judged on."""
        return self.pfd_design or self.pfh_design or 0.0

    @property
    def value_operational(self) -> float:
        return self.pfd_operational or self.pfh_operational or 0.0

    @property
    def value_operational_70(self) -> float:
        return self.pfd_operational_70 or self.pfh_operational_70 or 0.0

    @property
    def value_as_tested(self) -> float | None:
        return self.pfd_as_tested if self.measure == "pfd" else self.pfh_as_tested


class TagSchedule(NamedTuple):
    """How a tag of a SIF is tested. It is stored as a JSON array, so the order of the fields is part of the schema."""

    tag: str
    group: str
    design_months: float
    current_months: float
    offset_months: float


class SifBasis(BaseModel):
    """The design and the test schedules from which a SIF's figures were computed."""

    design: SifDocument
    tags: list[TagSchedule]


class GroupInFull(GroupBasis, GroupResult):
    """All that a run stores of a group."""


class SifInFull(SifBasis, SifResult):
    """All that a run stores of a SIF."""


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
