"""What a run says of each SIF."""

from typing import Literal, NamedTuple

from pydantic import BaseModel

from followup.plant.registers.documents import DemandMode, SifDocument
from followup.reliability.model import Method
from followup.reliability.units import Measure

SifStatus = Literal["misses", "at_risk", "meets"]
StatusReason = Literal[
    "at_70",
    "as_tested",
    "repair_time",
    "bypasses",
    "impaired",
    "failed_demand",
    "demand_rate",
    "other_sites",
    "part_removed",
    "assumed_rates",
]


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
    open_questions: list[int] = []
    required_rrf: float | None = None  # where the target was given as one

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


class Burdens(BaseModel):
    """What slow repairs and bypasses add to a SIF's value, and by tag, the higher rates that other sites have seen."""

    repairs: float = 0.0
    bypasses: float = 0.0
    rates_elsewhere: dict[str, float] = {}


class SifBasis(BaseModel):
    """The design and the test schedules from which a SIF's figures were computed."""

    design: SifDocument
    tags: list[TagSchedule]
    burdens: Burdens | None = None  # not kept by earlier releases


class SifInFull(SifBasis, SifResult):
    """All that a run stores of a SIF."""
