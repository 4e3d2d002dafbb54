"""The hours of a group's tags: how many are covered, how many are in doubt, and how many have earned credit."""

from collections.abc import Callable, Mapping, Sequence
from functools import cached_property, lru_cache
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from followup.plant.coverage.periods import LAST_DAY, LINE_LENGTH, Periods, PeriodsOfEach, iso
from followup.plant.registers.design import EarlierInterval, Tag
from followup.plant.results.groups import Stretch
from followup.reliability.units import DAYS_PER_MONTH, HOURS_PER_DAY, Floats

_ROUNDING = 1e-9
_without = lru_cache(10_000)(Periods.__sub__)  # many groups have the same days


class TagDays(NamedTuple):
    """What the imports say of one tag's days, in service or not."""

    covered: Periods  # by failure records
    stated: Periods
    doubted: Periods
    tests_stated: Periods  # the days for which every test is known
    tests_covered: Periods  # those, and the provisional periods of test records

    @property
    def undoubted(self) -> Periods:
        return _without(self.covered, self.doubted)

    @property
    def undoubted_without_test_records(self) -> Periods:
        return _without(self.undoubted, self.tests_covered)

    @property
    def creditable(self) -> Periods:
        return _without(self.stated, self.doubted)


class DaysOfTags:
    """The days of many tags, in the order in which they are given."""

    def __init__(self, tags_by_days: Mapping[TagDays, Sequence[Tag]]) -> None:
        self.distinct = list(tags_by_days)
        self.which = np.repeat(np.arange(len(self.distinct)), [len(tags) for tags in tags_by_days.values()])

    def each(self, chosen: Callable[[TagDays], Periods]) -> PeriodsOfEach:
        return PeriodsOfEach.choosing(list(map(chosen, self.distinct)), self.which)

    def values(self, chosen: Callable[[TagDays], int]) -> Floats:
        return np.array(list(map(chosen, self.distinct)), dtype=float)[self.which]


class _Credit(NamedTuple):
    """By day asked for and by tag."""

    last_test: Floats
    tested_days: Floats  # up to the last full test
    assumed_days: Floats  # in the whole intervals after it


class _Lot:
    """Tags with the same intervals, which are reckoned together."""

    def __init__(
        self, tags_by_days: Mapping[TagDays, Sequence[Tag]], full_test_days: Mapping[str, Sequence[int]]
    ) -> None:
        tags = self.tags = [tag for alike in tags_by_days.values() for tag in alike]
        self.days = DaysOfTags(tags_by_days)
        self.first = np.array([tag.first_day for tag in tags], dtype=float)
        self.last = np.array([tag.last_day for tag in tags], dtype=float)
        self.covered = self.days.each(lambda days: days.covered)
        self.doubted = self.days.each(lambda days: days.doubted)
        self.creditable = self.days.each(lambda days: days.creditable)
        self.without_test_records = self.days.each(lambda days: _without(days.creditable, days.tests_stated))
        in_force = [*tags[0].earlier_intervals, EarlierInterval(LAST_DAY, tags[0].current_months)]
        self.intervals = [each._replace(months=max(each.months, tags[0].design_months)) for each in in_force]
        # Each tag has its own stretch of one number line, which starts with a mark for "never tested".
        self._origins = np.arange(len(tags)) * float(LINE_LENGTH)
        tests = [n * LINE_LENGTH + day for n, tag in enumerate(tags) for day in full_test_days.get(tag.tag, ())]
        self._tests = np.sort(np.concatenate([self._origins, tests]))

    def days_until(self, periods: PeriodsOfEach, ends: Floats) -> Floats:
        """The tags' days in these periods, by each end."""
        tags, counts = self._alike
        return np.asarray(
            periods.of(tags).days_between(self.first[tags], np.minimum(self.last[tags], ends[:, None])) @ counts
        )

    @cached_property
    def _alike(self) -> tuple[NDArray[np.int64], Floats]:
        """One of each set of tags with the same days and the same service, and how many it stands for."""
        marks = self.covered.origins + self.first + 1j * self.last
        _, tags, counts = np.unique(marks, return_index=True, return_counts=True)
        return tags, counts.astype(float)

    def credit(self, ends: Floats) -> _Credit:
        """A failure stays hidden until a test, so only the days that a test has closed earn credit.

        Where the tests are not on record, one is assumed at the end of each whole interval.
        """
        last_test = (
            self._tests[np.searchsorted(self._tests, self._origins + ends[:, None], "right") - 1] - self._origins
        )
        until = np.minimum(self.last, ends[:, None])
        tested = self.creditable.days_between(self.first, np.minimum(last_test, until))
        start, assumed, left_over = np.maximum(self.first, last_test + 1), np.zeros_like(tested), np.zeros_like(tested)
        for interval in self.intervals:
            own = self.without_test_records.days_between(start, np.minimum(until, interval.until))
            days, length = left_over + own, interval.months * DAYS_PER_MONTH
            # Shortening an interval closes nothing by itself: a tag that is past the new one gets that long again.
            closed = whole_intervals(days, interval.months) * ((left_over < length) | (own >= length))
            start, assumed, left_over = np.maximum(start, interval.until + 1), assumed + closed, days - closed
        return _Credit(last_test=last_test, tested_days=tested, assumed_days=assumed)


