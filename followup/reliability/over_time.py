"""A SIF's unavailability along the calendar: as scheduled, and as really tested."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from followup.reliability.exact import Case, averages
from followup.reliability.model import Device, Sif
from followup.reliability.timegrid import (
    Grid,
    common_period,
    halvings_for,
    mission_of,
    schedules_of,
    segment_grid,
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
    horizon = mission_of(sif.devices, sif.options.mission_time_hours) or 2 * common_period(schedules)
    edges = times_of_tests(schedules, min(horizon, _CURVE_TESTS * min(schedules)[0]))
    inside = np.linspace(1e-6, 1 - 1e-6, max(3, _CURVE_POINTS // len(edges)))
    times = (edges[:-1, None] + np.diff(edges)[:, None] * inside).ravel()
    case = Case(sif.structure.layout.placements, sif.devices, sif.options, Grid(times, np.zeros_like(times)))
    return times, next(averages([case])).curve


class ProofHistory(NamedTuple):
    """A stretch of a SIF's life, with the sorted hours into it at which each tag had a full test, and any test."""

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
    half_life = (sif.options.mission_time_hours or 0) / 2
    ages = np.array(
        [
            _ages(device, full, every, grid.times, history.hours, half_life)
            for device, full, every in zip(sif.devices, history.full_tests, history.all_tests, strict=True)
        ]
    )
    return Case(layout.placements, sif.devices, sif.options, grid, ages)


def _ages(device: Device, full: Floats, every: Floats, times: Floats, end: float, half_life: float) -> Floats:
    # The test before the first recorded one is unknown: take the earliest that keeps to the interval.
    before = min(0.0, (full[0] if len(full) else end) - device.test_interval_hours)

    def since(tests: Floats) -> Floats:
        return np.asarray(times - np.concatenate([[before], tests])[tests.searchsorted(times)])

    coverage, partial = device.proof_test_coverage, device.partial_test_coverage
    ages = (coverage - partial) * since(full) + (1 - coverage) * half_life
    return ages + partial * since(every) if partial else ages
