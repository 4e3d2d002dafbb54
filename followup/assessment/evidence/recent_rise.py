"""Whether a group's last intervals were so much worse that its good years must not count against them."""

from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from followup.assessment.evidence.group_evidence import GroupEvidence
from followup.plant.coverage.periods import day_of
from followup.plant.policy import Policy
from followup.plant.results.groups import Count
from followup.plant.snapshot import ObservedFailure
from followup.reliability import rates
from followup.reliability.units import DAYS_PER_MONTH, Floats


class Window(NamedTuple):
    """The last so many months, with enough DU failures to be a rise, and the rates that they give."""

    months: float
    first_day: int
    du_failures: int
    chance: float
    operational: float
    operational_70: float


class Rise(NamedTuple):
    """The least that the operational rates are. Without a recent rise they are 0."""

    operational: float = 0.0
    operational_70: float = 0.0
    months: float = 0.0  # of the longest window that shows it


class _Split(NamedTuple):
    """The evidence within a window, and that before it."""

    months: float
    first_day: int
    recent: Count
    earlier: Count


class _Dated(NamedTuple):
    """The day of each of some records, and the place of its tag's interval among those of the group."""

    days: Floats
    intervals: list[int]

    def split(self, starts: Floats, until: int) -> tuple[Floats, Floats]:
        """`starts` has a row for each window and a column for each interval. Counts those before, and those within."""
        so_far, is_before = self.days <= until, self.days < starts[:, self.intervals]
        return (so_far & is_before).sum(axis=1), (so_far & ~is_before).sum(axis=1)


class RecentWindows:
    """A group's windows: on all its evidence, on the undoubted evidence, and on the tested hours."""

    def __init__(self, evidence: GroupEvidence, policy: Policy) -> None:
        self.evidence, self.policy = evidence, policy.rates
        self._highest_chance = policy.rates.recent_chance * policy.watch.clearly_gone_factor
        least = policy.rates.recent_least_months
        intervals = {max(least, months) for months in evidence.current_intervals} or {least}
        self._months = sorted({count * months for count in policy.rates.recent_intervals for months in intervals})

    def unlikely(self, until: int) -> list[Window]:
        """Those ending on this day whose failures show a rise, or come near enough to keep its flag standing."""
        if len(self.evidence.du) < self.policy.recent_failures:
            return []
        splits = [*self._of_covered_days(until, undoubted=False), *self._of_tested_hours(until)]
        if self.evidence.exposure.doubted_hours:
            splits += self._of_covered_days(until, undoubted=True)
        return [window for split in splits if (window := self._judged(split))]

    def rise(self, until: int) -> Rise:
        if not (rising := [window for window in self.unlikely(until) if window.chance < self.policy.recent_chance]):
            return Rise()
        return Rise(
            operational=max(window.operational for window in rising),
            operational_70=max(window.operational_70 for window in rising),
            months=max(window.months for window in rising),
        )

    def _of_covered_days(self, until: int, *, undoubted: bool) -> Iterator[_Split]:
        """A tag whose interval is longer than the window counts for that whole interval."""
        exposure = self.evidence.exposure
        days = exposure.undoubted if undoubted else exposure.covered
        lengths = np.maximum.outer(self._months, [0, *exposure.intervals])
        every_start = days.first_of_last(np.round(lengths * DAYS_PER_MONTH), until)
        first_days, starts = every_start[:, 0], every_start[:, 1:]
        du, awaiting = self._dated[undoubted]
        earlier_failures, failures = du.split(starts, until)
        if not (chosen := (first_days > 0) & (failures >= self.policy.recent_failures)).any():
            return
        totals = sum(
            exposure.hours_of_interval(months, np.append(starts[:, n] - 1, until), undoubted=undoubted)
            for n, months in enumerate(exposure.intervals)
        )
        *earlier_hours, hours = np.asarray(totals).tolist()
        in_review = awaiting.split(starts, until)[1]
        for n in np.flatnonzero(chosen):
            yield _Split(
                months=self._months[n],
                first_day=int(first_days[n]),
                recent=Count(hours=hours - earlier_hours[n], du_failures=failures[n], awaiting_review=in_review[n]),
                earlier=Count(hours=earlier_hours[n], du_failures=earlier_failures[n]),
            )

    @cached_property
    def _dated(self) -> dict[bool, tuple[_Dated, _Dated]]:
        """The DU failures and the records in review: all of them, and under True only the undoubted."""
        evidence = self.evidence
        months = {tag.tag: tag.current_months for tag in evidence.tags}

        def dated(records: Sequence[ObservedFailure], undoubted: bool) -> _Dated:
            kept = [record for record in records if not (undoubted and record.id in evidence.doubted_ids)]
            intervals = [evidence.exposure.intervals.index(months[record.tag]) for record in kept]
            return _Dated(np.array([day_of(record.detected_at) for record in kept], dtype=float), intervals)

        return {each: (dated(evidence.du, each), dated(evidence.awaiting, each)) for each in (False, True)}

    def _of_tested_hours(self, until: int) -> Iterator[_Split]:
        """They end at each tag's last test, so that waiting does not move a bad campaign out of them."""
        evidence = self.evidence
        for months in self._months:
            if evidence.tested and (tests := evidence.tested.window(months, until)):
                yield _Split(months, tests.first_day, evidence.count_of(tests.recent), evidence.count_of(tests.earlier))

    def _judged(self, split: _Split) -> Window | None:
        policy, group, recent, earlier = self.policy, self.evidence.group, split.recent, split.earlier
        if recent.du_failures < policy.recent_failures or recent.hours <= 0 or earlier.hours <= 0:
            return None
        if recent.du_failures <= group.lambda_du * recent.hours:  # no more than expected, which is quick to see
            return None
        chance = rates.chance_of_recent_failures(
            group.lambda_du,
            group.lambda_du_conservative,
            failures=recent.du_failures,
            hours=recent.hours,
            earlier_failures=earlier.du_failures,
            earlier_hours=earlier.hours,
        )
        if chance >= self._highest_chance:
            return None
        alone = rates.estimate_rate(
            group.lambda_du,
            group.lambda_du_conservative,
            recent.du_failures,
            recent.hours,
            awaiting_review=recent.awaiting_review,
            confidence=policy.confidence,
            conflict_level=policy.significance,
            conflict_failures=policy.conflict_failures,
        )
        return Window(
            months=split.months,
            first_day=split.first_day,
            du_failures=recent.du_failures,
            chance=float(chance),
            operational=float(alone.operational),
            operational_70=float(alone.operational_70),
        )
