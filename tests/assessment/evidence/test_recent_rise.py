import pytest
from scipy.stats import gamma, poisson

from tests.assessment.plants import Plant

YEAR_OF_200 = 200 * 365 * 24  # hours, in which the design expects 3.5 failures


def bad_last_year(failures, **plant):
    quiet = Plant(**plant).group(tags=200)
    for number in range(failures):
        quiet.fail(f"V{number}", f"2023-{number + 1:02}-15")
    return quiet


def test_good_years_do_not_hide_a_bad_one():
    assert poisson.sf(9, 3.504) < 0.005 < poisson.sf(8, 3.504)
    assert not bad_last_year(9).result().recent_rise
    plant = bad_last_year(10)
    group = plant.result()
    assert group.recent_rise and group.lambda_bayes < group.lambda_design
    assert group.lambda_operational == pytest.approx(11 / (5e5 + YEAR_OF_200))
    assert group.lambda_operational_70 == pytest.approx(gamma.ppf(0.7, 11) / (5e5 + YEAR_OF_200))
    assert plant.steps("shorten_interval") == [(12, 6, 200)]
    assert "10 DU failures since 2023-01-01" in plant.flags("rising_trend")[0].message
    years = plant.assess().group_bases[0].years
    assert [year.lambda_recent for year in years[-2:]] == [None, group.lambda_operational]


def test_a_rise_needs_covered_days_before_it_and_skips_those_that_are_not_covered():
    assert not bad_last_year(10, covers=[("2023-01-01", "2023-12-31")]).result().recent_rise
    assert bad_last_year(10, as_of="2026-01-01").result().recent_rise


def test_a_rate_that_was_always_high_is_no_rise():
    assert not Plant().group(tags=200).fail_evenly(100).result().recent_rise
