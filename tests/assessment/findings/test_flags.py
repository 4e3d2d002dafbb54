"""Each flag just on either side of its threshold."""

import pytest
from scipy.stats import poisson

from followup.plant.coverage.periods import day_of, iso
from tests.assessment.plants import LAST, Plant


def subjects(plant, kind):
    return [flag.subject for flag in plant.flags(kind)]


def test_a_plant_that_runs_as_designed_raises_nothing():
    assert Plant().group().fail_evenly(3).sif("S", (1, "V10", "V11")).assess().findings == []


@pytest.mark.parametrize(
    ("failures", "status"), [(0, "below_design"), (3, "consistent"), (7, "watch"), (8, "above_design")]
)
def test_rate_status(failures, status):  # 3.5 are expected, and P(X ≥ 7) = 0.066, P(X ≥ 8) = 0.027 (Poisson tables)
    plant = Plant().group().fail_evenly(failures)
    assert plant.result().rate_status == status
    assert bool(plant.flags("rate_above_design")) == (status == "above_design")


def test_an_open_failure_impairs_and_is_critical_where_it_defeats_the_vote():
    plant = Plant().group().sif("S", (1, "V0", "V1")).fail("V2", "2023-06-01").fail("V0", "2023-12-01", status="open")
    assert [(flag.subject, flag.severity) for flag in plant.flags("sif_impaired")] == [("V0", "high")]
    plant.event("bypasses", "V1", "2023-12-20")
    assert [flag.severity for flag in plant.flags("sif_impaired")] == ["critical", "critical"]


def test_a_failure_within_its_repair_time_does_not_impair():
    assert not Plant().group().fail("V0", f"{LAST}T20:00:00", status="open").flags("sif_impaired")


def test_many_impaired_tags_are_one_flag():
    assert subjects(Plant().group().fail_evenly(12, status="open"), "sif_impaired") == ["V"]


@pytest.mark.parametrize(
    ("second", "at", "more", "raised"),
    [
        ("V1", "2020-12-31", {}, True),  # another channel of the vote, within an interval
        ("V1", "2021-01-01", {}, False),
        ("V1", "2020-01-02", {"mode": "DOP"}, False),
        ("V1", "2020-01-02", {"ccf_id": "C"}, False),
        ("V2", "2020-01-15", {}, True),  # the same SIF
        ("V2", "2020-01-16", {}, False),
        ("V3", "2020-01-15", {}, True),  # the same location
        ("V4", "2020-01-01", {}, False),  # near in time alone
    ],
)
def test_possible_ccf(second, at, more, raised):
    plant = Plant().group().tags("V0", "V3", location="Deck").sif("S", (1, "V0", "V1"), (1, "V2"))
    assert bool(plant.fail("V0", "2020-01-01", ccf_id="C").fail(second, at, **more).flags("possible_ccf")) == raised


def test_a_trend_is_judged_on_exposure_and_not_on_the_calendar():
    def late(plant, count):
        for n in range(count):
            plant.fail(f"V{n}", f"2023-{2 + 2 * n:02}-01")
        return plant.flags("rising_trend")

    assert late(Plant().group(), 4) and not late(Plant().group(), 3)
    assert not late(Plant().group().tags(*(f"N{n}" for n in range(2000)), in_service_from="2023-01-01"), 4)


def test_repeat_offender():  # 3 of 3 on one of 20 tags: 20 / 20³; 2 of 4: 20 × 0.014
    plant = Plant().group().fail("V9", "2015-01-01").fail("V9", "2019-01-01")
    assert not Plant().group().fail_evenly(2).fail("V9", "2015-01-01").fail("V9", "2019-01-01").flags("repeat_offender")
    (flag,) = plant.fail("V9", "2022-01-01").flags("repeat_offender")
    assert (flag.subject, flag.evidence["p_value"]) == ("V9", pytest.approx(0.0025))


