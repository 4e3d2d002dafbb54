"""What follows from the voting alone: hardware fault tolerance and spurious trips."""

import math
from functools import lru_cache
from itertools import product
from typing import NamedTuple

from followup.reliability.model import Device, Part, Sif
from followup.reliability.structure import Module, Node


def fault_tolerance(sif: Sif) -> list[int]:
    """For each subsystem: the least, over its cut sets, of the size less one plus the tolerance inside its devices."""
    found: dict[int, int] = {}
    for module, slots, positions in sif.structure.layout.placements:
        inside = tuple([sif.devices[slot].fault_tolerance for slot in slots])
        found.update(zip(positions, _tolerances(module, inside), strict=True))
    return [found[position] for position in range(len(found))]


class _Cut(NamedTuple):
    size: float  # of the smallest cut set
    faults: float  # the least size plus internal tolerance of any cut set


def _together(cuts: list[_Cut], needed: int) -> _Cut:
    """The cheapest way to defeat `needed` of these."""
    cuts = sorted(cuts)
    size = sum(cut.size for cut in cuts[:needed])
    if math.isinf(size):
        return _Cut(size, size)
    return _Cut(size, min(size - cuts[min(i, needed - 1)].size + cut.faults for i, cut in enumerate(cuts)))


@lru_cache(maxsize=4096)
def _tolerances(module: Module, inside: tuple[int, ...]) -> tuple[int, ...]:
    def own(member: int | Node, failed: dict[int | Node, bool]) -> _Cut:
        if isinstance(member, int):
            return _Cut(1, 1 + inside[member])
        return _together([_together([cut(m, failed) for m in c], 1) for c in member.channels], member.to_defeat)

    def cut(member: int | Node, failed: dict[int | Node, bool]) -> _Cut:
        return _Cut(0 if failed[member] else math.inf, math.inf) if member in failed else own(member, failed)

    least = [math.inf] * len(module.roots)
    for states in product((False, True), repeat=len(module.shared)):
        failed = dict(zip(module.shared, states, strict=True))
        given = [own(member, failed) for member, state in failed.items() if state]
        for index, root in enumerate(module.roots):
            least[index] = min(least[index], _together([*given, cut(root, failed)], len(given) + 1).faults)
    return tuple(int(faults) - 1 for faults in least)


def spurious_trip_rate(sif: Sif) -> float:
    """Trips per hour: Nλ for 1ooN, else N!/(N−M)!·MTTR^(M−1)·λ^M + βλ, with λ = λS, plus λDD under `trip`."""
    return sum([_module_trips(part, sif.options.trips) for part in sif.parts()])


class _Trips(NamedTuple):
    rate: float
    common: float
    mttr: float


@lru_cache(maxsize=10_000)
def _module_trips(part: Part, on_detected: bool) -> float:
    def rate_of(device: Device) -> float:
        return device.lambda_s + device.lambda_dd * on_detected

    def tripped(member: int | Node, slot: int) -> bool:
        if isinstance(member, int):
            return member == slot
        return sum(any(tripped(m, slot) for m in channel) for channel in member.channels) >= member.required

    def trips(member: int | Node) -> _Trips:
        if isinstance(member, int):
            device = part.devices[member]
            rate = 0.0 if member in alone else rate_of(device)
            return _Trips(rate, device.beta * rate, device.mttr_hours)
        return _voted([_voted([trips(m) for m in channel], 1) for channel in member.channels], member.required)

    # A tag that trips the SIF by itself counts once, however many places it stands in.
    roots = part.module.roots
    slots = range(len(part.devices)) if part.module.shared else ()
    alone = {slot for slot in slots if any(tripped(root, slot) for root in roots)}
    return sum(rate_of(part.devices[slot]) for slot in alone) + sum(trips(root).rate for root in roots)


def _voted(channels: list[_Trips], required: int) -> _Trips:
    mttr = max(channel.mttr for channel in channels)
    if required == 1:
        return _Trips(sum(c.rate for c in channels), sum(c.common for c in channels), mttr)
    products = [1.0] + [0.0] * required  # the sums of products of so many different channels' rates
    for channel in channels:
        for count in range(required, 0, -1):
            products[count] += products[count - 1] * channel.rate * count * (mttr if count > 1 else 1)
    common = math.prod(channel.common ** (1 / len(channels)) for channel in channels)
    return _Trips(products[required] + common, common, mttr)
