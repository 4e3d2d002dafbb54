import math
import random
from collections import Counter
from itertools import product

import pytest
from scipy.stats import chi2

from benchmarks.simulate_rules import first_months
from followup.plant.connected import connected
from followup.plant.registers.design import EarlierInterval
from tests.assessment.plants import POLICY, Plant

LADDER = POLICY.intervals.ladder_months


@pytest.mark.parametrize(("failures", "steps"), [(7, []), (8, [(12, 6, 20)]), (40, [(12, 6, 20)])])
def test_a_cohort_is_shortened_once_its_rate_is_proven_high_and_by_half_at_most(failures, steps):
    assert Plant().group().fail_evenly(failures).steps("shorten_interval") == steps


def test_a_cohort_beyond_its_design_interval_is_shortened_without_proof():
    plant = Plant([]).group().tags("V0", "V1", current_test_interval_months=24)
    assert plant.steps("shorten_interval") == [(24, 12, 2)]


@pytest.mark.parametrize(
    ("design", "steps"), [({}, [(12, 24, 200)]), ({"max_test_interval_months": 20}, [(12, 18, 200)])]
)
def test_an_extension_at_most_doubles(design, steps):
    plant = Plant().group(tags=200, **design)
    assert plant.steps("extend_interval") == steps
    assert "unverified" in plant.flags("extend_interval")[0].message


def test_a_shortened_cohort_steps_back():
    plant = Plant().group(tags=0).tags(*"ABCDEFGHIJ", current_test_interval_months=3)
    assert plant.steps("extend_interval") == [(3, 6, 10)]


def test_records_in_review_withhold_an_extension():
    assert not Plant().group(tags=200).fail_evenly(25, failure_class="review").flags("extend_interval")


def with_rejected_row(plant):
    plant.snapshot.rejected_rows.append(1)
    return plant


CHANGE = {"previous_months": 9, "made_on": "2023-03-01", "evidence_until": "2023-03-01", "months": 12}
BLOCKED = {
    "short_history": lambda: Plant([("2022-01-02", "2023-12-31")]).group(tags=900),
    "recently_extended": lambda: Plant().group(tags=200).tags("V0", interval_changes=[CHANGE]),
    "stale_data": lambda: Plant(as_of="2024-07-01").group(tags=200),
    "rejected_rows": lambda: with_rejected_row(Plant().group(tags=200)),
    "test_overdue": lambda: Plant().group(tags=200).cover("tests").test_all("2022-01-01"),
    "beta_above_design": lambda: Plant().group(tags=200).fail_evenly(2, ccf_id="C"),
    "possible_ccf": lambda: (
        Plant().group(tags=200).sif("S", (1, "V0", "V1")).fail("V0", "2020-01-01").fail("V1", "2020-02-01")
    ),
    "rising_trend": lambda: (
        Plant()
        .group(tags=200)
        .fail("V0", "2023-01-01")
        .fail("V1", "2023-01-01")
        .fail("V2", "2023-01-01")
        .fail("V3", "2023-01-01")
    ),
    "doubted_hours": lambda: (
        Plant([("2014-01-01", "2022-12-31")]).group(tags=200).cover("failures", "2023-01-01", rows=500)
    ),
    "failed_demand": lambda: Plant().group(tags=200).sif("S", (1, "V0")).fail_demand("S", "2023-05-05"),
    "past_useful_life": lambda: Plant().group(tags=200, useful_life_years=5),
}


@pytest.mark.parametrize("blocker", BLOCKED)
def test_each_blocker_alone_withholds_an_extension(blocker):
    plant = BLOCKED[blocker]()
    assert plant.result().extension_blockers == [blocker]
    assert "would allow" in plant.result().cohorts[0].outlook and not plant.flags("extend_interval")


def test_the_failure_free_months_that_an_extension_needs():
    hours = chi2.ppf(0.9, 4) / 2 * 18 / (2e-6 * 12)  # at which the 90% bound for one failure fits 18 months
    (cohort,) = Plant().group().fail_evenly(1).result().cohorts
    assert (
        cohort.failure_free_months_needed == math.ceil(hours / 20 / 8760) * 12 - 120
    )  # credit comes in whole intervals


def test_a_sif_that_would_not_meet_its_target_keeps_its_tags_out_of_an_extension():
    (flag,) = Plant().group(tags=200).sif("S", (1, "V0"), target_pfd=4e-4).flags("extend_interval")
    assert flag.evidence["left_out"] == {"V0": "S"} and len(flag.changes[0].tags) == 199
    assert flag.evidence["tests_a_year"] == -199 / 2


