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
_LONGEST_HORIZON = 1e12  # beyond this, a float no longer holds the time since a test

Schedules = frozenset[tuple[float, float]]  # intervals with their offsets


class _Testing(NamedTuple):
    """The fields of a device that say how it is tested."""

    test_interval_hours: float
    test_offset_hours: float
    proof_test_coverage: float
    partial_test_interval_hours: float
    partial_test_coverage: float


_testing_of = itemgetter(*map(Device._fields.index, _Testing._fields))


class Grid(NamedTuple):
    times: Floats
    weights: Floats


def schedules_of(devices: Sequence[Device | _Testing]) -> Schedules:
    proof = [(d.test_interval_hours, d.test_offset_hours) for d in devices]
    partial = [(d.partial_test_interval_hours, d.test_offset_hours) for d in devices if d.partial_test_coverage]
    return frozenset(proof + partial)


def mission_of(devices: Sequence[Device | _Testing], mission_time_hours: float | None) -> float | None:
    """The mission time where it is the span to average over: where some failures outlast every test."""
    if all(device.proof_test_coverage == 1 for device in devices):
        return None
    if not mission_time_hours:
        raise ValueError("a proof test coverage below 1 needs mission_time_hours")
    return mission_time_hours


def common_period(schedules: Schedules) -> float:
    """The least common multiple of the intervals."""
    if all(interval % 1 == 0 for interval, _ in schedules):
        return float(min(math.lcm(*(int(interval) for interval, _ in schedules)), _LONGEST_HORIZON))
    fractions = [Fraction(interval).limit_denominator(1000) for interval, _ in schedules]
    multiple = math.lcm(*(f.numerator for f in fractions))
    return float(min(Fraction(multiple, math.gcd(*(f.denominator for f in fractions))), Fraction(_LONGEST_HORIZON)))


def times_of_tests(schedules: Schedules, horizon: float) -> Floats:
    """0, every test before the horizon, and the horizon."""
    times = {0.0, horizon}
    for interval, offset in schedules:
        times.update(np.arange(offset % interval, horizon, interval).tolist())
    return np.array(sorted(times))


def periodic_grid(devices: Sequence[Device], mission_time_hours: float | None, order: int) -> Grid:
    schedules, mission, shortest = _timing(frozenset(map(_testing_of, devices)), mission_time_hours)
    halvings = halvings_for(sum([device.lambda_du for device in devices]) * shortest)
    return _periodic_grid(schedules, mission, order, halvings)


@lru_cache(maxsize=512)
def _timing(
    testings: frozenset[tuple[float, ...]], mission_time_hours: float | None
) -> tuple[Schedules, float | None, float]:
    """The schedules, the mission and the shortest interval, which many SIFs have in common."""
    devices = list(map(_Testing._make, testings))
    return (schedules := schedules_of(devices)), mission_of(devices, mission_time_hours), min(schedules)[0]


def halvings_for(hazard: float) -> int:
    """How often to halve the start of a segment, where a large λτ makes the unavailability leap after a test."""
    return min(math.ceil(math.log2(hazard)), 40) if hazard > 1 else 0


@lru_cache(maxsize=512)
def _periodic_grid(schedules: Schedules, mission: float | None, order: int, halvings: int) -> Grid:
    horizon = mission or common_period(schedules)
    if sum(horizon / interval for interval, _ in schedules) > _MAX_SEGMENTS:
        times = (np.arange(_LATTICE_POINTS) + 0.5) * (horizon / _LATTICE_POINTS)
        return Grid(times, np.full(_LATTICE_POINTS, 1 / _LATTICE_POINTS))
    edges = times_of_tests(schedules, horizon)
    return segment_grid(edges[:-1], edges[1:] - edges[:-1], order, halvings)


def segment_grid(starts: Floats, lengths: Floats, order: int, halvings: int) -> Grid:
    """Gauss-Legendre points in each stretch between tests, inside which the unavailability is smooth."""
    points, weights = _unit_rule(order, halvings)
    return Grid(
        (starts[:, None] + lengths[:, None] * points).ravel(), (lengths[:, None] * (weights / lengths.sum())).ravel()
    )


@lru_cache(maxsize=512)
def _unit_rule(order: int, halvings: int) -> Grid:
    points, weights = np.polynomial.legendre.leggauss(min(order // 2 + 3, 40))
    edges = np.concatenate([[0.0], 2.0 ** np.arange(-halvings, 1)])
    halves = np.diff(edges)[:, None] / 2
    return Grid((edges[:-1, None] + halves * (points + 1)).ravel(), (halves * weights).ravel())
