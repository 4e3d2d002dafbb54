"""The rates and β of many groups at once, and how they compare with the design."""

from collections.abc import Sequence
from dataclasses import dataclass, fields, replace
from functools import partial
from typing import Generic, NamedTuple, TypeVar

import numpy as np
from numpy.typing import ArrayLike, NDArray

from followup.assessment.evidence.group_evidence import GroupEvidence
from followup.assessment.evidence.recent_rise import Rise
from followup.plant.policy import RatePolicy
from followup.plant.results.groups import RateStatus
from followup.reliability import rates
from followup.reliability.units import HOURS_PER_MONTH, Floats

Number = TypeVar("Number", float, Floats)
_STATUSES: tuple[RateStatus, ...] = ("above_design", "watch", "no_data", "consistent", "below_design")  # worst first


class Doubted(NamedTuple):
    """The part of the evidence that is in doubt."""

    hours: ArrayLike = 0.0
    failures: ArrayLike = 0
    awaiting: ArrayLike = 0


@dataclass(frozen=True)
class Estimates(Generic[Number]):
    """The rates of one group, or of many as arrays. They are per hour, and NaN stands for no data.

    The operational rates and the status are the worse of two results: on all the evidence, and on the undoubted.
    """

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
    recent_rise: Number  # 1 or 0
    undoubted_failures: Number
    undoubted_expected: Number
    undoubted_p_value: Number
    undoubted_interval_low: Number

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
    doubted: Doubted | None = None,
    lambda_recent: ArrayLike = 0.0,
    lambda_recent_70: ArrayLike = 0.0,
) -> Estimates[Floats]:
    """`failures` and `awaiting` count the DU failures and the records in review. For `lambda_recent`, see `Rise`."""
    on = partial(_on_evidence, design=design, conservative=conservative, credited_hours=credited_hours, policy=policy)
    whole = undoubted = on(failures=failures, awaiting=awaiting, hours=hours)
    if doubted and any(map(np.any, doubted)):
        undoubted = on(
            failures=np.subtract(failures, doubted.failures),
            awaiting=np.subtract(awaiting, doubted.awaiting),
            hours=np.subtract(hours, doubted.hours),
        )
    return replace(
        whole,
        operational=np.maximum(np.maximum(whole.operational, undoubted.operational), lambda_recent),
        operational_70=np.maximum(np.maximum(whole.operational_70, undoubted.operational_70), lambda_recent_70),
        status_number=np.minimum(whole.status_number, undoubted.status_number),
        recent_rise=np.sign(np.asarray(lambda_recent, dtype=float)),
        undoubted_failures=undoubted.failures,
        undoubted_expected=undoubted.expected,
        undoubted_p_value=undoubted.p_value,
        undoubted_interval_low=undoubted.interval_low,
    )


def _on_evidence(
    *,
    design: ArrayLike,
    conservative: ArrayLike,
    failures: ArrayLike,
    awaiting: ArrayLike,
    hours: ArrayLike,
    credited_hours: ArrayLike,
    policy: RatePolicy,
) -> Estimates[Floats]:
    """The estimates where none of this evidence is in doubt, and there is no recent rise."""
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
    fits: dict[RateStatus, NDArray[np.bool_]] = {
        "no_data": exposure == 0,
        "above_design": p_value < policy.significance,
        "watch": x > expected,
        "below_design": upper_90 < design_rate,
        "consistent": np.array(True),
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
        status_number=np.select(list(fits.values()), [_STATUSES.index(status) for status in fits]),
        recent_rise=np.zeros_like(expected),
        undoubted_failures=x,
        undoubted_expected=expected,
        undoubted_p_value=p_value,
        undoubted_interval_low=low,
    )


def estimate_groups(
    evidence: Sequence[GroupEvidence], rises: Sequence[Rise], policy: RatePolicy, quiet_months: ArrayLike | None = None
) -> Estimates[Floats]:
    """Today's estimates, or those after so many more months without a failure."""
    hours, credited = [e.hours for e in evidence], [e.credited_hours for e in evidence]
    if quiet_months is not None:
        pairs = list(zip(evidence, np.asarray(quiet_months).tolist(), strict=True))
        hours = [e.hours + months * HOURS_PER_MONTH * len(e.in_service) for e, months in pairs]
        credited = [e.exposure.credited_after(months) * e.group.proof_test_coverage for e, months in pairs]
        rises = [rise if months < rise.months else Rise() for rise, (_, months) in zip(rises, pairs, strict=True)]
    return estimate(
        design=[e.group.lambda_du for e in evidence],
        conservative=[e.group.lambda_du_conservative for e in evidence],
        failures=[len(e.du) for e in evidence],
        awaiting=[len(e.awaiting) for e in evidence],
        hours=hours,
        credited_hours=credited,
        policy=policy,
        doubted=Doubted(
            hours=[e.exposure.doubted_hours for e in evidence],
            failures=[e.count_doubted(e.du) for e in evidence],
            awaiting=[e.count_doubted(e.awaiting) for e in evidence],
        ),
        lambda_recent=[rise.operational for rise in rises],
        lambda_recent_70=[rise.operational_70 for rise in rises],
    )


def operational_beta(evidence: GroupEvidence, policy: RatePolicy) -> float:
    beta = rates.operational_beta(evidence.group.beta, len(evidence.ccf), len(evidence.du), policy.beta_prior_failures)
    return float(beta)
