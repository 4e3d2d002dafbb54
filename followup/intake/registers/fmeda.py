"""Sums the sheet of an FMEDA (failure modes, effects and diagnostic analysis) into a device's failure rates."""

import math
import re
from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

from followup.errors import Problem, Refused
from followup.intake.columns.choices import ColumnChoices
from followup.intake.columns.headings import recogniser
from followup.intake.columns.layouts import UnknownLayout, find_layout
from followup.intake.containers import read_sheets
from followup.intake.registers.register_rows import register_rows
from followup.intake.rows.table import Table
from followup.plant.names import loose_key
from followup.plant.policy import Policy
from followup.plant.registers.sif_rows import Row
from followup.plant.wording import listed


class FmedaSums(NamedTuple):
    """Failure rates per hour by class: safe or dangerous, and detected or undetected."""

    lambda_sd: float = 0.0
    lambda_su: float = 0.0
    lambda_dd: float = 0.0
    lambda_du: float = 0.0


class _FailureMode(NamedTuple):
    """A row of an FMEDA: one failure mode of one part. Rates are per hour, for one piece of the part."""

    part: str
    quantity: float
    stated_rates: FmedaSums | None  # None where the row gives no rate by class
    part_rate: float | None  # the column `lambda`
    mode_share: float | None
    criticality: str  # as a loose key
    diagnostic_coverage: float


class NoRates(Refused):
    pass


class RankedMode(NamedTuple):
    line: int
    part: str
    failure_mode: str
    severity: int | None
    occurrence: int | None
    detection: int | None
    risk_priority_number: int | None  # None where the row lacks a rank that the sheet uses


def _table(content: bytes, code_page: str) -> Table | None:
    recognise = recogniser([])
    sheets = [sheet for sheet in read_sheets(content, code_page, recognise) if not sheet.hidden]
    sheet = max(sheets, key=lambda each: max(map(recognise, each.rows[:200])))
    try:
        return Table(sheet, find_layout(sheet, ["fmeda"], [], None, ColumnChoices()))
    except UnknownLayout:
        return None


def _has_rates(table: Table) -> bool:
    return "lambda_du" in table.layout.sources or {"lambda", "criticality"} <= table.layout.sources.keys()


def rank_modes(content: bytes, code_page: str, policy: Policy) -> list[RankedMode]:
    """The modes by risk priority number, if the sheet has ranks. Those that lack one come first, as unknown risks."""
    if not (table := _table(content, code_page)):
        return []
    rows, _ = register_rows(table, policy, None, set(), {})
    rows = [row for row in rows if not _is_summary(table.rows[table.lines.index(row.line)])]
    used = [name for name in ("severity", "occurrence", "detection") if any(_rank(row, name) for row in rows)]
    modes, part = [], ""
    for row in rows if used[:2] == ["severity", "occurrence"] else ():
        part = row.text("part") or part
        modes.append(
            RankedMode(
                line=row.line,
                part=part,
                failure_mode=row.text("failure_mode"),
                severity=_rank(row, "severity"),
                occurrence=_rank(row, "occurrence"),
                detection=_rank(row, "detection"),
                risk_priority_number=math.prod(_rank(row, name) or 0 for name in used) or None,
            )
        )
    return sorted(modes, key=lambda mode: (-(mode.risk_priority_number or math.inf), -(mode.severity or 0)))


def _rank(row: Row, column: str) -> int | None:
    """As in `7`, `7.0` or `7 - high`."""
    number = re.match(r"([1-9]\d?)(?:[.,]0+)?(?![\d.,%eE])", row.text(column))
    return int(number[1]) if number else None


