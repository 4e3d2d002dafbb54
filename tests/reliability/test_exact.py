import math
import random
from itertools import pairwise

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx
from scipy import integrate, stats

from followup.reliability import Device, Options, Sif, Vote, curve, evaluate, evaluate_many
from followup.reliability.over_time import ProofHistory, as_tested
from tests.reliability.builders import MONTH, TABLES, YEAR, series, value, voted
from tests.reliability.second_opinions import common_period, markov, repyability_model

VALVE = Device(3e-6, YEAR, beta=0.1)


def random_device(rng, **fixed):
    months = rng.choice([3, 6, 12, 18, 24])
    offset = rng.choice([0, 0, rng.randrange(months)])
    return Device(10 ** rng.uniform(-7, -4.7), months * MONTH, test_offset_hours=offset * MONTH)._replace(**fixed)


def random_votes(rng):
    """Subsystems of like rates with β, or of unlike rates without; each channel on a schedule of its own."""
    for _ in range(rng.randint(1, 3)):
        channels = rng.randint(1, 3)
        like = {"lambda_du": 10 ** rng.uniform(-7, -5), "beta": rng.uniform(0.01, 0.2)} if rng.random() < 0.6 else {}
        yield rng.randint(1, channels), [random_device(rng, **like) for _ in range(channels)]


def random_tangle(rng, tags):
    """Nested votes with tags in series and in several places."""

    def vote(depth):
        channels = [
            [
                vote(depth + 1) if depth < 2 and rng.random() < 0.2 else rng.choice(tags)
                for _ in range(rng.randint(1, 2))
            ]
            for _ in range(rng.randint(1, 3))
        ]
        return Vote(f"V{rng.random()}", rng.randint(1, len(channels)), channels)

    return [vote(0) for _ in range(rng.randint(1, 2))]


def both_measures(sif):
    return [evaluate(sif._replace(options=Options(measure, dd_action="continue"))).value for measure in ("pfd", "pfh")]


@pytest.mark.parametrize("seed", range(30))
def test_agrees_with_repyability(seed):
    sif = series(*random_votes(random.Random(seed)))
    assert evaluate(sif).value == approx(repyability_model(sif).mean_unavailability(), rel=1e-3)


@pytest.mark.parametrize("seed", range(30))
def test_votes_with_common_cause_agree_with_a_markov_model(seed):
    sif = series(*list(random_votes(random.Random(seed)))[:2])
    devices = dict(zip(sif.structure.tags, sif.devices, strict=True))
    redundant = [vote.tags() for vote in sif.structure.subsystems if vote.required < len(vote.channels)]
    shocks = [(tags, devices[tags[0]].beta * devices[tags[0]].lambda_du) for tags in redundant]
    assert both_measures(sif) == approx(markov(sif, common_period(sif), shocks), rel=1e-4)


@pytest.mark.parametrize("seed", range(40))
def test_nested_and_shared_tags_agree_with_a_markov_model(seed):
    rng = random.Random(seed)
    devices = {tag: random_device(rng) for tag in "ABCDEF"}
    sif = Sif.of(random_tangle(rng, list(devices)), devices)
    assert both_measures(sif) == approx(markov(sif, common_period(sif)), rel=1e-4)


@pytest.mark.parametrize("voting", ["1oo1", "1oo2", "2oo3"])
def test_detected_failures_agree_with_a_markov_model(voting):
    sif = series(voted(voting, Device(1e-6, YEAR, lambda_dd=5e-5, mttr_hours=8)))
    # The chain repairs a DU failure at once, where `exact` adds 8 hours to the 4,380 that it hides.
    assert both_measures(sif) == approx(markov(sif, YEAR), rel=5e-3)


def test_a_trip_takes_detected_failures_out():
    noisy = VALVE._replace(lambda_dd=1e-5, beta_d=0.1, mttr_hours=24)
    for measure in ("pfd", "pfh"):
        tripping = value(voted("1oo2", noisy), measure=measure, dd_action="trip")
        assert tripping == approx(value(voted("1oo2", noisy._replace(lambda_dd=0)), measure=measure))


