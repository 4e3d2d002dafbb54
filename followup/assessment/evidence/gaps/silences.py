"""Silences in the failure records that chance does not explain: of a stretch of time, an area or a group."""

import math
from collections import Counter, defaultdict
from collections.abc import Container, Iterable, Iterator, Mapping, Sequence
from functools import cache, cached_property
from itertools import chain
from typing import Literal, NamedTuple

import numpy as np

from followup.plant.coverage.covers import Scope
from followup.plant.coverage.periods import FIRST_DAY, LAST_DAY, Periods, day_of, iso
from followup.plant.names import key
from followup.plant.registers.design import Tag
from followup.plant.snapshot import Snapshot
from followup.reliability.units import HOURS_PER_DAY, Floats

DoubtCause = Literal[
    "silent_stretch", "silent_area", "silent_group", "cut_off", "no_tag_matches", "wrong_period", "hole", "undated_tags"
]
EVERY_DAY = Periods([(FIRST_DAY, LAST_DAY)])


class Suspicion(NamedTuple):
    """Days of some tags for which records seem to be missing. `subject` names the stretch, area, group or file."""

    cause: DoubtCause
    subject: str
    tags: Sequence[Tag]
    days: Periods
    import_id: int | None = None  # of the file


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

    def stretches(self, in_silent_areas: Container[str]) -> Iterator[Suspicion]:
        """Of the whole site, and of each area and group alone. The silence of a whole area needs no second name."""
        snapshot, policy = self.snapshot, self.policy
        everything = list(snapshot.tags.values())
        if len(days := self._stated_record_days(everything)) >= policy.stretch_records:
            yield from self._silent_stretches(everything, days, policy.chance)
        parts = {f" in {tags[0].location or f'area {tags[0].area}'}": tags for tags in self._areas.values()}
        parts |= {f" in the group {name}": tags for name, tags in snapshot.tags_by_group.items()}
        by_part = {where: self._stated_record_days(tags) for where, tags in parts.items()}
        by_part = {where: days for where, days in by_part.items() if len(days) >= policy.part_records}
        for where, days in by_part.items():
            has_fallen_silent = all(tag.tag in in_silent_areas for tag in parts[where])
            for each in self._silent_stretches(parts[where], days, policy.chance / len(by_part)):
                if not (has_fallen_silent and each.days.first > days.max()):
                    is_the_site = len(parts[where]) == len(everything)
                    yield each if is_the_site else each._replace(subject=each.subject + where)

    def _stated(self, scopes: Iterable[Scope]) -> dict[Scope, Periods]:
        return {scope: self.snapshot.periods("failures", scope, stated_only=True) for scope in scopes}

    def _stated_record_days(self, tags: Sequence[Tag]) -> Floats:
        """One for each record."""
        days = np.fromiter(chain.from_iterable(self.snapshot.record_days.get(tag.tag, ()) for tag in tags), float)
        stated = Periods.union(self._stated(self.snapshot.by_scope(tags)).values())
        return np.asarray(days[stated.days_between(days, days) > 0])

    def _silent_stretches(self, tags: Sequence[Tag], record_days: Floats, chance: float) -> Iterator[Suspicion]:
        policy, by_scope = self.policy, self.snapshot.by_scope(tags)
        stated_by_scope = self._stated(by_scope)
        stated = Periods.union(stated_by_scope.values())

        def tag_days(first: int, last: int) -> float:
            return sum(
                days_in_service(by_scope[s], days.within(first, last)).sum() for s, days in stated_by_scope.items()
            )

        edges = np.array([stated.first - 1, *np.unique(record_days), stated.last + 1], dtype=int)
        firsts, lasts = edges[:-1] + 1, edges[1:] - 1
        lengths = stated.days_between(firsts, lasts)
        usual = policy.gap_factor * [*np.sort(lengths)[::-1][:3], 0][2]
        is_long = (lengths >= policy.stretch_days) & ((lengths > policy.campaign_days) | (lengths >= usual))
        for first, last in zip(firsts[is_long].tolist(), lasts[is_long].tolist(), strict=True):
            share = tag_days(first, last) / (tag_days(FIRST_DAY, LAST_DAY) or math.inf)
            if (1 - share) ** len(record_days) < chance:
                days = stated.within(first, last)
                yield Suspicion("silent_stretch", f"{iso(days.first)} to {iso(days.last)}", tags, days)

    @cached_property
    def _areas(self) -> dict[str, list[Tag]]:
        by_name: dict[str, list[Tag]] = defaultdict(list)
        for tag in self.snapshot.tags.values():
            by_name[tag.area].append(tag)
        areas: dict[str, list[Tag]] = defaultdict(list)
        for name in filter(None, by_name):
            areas[key(name)] += by_name[name]
        return dict(areas)

    def areas(self) -> Iterator[Suspicion]:
        """Those without any record, and those that have had none in the later exports, for longer than a campaign."""
        areas = self._areas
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
