"""How often the interval rules err on groups of known true rate: python -m benchmarks.simulate_rules

Each group has a 12-month interval and, at its design rate, one expected failure a year. It is judged every week for
ten years by the product's own estimates and rules. Blockers other than a short history, which only ever withhold
an extension, are left out.
"""

import numpy as np

from followup.assessment.evidence.estimates import estimate
from followup.assessment.plan import rules
from followup.plant.policy import load_policy

DESIGN_RATE, MONTHS, WEEKS, WEEK_HOURS = 1 / 8760, 12, 521, 168


def first_weeks(factor, groups, seed=61511):
    """For each rule, the week in which it first fires for each group; infinite for never."""
    policy = load_policy()
    intervals, step = policy.intervals, rules.longer_steps(MONTHS, MONTHS, None, policy.intervals)[0]
    rng, failures, first = np.random.default_rng(seed), np.zeros(groups, dtype=int), {}
    for week in range(1, WEEKS + 1):
        failures += rng.poisson(factor * DESIGN_RATE * WEEK_HOURS, groups)
        hours, counts = week * WEEK_HOURS, np.arange(failures.max() + 1)
        credited = hours * (hours >= MONTHS * 730)
        conservative = DESIGN_RATE * policy.rates.conservative_factor
        rates = estimate(
            design=DESIGN_RATE,
            conservative=conservative,
            failures=counts,
            awaiting=0,
            hours=hours,
            credited_hours=credited,
            policy=policy.rates,
        )
        history = hours >= intervals.history_intervals * MONTHS * 730
        fires = {
            "extend: the product's rule": history & rules.may_run(rates, MONTHS, step, intervals),
            "extend: ML rate alone": history & (rates.ml * step <= DESIGN_RATE * MONTHS),
            "extend: under half, 90% bound below": history
            & (rates.ml < DESIGN_RATE / 2)
            & (rates.upper_90 < DESIGN_RATE),
            "shorten: the product's rule": rules.must_shorten(rates, MONTHS, MONTHS, intervals),
        }
        for name, by_count in fires.items():
            first[name] = np.minimum(first.get(name, np.inf), np.where(by_count[failures], week, np.inf))
    return first


def main(groups=200_000):
    factors = (0.25, 0.5, 1, 2, 4)
    results = {factor: first_weeks(factor, groups) for factor in factors}
    print(f"Share of {groups:,} groups for which a rule ever fires, and the median months until it does\n")
    print("| true rate over design | " + " | ".join(map(str, factors)) + " |\n|" + " --- |" * (len(factors) + 1))
    for name in results[1]:
        cells = []
        for factor in factors:
            weeks = results[factor][name]
            median = np.median(weeks) * WEEK_HOURS / 730
            cells.append(f"{np.isfinite(weeks).mean():.1%}" + (f" ({median:.1f})" if np.isfinite(median) else ""))
        print(f"| {name} | {' | '.join(cells)} |")


if __name__ == "__main__":
    main()
