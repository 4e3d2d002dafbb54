"""Everything that a run reads, as it was at one moment."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

from followup.plant.flags import FlagMemory
from followup.plant.periods import FIRST_DAY, Cover, Periods, covered
from followup.plant.policy import Policy
from followup.plant.records import MatchedEvent, Moment
from followup.plant.registers import Group, SifDesign, Tag


class ObservedFailure(NamedTuple):
    """A failure of a registered tag that counts, or that waits for an engineer."""

    id: int
    record_id: str
    tag: str
    group: str
    detected_at: Moment
    restored_at: Moment | None
    failure_mode: str | None
    status: str | None
    cause: str | None
    ccf_id: str | None
    failure_class: str
    queued: int
    awaiting: int


class ObservedEvent(NamedTuple):
    """A test, demand or bypass of a registered tag or SIF."""

    record_id: str
    subject: str
    at: Moment
    ended_at: Moment | None
    result: str | None
    variant: str | None


class PastDecision(NamedTuple):
    """An engineer's decision on a flag, with what the rules must remember of it."""

    id: int
    kind: str
    subject_type: str
    subject: str
    decision: str
    memory: FlagMemory


@dataclass
class Snapshot:
    """A site's registers, records and decisions.

    `sifs` are those that are not retired, and `decisions` those made by the as-of date, oldest first.
    """

    site: str
    as_of: int
    policy: Policy
    groups: dict[str, Group]
    tags: dict[str, Tag]
    sifs: list[SifDesign] = field(default_factory=list)
    covers: list[Cover] = field(default_factory=list)
    failures: list[ObservedFailure] = field(default_factory=list)
    tests: list[ObservedEvent] = field(default_factory=list)
    demands: list[ObservedEvent] = field(default_factory=list)
    bypasses: list[ObservedEvent] = field(default_factory=list)
    decisions: list[PastDecision] = field(default_factory=list)
    rejected_rows: list[int] = field(default_factory=list)  # the ids of those that nobody has settled
    imports_without_a_match: list[int] = field(default_factory=list)
    unmatched_tags: list[str] = field(default_factory=list)  # as failures, failed tests and bypasses spell them
    unmatched_demands: list[MatchedEvent] = field(default_factory=list)  # those that failed
    _periods: dict[tuple[str, str | None, bool], Periods] = field(default_factory=dict)

    def ever_covered(self, kind: str, group: str | None, *, stated_only: bool = False) -> Periods:
        """The days that imports of this kind cover for a group, including those after the as-of date."""
        group = group if group in self._named_groups else None
        wanted = (kind, group, stated_only)
        if wanted not in self._periods:
            self._periods[wanted] = covered(self.covers, kind, group, stated_only=stated_only)
        return self._periods[wanted]

    def periods(self, kind: str, group: str | None, *, stated_only: bool = False) -> Periods:
        """The covered days that count as evidence on the as-of date."""
        window = round(self.policy.evidence.window_years * 365.25)
        first = self.as_of - window + 1 if window else FIRST_DAY
        return self.ever_covered(kind, group, stated_only=stated_only).within(first, self.as_of)

    @cached_property
    def _named_groups(self) -> set[str]:
        return {group for cover in self.covers for group in cover.groups}

    @cached_property
    def sifs_of(self) -> dict[str, list[SifDesign]]:
        """The SIFs that each tag is part of."""
        by_tag: dict[str, list[SifDesign]] = {}
        for sif in self.sifs:
            for tag in sif.structure.tags:
                by_tag.setdefault(tag, []).append(sif)
        return by_tag
