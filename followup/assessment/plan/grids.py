"""Which combinations of steps keep a SIF within a limit.

A SIF's independent parts add up, nearly. So each part is computed alone for each of its own combinations, and the sums
fill a grid. A cell near the limit is computed in full before anything rests on it.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import islice, product
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from followup.assessment.evidence.sif_models import MonthsByTag, SifModels
from followup.plant.connected import connected
from followup.plant.registers.design import SifDesign
from followup.reliability import Sif, evaluate_many
from followup.reliability.structure import Structure
from followup.reliability.units import Floats

Cell = tuple[int, ...]
_MOST_CELLS, _MOST_CELLS_OF_A_PART = 200_000, 1500
_INTEGRATION_ERROR = 0.004


@dataclass(eq=False)
class Choice:
    """The steps that some tags may take together, the shortest first. From `first_longer` on, they spend a margin."""

    steps: Sequence[MonthsByTag]
    costs: Sequence[float]
    first_longer: int | None = None


class Limit(NamedTuple):
    """A SIF must stay below the ceiling. With `only_if_longer`, that holds only where a choice spends its margin."""

    sif: SifDesign
    choices: Sequence[Choice]
    ceiling: float
    only_if_longer: bool = False


class Axis(NamedTuple):
    """Each of its rows gives a step to each of its choices. It has several only where a grid would be too large."""

    choices: tuple[Choice, ...]
    rows: list[Cell]

    @classmethod
    def of(cls, *choices: Choice) -> "Axis":
        longest = [[max(step.values()) for step in choice.steps] for choice in choices]
        if len(choices) == 1:
            return cls(choices, [(number,) for number in range(len(longest[0]))])
        caps = sorted({months for each in longest for months in each})
        return cls(choices, [tuple(max(sum(m <= cap for m in each) - 1, 0) for each in longest) for cap in caps])


class Grid:
    """`allowed` has a cell for each combination of its axes' rows. It includes those that are still `unsure`."""

    def __init__(self, limit: Limit, models: SifModels, planned: MonthsByTag) -> None:
        self.limit, self.models, self.sif = limit, models, limit.sif
        self._planned = {tag: planned[tag] for tag in self.sif.structure.tags if tag in planned}
        self.axes = [Axis.of(choice) for choice in limit.choices]
        while crowded := self._crowded_axes():
            tied = Axis.of(*(choice for number in crowded[-2:] for choice in self.axes[number].choices))
            self.axes = [*(axis for number, axis in enumerate(self.axes) if number not in crowded[-2:]), tied]
        self.shape = tuple(len(axis.rows) for axis in self.axes)
        self.allowed: NDArray[np.bool_] = np.ones(self.shape, bool)
        self.unsure: NDArray[np.bool_] = np.zeros(self.shape, bool)

    def _crowded_axes(self) -> list[int]:
        self._parts = self._independent_parts()
        sizes = [(axes, _MOST_CELLS_OF_A_PART) for axes, _ in self._parts] + [
            (list(range(len(self.axes))), _MOST_CELLS)
        ]
        return next((axes for axes, most in sizes if math.prod(len(self.axes[n].rows) for n in axes) > most), [])

    def _independent_parts(self) -> list[tuple[list[int], list[int]]]:
        """The axes of each, and the positions of its subsystems."""
        structure = self.sif.structure
        axis_of = {tag: n for n, axis in enumerate(self.axes) for choice in axis.choices for tag in choice.steps[0]}
        links = []
        for placement in structure.layout.placements:
            axes = {axis_of[tag] for slot in placement.slots if (tag := structure.tags[slot]) in axis_of}
            links.append([*(("axis", n) for n in axes), *(("subsystem", n) for n in placement.positions)])
        parts = (
            tuple(sorted(n for kind, n in part if kind == each) for each in ("axis", "subsystem"))
            for part in connected(links)
        )
        return [(axes, positions) for axes, positions in parts if axes]

    def months_at(self, cell: Cell) -> dict[str, float]:
        return self._planned | self._steps_at(cell, range(len(cell)))

    def _steps_at(self, cell: Cell, axes: Sequence[int]) -> dict[str, float]:
        months: dict[str, float] = {}
        for number, row in zip(axes, cell, strict=True):
            for choice, step in zip(self.axes[number].choices, self.axes[number].rows[row], strict=True):
                months |= choice.steps[step]
        return months

    def model_at(self, cell: Cell) -> Sif:
        return self.models.model(self.sif, self.months_at(cell))

    def trials(self) -> Iterator[Sif]:
        """The whole SIF at its shortest steps, and then each part's combinations."""
        yield (shortest := self.model_at((0,) * len(self.axes)))
        for axes, positions in self._parts:
            structure = self.sif.structure  # a mission time sets the horizon of every part
            if not self.sif.mission_time_years:
                structure = Structure([structure.subsystems[position] for position in positions])
            others = self.months_at((0,) * len(self.axes))
            for cell in product(*(range(self.shape[number]) for number in axes)):
                months = others | self._steps_at(cell, axes)
                devices = tuple([self.models.device(self.sif, tag, months.get(tag)) for tag in structure.tags])
                yield Sif(structure, devices, shortest.options)

    def fill(self, values: Iterator[float]) -> None:
        """`values` are those of its trials."""
        total = self._additive(np.array(next(values)))
        for axes, _ in self._parts:
            shape = [size if number in axes else 1 for number, size in enumerate(self.shape)]
            table = self._additive(np.fromiter(islice(values, math.prod(shape)), float))
            total = total + (table - table[0]).reshape(shape)
        ceiling = float(self._additive(np.array(self.limit.ceiling)))
        doubt = ceiling * (_INTEGRATION_ERROR + (ceiling / 2 if self.sif.measure == "pfd" else 0.0))
        self.allowed = ~self.is_bound() | (total < ceiling + doubt)
        self.unsure = self.is_bound() & self.allowed & (total > ceiling - doubt)

    def is_bound(self) -> NDArray[np.bool_]:
        """By cell, whether the limit applies."""
        bound = np.full(self.shape, not self.limit.only_if_longer)
        for number, axis in enumerate(self.axes):
            firsts = [math.inf if each.first_longer is None else each.first_longer for each in axis.choices]
            bound |= self.along(number, (np.array(axis.rows) >= firsts).any(axis=1))
        return bound

    def along(self, axis: int, values: ArrayLike) -> NDArray[Any]:
        return np.reshape(values, [-1 if number == axis else 1 for number in range(len(self.axes))])

    def _additive(self, values: Floats) -> Floats:
        """The scale on which subsystems in series add up."""
        is_a_chance = self.sif.measure == "pfd" and self.sif.method == "exact"
        return -np.log1p(-np.minimum(values, 1 - 1e-15)) if is_a_chance else values


def fill_all(grids: Sequence[Grid]) -> None:
    values = (result.value for result in evaluate_many(trial for grid in grids for trial in grid.trials()))
    for grid in grids:
        grid.fill(values)


def settle(cells: Sequence[tuple[Grid, Cell]]) -> list[Grid]:
    """Compute these cells in full. Returns the grids in which one turns out not to be allowed."""
    refuted = []
    for (grid, cell), result in zip(cells, evaluate_many(grid.model_at(cell) for grid, cell in cells), strict=True):
        grid.unsure[cell] = False
        if result.value >= grid.limit.ceiling and grid.is_bound()[cell]:
            grid.allowed[cell] = False
            refuted.append(grid)
    return list(dict.fromkeys(refuted))
