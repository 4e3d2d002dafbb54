"""Chooses the steps with the fewest test hours that keep every SIF within its limit.

Each SIF's grid reduces to a few *offers*: the longest steps that it can bear of the choices that it shares with other
SIFs, and the cost of its own choices then. HiGHS picks one offer of each SIF, and a step for each shared choice.
"""

import time
from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from followup.assessment.evidence.sif_models import MonthsByTag, SifModels
from followup.assessment.plan.grids import Cell, Choice, Grid, Limit, fill_all, settle
from followup.plant.connected import connected

Progress = Callable[[str, int, int], None]
Steps = dict[Choice, int]

_GAP = 0.01
_MOST_NODES = 200  # unlike a time, this gives the same plan on every machine
_GRIDS_AT_ONCE = 250
_ROUNDS = 4


class Solution(NamedTuple):
    """No plan costs less than `cost` less `excess`. A SIF that is `beyond` its limit with every step is left out."""

    months: dict[str, float]
    excess: float
    beyond: list[str]


class _Offer(NamedTuple):
    cell: Cell
    caps: Steps  # the longest step of each shared choice
    cost: float


def solve(
    choices: Sequence[Choice],
    limits: Sequence[Limit],
    models: SifModels,
    planned: MonthsByTag,
    seconds: float | None = None,
    progress: Progress = lambda *_: None,
) -> Solution:
    """`planned` has the intervals of tags that are in no choice. The caller checks the result once more."""
    grids = [Grid(limit, models, planned) for limit in limits]
    for start in range(0, len(grids), _GRIDS_AT_ONCE):
        progress("Trying the steps of each SIF", start, len(grids))
        fill_all(grids[start : start + _GRIDS_AT_ONCE])
    binding = [grid for grid in grids if grid.unsure.any() or not grid.allowed.all()]
    uses = Counter(choice for grid in binding for choice in grid.limit.choices)
    tied = (choice for grid in binding for axis in grid.axes if len(axis.choices) > 1 for choice in axis.choices)
    shared = {choice for choice, count in uses.items() if count > 1}.union(tied)
    offers = _sure_offers(binding, shared)
    deadline = None if seconds is None else time.monotonic() + seconds
    steps, excess = {choice: int(np.argmin(choice.costs)) for choice in choices}, dict[Grid, float]()
    linked = connected([grid, *shared.intersection(grid.limit.choices)] for grid in binding if offers[grid])
    families = sorted(([each for each in family if isinstance(each, Grid)] for family in linked), key=len)
    for _ in range(_ROUNDS):
        for number, family in enumerate(families):
            progress("Choosing the steps", number, len(families))
            chosen, excess[family[0]] = _choose({grid: offers[grid] for grid in family if offers[grid]}, deadline)
            steps |= chosen
        cells = [(grid, _cell_of(grid, steps)) for family in families for grid in family if offers[grid]]
        if not (refuted := set(settle(cells))):
            break
        offers |= _sure_offers([grid for grid in binding if grid in refuted], shared)
        families = [family for family in families if not refuted.isdisjoint(family)]
    months = {tag: each for choice, step in steps.items() for tag, each in choice.steps[step].items()}
    return Solution(months, sum(excess.values()), [grid.sif.sif for grid in binding if not offers[grid]])


def _cell_of(grid: Grid, steps: Mapping[Choice, int]) -> Cell:
    """Of tied choices, the first row that is no shorter for any."""
    rows = (np.all(np.array(axis.rows) >= [steps[each] for each in axis.choices], axis=1) for axis in grid.axes)
    return tuple(int(np.argmax(each)) for each in rows)


def _sure_offers(grids: Sequence[Grid], shared: set[Choice]) -> dict[Grid, list[_Offer]]:
    offers: dict[Grid, list[_Offer]] = {}
    while grids:
        offers |= {grid: _offers(grid, shared) for grid in grids}
        grids = settle([(grid, each.cell) for grid in grids for each in offers[grid] if grid.unsure[each.cell]])
    return offers


def _offers(grid: Grid, shared: set[Choice]) -> list[_Offer]:
    """An offer must hold with shorter steps of the shared choices too, though those could undo a staggering."""
    outer = [number for number, axis in enumerate(grid.axes) if axis.choices[0] in shared]
    own = [number for number in range(len(grid.axes)) if number not in outer]
    allowed, cost = grid.allowed, np.zeros(grid.shape)
    for number in outer:
        allowed = np.logical_and.accumulate(allowed, axis=number)
    for number in own:
        cost = cost + grid.along(number, grid.axes[number].choices[0].costs)
    by_outer = np.where(allowed, cost, np.inf).transpose(outer + own).reshape([*(grid.shape[n] for n in outer), -1])
    least, cheapest = by_outer.min(axis=-1), by_outer.argmin(axis=-1)
    is_worth_it = np.isfinite(least)
    for number in range(len(outer)):
        with_a_longer_step = np.roll(least, -1, number)
        np.moveaxis(with_a_longer_step, number, 0)[-1] = np.inf
        is_worth_it &= with_a_longer_step > least + 1e-12
    offers = []
    for rows in map(tuple, np.argwhere(is_worth_it).tolist()):
        own_rows = np.unravel_index(cheapest[rows], [grid.shape[number] for number in own]) if own else ()
        by_axis = dict(zip(outer + own, [*rows, *map(int, own_rows)], strict=True))
        caps = {
            c: step for n in outer for c, step in zip(grid.axes[n].choices, grid.axes[n].rows[by_axis[n]], strict=True)
        }
        offers.append(_Offer(tuple(by_axis[n] for n in range(len(grid.axes))), caps, float(least[rows])))
    return offers


