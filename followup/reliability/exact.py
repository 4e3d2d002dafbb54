"""Time averages of unavailability, for many SIFs in one pass over arrays."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from functools import lru_cache
from itertools import chain, pairwise
from typing import Any, NamedTuple

import numpy as np

from followup.reliability.model import Device, Options
from followup.reliability.structure import Module, Placement
from followup.reliability.timegrid import Grid
from followup.reliability.unavailability import STEP, Slots, either, module_unavailability
from followup.reliability.units import Array, Floats

_POINTS_AT_ONCE = 100_000
_CELLS_AT_ONCE = 200_000  # small enough to stay in the processor's cache
_CERTAIN_HAZARD = 50.0


class Case(NamedTuple):
    """Modules in series, with the moments to sample. `ages` replaces the test schedule: a row for each device."""

    placements: tuple[Placement, ...]
    devices: Sequence[Device]
    options: Options
    grid: Grid
    ages: Floats | None = None


class Average(NamedTuple):
    total: float
    subsystems: list[float]  # in the order of their positions
    curve: Floats


def averages(cases: Sequence[Case]) -> Iterator[Average]:
    start = points = 0
    for end, case in enumerate(cases, 1):
        points += len(case.grid.times)
        if points >= _POINTS_AT_ONCE or end == len(cases):
            yield from _averages(cases[start:end])
            start, points = end, 0


def _averages(cases: Sequence[Case]) -> Iterator[Average]:
    """Lay all cases' moments end to end, and evaluate each kind of module once for all cases that have it."""
    sizes = np.array([len(case.grid.times) for case in cases])
    starts, is_pfh = _starts(sizes), np.array([case.options.measure == "pfh" for case in cases])
    times, weights = (np.concatenate(field) for field in zip(*[case.grid for case in cases], strict=True))
    devices, curve = _Devices(cases), np.zeros(len(times), dtype=complex if is_pfh.any() else float)
    found: list[tuple[Array, Array, Array]] = []
    for (module, options, _, scheduled), members in _batches(cases).items():
        owners, slots, positions = (np.concatenate(field) for field in zip(*members, strict=True))
        counts = sizes[owners]
        points = np.arange(counts.sum()) + np.repeat(starts[owners] - _starts(counts), counts)
        ages = None if scheduled else _given_ages(cases, owners, slots)
        total, roots = _sample(module, options, devices.table(owners, slots), ages, counts, times[points])
        curve[points] = either(curve[points], total)
        means = np.add.reduceat(_measured(roots, options) * weights[points], _starts(counts), axis=1)
        found.append((np.repeat(owners, len(means)), positions.ravel(), means.T.ravel()))
    values = np.maximum(np.where(np.repeat(is_pfh, sizes), curve.imag / STEP, curve.real), 0)
    totals = np.minimum(np.add.reduceat(values * weights, starts), np.where(is_pfh, np.inf, 1.0))
    owners, positions, means = (np.concatenate(field) for field in zip(*found, strict=True))
    subsystems = means[np.lexsort((positions, owners))].tolist()
    return map(Average, totals.tolist(), _pieces(subsystems, np.bincount(owners)), _pieces(values, sizes))


def _starts(sizes: Array) -> Array:
    return np.asarray(np.cumsum(sizes) - sizes)


def _pieces(whole: Any, sizes: Array) -> list[Any]:
    return [whole[start:end] for start, end in pairwise([0, *np.cumsum(sizes).tolist()])]


class _Members(NamedTuple):
    """The cases that have a module, and for each of them its slots and positions."""

    owners: Array
    slots: Array
    positions: Array


def _batches(cases: Sequence[Case]) -> dict[tuple[Module, Options, int, bool], list[_Members]]:
    alike = defaultdict(list)
    for index, case in enumerate(cases):
        alike[case.placements, _of_the_model(case.options), case.ages is None].append(index)
    batches = defaultdict(list)
    for (placements, options, scheduled), owners in alike.items():
        seen: dict[Module, int] = {}  # a batch may hold a case only once, since it writes to the case's moments
        for module, slots, positions in placements:
            seen[module] = turn = seen.get(module, 0) + 1
            rows = np.array([slots + positions]).repeat(len(owners), axis=0)
            members = _Members(np.array(owners), rows[:, : len(slots)], rows[:, len(slots) :])
            batches[module, options, turn, scheduled].append(members)
    return batches


@lru_cache(maxsize=256)
def _of_the_model(options: Options) -> Options:
    """Without the options that `exact` no longer needs once it has its grid."""
    return options._replace(method="exact", mission_time_hours=None)


class _Devices:
    """The cases' devices as numbers. The tags of a group mostly share one object, which is converted once."""

    def __init__(self, cases: Sequence[Case]) -> None:
        devices = list(chain.from_iterable([case.devices for case in cases]))
        self.starts = _starts(np.array([len(case.devices) for case in cases]))
        _, firsts, self.which = np.unique(
            np.fromiter(map(id, devices), np.uintp), return_index=True, return_inverse=True
        )
        numbers = np.fromiter(chain.from_iterable(map(devices.__getitem__, firsts.tolist())), float)
        self.fields = numbers.reshape(len(firsts), -1).T[: Device._fields.index("bypassed") + 1].copy()

    def table(self, owners: Array, slots: Array) -> Floats:
        """By field, slot and owner."""
        return np.asarray(self.fields.take(self.which[self.starts[owners] + slots.T], axis=1))


def _given_ages(cases: Sequence[Case], owners: Array, slots: Array) -> Floats:
    given = (cases[owner].ages for owner in owners)
    return np.concatenate([ages[own] for ages, own in zip(given, slots, strict=True) if ages is not None], axis=1)


def _measured(values: Array, options: Options) -> Floats:
    return np.asarray(np.maximum(values.imag / STEP if options.measure == "pfh" else values.real, 0))


def _sample(
    module: Module, options: Options, table: Floats, ages: Floats | None, counts: Array, times: Floats
) -> tuple[Array, Array]:
    owner = np.repeat(np.arange(len(counts)), counts)
    width = max(1, _CELLS_AT_ONCE // (table.shape[1] * 2 ** len(module.shared)))
    totals, roots = [], []
    for start in range(0, len(times), width):
        span = slice(start, start + width)
        slots = _slots(table.take(owner[span], axis=2), times[span], None if ages is None else ages[:, span], options)
        total, each = module_unavailability(module, slots, options)
        totals.append(total)
        roots.append(np.array(each))
    return np.concatenate(totals), np.concatenate(roots, axis=1)


def _slots(table: Floats, times: Floats, ages: Floats | None, options: Options) -> Slots:
    du, interval, beta, dd, beta_d, mttr, offset, coverage, partial_interval, partial_coverage, bypassed = table
    if ages is None:
        since_proof = (times - offset) % interval
        ages = coverage * since_proof + (1 - coverage) * times
        if partial_coverage.any():
            since_partial = (times - offset) % np.where(partial_interval > 0, partial_interval, interval)
            ages -= partial_coverage * np.maximum(since_proof - since_partial, 0)
    repair = mttr + 1j * STEP if options.measure == "pfh" else mttr
    age = ages + repair
    detected = repair * (0.0 if options.trips else dd)
    return Slots(du * age + detected + _CERTAIN_HAZARD * bypassed, age, beta * du, beta_d * detected)
