"""Whether a group's last intervals were so much worse that its good years must not count against them."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from followup.assessment.evidence.group_evidence import GroupEvidence
from followup.plant.periods import Periods, day_of
from followup.plant.policy import RatePolicy
from followup.plant.snapshot import ObservedFailure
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


def rise_in(windows: Sequence[Window], policy: RatePolicy) -> Rise:
    if not (rising := [window for window in windows if window.chance < policy.recent_chance]):
        return Rise()
    return Rise(
        operational=max(window.operational for window in rising),
        operational_70=max(window.operational_70 for window in rising),
        months=max(window.months for window in rising),
    )


def recent_windows(evidence: GroupEvidence, until: int, policy: RatePolicy) -> list[Window]:
    """Those of all the evidence and, where some is in doubt, those of the undoubted evidence too."""
    if len(evidence.du) < policy.recent_failures:
        return []
    exposure = evidence.exposure
    views = [_View(exposure.covered, exposure.hours_until, evidence.du, evidence.awaiting)]
    if exposure.doubted_hours:
        views.append(
            _View(
                days=exposure.undoubted,
                hours_until=lambda days: exposure.hours_until(days) - exposure.doubted_until(days),
                du=[record for record in evidence.du if record.id not in evidence.doubted_ids],
                awaiting=[record for record in evidence.awaiting if record.id not in evidence.doubted_ids],
            )
        )
    return [window for view in views for window in _windows(evidence, view, until, policy)]


class _View(NamedTuple):
    days: Periods
    hours_until: Callable[[Floats], Floats]
    du: Sequence[ObservedFailure]
    awaiting: Sequence[ObservedFailure]


def _windows(evidence: GroupEvidence, view: _View, until: int, policy: RatePolicy) -> list[Window]:
    interval = max([policy.recent_least_months, *evidence.current_intervals])
    months = np.array(policy.recent_intervals) * interval
    starts = view.days.first_of_last(np.round(months * DAYS_PER_MONTH), until)
    earlier, failures = _before_and_from(view.du, starts, until)
    if not (enough := (starts > 0) & (failures >= policy.recent_failures)).any():
        return []
    totals = view.hours_until(np.append(starts - 1, until))
    earlier_hours, hours = totals[:-1], totals[-1] - totals[:-1]
    design, conservative = evidence.group.lambda_du, evidence.group.lambda_du_conservative
    chances = rates.chance_of_recent_failures(
        design, conservative, failures=failures, hours=hours, earlier_failures=earlier, earlier_hours=earlier_hours
    )
    alone = rates.estimate_rate(
        design,
        conservative,
        failures,
        hours,
        awaiting_review=_before_and_from(view.awaiting, starts, until)[1],
        confidence=policy.confidence,
        conflict_level=policy.significance,
        conflict_failures=policy.conflict_failures,
    )
    return [
        Window(
            months=float(months[n]),
            first_day=int(starts[n]),
            du_failures=int(failures[n]),
            chance=float(chances[n]),
            operational=float(alone.operational[n]),
            operational_70=float(alone.operational_70[n]),
        )
        for n in np.flatnonzero(enough & (earlier_hours > 0) & (hours > 0))
    ]


def _before_and_from(records: Sequence[ObservedFailure], starts: Floats, until: int) -> tuple[Floats, Floats]:
    """How many of the records up to `until` lie before each start, and how many on or after it."""
    days = sorted(day for record in records if (day := day_of(record.detected_at)) <= until)
    before = np.searchsorted(days, starts).astype(float)
    return before, len(days) - before
