"""Time averages of unavailability, for many SIFs in one pass over arrays."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from functools import lru_cache
from itertools import chain
from typing import NamedTuple

import numpy as np

from followup.reliability.model import Device, Options, Part
from followup.reliability.structure import Module
from followup.reliability.timegrid import Grid, periodic_grid
from followup.reliability.unavailability import STEP, Slots, either, module_unavailability
from followup.reliability.units import Array, Floats

_POINTS_AT_ONCE = 100_000
_CELLS_AT_ONCE = 200_000  # small enough to stay in the processor's cache
_CERTAIN_HAZARD = 50.0


class Case(NamedTuple):
    """Modules in series, with the moments to sample. `ages` replaces the test schedule: one array for each part."""

    parts: Sequence[Part]
    options: Options
    grid: Grid
    ages: Sequence[Floats] | None = None


class Average(NamedTuple):
    total: float
    subsystems: list[list[float]]  # for each part, the value of each of its roots
    curve: Floats


def periodic_case(parts: Sequence[Part], options: Options) -> Case:
    devices = [device for part in parts for device in part.devices]
    order = max([part.module.order for part in parts])
    return Case(parts, options, periodic_grid(devices, options.mission_time_hours, order))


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
    starts = np.cumsum(sizes) - sizes
    times, weights = (np.concatenate(field) for field in zip(*(case.grid for case in cases), strict=True))
    curve = np.zeros(len(times), dtype=complex if any(c.options.measure == "pfh" for c in cases) else float)
    subsystems: list[list[list[float]]] = [[[]] * len(case.parts) for case in cases]
    for (module, options, _, _), members in _batches(cases).items():
        owners = [index for index, _ in members]
        counts = sizes[owners]
        firsts = np.cumsum(counts) - counts
        points = np.arange(counts.sum()) + np.repeat(starts[owners] - firsts, counts)
        total, roots = _sample(module, options, [(cases[i], part) for i, part in members], counts, times[points])
        curve[points] = either(curve[points], total)
        means = np.add.reduceat(_measured(roots, options) * weights[points], firsts, axis=1)
        for (index, part), values in zip(members, means.T.tolist(), strict=True):
            subsystems[index][part] = values
    is_pfh = np.repeat([case.options.measure == "pfh" for case in cases], sizes)
    values = np.maximum(np.where(is_pfh, curve.imag / STEP, curve.real), 0)
    totals = np.add.reduceat(values * weights, starts).tolist()
    for case, total_value, parts, start in zip(cases, totals, subsystems, starts.tolist(), strict=True):
        capped = min(total_value, 1.0) if case.options.measure == "pfd" else total_value
        yield Average(capped, parts, values[start : start + len(case.grid.times)])


def _batches(cases: Sequence[Case]) -> dict[tuple[Module, Options, int, bool], list[tuple[int, int]]]:
    batches = defaultdict(list)
    for index, case in enumerate(cases):
        options = _of_the_model(case.options)
        seen: dict[Module, int] = {}  # a batch may hold a case only once, since it writes to the case's moments
        for position, (module, _) in enumerate(case.parts):
            seen[module] = turn = seen.get(module, 0) + 1
            batches[module, options, turn, case.ages is None].append((index, position))
    return batches


@lru_cache(maxsize=256)
def _of_the_model(options: Options) -> Options:
    """Without the options that `exact` no longer needs once it has its grid."""
    return options._replace(method="exact", mission_time_hours=None)


def _measured(values: Array, options: Options) -> Floats:
    return np.asarray(np.maximum(values.imag / STEP if options.measure == "pfh" else values.real, 0))


def _sample(
    module: Module, options: Options, members: list[tuple[Case, int]], counts: Array, times: Floats
) -> tuple[Array, Array]:
    numbers = chain.from_iterable(device for case, part in members for device in case.parts[part].devices)
    table = np.fromiter(numbers, dtype=float).reshape(len(members), -1, len(Device._fields)).T
    table = np.ascontiguousarray(table[: Device._fields.index("bypassed") + 1])
    owner = np.repeat(np.arange(len(members)), counts)
    given = [case.ages[part] for case, part in members if case.ages is not None]
    ages = np.concatenate(given, axis=1) if given else None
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
