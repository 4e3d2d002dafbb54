"""Finds the shorter intervals that bring SIFs back to their targets with the fewest added tests.

Tags move in units: the channels of a vote together, a lone tag by itself. Units in series add their gains, so
each SIF's own units reduce to a front of cheapest choices. What remains is the units that SIFs share; those are
tried in every combination, a block at a time. The result is then computed in full, and topped up if it falls short.
"""

import math
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from followup.assessment.connected import connected
from followup.assessment.sif_models import Months
from followup.assessment.standing import Standing
from followup.plant.registers import SifDesign
from followup.reliability.evaluation import evaluate_many
from followup.reliability.structure import Vote
from followup.reliability.units import Array

Unit = tuple[str, ...]
Caps = dict[Unit, float]  # the longest interval that each unit's tags may keep

_FRONT_SIZE = 300
_FEW_SIFS = 30  # up to here, blocks are large and a partly moved vote is computed rather than given no credit
_COMBINATIONS = {True: 60_000, False: 600}
_MARGIN = 1e-9
_ROUNDS = 4


class Restored(NamedTuple):
    months: dict[str, float]  # by tag
    needed_by: dict[str, str]  # by tag: the first SIF that it is shortened for
    incurable: dict[str, float]  # by SIF: its value with every tag at the shortest step


def restore(standing: Standing, planned: Months) -> Restored:
    """Go on from the intervals `planned` so far, until no SIF that testing can cure misses its target."""
    found = Restored({}, {}, {})
    suspects = standing.snapshot.sifs
    while True:
        months = {**planned, **found.months}
        changed = [sif for sif in suspects if any(tag in months for tag in sif.structure.tags)]
        values = {s.sif: standing.value(s) for s in suspects}
        values |= zip((s.sif for s in changed), standing.operational.values(changed, months), strict=True)
        missing = [sif for sif in suspects if values[sif.sif] >= sif.target and sif.sif not in found.incurable]
        search = _Search(standing, months, missing, values, found.incurable)
        if not search.sifs:
            return found
        moves = search.moves()
        found.months.update(moves)
        for tag in (tag for sif in search.sifs for tag in sif.structure.tags if tag in moves):
            found.needed_by.setdefault(
                tag, next(s.sif for s in standing.snapshot.sifs_of[tag] if s.sif in search.units)
            )
        # A shorter interval can undo a staggering, so every SIF that it touches is looked at again.
        suspects = list({sif.sif: sif for sif in [*search.sifs, *standing.touched(moves)]}.values())


def units_of(sif: SifDesign) -> list[Unit]:
    def walk(member: str | Vote) -> Iterator[list[str]]:
        if isinstance(member, str) or len(member.channels) > 1:
            yield [member] if isinstance(member, str) else member.tags()
        else:
            yield from (unit for inner in member.channels[0] for unit in walk(inner))

    return [tuple(sorted(unit)) for unit in connected([u for vote in sif.structure.subsystems for u in walk(vote)])]


class _Choice(NamedTuple):
    cost: float
    gain: float
    caps: tuple[tuple[Unit, float], ...]


