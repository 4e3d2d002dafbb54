"""How soon other sites warn a small one of a bad model: python -m benchmarks.simulate_sisters [COMPANIES]

Four sisters each expect one failure a year, and the small site one in five years. Each tests in its own month of the
year, and failures stay hidden until then. The product's rule is asked at the end of every month.
"""

import sys

import numpy as np

from benchmarks.simulate_rules import POLICY, TEN_YEARS, Testing, first_months, found_by_month, median, share
from followup.assessment.evidence.other_sites import are_too_many

SISTERS = 4
SMALL_SITE_A_YEAR = 0.2


def months_until_warned(factor, companies, scatter=1.0, own_scatter=1.0, seed=61511):
    """Each sister's true rate is `factor` times the design's, times a lognormal factor of spread `scatter`.

    With `own_scatter`, the small site's rate differs from the common one too, and its design rate is right for it.
    """
    rng, months = np.random.default_rng(seed), np.arange(1, TEN_YEARS + 1)
    found = np.zeros((TEN_YEARS, companies), dtype=int)
    own_design = own_scatter ** rng.standard_normal(companies)
    for _ in range(SISTERS):
        a_year = factor * scatter ** rng.standard_normal(companies)
        phases = rng.integers(12, size=companies)
        found += found_by_month(np.ones(TEN_YEARS), Testing(), phases, a_year, rng)[1:]
    whole_years = np.ceil(months / 12)
    is_warned = are_too_many(found, SISTERS * whole_years[:, None] * own_design, POLICY.other_sites)
    return np.where(is_warned.any(axis=0), is_warned.argmax(axis=0) + 1, np.inf)


def main(companies=40_000):
    alone = first_months(3, companies, a_year=SMALL_SITE_A_YEAR)
    print(f"A threefold model, median months until the sisters warn: {median(months_until_warned(3, companies))}")
    print(f"  until its own records flag the rate: {median(alone.above_design)}")
    print(f"  until they shorten its interval: {median(alone.shorten)}")
    print(f"All sound, ever warned in ten years: {share(months_until_warned(1, companies))}")
    print(f"  where the sisters scatter by 1.6: {share(months_until_warned(1, companies, 1.6))}")
    print(f"  where all five do: {share(months_until_warned(1, companies, 1.6, 1.6))}")


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
