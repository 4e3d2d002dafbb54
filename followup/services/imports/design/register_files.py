"""Writes rows as a register file that an import reads back exactly."""

import csv
import io
from collections.abc import Iterable, Mapping, Sequence

from followup.intake.containers.sheet import number_text
from followup.intake.values.cells import guarded
from followup.plant.columns import COLUMNS
from followup.plant.files import File
from followup.plant.registers.as_rows import Cell, as_a_cell

_TEXTS = ("name", "text", "names")


def cell_text(value: Cell) -> str:
    return "" if value is None else value if isinstance(value, str) else number_text(value)


def file_of_rows(name: str, kind: str, rows: Sequence[Mapping[str, object]]) -> File:
    """With the columns that any row has."""
    columns = list(dict.fromkeys(column for row in rows for column in row))
    cells = ({column: as_a_cell(value) for column, value in row.items()} for row in rows)
    return File(name, register_csv(kind, columns, cells))


def register_csv(kind: str, columns: Sequence[str], rows: Iterable[Mapping[str, Cell]]) -> bytes:
    """With a byte-order mark, by which Excel knows that it is UTF-8."""
    texts, file = {column.name for column in COLUMNS[kind] if column.content in _TEXTS}, io.StringIO()
    writer = csv.writer(file)
    writer.writerow(columns)
    for row in rows:
        cells = ((name, cell_text(row.get(name))) for name in columns)
        writer.writerow([guarded(text) if name in texts else text for name, text in cells])
    return file.getvalue().encode("utf-8-sig")
