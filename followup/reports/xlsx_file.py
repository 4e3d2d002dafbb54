"""Writes sheets of cells as an Excel workbook."""

import io
from collections.abc import Iterable, Mapping, Sequence
from datetime import date, datetime
from typing import NamedTuple

import xlsxwriter
from xlsxwriter.format import Format
from xlsxwriter.worksheet import Worksheet

from followup.plant.texts.hearing import Marked

Sheet = tuple[Sequence[str], Iterable[Sequence[object]]]  # its headings, and its rows
_SHEET_ROWS = 1_048_575
_LONGEST_CELL = 32_767
_A4 = 9
_DATE_COLUMNS = {
    *("as_of", "at", "created_at", "made_at", "withdrawn_at", "detected_at", "restored_at", "first_day", "last_day"),
    *("first_seen", "until", "acknowledged_until", "action_due", "last_test"),
}


class ToFill(NamedTuple):
    """A column that people fill in. It is tinted, takes what is typed as text, and may offer a list."""

    width: int
    choices: Sequence[str] = ()


class Highlighted(NamedTuple):
    pieces: Sequence[Marked]

    def __str__(self) -> str:
        return "".join(piece.text for piece in self.pieces)


def workbook(
    sheets: Mapping[str, Sheet], title: str = "", to_fill: Mapping[str, ToFill] | None = None, *, rounded: bool = True
) -> bytes:
    """Text is always written as text, so none becomes a formula or a link. Too many rows go on to further sheets.

    Unless they are `rounded`, small numbers show all their digits, and so keep them when the sheet is saved as CSV.
    """
    output = io.BytesIO()
    with xlsxwriter.Workbook(output, {"in_memory": True}) as book:
        book.set_properties({"title": title})
        heading = book.add_format({"bold": True, "bg_color": "#E8EDF2", "bottom": 1})
        small = book.add_format({"num_format": "0.0E+00"})
        day, moment = (book.add_format({"num_format": form}) for form in ("yyyy-mm-dd", "yyyy-mm-dd hh:mm"))
        heard = book.add_format({"bold": True, "font_color": "#B3261E"})
        tinted = book.add_format({"bg_color": "#FFF9E5", "num_format": "@", "border": 7})
        for name, (columns, rows) in sheets.items():
            every = list(rows)
            for part, start in enumerate(range(0, max(len(every), 1), _SHEET_ROWS)):
                sheet = book.add_worksheet(f"{name} {part + 1}" if part else name)
                sheet.write_row(0, 0, columns, heading)
                sheet.freeze_panes(1, 0)
                _set_up_for_print(sheet)
                sheet.autofilter(0, 0, min(len(every) - start, _SHEET_ROWS), len(columns) - 1)
                for number, row in enumerate(every[start : start + _SHEET_ROWS], 1):
                    for column, value in enumerate(row):
                        if isinstance(value, date):
                            sheet.write_datetime(number, column, value, moment if isinstance(value, datetime) else day)
                        elif isinstance(value, Highlighted):
                            _write_highlighted(sheet, number, column, value, heard)
                        elif isinstance(value, str | list | tuple):
                            _write_text(sheet, number, column, _text(value))
                        elif isinstance(value, int | float):
                            sheet.write(number, column, value, small if rounded and 0 < value < 0.01 else None)
                sheet.autofit(520)
                for column in (n for n, each in enumerate(columns) if any(isinstance(r[n], date) for r in every[:99])):
                    sheet.set_column(column, column, max(len(columns[column]) + 3, 17))  # or Excel shows ####
                for column, blank in ((columns.index(each), blank) for each, blank in (to_fill or {}).items()):
                    sheet.set_column(column, column, blank.width, tinted)
                    if blank.choices:
                        offer = {"validate": "list", "source": list(blank.choices)}
                        sheet.data_validation(1, column, _SHEET_ROWS, column, offer)
    return output.getvalue()


def _set_up_for_print(sheet: Worksheet) -> None:
    sheet.set_landscape()
    sheet.set_paper(_A4)
    sheet.fit_to_pages(1, 0)
    sheet.repeat_rows(0)
    sheet.set_footer("&L&F, &A&R&P / &N")


def cell(column: str, value: object) -> object:
    """The ISO text of a column of dates becomes a date. Times of the audit trail are in UTC."""
    if column not in _DATE_COLUMNS or not isinstance(value, str) or value < "1900-03":
        return value
    return datetime.fromisoformat(value).replace(tzinfo=None) if "T" in value else date.fromisoformat(value)


def _text(value: object) -> str:
    if isinstance(value, list | tuple):
        return ", ".join(map(_text, value))
    return f"{value:.3g}" if isinstance(value, float) else str(value)


def _write_text(sheet: Worksheet, row: int, column: int, text: str, style: Format | None = None) -> None:
    if len(units := text.encode("utf-16-le", "replace")) > 2 * _LONGEST_CELL:
        kept = units[: 2 * (_LONGEST_CELL - 100)].decode("utf-16-le", "ignore")
        text = f"{kept} [Cut here: {len(text) - len(kept):,} more characters do not fit a cell. A CSV file has them.]"
    # XlsxWriter takes a string wrapped in <r> for markup of its own.
    sheet.write_string(row, column, f"{text} " if text.startswith("<r>") else text, style)


def _write_highlighted(sheet: Worksheet, row: int, column: int, text: Highlighted, style: Format) -> None:
    """XlsxWriter takes a text in pieces only where it has several, and is not too long for a cell."""
    parts = [part for piece in text.pieces for part in ([style, piece.text] if piece.is_heard else [piece.text])]
    if len(parts) > 2 and len(str(text)) <= _LONGEST_CELL:
        sheet.write_rich_string(row, column, *parts)
    else:
        _write_text(sheet, row, column, str(text), style if any(piece.is_heard for piece in text.pieces) else None)
