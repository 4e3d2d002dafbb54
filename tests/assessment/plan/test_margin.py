"""The bounds of a real plant, the plan with the margin, and the turnaround study."""

import math
import random
from itertools import product

import numpy as np
import pytest

from followup.assessment.evidence.plant_state import PlantState
from followup.assessment.plan.acceptance import Acceptance
from followup.assessment.plan.interval_plan import make_plan
from followup.assessment.results.plans import proposed_plan
from followup.plant.connected import connected
from followup.plant.registers.design import SifDesign
from tests.assessment.plants import LAST, POLICY, Plant

LADDER = POLICY.intervals.ladder_months


def state_of(plant):
    return PlantState(plant._finished())


def planned(plant, turnaround=None, use_margin=True):
    return proposed_plan(state_of(plant), 1, use_margin=use_margin, turnaround=turnaround)


def months_of(plan):
    return {tag: change.proposed_months for change in plan.changes for tag in change.tags}


def proposals(plant):
    return {
        f.subject: {t: c.proposed_months for c in f.changes for t in c.tags}
        for f in plant.assess().findings
        if f.changes
    }


def integrated(plant, sif, months, rates):
    """The PFD by the midpoint rule, from the textbook β model. The tags of a vote are alike. It shares no code."""
    snapshot = plant.snapshot
    steps = {tag: months.get(tag, snapshot.tags[tag].current_months) for tag in sif.structure.tags}
    hours = (np.arange(20_000) + 0.5) / 20_000 * math.lcm(*map(int, steps.values())) * 730
    works = 1.0
    for vote in sif.structure.subsystems:
        tag, size = snapshot.tags[vote.tags()[0]], len(vote.channels)
        hazard = rates[tag.group] * (hours % (steps[tag.tag] * 730) + 8)
        beta = snapshot.groups[tag.group].beta if vote.required < size else 0
        alone = np.exp(-(1 - beta) * hazard)
        enough = sum(math.comb(size, n) * alone**n * (1 - alone) ** (size - n) for n in range(vote.required, size + 1))
        works = works * enough * np.exp(-beta * hazard)
    return 1 - works.mean()


def random_site(seed):
    """Three SIFs on five sets of tags, which they share. Two of the sets may be one package."""
    rng, plant, sets = random.Random(seed), Plant(), []
    for name in "ABCDE":
        design = {"lambda_du": 10 ** rng.uniform(-6.3, -5.5), "test_hours": rng.choice([0.5, 1, 4, 12])}
        plant.group(name, size := rng.choice([1, 1, 2]), test_interval_months=rng.choice([6, 12, 12]), **design)
        sets.append((rng.randint(1, size), *(f"{name}{n}" for n in range(size))))
    if rng.random() < 0.5:
        for name in rng.sample("ABCDE", 2):
            plant.tags(f"{name}0", group=name, test_package="P")
    for number in range(3):
        plant.sif(f"S{number}", *rng.sample(sets, rng.choice([2, 3])))
    values = state_of(plant).design_values
    plant.snapshot.sifs[:] = [
        SifDesign(**sif.document() | {"target_pfd": min(values[sif.sif] * rng.uniform(2, 6), 0.1)})
        for sif in plant.snapshot.sifs
    ]
    return plant


