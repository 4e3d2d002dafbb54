"""A SIF's unavailability along the calendar: as scheduled, and as really tested."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from followup.reliability.exact import Case, averages
from followup.reliability.model import Device, Sif
from followup.reliability.timegrid import (
    Grid,
    common_period_hours,
    halvings_for,
    mission_hours,
    schedules_of,
    segment_grid,
    shortest_interval_hours,
    times_of_tests,
)
from followup.reliability.units import Floats

_CURVE_TESTS = 400
_CURVE_POINTS = 240
_HISTORIES_AT_ONCE = 500


def curve(sif: Sif) -> tuple[Floats, Floats]:
    """Hours and the exact PFD(t) or PFH(t), with a point on each side of every test.

    It spans the mission time where a coverage is below 1, else two common periods, and at most 400 tests.
    """
    schedules = schedules_of(sif.devices)
    horizon_hours = mission_hours(sif.devices, sif.options.mission_time_hours) or 2 * common_period_hours(schedules)
    edges = times_of_tests(schedules, min(horizon_hours, _CURVE_TESTS * shortest_interval_hours(schedules)))
    inside = np.linspace(1e-6, 1 - 1e-6, max(3, _CURVE_POINTS // len(edges)))
    times = (edges[:-1, None] + np.diff(edges)[:, None] * inside).ravel()
    grid = Grid(times=times, weights=np.zeros_like(times))
    case = Case(placements=sif.structure.layout.placements, devices=sif.devices, options=sif.options, grid=grid)
    return times, next(averages([case])).curve


class ProofHistory(NamedTuple):
    """A stretch of a SIF's life, `hours` long, with the tests that were done in it.

    `full_tests` and `all_tests` have a sorted array for each tag, in hours from the start of the stretch.
    `all_tests` holds the partial tests as well as the full ones.
    """

    sif: Sif
    hours: float
    full_tests: Sequence[Floats]
    all_tests: Sequence[Floats]


def as_tested(histories: Sequence[ProofHistory]) -> list[float]:
    """The exact PFD or PFH over each stretch, with the tests that were really done in place of the schedule."""
    batches = (histories[i : i + _HISTORIES_AT_ONCE] for i in range(0, len(histories), _HISTORIES_AT_ONCE))
    return [average.total for batch in batches for average in averages([_case(history) for history in batch])]


def _case(history: ProofHistory) -> Case:
    sif, layout = history.sif, history.sif.structure.layout
    edges = np.unique(np.concatenate([[0.0, history.hours], *history.all_tests]))
    lengths = np.diff(edges)
    halvings = halvings_for(sum(device.lambda_du for device in sif.devices) * lengths.max())
    grid = segment_grid(edges[:-1], lengths, layout.order, halvings)
    ages = np.array(
        [
            _ages(history, device, full_tests, all_tests, grid.times)
            for device, full_tests, all_tests in zip(sif.devices, history.full_tests, history.all_tests, strict=True)
        ]
    )
    return Case(placements=layout.placements, devices=sif.devices, options=sif.options, grid=grid, ages=ages)


def _ages(history: ProofHistory, device: Device, full_tests: Floats, all_tests: Floats, times: Floats) -> Floats:
    """The hours for which a DU failure could have lain hidden, weighted by the coverage of each kind of test.

    Failures that no test finds are given their mean age, which is half the mission time.
    """
    # The test before the first recorded one is unknown: take the earliest that keeps to the interval.
    assumed_test = min(0.0, (full_tests[0] if len(full_tests) else history.hours) - device.test_interval_hours)
    half_mission_hours = (history.sif.options.mission_time_hours or 0) / 2

    def hours_since(tests: Floats) -> Floats:
        return np.asarray(times - np.concatenate([[assumed_test], tests])[tests.searchsorted(times)])

    coverage, partial_coverage = device.proof_test_coverage, device.partial_test_coverage
    ages = (coverage - partial_coverage) * hours_since(full_tests) + (1 - coverage) * half_mission_hours
    return ages + partial_coverage * hours_since(all_tests) if partial_coverage else ages
