"""Findings and flags. A finding is what one run has found; a flag is the same matter, followed from run to run."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from typing import Any, Literal, NamedTuple, cast, get_args

from pydantic import BaseModel
from typing_extensions import TypedDict

from followup.plant.names import key

# Within one severity, flags are listed in this order.
FlagKind = Literal[
    "failed_demand",
    "sif_impaired",
    "sif_misses_target",
    "deferral_undermined",
    "shorten_interval",
    "rate_above_design",
    "model_fails_elsewhere",
    "bypass_excessive",
    "demand_rate_above_design",
    "fault_tolerance_short",
    "beta_above_design",
    "sif_at_risk",
    "possible_ccf",
    "rising_trend",
    "degrading",
    "test_overdue",
    "mttr_above_design",
    "repeat_offender",
    "stale_data",
    "data_quality",
    "review_backlog",
    "past_useful_life",
    "mixed_population",
    "optimistic_design_rate",
    "extend_interval",
    "question",
]
Severity = Literal["critical", "high", "medium", "low"]
SubjectType = Literal["site", "group", "sif", "tag"]
State = Literal["open", "acknowledged", "accepted", "rejected", "resolved"]
Verdict = Literal["accept", "reject", "acknowledge"]
Facts = dict[str, object]  # the figures and names behind a flag, for people to read; each kind has its own

FLAG_KINDS: tuple[FlagKind, ...] = get_args(FlagKind)
SEVERITIES: tuple[Severity, ...] = get_args(Severity)
STATE_AFTER: dict[Verdict, State] = {"accept": "accepted", "reject": "rejected", "acknowledge": "acknowledged"}


class Change(BaseModel):
    """A proposed change of the test interval of some tags."""

    group: str
    tags: list[str]
    current_months: float
    proposed_months: float


class Flag(BaseModel):
    """Something that needs an engineer. `id` is null in a run for an earlier date, which changes no flag.

    Its `owner` is to have dealt with it by `action_due`. An extension has the ids of its `open_questions`, and
    `failures_to_undo`: how many more DU failures, had they been missed, would have withdrawn it.
    """

    id: int | None
    revision: int
    kind: FlagKind
    subject_type: SubjectType
    subject: str
    severity: Severity
    state: State
    message: str
    evidence: Facts
    changes: list[Change]
    first_seen: str
    last_seen: str
    acknowledged_until: str | None = None
    owner: str | None = None
    action_due: str | None = None
    open_questions: list[int] = []
    failures_to_undo: int | None = None
    case_id: int | None = None
    case_key: str = ""  # the cause that it shares with the other flags of its case

    @property
    def failure_ids(self) -> list[int]:
        """The failures that it rests on."""
        return cast("list[int]", self.evidence.get("failure_ids", []))


class DecidedFlag(Flag):
    """`warnings` are the questions that were open when an extension was accepted.

    `change` is the id of its change record. While that awaits a second engineer, the flag keeps its state.
    """

    warnings: list[str] = []
    change: int | None = None


class FlagContent(BaseModel):
    """What a flag says, apart from its id, state and dates."""

    kind: FlagKind
    subject_type: SubjectType
    subject: str
    severity: Severity
    message: str
    evidence: Facts
    changes: list[Change]
    open_questions: list[int] = []
    failures_to_undo: int | None = None
    case_key: str = ""


def counted_on(flag: Flag | FlagContent, others: Iterable[Flag | FlagContent], sif: str | None = None) -> list[str]:
    """The subjects of those other proposals that the figures of a proposal's SIFs, or of one of them, count on."""
    effects = cast("list[dict[str, Any]]", flag.evidence.get("sifs", [])) if flag.changes else []
    of_older_runs = flag.evidence.get("together_with") or flag.evidence.get("waits_for") or []
    named = (
        each for effect in effects if sif in (None, effect["sif"]) for each in effect.get("counts_on", of_older_runs)
    )
    needed = {(each["kind"], each["subject_type"], each["subject"]) for each in named}
    needed.discard((flag.kind, flag.subject_type, flag.subject))
    return [other.subject for other in others if (other.kind, other.subject_type, other.subject) in needed]


class IntervalStep(NamedTuple):
    group: str
    current_months: float
    proposed_months: float


class FlagWeight(BaseModel):
    """How bad a finding is. It is kept with each decision, to tell when the matter has changed or got worse."""

    records: list[int | str]  # ids or names of what it rests on
    count: int
    level: float
    severity: int  # its place in SEVERITIES, so lower is worse
    steps: list[IntervalStep]
    tags: list[list[str]]


