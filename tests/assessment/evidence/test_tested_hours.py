"""Waiting never heals a bad group."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.stats import gamma, poisson

from benchmarks import simulate_rules
from followup.plant.coverage.periods import day_of, iso
from tests.assessment.plants import FIRST, LAST, Plant

TURNAROUNDS = ("2017-05-31", "2020-05-31", "2023-05-31")


def worked_example(as_of, test_records_until=None):
    """That of the method's section on tested hours."""
    plant = Plant(covers=[("2015-01-01", as_of)], as_of=as_of).group(tags=100, lambda_du=1e-6, test_interval_months=36)
    plant.cover("tests", "2015-01-01", test_records_until or as_of)
    for day in TURNAROUNDS:
        plant.test_all(day)
    for n in range(17):
        plant.fail(f"V{n}", TURNAROUNDS[n % 3])
    return plant


@pytest.mark.parametrize("as_of", ["2023-05-31", "2024-05-31", "2025-11-30", "2029-01-01"])
def test_the_methods_worked_example(as_of):
    group = worked_example(as_of).result()
    assert group.tested_hours == pytest.approx(7_886_400)
    assert group.lambda_operational >= 18 / (1e6 + 7_886_400) * (1 - 1e-12) > 2.02e-6
    assert group.rate_status == "above_design"
    assert (group.lambda_ml < 2.03e-6) == (as_of > "2025")


def test_a_sif_that_misses_keeps_missing_and_its_proposal_stays_while_nobody_tests():
    for as_of in ("2023-06-30", "2025-11-30"):
        plant = worked_example(as_of).sif("S", (1, "V50"), target_pfd=0.025)
        assessment = plant.assess()
        assert assessment.sifs[0].status == "misses" and plant.flags("shorten_interval")
    assert "17 DU failures in its tested hours" in plant.flags("rate_above_design")[0].message
    (basis,) = assessment.group_bases
    assert [result.holds for result in basis.rate_results] == [False, False, True]
    assert basis.rate_explanation.startswith("The result on the tested hours holds, since hours that no test")


def test_valves_that_nobody_has_tested_do_not_halve_the_rate():
    group = worked_example("2025-11-30").tags(*(f"N{n}" for n in range(130))).result()
    assert group.lambda_operational == pytest.approx(18 / (1e6 + 7_886_400)) and group.lambda_ml < 0.8e-6


@pytest.mark.parametrize(("as_of", "more_days"), [("2026-12-29", 0), ("2026-12-30", 1095), ("2029-01-01", 1095)])
def test_after_the_test_records_end_only_whole_intervals_count_with_their_failures(as_of, more_days):
    plant = worked_example(as_of, "2023-12-31").fail("V90", "2025-01-01")
    tested = plant.assess().group_bases[0].rate_results[2]
    assert (tested.hours, tested.du_failures) == (pytest.approx(7_886_400 + more_days * 2400), 17 + bool(more_days))


@pytest.mark.parametrize(("found", "counts"), [("2023-06-14", 1), ("2023-06-15", 0)])
def test_a_record_up_to_14_days_after_the_last_test_was_found_by_it(found, counts):
    tested = worked_example("2024-01-01").fail("V90", found).assess().group_bases[0].rate_results[2]
    assert tested.du_failures == 17 + counts


def test_without_test_records_the_hours_count_as_they_are_times_the_coverage():
    group = Plant().group(proof_test_coverage=0.7).fail_evenly(5).result()
    assert group.tested_hours == pytest.approx(0.7 * group.exposure_hours)
    assert group.lambda_operational == pytest.approx(6 / (5e5 + group.tested_hours))


def test_stating_only_each_campaigns_days_counts_no_hour_twice():
    plant = Plant().group(tags=1)
    for year in range(2014, 2024):
        plant.cover("tests", f"{year}-01-01", f"{year}-01-31").test_all(f"{year}-01-01")
    assert plant.result().tested_hours == pytest.approx((365 + day_of("2023-01-01") - day_of(FIRST)) * 24)


def test_a_test_on_a_day_without_failure_records_adds_nothing():
    plant = Plant(covers=[(FIRST, "2023-05-31")]).group(tags=1).cover("tests")
    plant.test_all("2021-06-01").test_all("2022-09-01").test_all("2023-06-01")
    assert plant.result().tested_hours == pytest.approx((365 + 457) * 24)


def test_a_group_that_was_never_tested_has_no_data_and_no_rate_below_its_design():
    group = Plant().group(tags=200).cover("tests").result()
    assert (group.rate_status, group.tested_hours, group.lambda_operational) == ("no_data", 0, pytest.approx(2e-6))


def test_one_tags_long_interval_hides_no_rise_of_the_others():
    plant = Plant().group(tags=60).tags("rare", design_test_interval_months=72)
    for n in range(6):
        plant.fail(f"V{n}", "2023-06-01")
    assert plant.result().recent_rise


