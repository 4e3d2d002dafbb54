"""How often the interval rules err on groups of known true rate: python -m benchmarks.simulate_rules [GROUPS]

Failures stay hidden until a test. Each group is judged at the end of every month by the product's own estimates and
rules. Blockers other than a short history, which only ever withhold an extension, are left out. The hours are reckoned
here by the month; a test holds them to those that the product gives for the same plant.
"""

import sys
from itertools import product
from typing import NamedTuple

import numpy as np

from followup.assessment.evidence.estimates import Counts, estimate
from followup.assessment.plan import rules
from followup.plant.policy import load_policy
from followup.reliability.rates import chance_of_recent_failures, estimate_rate
from followup.reliability.units import DAYS_PER_MONTH, HOURS_PER_MONTH, HOURS_PER_YEAR

POLICY = load_policy()
TEN_YEARS = 120


class Testing(NamedTuple):
    """How a group is tested. In a campaign, all its tags are tested in one month."""

    __test__ = False

    months: int = 12
    in_campaigns: bool = True
    on_record: bool = False

    def __str__(self):
        manner = "campaigns" if self.in_campaigns else "spread"
        return f"{self.months} months, {manner}, {'with' if self.on_record else 'no'} test records"


class FirstMonths(NamedTuple):
    """For each group, the month in which a rule first fires. It is infinite for never."""

    extend: np.ndarray
    shorten: np.ndarray
    shorten_by_the_bound: np.ndarray
    above_design: np.ndarray


def found_by_month(factors, testing, phases, a_year, rng):
    """By month and group, the failures found so far. `factors` gives each month's true rate over the design's."""
    earlier = [factors[0]] * (testing.months - 1)
    hidden = np.convolve(np.concatenate([earlier, factors]), np.ones(testing.months), "valid") / 12
    share_tested = np.full((len(factors), len(phases)), 1 / testing.months)
    if testing.in_campaigns:
        share_tested = np.arange(1, len(factors) + 1)[:, None] % testing.months == phases
    found = rng.poisson(share_tested * hidden[:, None] * a_year)
    return np.vstack([np.zeros_like(found[0]), found.cumsum(axis=0)])


def tested_months(testing, phases, month):
    """By group, the months that tests have looked into, for the mean tag."""
    if testing.in_campaigns and testing.on_record:
        return ((month - phases) // testing.months + (phases > 0)) * testing.months
    return np.full(len(phases), month)


def credited_months(testing, phases, month):
    if not testing.on_record:
        return np.full(len(phases), month - month % testing.months)
    if testing.in_campaigns:
        return np.maximum(month - (month - phases) % testing.months, 0)
    return np.full(len(phases), np.maximum(month - np.arange(testing.months), 0).mean())


def recent_rates(found, month, testing, tested, design):
    """For each group, the least that its two operational rates are, under a recent rise."""
    conservative = design * POLICY.rates.conservative_factor
    least = np.zeros((2, found.shape[1]))
    for months in (testing.months * count for count in POLICY.rates.recent_intervals):
        earlier, hours = found[max(month - months, 0)], months * HOURS_PER_MONTH
        failures = found[month] - earlier
        alone = estimate_rate(design, conservative, np.arange(failures.max() + 1), hours)
        for earlier_months in (np.full(len(tested), month - months), tested - months):
            chosen = np.flatnonzero((failures >= POLICY.rates.recent_failures) & (earlier_months > 0))
            chance = chance_of_recent_failures(
                design,
                conservative,
                failures=failures[chosen],
                hours=hours,
                earlier_failures=earlier[chosen],
                earlier_hours=earlier_months[chosen] * HOURS_PER_MONTH,
            )
            rising = chosen[chance < POLICY.rates.recent_chance]
            of_window = np.array([alone.operational, alone.operational_70])[:, failures[rising]]
            least[:, rising] = np.maximum(least[:, rising], of_window)
    return least


def first_months(factor, groups, *, factor_before=None, testing=None, a_year=1, seed=61511):
    """Over ten years at `factor` times the design rate, perhaps after ten years at `factor_before`.

    `a_year` is how many failures a group expects by design.
    """
    rng, testing, design = np.random.default_rng(seed), testing or Testing(), a_year / HOURS_PER_YEAR
    before = [] if factor_before is None else [factor_before] * TEN_YEARS
    phases = rng.integers(testing.months, size=groups)
    found = found_by_month(np.array([*before, *[factor] * TEN_YEARS]), testing, phases, a_year, rng)
    interval, step = testing.months, rules.longer_steps(testing.months, testing.months, None, POLICY.intervals)[0]
    first = FirstMonths(*np.full((len(FirstMonths._fields), groups), np.inf))
    for month in range(len(before) + 1, len(found)):
        tested, credited = tested_months(testing, phases, month), credited_months(testing, phases, month)
        recent, recent_70 = recent_rates(found, month, testing, tested, design)
        marks = rng.random(5) @ np.array([found[month], tested, credited, recent / design, recent_70 / design])
        _, each, same = np.unique(marks, return_index=True, return_inverse=True)  # groups in one state are judged once
        whole = Counts(month * HOURS_PER_MONTH, found[month, each], days_to_round=month * DAYS_PER_MONTH)
        on_tests = Counts(tested[each] * HOURS_PER_MONTH, found[month, each]) if testing.on_record else whole
        rates = estimate(
            {"all": whole, "tested": on_tests},
            design=design,
            conservative=design * POLICY.rates.conservative_factor,
            credited_hours=credited[each] * HOURS_PER_MONTH,
            policy=POLICY.rates,
            lambda_recent=recent[each],
            lambda_recent_70=recent_70[each],
        )
        has_history = month >= POLICY.intervals.history_intervals * interval
        fired = FirstMonths(
            extend=has_history & rules.may_run(rates, interval, step, POLICY.intervals),
            shorten=rules.must_shorten(rates, interval, interval, POLICY.intervals),
            shorten_by_the_bound=rules.proven_too_long(rates, interval, interval, POLICY.intervals),
            above_design=np.fmin(*(basis.p_value for basis in rates.on.values())) < POLICY.rates.significance,
        )
        for months, fires in zip(first, fired, strict=True):
            months[fires[same] & np.isinf(months)] = month - len(before)
    return first


def share(months):
    return f"{np.isfinite(months).mean():.1%}"


def median(months):
    return f"{np.median(months):.0f}".replace("inf", "over 120")


def figures(groups, testing):
    def simulated(factor, factor_before=None, a_year=1):
        return first_months(factor, groups, factor_before=factor_before, testing=testing, a_year=a_year)

    at_design, twofold = simulated(1), simulated(2)
    return {
        "at design: extended": share(at_design.extend),
        "at a quarter: extended": share(simulated(0.25).extend),
        "at design: shortened": share(at_design.shorten),
        "of those by the lower bound": share(at_design.shorten_by_the_bound),
        "at design, five a year: shortened": share(simulated(1, a_year=5).shorten),
        "twofold: shortened": share(twofold.shorten),
        "fourfold: median months": median(simulated(4).shorten),
        "the same after ten sound years": median(simulated(4, 1).shorten),
        "twofold: median months": median(twofold.shorten),
    }


def main(groups=40_000):
    for number, way in enumerate(product((12, 36), (True, False), (False, True))):
        row = figures(groups, testing := Testing(*way))
        if not number:
            print(f"| {groups:,} groups, over ten years | {' | '.join(row)} |\n|{' --- |' * (len(row) + 1)}")
        print(f"| {testing} | {' | '.join(row.values())} |", flush=True)


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
