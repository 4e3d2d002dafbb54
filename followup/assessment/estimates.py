"""The rates and β of many groups at once, and how they compare with the design."""

from collections.abc import Sequence
from dataclasses import dataclass, fields
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from followup.assessment.evidence import Evidence
from followup.plant.policy import RatePolicy
from followup.reliability import rates
from followup.reliability.units import HOURS_PER_MONTH


@dataclass(frozen=True)
class Estimates:
    """Each field is an array over groups or, after `each`, one group's number. NaN stands for no data."""

    design: Any
    failures: Any
    expected: Any
    p_value: Any
    status: Any
    ml: Any
    upper_70: Any
    upper_90: Any
    interval_low: Any
    interval_high: Any
    prior_shape: Any
    prior_rate: Any
    bayes: Any
    bayes_70: Any
    conflict: Any
    operational: Any
    operational_70: Any
    extension_bound: Any  # the high bound on credited hours, with the records in review as failures

    def each(self) -> list["Estimates"]:
        columns = np.broadcast_arrays(*(getattr(self, field.name) for field in fields(self)))
        return [Estimates(*row) for row in zip(*(column.tolist() for column in columns), strict=True)]


def estimate(
    design: ArrayLike,
    conservative: ArrayLike,
    failures: ArrayLike,
    awaiting: ArrayLike,
    hours: ArrayLike,
    credited_hours: ArrayLike,
    policy: RatePolicy,
) -> Estimates:
    design_rate, x, exposure = np.asarray(design, dtype=float), np.asarray(failures), np.asarray(hours, dtype=float)
    found = rates.estimate_rate(
        design_rate,
        conservative,
        x,
        exposure,
        awaiting_review=awaiting,
        credited_hours=credited_hours,
        confidence=policy.confidence,
        conflict_level=policy.significance,
        conflict_failures=policy.conflict_failures,
    )
    expected, upper_90 = design_rate * exposure, rates.upper_bound(x, exposure, policy.high_confidence)
    p_value = np.where(exposure > 0, rates.poisson_p_value(x, expected), np.nan)
    status = np.select(
        [exposure == 0, p_value < policy.significance, x > expected, upper_90 < design_rate],
        ["no_data", "above_design", "watch", "below_design"],
        "consistent",
    )
    low, high = rates.confidence_interval(x, exposure, policy.high_confidence)
    return Estimates(
        design=design_rate,
        failures=x,
        expected=expected,
        p_value=p_value,
        status=status,
        ml=rates.maximum_likelihood(x, exposure),
        upper_70=rates.upper_bound(x, exposure, policy.confidence),
        upper_90=upper_90,
        interval_low=low,
        interval_high=high,
        prior_shape=found.prior.shape,
        prior_rate=found.prior.rate,
        bayes=found.posterior.mean,
        bayes_70=found.posterior.quantile(policy.confidence),
        conflict=found.prior_conflict,
        operational=found.operational,
        operational_70=found.operational_70,
        extension_bound=rates.upper_bound(x + np.asarray(awaiting), credited_hours, policy.high_confidence),
    )


def estimate_groups(
    evidence: Sequence[Evidence], policy: RatePolicy, quiet_months: ArrayLike | None = None
) -> Estimates:
    """Today's estimates, or those after so many more months without a failure."""
    hours, credited = [e.hours for e in evidence], [e.credited_hours for e in evidence]
    if quiet_months is not None:
        pairs = list(zip(evidence, np.asarray(quiet_months).tolist(), strict=True))
        hours = [e.hours + months * HOURS_PER_MONTH * len(e.in_service) for e, months in pairs]
        credited = [e.credited_after(months) for e, months in pairs]
    return estimate(
        [e.group.lambda_du for e in evidence],
        [e.group.lambda_du_conservative for e in evidence],
        [len(e.du) for e in evidence],
        [len(e.awaiting) for e in evidence],
        hours,
        credited,
        policy,
    )


def beta_of(evidence: Evidence, policy: RatePolicy) -> float:
    counts = len(evidence.ccf), len(evidence.du)
    return float(rates.operational_beta(evidence.group.beta, *counts, policy.beta_prior_failures))


def beta_above_design(evidence: Evidence) -> bool:
    return bool(evidence.du) and len(evidence.ccf) / len(evidence.du) > evidence.group.beta