@st.composite
def campaigns(draw):
    """An interval, and each campaign's day and failures. They drift by up to three weeks."""
    months = draw(st.sampled_from([12, 24, 36]))
    failures = draw(st.lists(st.integers(0, 12), min_size=2, max_size=4))
    drifts = draw(st.lists(st.integers(-21, 21), min_size=len(failures), max_size=len(failures)))
    days = [day_of(FIRST) + 200 + n * months * 365 // 12 + drift for n, drift in enumerate(drifts)]
    return months, dict(zip(days, failures, strict=True))


def after(months, failures_by_day, days_waited, never_tested):
    as_of = iso(max(failures_by_day) + days_waited)
    plant = Plant(covers=[(FIRST, as_of)], as_of=as_of).group(tags=40, test_interval_months=months)
    plant.cover("tests", FIRST, as_of)
    for day, failures in failures_by_day.items():
        plant.test_all(iso(day))
        for n in range(failures):
            plant.fail(f"V{(day + n) % 40}", iso(day))
    return plant.tags(*(f"N{n}" for n in range(never_tested))).result()


@settings(max_examples=50)
@given(campaigns(), st.integers(0, 2000), st.integers(0, 130))
def test_neither_waiting_nor_untested_tags_take_a_rate_below_the_tested_hours_or_end_a_rise(plan, waited, untested):
    """The expected values are worked out here, from the Gamma prior (1, 5e5) and the Poisson tail."""
    months, failures_by_day = plan
    first, (*_, before_last, last) = min(failures_by_day), failures_by_day
    hours = 40 * 24 * (months * 365 / 12 + last - first)
    failures, group = sum(failures_by_day.values()), after(months, failures_by_day, waited, untested)
    assert group.tested_hours == pytest.approx(hours)
    assert group.lambda_operational >= (1 + failures) / (5e5 + hours) * (1 - 1e-9)
    assert group.lambda_operational_70 >= gamma.ppf(0.7, 1 + failures) / (5e5 + hours) * (1 - 1e-9)

    latest, latest_hours = failures_by_day[last], 40 * 24 * (last - before_last)
    earlier_rate = max(2e-6, (1 + failures - latest) / (5e5 + hours - latest_hours))
    if latest >= 3 and poisson.sf(latest - 1, earlier_rate * latest_hours) < 0.005:
        assert group.recent_rise and group.lambda_operational >= (1 + latest) / (5e5 + latest_hours) * (1 - 1e-9)


def with_a_bad_campaign(as_of, test_records_from):
    plant = Plant(covers=[("2012-01-01", as_of)], as_of=as_of).group(tags=88, lambda_du=1e-6, test_interval_months=36)
    plant.tags(*(f"R{n}" for n in range(12)), in_service_to="2020-06-05").cover("tests", test_records_from, as_of)
    for day in ("2014-05-31", "2017-05-31", "2020-05-31"):
        plant.test_all(day)
    for n in range(12):
        plant.fail(f"R{n}", "2020-05-31")
    return plant.fail("V1", "2014-05-31").fail("V2", "2017-05-31")


@pytest.mark.parametrize("test_records_from", ["2012-01-01", "2020-01-01"])
def test_a_rise_outlasts_waiting_and_one_passed_test_though_the_failed_valves_are_gone(test_records_from):
    plant = with_a_bad_campaign("2023-07-01", test_records_from).event("tests", "V60", "2023-06-20")
    assert plant.result().lambda_operational == pytest.approx(12 / (100 * 3 * 8760), rel=0.002)


def test_a_rise_that_a_campaign_showed_outlasts_three_years_without_a_test():
    days = [day_of(f"{year}-06-01") for year in range(2014, 2020)]
    assert after(12, dict(zip(days, [0, 1, 0, 0, 1, 7], strict=True)), 1200, 130).recent_rise


@pytest.mark.parametrize("months", [12, 36])
@pytest.mark.parametrize("in_campaigns", [True, False])
def test_the_simulation_reckons_the_hours_that_the_product_does(months, in_campaigns):
    """After 100 months. A campaign falls in the fifth month of each interval; else one tag is tested each month."""
    testing, month_ends = simulate_rules.Testing(months, in_campaigns, True), np.round(np.arange(101) * 365 / 12)
    days = [iso(day_of(FIRST) - 1 + int(day)) for day in month_ends]
    plant = Plant(as_of=days[100]).group(tags=months, test_interval_months=months).cover("tests", FIRST, LAST)
    for n in range(months):
        for month in range(5 if in_campaigns else n + 1, 101, months):
            plant.event("tests", f"V{n}", days[month])
    group, hours_a_month, phases = plant.result(), months * 730, np.array([5])
    for hours, reckon in (
        (group.tested_hours, simulate_rules.tested_months),
        (group.credited_hours, simulate_rules.credited_months),
    ):
        assert hours / hours_a_month == pytest.approx(reckon(testing, phases, 100)[0], abs=0.05)
