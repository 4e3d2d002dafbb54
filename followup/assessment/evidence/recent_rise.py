"""Whether a group's last intervals were so much worse that its good years must not count against them."""

from bisect import bisect_left, bisect_right
from collections.abc import Callable, Container
from typing import NamedTuple

import numpy as np

from followup.assessment.evidence.group_evidence import GroupEvidence
from followup.plant.coverage.periods import Periods, day_of
from followup.plant.policy import Policy
from followup.reliability import rates
from followup.reliability.units import DAYS_PER_MONTH, Floats


class Window(NamedTuple):
    """The last so many months of covered days, with enough DU failures to be a rise, and the rates that they give."""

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


class _View(NamedTuple):
    """All the evidence, or the undoubted part. The days of the records are sorted."""

    days: Periods
    hours_until: Callable[[Floats], Floats]
    du_days: list[int]
    awaiting_days: list[int]


class RecentWindows:
    """A group's windows, on all its evidence and, where some is in doubt, on the undoubted evidence too."""

    def __init__(self, evidence: GroupEvidence, policy: Policy) -> None:
        self.group, self.policy, exposure = evidence.group, policy.rates, evidence.exposure
        self._highest_chance = policy.rates.recent_chance * policy.watch.clearly_gone_factor
        interval = max([policy.rates.recent_least_months, *evidence.current_intervals])
        self._months = np.array(policy.rates.recent_intervals) * interval

        def view(days: Periods, hours_until: Callable[[Floats], Floats], without: Container[int]) -> _View:
            du_days, awaiting_days = (
                sorted(day_of(record.detected_at) for record in records if record.id not in without)
                for records in (evidence.du, evidence.awaiting)
            )
            return _View(days, hours_until, du_days, awaiting_days)

        def undoubted_until(days: Floats) -> Floats:
            return exposure.hours_until(days) - exposure.doubted_until(days)

        self._views = [view(exposure.covered, exposure.hours_until, ())]
        if exposure.doubted_hours:
            self._views.append(view(exposure.undoubted, undoubted_until, evidence.doubted_ids))

    def unlikely(self, until: int) -> list[Window]:
        """Those ending on this day whose failures show a rise, or come near enough to keep its flag standing."""
        enough = (view for view in self._views if len(view.du_days) >= self.policy.recent_failures)
        return [window for view in enough for window in self._unlikely_in(view, until)]

    def rise(self, until: int) -> Rise:
        if not (rising := [window for window in self.unlikely(until) if window.chance < self.policy.recent_chance]):
            return Rise()
        return Rise(
            operational=max(window.operational for window in rising),
            operational_70=max(window.operational_70 for window in rising),
            months=max(window.months for window in rising),
        )

    def _unlikely_in(self, view: _View, until: int) -> list[Window]:
        policy, design, conservative = self.policy, self.group.lambda_du, self.group.lambda_du_conservative
        starts = view.days.first_of_last(np.round(self._months * DAYS_PER_MONTH), until)
        earlier, failures = _before_and_from(view.du_days, starts, until)
        if not (chosen := (starts > 0) & (failures >= policy.recent_failures)).any():
            return []
        totals = view.hours_until(np.append(starts - 1, until))
        earlier_hours, hours = totals[:-1], totals[-1] - totals[:-1]
        chances = rates.chance_of_recent_failures(
            design, conservative, failures=failures, hours=hours, earlier_failures=earlier, earlier_hours=earlier_hours
        )
        if not (chosen := chosen & (earlier_hours > 0) & (hours > 0) & (chances < self._highest_chance)).any():
            return []
        alone = rates.estimate_rate(
            design,
            conservative,
            failures,
            hours,
            awaiting_review=_before_and_from(view.awaiting_days, starts, until)[1],
            confidence=policy.confidence,
            conflict_level=policy.significance,
            conflict_failures=policy.conflict_failures,
        )
        return [
            Window(
                months=float(self._months[n]),
                first_day=int(starts[n]),
                du_failures=int(failures[n]),
                chance=float(chances[n]),
                operational=float(alone.operational[n]),
                operational_70=float(alone.operational_70[n]),
            )
            for n in np.flatnonzero(chosen)
        ]


def _before_and_from(days: list[int], starts: Floats, until: int) -> tuple[Floats, Floats]:
    """How many of the days up to `until` lie before each start, and how many on or after it."""
    before = np.array([bisect_left(days, start) for start in starts.tolist()], dtype=float)
    return before, bisect_right(days, until) - before
