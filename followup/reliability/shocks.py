"""Common cause shocks on the channels of one vote.

A tag has been exposed to shocks for as long as its age. Looking back u hours, a channel's exposed rate R(u) is the sum
of β·λDU over its tags that are older than u. Shocks came at the rate S(u), the geometric mean of the channels' R(u),
in which a channel that is no longer exposed enters with R(0). Both are constant between the ages of two tags, so
their integrals are sums over those stretches.

A tag that is part of several channels counts in each. A nested vote counts as its most exposed channel, and a nested
NooN as its tags in series.
"""

from collections.abc import Iterator, Sequence
from functools import reduce
from typing import NamedTuple

import numpy as np

from followup.reliability.structure import Node
from followup.reliability.units import Array

Members = Sequence[int | Node]  # of one channel: the slots of its tags, and its nested votes


class Channel(NamedTuple):
    exposed: Members  # all that a shock can fail
    unshared: list[int]  # the tags that are in no other place; only their hazard is shared out to the shocks


class Shocks(NamedTuple):
    """The hazards of the shocks at each moment (columns), for each channel (rows)."""

    felt: Array  # ∫ S du over the time for which the channel has been exposed
    accounted: list[Array]  # the part of the channel's own hazard that shocks account for
    detected: Array  # of the detected shocks, which defeat the whole vote


def shocks_on(channels: Sequence[Channel], age_hours: Array, shock_rate: Array, detected_hazard: Array) -> Shocks:
    """The three arrays have a row for each slot: its age, its β·λDU and its βD·λDD·MTTR."""
    rates_now = _of_channels(channels, shock_rate)
    felt, accounted = np.zeros(rates_now.shape, age_hours.dtype), np.zeros(rates_now.shape, age_hours.dtype)
    for hours, rates_then in _stretches(channels, age_hours, shock_rate):
        exposed = rates_now if rates_then is shock_rate else _of_channels(channels, rates_then)
        shock = _geometric_mean(np.where(exposed > 0, exposed, rates_now))
        felt += hours * (shock * (exposed > 0))
        accounted += hours * _accounted(channels, shock, exposed, rates_then)

    # For a PFH the imaginary parts are the rates at which detected failures arise, and are treated alike.
    detected_parts = (
        [detected_hazard.real, detected_hazard.imag] if np.iscomplexobj(detected_hazard) else [detected_hazard]
    )
    detected = np.zeros(felt.shape[1:], detected_hazard.dtype)
    for unit, part in zip((1, 1j), detected_parts, strict=False):
        if part.any():
            exposed = _of_channels(channels, part)
            shock = _geometric_mean(exposed)
            detected += unit * shock
            accounted += unit * _accounted(channels, shock, exposed, part)
    return Shocks(felt=felt, accounted=list(accounted), detected=detected)


def _stretches(channels: Sequence[Channel], age_hours: Array, shock_rate: Array) -> Iterator[tuple[Array, Array]]:
    """The length of each stretch of the past, with the shock rates of the slots that were exposed during it."""
    slots = [_slots_of(channel.exposed) for channel in channels]
    if all(its and (len(its) == 1 or (age_hours[its] == age_hours[its[0]]).all()) for its in slots):
        # Each channel has one age, so S is constant and each channel has a single stretch of its own.
        yield age_hours[[its[0] for its in slots]], shock_rate
        return
    ages = age_hours[sorted({slot for its in slots for slot in its})]
    ends = np.take_along_axis(ages, np.argsort(ages.real, axis=0), axis=0)
    for end, hours in zip(ends, np.diff(ends, axis=0, prepend=0), strict=True):
        if hours.any():
            yield hours, shock_rate * (age_hours.real >= end.real)


def _slots_of(members: Members) -> list[int]:
    return [slot for member in members for slot in ([member] if isinstance(member, int) else member.slots())]


def _of_channels(channels: Sequence[Channel], by_slot: Array) -> Array:
    return np.array([_in_series(channel.exposed, by_slot) for channel in channels])


def _in_series(members: Members, by_slot: Array) -> Array:
    def of(member: int | Node) -> Array:
        if isinstance(member, int):
            return np.asarray(by_slot[member])
        if member.to_defeat == 1:
            return _in_series(list(member.members()), by_slot)
        return np.asarray(np.max([_in_series(channel, by_slot) for channel in member.channels], axis=0))

    return reduce(np.add, map(of, dict.fromkeys(members))) if members else np.zeros_like(by_slot[0])


def _accounted(channels: Sequence[Channel], shock: Array, exposed: Array, by_slot: Array) -> Array:
    """min(S, R) for each channel, less the share of its shared tags and nested votes, which is cautious."""
    common = np.minimum(shock, exposed)
    for number, channel in enumerate(channels):
        if len(channel.unshared) < len(channel.exposed):
            common[number] *= by_slot[channel.unshared].sum(axis=0) / np.where(exposed[number] > 0, exposed[number], 1)
    return np.asarray(common)


def _geometric_mean(values: Array) -> Array:
    if (values == values[0]).all():
        return np.asarray(values[0])
    with np.errstate(divide="ignore"):
        return np.asarray(np.exp(np.log(values).mean(axis=0)))