@pytest.mark.parametrize("voting", ["2oo24", "1oo8", "12oo24", "60oo60", "2oo3"])
@pytest.mark.parametrize("hazard", [0.01, 0.9, 5, 300])
def test_wide_votes_and_large_hazards_converge(voting, hazard):  # against adaptive quadrature of the binomial
    m, n = map(int, voting.split("oo"))
    expected, _ = integrate.quad(
        lambda t: stats.binom.sf(n - m, n, -math.expm1(-hazard * t)), 0, 1, epsabs=0, points=[1e-4, 1e-3, 0.01, 0.1]
    )
    assert value(voted(voting, Device(hazard / YEAR, YEAR))) == approx(expected, rel=1e-4, abs=0)


def test_intervals_without_a_near_common_multiple_are_independent_in_phase():
    intervals = (8760.0, 4383.1, 1001.3)
    expected = math.prod(1 + math.expm1(-1e-5 * tau) / (1e-5 * tau) for tau in intervals)
    assert value((1, [Device(1e-5, tau) for tau in intervals])) == approx(expected, rel=1e-3)


def test_one_tag_in_both_channels_is_one_device():
    assert evaluate(Sif.of([Vote("v", 1, [["A"], ["A"]])], {"A": VALVE})).value == approx(value(voted("1oo1", VALVE)))


def test_nesting_never_hides_a_common_cause():
    pairs = [[Vote("a", 1, [["A"], ["B"]])], [Vote("b", 1, [["C"], ["D"]])]]
    nested = evaluate(Sif.of([Vote("v", 1, pairs)], dict.fromkeys("ABCD", VALVE))).value
    assert value(voted("1oo4", VALVE)) <= nested < 1.01 * value(voted("1oo4", VALVE))


def test_ccf_factors_scale_the_shocks():
    faint = Device(1e-9, YEAR, beta=0.1)
    assert value(voted("2oo3", faint), ccf_factors=TABLES["pds_2013"]) == approx(2 * 1e-10 * YEAR / 2, rel=1e-3)


def test_a_batch_gives_what_each_gives_alone():
    sifs = [series(*random_votes(random.Random(i)), measure=("pfd", "pfh")[i % 2]) for i in range(60)]
    assert [r.value for r in evaluate_many(sifs)] == approx([evaluate(sif).value for sif in sifs], rel=1e-9, abs=0)


def test_a_batch_of_any_wiring_and_methods_keeps_each_subsystem_with_its_sif():
    rng, tags = random.Random(0), list("ABCDEF")
    wirings = [
        [Vote("first", 1, [["A"]]), *random_tangle(rng, tags[1:]), Vote("last", 1, [["A"], ["G"]])] for _ in range(8)
    ]
    pool = [VALVE, VALVE, *(random_device(rng) for _ in range(4))]
    sifs = [
        Sif.of(
            rng.choice(wirings),
            {tag: rng.choice(pool) for tag in "ABCDEFG"},
            Options(rng.choice(["pfd", "pfh"]), rng.choice(["exact", "exact", "simplified", "iec61508"])),
        )
        for _ in range(60)
    ]
    for sif, together in zip(sifs, evaluate_many(sifs), strict=True):
        alone = evaluate(sif)
        assert [part[1:] for part in together.subsystems] == [part[1:] for part in alone.subsystems]
        values = [[result.value, *(part.value for part in result.subsystems)] for result in (together, alone)]
        assert values[0] == approx(values[1], rel=1e-9, abs=0)
        if sif.options.measure == "pfd":  # the mean of 1 − exp(−λt) over one interval
            hazard = sif.devices[0].lambda_du * sif.devices[0].test_interval_hours
            assert together.subsystems[0].value == approx(1 + math.expm1(-hazard) / hazard, rel=1e-4)


def test_the_curve_is_a_sawtooth():
    hours, values = curve(series(voted("1oo1", VALVE)))
    assert values == approx(-np.expm1(-3e-6 * (hours % YEAR)))


def test_real_test_dates_replace_the_schedule():
    sif, tests = series(voted("1oo2", VALVE)), [np.array([2 * YEAR])] * 2
    late = value(voted("1oo2", VALVE._replace(test_interval_hours=2 * YEAR)))
    assert as_tested([ProofHistory(sif, 4 * YEAR, tests, tests)]) == approx([late])


@pytest.mark.parametrize(
    ("votes", "word"),
    [
        ([Vote("v", 1, [[f"T{i}"] for i in range(129)])], "128 channels"),
        ([Vote("v", 1, [[f"T{i}" for i in range(1001)]])], "1000 places"),
        ([Vote(name, m, [[f"T{i}"] for i in range(15)]) for name, m in (("a", 1), ("b", 2))], "several places"),
        ([Vote("v", 3, [["T0"], ["T1"]])], "M ≤ N"),
    ],
)
def test_refuses_past_its_limits(votes, word):
    with pytest.raises(ValueError, match=word):
        Sif.of(votes, {f"T{i}": VALVE for i in range(1001)})