def whole_intervals(days: Floats, months: Floats | float) -> Floats:
    length = months * DAYS_PER_MONTH
    return np.asarray(np.floor(days / length + _ROUNDING) * length)


class Exposure:
    """The hours of some tags up to the as-of date. Credited hours are before the proof test coverage."""

    def __init__(
        self, tags_by_days: Mapping[TagDays, Sequence[Tag]], full_test_days: Mapping[str, Sequence[int]], as_of: int
    ) -> None:
        self.as_of = as_of
        self._lots = [_Lot(lot, full_test_days) for lot in _by_intervals(tags_by_days)]
        self.covered = Periods.union(days.covered for days in tags_by_days)
        self.stated = Periods.union(days.stated for days in tags_by_days)
        self.undoubted = Periods.union(days.undoubted for days, tags in tags_by_days.items() if tags)
        self.days_of = {tag.tag: days for days, tags in tags_by_days.items() for tag in tags}
        self.intervals = sorted({lot.tags[0].current_months for lot in self._lots})
        today = np.array([as_of], dtype=float)
        self._credits = [lot.credit(today) for lot in self._lots]
        self.hours = float(self.hours_until(today)[0])
        self.doubted_hours = float(self.doubted_until(today)[0])
        self.credited_hours = float(sum((c.tested_days + c.assumed_days).sum() for c in self._credits) * HOURS_PER_DAY)

    @cached_property
    def tag_hours(self) -> dict[str, float]:
        return {
            tag.tag: days * HOURS_PER_DAY
            for lot in self._lots
            for tag, days in zip(lot.tags, lot.covered.days_between(lot.first, lot.last).tolist(), strict=True)
        }

    @cached_property
    def tag_credited_hours(self) -> dict[str, float]:
        return {
            tag.tag: days * HOURS_PER_DAY
            for lot, credit in zip(self._lots, self._credits, strict=True)
            for tag, days in zip(lot.tags, (credit.tested_days + credit.assumed_days)[0].tolist(), strict=True)
        }

    def hours_until(self, days: ArrayLike) -> Floats:
        """The exposure that had passed by the end of each day."""
        ends = np.asarray(days, dtype=float)
        return _in_hours([lot.days_until(lot.covered, ends) for lot in self._lots], ends)

    def doubted_until(self, days: ArrayLike) -> Floats:
        ends = np.asarray(days, dtype=float)
        return _in_hours([lot.days_until(lot.doubted, ends) for lot in self._lots if lot.doubted.line], ends)

    def hours_of_interval(self, months: float, days: ArrayLike, *, undoubted: bool) -> Floats:
        """Like `hours_until`, of just the tags with this current interval."""
        ends, lots = np.asarray(days, dtype=float), [lot for lot in self._lots if lot.tags[0].current_months == months]
        hours = _in_hours([lot.days_until(lot.covered, ends) for lot in lots], ends)
        return hours - _in_hours([lot.days_until(lot.doubted, ends) for lot in lots if undoubted], ends)

    def credited_until(self, days: ArrayLike) -> Floats:
        """The credit as it stood at the end of each day."""
        ends = np.asarray(days, dtype=float)
        credits = [lot.credit(ends) for lot in self._lots]
        return _in_hours([(credit.tested_days + credit.assumed_days).sum(axis=1) for credit in credits], ends)

    def credited_after(self, months: float) -> float:
        """The credit once `months` more have been stated, with every test done on time."""
        days = sum(whole_intervals(open_days + months * DAYS_PER_MONTH, step).sum() for open_days, step in self._open)
        return self.credited_hours + float(days) * HOURS_PER_DAY

    @cached_property
    def _open(self) -> list[tuple[Floats, float]]:
        """For each lot, the days that its tags in service have run toward their next test, and its interval."""
        by_lot = []
        for lot, uncredited in zip(self._lots, self._uncredited_days, strict=True):
            months, in_service = lot.intervals[-1].months, (lot.first <= self.as_of) & (self.as_of <= lot.last)
            by_lot.append((np.minimum(uncredited[in_service], months * DAYS_PER_MONTH - 1), months))
        return by_lot

    @cached_property
    def _uncredited_days(self) -> list[Floats]:
        return [
            lot.creditable.days_between(lot.first, lot.last) - credit.tested_days[0] - credit.assumed_days[0]
            for lot, credit in zip(self._lots, self._credits, strict=True)
        ]

    def timeline(self) -> list[Stretch]:
        """The covered days, cut wherever the doubts or the credit begin or end."""
        cuts: set[int] = set()
        for days in (days for lot in self._lots for days in lot.days.distinct):
            for span in (*days.covered, *days.stated, *days.doubted, *days.tests_stated):
                cuts.update((span.first - 1, span.last))
        for lot, uncredited in zip(self._lots, self._uncredited_days, strict=True):
            credit_ends = (
                lot.creditable.first_of_last(uncredited, np.minimum(lot.last, self.as_of))[uncredited >= 1] - 1
            )
            cuts.update(map(int, (credit_ends.min(), credit_ends.max())) if credit_ends.size else ())
        ends = np.array(sorted(day for day in cuts if self.covered.first - 1 <= day <= self.covered.last), dtype=float)
        hours, doubted, credited = (
            np.diff(totals).tolist()
            for totals in (self.hours_until(ends), self.doubted_until(ends), self._credit_placed(ends))
        )
        return [
            Stretch(
                first=iso(int(before) + 1),
                last=iso(int(last)),
                exposure_hours=hours[n],
                doubted_hours=doubted[n],
                credited_hours=credited[n],
            )
            for n, (before, last) in enumerate(pairwise(ends))
            if hours[n]
        ]

    def _credit_placed(self, ends: Floats) -> Floats:
        """How much of today's credit is for the days up to each end."""
        by_lot = []
        for lot, credit in zip(self._lots, self._credits, strict=True):
            until = np.minimum(lot.last, ends[:, None])
            tested = lot.creditable.days_between(lot.first, np.minimum(credit.last_test, until))
            later = lot.without_test_records.days_between(np.maximum(lot.first, credit.last_test + 1), until)
            by_lot.append((tested + np.minimum(later, credit.assumed_days)).sum(axis=1))
        return _in_hours(by_lot, ends)


def _by_intervals(tags_by_days: Mapping[TagDays, Sequence[Tag]]) -> list[dict[TagDays, list[Tag]]]:
    lots: dict[object, dict[TagDays, list[Tag]]] = {}
    for days, tags in tags_by_days.items():
        alike: dict[object, list[Tag]] = {}
        for tag in tags:
            alike.setdefault((tag.design_months, tag.current_months, tag.earlier_intervals), []).append(tag)
        for intervals, its_tags in alike.items():
            lots.setdefault(intervals, {})[days] = its_tags
    return list(lots.values())


def _in_hours(days_by_lot: Sequence[Floats], ends: Floats) -> Floats:
    return np.asarray(sum(days_by_lot, np.zeros(len(ends))) * HOURS_PER_DAY)
