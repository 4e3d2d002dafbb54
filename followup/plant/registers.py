"""The design: groups, tags and SIFs. Each is stored as a document of the values that its register stated."""

from collections.abc import Mapping
from dataclasses import dataclass, field, fields
from typing import Any, Literal, NamedTuple

from followup.plant.periods import FIRST_DAY, LAST_DAY, day_of
from followup.plant.policy import Policy, parse_voting
from followup.plant.records import made
from followup.reliability.model import DdAction, Method, Options
from followup.reliability.structure import MAX_DEPTH, Structure, Vote
from followup.reliability.units import HOURS_PER_YEAR, Measure, sil_limit

Document = dict[str, Any]
DemandMode = Literal["low", "high", "continuous"]


@dataclass(frozen=True)
class Group:
    group: str
    equipment_class: str
    lambda_du: float
    lambda_du_conservative: float
    beta: float
    beta_d: float
    test_interval_months: float
    lambda_dd: float
    lambda_s: float
    mttr_hours: float
    proof_test_coverage: float
    fault_tolerance: int
    dangerous_modes: list[str]
    safe_modes: list[str]
    description: str = ""
    source: str = ""
    partial_test_interval_months: float | None = None
    partial_test_coverage: float | None = None
    diagnostic_interval_hours: float | None = None
    max_test_interval_months: float | None = None
    useful_life_years: float | None = None
    beta_score: float | None = None


def read_group(document: Document, policy: Policy) -> Group:
    modes = policy.classification.classes[document["equipment_class"]]
    implied: Document = {
        **policy.design.group_defaults,
        "lambda_du_conservative": document["lambda_du"] * policy.rates.conservative_factor,
        "beta_d": document["beta"],
        "dangerous_modes": modes.dangerous,
        "safe_modes": modes.safe,
    }
    values = implied | document
    values["fault_tolerance"] = int(values["fault_tolerance"])
    return Group(**values)


class IntervalChange(NamedTuple):
    """The latest change of a tag's interval. `months` and `decision` are set where a proposal was accepted."""

    previous_months: float
    made_on: str
    evidence_until: str
    months: float | None = None
    decision: int | None = None


class Tag(NamedTuple):
    tag: str
    group: str
    first_day: int
    last_day: int
    design_months: float
    current_months: float
    offset_months: float
    manufacturer: str
    model: str
    location: str
    change: IntervalChange | None

    def in_service(self, day: int) -> bool:
        return self.first_day <= day <= self.last_day


def read_tag(document: Document, group_months: float, as_of: str = "9999") -> Tag:
    """The tag on `as_of`: an accepted interval holds from the as-of date of the run that proposed it."""
    get = document.get
    design = get("design_test_interval_months", group_months)
    current: Any = get("current_test_interval_months", design)
    change = None
    for entry in get("interval_changes", ()):
        if entry["months"] is None or entry["evidence_until"] <= as_of:
            change = IntervalChange(**entry)
    first, last = get("in_service_from"), get("in_service_to")
    values = (
        document["tag"],
        document["group"],
        day_of(first) if first else FIRST_DAY,
        day_of(last) if last else LAST_DAY,
        design,
        change.months if change and change.months else current,
        get("test_offset_months", 0.0),
        get("manufacturer", ""),
        get("model", ""),
        get("location", ""),
        change,
    )
    return made(Tag, values)


@dataclass(frozen=True, slots=True)
class SifDesign:
    """`subsystems` are documents with a `name`, a `voting`, a `p_tif` and `channels`: lists of `{"tag", "beta"}`
    or `{"subsystem"}`."""

    sif: str
    required_sil: int
    subsystems: list[Document]
    description: str = ""
    target_pfd: float | None = None
    target_pfh: float | None = None
    demand_mode: DemandMode = "low"
    method: Method = "exact"
    ccf_factors: str | None = None
    dd_action: DdAction | None = None
    mission_time_years: float | None = None
    design_demands_per_year: float | None = None
    retired_on: str | None = None
    structure: Structure = field(init=False, repr=False, compare=False)
    stated_betas: Mapping[str, float] = field(init=False, repr=False, compare=False)

    def __post_init__(self) -> None:
        members = [m for subsystem in self.subsystems for channel in subsystem["channels"] for m in channel]
        betas: dict[str, float] = {}
        for member in members:
            if "beta" in member:  # a tag is one device, so of several values the highest stands
                betas[member["tag"]] = max(member["beta"], betas.get(member["tag"], 0.0))
        nested = {m["subsystem"] for m in members if "subsystem" in m}
        object.__setattr__(self, "structure", Structure(_top_votes(self.subsystems, nested)))
        object.__setattr__(self, "stated_betas", betas)

    def document(self) -> Document:
        return {name: value for name in _STATED if (value := getattr(self, name)) is not None}

    @property
    def measure(self) -> Measure:
        return "pfd" if self.demand_mode == "low" else "pfh"

    @property
    def target(self) -> float:
        stated = self.target_pfd if self.measure == "pfd" else self.target_pfh
        return stated or sil_limit(self.required_sil, self.measure)

    def options(self, policy: Policy) -> Options:
        table = self.ccf_factors or (policy.design.pds_factors if self.method == "pds" else None)
        mission = self.mission_time_years * HOURS_PER_YEAR if self.mission_time_years else None
        factors = policy.ccf_tables[table] if table else None
        return Options(self.measure, self.method, factors, self.dd_action, mission, policy.design.linear_limit)


_STATED = [each.name for each in fields(SifDesign) if each.init]


def _top_votes(subsystems: list[Document], nested: set[str]) -> list[Vote]:
    by_name = {subsystem["name"]: subsystem for subsystem in subsystems}
    votes: dict[str, Vote] = {}

    def vote(name: str, path: tuple[str, ...]) -> Vote:
        if name in path:
            raise ValueError(f"subsystems nest in a circle ({' → '.join([*path, name])}): break it")
        if len(path) > MAX_DEPTH:
            raise ValueError(f"subsystem {name} is nested more than {MAX_DEPTH} deep: flatten it")
        if name not in votes:
            subsystem = by_name[name]
            channels = [
                [m["tag"] if "tag" in m else vote(m["subsystem"], (*path, name)) for m in channel]
                for channel in subsystem["channels"]
            ]
            votes[name] = Vote(name, parse_voting(subsystem["voting"])[0], channels, subsystem.get("p_tif", 0.0))
        return votes[name]

    return [built for built in [vote(name, ()) for name in by_name] if built.name not in nested]
