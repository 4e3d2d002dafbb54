"""The chance that a module is down at given moments: the model behind `exact`.

Arrays have one column a moment, and the moments may belong to many SIFs. For a PFH, ages and repair times carry a
tiny imaginary part: the imaginary part of the result is then the rate of passing from working to failed (the
complex-step derivative), so one model serves both measures.
"""

from collections.abc import Callable, Iterable
from functools import reduce
from typing import NamedTuple

import numpy as np

from followup.reliability.model import Options
from followup.reliability.structure import Module, Node
from followup.reliability.units import Array

STEP = 1e-20


class Slots(NamedTuple):
    """The state of each slot (rows) at each moment (columns)."""

    hazard: Array  # λDU·h + λDD·MTTR
    age: Array  # h
    shock_rate: Array  # β·λDU
    detected_shock: Array  # βD·λDD·MTTR


class _Exposure(NamedTuple):
    """What a common cause finds in a channel."""

    rate: Array
    hazard: Array  # the rate times the channel's age
    detected: Array

    @property
    def age(self) -> Array:
        return _ratio(self.hazard, self.rate)


def either(first: Array, second: Array) -> Array:
    """The chance that one of two independent events occurs, in a form that keeps small values exact."""
    return np.asarray(first + second - first * second)


def module_unavailability(module: Module, slots: Slots, options: Options) -> tuple[Array, list[Array]]:
    """The unavailability of the module and of each subsystem in it."""
    evaluation = _Evaluation(module, slots, options)
    roots = [evaluation.down(root) for root in module.roots]
    total = reduce(either, roots)
    if not module.shared:
        return total, roots
    weight = evaluation.weight_of_states()
    return (weight * total).sum(axis=0), [(weight * root).sum(axis=0) for root in roots]


class _Evaluation:
    """What stands in several places is conditioned on: each combination of its states gets a row of its own."""

    def __init__(self, module: Module, slots: Slots, options: Options) -> None:
        self.slots, self.options = slots, options
        combinations = np.arange(2 ** len(module.shared))[:, None]
        self.states = {member: ((combinations >> bit) & 1).astype(float) for bit, member in enumerate(module.shared)}

    def weight_of_states(self) -> Array:
        chances = [(state, self._computed_chance(member)) for member, state in self.states.items()]
        return reduce(np.multiply, (np.where(state, chance, 1 - chance) for state, chance in chances))

    def down(self, member: int | Node) -> Array:
        return self.states[member] if member in self.states else self._computed_chance(member)

    def _computed_chance(self, member: int | Node) -> Array:
        if isinstance(member, int):
            return _chance(self.slots.hazard[member])
        chance = self._series(member.members(), 0.0) if member.to_defeat == 1 else self._redundant(member)
        return np.minimum(chance + member.p_tif, 1) if member.p_tif and self.options.measure == "pfd" else chance

    def _unshared(self, members: Iterable[int | Node]) -> list[int]:
        return [m for m in members if isinstance(m, int) and m not in self.states]

    def _series(self, members: Iterable[int | Node], common_hazard: Array | float) -> Array:
        members = list(members)
        others = [self.down(m) for m in members if isinstance(m, Node) or m in self.states]
        return reduce(either, others, _chance(self.slots.hazard[self._unshared(members)].sum(axis=0) - common_hazard))

    def _redundant(self, node: Node) -> Array:
        # What stands in every channel defeats the vote by itself: a shock has nothing to add to it.
        everywhere = set(node.channels[0]).intersection(*node.channels[1:])
        exposures = [self._exposure([m for m in channel if m not in everywhere]) for channel in node.channels]
        shock = _geometric_mean(np.array([e.rate for e in exposures]))
        detected = _by_parts(_geometric_mean, np.array([e.detected for e in exposures]))
        if factors := self.options.ccf_factors:
            factor = factors.factor(node.required, len(node.channels))
            independent = [self._series(channel, 0.0) for channel in node.channels]
            shock, detected = shock * factor, detected * factor
        else:
            independent = [
                self._series(channel, self._common_hazard(channel, exposure, shock, detected))
                for channel, exposure in zip(node.channels, exposures, strict=True)
            ]
        if not self.options.common_cause:
            shock, detected = shock * 0, detected * 0
        ages = np.array([exposure.age for exposure in exposures])
        return either(_vote(node.required, np.array(np.broadcast_arrays(*independent)), ages, shock), _chance(detected))

    def _common_hazard(self, channel: tuple[int | Node, ...], whole: _Exposure, shock: Array, detected: Array) -> Array:
        """The hazard that shocks account for. Shared tags and nested votes keep all of theirs, which is cautious."""
        unshared = self._unshared(channel)
        independent = whole if len(unshared) == len(channel) else self._exposure(unshared)
        detected_part = _by_parts(_common_part, detected, whole.detected, independent.detected)
        return np.asarray(_common_part(shock, whole.rate, independent.hazard) + detected_part)

    def _exposure(self, members: Iterable[int | Node]) -> _Exposure:
        members = list(dict.fromkeys(members))
        tags = [m for m in members if isinstance(m, int)]
        rates = self.slots.shock_rate[tags]
        parts = [
            _Exposure(
                rates.sum(axis=0),
                (rates * self.slots.age[tags]).sum(axis=0),
                self.slots.detected_shock[tags].sum(axis=0),
            ),
            *(self._nested_exposure(m) for m in members if isinstance(m, Node)),
        ]
        return _Exposure(*(reduce(np.add, field) for field in zip(*parts, strict=True)))

    def _nested_exposure(self, node: Node) -> _Exposure:
        """A nested vote counts as its most exposed and longest untested channel; a nested NooN as its tags."""
        if node.to_defeat == 1:
            return self._exposure(node.members())
        channels = [self._exposure(channel) for channel in node.channels]
        rate = np.max([c.rate for c in channels], axis=0)
        detected = _by_parts(lambda values: values.max(axis=0), np.array([c.detected for c in channels]))
        return _Exposure(rate, rate * np.max([c.age for c in channels], axis=0), detected)


