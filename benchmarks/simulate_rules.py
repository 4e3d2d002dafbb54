"""How often the interval rules err on groups of known true rate: python -m benchmarks.simulate_rules

Each group has a 12-month interval and, at its design rate, one expected failure a year. It is tested in one month of
the year, and its failures stay hidden until that test. It is judged at the end of every month by the product's own
estimates and rules. Blockers other than a short history, which only ever withhold an extension, are left out.
"""

from typing import NamedTuple

import numpy as np

from followup.assessment.evidence.estimates import estimate
from followup.assessment.plan import rules
from followup.plant.policy import load_policy
from followup.reliability.rates import chance_of_recent_failures, estimate_rate

POLICY = load_policy()
DESIGN_RATE, INTERVAL, MONTH_HOURS, TEN_YEARS = 1 / 8760, 12, 730, 120
CONSERVATIVE_RATE = DESIGN_RATE * POLICY.rates.conservative_factor
CREDITS = {
    "every hour": "every hour credited, no recent rise",
    "whole intervals": "the product, without test records",
    "up to the last test": "the product, with test records",
}


class FirstMonths(NamedTuple):
    """For each group, the month in which a rule first fires. It is infinite for never."""

    extend: np.ndarray
    shorten: np.ndarray


def found_by_month(factors, test_months, rng):
    """By month and group, the failures found so far. `factors` gives each month's true rate over the design's."""
    hidden = np.convolve(np.concatenate([[factors[0]] * (INTERVAL - 1), factors]), np.ones(INTERVAL), "valid")
    is_tested = np.arange(1, len(factors) + 1)[:, None] % INTERVAL == test_months
    found = rng.poisson(is_tested * hidden[:, None] * DESIGN_RATE * MONTH_HOURS)
    return np.vstack([np.zeros_like(found[0]), found.cumsum(axis=0)])


def recent_rates(found, month):
    """For each group, the least that its two operational rates are, under a recent rise."""
    least = np.zeros((2, found.shape[1]))
    for months in (INTERVAL * count for count in POLICY.rates.recent_intervals if INTERVAL * count < month):
        earlier, hours = found[month - months], months * MONTH_HOURS
        failures = found[month] - earlier
        chance = chance_of_recent_failures(
            DESIGN_RATE,
            CONSERVATIVE_RATE,
            failures=failures,
            hours=hours,
            earlier_failures=earlier,
            earlier_hours=(month - months) * MONTH_HOURS,
        )
        rising = (failures >= POLICY.rates.recent_failures) & (chance < POLICY.rates.recent_chance)
        alone = estimate_rate(DESIGN_RATE, CONSERVATIVE_RATE, np.arange(failures.max() + 1), hours)
        least = np.maximum(least, rising * np.array([alone.operational, alone.operational_70])[:, failures])
    return least


def first_months(factor, groups, *, factor_before=None, credit="whole intervals", seed=61511):
    """Over ten years at `factor` times the design rate, perhaps after ten years at `factor_before`.

    `credit` is one of CREDITS. Where it is every hour, there is no recent rise either.
    """
    rng, before = np.random.default_rng(seed), [] if factor_before is None else [factor_before] * TEN_YEARS
    test_months = rng.integers(INTERVAL, size=groups)
    found = found_by_month(np.array([*before, *[factor] * TEN_YEARS]), test_months, rng)
    step = rules.longer_steps(INTERVAL, INTERVAL, None, POLICY.intervals)[0]
    first = FirstMonths(np.full(groups, np.inf), np.full(groups, np.inf))
    for month in range(len(before) + 1, len(found)):
        untested = {
            "every hour": np.zeros(groups),
            "whole intervals": np.full(groups, month % INTERVAL),
            "up to the last test": np.minimum((month - test_months) % INTERVAL, month),
        }[credit]
        recent, recent_70 = recent_rates(found, month) * (credit != "every hour")
        states = np.array([found[month], untested, recent, recent_70])
        _, each, same = np.unique(states, axis=1, return_index=True, return_inverse=True)  # each is judged once
        rates = estimate(
            design=DESIGN_RATE,
            conservative=CONSERVATIVE_RATE,
            failures=found[month, each],
            awaiting=0,
            hours=month * MONTH_HOURS,
            credited_hours=(month - untested[each]) * MONTH_HOURS,
            policy=POLICY.rates,
            lambda_recent=recent[each],
            lambda_recent_70=recent_70[each],
        )
        has_history = month >= POLICY.intervals.history_intervals * INTERVAL
        extend = has_history & rules.may_run(rates, INTERVAL, step, POLICY.intervals)
        shorten = rules.must_shorten(rates, INTERVAL, INTERVAL, POLICY.intervals)
        for months, fires in zip(first, (extend, shorten), strict=True):
            months[fires[same.ravel()] & np.isinf(months)] = month - len(before)
    return first


def figures(groups, credit):
    def simulated(factor, factor_before=None):
        return first_months(factor, groups, factor_before=factor_before, credit=credit)

    def share(months):
        return f"{np.isfinite(months).mean():.1%}"

    def median(months):
        return f"{np.median(months):.0f}"

    at_design = simulated(1)
    return {
        "a group at its design rate is offered an extension": share(at_design.extend),
        "one at a quarter of it is": share(simulated(0.25).extend),
        "one at its design rate is told to shorten": share(at_design.shorten),
        "median months to shorten for a fourfold rate, from the start": median(simulated(4).shorten),
        "the same, after ten years at the design rate": median(simulated(4, 1).shorten),
        "the same, after ten years at half of it": median(simulated(4, 0.5).shorten),
    }


def main(groups=40_000):
    columns = [figures(groups, credit) for credit in CREDITS]
    print(f"| {groups:,} groups, over ten years | {' | '.join(CREDITS.values())} |\n|{' --- |' * (len(CREDITS) + 1)}")
    for name in columns[0]:
        print(f"| {name} | {' | '.join(column[name] for column in columns)} |")


if __name__ == "__main__":
    main()
