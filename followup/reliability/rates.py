"""Failure rates per hour, estimated from x failures in T hours of exposure.

Every function takes numbers or arrays.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import special

from followup.reliability.units import Floats


def _per_hour(amount: ArrayLike, hours: ArrayLike) -> Floats:
    exposure = np.asarray(hours, dtype=float)
    return np.asarray(np.asarray(amount, dtype=float) / np.where(exposure > 0, exposure, np.nan))


def maximum_likelihood(failures: ArrayLike, hours: ArrayLike) -> Floats:
    """The maximum likelihood estimate of a rate, x / T. It is NaN without exposure."""
    return _per_hour(failures, hours)


def upper_bound(failures: ArrayLike, hours: ArrayLike, confidence: float = 0.7) -> Floats:
    """The one-sided upper confidence bound of a rate, χ²(confidence, 2x + 2) / 2T. It is NaN without exposure."""
    return _per_hour(special.gammaincinv(np.asarray(failures) + 1.0, confidence), hours)


def confidence_interval(failures: ArrayLike, hours: ArrayLike, confidence: float = 0.9) -> tuple[Floats, Floats]:
    """The two-sided interval χ²(α/2, 2x) / 2T to χ²(1 − α/2, 2x + 2) / 2T, which starts at 0 where x = 0."""
    x, tail = np.asarray(failures), (1 - confidence) / 2
    lower = np.where(x > 0, special.gammaincinv(np.maximum(x, 1), tail), 0.0)
    return _per_hour(lower, hours), upper_bound(x, hours, 1 - tail)


def poisson_p_value(observed: ArrayLike, expected: ArrayLike) -> Floats:
    """The chance of at least `observed` events, where their number is Poisson with the mean `expected`."""
    x = np.asarray(observed)
    return np.where(x > 0, special.gammainc(np.maximum(x, 1), expected), 1.0)


@dataclass(frozen=True)
class Gamma:
    """A Gamma distribution of a failure rate. It weighs as much as `shape` failures seen in `rate` hours."""

    shape: ArrayLike
    rate: ArrayLike

    @classmethod
    def from_design(cls, design: ArrayLike, conservative: ArrayLike) -> "Gamma":
        """The prior whose mean is the design rate, with the conservative rate one standard deviation above it."""
        mean, high = np.asarray(design, dtype=float), np.asarray(conservative, dtype=float)
        if not np.all((mean > 0) & (high > mean)):
            raise ValueError("the design rate must be above 0 and below the conservative rate")
        rate = mean / (high - mean) ** 2
        return cls(rate * mean, rate)

    def updated(self, failures: ArrayLike, hours: ArrayLike) -> "Gamma":
        """The posterior after `failures` in `hours` of further exposure."""
        return Gamma(np.add(self.shape, failures), np.add(self.rate, hours))

    @property
    def mean(self) -> Floats:
        return _per_hour(self.shape, self.rate)

    def quantile(self, probability: float) -> Floats:
        """The failure rate that is not exceeded with this probability."""
        return _per_hour(special.gammaincinv(self.shape, probability), self.rate)

    def density(self, at: Floats) -> Floats:
        """The probability density at each of the failure rates `at`."""
        a, b = np.asarray(self.shape), np.asarray(self.rate)
        return np.asarray(np.exp(a * np.log(b * at) - b * at - special.gammaln(a)) / at)

    def chance_of_at_least(self, failures: ArrayLike, hours: ArrayLike) -> Floats:
        """P(X ≥ failures) under the negative binomial that this belief predicts for `hours`."""
        x = np.asarray(failures)
        share = np.asarray(hours) / np.add(self.rate, hours)
        return np.where(x > 0, special.betainc(np.maximum(x, 1), self.shape, share), 1.0)


@dataclass(frozen=True)
class RateEstimate:
    """What `estimate_rate` concludes about a rate.

    `prior_conflict` is true where the prior all but rules out so many failures. `operational` is the rate that
    decisions use, and `operational_70` is its upper bound, at 70% confidence unless another was asked for.
    """

    prior: Gamma
    posterior: Gamma
    prior_conflict: NDArray[np.bool_]
    operational: Floats
    operational_70: Floats


def estimate_rate(
    design: ArrayLike,
    conservative: ArrayLike,
    failures: ArrayLike,
    hours: ArrayLike,
    *,
    awaiting_review: ArrayLike = 0,
    credited_hours: ArrayLike | None = None,
    confidence: float = 0.7,
    conflict_level: float = 0.05,
    conflict_failures: int = 2,
) -> RateEstimate:
    """Estimate the operational failure rate: the posterior mean, with two guards.

    Where the prior all but rules out so many failures, x / T replaces the posterior mean.

    A rate below the design rate λd must be earned. It is at least min(λd, (1 + n) / (1/λd + Tc)), where Tc is the
    credited hours, and n counts the records awaiting review as well as the failures. `operational_70` also counts
    those records as failures.
    """
    prior = Gamma.from_design(design, conservative)
    x, design_rate = np.asarray(failures), np.asarray(design, dtype=float)
    n = x + np.asarray(awaiting_review)
    credited = np.asarray(hours if credited_hours is None else credited_hours)

    def conflicts(count: NDArray[np.int64]) -> NDArray[np.bool_]:
        unlikely = prior.chance_of_at_least(count, hours) < conflict_level
        above = maximum_likelihood(count, hours) > prior.updated(count, hours).mean
        return np.asarray((count >= conflict_failures) & unlikely & above)

    posterior, conflict = prior.updated(x, hours), conflicts(x)
    lowest_earned = np.minimum(design_rate, (1 + n) / (1 / design_rate + credited))
    operational = np.maximum(np.where(conflict, maximum_likelihood(x, hours), posterior.mean), lowest_earned)
    cautious = np.where(conflicts(n), upper_bound(n, hours, confidence), prior.updated(n, hours).quantile(confidence))
    return RateEstimate(
        prior=prior,
        posterior=posterior,
        prior_conflict=conflict,
        operational=operational,
        operational_70=np.maximum(cautious, operational),
    )


def chance_of_recent_failures(
    design: ArrayLike,
    conservative: ArrayLike,
    *,
    failures: ArrayLike,
    hours: ArrayLike,
    earlier_failures: ArrayLike,
    earlier_hours: ArrayLike,
) -> Floats:
    """The chance of so many recent failures, at the higher of the design rate and the posterior mean before them."""
    before = Gamma.from_design(design, conservative).updated(earlier_failures, earlier_hours).mean
    return poisson_p_value(failures, np.maximum(design, before) * hours)


def operational_beta(design: ArrayLike, ccf_failures: ArrayLike, failures: ArrayLike, weight: float = 20) -> Floats:
    """The common cause factor β, updated with c common cause failures among x failures.

    It is (wβ + c) / (w + x), in which the design β counts as w = `weight` failures, and never below the design β.
    """
    beta = np.asarray(design, dtype=float)
    return np.asarray(np.maximum(beta, (weight * beta + np.asarray(ccf_failures)) / (weight + np.asarray(failures))))
