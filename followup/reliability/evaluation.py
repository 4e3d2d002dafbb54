"""The PFD or PFH of SIFs, by the method that each asks for."""

from collections.abc import Iterable, Iterator, Sequence
from functools import lru_cache
from typing import NamedTuple

from followup.reliability.closed_forms import closed_form, obstacle
from followup.reliability.exact import Average, Case, averages
from followup.reliability.model import Device, Method, Options, Part, Sif
from followup.reliability.structure import Layout
from followup.reliability.timegrid import periodic_grid


class SubsystemValue(NamedTuple):
    value: float
    method: Method
    fallback_reason: str | None = None


class Result(NamedTuple):
    """A PFD or PFH, with that of each subsystem in the order of `structure.subsystems`."""

    value: float
    subsystems: tuple[SubsystemValue, ...]


def evaluate(sif: Sif) -> Result:
    return evaluate_many([sif])[0]


def evaluate_many(sifs: Iterable[Sif]) -> list[Result]:
    """Far quicker than one at a time: equal SIFs are computed once, and like modules together."""
    numbers: dict[tuple[Layout, tuple[Device, ...], Options], int] = {}
    distinct: list[Sif] = []
    order = []
    for sif in sifs:
        number = numbers.setdefault((sif.structure.layout, sif.devices, sif.options), len(distinct))
        if number == len(distinct):
            distinct.append(sif)
        order.append(number)
    results = _evaluate(distinct)
    return [results[number] for number in order]


def _evaluate(sifs: Sequence[Sif]) -> list[Result]:
    exact = averages([_whole(sif) for sif in sifs if sif.options.method == "exact"])
    closed = _by_closed_forms([sif for sif in sifs if sif.options.method != "exact"])
    return [_exact_result(next(exact)) if sif.options.method == "exact" else next(closed) for sif in sifs]


def _whole(sif: Sif) -> Case:
    layout, devices, options = sif.structure.layout, sif.devices, sif.options
    return Case(layout.placements, devices, options, periodic_grid(devices, options.mission_time_hours, layout.order))


def _exact_result(average: Average) -> Result:
    return Result(average.total, tuple([SubsystemValue(value, "exact") for value in average.subsystems]))


def _by_closed_forms(sifs: Sequence[Sif]) -> Iterator[Result]:
    """The sum over a SIF's modules, of which each takes `exact` where its form does not hold."""
    cases: list[Case] = []
    terms = [_terms(sif, cases) for sif in sifs]
    computed = averages(cases)
    for sif, summands in zip(sifs, terms, strict=True):
        total = 0.0
        subsystems: dict[int, SubsystemValue] = {}
        for placement, (value, reason) in zip(sif.structure.layout.placements, summands, strict=True):
            if value is None:
                average = next(computed)
                total += average.total
                each = [SubsystemValue(v, "exact", reason) for v in average.subsystems]
            else:
                total += value
                each = [SubsystemValue(value, sif.options.method)]
            subsystems.update(zip(placement.positions, each, strict=True))
        total = min(total, 1.0) if sif.options.measure == "pfd" else total
        yield Result(total, tuple([subsystems[position] for position in range(len(subsystems))]))


def _terms(sif: Sif, cases: list[Case]) -> list[tuple[float | None, str | None]]:
    """Each module's value, or else the reason why it joins `cases`."""
    terms = []
    for placement, part in zip(sif.structure.layout.placements, sif.parts(), strict=True):
        terms.append(_closed(part, sif.options))
        if terms[-1][0] is None:
            grid = periodic_grid(part.devices, sif.options.mission_time_hours, part.module.order)
            cases.append(Case((placement,), sif.devices, sif.options, grid))
    return terms


@lru_cache(maxsize=10_000)
def _closed(part: Part, options: Options) -> tuple[float | None, str | None]:
    reason = obstacle(part, options)
    return (None, reason) if reason else (closed_form(part, options), None)


def notes(sif: Sif, result: Result) -> list[str]:
    """Every way in which the calculation departed from the chosen method or left an input out."""
    options = sif.options
    said = [
        f"Subsystem {vote.name} is computed with exact, not {options.method}: {value.fallback_reason}."
        for vote, value in zip(sif.structure.subsystems, result.subsystems, strict=True)
        if value.fallback_reason
    ]
    closed = any(value.method != "exact" for value in result.subsystems)
    if closed and options.method != "iec61508" and any(d.mttr_hours or d.lambda_dd for d in sif.devices):
        counts_dd = options.measure == "pfh" and not options.trips
        said.append(f"The {options.method} form leaves out repair time{'' if counts_dd else ' and DD failures'}.")
    if closed and options.method == "iec61508" and options.measure == "pfd" and options.trips:
        said.append("The iec61508 form counts the repair of DD failures although they trip the process.")
    nodes = [node for placement in sif.structure.layout.placements for node in placement.module.nodes]
    if options.measure == "pfh" and any(node.p_tif for node in nodes):
        said.append("p_tif is a probability on demand, and has no part in a PFH.")
    said += [
        f"One device stands in every channel of a {node.required}oo{len(node.channels)} vote, and defeats it alone."
        for node in (nodes if any(placement.module.shared for placement in sif.structure.layout.placements) else ())
        if node.to_defeat > 1 and set(node.channels[0]).intersection(*node.channels[1:])
    ]
    if table := options.ccf_factors:
        votes = {(node.required, len(node.channels)) for node in nodes if node.to_defeat > 1}
        said += [
            f"{table.name} has no factor for {m}oo{n}: the cautious value {table.factor(m, n):.3g} is used."
            for m, n in sorted(votes - set(table.values))
        ]
    return said
