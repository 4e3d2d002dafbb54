import random

import numpy as np
import pytest
from scipy.optimize import brentq
from scipy.stats import gamma

from followup.assessment.results.scorecard import scorecard
from followup.plant.coverage.periods import day_of, iso
from tests.assessment.plants import FIRST, LAST, Plant

TESTED = "2023-06-01"


def after(days, start=TESTED):
    return iso(day_of(start) + days)


def valves(tags=4, **design):
    return Plant().group(tags=tags, **design).fail_evenly(1).test_all(TESTED)


def credited_rate(tags=4, design=2e-6, failures=1):
    """METHOD 10.6: the 70% quantile of Gamma(a + n, b + Tc), where the last test has closed the hours."""
    credited_hours = tags * (day_of(TESTED) - day_of(FIRST) + 1) * 24
    return gamma.ppf(0.7, 1 + failures, scale=1 / (1 / design + credited_hours))


def by_integration(rate, channels, hours, beta=0.1):
    """The mean PFD of a 1ooN that is tested together, summed over a fine grid, with a repair time of 8 hours."""
    age = (np.arange(20_000) + 0.5) / 20_000 * hours + 8
    common = beta * (channels > 1)
    alone, together = 1 - np.exp(-(1 - common) * rate * age), 1 - np.exp(-common * rate * age)
    return float((together + (1 - together) * alone**channels).mean())


def days_by_integration(rate, channels, target):
    return int(brentq(lambda hours: by_integration(rate, channels, hours) - target, 100, 1e5) / 24)


def test_the_latest_day_agrees_with_an_integration_of_1oo1_and_1oo2_and_a_shared_tag_takes_the_earlier():
    plant = valves()
    rate = credited_rate()
    assert rate > plant.result().lambda_operational_70
    targets = {1: by_integration(rate, 1, 1.2037 * 8760), 2: by_integration(rate, 2, 1.3521 * 8760)}
    plant.sif("A", (1, "V0"), target_pfd=targets[1]).sif("B", (1, "V0", "V1"), target_pfd=targets[2])
    days = {channels: days_by_integration(rate, channels, target) for channels, target in targets.items()}
    assert days == {1: 439, 2: 493}
    assert [test["latest"] for test in plant.due().values()] == [after(439), after(493), after(547), after(547)]
    assert {test["due"] for test in plant.due().values()} == {after(365)}


def test_a_closed_form_and_a_partial_test_are_stretched_as_their_formulas_say():
    plant = valves().group("P", 1, partial_test_interval_months=3, partial_test_coverage=0.6, lambda_du=1e-8)
    plant.test_all(TESTED)
    rate, low_rate = credited_rate(), credited_rate(1, 1e-8, failures=0)
    plant.sif("A", (1, "V0"), method="simplified", target_pfd=rate * 400.5 * 24 / 2)  # λτ/2
    plant.sif("B", (1, "P0"), target_pfd=low_rate * (0.6 * 2190 / 2 + 0.4 * 450.5 * 24 / 2 + 8))
    assert [plant.due()[tag]["latest"] for tag in ("V0", "P0")] == [after(400), after(450)]


def test_statuses_and_caps():
    plant = Plant().group(tags=5, max_test_interval_months=15)
    for tag, days_ago in {"V0": 366, "V1": 365, "V2": 335, "V3": 334}.items():
        plant.event("tests", tag, after(-days_ago, LAST))
    plant.event("tests", "V4", LAST, variant="partial")
    due = plant.due()
    assert [test["status"] for test in due.values()] == ["overdue", "soon", "soon", "ok", "unknown"]
    assert (due["V1"]["latest"], due["V4"]["last_test"], due["V4"]["latest"]) == (after(456 - 365, LAST), None, None)
    assert "no test of it is on record" in plant.defer("2024-03-01", "V4").in_words()


@pytest.mark.parametrize(
    "trouble",
    [
        lambda plant: plant.fail("V0", "2023-07-01", status="open"),
        lambda plant: plant.fail("V1", "2023-07-01", status="open"),
        lambda plant: plant.fail_demand("A", "2023-07-01"),
        lambda plant: plant.event("tests", "V0", TESTED, result="fail").fail("V0", TESTED, "review"),
        lambda plant: plant.event("tests", "V0", "2022-06-01", value=9, limit=10).event(
            "tests", "V0", TESTED, value=11
        ),
    ],
)
def test_a_tag_in_trouble_or_in_a_sif_in_trouble_has_no_later_day(trouble):
    plant = trouble(valves().sif("A", (1, "V0", "V1")))
    verdict = plant.defer(after(366), "V0")
    assert (plant.due()["V0"]["latest"], verdict.granted, verdict.latest) == (after(365), False, None)