@pytest.mark.parametrize(("failures", "raised"), [(4, False), (7, True)])
def test_mixed_population(failures, raised):  # all on one of two equal halves: 2 / 2⁴ and 2 / 2⁷
    plant = (
        Plant()
        .group()
        .tags(*(f"V{n}" for n in range(10)), model="A")
        .tags(*(f"V{n}" for n in range(10, 20)), model="B")
    )
    assert bool(plant.fail_evenly(failures).flags("mixed_population")) == raised


def test_repair_times_need_three_known_and_an_open_one_counts_to_date():
    plant = (
        Plant()
        .group()
        .fail("V0", "2020-01-01", restored="2020-01-02")
        .fail("V1", "2021-01-01", "DD", restored="2021-01-01")
    )
    assert not plant.fail("V2", "2022-01-01").flags("mttr_above_design")
    (flag,) = plant.fail("V3", "2023-12-29", status="open").flags("mttr_above_design")
    assert flag.evidence["mttr_observed_hours"] == (24 + 0 + 48) / 3


def test_400_overdue_detectors_are_one_flag():
    plant = Plant().group(tags=402).cover("tests")
    plant.event("tests", "V0", iso(day_of(LAST) - 456)).event("tests", "V1", LAST, result="fail")
    plant.event("tests", "V2", iso(day_of(LAST) - 457)).event("tests", "V3", LAST, variant="partial")
    (flag,) = plant.flags("test_overdue")
    assert len(flag.evidence["tags"]) == 400 and {"V2", "V3"} < set(flag.evidence["tags"])
    assert plant.result().failed_test_share == 0.25


def test_nothing_is_overdue_outside_the_period_of_the_test_records():
    assert not Plant().group().cover("tests", "2023-01-01").flags("test_overdue")


def test_real_test_dates_give_the_achieved_pfd():
    plant = Plant([]).group(mttr_hours=0).sif("S", (1, "V0")).cover("tests", "2022-01-01")
    (sif,) = plant.event("tests", "V0", "2022-01-01").assess().sifs
    assert sif.pfd_as_tested == pytest.approx(2e-6 * 17_520 / 2, rel=0.015)  # λτ/2 for the two years that it went


@pytest.mark.parametrize(
    ("demands", "design", "raised"), [(3, 0.1, False), (4, 0.1, True), (15, None, False), (16, None, True)]
)
def test_demand_rate(demands, design, raised):  # Poisson tables: P(X ≥ 4 | 1) = 0.019, P(X ≥ 16 | 10) = 0.049
    plant = Plant().group().sif("S", (1, "V0"), design_demands_per_year=design).cover("demands", "2014-01-03")
    for variant in ["real"] * demands + ["spurious"] * 5:
        plant.event("demands", "S", "2020-01-01", variant=variant)
    (sif,) = plant.assess().sifs
    assert (sif.demands_per_year, sif.spurious_trips_per_year) == (demands / 10, 0.5)
    assert bool(plant.flags("demand_rate_above_design")) == raised


@pytest.mark.parametrize(("channels", "raised"), [(["V0"], True), (["V0", "V1"], False)])
def test_a_bypass_counts_its_channel_as_failed(channels, raised):
    plant = Plant().group().sif("S", (1, *channels), sil=2).cover("bypasses", "2023-01-01")
    assert bool(plant.event("bypasses", "V0", "2023-03-01", "2023-03-07").flags("bypass_excessive")) == raised


def test_useful_life_optimism_fault_tolerance_and_stale_data():
    plant = Plant([("2014-01-01", "2023-07-03")]).group(useful_life_years=15, lambda_du=2e-7)
    plant.tags("V0", in_service_from="2008-06-01").sif("S", (1, "V1"), sil=3).sif("T", (1, "V2", "V3"), sil=3)
    assert plant.flags("past_useful_life")[0].evidence["tags"] == ["V0"]
    assert subjects(plant, "optimistic_design_rate") == ["V"]
    assert subjects(plant, "fault_tolerance_short") == ["S"]
    assert subjects(plant, "stale_data") == ["main"]
    assert not Plant([("2014-01-01", "2023-07-04")]).group().flags("stale_data")