def fewest_hours(plant):
    """By trying every plan that section 12 of the method allows."""
    state, snapshot = state_of(plant), plant.snapshot
    tags, start = snapshot.tags, make_plan(state).months
    links = [vote.tags() for sif in snapshot.sifs for vote in sif.structure.subsystems]
    units = connected([*links, [name for name, tag in tags.items() if tag.package]])
    options = []
    for unit in units:
        begins = min(start.get(tag, tags[tag].current_months) for tag in unit)
        may_go = all(tag in snapshot.sifs_of for tag in unit)
        longest = 2 * min(tags[tag].current_months for tag in unit) if may_go else begins
        options.append([(step, step > begins) for step in LADDER if step <= longest])

    def hours(months):
        return sum(
            snapshot.groups[t.group].test_hours * 12 / months.get(t.tag, t.current_months) for t in tags.values()
        )

    known = {}

    def holds(sif, months):
        if (its_own := (sif.sif, *(months[tag] for tag in sif.structure.tags))) not in known:
            known[its_own] = state.stressed.values([sif], months)[0] <= 0.8 * sif.target
        return known[its_own]

    plans = [
        (
            {t: step for unit, (step, _) in zip(units, each, strict=True) for t in unit},
            {t for unit, (_, longer) in zip(units, each, strict=True) if longer for t in unit},
        )
        for each in product(*options)
    ]
    in_order = sorted(plans, key=lambda each: hours(each[0]))
    return next(hours(m) for m, longer in in_order if all(holds(sif, m) for sif in snapshot.sifs_with(longer)))


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(25))
def test_the_plan_is_within_2_percent_of_the_best_and_every_margin_is_real(seed):
    plant = random_site(seed)
    plan, groups = planned(plant), plant.snapshot.groups
    assert not plan.objections and plan.gap <= 0.02
    assert fewest_hours(plant) * (1 - 1e-9) <= plan.hours_after <= 1.02 * fewest_hours(plant)
    doubled = {name: 2 * group.lambda_du for name, group in groups.items()}
    for sif, shown in zip(plant.snapshot.sifs, sorted(plan.sifs, key=lambda each: each.sif), strict=True):
        assert shown.margin_after == pytest.approx(integrated(plant, sif, months_of(plan), doubled), rel=3e-3)
        assert not shown.spends_margin or shown.margin_after <= 0.8 * sif.target


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(15))
def test_more_failures_never_make_a_refused_plan_acceptable(seed):
    rng, plant = random.Random(seed), random_site(seed)
    tags, plans = plant.snapshot.tags, [months_of(planned(plant))]
    for units in (rng.sample(Acceptance(state_of(plant)).bounds.units_of(tags), 2) for _ in range(8)):
        plans.append({tag.tag: step for unit in units for step in [rng.choice([3, 9, 18, 24])] for tag in unit})
    options, refused = {"use_margin": True, "turnaround": rng.choice([None, 24])}, set()
    for year in range(2015, 2023):
        rules = Acceptance(state_of(plant))
        now = {number for number, months in enumerate(plans) if rules.objections(months, **options)}
        assert now >= refused
        refused = now
        plant.fail(rng.choice(list(tags)), f"{year}-06-01", rng.choice(["DU", "review"]), mode=None)
    assert refused


def valve_and_transmitter(target=0.05, valve_hours=8, **valve):
    plant = Plant().group("V", 0, test_hours=valve_hours).tags("V0", **valve)
    return plant.group("T", 1, lambda_du=2e-6).sif("S", (1, "T0"), (1, "V0"), target_pfd=target)


def test_a_cheap_tag_is_shortened_so_that_a_dear_one_can_be_lengthened():
    """At 4e-6, a month adds 1.46e-3. So 0.8 of 0.05 allows 27 months for both."""
    plan = planned(valve_and_transmitter())
    assert months_of(plan) == {"V0": 18, "T0": 9} and (plan.hours_now, plan.hours_after) == pytest.approx((9, 20 / 3))
    assert plan.perfect_tests == ["V"]


@pytest.mark.parametrize(
    ("spoil", "reason"),
    [
        (lambda plant: plant.tags("V0", interval_fixed=True), "its interval is fixed"),
        (lambda plant: plant.sif("Other", (1, "V0")), "only a SIL"),
        (lambda plant: plant.sif("Other", (1, "V0"), target_pfd=0.09, reported_pfd=1e-3), "design report"),
        (lambda plant: plant.group("V", 1, assumed=True), "only assumed"),
        (lambda plant: plant.group("V", 1, lambda_du=1e-8), "optimistic"),
        (lambda plant: plant.fail_evenly(2), "above design"),
        (lambda plant: plant.tags("V0A"), "a question on its SIF is open"),
        (lambda plant: plant.tags("V0", "Spare", test_package="P"), "tested with a tag that must stay"),
    ],
)
def test_the_plan_says_why_a_tag_is_not_lengthened_and_refuses_to(spoil, reason):
    plant = valve_and_transmitter(target=0.099)
    assert months_of(planned(plant))["V0"] == 24
    plan = planned(spoil(plant))
    assert months_of(plan).get("V0", 12) <= 12
    assert reason in next(each.reason for each in plan.not_lengthened if "V0" in each.tags)
    assert Acceptance(state_of(plant)).objections({"V0": 24}, use_margin=True, turnaround=None)