def _choose(offers: Mapping[Grid, Sequence[_Offer]], deadline: float | None) -> tuple[Steps, float]:
    """The steps for SIFs that share choices, and by how much they may cost more than the least."""
    caps, bound = _each_for_itself(offers)
    steps, cost = _completed(offers, caps)
    if cost - bound > _GAP * cost and (deadline is None or time.monotonic() < deadline):
        solved, its_bound = _solved(offers, deadline)
        bound = max(bound, its_bound)
        if solved and (better := _completed(offers, solved))[1] < cost:
            steps, cost = better
    return steps, max(cost - bound, 0.0)


def _each_for_itself(offers: Mapping[Grid, Sequence[_Offer]]) -> tuple[Steps, float]:
    """Each SIF takes its cheapest offer, with shared costs split. Their sum is a lower bound."""
    uses = Counter(choice for its_offers in offers.values() for choice in its_offers[0].caps)
    caps, bound = Steps(), 0.0
    for its_offers in offers.values():
        costs = [each.cost + sum(c.costs[step] / uses[c] for c, step in each.caps.items()) for each in its_offers]
        bound += min(costs)
        for choice, step in its_offers[int(np.argmin(costs))].caps.items():
            caps[choice] = min(step, caps.get(choice, step))
    return caps, bound


def _completed(offers: Mapping[Grid, Sequence[_Offer]], caps: Steps) -> tuple[Steps, float]:
    """With each SIF's own choices, and the cost of all."""
    steps = dict(caps)
    for grid, its_offers in offers.items():
        fitting = (each for each in its_offers if all(caps[choice] <= step for choice, step in each.caps.items()))
        cell = min(fitting, key=lambda each: each.cost).cell
        steps |= {
            axis.choices[0]: row for axis, row in zip(grid.axes, cell, strict=True) if axis.choices[0] not in caps
        }
    return steps, sum(choice.costs[step] for choice, step in steps.items())


def _solved(offers: Mapping[Grid, Sequence[_Offer]], deadline: float | None) -> tuple[Steps | None, float]:
    """The steps of the shared choices, if any are found in time, and a lower bound on the cost.

    A shared choice has a variable for each step, which is 1 where it takes at least that step.
    """
    from scipy.optimize import Bounds, LinearConstraint, milp  # slow to load, and seldom needed
    from scipy.sparse import coo_array

    costs: list[float] = []
    rows: list[tuple[dict[int, int], float, float]] = []  # the factors by variable, and the least and most of their sum
    first: dict[Choice, int] = {}
    for choice in dict.fromkeys(choice for its_offers in offers.values() for choice in its_offers[0].caps):
        first[choice] = start = len(costs)
        costs += np.diff(choice.costs, prepend=0.0).tolist()
        rows.append(({start: 1}, 1, 1))
        rows += [({variable: 1, variable - 1: -1}, -1, 0) for variable in range(start + 1, len(costs))]
    whole_numbers = len(costs)
    for its_offers in offers.values():
        variables = dict(enumerate(its_offers, len(costs)))
        costs += [each.cost for each in its_offers]
        rows.append((dict.fromkeys(variables, 1), 1, 1))
        for choice in its_offers[0].caps:
            for step in sorted({each.caps[choice] + 1 for each in its_offers} - {len(choice.steps)}):
                too_short = {variable: 1 for variable, each in variables.items() if each.caps[choice] < step}
                rows.append((too_short | {first[choice] + step: 1}, 0, 1))
    entries = np.array([(number, *entry) for number, (row, _, _) in enumerate(rows) for entry in row.items()])
    matrix = coo_array((entries[:, 2], (entries[:, 0], entries[:, 1])), shape=(len(rows), len(costs)))
    limit = {"node_limit": _MOST_NODES} if deadline is None else {"time_limit": max(deadline - time.monotonic(), 0.01)}
    result = milp(
        costs,
        integrality=np.arange(len(costs)) < whole_numbers,
        bounds=Bounds(0, 1),
        constraints=LinearConstraint(matrix, [row[1] for row in rows], [row[2] for row in rows]),
        options={"mip_rel_gap": _GAP, **limit},
    )
    if result.x is None:
        return None, 0.0
    taken = np.round(result.x)
    steps = {choice: int(taken[start : start + len(choice.steps)].sum()) - 1 for choice, start in first.items()}
    return steps, float(result.mip_dual_bound or 0.0)
