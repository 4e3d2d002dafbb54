"""Silences, cut-off exports and undated tags."""

import random

import pytest
from scipy.stats import gamma

from followup.assessment.evidence.gaps.doubts import Doubts
from followup.plant.coverage.periods import day_of, iso
from followup.plant.snapshot import PastDecision
from tests.assessment.plants import FIRST, LAST, Plant

DAYS = 3652


def doubts(plant):
    return {flag.cause: flag.evidence for flag in plant.flags("data_quality") if "suspects" in flag.evidence}


def noted(plant, days, tags=None):
    tags = tags or list(plant.snapshot.tags)
    for number, day in enumerate(days):
        plant.note(tags[number % len(tags)], iso(day_of(FIRST) + day))
    return plant


@pytest.mark.parametrize(
    ("days", "stretches"),
    [
        ([day for day in range(0, DAYS, 10) if not 1000 < day < 1120], ["2016-09-28 to 2017-01-24"]),
        ([day for day in range(0, DAYS, 2) if not 1000 < day < 1090], []),
        (range(0, 3000, 10), ["2022-03-11 to 2023-12-31"]),
        (range(9), []),
        (range(10), ["2014-01-11 to 2023-12-31"]),
        ([year * 365 + day for year in range(10) for day in range(100, 130)], []),
        (
            [year * 365 + day for year in range(10) if year != 4 for day in range(100, 130)],
            ["2017-05-10 to 2019-04-09"],
        ),
        ([day for day in range(0, DAYS, 100) if not 1000 < day < 1500], []),
    ],
    ids=[
        "four months",
        "89 days",
        "at the end",
        "9 records",
        "10 of one group",
        "campaigns",
        "a campaign missing",
        "chance",
    ],
)
def test_a_silent_stretch(days, stretches):
    assert doubts(noted(Plant(silent=True).group(), days)).get("silent_stretch", {}).get("suspects", []) == stretches


def test_the_years_before_most_tags_were_installed_are_no_silent_stretch():
    plant = Plant(silent=True).group(tags=1).tags(*map(str, range(300)), in_service_from="2020-01-01")
    assert doubts(noted(plant, range(day_of("2020-01-01") - day_of(FIRST), DAYS, 20))) == {}


def two_areas(silent_tags, *, located=True):
    """Half of the 40 tags of the first area have a record, so n silent tags have a chance of 0.5 to the power of n."""
    plant = Plant(silent=True).group(tags=0)
    for area, count in (("20", 40), ("30", silent_tags)):
        plant.tags(*(f"{area}V{n}" for n in range(count)), **{"location": f"Area {area}"} if located else {})
    return noted(plant, range(0, DAYS, 30), [f"20V{n}" for n in range(20)])


def test_a_silent_area_is_a_location_or_else_a_leading_number():
    assert doubts(two_areas(13)) == {}
    assert doubts(two_areas(14))["silent_area"]["suspects"] == ["Area 30"]
    assert doubts(two_areas(14, located=False))["silent_area"]["suspects"] == ["area 30"]
    assert two_areas(14).result().doubted_hours == 14 * DAYS * 24


def test_a_stray_record_from_a_day_that_is_not_covered_breaks_no_silence():
    assert "silent_area" in doubts(two_areas(14).note("30V1", "2009-01-01"))
    assert "silent_group" in doubts(Plant(silent=True).group(tags=29).event("tests", "V0", "2009-01-01"))


@pytest.mark.parametrize(
    ("filtered_from", "suspects"), [("2021-01-01", ["Area 30 since 2021-01-01"]), ("2023-01-01", [])]
)
def test_an_area_that_the_later_exports_leave_out_falls_silent(filtered_from, suspects):
    plant = two_areas(40).note("30V1", "2014-06-01")
    plant.snapshot.covers.clear()
    plant.cover("failures", last=iso(day_of(filtered_from) - 1)).cover("failures", filtered_from)
    assert doubts(plant).get("silent_area", {}).get("suspects", []) == suspects
    assert plant.result().doubted_hours == len(suspects) * 40 * 1095 * 24


def test_the_operational_rates_and_the_status_are_the_worse_of_both_results():
    plant = two_areas(120)
    for number in range(13):
        plant.fail(f"20V{number}", iso(day_of(FIRST) + 280 * number))
    group, undoubted_hours = plant.result(), 40 * DAYS * 24
    assert (group.exposure_hours, group.lambda_ml) == (4 * undoubted_hours, pytest.approx(13 / 4 / undoubted_hours))
    assert group.lambda_operational == pytest.approx(14 / (5e5 + undoubted_hours))
    assert group.lambda_operational_70 == pytest.approx(gamma.ppf(0.7, 14) / (5e5 + undoubted_hours))
    assert group.rate_status == "above_design" and plant.steps("shorten_interval") == [(12, 6, 160)]
    assert "13 DU failures in its undoubted hours" in plant.flags("rate_above_design")[0].message


@pytest.mark.parametrize(
    ("tags", "tested", "status"), [(28, False, "below_design"), (29, False, "no_data"), (29, True, "below_design")]
)
def test_a_silent_group_expects_five_failures_and_has_no_test(tags, tested, status):
    plant = Plant(silent=True).group(tags=tags)
    plant = plant.event("tests", "V0", "2015-01-01") if tested else plant
    assert (plant.result().rate_status, list(doubts(plant))) == (status, ["silent_group"] * (status == "no_data"))


@pytest.mark.parametrize(("stated", "days"), [(True, 365), (False, 730)])
def test_a_cut_off_export_holds_the_days_that_no_uncut_one_is_stated_to_cover(stated, days):
    plant = Plant([]).group(tags=1).cover("failures", "2022-01-01", rows=1000)
    assert plant.cover("failures", "2023-01-01", stated=stated, rows=999).result().doubted_hours == days * 24