def test_a_solver_that_is_stopped_at_once_gives_a_safe_plan_and_says_how_far_off_it_may_be():
    gaps = []
    for seed in range(12):
        plant = random_site(seed)
        best = planned(plant).hours_after
        plant.snapshot.policy = POLICY.model_copy(
            update={"margin": POLICY.margin.model_copy(update={"solver_seconds": 0})}
        )
        plan = planned(plant)
        assert not plan.objections and plan.hours_after * (1 - plan.gap) <= best + 1e-9
        gaps.append(plan.gap)
    assert max(gaps) > 0.02


@pytest.mark.parametrize(
    ("months", "holds", "cure"),
    [
        (20, True, None),
        (40, False, "A partial test of V0 every 9 months, at an assumed coverage of 60%."),
        (96, False, "Extra stops in months 24, 48 and 72."),
    ],
)
def test_a_turnaround_study_says_what_holds_and_what_would_cure_the_rest(months, holds, cure):
    """At 4e-6, 0.8 of 0.04 allows a mean age of 11.1 months. Partial tests every 9 give 10.7, and every 12, 11.6."""
    plant = (
        Plant()
        .group("V", 0)
        .tags("V0", needs_shutdown=True)
        .sif("S", (1, "V0"), target_pfd=0.04 if months < 90 else 0.045)
    )
    plan = planned(plant, months)
    assert months_of(plan) == {"V0": months} and (plan.sifs[0].holds, plan.sifs[0].cure) == (holds, cure)
    assert bool(plan.objections) != holds and (holds or plan.sifs[0].dominated_by == "independent failure in its S0")


def test_a_package_is_shortened_and_extended_as_one_and_in_one_proposal():
    plant = Plant().group("V", 100).group("W", 300, test_interval_months=24).fail_evenly(60)
    plant.tags("V0", test_package="P").tags("W0", group="W", test_package="p")
    found = proposals(plant)
    assert (found["V"]["V0"], found["V"]["W0"]) == (6, 6) and "W0" not in found["W"] and found["W"]["W1"] == 48
    plant.snapshot.failures.clear()
    assert proposals(plant)["V"]["V0"] == 24 and not any("W0" in months for months in proposals(plant).values())


def test_a_fixed_interval_never_moves_and_a_flag_says_where_it_should():
    plant = Plant().group("V", 100).tags("V0", interval_fixed=True).fail_evenly(60).sif("S", (1, "V0"), sil=2)
    assert "V0" not in proposals(plant)["V"]
    assert "V0 should be tested every 6 months, but the interval is fixed" in plant.flags("shorten_interval")[1].message
    assert "More tests of V0 would cure it" in plant.flags("sif_misses_target")[0].message


@pytest.mark.parametrize(("target", "moved", "stop"), [(0.012, {"T0"}, False), (0.006, {"T0", "V0"}, True)])
def test_rule_2_takes_an_extra_stop_only_where_nothing_else_cures(target, moved, stop):
    plant = valve_and_transmitter(target, valve_hours=0.01, needs_shutdown=True)
    assert (
        proposals(plant)["S"].keys() == moved and ("extra stop" in plant.flags("shorten_interval")[0].message) == stop
    )


def test_an_interval_on_margin_is_the_budget_of_rule_1_and_ends_when_its_sif_is_at_risk():
    def lengthened(on_margin):
        change = {"previous_months": 12, "made_on": LAST, "evidence_until": LAST, "months": 24, "decision": -1}
        plant = Plant().group("V", 0).tags("V0", interval_changes=[change | {"on_margin": on_margin}])
        return plant.sif("S", (1, "V0"), target_pfd=0.045)

    assert proposals(lengthened(False)) == {"V": {"V0": 12}} and not proposals(lengthened(True))
    plant = lengthened(True).fail("V0", "2020-01-01", "review").fail("V0", "2022-01-01", "review")
    found = plant.assess()
    assert found.sifs[0].status == "at_risk" and found.plan.outcomes["S"].value_70 < 0.045
    assert "PFD at 70% confidence" in plant.flags("shorten_interval")[0].message