@st.composite
def votes(draw, rates=st.floats(1e-8, 3e-5)):  # noqa: B008
    """One vote whose channels each keep to one schedule."""
    channels = []
    for _ in range(draw(st.integers(1, 4))):
        schedule = Device(
            0,
            draw(st.sampled_from([3, 6, 12, 18])) * MONTH,
            mttr_hours=draw(st.sampled_from([0, 8, 72])),
            test_offset_hours=draw(st.integers(0, 5)) * MONTH,
        )
        tags = st.builds(schedule._replace, lambda_du=rates, beta=st.floats(0, 0.3), lambda_dd=rates)
        channels.append(draw(st.lists(tags, min_size=1, max_size=2)))
    return draw(st.integers(1, len(channels))), channels


@given(votes(), st.floats(1, 10))
def test_a_higher_rate_never_lowers_a_pfd(vote, factor):
    required, ((first, *rest), *others) = vote
    raised = [[first._replace(lambda_du=first.lambda_du * factor), *rest], *others]
    assert value((required, raised)) >= value(vote) * (1 - 1e-6)


@pytest.mark.parametrize("seed", range(4))
def test_nor_where_the_tags_of_a_channel_have_different_schedules(seed):
    rng = random.Random(seed)

    def tag():
        return Device(
            lambda_du=10 ** rng.uniform(-7.5, -5.3),
            test_interval_hours=rng.choice([1, 3, 6, 12, 24, 48]) * MONTH,
            beta=rng.choice([0, 0.02, 0.1, 0.3]),
            lambda_dd=rng.choice([0, 1e-6]),
            mttr_hours=rng.choice([0, 8, 72]),
            test_offset_hours=rng.choice([0, 0, 1, 5]) * MONTH,
            proof_test_coverage=rng.choice([1, 1, 1, 0.9]),
        )

    for _ in range(50):
        channels = [[tag() for _ in range(rng.randint(1, 3))] for _ in range(rng.randint(2, 4))]
        required, (first, *rest) = rng.randint(1, len(channels) - 1), channels[0]
        options = {"ccf_factors": rng.choice([None, TABLES["pds_2013"]]), "mission_time_hours": 8 * YEAR}
        raised = [[first._replace(lambda_du=first.lambda_du * rng.uniform(1, 10)), *rest], *channels[1:]]
        assert value((required, raised), **options) >= value((required, channels), **options) * (1 - 1e-9)


@given(votes())
def test_a_doubled_interval_never_lowers_a_pfd(vote):
    required, ((first, *rest), *others) = vote
    doubled = [[first._replace(test_interval_hours=2 * first.test_interval_hours), *rest], *others]
    assert value((required, doubled)) >= value(vote) * (1 - 1e-6)


@given(
    st.sampled_from(["1oo2", "1oo3", "2oo3", "1oo4", "2oo4", "3oo4", "2oo2"]),
    st.floats(0, 0.1),
    st.floats(0, 1),
    st.floats(0, 1),
)
def test_a_higher_beta_never_lowers_a_pfd(voting, hazard, one, other):
    low, high = (value(voted(voting, Device(hazard / YEAR, YEAR, beta))) for beta in sorted([one, other]))
    assert high >= low * (1 - 1e-9) - 1e-300


@given(votes(st.sampled_from([0, 1e-12, 1e-3, 1.0])), st.sampled_from(["exact", "simplified", "pds", "iec61508"]))
def test_extremes_stay_between_0_and_1(vote, method):
    assert 0 <= value(vote, vote, method=method, ccf_factors=TABLES["pds_2013"] if method == "pds" else None) <= 1


@pytest.mark.parametrize("voting", ["1oo1", "2oo2", "1oo2", "2oo3"])
def test_rarer_tests_never_lower_a_pfh(voting):
    years = (0.1, 1, 5, 25, 100, 1000)
    values = [value(voted(voting, Device(5e-5, n * YEAR, beta=0.05)), measure="pfh") for n in years]
    assert all(later >= earlier * (1 - 1e-6) for earlier, later in pairwise(values))
    if voting[0] == voting[-1]:  # devices in series fail at the sum of their rates, by definition
        assert values == approx([int(voting[0]) * 5e-5] * len(years), rel=1e-5)