class _Search:
    def __init__(
        self, standing: Standing, months: Months, missing: list[SifDesign], values: Months, incurable: dict[str, float]
    ) -> None:
        self.basis, self.months, self.values = standing.operational, months, values
        self.ladder, tags = sorted(standing.policy.intervals.ladder_months), standing.snapshot.tags
        running = [
            tags[t] for sif in missing for t in sif.structure.tags if tags[t].last_day >= standing.snapshot.as_of
        ]
        self.now = {tag.tag: months.get(tag.tag, tag.current_months) for tag in running}
        shortest = {**months, **{tag: min(now, self.ladder[0]) for tag, now in self.now.items()}}
        for sif, floor in zip(missing, self.basis.values(missing, shortest), strict=True):
            if floor >= sif.target:
                incurable[sif.sif] = floor
        self.sifs = [sif for sif in missing if sif.sif not in incurable]
        self.few = len(self.sifs) <= _FEW_SIFS
        movable = {s.sif: [tuple(t for t in unit if t in self.now) for unit in units_of(s)] for s in self.sifs}
        self.steps = {unit: self._steps(unit) for units in movable.values() for unit in units if unit}
        self.units = {name: [unit for unit in units if self.steps.get(unit)] for name, units in movable.items()}
        self.sharers = Counter(tag for units in self.units.values() for unit in units for tag in unit)
        self._overrated: dict[str, float] = {}
        self._known: dict[tuple[str, Unit, tuple[float, ...]], float] = {}
        self._learn(
            [(s, u, self._capped(u, step)) for s in self.sifs for u in self.units[s.sif] for step in self.steps[u]]
        )

    def moves(self) -> dict[str, float]:
        """Gains add up only nearly, so a small search is repeated with each need corrected by what was off."""
        restoring = []
        for _ in range(_ROUNDS if self.few else 1):
            moves = self._cheapest_moves()
            if not self.few or moves in restoring:
                break
            values = self.basis.values(self.sifs, {**self.months, **moves})
            if all(value < sif.target for sif, value in zip(self.sifs, values, strict=True)):
                restoring.append(moves)
            for sif, value in zip(self.sifs, values, strict=True):
                gains = [self.gains(sif, u, [moves.get(tag, self.now[tag]) for tag in u]) for u in self.units[sif.sif]]
                gained = _additive(sif, self.values[sif.sif]) - _additive(sif, value)
                self._overrated[sif.sif] = float(sum(gains)) - gained
        return min(restoring or [moves], key=lambda each: sum(12 / new - 12 / self.now[t] for t, new in each.items()))

    def _cheapest_moves(self) -> dict[str, float]:
        shared = {s.sif: [u for u in self.units[s.sif] if max(self.sharers[t] for t in u) > 1] for s in self.sifs}
        own = {s.sif: self._front(s, [u for u in self.units[s.sif] if u not in shared[s.sif]]) for s in self.sifs}
        caps: Caps = {}
        for sif in self.sifs:
            if shared[sif.sif]:
                for unit, step in _cheapest(self._front(sif, self.units[sif.sif]), self.need(sif)).caps:
                    if unit in shared[sif.sif]:
                        caps[unit] = min(step, caps.get(unit, math.inf))
        sharing = _Sharing(self, shared, own, caps)
        sharing.improve()
        for sif in self.sifs:
            caps.update(_cheapest(own[sif.sif], float(sharing.remaining_need(sif, {}))).caps)
        moves: dict[str, float] = {}
        for unit, step in caps.items():
            moves.update({tag: step for tag in unit if step < moves.get(tag, self.now[tag])})
        floor = self.ladder[0]
        return moves or {tag: floor for tag in self.sharers if self.now[tag] > floor}

    def _steps(self, unit: Unit) -> list[float]:
        longest = max(self.now[tag] for tag in unit)
        return [step for step in self.ladder if step < longest]

    def _capped(self, unit: Unit, step: float) -> tuple[float, ...]:
        return tuple([min(step, self.now[tag]) for tag in unit])

    def need(self, sif: SifDesign) -> float:
        short = _additive(sif, self.values[sif.sif]) - _additive(sif, sif.target * (1 - _MARGIN))
        return short + self._overrated.get(sif.sif, 0.0)

    def _learn(self, trials: list[tuple[SifDesign, Unit, tuple[float, ...]]]) -> None:
        trials = [trial for trial in trials if (trial[0].sif, *trial[1:]) not in self._known]
        models = (
            self.basis.model(
                sif,
                {t: self.months[t] for t in sif.structure.tags if t in self.months}
                | dict(zip(unit, months, strict=True)),
            )
            for sif, unit, months in trials
        )
        for (sif, unit, months), result in zip(trials, evaluate_many(models), strict=True):
            self._known[sif.sif, unit, months] = _additive(sif, self.values[sif.sif]) - _additive(sif, result.value)

    def gains(self, sif: SifDesign, unit: Unit, months: Sequence[Array | float]) -> Array:
        """What the SIF gains for each combination of intervals of the unit's tags."""
        table = np.array(np.broadcast_arrays(*months))
        if not self.few:
            steps = self.steps[unit]
            known = np.array([*(self._known[sif.sif, unit, self._capped(unit, step)] for step in steps), 0.0])
            return np.asarray(known[np.searchsorted(steps, table.max(axis=0))])
        columns = table.reshape(len(unit), -1)
        marks = np.random.default_rng(0).random(len(unit)) @ columns  # numbers sort far quicker than columns do
        _, firsts, which = np.unique(marks, return_index=True, return_inverse=True)
        states = [tuple(state) for state in columns[:, firsts].T.tolist()]
        self._learn([(sif, unit, state) for state in states])
        return np.array([self._known[sif.sif, unit, state] for state in states])[which].reshape(table.shape[1:])

    def _front(self, sif: SifDesign, units: list[Unit]) -> list[_Choice]:
        """The choices that no other beats in both cost and gain, cheapest first. SIFs split a shared tag's cost."""
        front = [_Choice(0.0, 0.0, ())]
        for unit in units:
            options = []
            for step in self.steps[unit]:
                cost = sum((12 / step - 12 / self.now[tag]) / self.sharers[tag] for tag in unit if step < self.now[tag])
                options.append((cost, self._known[sif.sif, unit, self._capped(unit, step)], ((unit, step),)))
            grown = [_Choice(c.cost + cost, c.gain + gain, c.caps + cap) for c in front for cost, gain, cap in options]
            candidates, front = sorted(front + grown, key=lambda c: (round(c.cost, 9), -c.gain)), []
            for choice in candidates:
                if not front or choice.gain > front[-1].gain:
                    front.append(choice)
            front = front[:-1:2] + front[-1:] if len(front) > _FRONT_SIZE else front
        return front


