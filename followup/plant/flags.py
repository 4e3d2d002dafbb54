"""Findings, and how a flag lives from run to run."""

from dataclasses import dataclass, field
from typing import Any, Literal, get_args

from pydantic import BaseModel

from followup.plant.names import key
from followup.plant.registers import Document

FlagKind = Literal[
    "sif_impaired", "sif_misses_target", "shorten_interval", "rate_above_design", "bypass_excessive",
    "demand_rate_above_design", "fault_tolerance_short", "beta_above_design", "sif_at_risk", "possible_ccf",
    "rising_trend", "test_overdue", "mttr_above_design", "repeat_offender", "stale_data", "data_quality",
    "review_backlog", "past_useful_life", "mixed_population", "optimistic_design_rate", "extend_interval",
]  # fmt: skip
Severity = Literal["critical", "high", "medium", "low"]
SubjectType = Literal["site", "group", "sif", "tag"]
State = Literal["open", "acknowledged", "accepted", "rejected", "resolved"]
Verdict = Literal["accept", "reject", "acknowledge"]

FLAG_KINDS: tuple[FlagKind, ...] = get_args(FlagKind)
SEVERITIES: tuple[Severity, ...] = get_args(Severity)
STATE_AFTER: dict[Verdict, State] = {"accept": "accepted", "reject": "rejected", "acknowledge": "acknowledged"}


class Change(BaseModel):
    group: str
    tags: list[str]
    current_months: float
    proposed_months: float


class Flag(BaseModel):
    """`id` is null in a run for an earlier date, which changes no flag."""

    id: int | None
    revision: int
    kind: FlagKind
    subject_type: SubjectType
    subject: str
    severity: Severity
    state: State
    message: str
    evidence: dict[str, Any]
    changes: list[Change]
    first_seen: str
    last_seen: str


@dataclass
class Finding:
    """What a run has found. `records`, `count` and `level` say how bad it is, to tell when that gets worse."""

    kind: FlagKind
    subject_type: SubjectType
    subject: str
    severity: Severity
    message: str
    evidence: Document
    changes: list[Change] = field(default_factory=list)
    cause: str = ""  # tells apart findings of one kind and subject
    records: list[Any] = field(default_factory=list)
    count: int = 0
    level: float = 0.0
    memory: Document = field(default_factory=dict)  # what the rules must know later, if it is decided
    rejected: bool = False  # a rejection still holds, so the plan does without it

    @property
    def key(self) -> str:
        return "\t".join([self.kind, self.subject_type, key(self.subject), self.cause])

    @property
    def rank(self) -> int:
        return SEVERITIES.index(self.severity) * 100 + FLAG_KINDS.index(self.kind)

    def content(self) -> Document:
        shown = {name: getattr(self, name) for name in ("kind", "subject_type", "subject", "severity", "message")}
        return shown | {"evidence": self.evidence, "changes": [change.model_dump() for change in self.changes]}

    def weight(self) -> Document:
        steps = sorted({(c.group, c.current_months, c.proposed_months) for c in self.changes})
        return {
            "records": self.records,
            "count": self.count,
            "level": self.level,
            "severity": SEVERITIES.index(self.severity),
            "steps": [list(step) for step in steps],
            "tags": [change.tags for change in self.changes],
        }


def is_revised(before: Document, now: Document) -> bool:
    """Whether a decision on the weight `before` would be outdated."""
    return any(before[name] != now[name] for name in ("records", "count", "severity", "steps", "tags"))


def is_worse(kind: str, decided: Document, now: Document, factor: float) -> bool:
    """Whether a decided flag should be heard again. An extension is, once it proposes another interval."""
    if kind == "extend_interval":
        return any(step not in decided["steps"] for step in now["steps"])
    shortest = {group: months for group, _, months in sorted(decided["steps"], reverse=True, key=lambda s: s[2])}
    return bool(
        set(now["records"]) - set(decided["records"])
        or now["count"] > decided["count"]
        or now["severity"] < decided["severity"]
        or now["level"] > decided["level"] * factor
        or any(months < shortest.get(group, 0) for group, _, months in now["steps"])
    )


def next_state(finding: Finding, state: State, decided: Document | None, revised: bool, factor: float) -> State:
    if finding.rejected:
        return "rejected"
    if state == "accepted" and finding.changes:
        return "open"  # what was accepted has been applied, so this is a further proposal
    if decided and is_worse(finding.kind, decided, finding.weight(), factor):
        return "open"
    return "open" if state == "accepted" and revised else state
