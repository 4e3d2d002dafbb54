"""Plants that renew their plan each year for 15 years: python -m benchmarks.simulate_margin [PLANTS]

Each has 30 valves, each in a SIF of its own whose design PFD is a share of its target. A failure stays hidden until
the valve's next test. Each January the product's own plan is accepted, with the margin or without.
"""

import math
import random
import sys
from concurrent.futures import ProcessPoolExecutor
from datetime import date

from followup.assessment.evidence.plant_state import PlantState
from followup.assessment.results.plans import proposed_plan
from followup.plant.coverage.periods import day_of, iso
from followup.reliability.units import DAYS_PER_MONTH, HOURS_PER_MONTH
from tests.assessment.plants import Plant

RATE, FIRST_YEAR, YEARS = 2e-6, 2008, 15
VALVES = [f"V{n}" for n in range(30)]


def true_pfd(rate, months):
    hidden = rate * months * HOURS_PER_MONTH
    return 1 + math.expm1(-hidden) / hidden


def simulated(case):
    """The SIF-years that are truly off target, and the tests that are planned."""
    seed, factor, shares, use_margin = case
    rng, start = random.Random(seed), date(FIRST_YEAR, 1, 1).toordinal()
    targets = {tag: true_pfd(RATE, 12) / rng.uniform(*shares) for tag in VALVES}
    last_test = {tag: start - rng.randrange(365) for tag in VALVES}
    chance = {tag: random.Random(f"{seed} {tag}") for tag in VALVES}
    fails_on = {tag: start + chance[tag].expovariate(24 * factor * RATE) for tag in VALVES}
    months, changes, tests, failures = dict.fromkeys(VALVES, 12), {tag: [] for tag in VALVES}, [], []
    off_target = planned_tests = 0
    for year in range(FIRST_YEAR, FIRST_YEAR + YEARS):
        begins, end = date(year, 1, 1).toordinal(), f"{year}-12-31"
        for tag in VALVES:
            off_target += true_pfd(factor * RATE, months[tag]) >= targets[tag]
            planned_tests += 12 / months[tag]
            while (day := max(last_test[tag] + round(months[tag] * DAYS_PER_MONTH), begins)) <= day_of(end):
                tests.append((tag, iso(day)))
                last_test[tag] = day
                if fails_on[tag] <= day:
                    failures.append((tag, iso(day)))
                    fails_on[tag] = day + chance[tag].expovariate(24 * factor * RATE)
        plant = Plant([(iso(start), end)], end).cover("tests", iso(start), end).group(tags=0, lambda_du=RATE)
        for tag in VALVES:
            plant.tags(tag, interval_changes=changes[tag]).sif(tag, (1, tag), target_pfd=targets[tag])
        for tag, day in tests:
            plant.event("tests", tag, day)
        for tag, day in failures:
            plant.fail(tag, day)
        plan = proposed_plan(PlantState(plant._finished()), 1, use_margin=use_margin, turnaround=None)
        on_margin = {sif.sif for sif in plan.sifs if sif.spends_margin}
        for change in plan.changes:
            for tag in change.tags:
                made = {"previous_months": months[tag], "made_on": end, "evidence_until": end, "decision": -1}
                changes[tag].append(made | {"months": change.proposed_months, "on_margin": tag in on_margin})
                months[tag] = change.proposed_months
    return off_target, planned_tests


def main(plants=40):
    print("| Design PFD over target | True rate | Off target: by the rules | With the margin | Hours saved |")
    with ProcessPoolExecutor() as pool:
        for shares in ((0.2, 0.6), (0.05, 0.2)):
            for factor in (1, 2, 3):
                totals = []
                for use_margin in (False, True):
                    outcomes = pool.map(simulated, [(seed, factor, shares, use_margin) for seed in range(plants)])
                    totals.append(list(map(sum, zip(*outcomes, strict=True))))
                off = " | ".join(f"{each[0] / (plants * YEARS * len(VALVES)):.1%}" for each in totals)
                print(
                    f"| {shares[0]} to {shares[1]} | {factor} times | {off} | {1 - totals[1][1] / totals[0][1]:.0%} |"
                )


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
