"""The times at which an unavailability is sampled, and their weights in its average."""

import math
from collections.abc import Sequence
from fractions import Fraction
from functools import lru_cache
from operator import itemgetter
from typing import NamedTuple

import numpy as np

from followup.reliability.model import Device
from followup.reliability.units import Floats

_MAX_SEGMENTS = 20_000
_LATTICE_POINTS = 131_071  # a prime, so that evenly spaced times meet every phase of every interval
_LONGEST_HORIZON_HOURS = 1e12  # beyond this, a float no longer holds the time since a test


class Schedule(NamedTuple):
    """A test that recurs every `interval_hours`, counted from `offset_hours`."""

    interval_hours: float
    offset_hours: float


Schedules = frozenset[Schedule]


class _Testing(NamedTuple):
    """The fields of a device that say how it is tested."""

    test_interval_hours: float
    test_offset_hours: float
    proof_test_coverage: float
    partial_test_interval_hours: float
    partial_test_coverage: float


_testing_of = itemgetter(*map(Device._fields.index, _Testing._fields))


class Grid(NamedTuple):
    """The hours at which to sample a curve, and the weight of each sample in the curve's average."""

    times: Floats
    weights: Floats


class _Timing(NamedTuple):
    """What a grid needs to know of a SIF's tests. Many SIFs have the same."""

    schedules: Schedules
    mission_hours: float | None
    shortest_interval_hours: float


def schedules_of(devices: Sequence[Device | _Testing]) -> Schedules:
    """The distinct schedules of the devices' proof tests and partial tests."""
    proof = [Schedule(d.test_interval_hours, d.test_offset_hours) for d in devices]
    partial = [Schedule(d.partial_test_interval_hours, d.test_offset_hours) for d in devices if d.partial_test_coverage]
    return frozenset(proof + partial)


def shortest_interval_hours(schedules: Schedules) -> float:
    """The interval of the most frequent test."""
    return min(schedule.interval_hours for schedule in schedules)


def mission_hours(devices: Sequence[Device | _Testing], mission_time_hours: float | None) -> float | None:
    """The mission time if the average must span it, because some failures outlast every test. Otherwise None."""
    if all(device.proof_test_coverage == 1 for device in devices):
        return None
    if not mission_time_hours:
        raise ValueError("a proof test coverage below 1 needs mission_time_hours")
    return mission_time_hours


def common_period_hours(schedules: Schedules) -> float:
    """The time after which the pattern of tests repeats: the least common multiple of the intervals."""
    intervals = [schedule.interval_hours for schedule in schedules]
    if all(interval % 1 == 0 for interval in intervals):
        return float(min(math.lcm(*map(int, intervals)), _LONGEST_HORIZON_HOURS))
    fractions = [Fraction(interval).limit_denominator(1000) for interval in intervals]
    period = Fraction(math.lcm(*(f.numerator for f in fractions)), math.gcd(*(f.denominator for f in fractions)))
    return float(min(period, Fraction(_LONGEST_HORIZON_HOURS)))


def times_of_tests(schedules: Schedules, horizon_hours: float) -> Floats:
    """The sorted hours of every test before the horizon, together with 0 and the horizon itself."""
    times = {0.0, horizon_hours}
    for schedule in schedules:
        first_test = schedule.offset_hours % schedule.interval_hours
        times.update(np.arange(first_test, horizon_hours, schedule.interval_hours).tolist())
    return np.array(sorted(times))


def periodic_grid(devices: Sequence[Device], mission_time_hours: float | None, order: int) -> Grid:
    """The grid for devices that are tested on schedule. It spans one common period, or else the mission time.

    `order` is the degree of the unavailability's leading term, and sets the number of points between two tests.
    """
    timing = _timing(frozenset(map(_testing_of, devices)), mission_time_hours)
    halvings = halvings_for(sum([device.lambda_du for device in devices]) * timing.shortest_interval_hours)
    return _periodic_grid(timing.schedules, timing.mission_hours, order, halvings)


@lru_cache(maxsize=512)
def _timing(testings: frozenset[tuple[float, ...]], mission_time_hours: float | None) -> _Timing:
    devices = list(map(_Testing._make, testings))
    schedules = schedules_of(devices)
    return _Timing(
        schedules=schedules,
        mission_hours=mission_hours(devices, mission_time_hours),
        shortest_interval_hours=shortest_interval_hours(schedules),
    )


def halvings_for(hazard: float) -> int:
    """How often to halve the start of a segment, where a large λτ makes the unavailability leap after a test."""
    return min(math.ceil(math.log2(hazard)), 40) if hazard > 1 else 0


@lru_cache(maxsize=512)
def _periodic_grid(schedules: Schedules, mission_time_hours: float | None, order: int, halvings: int) -> Grid:
    horizon_hours = mission_time_hours or common_period_hours(schedules)
    if sum(horizon_hours / schedule.interval_hours for schedule in schedules) > _MAX_SEGMENTS:
        times = (np.arange(_LATTICE_POINTS) + 0.5) * (horizon_hours / _LATTICE_POINTS)
        return Grid(times, np.full(_LATTICE_POINTS, 1 / _LATTICE_POINTS))
    edges = times_of_tests(schedules, horizon_hours)
    return segment_grid(edges[:-1], edges[1:] - edges[:-1], order, halvings)


def segment_grid(starts: Floats, lengths: Floats, order: int, halvings: int) -> Grid:
    """A grid of Gauss-Legendre points in each segment between tests, inside which the unavailability is smooth."""
    rule = _unit_rule(order, halvings)
    return Grid(
        times=(starts[:, None] + lengths[:, None] * rule.times).ravel(),
        weights=(lengths[:, None] * (rule.weights / lengths.sum())).ravel(),
    )


@lru_cache(maxsize=512)
def _unit_rule(order: int, halvings: int) -> Grid:
    """The grid of a segment that runs from 0 to 1."""
    points, weights = np.polynomial.legendre.leggauss(min(order // 2 + 3, 40))
    edges = np.concatenate([[0.0], 2.0 ** np.arange(-halvings, 1)])
    halves = np.diff(edges)[:, None] / 2
    return Grid((edges[:-1, None] + halves * (points + 1)).ravel(), (halves * weights).ravel())