@pytest.mark.parametrize(
    ("design", "cause"), [({"proof_test_coverage": 0.6}, "no proof test covers"), ({"mttr_hours": 8000}, "repair time")]
)
def test_a_sif_that_testing_cannot_cure_says_what_dominates(design, cause):
    plant = Plant([]).group(**design).sif("S", (1, "V0"), sil=2, mission_time_years=20)
    assert cause in plant.flags("sif_misses_target")[0].evidence["dominated_by"]
    assert not plant.flags("shorten_interval")


def random_plant(rng, sifs, pool, vary=True):
    """SIFs that share tags, with targets near what they achieve."""
    plant = Plant()
    for name in "ABC":
        months = rng.choice([6, 12, 24]) if vary else rng.choice([6, 9])
        plant.group(name, rng.choice([pool, 150]), lambda_du=10 ** rng.uniform(-6.3, -5.4), test_interval_months=months)
        plant.fail_evenly(
            round(plant.result(name).expected_failures * rng.choice([0.1, 1, 3] if vary else [1])), name, mode=None
        )
        if vary and rng.random() < 0.4:
            plant.tags(
                f"{name}0", group=name, current_test_interval_months=rng.choice(LADDER[1:7]), test_offset_months=3
            )
    for n in range(sifs):
        votes = [(name, rng.choice([1, 1, 2, 3][: pool + 1])) for name in rng.sample("ABC", rng.randint(1, 3))]
        subsystems = [
            (rng.randint(1, size), *(f"{name}{t}" for t in rng.sample(range(pool), size))) for name, size in votes
        ]
        mode = rng.choice(["low", "low", "low", "high"]) if vary else "low"
        plant.sif(f"S{n}", *subsystems, demand_mode=mode)
    state = plant.assess().state
    for n, sif in enumerate(plant.snapshot.sifs):
        target = state.value(sif) * 10 ** (rng.uniform(-1.1, 0.8) if vary else rng.uniform(-0.6, 0))
        plant.snapshot.sifs[n] = type(sif)(**sif.document() | {f"target_{sif.measure}": target})
    return plant


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(40))
def test_the_whole_plan_is_safe_to_sign(seed):
    rng = random.Random(seed)
    plant = random_plant(rng, rng.choice([3, 8, 12, 70]) if seed % 4 == 0 else 6, rng.choice([4, 12]))
    tags, before = plant.snapshot.tags, plant.assess()
    changes = [(f.kind, tag, c.proposed_months) for f in before.findings for c in f.changes for tag in c.tags]
    assert max(Counter(tag for _, tag, _ in changes).values(), default=1) == 1

    def accepted(tag, months):
        until_now = tag.earlier_intervals or (EarlierInterval(plant.snapshot.as_of, tag.current_months),)
        return tag._replace(current_months=months, earlier_intervals=until_now)

    tags |= {tag: accepted(tags[tag], months) for _, tag, months in changes}
    statuses = [sif.status for sif in plant.assess().sifs]
    tags |= {name: accepted(tag, 1) for name, tag in tags.items()}
    extended = {tag for kind, tag, _ in changes if kind == "extend_interval"}
    for design, status, at_best in zip(plant.snapshot.sifs, statuses, plant.assess().sifs, strict=True):
        assert status != "misses" or at_best.status == "misses"
        assert status == "meets" or extended.isdisjoint(design.structure.tags)


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(40))
def test_the_tests_added_for_sifs_are_within_2_percent_of_the_fewest(seed):
    rng = random.Random(seed)
    plant = random_plant(rng, rng.randint(1, 3), 2, vary=False)
    found, tags = plant.assess(), plant.snapshot.tags
    assert not found.plan.shortened
    sifs = [sif for sif in plant.snapshot.sifs if sif.sif not in found.plan.for_sifs.incurable]
    votes = [set(vote.tags()) for sif in plant.snapshot.sifs for vote in sif.structure.subsystems]
    votes = connected(
        sorted(vote) for vote in votes
    )  # each has one interval, so those that overlap are tested together

    def added(months):
        return sum(12 / step - 12 / tags[tag].current_months for tag, step in months.items())

    plans = set()
    for steps in product(*([s for s in LADDER if s <= tags[vote[0]].current_months] for vote in votes)):
        by_length = sorted(zip(steps, votes, strict=True), reverse=True)  # so that a tag's shortest stands
        plans.add(tuple(sorted({tag: step for step, vote in by_length for tag in vote}.items())))
    for months in sorted(map(dict, plans), key=added):
        values = found.state.operational.values(sifs, months)
        if all(value < sif.target for sif, value in zip(sifs, values, strict=True)):
            break
    assert added(found.plan.for_sifs.months) <= 1.02 * added(months) + 1e-9