def test_a_rejection_holds_for_its_tags_and_days_only():
    plant = two_areas(20)
    (flag,) = plant.flags("data_quality")
    assert flag.message.count(". ") == 0 and "Area 30" in flag.message and "reject" in flag.message
    plant.snapshot.decisions.append(PastDecision(1, flag.kind, "site", "main", "reject", flag.memory))
    assert plant.result().doubted_hours == 0
    plant.snapshot.as_of += 31
    plant.cover("failures", "2024-01-01", "2024-01-31").tags("30V99", location="Area 30")
    assert plant.result().doubted_hours == (21 * 31 + DAYS) * 24


@pytest.mark.parametrize(("years", "doubted"), [(1, True), (2, True), (3, False)])
def test_one_yearly_campaign_looks_like_a_cut_export_until_its_third_year(years, doubted):
    plant = Plant([(FIRST, f"{2013 + years}-12-31")], silent=True).group()
    assert bool(doubts(noted(plant, [year * 365 + day for year in range(years) for day in range(60, 90)]))) == doubted


def whole_plant(rng):
    """Of any size, with its areas of any size. Records come evenly, or in each area's yearly campaign.

    Campaigns show as such only from the third year on; see the test above.
    """
    years, areas, in_campaigns = rng.choice([1, 3, 10]), rng.choice([1, 3, 10, 60]), rng.random() < 0.5
    years = max(years, 3) if in_campaigns else years
    first = day_of(LAST) - 365 * years + 1
    exports = [(iso(first + 365 * year), iso(first + 365 * year + 364)) for year in range(years)]
    plant, weeks = Plant(exports), [rng.randrange(51) for _ in range(areas)]
    for group in "ABC"[: rng.randint(1, 3)]:
        design_rate = rng.choice([3e-7, 2e-6])
        a_year = design_rate * 8760 * rng.uniform(2, 12)  # records of any class, of each tag
        plant.group(group, 0, lambda_du=design_rate)
        for number in range(rng.choice([10, 40, 150])):
            area, tag, at = rng.randrange(areas), f"{group}{number}", rng.expovariate(a_year)
            plant.tags(tag, group=group, location=f"Area {area}")
            while at < years:
                day = 365 * int(at) + 7 * weeks[area] + rng.randrange(7) if in_campaigns else int(365 * at)
                plant.note(tag, iso(first + day))
                at += rng.expovariate(a_year)
    return plant.snapshot


@pytest.mark.slow
def test_a_plant_with_whole_records_is_seldom_doubted():
    assert sum(bool(Doubts(whole_plant(random.Random(seed)), {}).standing) for seed in range(1000)) < 10


def with_a_hole(first_after="2021-01-01"):
    """The turnaround of May 2020 lies in eight months that no export covers."""
    return Plant(covers=[(FIRST, "2020-04-30"), (first_after, LAST)]).group(test_interval_months=36)


@pytest.mark.parametrize(("first_after", "days"), [("2020-05-15", 0), ("2020-05-16", 1095), ("2021-01-01", 1095)])
def test_a_hole_of_over_14_days_holds_the_interval_before_it_in_doubt(first_after, days):
    plant = with_a_hole(first_after)
    assert (plant.result().doubted_hours, list(doubts(plant))) == (20 * days * 24, ["hole"] * bool(days))


@pytest.mark.parametrize(
    ("tests", "tests_stated_from", "days"),
    [
        (["2020-01-31", "2020-05-20"], FIRST, 90),  # since the last test on a covered day
        (["2020-01-31", "2021-02-01"], FIRST, 0),  # no test fell in the hole
        (["2020-01-31", "2021-02-01"], "2021-01-01", 90),  # one may have
        (["2020-05-20", "2023-05-20"], FIRST, 1095),
    ],
)
def test_less_what_a_test_on_a_covered_day_has_closed(tests, tests_stated_from, days):
    plant = with_a_hole().cover("tests", tests_stated_from)
    for day in tests:
        plant.test_all(day)
    assert plant.result().doubted_hours == 20 * days * 24


def test_each_tag_has_its_own_doubted_days_before_a_hole_and_one_that_was_gone_has_none():
    plant = with_a_hole().tags("gone", in_service_to="2020-04-30").cover("tests")
    for n in range(20):
        plant.event("tests", f"V{n}", iso(day_of("2020-04-30") - n))
    assert plant.result().doubted_hours == sum(range(20)) * 24


def test_the_missing_records_end_a_hole_even_without_a_stated_period():
    assert doubts(with_a_hole().cover("failures", "2020-05-03", "2020-12-28", stated=False)) == {}


def test_a_group_that_later_exports_leave_out_is_doubted_alone():
    plant = noted(Plant(silent=True).group().group("P"), range(0, DAYS, 10), ["P0"])
    noted(plant, range(0, 1000, 50), ["V0"])
    assert doubts(plant)["silent_stretch"]["suspects"] == ["2016-08-09 to 2023-12-31 in the group V"]
    assert (plant.result("V").doubted_hours, plant.result("P").doubted_hours) == (20 * (DAYS - 951) * 24, 0)


@pytest.mark.parametrize(("rows", "is_doubted"), [(0, True), (249, True), (250, False), (730, False)])
def test_only_an_export_with_records_enough_replaces_a_cut_one(rows, is_doubted):
    plant = Plant(covers=()).group().cover("failures", rows=500).cover("failures", rows=rows)
    assert ("cut_off" in doubts(plant)) == is_doubted
