"""Sums an FMEDA sheet of parts and failure modes."""

from collections import defaultdict
from typing import NamedTuple

from followup.errors import Problem, Refused
from followup.intake.containers import read_sheets
from followup.intake.headings import UnknownLayout, find_layout, recogniser
from followup.intake.register_rows import register_rows
from followup.intake.table import Table
from followup.plant.names import loose_key
from followup.plant.policy import Policy
from followup.plant.registers import Document
from followup.plant.wording import listed


class FmedaSums(NamedTuple):
    lambda_sd: float
    lambda_su: float
    lambda_dd: float
    lambda_du: float


def sum_fmeda(content: bytes, code_page: str, policy: Policy) -> tuple[FmedaSums, list[str]]:
    """The sums, and notes. A row gives its four rates, or one rate with its criticality and diagnostic coverage."""
    recognise = recogniser([])
    sheet = max(read_sheets(content, code_page, recognise), key=lambda s: max(map(recognise, s.rows[:200])))
    try:
        table = Table(sheet, find_layout(sheet, ["fmeda"], [], None))
    except UnknownLayout:
        table = None
    given = set(table.layout.sources) if table else set()
    if not table or not ("lambda_du" in given or {"lambda", "criticality"} <= given):
        raise Refused(
            "An FMEDA needs the columns lambda_sd, lambda_su, lambda_dd and lambda_du, or lambda, criticality and "
            "diagnostic_coverage. See `followup template fmeda`."
        )
    rows, problems = register_rows(table, policy, None, set())
    parts, part = [], "the first part"
    shares: dict[str, float] = defaultdict(float)
    for row in rows:
        texts = {loose_key(cell) for cell in table.rows[table.lines.index(row.line)]}
        if texts & {"sum", "total"} or (texts & {"sff", "dc", "dcdangerous", "dcsafe"} and len(texts) <= 3):
            problems = [problem for problem in problems if problem.line != row.line]
            continue
        part = row.values.get("part") or part
        if row.values.get("mode_share"):
            shares[part] += row.values["mode_share"]
        try:
            parts.append(_split(row.values))
        except ValueError as error:
            problems += [] if row.unreadable else [Problem(row.line, None, None, str(error))]
    if problems or not parts:
        raise Refused("The FMEDA cannot be summed." if problems else "The FMEDA has no rows.", problems)
    notes = [f"Ignored columns: {listed(table.layout.ignored, 20)}."] if table.layout.ignored else []
    notes += [
        f"The modes of {part} make up only {share:.0%} of its rate." for part, share in shares.items() if share < 0.99
    ]
    return FmedaSums(*(float(f"{sum(rates):.12g}") for rates in zip(*parts, strict=True))), notes


def _split(values: Document) -> list[float]:
    quantity, share = (1.0 if values.get(name) is None else values[name] for name in ("quantity", "mode_share"))
    stated = [values.get(name) for name in FmedaSums._fields]
    if any(rate is not None for rate in stated):
        rates = [rate or 0.0 for rate in stated]
        if values.get("lambda") and not any(rates) and loose_key(values.get("criticality") or "").startswith("d"):
            raise ValueError("a dangerous mode has its rate in neither lambda_dd nor lambda_du")
        return [rate * quantity for rate in rates]
    if values.get("lambda") is None:
        raise ValueError("expected a failure rate")
    rate, coverage = values["lambda"] * quantity * share, values.get("diagnostic_coverage") or 0.0
    shares = {
        **dict.fromkeys(["safe", "s"], (coverage, 1 - coverage, 0, 0)),
        **dict.fromkeys(["dangerous", "d"], (0, 0, coverage, 1 - coverage)),
        **dict.fromkeys(["noeffect", "nopart", "ne", "na"], (0, 0, 0, 0)),
        "sd": (1, 0, 0, 0),
        "su": (0, 1, 0, 0),
        "dd": (0, 0, 1, 0),
        "du": (0, 0, 0, 1),
    }
    if (criticality := loose_key(values.get("criticality") or "")) not in shares:
        raise ValueError("expected a criticality of safe, dangerous, no effect, SD, SU, DD or DU")
    return [rate * part for part in shares[criticality]]
