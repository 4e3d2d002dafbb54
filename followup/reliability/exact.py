"""The `exact` method: time averages of unavailability, for many SIFs in one pass over arrays.

`timegrid` chooses the moments to sample, and `unavailability` gives the value at each. This module lays out the
arrays, so that all SIFs that have the same kind of module are computed together.
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from functools import lru_cache
from itertools import chain, pairwise, starmap
from typing import NamedTuple

import numpy as np

from followup.reliability.model import Device, Options
from followup.reliability.structure import Module, Placement
from followup.reliability.timegrid import Grid
from followup.reliability.unavailability import STEP, Slots, either, module_unavailability
from followup.reliability.units import Array, Floats

_POINTS_AT_ONCE = 100_000
_CELLS_AT_ONCE = 200_000  # small enough to stay in the processor's cache
_LEAST_CHANCE_TO_WORK = 1e-10  # below it, rounding leaves too little of that chance to divide by
_CERTAIN_HAZARD = 50.0  # stands for a bypass, since 1 − exp(−50) rounds to 1


class Case(NamedTuple):
    """One average to compute: modules in series, their devices, and the moments to sample.

    `ages`, if given, replaces the test schedule. It holds the hours for which a DU failure could have lain hidden,
    with a row for each device and a column for each moment.
    """

    placements: tuple[Placement, ...]
    devices: Sequence[Device]
    options: Options
    grid: Grid
    ages: Floats | None = None


class Average(NamedTuple):
    """The PFD or PFH of a case, that of each of its subsystems, and the value at each moment of its grid."""

    total: float
    subsystems: list[float]  # in the order of their positions
    curve: Floats


def averages(cases: Sequence[Case]) -> Iterator[Average]:
    """The average of each case, in order. Cases are taken a limited number of moments at a time, to save memory."""
    start = points = 0
    for end, case in enumerate(cases, 1):
        points += len(case.grid.times)
        if points >= _POINTS_AT_ONCE or end == len(cases):
            yield from _averages(cases[start:end])
            start, points = end, 0


class _Batch(NamedTuple):
    """What cases must have in common for one of their modules to be computed in the same arrays."""

    module: Module
    options: Options
    occurrence: int  # 1 for the first module of this kind in a case, 2 for the second, and so on
    scheduled: bool  # False where the cases bring their own `ages`


class _Members(NamedTuple):
    """The cases in a batch. `slots` and `positions` have a row for each case, taken from its `Placement`."""

    case_numbers: Array
    slots: Array
    positions: Array


class _SubsystemMeans(NamedTuple):
    """The averages of subsystems, each with the case that it belongs to and its position there."""

    case_numbers: Array
    positions: Array
    means: Array


class _Samples(NamedTuple):
    """The PFD or PFH at each moment: of a module, and of each of its subsystems (rows)."""

    module: Array
    subsystems: Array


def _averages(cases: Sequence[Case]) -> Iterator[Average]:
    """Lay all cases' moments end to end, and evaluate each kind of module once for all cases that have it."""
    sizes = np.array([len(case.grid.times) for case in cases])
    starts, is_pfh = _starts(sizes), np.array([case.options.measure == "pfh" for case in cases])
    times = np.concatenate([case.grid.times for case in cases])
    weights = np.concatenate([case.grid.weights for case in cases])
    devices, curve = _Devices(cases), np.zeros(len(times))
    subsystem_means = []
    for batch, members in _batches(cases).items():
        counts = sizes[members.case_numbers]
        points = np.arange(counts.sum()) + np.repeat(starts[members.case_numbers] - _starts(counts), counts)
        ages = None if batch.scheduled else _given_ages(cases, members)
        samples = _sample(batch, devices.table(members), ages, counts, times[points])
        in_series = np.add if batch.options.measure == "pfh" else either
        curve[points] = in_series(curve[points], samples.module)
        means = np.add.reduceat(samples.subsystems * weights[points], _starts(counts), axis=1)
        subsystem_means.append(
            _SubsystemMeans(
                case_numbers=np.repeat(members.case_numbers, len(means)),
                positions=members.positions.ravel(),
                means=means.T.ravel(),
            )
        )
    totals = np.minimum(np.add.reduceat(curve * weights, starts), np.where(is_pfh, np.inf, 1.0))
    curves = [curve[span] for span in _spans(sizes)]
    return map(Average, totals.tolist(), _means_by_case(subsystem_means), curves)


