"""The chance that a module is down at given moments: the model behind `exact`.

Arrays have one column a moment, and the moments may belong to many SIFs. For a PFH, ages and repair times carry a
tiny imaginary part: the imaginary part of the result is then the rate of passing from working to failed (the
complex-step derivative), so one model serves both measures.
"""

from collections.abc import Iterable
from functools import reduce
from typing import NamedTuple

import numpy as np

from followup.reliability.model import Options
from followup.reliability.shocks import Channel, shocks_on
from followup.reliability.structure import Module, Node
from followup.reliability.units import Array

STEP = 1e-20


class Slots(NamedTuple):
    """The state of each slot (rows) at each moment (columns)."""

    hazard: Array  # λDU·h + λDD·MTTR
    age: Array  # h
    shock_rate: Array  # β·λDU
    detected_shock: Array  # βD·λDD·MTTR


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
        # What is part of every channel defeats the vote by itself: a shock has nothing to add to it.
        everywhere = set(node.channels[0]).intersection(*node.channels[1:])
        channels = [
            Channel(
                exposed=[member for member in channel if member not in everywhere], unshared=self._unshared(channel)
            )
            for channel in node.channels
        ]
        shocks = shocks_on(channels, self.slots.age, self.slots.shock_rate, self.slots.detected_shock)
        if factors := self.options.ccf_factors:
            scale = factors.factor(node.required, len(node.channels))
            independent = [self._series(channel, 0.0) for channel in node.channels]
        else:
            scale = 1.0
            independent = list(map(self._series, node.channels, shocks.accounted))
        scale *= self.options.common_cause
        defeated = _vote(node.required, np.array(np.broadcast_arrays(*independent)), shocks.felt * scale)
        return either(defeated, _chance(shocks.detected * scale))


def _vote(required: int, independent: Array, shock_hazards: Array) -> Array:
    """The chance that fewer than `required` channels work.

    Taken from the least exposed up, the channels that the latest shock has spared are the first so many. For each such
    number, add the chance that too few of those work independently.
    """
    if (shock_hazards != shock_hazards[0]).any():
        order = np.argsort(shock_hazards.real, axis=0)
        shock_hazards = np.take_along_axis(shock_hazards, order, axis=0)
        independent = np.take_along_axis(independent, order if independent.ndim == 2 else order[:, None, :], axis=0)
    struck = _chance(shock_hazards)
    # The chance that 0, 1, ... of the channels so far work.
    working = np.zeros((required, *independent.shape[1:]), dtype=independent.dtype)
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