def test_a_no_names_the_latest_day_and_one_tag_alone_may_wait_longer():
    plant = valves()
    plant.sif("A", (1, "V0", "V1"), target_pfd=by_integration(credited_rate(), 2, 1.2037 * 8760))
    no = plant.defer(after(500), "V0", "V1")
    assert (no.granted, no.latest, no.sifs[0].holds) == (False, after(439), False)
    assert plant.defer(after(548), "V0").latest == after(547) and plant.defer(after(500), "V0").granted
    due = plant.due()
    assert (due["V0"]["status"], due["V0"]["latest"]) == ("deferred", after(500))
    assert after(365) < due["V1"]["latest"] < after(439)
    assert not plant.defer(after(439), "V1").granted


def test_moving_one_of_two_staggered_tests_earns_no_credit_for_the_staggering():
    plant = valves().tags("V1", test_offset_months=6)
    together = by_integration(plant.result().lambda_operational_70, 2, 8760)
    plant.sif("A", (1, "V0", "V1"), target_pfd=0.8 * together)
    assert plant.assess().sifs[0].status == "meets" and not plant.defer(after(500), "V0").granted


def test_a_deferral_covers_an_overdue_test_ends_with_the_test_and_is_flagged_when_the_evidence_turns():
    plant = Plant(as_of="2023-09-01").group(tags=2).test_all("2022-07-01").cover("tests", "2022-01-01", "2023-09-01")
    plant.sif("A", (1, "V0"), target_pfd=0.017)
    assert plant.defer("2023-12-20", "V0").granted and not plant.flags("deferral_undermined")
    plant.snapshot.as_of = day_of("2023-12-01")
    plant.cover("tests", "2023-09-02", "2023-12-01")
    assert plant.flags("test_overdue")[0].records == ["V1"]
    plant.fail("V1", "2023-10-01").fail("V1", "2023-11-01")
    (flag,) = plant.flags("deferral_undermined")
    assert flag.subject == "V0" and plant.due()["V0"]["latest"] < "2023-12-20"
    plant.event("tests", "V0", "2023-11-30")
    assert not plant.flags("deferral_undermined") and plant.due()["V0"]["status"] == "ok"


def test_no_extension_is_offered_beside_a_standing_deferral():
    plant = Plant().group(tags=200).test_all(TESTED).sif("A", (1, "V0", "V1"))
    assert plant.steps("extend_interval") == [(12, 24, 200)] and plant.defer(after(400), "V0").granted
    assert plant.steps("extend_interval") == [(12, 24, 198)]


def mean_pfd(rate, subsystems, stretches):
    """Of 1ooN votes in series, where each tag's age is stretched and common cause lasts until any channel's test."""
    phase, working = (np.arange(4000) + 0.5) / 4000 * 8760, 1.0
    for tags in subsystems:
        ages, beta = np.array([stretches[tag] * phase + 8 for tag in tags]), 0.1 * (len(tags) > 1)
        working *= np.exp(-beta * rate * ages.min(axis=0)) * (1 - (1 - np.exp(-(1 - beta) * rate * ages)).prod(axis=0))
    return float((1 - working).mean())


@pytest.mark.parametrize("seed", range(8))
def test_no_set_of_accepted_deferrals_takes_a_sif_off_target(seed):
    chance, plant = random.Random(seed), Plant().group(tags=8).fail_evenly(2)
    tested = {tag: after(-chance.randrange(200, 330), LAST) for tag in plant.snapshot.tags}
    rate, sifs, stretches = plant.result().lambda_operational_70, {}, dict.fromkeys(tested, 1.0)
    for tag, day in tested.items():
        plant.event("tests", tag, day)
    for name in "ABC":
        tags, split = chance.sample(sorted(tested), 4), chance.choice([1, 2])
        subsystems = [tags[:split], tags[split:]]
        sifs[name] = subsystems, mean_pfd(rate, subsystems, stretches) * chance.uniform(1.05, 1.4)
        plant.sif(name, *((1, *each) for each in subsystems), target_pfd=sifs[name][1])
    answers = []
    for count in (1, 2, 3, 1, 2, 3, 1, 2, 4, 6, 8):
        tags = chance.sample(sorted(tested), count)
        answers.append(verdict := plant.defer(after(chance.randrange(60, 300), LAST), *tags))
        if verdict.latest:
            assert (verdict := plant.defer(verdict.latest, *tags)).granted
        for tag in verdict.tags if verdict.granted else ():
            stretches[tag] = max(stretches[tag], (day_of(verdict.until) - day_of(tested[tag])) / 365)
    at_once = {tag: (day_of(test["latest"]) - day_of(tested[tag])) / 365 for tag, test in plant.due().items()}
    assert {answer.granted for answer in answers} == {True, False} and not plant.flags("deferral_undermined")
    for subsystems, target in sifs.values():
        assert max(mean_pfd(rate, subsystems, each) for each in (stretches, at_once)) < target * 1.001


