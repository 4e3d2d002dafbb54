"""Patterns in a group's failures that one average rate hides: a trend, and one bad tag."""

from collections import Counter
from typing import NamedTuple

import numpy as np
from scipy import special

from followup.assessment.evidence.group_evidence import GroupEvidence
from followup.assessment.evidence.recent_rise import RecentWindows, Window
from followup.plant.coverage.periods import day_of
from followup.plant.snapshot import Snapshot
from followup.reliability.patterns import binomial_p_value, laplace_statistic


class RisingTrend(NamedTuple):
    """It shows in a recent window, or else in the Laplace statistic."""

    window: Window | None
    laplace_statistic: float | None


def rising_trend(snapshot: Snapshot, evidence: GroupEvidence, windows: RecentWindows) -> RisingTrend | None:
    policy = snapshot.policy
    leniency = snapshot.leniency("rising_trend", "group", evidence.name)
    statistic = None
    if len(evidence.du) >= policy.watch.trend_failures and evidence.hours:
        middays = np.array([day_of(record.detected_at) - 0.5 for record in evidence.du])
        statistic = laplace_statistic(evidence.exposure.hours_until(middays) / evidence.hours)
    window = min(windows.unlikely(evidence.as_of), key=lambda window: window.chance, default=None)
    if window and window.chance < policy.rates.recent_chance * leniency:
        return RisingTrend(window, statistic)
    if statistic and special.ndtr(-statistic) < special.ndtr(-policy.watch.trend_statistic) * leniency:
        return RisingTrend(None, statistic)
    return None


def repeat_offenders(snapshot: Snapshot, evidence: GroupEvidence) -> dict[str, float]:
    """The tags with more of a group's DU failures than chance explains, each with that chance."""
    by_tag = Counter(record.tag for record in evidence.du)
    counts = {tag: count for tag, count in by_tag.items() if count >= snapshot.policy.watch.repeat_failures}
    if not counts or not evidence.hours:
        return {}
    hours = evidence.exposure.tag_hours
    shares = [min(hours[tag] / evidence.hours, 1.0) for tag in counts]
    tags_at_risk = sum(map(bool, hours.values()))  # any of them could have been the unlucky one
    chances = binomial_p_value(list(counts.values()), len(evidence.du), shares) * tags_at_risk
    offenders = {}
    for tag, chance in zip(counts, chances.tolist(), strict=True):
        level = snapshot.policy.rates.significance * snapshot.leniency("repeat_offender", "tag", tag)
        if hours[tag] and chance < level:
            offenders[tag] = chance
    return offenders
