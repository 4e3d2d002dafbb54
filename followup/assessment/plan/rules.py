"""When a cohort's test interval must be shortened, and when it may be extended.

`must_shorten` and `may_run` take one group's numbers, or arrays for many groups at once.
"""

import numpy as np
from numpy.typing import NDArray

from followup.assessment.evidence.estimates import Estimates, Number
from followup.plant.policy import IntervalPolicy

_ROUNDING = 1 + 1e-9

Answer = NDArray[np.bool_]


def budget(rates: Estimates[Number], design_months: Number | float) -> Number:
    """λd times the design interval: the share of the PFD that the design gave the cohort."""
    return rates.design * design_months * _ROUNDING


def must_shorten(
    rates: Estimates[Number], design_months: Number | float, months: Number | float, policy: IntervalPolicy
) -> Answer:
    """Whether an interval of `months` is too long. Beyond the design's, or after a rise, that needs no more proof."""
    allowed = budget(rates, design_months)
    too_long = ((months > design_months) | (rates.recent_rise > 0)) & (rates.operational * months > allowed)
    return np.asarray(too_long | proven_too_long(rates, design_months, months, policy))


def proven_too_long(
    rates: Estimates[Number], design_months: Number | float, months: Number | float, policy: IntervalPolicy
) -> Answer:
    """Whether, on any basis, even the rate's lower bound exceeds the budget.

    One test campaign finds what a whole interval hid, so the bound is taken over whole intervals.
    """
    proven = np.array(False)
    for basis in rates.on.values():
        lowest_rate = basis.interval_low / basis.rounding(months)
        is_over = lowest_rate * months > budget(rates, design_months)
        proven = proven | ((basis.failures >= policy.shorten_failures) & is_over)
    return proven


def may_run(
    rates: Estimates[Number], design_months: Number | float, months: Number | float, policy: IntervalPolicy
) -> Answer:
    """Whether the evidence supports a longer interval of `months`: on its merits, or as a step back to the design's."""
    allowed = budget(rates, design_months)
    earned = (rates.extension_bound * months <= allowed) & (rates.relaxing * months <= allowed)
    steps_back = (months <= design_months) & (rates.relaxing < rates.design)
    return np.asarray((earned | steps_back) & ~must_shorten(rates, design_months, months, policy))


def shorter_step(rates: Estimates[float], design_months: float, months: float, policy: IntervalPolicy) -> float | None:
    """The step to shorten to, if the ladder has one.

    Of the steps within reach it is the longest that fits the budget, or else the shortest. Where none is within
    reach, it is the next step down.
    """
    below = sorted(step for step in policy.ladder_months if step < months)
    within_reach = [step for step in below if step * policy.step_factor >= months]
    if fitting := [step for step in within_reach if rates.operational * step <= budget(rates, design_months)]:
        return max(fitting)
    return min(within_reach) if within_reach else max(below, default=None)


def longer_steps(design_months: float, months: float, most_months: float | None, policy: IntervalPolicy) -> list[float]:
    """The steps that one extension can reach. The design interval is one of them, on the ladder or not."""
    reach = min(months * policy.step_factor, most_months or np.inf)
    return sorted(step for step in {*policy.ladder_months, design_months} if months < step <= reach)
