"""Finds the shorter intervals that bring SIFs back to their targets with the fewest added tests.

Tags move in *units*: the channels of a vote together, and a lone tag by itself. Shortening a unit has a *cost*, in
added tests a year, and a *gain*, in PFD or PFH. Units in series add their gains.

1. The units that belong to one SIF alone reduce to a Pareto front: the choices that no other beats in both.
2. The units that SIFs share are tried in every combination, a block of them at a time.
3. The result is computed in full, and the search goes on if a SIF still falls short.
"""

import math
from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from followup.assessment.evidence.plant_state import PlantState
from followup.assessment.evidence.sif_models import MonthsByTag
from followup.plant.connected import connected
from followup.plant.registers.design import SifDesign
from followup.reliability.evaluation import evaluate_many
from followup.reliability.structure import Vote
from followup.reliability.units import Array, meets_target

Unit = tuple[str, ...]
Caps = dict[Unit, float]  # the longest interval that each unit's tags may keep

_FRONT_SIZE = 300
_FEW_SIFS = 30  # up to here, blocks are large and a partly moved vote is computed rather than given no credit
_COMBINATIONS_FOR_FEW, _COMBINATIONS_FOR_MANY = 60_000, 600  # in one block
_MARGIN = 1e-9  # a SIF must end below its target, not on it
_ROUNDS = 4


class SifShortenings(NamedTuple):
    """The intervals that are shortened for the sake of SIFs."""

    months: dict[str, float]  # by tag
    needed_by: dict[str, str]  # by tag: the first SIF that it is shortened for
    incurable: dict[str, float]  # by SIF: its value with every tag at the shortest step


def shorten_for_sifs(state: PlantState, planned: MonthsByTag) -> SifShortenings:
    """Go on from the intervals `planned` so far, until no SIF that testing can cure misses its target."""
    shortenings = SifShortenings(months={}, needed_by={}, incurable={})
    to_check = state.snapshot.sifs
    while True:
        months = {**planned, **shortenings.months}
        changed = [sif for sif in to_check if any(tag in months for tag in sif.structure.tags)]
        values = {s.sif: state.value(s) for s in to_check}
        values |= zip((s.sif for s in changed), state.operational.values(changed, months), strict=True)
        curable = [sif for sif in to_check if sif.sif not in shortenings.incurable]
        missing = [sif for sif in curable if not meets_target(values[sif.sif], sif.target)]
        search = _Search(state, months, missing, values, shortenings.incurable)
        if not search.sifs:
            return shortenings
        moves = search.moves()
        shortenings.months.update(moves)
        for tag in (tag for sif in search.sifs for tag in sif.structure.tags if tag in moves):
            shortenings.needed_by.setdefault(
                tag, next(s.sif for s in state.snapshot.sifs_of[tag] if s.sif in search.units)
            )
        # A shorter interval can undo a staggering, so every SIF that it touches is looked at again.
        to_check = list({sif.sif: sif for sif in [*search.sifs, *state.sifs_with(moves)]}.values())


def units_of(sif: SifDesign) -> list[Unit]:
    """The sets of a SIF's tags that move together."""

    def walk(member: str | Vote) -> Iterator[list[str]]:
        if isinstance(member, str) or len(member.channels) > 1:
            yield [member] if isinstance(member, str) else member.tags()
        else:
            yield from (unit for inner in member.channels[0] for unit in walk(inner))

    return [tuple(sorted(unit)) for unit in connected([u for vote in sif.structure.subsystems for u in walk(vote)])]


class _Choice(NamedTuple):
    """A step for each of some units."""

    cost: float
    gain: float
    caps: tuple[tuple[Unit, float], ...]


class _Trial(NamedTuple):
    """One unit of a SIF with other intervals, one for each of its tags."""

    sif: SifDesign
    unit: Unit
    months: tuple[float, ...]


