"""Where the values that tests have measured are heading. Values in unlike units are never compared."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import combinations, pairwise
from statistics import median
from typing import NamedTuple

from followup.assessment.evidence.proof_tests import ProofTests, days_after
from followup.plant.coverage.periods import LAST_DAY, day_of
from followup.plant.snapshot import ObservedEvent, Snapshot
from followup.reliability.units import DAYS_PER_MONTH


class Trend(NamedTuple):
    """Rising values of one tag, oldest first, and the last day on which their line is within the limit."""

    tests: list[ObservedEvent]
    limit: float
    per_day: float
    last_day_within: int
    next_test: int


class Measurements:
    """By tag, the trend that reaches its limit first. Those in `degrading` do so before the next test."""

    def __init__(self, snapshot: Snapshot, tests: ProofTests) -> None:
        self.snapshot, self.tests = snapshot, tests
        by_tag: dict[tuple[str, str | None], list[ObservedEvent]] = defaultdict(list)
        for test in snapshot.tests:
            if test.value is not None and day_of(test.at) <= snapshot.as_of:
                by_tag[test.subject, test.variant].append(test)
        in_service = (each for (tag, _), each in by_tag.items() if snapshot.tags[tag].in_service(snapshot.as_of))
        found = (trend for each in in_service for series in _series(each) for trend in self._trends(series))
        trends = sorted(found, key=lambda trend: -trend.last_day_within)
        self.trends = {trend.tests[0].subject: trend for trend in trends}
        self.degrading = {t.tests[0].subject: t for t in trends if t.last_day_within < t.next_test}

    def _trends(self, tests: list[ObservedEvent]) -> list[Trend]:
        """That of the latest values, and that of the last few where each is higher than the one before.

        A test after a failed one follows a repair, and so begins anew.
        """
        fewest, most = self.snapshot.policy.due.trend_values
        tests.sort(key=lambda test: (test.at[:10], test.result == "fail", test.value))
        limit = next((test.limit for test in reversed(tests) if test.limit is not None), None)
        daily = list({test.at[:10]: test for test in tests}.values())
        start = max((n + 1 for n, test in enumerate(daily) if test.result == "fail"), default=0)
        if limit is None or not (latest := daily[start:][-most:]):
            return []
        if ((last := latest[-1]).value or 0) > limit:  # it passed only because its own row gave no limit
            return [Trend(latest, limit, per_day=0, last_day_within=day_of(last.at), next_test=self._next_test(last))]
        if len(latest) < fewest:
            return []
        last_few = latest[-fewest:]
        is_rising = all((a.value or 0) < (b.value or 0) for a, b in pairwise(last_few))
        lines = (self._trend(window, limit) for window in ([latest, last_few] if is_rising else [latest]))
        return list(filter(None, lines))

    def _trend(self, tests: list[ObservedEvent], limit: float) -> Trend | None:
        last_day = day_of(tests[-1].at)
        per_day, level = theil_sen([(day_of(test.at) - last_day, test.value or 0.0) for test in tests])
        if per_day <= 0:
            return None
        within = days_after(last_day, min(max(limit - level, 0) / per_day, LAST_DAY - last_day))
        return Trend(tests, limit, per_day=per_day, last_day_within=within, next_test=self._next_test(tests[-1]))

    def _next_test(self, last: ObservedEvent) -> int:
        tag = self.snapshot.tags[last.subject]
        partial_months = self.snapshot.groups[tag.group].partial_test_interval_months
        if last.variant == "partial" and partial_months:
            return days_after(day_of(last.at), partial_months * DAYS_PER_MONTH)
        return self.tests.deferred_until(tag) or self.tests.due(tag) or days_after(day_of(last.at), tag.interval_days)


def _series(tests: list[ObservedEvent]) -> Iterator[list[ObservedEvent]]:
    """One for each unit, and for each limit where one test had several, as for closing and opening.

    A value without a unit belongs to the only unit, if there is just one.
    """
    units = {test.unit for test in tests} - {None}
    for unit in sorted({test.unit or "" for test in tests}) if len(units) > 1 else [None]:
        alike = [test for test in tests if unit in (None, test.unit or "")]
        limits = {(test.at[:10], test.limit) for test in alike if test.limit is not None}
        if len({day for day, _ in limits}) == len(limits):
            yield alike
        else:
            yield from ([t for t in alike if t.limit == limit] for limit in sorted({limit for _, limit in limits}))


def theil_sen(points: Sequence[tuple[float, float]]) -> tuple[float, float]:
    """The slope, and the value at 0, of a line that one stray point cannot tilt."""
    slope = median((y2 - y1) / (x2 - x1) for (x1, y1), (x2, y2) in combinations(points, 2))
    return slope, median(y - slope * x for x, y in points)
