import random
from itertools import combinations

import pytest
from pytest import approx
from scipy import stats

from followup import reliability as r
from followup.reliability import Device, Sif, Vote
from tests.reliability.builders import YEAR, series, voted
from tests.reliability.test_exact import random_tangle

VALVE = Device(3e-6, YEAR, beta=0.1)


def cuts_by_trial(defeated, tags):
    found = []
    for size in range(1, len(tags) + 1):
        found += [set(c) for c in combinations(tags, size) if defeated(c) and not any(f <= set(c) for f in found)]
    return found


@pytest.mark.parametrize("seed", range(30))
def test_cut_sets_and_fault_tolerance_are_those_found_by_trial(seed):
    rng = random.Random(seed)
    devices = {tag: Device(1e-6, YEAR, fault_tolerance=rng.choice([0, 0, 1])) for tag in "ABCDEFG"}
    sif = Sif.of(random_tangle(rng, list(devices)), devices)
    found = r.minimal_cut_sets(sif)
    expected = cuts_by_trial(sif.structure.defeated_by, sif.structure.tags)
    assert sorted(cut.tags for cut in found.sets) == sorted(tuple(sorted(cut)) for cut in expected)
    assert sum(cut.share for cut in found.sets) == approx(1)
    assert r.fault_tolerance(sif) == [
        min(len(c) - 1 + min(devices[t].fault_tolerance for t in c) for c in cuts_by_trial(v.defeated_by, v.tags()))
        for v in sif.structure.subsystems
    ]


def test_common_cause_is_a_cut_set_with_its_term_of_the_formula():
    common, independent = 0.1 * 3e-6 * YEAR / 2, (0.9 * 3e-6 * YEAR) ** 2 / 3
    first, second = r.minimal_cut_sets(series(voted("1oo2", VALVE), method="simplified")).sets
    assert (first.cause, second.tags) == ("common_cause", ("T0", "T1"))
    assert first.share == approx(common / (common + independent))


def test_a_vote_with_millions_of_cut_sets_lists_the_likeliest():
    found = r.minimal_cut_sets(series(voted("12oo24", VALVE)), limit=20)
    assert not found.complete and len(found.sets) == 21


def test_shares_are_the_terms_of_the_first_order_formula():
    faint = Device(1e-8, YEAR, mttr_hours=876, proof_test_coverage=0.9)
    sif = series(
        (1, [[faint, Device(1e-8, YEAR)]]), voted("1oo2", Device(1e-8, YEAR, 0.5)), mission_time_hours=10 * YEAR
    )
    shares = r.breakdown(sif, ["valve", "pilot", "sensor", "sensor"])
    total = 0.5 + 0.1 + 0.45 + 0.5 + 0.25  # in units of λτ: the valve's three terms, the pilot, the sensors' β
    assert shares.groups["valve"] == approx((0.5 / total, 0, 0.1 / total, 0.45 / total), abs=1e-3)
    assert shares.groups["pilot"] == approx((0.5 / total, 0, 0, 0), abs=1e-3)
    assert shares.subsystems[1] == approx((0, 0.25 / total, 0, 0), abs=1e-3)


def test_spurious_trip_rates_by_hand():
    device = Device(1e-6, YEAR, 0.1, lambda_dd=3e-6, mttr_hours=8, lambda_s=2e-6)
    assert r.spurious_trip_rate(series(voted("1oo2", device))) == approx(4e-6)
    assert r.spurious_trip_rate(series(voted("1oo2", device), dd_action="trip")) == approx(1e-5)
    assert r.spurious_trip_rate(series(voted("2oo3", device))) == approx(6 * 8 * 2e-6**2 + 2e-7, rel=1e-9)
    assert r.spurious_trip_rate(
        Sif.of([Vote("v", 1, [["A", "S"], ["B", "S"]])], dict.fromkeys("ABS", device))
    ) == approx(6e-6)


def test_uncertainty_shares_one_draw_between_a_groups_tags():
    sif = series(voted("2oo2", VALVE), method="simplified")  # PFD = λτ, so its quantiles are the Gamma's
    belief = stats.gamma(4, scale=1 / 2e6)
    arguments = (sif, ["valves"] * 2, {"valves": r.Gamma(4, 2e6)}, belief.ppf(0.8) * YEAR)
    found = r.uncertainty(*arguments)
    assert found.probability_of_meeting_target == approx(0.8, abs=0.03)
    assert found.interval_90 == approx(tuple(belief.ppf([0.05, 0.95]) * YEAR), rel=0.08)
    assert found == r.uncertainty(*arguments)
