"""One test campaign finds what a whole interval hid. So a test against the design rounds days up to whole intervals."""

from collections.abc import Mapping

import numpy as np
from numpy.typing import ArrayLike

from followup.plant.results.groups import Count
from followup.reliability.units import DAYS_PER_MONTH, Floats


def rounding_factor(days: ArrayLike, share: ArrayLike, months: ArrayLike, unrounded_days: ArrayLike) -> Floats:
    """By how much some hours grow once the `days` that hold a `share` of them are rounded up to whole intervals."""
    days, length = np.asarray(days, dtype=float), np.multiply(months, DAYS_PER_MONTH)
    intervals = np.maximum(np.ceil(np.subtract(days, unrounded_days) / length - 1e-9), 1)
    growth = np.where(days > 0, intervals * length / np.maximum(days, 1) - 1, 0)
    return np.asarray(1 + np.multiply(share, np.maximum(growth, 0)))


def rounded_up(count: Count, tags_by_months: Mapping[float, int], unrounded_days: float) -> Count:
    """The count with its hours in whole intervals. `tags_by_months` says how many of its tags have each interval."""
    if not tags_by_months:
        return count
    factors = rounding_factor(count.days_to_round, count.share_to_round, list(tags_by_months), unrounded_days)
    hours = count.hours * float(np.average(factors, weights=list(tags_by_months.values())))
    return Count(hours=hours, du_failures=count.du_failures, awaiting_review=count.awaiting_review)
