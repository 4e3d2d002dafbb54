"""The rates and β of many groups at once, and how they compare with the design."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, fields
from functools import reduce
from typing import Any, Generic, NamedTuple, TypeVar

import numpy as np
from numpy.typing import ArrayLike, NDArray

from followup.assessment.evidence.group_evidence import GroupEvidence
from followup.assessment.evidence.recent_rise import Rise
from followup.assessment.evidence.rounding import rounding_factor
from followup.plant.policy import RatePolicy
from followup.plant.results.groups import BasisName, Count, RateStatus
from followup.reliability import rates
from followup.reliability.units import HOURS_PER_MONTH, Floats

Number = TypeVar("Number", float, Floats)
_STATUSES: tuple[RateStatus, ...] = ("above_design", "watch", "no_data", "consistent", "below_design")  # worst first


class Counts(NamedTuple):
    """The fields of a `Count`, each with a value for every group."""

    hours: ArrayLike
    du_failures: ArrayLike
    awaiting_review: ArrayLike = 0
    days_to_round: ArrayLike = 0.0
    share_to_round: ArrayLike = 1.0

    @classmethod
    def of(cls, counts: Sequence[Count]) -> "Counts":
        return cls(**{name: [getattr(count, name) for count in counts] for name in cls._fields})


@dataclass(frozen=True)
class OnBasis(Generic[Number]):
    """What one basis gives alone."""

    failures: Number
    expected: Number  # failures, at the design rate
    p_value: Number
    interval_low: Number
    prior_conflict: Number  # 1 or 0
    operational: Number
    operational_70: Number
    status_number: Number  # the place of its status in _STATUSES
    days_to_round: Number
    share_to_round: Number
    unrounded_days: Number

    def rounding(self, months: ArrayLike) -> Floats:
        return rounding_factor(self.days_to_round, self.share_to_round, months, self.unrounded_days)

    @property
    def status(self: "OnBasis[float]") -> RateStatus:
        return _STATUSES[int(self.status_number)]


@dataclass(frozen=True)
class Estimates(Generic[Number]):
    """The rates of one group, or of many as arrays. They are per hour, and NaN stands for no data.

    The operational rates and the status are the worst of those `on` each basis. The rest is of all the evidence.
    """

    on: Mapping[BasisName, OnBasis[Number]]
    design: Number
    ml: Number
    upper_70: Number
    upper_90: Number
    interval_high: Number
    prior_shape: Number
    prior_rate_hours: Number
    bayes: Number
    bayes_70: Number
    operational: Number
    operational_70: Number
    relaxing: Number  # the 70% rate on which a longer interval, a later day or a deferral is judged
    extension_bound: Number  # the high bound on the credited hours, with the records in review as failures
    status_number: Number
    recent_rise: Number  # 1 or 0

    @property
    def whole(self) -> OnBasis[Number]:
        return self.on["all"]

    @property
    def status(self: "Estimates[float]") -> RateStatus:
        return _STATUSES[int(self.status_number)]

    @property
    def is_above_design(self) -> NDArray[np.bool_]:
        return np.asarray(self.status_number == _STATUSES.index("above_design"))

    @property
    def least_likely(self: "Estimates[float]") -> BasisName:
        """The basis whose failures the design explains least."""
        return min(self.on, key=lambda name: np.nan_to_num(self.on[name].p_value, nan=2.0))

    def by_group(self: "Estimates[Floats]") -> "list[Estimates[float]]":
        size = np.size(self.operational)
        on = {name: [OnBasis(**row) for row in _rows(each, size)] for name, each in self.on.items()}
        return [
            Estimates(on={name: each[n] for name, each in on.items()}, **row) for n, row in enumerate(_rows(self, size))
        ]


def _rows(arrays: Any, size: int) -> list[dict[str, float]]:
    """The numbers of a dataclass of arrays, for each group."""
    names = [field.name for field in fields(arrays) if field.name != "on"]
    columns = [np.broadcast_to(getattr(arrays, name), size).tolist() for name in names]
    return [dict(zip(names, row, strict=True)) for row in zip(*columns, strict=True)]


def estimate(
    counts: Mapping[BasisName, Counts],
    *,
    design: ArrayLike,
    conservative: ArrayLike,
    credited_hours: ArrayLike,
    policy: RatePolicy,
    lambda_recent: ArrayLike = 0.0,
    lambda_recent_70: ArrayLike = 0.0,
) -> Estimates[Floats]:
    """`counts` has at least the basis `all`. For `lambda_recent`, see `Rise`."""
    design_rate = np.asarray(design, dtype=float)
    on = {name: _on_basis(each, design_rate, conservative, credited_hours, policy) for name, each in counts.items()}
    whole = counts["all"]
    x, hours = np.asarray(whole.du_failures), np.asarray(whole.hours, dtype=float)
    prior = rates.Gamma.from_design(design_rate, conservative)
    posterior = prior.updated(x, hours)
    n = np.add(x, whole.awaiting_review)
    operational_70 = reduce(np.maximum, [each.operational_70 for each in on.values()], np.asarray(lambda_recent_70))
    return Estimates(
        on=on,
        design=design_rate,
        ml=rates.maximum_likelihood(x, hours),
        upper_70=rates.upper_bound(x, hours, policy.confidence),
        upper_90=rates.upper_bound(x, hours, policy.high_confidence),
        interval_high=rates.confidence_interval(x, hours, policy.high_confidence)[1],
        prior_shape=np.asarray(prior.shape),
        prior_rate_hours=np.asarray(prior.rate),
        bayes=posterior.mean,
        bayes_70=posterior.quantile(policy.confidence),
        operational=reduce(np.maximum, [each.operational for each in on.values()], np.asarray(lambda_recent)),
        operational_70=operational_70,
        relaxing=np.maximum(operational_70, prior.updated(n, credited_hours).quantile(policy.confidence)),
        extension_bound=rates.upper_bound(n, credited_hours, policy.high_confidence),
        status_number=reduce(np.minimum, [each.status_number for each in on.values()]),
        recent_rise=np.sign(np.asarray(lambda_recent, dtype=float)),
    )


def _on_basis(
    counts: Counts, design: Floats, conservative: ArrayLike, credited_hours: ArrayLike, policy: RatePolicy
) -> OnBasis[Floats]:
    x, hours = np.asarray(counts.du_failures), np.asarray(counts.hours, dtype=float)
    estimated = rates.estimate_rate(
        design,
        conservative,
        x,
        hours,
        awaiting_review=counts.awaiting_review,
        credited_hours=credited_hours,
        confidence=policy.confidence,
        conflict_level=policy.significance,
        conflict_failures=policy.conflict_failures,
    )
    expected = design * hours
    p_value = np.where(hours > 0, rates.poisson_p_value(x, expected), np.nan)
    fits: dict[RateStatus, NDArray[np.bool_]] = {
        "no_data": hours == 0,
        "above_design": p_value < policy.significance,
        "watch": x > expected,
        "below_design": rates.upper_bound(x, hours, policy.high_confidence) < design,
        "consistent": np.array(True),
    }
    return OnBasis(
        failures=x,
        expected=expected,
        p_value=p_value,
        interval_low=rates.confidence_interval(x, hours, policy.high_confidence)[0],
        prior_conflict=estimated.prior_conflict.astype(float),
        operational=estimated.operational,
        operational_70=estimated.operational_70,
        status_number=np.select(list(fits.values()), [_STATUSES.index(status) for status in fits]),
        days_to_round=np.asarray(counts.days_to_round, dtype=float),
        share_to_round=np.asarray(counts.share_to_round, dtype=float),
        unrounded_days=np.asarray(policy.unrounded_days, dtype=float),
    )


def estimate_groups(
    evidence: Sequence[GroupEvidence], rises: Sequence[Rise], policy: RatePolicy, quiet_months: ArrayLike | None = None
) -> Estimates[Floats]:
    """Today's estimates, or those after so many more months without a failure and with every test on time."""
    names: tuple[BasisName, ...] = ("all", "undoubted", "tested")
    counts = {name: Counts.of([group.counts[name] for group in evidence]) for name in names}
    credited = [group.credited_hours for group in evidence]
    if quiet_months is not None:
        more: dict[BasisName, list[float]] = {name: [] for name in names}
        rises = list(rises)
        for n, (group, months) in enumerate(zip(evidence, np.asarray(quiet_months).tolist(), strict=True)):
            coverage, hours = group.group.proof_test_coverage, months * HOURS_PER_MONTH * len(group.in_service)
            credited[n] = group.exposure.credited_after(months) * coverage
            more["all"].append(hours)
            more["undoubted"].append(hours)
            more["tested"].append(credited[n] - group.credited_hours if group.tested else hours * coverage)
            if months >= rises[n].months:
                rises[n] = Rise()
        for name, each in counts.items():
            counts[name] = each._replace(hours=np.add(each.hours, more[name]), days_to_round=0.0)
    return estimate(
        counts,
        design=[group.group.lambda_du for group in evidence],
        conservative=[group.group.lambda_du_conservative for group in evidence],
        credited_hours=credited,
        policy=policy,
        lambda_recent=[rise.operational for rise in rises],
        lambda_recent_70=[rise.operational_70 for rise in rises],
    )


def with_more_failures(group: GroupEvidence, rise: Rise, policy: RatePolicy, more: ArrayLike) -> Estimates[Floats]:
    """One group's estimates, had it each of these numbers of further DU failures in the same hours."""
    counts = {name: Counts(**count.model_dump()) for name, count in group.counts.items()}
    return estimate(
        {name: each._replace(du_failures=np.add(each.du_failures, more)) for name, each in counts.items()},
        design=group.group.lambda_du,
        conservative=group.group.lambda_du_conservative,
        credited_hours=group.credited_hours,
        policy=policy,
        lambda_recent=rise.operational,
        lambda_recent_70=rise.operational_70,
    )


def operational_beta(evidence: GroupEvidence, policy: RatePolicy) -> float:
    beta = rates.operational_beta(evidence.group.beta, len(evidence.ccf), len(evidence.du), policy.beta_prior_failures)
    return float(beta)
