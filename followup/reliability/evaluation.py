"""The PFD or PFH of SIFs, by the method that each asks for."""

from collections.abc import Iterable, Iterator, Sequence
from functools import lru_cache
from typing import NamedTuple

from followup.reliability.closed_forms import closed_form, fallback_reason
from followup.reliability.exact import Average, Case, averages
from followup.reliability.model import Device, Method, Options, Part, Sif
from followup.reliability.structure import Layout
from followup.reliability.timegrid import periodic_grid


class SubsystemValue(NamedTuple):
    """A subsystem's PFD or PFH, the method that gave it, and why if that is not the method asked for."""

    value: float
    method: Method
    fallback_reason: str | None = None


class Result(NamedTuple):
    """A PFD or PFH, with that of each subsystem in the order of `structure.subsystems`."""

    value: float
    subsystems: tuple[SubsystemValue, ...]


def evaluate(sif: Sif) -> Result:
    """The PFD or PFH of one SIF, by the method in its options."""
    return evaluate_many([sif])[0]


def evaluate_many(sifs: Iterable[Sif]) -> list[Result]:
    """The PFD or PFH of each SIF, in order.

    This is far quicker than a loop over `evaluate`: equal SIFs are computed once, and like modules together.
    """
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
    exact = averages([_exact_case(sif) for sif in sifs if sif.options.method == "exact"])
    closed = _by_closed_forms([sif for sif in sifs if sif.options.method != "exact"])
    return [_exact_result(next(exact)) if sif.options.method == "exact" else next(closed) for sif in sifs]


def _exact_case(sif: Sif) -> Case:
    layout, devices, options = sif.structure.layout, sif.devices, sif.options
    grid = periodic_grid(devices, options.mission_time_hours, layout.order)
    return Case(placements=layout.placements, devices=devices, options=options, grid=grid)


def _exact_result(average: Average) -> Result:
    return Result(average.total, tuple([SubsystemValue(value, "exact") for value in average.subsystems]))


class _ModuleTerm(NamedTuple):
    """A module's value by the closed form, or else the reason why it falls back on `exact`."""

    value: float | None = None
    fallback_reason: str | None = None


def _by_closed_forms(sifs: Sequence[Sif]) -> Iterator[Result]:
    """Sum each SIF's modules. A module for which the closed form does not hold is computed with `exact`."""
    fallback_cases: list[Case] = []
    terms_by_sif = [_module_terms(sif, fallback_cases) for sif in sifs]
    fallback_averages = averages(fallback_cases)
    for sif, terms in zip(sifs, terms_by_sif, strict=True):
        total = 0.0
        subsystems: dict[int, SubsystemValue] = {}
        for placement, term in zip(sif.structure.layout.placements, terms, strict=True):
            if term.value is None:
                average = next(fallback_averages)
                total += average.total
                values = [SubsystemValue(value, "exact", term.fallback_reason) for value in average.subsystems]
            else:
                total += term.value
                values = [SubsystemValue(term.value, sif.options.method)]
            subsystems.update(zip(placement.positions, values, strict=True))
        total = min(total, 1.0) if sif.options.measure == "pfd" else total
        yield Result(total, tuple([subsystems[position] for position in range(len(subsystems))]))


def _module_terms(sif: Sif, fallback_cases: list[Case]) -> list[_ModuleTerm]:
    """The term of each of the SIF's modules. Those without a value are also appended to `fallback_cases`."""
    terms = []
    for placement, part in zip(sif.structure.layout.placements, sif.parts(), strict=True):
        term = _module_term(part, sif.options)
        terms.append(term)
        if term.value is None:
            grid = periodic_grid(part.devices, sif.options.mission_time_hours, part.module.order)
            fallback_cases.append(Case(placements=(placement,), devices=sif.devices, options=sif.options, grid=grid))
    return terms


@lru_cache(maxsize=10_000)
def _module_term(part: Part, options: Options) -> _ModuleTerm:
    reason = fallback_reason(part, options)
    return _ModuleTerm(fallback_reason=reason) if reason else _ModuleTerm(value=closed_form(part, options))


def notes(sif: Sif, result: Result) -> list[str]:
    """A sentence for each way in which the calculation departed from the chosen method or left an input out."""
    options = sif.options
    sentences = [
        f"Subsystem {vote.name} is computed with exact, not {options.method}: {value.fallback_reason}."
        for vote, value in zip(sif.structure.subsystems, result.subsystems, strict=True)
        if value.fallback_reason
    ]
    uses_closed_form = any(value.method != "exact" for value in result.subsystems)
    if uses_closed_form and options.method != "iec61508" and any(d.mttr_hours or d.lambda_dd for d in sif.devices):
        counts_dd = options.measure == "pfh" and not options.trips
        sentences.append(f"The {options.method} form leaves out repair time{'' if counts_dd else ' and DD failures'}.")
    if uses_closed_form and options.method == "iec61508" and options.measure == "pfd" and options.trips:
        sentences.append("The iec61508 form counts the repair of DD failures although they trip the process.")
    nodes = [node for placement in sif.structure.layout.placements for node in placement.module.nodes]
    if options.measure == "pfh" and any(node.p_tif for node in nodes):
        sentences.append("p_tif is a probability on demand, and has no part in a PFH.")
    sentences += [
        f"One device stands in every channel of a {node.required}oo{len(node.channels)} vote, and defeats it alone."
        for node in (nodes if any(placement.module.shared for placement in sif.structure.layout.placements) else ())
        if node.to_defeat > 1 and set(node.channels[0]).intersection(*node.channels[1:])
    ]
    if table := options.ccf_factors:
        votes = {(node.required, len(node.channels)) for node in nodes if node.to_defeat > 1}
        sentences += [
            f"{table.name} has no factor for {m}oo{n}: the cautious value {table.factor(m, n):.3g} is used."
            for m, n in sorted(votes - set(table.values))
        ]
    return sentences
