"""Expected hours are worked out independently, in days."""

import pytest

from followup.plant.policy import Policy, merged
from tests.assessment.plants import POLICY, Plant


def test_an_overlap_counts_once_and_a_gap_not_at_all():
    plant = Plant([("2023-01-01", "2023-01-31"), ("2023-01-15", "2023-02-28"), ("2023-04-01", "2023-04-30")])
    group = plant.group(tags=2).fail("V0", "2023-02-28T23:59:59").fail("V0", "2023-03-01").result()
    assert (group.exposure_hours, group.du_failures) == (2 * (59 + 30) * 24, 1)
    flags = {flag.cause: flag.evidence for flag in plant.flags("data_quality")}
    assert flags["outside_covered_period"]["failure_ids"] == [2] and "hole" in flags


def test_hours_and_failures_end_at_the_as_of_date():
    group = Plant(as_of="2014-01-10").group(tags=1).fail("V0", "2014-01-11").result()
    assert (group.exposure_hours, group.du_failures) == (240, 0)


def test_a_record_outside_its_tags_service_counts_and_is_reported():
    plant = Plant().group(tags=0).tags("V0", in_service_from="2020-01-01", in_service_to="2020-01-02")
    group = plant.fail("V0", "2021-01-01").result()
    assert (group.tags, group.exposure_hours, group.du_failures) == (0, 48, 1)
    assert plant.flags("data_quality")[0].cause == "outside_service_period"


def test_a_period_for_one_group_gives_no_other_any_hours():
    plant = Plant([]).cover("failures", groups=("V",)).group().group("W")
    assert (plant.result("V").exposure_hours, plant.result("W").rate_status) == (20 * 3652 * 24, "no_data")
    assert (plant.result("W").lambda_ml, plant.result("W").lambda_operational) == (None, pytest.approx(2e-6))


def test_a_provisional_period_earns_no_lower_rate_and_no_extension():
    plant = Plant(stated=False).group(tags=200)
    assert (plant.result().credited_hours, plant.result().lambda_operational) == (0, pytest.approx(2e-6))
    assert [flag.cause for flag in plant.flags("data_quality")] == ["provisional_period"]
    assert not plant.flags("extend_interval")


def test_the_window_limits_hours_and_failures_alike():
    policy = Policy.model_validate(merged(POLICY.model_dump(), {"evidence": {"window_years": 1}}))
    group = Plant(policy=policy).group(tags=1).fail("V0", "2022-12-31").fail("V0", "2023-01-01").result()
    assert (group.exposure_hours, group.du_failures) == (8760, 1)


def test_a_common_cause_event_takes_two_tags_of_any_group():
    plant = Plant().group().group("W").fail("V0", "2020-01-01", ccf_id="a").fail("W0", "2020-01-01", ccf_id="A")
    group = plant.fail("V1", "2015-01-01", ccf_id="b").fail("V1", "2016-01-01", ccf_id="b").result()
    assert (group.ccf_failures, group.beta_operational) == (1, pytest.approx((20 * 0.1 + 1) / 23))


def test_a_sifs_own_beta_rises_with_its_groups():
    plant = Plant().group().sif("S", (1, "V0", "V1"))
    design = plant.snapshot.sifs[0]
    design.stated_betas["V0"] = 0.02
    state = plant.fail("V2", "2020-01-01", ccf_id="a").fail("V3", "2020-01-01", ccf_id="a").assess().state
    assert state.operational.model(design).devices[0].beta == pytest.approx(0.02 * (4 / 22) / 0.1)


def test_years_and_tallies_add_up_to_the_whole():
    found = Plant().group().fail_evenly(7).fail("V0", "2020-05-05", "S", "SPO").assess()
    basis = found.group_bases[0]
    assert sum(year.exposure_hours for year in basis.years) == found.groups[0].exposure_hours
    assert sum(year.du_failures for year in basis.years) == 7
    assert basis.failures_by_mode == {"FTC": {"DU": 7}, "SPO": {"S": 1}}