def _means_by_case(batches: list[_SubsystemMeans]) -> list[list[float]]:
    case_numbers = np.concatenate([batch.case_numbers for batch in batches])
    positions = np.concatenate([batch.positions for batch in batches])
    means = np.concatenate([batch.means for batch in batches])[np.lexsort((positions, case_numbers))].tolist()
    return [means[span] for span in _spans(np.bincount(case_numbers))]


def _starts(sizes: Array) -> Array:
    """Where each piece starts when pieces of these sizes lie end to end."""
    return np.asarray(np.cumsum(sizes) - sizes)


def _spans(sizes: Array) -> Iterator[slice]:
    return starmap(slice, pairwise([0, *np.cumsum(sizes).tolist()]))


def _batches(cases: Sequence[Case]) -> dict[_Batch, _Members]:
    alike = defaultdict(list)
    for number, case in enumerate(cases):
        alike[case.placements, _model_options(case.options), case.ages is None].append(number)
    batches = defaultdict(list)
    for case_numbers in alike.values():
        case = cases[case_numbers[0]]
        options, scheduled = _model_options(case.options), case.ages is None
        # A batch writes once to the moments of each of its cases, so a case's second like module needs another batch.
        occurrences: dict[Module, int] = {}
        for placement in case.placements:
            module, slot_count = placement.module, len(placement.slots)
            occurrences[module] = occurrence = occurrences.get(module, 0) + 1
            rows = np.array([placement.slots + placement.positions]).repeat(len(case_numbers), axis=0)
            batches[_Batch(module=module, options=options, occurrence=occurrence, scheduled=scheduled)].append(
                _Members(
                    case_numbers=np.array(case_numbers), slots=rows[:, :slot_count], positions=rows[:, slot_count:]
                )
            )
    return {batch: _joined(pieces) for batch, pieces in batches.items()}


def _joined(pieces: list[_Members]) -> _Members:
    return _Members(
        case_numbers=np.concatenate([piece.case_numbers for piece in pieces]),
        slots=np.concatenate([piece.slots for piece in pieces]),
        positions=np.concatenate([piece.positions for piece in pieces]),
    )


@lru_cache(maxsize=256)
def _model_options(options: Options) -> Options:
    """Reset the options that no longer matter once the grid is chosen, so that more cases share a batch."""
    return options._replace(method="exact", mission_time_hours=None)


class _DeviceArrays(NamedTuple):
    """The fields of `Device` that `exact` reads, each with a row for each slot and a column for each moment."""

    lambda_du: Floats
    test_interval_hours: Floats
    beta: Floats
    lambda_dd: Floats
    beta_d: Floats
    mttr_hours: Floats
    test_offset_hours: Floats
    proof_test_coverage: Floats
    partial_test_interval_hours: Floats
    partial_test_coverage: Floats
    bypassed: Floats
    test_stretch: Floats


_DEVICE_FIELDS = [Device._fields.index(name) for name in _DeviceArrays._fields]


class _Devices:
    """The cases' devices as numbers. The tags of a group mostly share one object, which is converted once."""

    def __init__(self, cases: Sequence[Case]) -> None:
        devices = list(chain.from_iterable([case.devices for case in cases]))
        self.case_starts = _starts(np.array([len(case.devices) for case in cases]))
        _, distinct, self.column_of_device = np.unique(
            np.fromiter(map(id, devices), np.uintp), return_index=True, return_inverse=True
        )
        numbers = np.fromiter(chain.from_iterable(map(devices.__getitem__, distinct.tolist())), float)
        self.fields = numbers.reshape(len(distinct), -1).T.take(_DEVICE_FIELDS, axis=0)

    def table(self, members: _Members) -> Floats:
        """The devices of a batch, indexed by field of `_DeviceArrays`, by slot and by case."""
        columns = self.column_of_device[self.case_starts[members.case_numbers] + members.slots.T]
        return np.asarray(self.fields.take(columns, axis=1))