def test_records_in_review_put_a_sif_at_risk_but_not_off_target():
    plant = Plant().group().sif("S", (1, "V10"), sil=2).fail_evenly(2)
    assert plant.assess().sifs[0].status == "meets"
    plant.fail_evenly(3, failure_class="review")
    assert (subjects(plant, "sif_at_risk"), subjects(plant, "review_backlog")) == (["S"], ["main"])


def test_a_sif_at_risk_names_what_dominates_at_70_percent():
    plant = Plant().group().group("L", 1, lambda_du=1e-8).sif("S", (1, "V0", "V1"), (1, "L0"), sil=2)
    assert plant.fail_evenly(2, "L", failure_class="review").flags("sif_at_risk")[0].evidence["largest_share"] == "S1"


def test_a_vote_with_one_tag_in_every_channel_says_so():
    assert "defeats it alone" in Plant().group().sif("S", (1, "V0", "V0")).assess().sifs[0].notes[0]


def test_a_high_demand_sif_is_judged_on_its_pfh():
    found = Plant([]).group().sif("S", (1, "V0"), sil=2, demand_mode="high", method="simplified").assess()
    (sif,), (deviation,) = found.sifs, found.deviations
    assert (sif.pfh_operational, sif.pfd_operational, sif.target) == (pytest.approx(2e-6), None, 1e-6)
    assert (sif.status, sif.achieved_sil, deviation.benchmark, deviation.observed) == ("misses", 1, "pfh", None)


def test_bypasses_of_another_group_in_other_years_hide_none():
    plant = Plant().group().group("W").sif("S", (1, "V0"), (1, "W0"))
    plant.cover("bypasses", "2022-01-01", "2022-12-31", groups=("V",)).event(
        "bypasses", "V0", "2022-01-01", "2022-12-31"
    )
    plant.cover("bypasses", "2020-01-01", "2020-12-31", groups=("W",)).event(
        "bypasses", "W0", "2020-01-01", "2020-01-02"
    )
    assert [flag.evidence["share_bypassed"] for flag in plant.flags("bypass_excessive")] == [1]


@pytest.mark.parametrize(("failures", "flagged"), [(2, False), (3, False), (4, True)])
def test_a_campaign_that_finds_a_few_failures_in_one_location_shows_no_common_cause(failures, flagged):
    """Ten valves expect 0.175 failures a year. In 8 places and 10 years, 3 have a chance of 0.063, 4 of 0.003."""
    plant = Plant().group(tags=0)
    for area in range(8):
        plant.tags(*(f"V{area}-{n}" for n in range(10)), location=f"Area {area}")
    for number in range(failures):
        plant.fail(f"V0-{number}", f"2019-05-0{number + 1}")
    assert bool(plant.flags("possible_ccf")) == flagged


def small_groups(failures):
    """Each expects 1.3 failures in ten years."""
    plant = Plant()
    for number, count in enumerate(failures):
        plant.group(f"G{number}", tags=15, lambda_du=1.3 / 15 / 87_648).fail_evenly(count, f"G{number}")
    return plant


def test_small_groups_that_each_pass_are_tested_together():
    (flag,) = small_groups([3] * 8 + [0]).flags("rate_above_design")
    assert (flag.subject_type, flag.evidence["groups"]) == ("site", [f"G{n}" for n in range(8)])
    assert (
        flag.evidence["p_value"] == pytest.approx(poisson.sf(23, 9 * 1.3)) and len(flag.evidence["failure_ids"]) == 24
    )


def test_a_group_that_fails_alone_does_not_accuse_the_others_and_nor_does_a_begun_interval():
    assert [flag.subject for flag in small_groups([20, 1, 2, 1]).flags("rate_above_design")] == ["G0"]
    begun = Plant(covers=[("2023-01-01", "2023-06-30")], as_of="2023-06-30")
    for number in range(20):  # the campaign of each has found what a year hid, which is twice what six months expect
        begun.group(f"G{number}", tags=57).fail(f"G{number}0", "2023-03-01")
    assert begun.flags("rate_above_design") == []