def _vote(required: int, independent: Array, ages: Array, shock: Array) -> Array:
    """The chance that fewer than `required` channels work.

    Taken from the youngest up, the channels tested since the latest shock are the first so many. For each such
    number, add the chance that too few of those work independently.
    """
    if np.ptp(ages.real, axis=0).max() > 1e-6:
        order = np.argsort(ages.real, axis=0)
        ages = np.take_along_axis(ages, order, axis=0)
        independent = np.take_along_axis(independent, order if independent.ndim == 2 else order[:, None, :], axis=0)
    struck = _chance(shock * ages)
    working = np.zeros(
        (required, *independent.shape[1:]), dtype=independent.dtype
    )  # the chance of 0, 1, ... working so far
    working[0] = 1
    total = struck[0]
    for index, down in enumerate(independent):
        gained = working[:-1] * (1 - down)
        working *= down
        working[1:] += gained
        upto = struck[index + 1] if index + 1 < len(independent) else 1
        total = total + (upto - struck[index]) * working.sum(axis=0)
    return np.asarray(total)


def _chance(hazard: Array) -> Array:
    return np.asarray(-np.expm1(-hazard))


def _ratio(part: Array, whole: Array) -> Array:
    return np.asarray(part / np.where(whole > 0, whole, 1))


def _common_part(common: Array, whole: Array, independent: Array) -> Array:
    return np.asarray(_ratio(np.minimum(common, whole), whole) * independent)


def _geometric_mean(values: Array) -> Array:
    if (values == values[0]).all():
        return np.asarray(values[0])
    with np.errstate(divide="ignore"):
        return np.asarray(np.exp(np.log(values).mean(axis=0)))


def _by_parts(function: Callable[..., Array], *values: Array) -> Array:
    """Apply a function to the detected hazards and, for a PFH, apart from them to the rates at which they arise."""
    if not np.iscomplexobj(values[0]):
        return function(*values)
    return function(*(v.real for v in values)) + 1j * function(*(v.imag for v in values))
