"""Dates that only a whole sheet explains: those that Excel has swapped, and those that come in three columns."""

import re
from collections.abc import Sequence
from functools import partial

from followup.intake.containers.packed_rows import Cells
from followup.intake.containers.sheet import Sheet
from followup.intake.values.dates import date_order_examples, is_date
from followup.plant.names import ordinary
from followup.plant.wording import counted

_MADE_A_DATE = re.compile(r"(?m)^(\d{4})-(\d\d)-(\d\d)")
_FEWEST_TO_BE_SURE = 4  # dates; that all have a day of 12 or less then has a chance of 2%
_ROWS_OF_HEADINGS = 30
_PARTS = [
    re.compile(rf"(?i)(?P<stem>.*?)[\s_]*(?:{words})\.?")
    for words in (
        "year|yr|yyyy|jahr|år|jaar|année|annee|año|ano|год|年|년",
        "month|mon|mm|monat|måned|maand|mois|mes|mês|месяц|月|월",
        "day|dd|tag|dag|jour|día|dia|день|日|일",
    )
]


def with_dates_turned_back(sheet: Sheet) -> Sheet:
    """Excel reads 05/01 in its own order of day and month, and leaves 19/01 as text if it expects the month first.

    So where a column's texts cannot be read in the other order, and all its dates can, those dates are swapped.
    """
    swapped = []
    for position in range(max(sheet.widths, default=0)):
        if (count := _count_swappable(sheet, position)) >= _FEWEST_TO_BE_SURE:
            swapped.append(position)
            sheet.notes.append(
                f"In column {position + 1}, Excel has made dates of only some texts, and swapped their day and month. "
                f"That is turned back in {counted(count, 'cell')}."
            )
        elif count:
            sheet.unclear[position] = "texts beside dates, whose day and month Excel may have swapped"

    def turned_back(_: int, cells: Cells) -> Cells:
        return [_MADE_A_DATE.sub(r"\1-\3-\2", cell) if n in swapped else cell for n, cell in enumerate(cells)]

    if swapped:
        sheet.change(turned_back)
    return sheet


def _count_swappable(sheet: Sheet, position: int) -> int:
    dates, orders = 0, set[str]()
    for part in (part for part in sheet.rows.parts if position < part.width):
        cells = part.column(position)
        made = _MADE_A_DATE.findall("\n".join(cells))
        if any(day > "12" for _, _, day in made) or not (dates or made):
            return 0
        dates += sum(month != day for _, month, day in made)
        orders.update(date_order_examples(set(cells)))
    return dates if orders in ({"dmy"}, {"mdy"}) else 0


def with_whole_dates(sheet: Sheet) -> Sheet:
    """A year, a month and a day become one column, unless the rows have a whole date too."""
    for row, headings in enumerate(sheet.rows[:_ROWS_OF_HEADINGS]):
        if triples := _parts_of_dates(headings):
            below = (cell for cells in sheet.rows[row + 1 : row + 4] for cell in cells if not cell.isdigit())
            if not any(is_date(cell, "dmy") or is_date(cell, "mdy") for cell in below):
                sheet.change(partial(_joined, triples, row))
            break
    return sheet


def _parts_of_dates(headings: Cells) -> list[list[int]]:
    """The positions of each year, month and day whose headings begin alike."""
    by_part = [
        {found["stem"].lower(): n for n, text in enumerate(headings) if (found := part.fullmatch(text.strip()[:60]))}
        for part in _PARTS
    ]
    return [[each[stem] for each in by_part] for stem in by_part[0] if all(stem in each for each in by_part)]


def _joined(triples: Sequence[Sequence[int]], heading_row: int, row: int, cells: Cells) -> Cells:
    joined: list[str | None] = list(cells)
    for triple in (triple for triple in triples if row >= heading_row and max(triple) < len(cells)):
        year, month, day = (ordinary(cells[n]).strip() for n in triple)
        for position in triple:
            joined[position] = None
        whole = f"{day}.{month}.{year}" if month.isdigit() else f"{day} {month} {year}".strip()
        joined[min(triple)] = f"{year} {month} {day}" if row == heading_row else whole
    return [cell for cell in joined if cell is not None]