def sum_fmeda(content: bytes, code_page: str, policy: Policy) -> tuple[FmedaSums, list[str]]:
    """Sum an FMEDA file into its four failure rates, and return them with notes for the user.

    A row gives either its four rates, or one rate with its criticality and diagnostic coverage. Raises Refused if
    any row cannot be read.
    """
    table = _table(content, code_page)
    if not table or not _has_rates(table):
        raise NoRates(
            "An FMEDA needs the columns lambda_sd, lambda_su, lambda_dd and lambda_du, or lambda, criticality and "
            "diagnostic_coverage. See `followup template fmeda`."
        )
    rows, problems = register_rows(table, policy, None, set(), {})
    mode_rates, part = [], "the first part"
    share_by_part: dict[str, float] = defaultdict(float)
    for row in rows:
        if _is_summary(table.rows[table.lines.index(row.line)]):
            problems = [problem for problem in problems if problem.line != row.line]
            continue
        mode = _failure_mode(row)
        part = mode.part or part
        if mode.mode_share:
            share_by_part[part] += mode.mode_share
        try:
            mode_rates.append(_rates_by_class(mode))
        except ValueError as error:
            if not row.unreadable:
                problems.append(Problem(line=row.line, column=None, value=None, message=str(error)))
    if problems or not mode_rates:
        raise Refused("The FMEDA cannot be summed." if problems else "The FMEDA has no rows.", problems)
    notes = [f"Ignored columns: {listed(table.layout.ignored, 20)}."] if table.layout.ignored else []
    notes += [
        f"The modes of {part} make up only {share:.0%} of its rate."
        for part, share in share_by_part.items()
        if share < 0.99
    ]
    return FmedaSums._make(float(f"{sum(rates):.12g}") for rates in zip(*mode_rates, strict=True)), notes


def _is_summary(cells: Sequence[str]) -> bool:
    """Whether a row holds the sheet's own total, SFF or DC rather than a failure mode."""
    texts = {loose_key(cell) for cell in cells}
    return bool(texts & {"sum", "total"} or (texts & {"sff", "dc", "dcdangerous", "dcsafe"} and len(texts) <= 3))


def _failure_mode(row: Row) -> _FailureMode:
    quantity = _number(row, "quantity")
    stated = {name: rate or 0.0 for name in FmedaSums._fields if (rate := _number(row, name)) is not None}
    return _FailureMode(
        part=_text(row, "part"),
        quantity=1.0 if quantity is None else quantity,
        stated_rates=FmedaSums(**stated) if stated else None,
        part_rate=_number(row, "lambda"),
        mode_share=_number(row, "mode_share"),
        criticality=loose_key(_text(row, "criticality")),
        diagnostic_coverage=_number(row, "diagnostic_coverage") or 0.0,
    )


def _number(row: Row, column: str) -> float | None:
    value = row.values.get(column)
    if value is None or isinstance(value, int | float):
        return value
    raise TypeError(f"{column} is not a column of numbers")


def _text(row: Row, column: str) -> str:
    value = row.values.get(column)
    if value is None or isinstance(value, str):
        return value or ""
    raise TypeError(f"{column} is not a column of text")


def _rates_by_class(mode: _FailureMode) -> FmedaSums:
    """What one failure mode adds to each sum. Raises ValueError where the row does not say."""
    if mode.stated_rates is not None:
        if mode.part_rate and not any(mode.stated_rates) and mode.criticality.startswith("d"):
            raise ValueError("a dangerous mode has its rate in neither lambda_dd nor lambda_du")
        return _scaled(mode.stated_rates, mode.quantity)
    if mode.part_rate is None:
        raise ValueError("expected a failure rate")
    rate = mode.part_rate * mode.quantity * (1.0 if mode.mode_share is None else mode.mode_share)
    coverage = mode.diagnostic_coverage
    split_of_unit_rate = {
        **dict.fromkeys(["safe", "s"], FmedaSums(lambda_sd=coverage, lambda_su=1 - coverage)),
        **dict.fromkeys(["dangerous", "d"], FmedaSums(lambda_dd=coverage, lambda_du=1 - coverage)),
        **dict.fromkeys(["noeffect", "nopart", "ne", "na"], FmedaSums()),
        "sd": FmedaSums(lambda_sd=1),
        "su": FmedaSums(lambda_su=1),
        "dd": FmedaSums(lambda_dd=1),
        "du": FmedaSums(lambda_du=1),
    }
    if mode.criticality not in split_of_unit_rate:
        raise ValueError("expected a criticality of safe, dangerous, no effect, SD, SU, DD or DU")
    return _scaled(split_of_unit_rate[mode.criticality], rate)


def _scaled(rates: FmedaSums, factor: float) -> FmedaSums:
    return FmedaSums._make(rate * factor for rate in rates)