def test_the_rules_seldom_extend_falsely_and_soon_catch_a_high_rate():
    """The method's own simulation gives 3.2% and 13%, then 11 months, and 21 months after ten sound years."""
    sound = first_months(1, 5000)
    assert (sound.extend < math.inf).mean() == pytest.approx(0.032, abs=0.008)
    assert (sound.shorten < math.inf).mean() == pytest.approx(0.13, abs=0.02)
    assert sorted(first_months(4, 1001).shorten)[500] == pytest.approx(11, abs=1)
    assert sorted(first_months(4, 1001, factor_before=1).shorten)[500] == pytest.approx(21, abs=2)


@pytest.mark.parametrize(("last", "shortened"), [("2014-12-31", True), ("2015-01-07", True), ("2015-01-08", False)])
def test_rule_1_rounds_the_covered_days_up_to_whole_intervals_but_for_a_week(last, shortened):
    """Five failures have the lower bound χ²(0.05, 10) / 2 = 1.97, against 1.05 expected in a year and 2.1 in two."""
    plant = Plant(covers=[("2014-01-01", last)], as_of=last).group(tags=60)
    for n in range(5):
        plant.fail(f"V{n}", "2014-01-05")
    assert bool(plant.steps("shorten_interval")) == shortened and plant.flags("rate_above_design")


def test_with_test_records_rule_1_does_not_wait_for_the_interval_to_end():
    plant = Plant(covers=[("2014-01-01", "2015-03-01")], as_of="2015-03-01").group(tags=60)
    for n in range(5):
        plant.fail(f"V{n}", "2014-02-01")
    assert not plant.steps("shorten_interval")
    assert plant.cover("tests", "2014-01-01", "2015-03-01").test_all("2014-02-01").steps("shorten_interval")


def test_tags_that_are_overdue_impaired_or_keep_failing_are_left_out_and_named():
    plant = Plant().group(tags=600).cover("tests").test_all("2023-06-01", but=["V1"])
    plant.event("bypasses", "V2", "2023-12-01").fail("V3", "2015-01-01").fail("V3", "2018-01-01")
    (flag,) = plant.flags("extend_interval")
    assert flag.evidence["left_out"] == {
        "V1": "an overdue test",
        "V2": "an open failure or bypass",
        "V3": "repeated failures",
    }
    assert len(flag.changes[0].tags) == 597 and "V1, V2 and V3 must stay, because of an open" in flag.message


def test_tags_that_no_export_covers_are_not_extended_on_the_others_records():
    plant = Plant([]).group(tags=0).tags(*map(str, range(200)), location="North").tags("far", location="South")
    plant.cover("failures", locations=("north",)).tags("lately", location="East")
    (flag,) = plant.cover("failures", "2023-10-01", locations=("East",)).flags("extend_interval")
    assert flag.evidence["left_out"] == dict.fromkeys(["far", "lately"], "too few recent failure records")


def test_a_tag_with_an_open_record_in_review_is_not_extended():
    plant = Plant().group(tags=200).fail("V1", "2023-05-01", "review", status="open").fail("V2", "2023-05-01", "review")
    assert plant.flags("extend_interval")[0].evidence["left_out"] == {"V1": "an open record in review"}


def test_a_stray_provisional_day_does_not_make_old_evidence_fresh():
    plant = Plant(as_of="2026-01-01").group(tags=200).cover("failures", "2025-12-01", "2025-12-01", stated=False)
    assert plant.result().extension_blockers == ["stale_data"]


def test_shortenings_that_would_each_undo_a_staggering_are_one_proposal():
    plant = Plant().group(tags=500).group("W", 500).tags("W1", group="W", test_offset_months=6)
    plant.sif("S", (1, "V1", "W1"), target_pfd=6e-4).fail_evenly(110).fail_evenly(87, "W", mode="DOP")
    found = plant.assess()
    proposals = [{t: c.proposed_months for c in f.changes for t in c.tags} for f in found.findings if f.changes]
    assert found.state.operational.values(plant.snapshot.sifs, {"V1": 9})[0] > 6e-4 > found.sifs[0].pfd_operational
    assert len(proposals) == 2
    assert all(found.state.operational.values(plant.snapshot.sifs, months)[0] < 6e-4 for months in proposals)


@pytest.mark.parametrize(("groups", "subjects"), [(6, ["group"] * 6), (7, ["group"] * 7 + ["sif"])])
def test_shortenings_of_a_staggered_sif_that_are_too_many_to_try_singly_are_one_proposal(groups, subjects):
    plant, names = Plant(), "ABCDEFG"[:groups]
    for name in names:
        plant.group(name, 500).tags(f"{name}1", group=name, test_offset_months=6).fail_evenly(110, name)
    found = plant.sif("S", (1, *(f"{name}1" for name in names)), target_pfd=0.09).assess()
    assert sorted(f.subject_type for f in found.findings if f.changes) == subjects
