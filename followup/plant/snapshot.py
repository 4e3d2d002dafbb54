"""Everything that a run reads, as it was at one moment."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Literal, NamedTuple

from followup.plant.coverage.covers import WHOLE_SITE, Cover, Coverage, Move, Scope
from followup.plant.coverage.periods import FIRST_DAY, Periods, day_of
from followup.plant.matching.models import ModelKeys, ModelOfClass
from followup.plant.policy import Policy
from followup.plant.records.classed import MatchedEvent, RemovedFailure
from followup.plant.records.upload_facts import UploadFacts
from followup.plant.records.uploaded import Moment
from followup.plant.registers.design import Group, SifDesign, Tag
from followup.plant.registers.removed_parts import RemovedPart
from followup.plant.registers.rewrites import Rewrite
from followup.plant.results.due_tests import Deferral
from followup.plant.results.flags import FlagKind, FlagMemory, SubjectType, flag_key
from followup.plant.results.groups import BasisName, Count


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
    detection_method: str | None = None


class ObservedEvent(NamedTuple):
    """A test, demand or bypass of a registered tag or SIF."""

    record_id: str
    subject: str
    at: Moment
    ended_at: Moment | None
    result: str | None
    variant: str | None
    value: float | None = None
    limit: float | None = None
    unit: str | None = None
    acted: str | None = None  # the tags that were seen to act on a demand, one a line


class Untagged(NamedTuple):
    """A dangerous failure, a failed test or a bypass that names no equipment, or none that is known."""

    kind: str
    record_id: str
    at: Moment
    failure_id: int | None
    names: str = ""  # what stands in place of a tag

    @property
    def name(self) -> str:
        return f"{self.kind}\t{self.record_id}\t{self.at[:10]}"


class FailedDemand(NamedTuple):
    """A real demand that a SIF failed, and for which no engineer has said what failed."""

    record_id: str
    sif: str
    at: Moment
    undecided_ids: list[int]  # of the failures that may explain it, and that no engineer has classed

    @property
    def name(self) -> str:
        return f"{self.record_id}\t{self.sif}\t{self.at[:10]}"


class Unmended(NamedTuple):
    """A tag that failed a test or a demand, with no sign since that it works again.

    An export may only lack the repair. That is less likely with news at first hand, from an entry or a review.
    """

    tag: str
    what: Literal["failure", "failed_test"]
    record_id: str
    since: Moment
    failure_id: int | None
    is_first_hand: bool


class News(NamedTuple):
    """What came to light when stored uploads were read by newer rules."""

    failure_ids: Sequence[int] = ()  # of those that are newly DU or in review
    event_ids: Sequence[str] = ()  # the record ids of the tests, demands and bypasses that now say something else
    registers: Sequence[str] = ()  # the files of which more is read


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
    covers: Sequence[Cover] = field(default_factory=list)
    moves: Mapping[str, Sequence[Move]] = field(default_factory=dict)  # by tag, since the first limited import
    arrivals: dict[str, int] = field(default_factory=dict)  # by tag: its import, where failure records came before
    record_days: dict[str, list[int]] = field(default_factory=dict)  # by tag: of its failure records of any class
    upload_days: dict[int, Periods] = field(default_factory=dict)  # by import, where any file is suspect
    failures: list[ObservedFailure] = field(default_factory=list)
    tests: list[ObservedEvent] = field(default_factory=list)
    demands: list[ObservedEvent] = field(default_factory=list)
    bypasses: list[ObservedEvent] = field(default_factory=list)
    decisions: list[PastDecision] = field(default_factory=list)
    deferrals: list[Deferral] = field(default_factory=list)  # those that are not withdrawn
    rejected_rows: list[int] = field(default_factory=list)  # the ids of those that nobody has settled
    undated_rows: dict[int, list[str]] = field(default_factory=dict)  # of those, with the groups that they may concern
    untagged: list[Untagged] = field(default_factory=list)  # failed tests and bypasses
    unplaced: list[Untagged] = field(default_factory=list)  # failures, and those with an unknown name
    upload_facts: dict[int, UploadFacts] = field(default_factory=dict)  # by import, less the columns that are settled
    rewrites: list[Rewrite] = field(default_factory=list)
    failures_without_a_match: list[int] = field(default_factory=list)  # imports in which no tag matched
    imports_without_a_match: list[int] = field(default_factory=list)  # of events, and of sources without any record
    rejected_tags: set[str] = field(default_factory=set)  # those that a rejected row names
    unmatched_tags: list[str] = field(default_factory=list)  # as failures, failed tests and bypasses spell them
    unmatched_demands: list[MatchedEvent] = field(default_factory=list)  # those that failed
    failed_demands: list[FailedDemand] = field(default_factory=list)
    unmended: Sequence[Unmended] = ()
    removed_parts: list[RemovedPart] = field(default_factory=list)
    removed_failures: Sequence[RemovedFailure] = ()
    mixed_sources: Mapping[str, list[str]] = field(default_factory=dict)  # by name, their Maximo sites
    news: dict[int, News] = field(default_factory=dict)  # by its entry in the audit trail
    model_keys: ModelKeys = field(default_factory=ModelKeys)
    elsewhere: dict[ModelOfClass, dict[BasisName, Count]] = field(default_factory=dict)  # summed over the other sites
    standing_flags: set[str] = field(default_factory=set)  # the keys of those that are not resolved

    @cached_property
    def coverage(self) -> Coverage:
        """It includes the days after the as-of date."""
        return Coverage(self.covers, self.moves)

    def scope_of(self, tag: Tag) -> Scope:
        return self.coverage.scope_of(tag.tag, tag.place) if self.coverage.limited else WHOLE_SITE

    def by_scope(self, tags: Iterable[Tag]) -> dict[Scope, list[Tag]]:
        """The tags, sorted into those that the same imports cover."""
        if not self.coverage.limited:
            return {WHOLE_SITE: every} if (every := list(tags)) else {}
        by_scope: dict[Scope, list[Tag]] = {}
        for tag in tags:
            by_scope.setdefault(self.scope_of(tag), []).append(tag)
        return by_scope

    def periods(self, kind: str, scope: Scope = WHOLE_SITE, *, stated_only: bool = False) -> Periods:
        """The covered days that count as evidence on the as-of date."""
        if (wanted := (kind, scope, stated_only)) not in self._periods:
            window = round(self.policy.evidence.window_years * 365.25)
            first = self.as_of - window + 1 if window else FIRST_DAY
            self._periods[wanted] = self.coverage.days(kind, scope, stated_only=stated_only).within(first, self.as_of)
        return self._periods[wanted]

    @cached_property
    def _periods(self) -> dict[tuple[str, Scope, bool], Periods]:
        return {}

    def is_open(self, record: ObservedFailure) -> bool:
        """It has a status that is not known to end it, and its tag has passed no full test since."""
        if record.status in (None, "closed", "cancelled"):
            return False
        return self._last_passed.get(record.tag, "") <= record.detected_at[:10]

    @cached_property
    def _last_passed(self) -> dict[str, str]:
        """By tag, the date of its last passed full test."""
        passed = [test for test in self.tests if test.result == "pass" and test.variant == "full"]
        dates = sorted((test.at[:10], test.subject) for test in passed)
        return {tag: day for day, tag in dates if day_of(day) <= self.as_of}

    def rejected_memories(self) -> list[FlagMemory]:
        """What the flags that engineers have rejected were about."""
        return [decision.memory for decision in self.decisions if decision.decision == "reject"]

    def dismissed_as_unmatched(self) -> set[int | str]:
        """The imports, records and names of which an engineer has said that they concern other equipment."""
        return {each for memory in self.rejected_memories() for each in memory.get("unmatched", ())}

    def leniency(self, kind: FlagKind, subject_type: SubjectType, subject: str, cause: str = "") -> float:
        """The factor on the chance below which a flag is raised. One that stands goes only once it is clearly gone."""
        stands = self.standing_flags and flag_key(kind, subject_type, subject, cause) in self.standing_flags
        return self.policy.watch.clearly_gone_factor if stands else 1.0

    @cached_property
    def tags_by_group(self) -> dict[str, list[Tag]]:
        by_group: dict[str, list[Tag]] = {name: [] for name in self.groups}
        for tag in self.tags.values():
            by_group[tag.group].append(tag)
        return by_group

    def sifs_with(self, tags: Iterable[str]) -> list[SifDesign]:
        """The SIFs that have any of these tags."""
        return list({sif.sif: sif for tag in tags for sif in self.sifs_of.get(tag, ())}.values())

    @cached_property
    def sifs_of(self) -> dict[str, list[SifDesign]]:
        """The SIFs that each tag is part of."""
        by_tag: dict[str, list[SifDesign]] = {}
        for sif in self.sifs:
            for tag in sif.structure.tags:
                by_tag.setdefault(tag, []).append(sif)
        return by_tag
