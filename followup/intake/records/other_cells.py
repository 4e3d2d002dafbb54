"""What a row says outside the columns that the rules read: bad news in any cell, and names that could be tags."""

import re
from collections import defaultdict

from followup.intake.columns.headings import Layout
from followup.intake.records.record_columns import ColumnReader
from followup.intake.values.cells import clean
from followup.plant.columns import COLUMNS
from followup.plant.texts.hearing import OWN_TEXT, Cell, packed_cells

# Letters and digits, or many digits.
_COULD_HOLD_A_TAG = re.compile(r"\d(?:[^\w\n]{0,3}[^\W\d_]|\d{5})|[^\W\d_][^\w\n]{0,3}\d")
_PLAIN_WORD = re.compile(r"(?m)(?:^|[ (\"'>.,:;/*])[^\W\d_]{3,}+(?![-_]?\d)|^n\W?i\W?o")  # no part of a tag or an id


def cells_like_tags(reader: ColumnReader) -> list[str]:
    """For each row, its cells in unmapped columns that could hold a tag, one a line."""
    kept = []
    for cells in (reader.cells[position] for position in reader.table.layout.ignored_positions):
        if alike := set(filter(_COULD_HOLD_A_TAG.search, set(cells))):
            kept.append([cell if cell in alike else "" for cell in cells])
    if len(kept) < 2:
        return kept[0] if kept else [""] * reader.count
    return ["\n".join(filter(None, cells)) for cells in zip(*kept, strict=True)]


def telling_cells(reader: ColumnReader) -> list[str | None]:
    """For each row, the cells in which something is heard. Whether that is dangerous depends on its tag's group."""
    layout, hearing = reader.table.layout, reader.hearing
    by_row: dict[int, list[Cell]] = defaultdict(list)

    def tells(heading: str, cell: str) -> object:
        return hearing.modes_in(heading, cell) or (layout.kind == "tests" and hearing.outcomes_in(heading, cell))

    for position in _positions_to_hear(layout):
        heading, cells = _shown_heading(layout, position), reader.cells[position]
        distinct = set(cells)
        if not _PLAIN_WORD.search("\n".join(distinct)) and not hearing.asks_of_a_failure(heading):
            continue
        if telling := {cell for cell in distinct if cell and tells(heading, cell)}:
            for row in (row for row, cell in enumerate(cells) if cell in telling):
                by_row[row].append((heading, clean(cells[row])))
    return [packed_cells(by_row[row]) if row in by_row else None for row in range(reader.count)]


def _shown_heading(layout: Layout, position: int) -> str:
    heading = layout.label(position)
    return heading.capitalize() if heading == OWN_TEXT else heading


def _positions_to_hear(layout: Layout) -> list[int]:
    """All but those that the rules read whole: a record's date, and a failure's text and mode."""
    whole = [column.name for column in COLUMNS[layout.kind] if column.content == "date" and column.required]
    whole += ["description", "long_text", "failure_mode"]
    read = {position for name in whole for position in layout.positions(name)[:1]}
    read.update(layout.positions("description"))
    read.update(layout.find(layout.profile.code_texts.get("failure_mode", ()))[:1] if layout.profile else ())
    return [position for position in range(len(layout.headings)) if position not in read]