def _given_ages(cases: Sequence[Case], members: _Members) -> Floats:
    ages_by_case = (cases[number].ages for number in members.case_numbers)
    return np.concatenate(
        [ages[slots] for ages, slots in zip(ages_by_case, members.slots, strict=True) if ages is not None], axis=1
    )


def _measured(down: Array, slots: Slots, options: Options) -> Floats:
    """PFD(t) is the unavailability. PFH(t) is the rate of failing, from its imaginary part, given that it works.

    What is all but certainly down gets the rate at which any of its devices fails, which no vote exceeds.
    """
    if options.measure == "pfd":
        return np.asarray(np.maximum(down.real, 0))
    works, of_any_device = 1 - down.real, slots.hazard.imag.sum(axis=0)
    given_it_works = down.imag / np.maximum(works, _LEAST_CHANCE_TO_WORK)
    return np.asarray(np.maximum(np.where(works > _LEAST_CHANCE_TO_WORK, given_it_works, of_any_device), 0) / STEP)


def _sample(batch: _Batch, table: Floats, ages: Floats | None, counts: Array, times: Floats) -> _Samples:
    """Evaluate a batch's module at `times`, of which `counts` says how many belong to each case."""
    case_of_moment = np.repeat(np.arange(len(counts)), counts)
    slot_count = table.shape[1]
    moments_at_once = max(1, _CELLS_AT_ONCE // (slot_count * 2 ** len(batch.module.shared)))
    of_module, of_subsystems = [], []
    for start in range(0, len(times), moments_at_once):
        span = slice(start, start + moments_at_once)
        span_ages = None if ages is None else ages[:, span]
        slots = _slots(table.take(case_of_moment[span], axis=2), times[span], span_ages, batch.options)
        total, subsystems = module_unavailability(batch.module, slots, batch.options)
        of_module.append(_measured(total, slots, batch.options))
        of_subsystems.append(_measured(np.array(subsystems), slots, batch.options))
    return _Samples(module=np.concatenate(of_module), subsystems=np.concatenate(of_subsystems, axis=1))


def _scheduled_ages(devices: _DeviceArrays, times: Floats) -> Floats:
    """The hours for which a DU failure could have lain hidden, weighted by the coverage of each kind of test."""
    interval, partial_interval = devices.test_interval_hours, devices.partial_test_interval_hours
    since_proof_test = (times - devices.test_offset_hours) % interval
    ages = devices.proof_test_coverage * since_proof_test + (1 - devices.proof_test_coverage) * times
    if devices.partial_test_coverage.any():
        partial_interval = np.where(partial_interval > 0, partial_interval, interval)
        since_partial_test = (times - devices.test_offset_hours) % partial_interval
        ages -= devices.partial_test_coverage * np.maximum(since_proof_test - since_partial_test, 0)
    if (devices.test_stretch != 1).any():
        found_sooner = devices.partial_test_coverage * (devices.partial_test_interval_hours < interval)
        ages += (devices.test_stretch - 1) * (devices.proof_test_coverage - found_sooner) * since_proof_test
    return ages


def _slots(table: Floats, times: Floats, ages: Floats | None, options: Options) -> Slots:
    """The state of each slot at each moment.

    The device arrays live only as long as this call. Holding them while the module is evaluated is a tenth slower.
    """
    devices = _DeviceArrays._make(table)
    if ages is None:
        ages = _scheduled_ages(devices, times)
    repair_hours = devices.mttr_hours + 1j * STEP if options.measure == "pfh" else devices.mttr_hours
    age_hours = ages + repair_hours
    detected_hazard = repair_hours * (0.0 if options.trips else devices.lambda_dd)
    return Slots(
        hazard=devices.lambda_du * age_hours + detected_hazard + _CERTAIN_HAZARD * devices.bypassed,
        age=age_hours,
        shock_rate=devices.beta * devices.lambda_du,
        detected_shock=devices.beta_d * detected_hazard,
    )
