"""The typed values of a register's rows."""

import re
from collections import Counter
from collections.abc import Callable
from functools import cache, partial
from typing import NamedTuple, cast

from followup.errors import Problem
from followup.intake.columns.headings import Source
from followup.intake.containers.packed_rows import OMITTED
from followup.intake.containers.sheet import error_in
from followup.intake.rows.table import Table
from followup.intake.values.cells import clean, unguarded
from followup.intake.values.dates import DateOrder, parse_moment
from followup.intake.values.quantities import decimal_mark, parse_quantity
from followup.plant.columns import COLUMNS, SIF_PARTS, Column, SifPart
from followup.plant.names import MAX_NAME_LENGTH, loose_key
from followup.plant.policy import Policy, parse_voting
from followup.plant.registers.documents import CellValue
from followup.plant.registers.interval_history import history_text, parse_history
from followup.plant.registers.sif_rows import Row

_NUMERIC = ("rate", "fraction", "duration", "number", "whole")
_NOTHING = {"-", "–", "—", "n/a", "na", "null", "none"}
_YES = ("yes", "y", "x", "1", "true", "ja", "j", "oui", "si", "sim")
_NO = ("no", "n", "0", "false", "nein", "nei", "nee", "non", "nao")


class _CellReader(NamedTuple):
    column: str
    source: Source
    read: Callable[[str], CellValue]


def register_rows(
    table: Table, policy: Policy, order: DateOrder | None, skip: set[int], not_understood: dict[int, Counter[str]]
) -> tuple[list[Row], list[Problem]]:
    """The rows of a table but those in `skip`, and the problems of their cells.

    A bad cell of a column that is only likely is no problem, and goes to `not_understood` by its position.
    """
    layout = table.layout
    present = [(c, source) for c in COLUMNS[layout.kind] for source in layout.sources.get(c.name, ())]
    mark = decimal_mark(
        {cell for c, source in present if c.content in _NUMERIC for cell in table.cells(source.position)}
    )
    readers = []
    for column, source in present:
        translations = layout.profile.codes.get(column.name, {}) if layout.profile else {}
        reader = _reader(
            column, policy, order, partial(parse_quantity, column=column, heading_factor=source.factor, mark=mark)
        )
        readers.append(_CellReader(column.name, source, cache(partial(_value, column, reader, translations))))
    rows, problems = [], [*layout.near_misses(table.heading_line), *table.faults.values()]
    for number, (line, cells) in enumerate(zip(table.lines, table.rows, strict=True)):
        if number in skip or number in table.faults:
            continue
        values: dict[str, CellValue] = {}
        unreadable: tuple[str, ...] = ()
        for name, source, read in readers:
            if cells[index := source.position] is OMITTED:
                continue
            try:
                if layout.is_sif_list and name == "test_interval_months" and (by_part := _by_part(cells[index])):
                    values |= {part.interval: read(text) for part, text in by_part.items()}
                    values[name] = max(cast(float, values[part.interval]) for part in by_part)  # for the other parts
                    continue
                value = read(cells[index])
                if values.get(name) is None:
                    values[name] = value
                elif value is not None and value != values[name] and not layout.profile:
                    raise ValueError(f"another column gives {values[name]} for {name}: keep one of them")
            except ValueError as error:
                if source.is_only_likely:
                    not_understood.setdefault(index, Counter())[clean(cells[index])] += 1
                else:
                    problems.append(Problem(line, layout.headings[index], cells[index], str(error)))
                    unreadable += (name,)
        rows.append(Row(line, values, unreadable))
    return rows, problems


def _by_part(cell: str) -> dict[SifPart, str]:
    """Of a cell such as "Sensors 12 months; valve 24 months". It is empty unless each piece names one part."""
    pieces = [
        re.fullmatch(r"(\D+?)\W*(\d.*)", piece.strip()) for piece in re.split(r"[;/\n]|, ", cell) if piece.strip()
    ]
    parts = {word: part for part in SIF_PARTS for word in part.words}
    named = {parts.get(piece[1].lower().removesuffix("s")): piece[2] for piece in pieces if piece}
    return {part: text for part, text in named.items() if part} if len(named.keys() - {None}) == len(pieces) else {}


def _value(column: Column, reader: Callable[[str], CellValue], translations: dict[str, str], cell: str) -> CellValue:
    text = clean(cell)
    if error := error_in(text):
        raise ValueError(error)
    text = unguarded(text)
    is_literal = column.required or column.content in ("name", "text")
    if not text or (clean(cell).lower() in _NOTHING and not is_literal):
        return None
    return reader(next((code for name, code in translations.items() if loose_key(name) == loose_key(text)), text))


def _reader(
    column: Column, policy: Policy, order: DateOrder | None, number: Callable[[str], float]
) -> Callable[[str], CellValue]:
    named = {"equipment_class": list(policy.classification.classes), "ccf_factors": policy.ccf_names}
    readers: dict[str, Callable[[str], CellValue]] = {
        "name": checked_name,
        "text": str,
        "names": lambda text: [checked_name(name.strip()) for name in re.split("[;\n]", text) if name.strip()] or None,
        "history": lambda text: history_text(parse_history(text)),
        "whole": lambda text: int(number(text)),
        "sil": _sil,
        "date": lambda text: parse_moment(text, order)[:10] or None,
        "voting": _voting,
        "yes_or_no": _yes_or_no,
        "choice": partial(_choice, named.get(column.name, list(column.choices))),
        "code": partial(_code, policy, column),
        "modes": partial(_modes, policy),
    }
    return readers.get(column.content, number)


def checked_name(text: str) -> str:
    if len(text) > MAX_NAME_LENGTH:
        raise ValueError(f"expected at most {MAX_NAME_LENGTH} characters")
    return text


def _voting(text: str) -> str:
    """The D of 1oo2D says that it has diagnostics, which its group's rates account for."""
    return "{}oo{}".format(*parse_voting(text.rstrip("Dd")))


def _yes_or_no(text: str) -> bool | None:
    """A no is stored like an empty cell."""
    if (word := loose_key(text)) not in (*_YES, *_NO):
        raise ValueError("expected yes or no")
    return word in _YES or None


def _sil(text: str) -> int:
    """A remark may follow, unless it has another number."""
    if not (
        found := re.fullmatch(
            r"(?:sil[ -]?)?([1-4])(?:[.,]0+)?(?: ?\*+| ?[(\[][^()\d]*[)\]]| [-–] \D*)?", " ".join(text.lower().split())
        )
    ):
        raise ValueError("expected 1, 2, 3 or 4")
    return int(found[1])


def _choice(choices: list[str], text: str) -> str:
    for choice in choices:
        if loose_key(choice) == loose_key(text).removesuffix("mode").removesuffix("demand"):
            return choice
    raise ValueError(f"expected one of {', '.join(choices)}")


def _code(policy: Policy, column: Column, text: str) -> str:
    if not (code := policy.code_of(column.codes, text)):
        raise ValueError(f"expected one of {', '.join(column.choices)}")
    return code


def _modes(policy: Policy, text: str) -> list[str]:
    parts = [part.strip() for part in re.split(r"[,;|\n]", text)]
    words = [
        word
        for part in parts
        for word in ([part] if policy.code_of("failure_mode", part) else re.split(r"[\s/]+", part))
    ]
    codes = [policy.code_of("failure_mode", word) for word in words if word]
    if not codes or None in codes:
        raise ValueError(f"expected ISO 14224 failure modes, out of {' '.join(policy.codes['failure_mode'])}")
    return sorted({code for code in codes if code})
