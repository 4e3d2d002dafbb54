"""The hours that are held in doubt, because their period was stated but their records look incomplete."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from functools import cache
from typing import NamedTuple

from followup.assessment.evidence.gaps.missing_exports import cut_off_exports, files_without_evidence, holes
from followup.assessment.evidence.gaps.silences import DoubtCause, Silences, Suspicion, days_in_service
from followup.plant.coverage.covers import Scope
from followup.plant.coverage.periods import FIRST_DAY, Periods
from followup.plant.registers.design import Tag
from followup.plant.snapshot import Snapshot
from followup.reliability.units import HOURS_PER_DAY

_NO_DAYS = Periods()


class Doubts:
    """The suspicions that hold covered hours, less the tags and days for which an engineer has rejected them."""

    def __init__(self, snapshot: Snapshot, full_test_days: Mapping[str, Sequence[int]]) -> None:
        self.snapshot, silences = snapshot, Silences(snapshot)
        self._rejected = _rejected_days(snapshot)
        suspicions = [*silences.areas(), *silences.groups()]
        suspicions += silences.stretches({tag.tag for each in suspicions for tag in each.tags})
        suspicions += cut_off_exports(snapshot, silences.by_scope)
        suspicions += files_without_evidence(snapshot, silences.by_scope)
        suspicions += holes(snapshot, silences.by_scope, full_test_days)
        suspicions += _undated_tags(snapshot)
        self.standing = [part for suspicion in suspicions for part in self._standing_parts(suspicion)]
        self._by_tag = _days_by_tag(self.standing)

    def days_of(self, tag: Tag) -> Periods:
        return self._by_tag.get(tag.tag, _NO_DAYS)

    def held_by(self, cause: DoubtCause) -> "list[Held]":
        """What the suspicions of one cause hold, with each tag once."""
        by_days: dict[Periods, list[Tag]] = defaultdict(list)
        for name, days in _days_by_tag([each for each in self.standing if each.cause == cause]).items():
            by_days[days].append(self.snapshot.tags[name])
        return [Held(tags, days) for days, tags in by_days.items()]

    def _standing_parts(self, suspicion: Suspicion) -> list[Suspicion]:
        rejected = self._rejected.get(suspicion.cause, {})

        @cache
        def held(scope: Scope, rejected_days: Periods) -> Periods:
            return (suspicion.days & self.snapshot.periods("failures", scope)) - rejected_days

        by_days: dict[Periods, list[Tag]] = defaultdict(list)
        for tag in suspicion.tags:
            days = held(self.snapshot.scope_of(tag), rejected.get(tag.tag, _NO_DAYS))
            if days.overlaps(tag.first_day, tag.last_day):
                by_days[days].append(tag)
        return [suspicion._replace(tags=tags, days=days) for days, tags in by_days.items()]


class Held(NamedTuple):
    tags: list[Tag]
    days: Periods

    @property
    def hours(self) -> float:
        return float(days_in_service(self.tags, self.days).sum()) * HOURS_PER_DAY


def _days_by_tag(suspicions: list[Suspicion]) -> dict[str, Periods]:
    together = cache(Periods.__or__)
    by_tag: dict[str, Periods] = {}
    for suspicion in suspicions:
        for tag in suspicion.tags:
            by_tag[tag.tag] = together(by_tag[tag.tag], suspicion.days) if tag.tag in by_tag else suspicion.days
    return by_tag


def _rejected_days(snapshot: Snapshot) -> dict[str, dict[str, Periods]]:
    """By cause and tag."""
    together = cache(Periods.__or__)
    rejected: dict[str, dict[str, Periods]] = {}
    for held in (held for memory in snapshot.rejected_memories() for held in memory.get("doubted", ())):
        days, by_tag = Periods.from_dates(held["days"]), rejected.setdefault(held["cause"], {})
        by_tag.update({tag: together(by_tag.get(tag, _NO_DAYS), days) for tag in held["tags"]})
    return rejected


def _undated_tags(snapshot: Snapshot) -> Iterator[Suspicion]:
    """Tags that joined a group without a date may be new, and then were not in service on the earlier days."""
    joined: dict[tuple[int, str], list[Tag]] = defaultdict(list)
    for name, import_id in snapshot.arrivals.items():
        if (tag := snapshot.tags.get(name)) and tag.first_day == FIRST_DAY:
            joined[import_id, tag.group].append(tag)
    uploaded_on = {cover.import_id: cover.uploaded_on for cover in snapshot.covers}
    for (import_id, group), tags in sorted(joined.items()):
        earlier = [tag for tag in snapshot.tags_by_group[group] if snapshot.arrivals.get(tag.tag, 0) < import_id]
        covers = (c for scope in snapshot.by_scope(earlier) for c in snapshot.coverage.covers_of("failures", scope))
        if any(cover.periods and cover.import_id < import_id for cover in covers):
            yield Suspicion("undated_tags", group, tags, Periods([(FIRST_DAY, uploaded_on[import_id] - 1)]))
