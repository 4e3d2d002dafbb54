"""The design of a plant: its groups, tags and SIFs, read from their stored documents with the defaults filled in."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, fields
from sys import intern
from typing import NamedTuple, cast

from followup.plant.coverage.covers import Place, area_of
from followup.plant.coverage.periods import FIRST_DAY, LAST_DAY, day_of
from followup.plant.policy import Policy, parse_voting
from followup.plant.registers.documents import (
    DemandMode,
    GroupDocument,
    IntervalChangeDocument,
    SifDocument,
    SubsystemDocument,
    TagDocument,
    members_of,
)
from followup.reliability.model import DdAction, Method, Options
from followup.reliability.structure import MAX_DEPTH, Structure, Vote
from followup.reliability.units import DAYS_PER_MONTH, HOURS_PER_YEAR, Measure, sil_limit

_LONG_AGO, _FAR_AHEAD = "1900-01-01", "2999-12-31"  # days that no records cover


@dataclass(frozen=True)
class Group:
    """A set of like tags with one design failure rate. Rates are per hour."""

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
    demand_test_coverage: float = 0.0
    assumed: bool = False
    test_hours: float = 1.0


def read_group(document: GroupDocument, policy: Policy) -> Group:
    defaults = policy.design.group_defaults
    modes = policy.classification.classes[document["equipment_class"]]
    return Group(
        group=document["group"],
        equipment_class=document["equipment_class"],
        lambda_du=document["lambda_du"],
        lambda_du_conservative=document.get(
            "lambda_du_conservative", document["lambda_du"] * policy.rates.conservative_factor
        ),
        beta=document["beta"],
        beta_d=document.get("beta_d", document["beta"]),
        test_interval_months=document["test_interval_months"],
        lambda_dd=document.get("lambda_dd", defaults["lambda_dd"]),
        lambda_s=document.get("lambda_s", defaults["lambda_s"]),
        mttr_hours=document.get("mttr_hours", defaults["mttr_hours"]),
        proof_test_coverage=document.get("proof_test_coverage", defaults["proof_test_coverage"]),
        fault_tolerance=int(document.get("fault_tolerance", defaults["fault_tolerance"])),
        dangerous_modes=document.get("dangerous_modes", modes.dangerous),
        safe_modes=document.get("safe_modes", modes.safe),
        description=document.get("description", ""),
        source=document.get("source", ""),
        partial_test_interval_months=document.get(
            "partial_test_interval_months", defaults.get("partial_test_interval_months")
        ),
        partial_test_coverage=document.get("partial_test_coverage", defaults.get("partial_test_coverage")),
        diagnostic_interval_hours=document.get("diagnostic_interval_hours", defaults.get("diagnostic_interval_hours")),
        max_test_interval_months=document.get("max_test_interval_months", defaults.get("max_test_interval_months")),
        useful_life_years=document.get("useful_life_years", defaults.get("useful_life_years")),
        beta_score=document.get("beta_score", defaults.get("beta_score")),
        demand_test_coverage=document.get("demand_test_coverage", defaults.get("demand_test_coverage", 0.0)),
        assumed=document.get("assumed", False),
        test_hours=document.get("test_hours", defaults["test_hours"]),
    )


class IntervalChange(NamedTuple):
    """A change of a tag's test interval. `months` and `decision` are set where a proposal was accepted."""

    previous_months: float
    made_on: str
    evidence_until: str  # the as-of date of the run that proposed it
    months: float | None = None
    decision: int | None = None
    on_margin: bool = False  # it rests on the margin of its SIFs, and not on its group's rate
    record: int | None = None  # the id of its change record

    def document(self) -> IntervalChangeDocument:
        fields = self._asdict().items()
        return cast(IntervalChangeDocument, {k: v for k, v in fields if v or k not in ("on_margin", "record")})


class EarlierInterval(NamedTuple):
    """The test interval that was in force up to and including a day."""

    until: int
    months: float


class Tag(NamedTuple):
    """One installed device. Its test intervals are in months, and its days of service are ordinals."""

    tag: str
    group: str
    design_months: float
    current_months: float
    offset_months: float = 0.0
    first_day: int = FIRST_DAY
    last_day: int = LAST_DAY
    manufacturer: str = ""
    model: str = ""
    location: str = ""
    change: IntervalChange | None = None  # the latest
    earlier_intervals: tuple[EarlierInterval, ...] = ()  # oldest first
    package: str = ""
    is_fixed: bool = False
    needs_shutdown: bool = False
    margin_months: float | None = None  # accepted on margin, unless it has been shortened since

    @property
    def area(self) -> str:
        return area_of(self.tag, self.location)

    @property
    def place(self) -> Place:
        return Place(self.group, self.area)

    @property
    def interval_days(self) -> float:
        return self.current_months * DAYS_PER_MONTH

    def months_on(self, day: int) -> float:
        """The test interval that was in force then."""
        for earlier in self.earlier_intervals:
            if day <= earlier.until:
                return earlier.months
        return self.current_months

    def in_service(self, day: int) -> bool:
        return self.first_day <= day <= self.last_day


def never_served(document: TagDocument) -> bool:
    """Its status says that it is not in service, and no date says when it was or will be."""
    date_of_its_status = {"removed": "in_service_to", "planned": "in_service_from"}.get(document.get("status", ""))
    return bool(date_of_its_status and date_of_its_status not in document)