def _additive(sif: SifDesign, value: float) -> float:
    """The scale on which subsystems in series add up."""
    return -math.log1p(-min(value, 1 - 1e-15)) if sif.measure == "pfd" and sif.method == "exact" else value


def _cheapest(front: list[_Choice], need: float) -> _Choice:
    return next((choice for choice in front if choice.gain >= need), front[-1])


class _Sharing:
    """Improves `caps` of the shared units, given that each SIF then makes its cheapest choice among its own."""

    def __init__(
        self, search: _Search, shared: dict[str, list[Unit]], own: dict[str, list[_Choice]], caps: Caps
    ) -> None:
        self.search, self.shared, self.own, self.caps = search, shared, own, caps
        self.units_of: dict[str, dict[Unit, None]] = defaultdict(dict)
        self.sifs_of: dict[str, list[SifDesign]] = defaultdict(list)
        for sif in search.sifs:
            for unit in shared[sif.sif]:
                for tag in unit:
                    self.units_of[tag][unit] = None
                    self.sifs_of[tag].append(sif)

    def improve(self) -> None:
        for units in connected([*self.shared.values(), *(list(units) for units in self.units_of.values())]):
            blocks = list(self._blocks(units))
            if len(blocks) > 1:
                blocks += self._blocks(units[::-1])
            for block in blocks:
                self._settle(block)

    def _blocks(self, units: list[Unit]) -> Iterator[list[Unit]]:
        block: list[Unit] = []
        for unit in units:
            if (
                block
                and math.prod(len(self.search.steps[u]) + 1 for u in [*block, unit]) > _COMBINATIONS[self.search.few]
            ):
                yield block
                block = []
            block.append(unit)
        yield block

    def _months(self, tag: str, trial: dict[Unit, Array]) -> Array | float:
        fixed = min([self.search.now[tag], *(self.caps.get(u, math.inf) for u in self.units_of[tag] if u not in trial)])
        varied = [trial[unit] for unit in self.units_of[tag] if unit in trial]
        return np.minimum(np.min(varied, axis=0), fixed) if varied else fixed

    def remaining_need(self, sif: SifDesign, trial: dict[Unit, Array]) -> Array:
        gains = (
            self.search.gains(sif, unit, [self._months(tag, trial) for tag in unit]) for unit in self.shared[sif.sif]
        )
        return np.asarray(self.search.need(sif) - sum(gains))

    def _settle(self, block: list[Unit]) -> None:
        grids = np.meshgrid(*([math.inf, *reversed(self.search.steps[unit])] for unit in block), indexing="ij")
        trial = {unit: grid.ravel() for unit, grid in zip(block, grids, strict=True)}
        tags = list(dict.fromkeys(tag for unit in block for tag in unit))
        cost = sum(12 / np.asarray(self._months(tag, trial)) for tag in tags)
        for sif in {sif.sif: sif for tag in tags for sif in self.sifs_of[tag]}.values():
            costs, gains, _ = zip(*self.own[sif.sif], strict=True)
            cost = cost + np.array([*costs, math.inf])[np.searchsorted(gains, self.remaining_need(sif, trial))]
        if np.isfinite(np.min(cost)):
            self.caps.update({unit: float(steps[np.argmin(cost)]) for unit, steps in trial.items()})
