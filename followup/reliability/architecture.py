"""What follows from the voting alone: hardware fault tolerance and spurious trips."""

import math
from functools import lru_cache
from itertools import product
from typing import NamedTuple

from followup.reliability.model import Device, Part, Sif
from followup.reliability.structure import Module, Node


def fault_tolerance(sif: Sif) -> list[int]:
    """The hardware fault tolerance (HFT) of each subsystem.

    A cut set tolerates one fault fewer than it has tags, plus the faults tolerated inside its devices. A subsystem's
    HFT is that of its weakest cut set.
    """
    by_position: dict[int, int] = {}
    for placement in sif.structure.layout.placements:
        device_tolerances = tuple([sif.devices[slot].fault_tolerance for slot in placement.slots])
        by_position.update(zip(placement.positions, _tolerances(placement.module, device_tolerances), strict=True))
    return [by_position[position] for position in range(len(by_position))]


class _Cut(NamedTuple):
    """What it takes to defeat a tag, a channel or a vote."""

    size: float  # the number of tags in the smallest cut set
    faults: float  # the least, over all cut sets, of the size plus the tolerance inside the devices


def _cheapest_cut(cuts: list[_Cut], needed: int) -> _Cut:
    """The cheapest way to defeat `needed` of the members that have these cuts."""
    cuts = sorted(cuts)
    size = sum(cut.size for cut in cuts[:needed])
    if math.isinf(size):
        return _Cut(size, size)
    return _Cut(size, min(size - cuts[min(i, needed - 1)].size + cut.faults for i, cut in enumerate(cuts)))


@lru_cache(maxsize=4096)
def _tolerances(module: Module, device_tolerances: tuple[int, ...]) -> tuple[int, ...]:
    """The HFT of each subsystem of a module. Every combination of failed and working shared members is tried."""

    def cut_of(member: int | Node, failed: dict[int | Node, bool]) -> _Cut:
        if isinstance(member, int):
            return _Cut(1, 1 + device_tolerances[member])
        channels = [_cheapest_cut([remaining_cut(m, failed) for m in channel], 1) for channel in member.channels]
        return _cheapest_cut(channels, member.to_defeat)

    def remaining_cut(member: int | Node, failed: dict[int | Node, bool]) -> _Cut:
        return _Cut(0 if failed[member] else math.inf, math.inf) if member in failed else cut_of(member, failed)

    fewest_faults = [math.inf] * len(module.roots)
    for states in product((False, True), repeat=len(module.shared)):
        failed = dict(zip(module.shared, states, strict=True))
        shared_cuts = [cut_of(member, failed) for member, has_failed in failed.items() if has_failed]
        for index, root in enumerate(module.roots):
            cuts = [*shared_cuts, remaining_cut(root, failed)]
            fewest_faults[index] = min(fewest_faults[index], _cheapest_cut(cuts, len(cuts)).faults)
    return tuple(int(faults) - 1 for faults in fewest_faults)


def spurious_trip_rate(sif: Sif) -> float:
    """The SIF's spurious trips per hour.

    A 1ooN vote gives Nλ, and any other N!/(N−M)!·MTTR^(M−1)·λ^M + βλ. Here λ is λS, plus λDD where a detected
    failure trips the process.
    """
    return sum([_module_trip_rate(part, sif.options.trips) for part in sif.parts()])


class _Trips(NamedTuple):
    """How often, per hour, a tag, a channel or a vote signals a trip without a demand, and for how long."""

    rate: float
    common_cause_rate: float
    mttr_hours: float


@lru_cache(maxsize=10_000)
def _module_trip_rate(part: Part, trips_on_detected: bool) -> float:
    def rate_of(device: Device) -> float:
        return device.lambda_s + device.lambda_dd * trips_on_detected

    def is_tripped_by(member: int | Node, slot: int) -> bool:
        if isinstance(member, int):
            return member == slot
        return sum(any(is_tripped_by(m, slot) for m in channel) for channel in member.channels) >= member.required

    def trips(member: int | Node) -> _Trips:
        if isinstance(member, int):
            device = part.devices[member]
            rate = 0.0 if member in trip_alone else rate_of(device)
            return _Trips(rate=rate, common_cause_rate=device.beta * rate, mttr_hours=device.mttr_hours)
        return _voted([_voted([trips(m) for m in channel], 1) for channel in member.channels], member.required)

    # A tag that trips the SIF by itself counts once, however many places it stands in.
    roots = part.module.roots
    slots = range(len(part.devices)) if part.module.shared else ()
    trip_alone = {slot for slot in slots if any(is_tripped_by(root, slot) for root in roots)}
    return sum(rate_of(part.devices[slot]) for slot in trip_alone) + sum(trips(root).rate for root in roots)


def _voted(channels: list[_Trips], required: int) -> _Trips:
    """The trips of a vote that needs `required` of these channels to signal at the same time."""
    mttr_hours = max(channel.mttr_hours for channel in channels)
    if required == 1:
        return _Trips(
            rate=sum(channel.rate for channel in channels),
            common_cause_rate=sum(channel.common_cause_rate for channel in channels),
            mttr_hours=mttr_hours,
        )
    overlap_rates = [1.0] + [0.0] * required  # Entry k is the rate at which k channels come to signal together.
    for channel in channels:
        for count in range(required, 0, -1):
            overlap_rates[count] += overlap_rates[count - 1] * channel.rate * count * (mttr_hours if count > 1 else 1)
    common_cause_rate = math.prod(channel.common_cause_rate ** (1 / len(channels)) for channel in channels)
    return _Trips(
        rate=overlap_rates[required] + common_cause_rate, common_cause_rate=common_cause_rate, mttr_hours=mttr_hours
    )
