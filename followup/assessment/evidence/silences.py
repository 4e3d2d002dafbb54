"""Silences in the failure records that chance does not explain: of a stretch of time, an area or a group."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from functools import cache, cached_property
from itertools import chain, pairwise
from typing import Literal, NamedTuple

import numpy as np

from followup.plant.coverage.periods import FIRST_DAY, LAST_DAY, Periods, day_of, iso
from followup.plant.names import key
from followup.plant.registers.design import Tag
from followup.plant.snapshot import Snapshot
from followup.reliability.units import HOURS_PER_DAY, Floats

DoubtCause = Literal["silent_stretch", "silent_area", "silent_group", "cut_off", "wrong_period", "hole", "undated_tags"]
EVERY_DAY = Periods([(FIRST_DAY, LAST_DAY)])


class Suspicion(NamedTuple):
    """Days of some tags for which records seem to be missing. `subject` names the stretch, area, group or file."""

    cause: DoubtCause
    subject: str
    tags: Sequence[Tag]
    days: Periods


def days_in_service(tags: Sequence[Tag], periods: Periods) -> Floats:
    return periods.days_between([tag.first_day for tag in tags], [tag.last_day for tag in tags])


class Silences:
    def __init__(self, snapshot: Snapshot) -> None:
        self.snapshot, self.policy = snapshot, snapshot.policy.doubts
        self.by_scope = snapshot.by_scope(snapshot.tags.values())
        self.covered = Periods.union(snapshot.periods("failures", scope) for scope in self.by_scope)
        by_day = Counter(chain.from_iterable(snapshot.record_days.values()))
        # A stray record from a day that is no evidence says nothing about the days that are.
        self.records_by_day = {day: records for day, records in by_day.items() if day in self.covered}
        is_evidence, by_tag = self.records_by_day.__contains__, snapshot.record_days.items()
        self.last_record = {tag: day for tag, days in by_tag if (day := max(filter(is_evidence, days), default=0))}

    def stretches(self) -> Iterator[Suspicion]:
        stated_by_scope = {scope: self.snapshot.periods("failures", scope, stated_only=True) for scope in self.by_scope}
        stated = Periods.union(stated_by_scope.values())
        counts = {day: count for day, count in self.records_by_day.items() if day in stated}
        if (records := sum(counts.values())) < self.policy.stretch_records:
            return

        def tag_days(first: int, last: int) -> float:
            return sum(
                days_in_service(tags, stated_by_scope[s].within(first, last)).sum() for s, tags in self.by_scope.items()
            )

        edges = [stated.first - 1, *sorted(counts), stated.last + 1]
        gaps = [(before + 1, after - 1) for before, after in pairwise(edges)]
        lengths = stated.days_between(*np.transpose(gaps)).tolist()
        usual = self.policy.gap_factor * [*sorted(lengths, reverse=True), 0][2]
        for gap, length in zip(gaps, lengths, strict=True):
            if length >= self.policy.stretch_days and (length > self.policy.campaign_days or length >= usual):
                share = tag_days(*gap) / (tag_days(FIRST_DAY, LAST_DAY) or math.inf)
                if (1 - share) ** records < self.policy.chance:
                    days = stated.within(*gap)
                    subject = f"{iso(days.first)} to {iso(days.last)}"
                    yield Suspicion("silent_stretch", subject, list(self.snapshot.tags.values()), days)

    def areas(self) -> Iterator[Suspicion]:
        """Those without any record, and those that have had none in the later exports, for longer than a campaign."""
        by_name: dict[str, list[Tag]] = defaultdict(list)
        for tag in self.snapshot.tags.values():
            by_name[tag.area].append(tag)
        areas: dict[str, list[Tag]] = defaultdict(list)
        for name in filter(None, by_name):
            areas[key(name)] += by_name[name]
        quiet_from = cache(self._day_after_the_exports_with)
        starts = {name: quiet_from(max(self.last_record.get(t.tag, 0) for t in tags)) for name, tags in areas.items()}
        long_quiet = sorted(
            day
            for day in set(starts.values()) - {FIRST_DAY}
            if self.covered.within(day, LAST_DAY).days > self.policy.campaign_days
        )
        tried = {FIRST_DAY, *long_quiet[:1], *long_quiet[len(long_quiet) // 2 :][:1], *long_quiet[-1:]}
        for name in sorted({name for since in tried for name in self._unlikely_silent(areas, starts, since)}):
            first, start = areas[name][0], starts[name]
            when = "" if start == FIRST_DAY else f" since {iso(start)}"
            subject = (first.location or f"area {first.area}") + when
            yield Suspicion("silent_area", subject, areas[name], Periods([(start, LAST_DAY)]))

    def _day_after_the_exports_with(self, record_day: int) -> int:
        """An export with a record of an area vouches for that area throughout its period."""
        covers = (cover for cover in self.snapshot.covers if cover.kind == "failures" and record_day in cover.periods)
        return max((cover.periods.last for cover in covers), default=FIRST_DAY - 1) + 1

    def _unlikely_silent(self, areas: Mapping[str, list[Tag]], starts: Mapping[str, int], since: int) -> list[str]:
        silent = {name: tags for name, tags in areas.items() if starts[name] <= since}
        if not 0 < len(silent) < len(areas):
            return []
        heard = [tag for name, tags in areas.items() if name not in silent for tag in tags]
        with_records = {tag for tag, day in self.last_record.items() if day >= since}
        odds = _AreaOdds(heard, silent, self._covered_days(since), with_records)
        unlikely = sorted((name for name in silent if odds.of_silence(name) < self.policy.chance), key=odds.of_silence)
        # Among many small areas some are silent by chance, and the share in the others is then high by selection.
        limit = math.log(self.policy.areas_chance)
        while unlikely and odds.log_of_all_silent(unlikely) + _log_choices(len(areas), len(unlikely)) >= limit:
            unlikely.pop()
        return unlikely

    def groups(self) -> Iterator[Suspicion]:
        snapshot = self.snapshot
        for name, tags in snapshot.tags_by_group.items():
            if not any(tag.tag in self.last_record for tag in tags):
                by_scope = snapshot.by_scope(tags).items()
                days = sum(
                    days_in_service(alike, snapshot.periods("failures", scope)).sum() for scope, alike in by_scope
                )
                expected = snapshot.groups[name].lambda_du * days * HOURS_PER_DAY
                if expected >= self.policy.group_expected_failures and name not in self._tested_groups:
                    yield Suspicion("silent_group", name, tags, EVERY_DAY)

    def _covered_days(self, since: int) -> dict[str, float]:
        """By tag."""
        by_tag: dict[str, float] = {}
        for scope, tags in self.by_scope.items():
            days = days_in_service(tags, self.snapshot.periods("failures", scope).within(since, LAST_DAY))
            by_tag.update(zip((tag.tag for tag in tags), days.tolist(), strict=True))
        return by_tag

    @cached_property
    def _tested_groups(self) -> set[str]:
        snapshot = self.snapshot
        so_far = (test for test in snapshot.tests if self.covered.first <= day_of(test.at) <= snapshot.as_of)
        return {snapshot.tags[test.subject].group for test in so_far}


class _AreaOdds:
    """How likely areas are to have no record, going by the same groups' tags in the areas that have some.

    A tag with fewer covered days than those have on average counts as just that part of a tag.
    """

    def __init__(
        self,
        heard: Sequence[Tag],
        silent: Mapping[str, Sequence[Tag]],
        days: Mapping[str, float],
        with_records: set[str],
    ) -> None:
        heard = [tag for tag in heard if days[tag.tag]]
        self.heard = Counter(tag.group for tag in heard)  # like the next two, by group
        self.with_records = Counter(tag.group for tag in heard if tag.tag in with_records)
        self.silent: dict[str, float] = defaultdict(float)
        heard_days: dict[str, float] = defaultdict(float)
        for tag in heard:
            heard_days[tag.group] += days[tag.tag]
        self.sizes: dict[str, dict[str, float]] = {name: defaultdict(float) for name in silent}  # by area and group
        for name, tags in silent.items():
            for tag in tags:
                if tag.group in self.with_records:
                    part = min(days[tag.tag] * self.heard[tag.group] / heard_days[tag.group], 1)
                    self.sizes[name][tag.group] += part
                    self.silent[tag.group] += part

    def of_silence(self, area: str) -> float:
        return math.prod(
            (1 - self.with_records[group] / self.heard[group]) ** n for group, n in self.sizes[area].items()
        )

    def log_of_all_silent(self, areas: Sequence[str]) -> float:
        """Of the chance that these areas hold none of the tags with records, had those been drawn at random."""
        log_chance = 0.0
        for group, drawn in self.with_records.items():
            every = self.heard[group] + self.silent[group]
            elsewhere = every - sum(self.sizes[area].get(group, 0) for area in areas)
            log_chance += _log_choices(elsewhere, drawn) - _log_choices(every, drawn)
        return log_chance


def _log_choices(n: float, k: float) -> float:
    return math.lgamma(n + 1) - math.lgamma(k + 1) - math.lgamma(n - k + 1)
