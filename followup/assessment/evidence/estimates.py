"""The rates and β of many groups at once, and how they compare with the design."""

from collections.abc import Sequence
from dataclasses import dataclass, fields
from typing import Generic, TypeVar

import numpy as np
from numpy.typing import ArrayLike

from followup.assessment.evidence.group_evidence import GroupEvidence
from followup.plant.policy import RatePolicy
from followup.plant.results import RateStatus
from followup.reliability import rates
from followup.reliability.units import HOURS_PER_MONTH, Floats

Number = TypeVar("Number", float, Floats)
_STATUSES: tuple[RateStatus, ...] = ("no_data", "above_design", "watch", "below_design", "consistent")


@dataclass(frozen=True)
class Estimates(Generic[Number]):
    """The rates of one group, or of many as arrays. They are per hour, and NaN stands for no data."""

    design: Number
    failures: Number
    expected: Number  # failures, at the design rate
    p_value: Number
    ml: Number
    upper_70: Number
    upper_90: Number
    interval_low: Number
    interval_high: Number
    prior_shape: Number
    prior_rate_hours: Number
    bayes: Number
    bayes_70: Number
    prior_conflict: Number  # 1 or 0
    operational: Number
    operational_70: Number
    extension_bound: Number  # the high bound on the credited hours, with the records in review as failures
    status_number: Number  # the place of its status in _STATUSES

    @property
    def status(self: "Estimates[float]") -> RateStatus:
        return _STATUSES[int(self.status_number)]

    def by_group(self: "Estimates[Floats]") -> "list[Estimates[float]]":
        names = [field.name for field in fields(self)]
        columns = [column.tolist() for column in np.broadcast_arrays(*(getattr(self, name) for name in names))]
        return [Estimates(**dict(zip(names, row, strict=True))) for row in zip(*columns, strict=True)]


def estimate(
    *,
    design: ArrayLike,
    conservative: ArrayLike,
    failures: ArrayLike,
    awaiting: ArrayLike,
    hours: ArrayLike,
    credited_hours: ArrayLike,
    policy: RatePolicy,
) -> Estimates[Floats]:
    """`failures` and `awaiting` count the DU failures and the records in review."""
    design_rate, x, exposure = np.asarray(design, dtype=float), np.asarray(failures), np.asarray(hours, dtype=float)
    estimated = rates.estimate_rate(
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
    fits = {
        "no_data": exposure == 0,
        "above_design": p_value < policy.significance,
        "watch": x > expected,
        "below_design": upper_90 < design_rate,
        "consistent": np.True_,
    }
    low, high = rates.confidence_interval(x, exposure, policy.high_confidence)
    return Estimates(
        design=design_rate,
        failures=x,
        expected=expected,
        p_value=p_value,
        ml=rates.maximum_likelihood(x, exposure),
        upper_70=rates.upper_bound(x, exposure, policy.confidence),
        upper_90=upper_90,
        interval_low=low,
        interval_high=high,
        prior_shape=np.asarray(estimated.prior.shape),
        prior_rate_hours=np.asarray(estimated.prior.rate),
        bayes=estimated.posterior.mean,
        bayes_70=estimated.posterior.quantile(policy.confidence),
        prior_conflict=estimated.prior_conflict.astype(float),
        operational=estimated.operational,
        operational_70=estimated.operational_70,
        extension_bound=rates.upper_bound(x + np.asarray(awaiting), credited_hours, policy.high_confidence),
        status_number=np.select([fits[status] for status in _STATUSES], range(len(_STATUSES))),
    )


def estimate_groups(
    evidence: Sequence[GroupEvidence], policy: RatePolicy, quiet_months: ArrayLike | None = None
) -> Estimates[Floats]:
    """Today's estimates, or those after so many more months without a failure."""
    hours, credited = [e.hours for e in evidence], [e.credited_hours for e in evidence]
    if quiet_months is not None:
        pairs = list(zip(evidence, np.asarray(quiet_months).tolist(), strict=True))
        hours = [e.hours + months * HOURS_PER_MONTH * len(e.in_service) for e, months in pairs]
        credited = [e.credited_after(months) for e, months in pairs]
    return estimate(
        design=[e.group.lambda_du for e in evidence],
        conservative=[e.group.lambda_du_conservative for e in evidence],
        failures=[len(e.du) for e in evidence],
        awaiting=[len(e.awaiting) for e in evidence],
        hours=hours,
        credited_hours=credited,
        policy=policy,
    )


def operational_beta(evidence: GroupEvidence, policy: RatePolicy) -> float:
    beta = rates.operational_beta(evidence.group.beta, len(evidence.ccf), len(evidence.du), policy.beta_prior_failures)
    return float(beta)
