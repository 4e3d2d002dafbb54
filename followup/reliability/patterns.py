"""Tests for patterns in failure counts: trend, repetition and differences between populations."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from followup.reliability.rates import Gamma
from followup.reliability.units import Floats

_SMALL_EXPECTED_COUNT = 5
_SIMULATIONS = 4000
_LARGEST_SHAPE = 1e4


def laplace_statistic(shares: ArrayLike) -> float:
    """The Laplace test statistic for a trend, which is above 0 where failures are becoming more frequent.

    It is (Σu − x/2) / √(x/12) for x failures, where u is the share of the exposure that had passed at each.
    """
    u = np.asarray(shares, dtype=float)
    return float((u.sum() - u.size / 2) / np.sqrt(u.size / 12))


def binomial_p_value(count: ArrayLike, total: int, share: ArrayLike) -> Floats:
    """The chance of at least `count` (1 or more) of `total` failures on a tag with `share` of the exposure."""
    k = np.asarray(count)
    return np.asarray(special.betainc(k, total - k + 1, share))


class Homogeneity(NamedTuple):
    """The result of Pearson's χ² test. A small `p_value` says that the populations' rates differ."""

    statistic: float
    degrees_of_freedom: int
    p_value: float


def pearson_homogeneity(failures: ArrayLike, hours: ArrayLike) -> Homogeneity:
    """Pearson's test that populations share one rate; simulated from a fixed seed where expected counts are small."""
    counts, exposure = np.asarray(failures), np.asarray(hours, dtype=float)
    total, freedom = int(counts.sum()), counts.size - 1
    if total == 0 or freedom == 0:
        return Homogeneity(0.0, freedom, 1.0)
    shares = exposure / exposure.sum()
    expected = total * shares
    statistic = float(((counts - expected) ** 2 / expected).sum())
    if expected.min() >= _SMALL_EXPECTED_COUNT:
        return Homogeneity(statistic, freedom, float(special.chdtrc(freedom, statistic)))
    draws = np.random.default_rng(0).multinomial(total, shares, size=_SIMULATIONS)
    as_extreme = (((draws - expected) ** 2 / expected).sum(axis=1) >= statistic * (1 - 1e-9)).sum()
    return Homogeneity(statistic, freedom, float(as_extreme + 1) / (_SIMULATIONS + 1))


def fit_gamma(failures: ArrayLike, hours: ArrayLike) -> Gamma | None:
    """The Gamma distribution of rates across populations that maximises the negative binomial likelihood.

    None where the counts vary no more than chance explains: the fit is then a single rate, which is no usable prior.
    """
    from scipy.optimize import minimize  # slow to load, and only the fleet view needs it

    x, exposure = np.asarray(failures, dtype=float), np.asarray(hours, dtype=float)
    if x.size < 2 or x.sum() == 0:
        return None
    pooled_rate = x.sum() / exposure.sum()
    expected = pooled_rate * exposure

    # The search is over two logarithms: that of the shape, and that of the mean as a multiple of the pooled rate.
    def negative_log_likelihood(point: Floats) -> float:
        log_shape, log_relative_mean = point
        a, b = np.exp(log_shape), np.exp(log_shape - log_relative_mean)
        terms = special.gammaln(a + x) - special.gammaln(a) - a * np.log1p(expected / b) - x * np.log(b + expected)
        return -float(terms.sum())

    bounds = [(-7, np.log(_LARGEST_SHAPE * 10)), (-10, 10)]
    tolerances = {"xatol": 1e-7, "fatol": 1e-10}
    best = minimize(negative_log_likelihood, [0.1, 0.1], method="Nelder-Mead", bounds=bounds, options=tolerances)
    log_shape, log_relative_mean = best.x
    shape, mean = float(np.exp(log_shape)), float(np.exp(log_relative_mean) * pooled_rate)
    return Gamma(shape, shape / mean) if shape < _LARGEST_SHAPE else None