@pytest.mark.parametrize(
    ("coverage", "result", "last_test", "credited_days"),
    [(0, "pass", None, 0), (0.7, "pass", None, 0), (1, "fail", None, 0), (1, None, None, 0), (1, "pass", TESTED, 3439)],
)
def test_a_passed_demand_is_a_test_of_the_tags_seen_to_act(coverage, result, last_test, credited_days):
    plant = Plant().cover("tests").group(tags=2, demand_test_coverage=coverage).sif("A", (1, "V0", "V1"))
    plant.event("demands", "A", TESTED, result=result, variant="spurious", acted="V0")
    assert [plant.due()[tag]["last_test"] for tag in ("V0", "V1")] == [last_test, None]
    assert plant.result().credited_hours == credited_days * 24


def test_a_demand_that_finds_as_much_as_a_partial_test_is_one():
    design = {"partial_test_interval_months": 3, "partial_test_coverage": 0.6, "demand_test_coverage": 0.7}
    plant = Plant().cover("tests", "2023-01-01").group(tags=2, **design).test_all(TESTED).sif("A", (1, "V0", "V1"))
    plant.event("demands", "A", "2023-11-01", variant="real", acted="V0")
    assert plant.flags("test_overdue")[0].records == ["V1"] and plant.due()["V0"]["last_test"] == TESTED


@pytest.mark.parametrize(
    ("values", "units", "is_degrading"),
    [
        ([20, 30, 40], "sss", True),
        ([20, 20, 20, 20, 20, 20, 30, 40], "s" * 8, True),
        ([20, 25, 30], "sss", False),
        ([30, 40], "ss", False),
        ([20, 30, 40], "sms", False),
        ([20, 21, 44, 20, 22], "sssss", False),
        ([30, 40, 50, 20, 21], "sssss", False),  # repaired after the failed test
    ],
)
def test_values_that_head_past_their_limit(values, units, is_degrading):
    plant = Plant().group(tags=1)
    for year, value, unit in zip(range(2024 - len(values), 2024), values, units, strict=True):
        plant.event(
            "tests", "V0", f"{year}-06-01", result="fail" if value > 45 else "pass", value=value, limit=45, unit=unit
        )
    assert bool(plant.flags("degrading")) == is_degrading == (plant.due()["V0"]["latest"] == after(365))


def test_no_test_is_left_until_its_values_have_passed_their_limit():
    plant = Plant().group(tags=1)
    for year, value in ((2021, 13), (2022, 23), (2023, 33)):
        plant.event("tests", "V0", f"{year}-06-01", value=value, limit=45.01, unit="s")
    assert plant.due()["V0"]["latest"] == after(438)  # 10 s a year, so 12 s in 1.2 years


def test_a_second_measurement_or_a_forgotten_unit_hides_no_trend():
    plant = Plant().group(tags=2)
    for year, value, unit in ((2021, 6, "s"), (2022, 8, "s"), (2023, 9.8, None)):
        plant.event("tests", "V0", f"{year}-06-01", value=value, limit=10, unit=unit)
        plant.event("tests", "V1", f"{year}-06-01", value=value, limit=10, unit="s")
        plant.event("tests", "V1", f"{year}-06-01", value=40, limit=60, unit="s")
    assert sorted(flag.subject for flag in plant.flags("degrading")) == ["V0", "V1"]


def test_a_trip_is_no_test_of_a_tag_that_was_bypassed_or_failed_on_that_day_or_is_of_another_sif():
    plant = Plant().group(tags=4, demand_test_coverage=1).sif("A", (1, "V0", "V1", "V2")).fail("V1", TESTED)
    plant.event("demands", "A", TESTED, variant="real", acted="V0\nV1\nV2\nV3").event(
        "bypasses", "V0", after(-1), TESTED
    )
    assert [plant.due()[tag]["last_test"] for tag in ("V0", "V1", "V2", "V3")] == [None, None, TESTED, None]


def test_a_later_day_says_when_it_rests_on_no_failure_records():
    assert "stale or missing" in Plant([]).group(tags=1).test_all(TESTED).due()["V0"]["remark"]


def test_a_deferral_neither_undoes_lateness_nor_hides_it_once_undermined():
    plant = Plant().cover("tests", "2022-01-01").group(tags=1).test_all("2022-10-01")
    assert plant.defer("2024-02-01", "V0").granted and plant.due()["V0"]["status"] == "deferred"
    assert [(year.tests_on_time, year.tests_due) for year in scorecard(plant.assess().state)][-1] == (0, 1)
    assert plant.fail("V0", "2023-11-01", status="open").due()["V0"]["status"] == "overdue"