class HeldDays(TypedDict):
    """Days of some tags that a doubt held."""

    cause: str
    tags: list[str]
    days: list[tuple[str, str]]


class FlagMemory(TypedDict, total=False):
    """What later runs must know of a flag once an engineer has decided on it."""

    du_failure_ids: dict[str, list[int]]  # by group: the failures that were known when a shortening was decided
    clusters: list[list[int]]  # the failure ids of each possible common cause
    unmatched: list[int | str]  # the imports, tags or demands that matched nothing
    doubted: list[HeldDays]
    failed_demands: list[str]
    removed_parts: list[str]
    failures_elsewhere: dict[str, int]  # by the key of a model
    asked: dict[str, list[str]]  # by the cause of a question: the names of its points
    news: list[int]  # by its entry in the audit trail
    unanswered: list[str]  # the questions that were open when an extension was accepted


def flag_key(kind: FlagKind, subject_type: SubjectType, subject: str, cause: str = "") -> str:
    """What makes the findings of two runs the same matter."""
    return "\t".join([kind, subject_type, key(subject), cause])


@dataclass(kw_only=True)
class Finding:
    """What a run has found. `records`, `count` and `level` say how bad it is; see `FlagWeight`."""

    kind: FlagKind
    subject_type: SubjectType
    subject: str
    severity: Severity
    message: str
    evidence: Facts
    changes: list[Change] = field(default_factory=list)
    cause: str = ""  # tells apart findings of one kind and subject
    records: Sequence[int | str] = ()
    count: int = 0
    level: float = 0.0
    memory: FlagMemory = field(default_factory=FlagMemory)
    rejected: bool = False  # an earlier rejection still holds, so the plan does without it
    confirmed: bool = False  # a question whose answer was that something is wrong
    question_keys: Sequence[str] = ()  # of the open questions that touch an extension
    open_questions: Sequence[int] = ()  # their ids, once they have flags
    failures_to_undo: int | None = None
    case_key: str = ""  # empty where it is a case of its own

    @property
    def first_state(self) -> State:
        return "rejected" if self.rejected else "accepted" if self.confirmed else "open"

    @property
    def key(self) -> str:
        return flag_key(self.kind, self.subject_type, self.subject, self.cause)

    @property
    def rank(self) -> int:
        """Its place in a list that has the worst first."""
        return SEVERITIES.index(self.severity) * 100 + FLAG_KINDS.index(self.kind)

    def content(self) -> FlagContent:
        return FlagContent.model_validate(self, from_attributes=True)

    def weight(self) -> FlagWeight:
        return FlagWeight(
            records=list(self.records),
            count=self.count,
            level=self.level,
            severity=SEVERITIES.index(self.severity),
            steps=sorted({IntervalStep(c.group, c.current_months, c.proposed_months) for c in self.changes}),
            tags=[change.tags for change in self.changes],
        )


def is_revised(before: FlagWeight, now: FlagWeight) -> bool:
    """Whether a decision on the earlier finding would be outdated. The level drifts every night, and is left out."""
    return before.model_copy(update={"level": now.level}) != now


def is_worse(kind: str, decided: FlagWeight, now: FlagWeight, worse_factor: float) -> bool:
    """Whether a decided flag should be opened again. An extension is, once it proposes another interval."""
    if kind == "extend_interval":
        return any(step not in decided.steps for step in now.steps)
    longest_first = sorted(decided.steps, key=lambda step: -step.proposed_months)
    shortest_months = {step.group: step.proposed_months for step in longest_first}
    return bool(
        set(now.records) - set(decided.records)
        or now.count > decided.count
        or now.severity < decided.severity
        or now.level > decided.level * worse_factor
        or any(step.proposed_months < shortest_months.get(step.group, 0) for step in now.steps)
    )


def next_state(finding: Finding, state: State, decided: FlagWeight | None, revised: bool, worse_factor: float) -> State:
    """The state of a flag whose matter a new run has found again."""
    if finding.first_state != "open":
        return finding.first_state
    if finding.kind in ("failed_demand", "question") and state != "acknowledged":
        return "open"  # a decision that had settled it would have removed the finding
    if state == "accepted" and finding.changes:
        return "open"  # what was accepted has been applied, so this is a further proposal
    if decided and is_worse(finding.kind, decided, finding.weight(), worse_factor):
        return "open"
    return "open" if state == "accepted" and revised else state
