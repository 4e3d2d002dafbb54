import numpy as np
import pandas as pd
import pytest
from pytest import approx
from scipy import stats

from followup import reliability as r
from tests.reliability.builders import printed
from tests.shared import shared


def test_lundteigens_35_valves():  # section 8.13, with the one-sided bound
    hours = 35 * 3 * 8760
    estimate = r.estimate_rate(2e-6, 3e-6, 1, hours)
    assert r.maximum_likelihood(1, hours) == approx(1.087e-6, rel=5e-4)
    assert r.upper_bound(1, hours) == approx(2.652e-6, rel=5e-4)
    assert (estimate.prior.shape, estimate.prior.rate) == approx((4, 2e6))
    assert estimate.posterior.mean == estimate.operational == approx(1.712e-6, rel=5e-4)


def test_two_failures_in_twenty_device_years():  # The 61508 Association T6A041, section 17
    assert r.upper_bound(2, 20) == approx(0.181, abs=5e-4)


@pytest.mark.parametrize(
    ("failures", "at_70", "at_90"),
    [(0, "2.4e-7", "4.6e-7"), (1, "4.9e-7", "7.8e-7"), (10, "2.5e-6", "3.1e-6"), (100, "2.1e-5", "2.3e-5")],
)
def test_bounds_of_preventing_preventable_failures(failures, at_70, at_90):
    assert printed(r.upper_bound(failures, 5e6), at_70) == float(at_70)
    assert printed(r.upper_bound(failures, 5e6, 0.9), at_90) == float(at_90)


def test_without_exposure_the_posterior_is_the_prior():
    assert np.isnan([r.maximum_likelihood(0, 0), r.upper_bound(0, 0), *r.confidence_interval(0, 0)]).all()
    assert r.estimate_rate(2e-6, 4e-6, 0, 0).operational == approx(2e-6)


def test_predictive_tail_is_scipys_negative_binomial():
    assert r.Gamma(1.7, 3e6).chance_of_at_least(4, 1e6) == approx(stats.nbinom.sf(3, 1.7, 0.75))


def test_a_certificates_rate_gives_way_to_the_data():
    estimate = r.estimate_rate(4e-8, 8e-8, 2, 262_800)
    assert estimate.prior_conflict and estimate.operational == approx(2 / 262_800)


def test_a_wide_prior_does_not_collapse_after_quiet_weeks():
    assert r.estimate_rate(1e-6, 1e-4, 0, 10_000).operational == approx(1 / (1e6 + 10_000))


def test_uncredited_hours_earn_no_lower_rate():
    assert r.estimate_rate(1e-6, 2e-6, 0, 1e8, credited_hours=0).operational == approx(1e-6)


def test_nureg_6823_fleet_of_66_plants():  # example 8.1
    plants = pd.read_csv(shared("reference/nureg-6823-scrams.csv"), index_col=0)
    events, hours = plants["scrams"], plants["critical_hours_thousands"]
    test, fitted = r.pearson_homogeneity(events, hours), r.fit_gamma(events, hours)
    assert (round(test.statistic, 1), test.degrees_of_freedom) == (378.5, 65)
    assert (round(fitted.shape, 2), round(fitted.rate, 3)) == (1.39, 1.211)
    x, exposure = events["Callaway"], hours["Callaway"]
    posterior = fitted.updated(x, exposure)
    assert (posterior.quantile(0.05), posterior.mean, posterior.quantile(0.95)) == approx((2.94, 4.93, 7.34), abs=0.01)
    alone = (r.maximum_likelihood(x, exposure), *r.confidence_interval(x, exposure))
    assert [printed(v, "1.00") for v in alone] == [7.98, 4.60, 12.9]


def test_nureg_6823_table_6_4():
    posterior = r.Gamma(1.53, 10.63).updated(1, 4.89)
    assert np.round([posterior.quantile(0.05), posterior.mean], 3).tolist() == [0.038, 0.163]
    assert np.round(posterior.quantile(0.95), 2) == 0.36


def test_laplace_statistic_of_kvaloy_and_lindqvist():
    hours = """16 39 71 95 98 110 114 226 294 344 555 599 757 822 963 1077 1167 1202 1257 1317 1345 1372 1402 1536
    1625 1643 1675 1726 1736 1772 1796 1799 1814 1868 1894 1970"""
    assert r.laplace_statistic(np.array(hours.split(), dtype=float) / 2000) == approx(0.605, abs=5e-4)


def test_small_counts_get_the_exact_p_value():  # 4 of 4 on one of two equal halves: 2 / 2**4
    assert r.pearson_homogeneity([4, 0], [1, 1]).p_value == approx(0.125, abs=0.015)


def test_like_sites_suggest_no_prior():
    assert r.fit_gamma([5, 5, 5], [1e6] * 3) is None
