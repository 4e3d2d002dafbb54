"""When a cohort's interval must fall, or may rise. The tests take numbers or arrays."""

from typing import Any

import numpy as np

from followup.assessment.estimates import Estimates
from followup.plant.policy import IntervalPolicy

_ROUNDING = 1 + 1e-9


def budget(rates: Estimates, design_months: Any) -> Any:
    """λd times the design interval: the share of PFD that the design gave the cohort."""
    return rates.design * design_months * _ROUNDING


def must_shorten(rates: Estimates, design_months: Any, months: Any, policy: IntervalPolicy) -> Any:
    allowed = budget(rates, design_months)
    proven = (rates.failures >= policy.shorten_failures) & (rates.interval_low * months > allowed)
    return proven | ((months > design_months) & (rates.operational * months > allowed))


def may_run(rates: Estimates, design_months: Any, months: Any, policy: IntervalPolicy) -> Any:
    """Whether the evidence supports a longer interval of `months`: on its merits, or as a step back to the design's."""
    allowed = budget(rates, design_months)
    earned = (rates.extension_bound * months <= allowed) & (rates.operational_70 * months <= allowed)
    back = (months <= design_months) & (rates.operational_70 < rates.design)
    return (earned | back) & np.logical_not(must_shorten(rates, design_months, months, policy))


def shorter_step(rates: Estimates, design_months: float, months: float, policy: IntervalPolicy) -> float | None:
    """The longest near step that fits the budget, else the shortest near one, else the next one down."""
    below = sorted(step for step in policy.ladder_months if step < months)
    near = [step for step in below if step * policy.step_factor >= months]
    fitting = [step for step in near if rates.operational * step <= budget(rates, design_months)]
    return next(iter(fitting[-1:] or near[:1] or below[-1:]), None)


def longer_steps(design_months: float, months: float, most: float | None, policy: IntervalPolicy) -> list[float]:
    """The steps that one extension can reach. The design interval is one, on the ladder or not."""
    reach = min(months * policy.step_factor, most or np.inf)
    return sorted(step for step in {*policy.ladder_months, design_months} if months < step <= reach)