class _Search:
    """One search for the SIFs that miss their targets. It adds those that no step can cure to `incurable`."""

    def __init__(
        self,
        state: PlantState,
        months: MonthsByTag,
        missing: list[SifDesign],
        values: Mapping[str, float],
        incurable: dict[str, float],
    ) -> None:
        self.models, self.months, self.values = state.operational, months, values
        self.ladder, tags = sorted(state.policy.intervals.ladder_months), state.snapshot.tags
        in_service = [
            tags[t] for sif in missing for t in sif.structure.tags if tags[t].last_day >= state.snapshot.as_of
        ]
        self.months_now = {tag.tag: months.get(tag.tag, tag.current_months) for tag in in_service}
        shortest = {**months, **{tag: min(now, self.ladder[0]) for tag, now in self.months_now.items()}}
        for sif, lowest in zip(missing, self.models.values(missing, shortest), strict=True):
            if not meets_target(lowest, sif.target):
                incurable[sif.sif] = lowest
        self.sifs = [sif for sif in missing if sif.sif not in incurable]
        self.has_few_sifs = len(self.sifs) <= _FEW_SIFS
        movable = {s.sif: [tuple(t for t in unit if t in self.months_now) for unit in units_of(s)] for s in self.sifs}
        self.steps = {unit: self._steps(unit) for units in movable.values() for unit in units if unit}
        self.units = {name: [unit for unit in units if self.steps.get(unit)] for name, units in movable.items()}
        self.sifs_per_tag = Counter(tag for units in self.units.values() for unit in units for tag in unit)
        self._overestimated: dict[str, float] = {}
        self._gains: dict[tuple[str, Unit, tuple[float, ...]], float] = {}
        self._learn(
            [
                _Trial(s, u, self._capped(u, step))
                for s in self.sifs
                for u in self.units[s.sif]
                for step in self.steps[u]
            ]
        )

    def moves(self) -> dict[str, float]:
        """The new intervals by tag. Gains add up only nearly, so a small search is repeated to correct that."""
        sufficient = []
        for _ in range(_ROUNDS if self.has_few_sifs else 1):
            moves = self._cheapest_moves()
            if not self.has_few_sifs or moves in sufficient:
                break
            values = self.models.values(self.sifs, {**self.months, **moves})
            if all(meets_target(value, sif.target) for sif, value in zip(self.sifs, values, strict=True)):
                sufficient.append(moves)
            for sif, value in zip(self.sifs, values, strict=True):
                gains = [
                    self.gains(sif, u, [moves.get(tag, self.months_now[tag]) for tag in u]) for u in self.units[sif.sif]
                ]
                gained = _additive(sif, self.values[sif.sif]) - _additive(sif, value)
                self._overestimated[sif.sif] = float(sum(gains)) - gained
        return min(
            sufficient or [moves], key=lambda each: sum(12 / new - 12 / self.months_now[t] for t, new in each.items())
        )

    def _cheapest_moves(self) -> dict[str, float]:
        shared = {s.sif: [u for u in self.units[s.sif] if max(self.sifs_per_tag[t] for t in u) > 1] for s in self.sifs}
        fronts = {s.sif: self._front(s, [u for u in self.units[s.sif] if u not in shared[s.sif]]) for s in self.sifs}
        caps: Caps = {}
        for sif in self.sifs:
            if shared[sif.sif]:
                for unit, step in _cheapest(self._front(sif, self.units[sif.sif]), self.need(sif)).caps:
                    if unit in shared[sif.sif]:
                        caps[unit] = min(step, caps.get(unit, math.inf))
        sharing = _Sharing(self, shared, fronts, caps)
        sharing.improve()
        for sif in self.sifs:
            caps.update(_cheapest(fronts[sif.sif], float(sharing.remaining_need(sif, {}))).caps)
        moves: dict[str, float] = {}
        for unit, step in caps.items():
            moves.update({tag: step for tag in unit if step < moves.get(tag, self.months_now[tag])})
        lowest = self.ladder[0]
        return moves or {tag: lowest for tag in self.sifs_per_tag if self.months_now[tag] > lowest}

    def _steps(self, unit: Unit) -> list[float]:
        longest = max(self.months_now[tag] for tag in unit)
        return [step for step in self.ladder if step < longest]

    def _capped(self, unit: Unit, step: float) -> tuple[float, ...]:
        return tuple([min(step, self.months_now[tag]) for tag in unit])

    def need(self, sif: SifDesign) -> float:
        """The gain that brings a SIF to its target."""
        short = _additive(sif, self.values[sif.sif]) - _additive(sif, sif.target * (1 - _MARGIN))
        return short + self._overestimated.get(sif.sif, 0.0)

    def _learn(self, trials: list[_Trial]) -> None:
        """Compute the gain of each trial that is not known yet."""
        trials = [trial for trial in trials if (trial.sif.sif, trial.unit, trial.months) not in self._gains]
        models = (
            self.models.model(
                sif,
                {t: self.months[t] for t in sif.structure.tags if t in self.months}
                | dict(zip(unit, months, strict=True)),
            )
            for sif, unit, months in trials
        )
        for (sif, unit, months), result in zip(trials, evaluate_many(models), strict=True):
            self._gains[sif.sif, unit, months] = _additive(sif, self.values[sif.sif]) - _additive(sif, result.value)

    def gains(self, sif: SifDesign, unit: Unit, months: Sequence[Array | float]) -> Array:
        """What the SIF gains for each combination of intervals of the unit's tags."""
        table = np.array(np.broadcast_arrays(*months))
        if not self.has_few_sifs:
            steps = self.steps[unit]
            known = np.array([*(self._gains[sif.sif, unit, self._capped(unit, step)] for step in steps), 0.0])
            return np.asarray(known[np.searchsorted(steps, table.max(axis=0))])
        columns = table.reshape(len(unit), -1)
        marks = np.random.default_rng(0).random(len(unit)) @ columns  # numbers sort far quicker than columns do
        _, firsts, which = np.unique(marks, return_index=True, return_inverse=True)
        distinct = [tuple(intervals) for intervals in columns[:, firsts].T.tolist()]
        self._learn([_Trial(sif, unit, intervals) for intervals in distinct])
        return np.array([self._gains[sif.sif, unit, intervals] for intervals in distinct])[which].reshape(
            table.shape[1:]
        )

    def _front(self, sif: SifDesign, units: list[Unit]) -> list[_Choice]:
        """The choices that no other beats in both cost and gain, cheapest first. SIFs split a shared tag's cost."""
        front = [_Choice(0.0, 0.0, ())]
        for unit in units:
            options = []
            for step in self.steps[unit]:
                cost = sum(
                    (12 / step - 12 / self.months_now[tag]) / self.sifs_per_tag[tag]
                    for tag in unit
                    if step < self.months_now[tag]
                )
                gain = self._gains[sif.sif, unit, self._capped(unit, step)]
                options.append(_Choice(cost, gain, caps=((unit, step),)))
            grown = [_Choice(c.cost + o.cost, c.gain + o.gain, c.caps + o.caps) for c in front for o in options]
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
    """Improves `caps` of the shared units, given that each SIF then makes the cheapest choice on its front."""

    def __init__(
        self, search: _Search, shared: dict[str, list[Unit]], fronts: dict[str, list[_Choice]], caps: Caps
    ) -> None:
        self.search, self.shared, self.fronts, self.caps = search, shared, fronts, caps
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
        most = _COMBINATIONS_FOR_FEW if self.search.has_few_sifs else _COMBINATIONS_FOR_MANY
        block: list[Unit] = []
        for unit in units:
            if block and math.prod(len(self.search.steps[u]) + 1 for u in [*block, unit]) > most:
                yield block
                block = []
            block.append(unit)
        yield block

    def _months(self, tag: str, trial: dict[Unit, Array]) -> Array | float:
        fixed = min(
            [self.search.months_now[tag], *(self.caps.get(u, math.inf) for u in self.units_of[tag] if u not in trial)]
        )
        varied = [trial[unit] for unit in self.units_of[tag] if unit in trial]
        return np.minimum(np.min(varied, axis=0), fixed) if varied else fixed

    def remaining_need(self, sif: SifDesign, trial: dict[Unit, Array]) -> Array:
        gains = (
            self.search.gains(sif, unit, [self._months(tag, trial) for tag in unit]) for unit in self.shared[sif.sif]
        )
        return np.asarray(self.search.need(sif) - sum(gains))

    def _settle(self, block: list[Unit]) -> None:
        """Try every combination of steps for these units, and keep the cheapest."""
        grids = np.meshgrid(*([math.inf, *reversed(self.search.steps[unit])] for unit in block), indexing="ij")
        trial = {unit: grid.ravel() for unit, grid in zip(block, grids, strict=True)}
        tags = list(dict.fromkeys(tag for unit in block for tag in unit))
        cost = sum(12 / np.asarray(self._months(tag, trial)) for tag in tags)
        for sif in {sif.sif: sif for tag in tags for sif in self.sifs_of[tag]}.values():
            front = self.fronts[sif.sif]
            costs, gains = [choice.cost for choice in front], [choice.gain for choice in front]
            cost = cost + np.array([*costs, math.inf])[np.searchsorted(gains, self.remaining_need(sif, trial))]
        if np.isfinite(np.min(cost)):
            self.caps.update({unit: float(steps[np.argmin(cost)]) for unit, steps in trial.items()})