def read_tag(document: TagDocument, group_months: float, as_of: str = "9999") -> Tag:
    """The tag as it was on `as_of`. An accepted interval holds from the as-of date of the run that proposed it."""
    design_months = document.get("design_test_interval_months", group_months)
    changes = [
        IntervalChange(**entry)
        for entry in document.get("interval_changes", ())
        if entry["months"] is None or entry["evidence_until"] <= as_of
    ]
    change = changes[-1] if changes else None
    accepted_months = change.months if change else None
    current_months = accepted_months or document.get("current_test_interval_months", design_months)
    first, last = document.get("in_service_from"), document.get("in_service_to")
    if never_served(document):
        first, last = (_LONG_AGO, _LONG_AGO) if document["status"] == "removed" else (_FAR_AHEAD, None)
    return Tag(
        tag=document["tag"],
        group=intern(document["group"]),
        design_months=design_months,
        current_months=current_months,
        offset_months=document.get("test_offset_months", 0.0),
        first_day=day_of(first) if first else FIRST_DAY,
        last_day=day_of(last) if last else LAST_DAY,
        manufacturer=intern(document.get("manufacturer", "")),
        model=intern(document.get("model", "")),
        location=intern(document.get("location", "")),
        change=change,
        earlier_intervals=_earlier_intervals(changes, current_months) if changes else (),
        package=document.get("test_package", ""),
        is_fixed=document.get("interval_fixed", False),
        needs_shutdown=document.get("needs_shutdown", False),
        margin_months=_margin_months(changes) if changes else None,
    )


def _margin_months(changes: list[IntervalChange]) -> float | None:
    for change in reversed(changes):
        if change.on_margin:
            return change.months
        if not change.months or change.months < change.previous_months:
            break
    return None


def _earlier_intervals(changes: list[IntervalChange], current_months: float) -> tuple[EarlierInterval, ...]:
    """A register does not say since when its interval has been practised, so a longer one counts for the past too."""
    earlier, months = [], current_months
    for change in reversed(changes):
        months = change.previous_months if change.decision else max(change.previous_months, months)
        earlier.append(EarlierInterval(day_of(change.evidence_until), months))
    return tuple(sorted(earlier))


@dataclass(frozen=True, slots=True)
class SifDesign:
    """A safety instrumented function as designed. Raises ValueError where its structure is impossible."""

    sif: str
    required_sil: int
    subsystems: list[SubsystemDocument]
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
    reported_pfd: float | None = None
    reported_pfh: float | None = None
    required_rrf: float | None = None
    structure: Structure = field(init=False, repr=False, compare=False)
    stated_betas: Mapping[str, float] = field(init=False, repr=False, compare=False)

    def __post_init__(self) -> None:
        members = members_of(self.subsystems)
        betas: dict[str, float] = {}
        for member in members:
            if "beta" in member:  # a tag is one device, so of several values the highest counts
                betas[member["tag"]] = max(member["beta"], betas.get(member["tag"], 0.0))
        nested = {m["subsystem"] for m in members if "subsystem" in m}
        object.__setattr__(self, "structure", Structure(_top_votes(self.subsystems, nested)))
        object.__setattr__(self, "stated_betas", betas)

    def document(self) -> SifDocument:
        return cast(SifDocument, {name: value for name in _STATED if (value := getattr(self, name)) is not None})

    @property
    def measure(self) -> Measure:
        return "pfd" if self.demand_mode == "low" else "pfh"

    @property
    def target(self) -> float:
        stated = self.target_pfd if self.measure == "pfd" else self.target_pfh
        return stated or sil_limit(self.required_sil, self.measure)

    @property
    def has_a_stated_target(self) -> bool:
        return bool(self.target_pfd if self.measure == "pfd" else self.target_pfh)

    @property
    def target_rrf(self) -> float | None:
        """The risk reduction factor, where the target was given as one."""
        is_the_target = self.required_rrf and self.measure == "pfd" and math.isclose(self.required_rrf * self.target, 1)
        return self.required_rrf if is_the_target else None

    @property
    def reported(self) -> float | None:
        """The design report's own figure."""
        return self.reported_pfd if self.measure == "pfd" else self.reported_pfh

    def options(self, policy: Policy) -> Options:
        table = self.ccf_factors or (policy.design.pds_factors if self.method == "pds" else None)
        mission = self.mission_time_years * HOURS_PER_YEAR if self.mission_time_years else None
        factors = policy.ccf_tables[table] if table else None
        return Options(
            measure=self.measure,
            method=self.method,
            ccf_factors=factors,
            dd_action=self.dd_action,
            mission_time_hours=mission,
            linear_limit=policy.design.linear_limit,
        )


_STATED = [each.name for each in fields(SifDesign) if each.init]


def _top_votes(subsystems: list[SubsystemDocument], nested: set[str]) -> list[Vote]:
    """The subsystems that are in series, each holding those that are nested in it."""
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
            votes[name] = Vote(name, parse_voting(subsystem["voting"]).required, channels, subsystem.get("p_tif", 0.0))
        return votes[name]

    return [built for built in [vote(name, ()) for name in by_name] if built.name not in nested]
