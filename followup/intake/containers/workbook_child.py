"""Reads a workbook from standard input, and writes for each sheet a heading, its rows and an empty line, as JSON."""

import contextlib
import io
import re
import shutil
import struct
import sys
import zipfile
from bisect import bisect_left
from collections import defaultdict
from collections.abc import Iterator
from datetime import date, time, timedelta
from typing import IO, NamedTuple
from xml.etree import ElementTree

import orjson
from python_calamine import CalamineSheet, CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

from followup.errors import TooLarge
from followup.intake.containers import valueless_cells
from followup.intake.containers.sheet import number_text
from followup.intake.containers.valueless_cells import ValuelessCells
from followup.intake.limits import MAX_COLUMNS, MAX_SHEET_CELLS, MAX_UNPACKED_BYTES

_MEMORY_BYTES = 4_000_000_000
_FAR_CELL = re.compile(rb' r="([A-Z]{3}|[S-Z][A-Z])(\d+)"[^>/]*><(?!/)')
_FORMULA_OR_ERROR = re.compile(rb"<(?:\w+:)?f[\s>/]|\st=[\"']e[\"']")


def _repacked(content: bytes) -> bytes:
    """Refuse what is too large before it is unpacked. Mend the zip file, if need be.

    Excel overlooks a backslash in a name, and that a part's two headers disagree on its time.
    """
    archive = zipfile.ZipFile(io.BytesIO(content))
    if sum(entry.file_size for entry in archive.infolist()) > MAX_UNPACKED_BYTES:
        raise TooLarge(
            f"The workbook unpacks to more than {MAX_UNPACKED_BYTES // 10**6:,} MB. Export it a period at a time."
        )

    def is_sound(entry: zipfile.ZipInfo) -> bool:
        clock, day = struct.unpack_from("<HH", content, entry.header_offset + 10)
        its_own = (1980 + (day >> 9), day >> 5 & 15, day & 31, clock >> 11, clock >> 5 & 63, 2 * (clock & 31))
        return its_own == entry.date_time and "\\" not in entry.filename

    if all(map(is_sound, archive.infolist())):
        return content
    with zipfile.ZipFile(anew := io.BytesIO(), "w", zipfile.ZIP_DEFLATED, compresslevel=1) as mended:
        for entry in archive.infolist():
            with archive.open(entry) as source, mended.open(entry.filename.replace("\\", "/"), "w") as target:
                shutil.copyfileobj(source, target)
    return anew.getvalue()


class _Scanned(NamedTuple):
    valueless: dict[str, ValuelessCells]  # by sheet
    counts_from_1904: bool = False


def _scan(content: bytes) -> _Scanned:
    archive = zipfile.ZipFile(io.BytesIO(content))
    names = {name.lower(): name for name in archive.namelist()}
    if "xl/workbook.xml" not in names:
        return _Scanned(valueless_cells.in_ods(archive) if "content.xml" in names else {})
    links = {
        e.get("Id"): e.get("Target", "")
        for e in ElementTree.fromstring(archive.read(names["xl/_rels/workbook.xml.rels"]))
    }
    book, by_sheet = ElementTree.fromstring(archive.read(names["xl/workbook.xml"])), {}
    awaits_calculation = any(each.get("fullCalcOnLoad") in ("1", "true") for each in book.iterfind("{*}calcPr"))
    for sheet in book.iterfind(".//{*}sheet"):
        name, link = sheet.attrib["name"], next(value for key, value in sheet.attrib.items() if key.endswith("}id"))
        with archive.open(names["xl/" + links[link].lower().removeprefix("/xl/")]) as part:
            if _skim(part, name):
                part.seek(0)
                by_sheet[name] = valueless_cells.in_xlsx_sheet(part, awaits_calculation=awaits_calculation)
    return _Scanned(by_sheet, any(each.get("date1904") in ("1", "true") for each in book.iterfind("{*}workbookPr")))


def _skim(part: IO[bytes], name: str) -> bool:
    """Whether a sheet's XML has a formula or an error, and so is worth parsing. Refuses a value far to the right."""
    text, has_one = b"", False
    while chunk := part.read(1 << 22):
        text = text[-10_000:] + chunk
        has_one = has_one or bool(_FORMULA_OR_ERROR.search(text))
        for letters, row in _FAR_CELL.findall(text):
            if valueless_cells.column_index(letters.decode()) >= MAX_COLUMNS:
                cell = (letters + row).decode()
                raise TooLarge(f"Sheet '{name}' has a value in {cell}, beyond {MAX_COLUMNS} columns. Delete it.")
    return has_one


def _text(value: object) -> str:
    if isinstance(value, str):
        return value.replace("\x00", "").replace("\ufeff", "").replace("_x000D_", "")
    if isinstance(value, float):
        return number_text(value)
    if isinstance(value, timedelta):
        return "{}:{:02}:00".format(*divmod(round(value.total_seconds() / 60), 60))
    return value.isoformat() if isinstance(value, date | time) else str(value)


def _rows(sheet: CalamineSheet, valueless: ValuelessCells) -> Iterator[tuple[int, list[str]]]:
    if sheet.end is None:
        return
    last_row, last_column = sheet.end
    height, width = max([last_row, *(row for row, _ in valueless)]) + 1, last_column + 1
    if width > MAX_COLUMNS or height * width > MAX_SHEET_CELLS:
        raise TooLarge(
            f"Sheet '{sheet.name}' spans {height:,} rows and {width:,} columns; the limits are {MAX_COLUMNS} columns "
            f"and {MAX_SHEET_CELLS:,} cells. Delete stray cells far from the table."
        )
    texts_by_row: dict[int, dict[int, str]] = defaultdict(dict)
    for (row_index, column), text in valueless.items():
        texts_by_row[row_index][column] = text
    merged = sorted((top, bottom, left) for (top, left), (bottom, _) in sheet.merged_cell_ranges or () if left < width)
    merged_down: list[tuple[int, int, object]] = []  # the last row, the column and the value of each that has begun
    for index, row in zip(range(height), _padded_rows(sheet, width), strict=False):
        for column, text in texts_by_row.get(index, {}).items():
            if column < width:
                row[column] = text
        merged_down = [each for each in merged_down if each[0] >= index]
        if is_filled := row.count("") < width:
            for _, column, value in merged_down:
                row[column] = value
        beginning = merged[bisect_left(merged, (index,)) : bisect_left(merged, (index + 1,))] if merged else []
        merged_down += [(bottom, left, row[left]) for _, bottom, left in beginning]
        if is_filled:
            yield index + 1, [_text(value) for value in row]


def _padded_rows(sheet: CalamineSheet, width: int) -> Iterator[list[object]]:
    """From the sheet's first row and column on, and without end."""
    for row in sheet.iter_rows():
        yield [*[""] * (width - len(row)), *row]
    while True:
        yield [""] * width


def main() -> None:
    """Convert the workbook on standard input, under a memory limit where the system has one."""
    with contextlib.suppress(ImportError, ValueError, OSError):  # not every system has this limit
        import resource

        resource.setrlimit(resource.RLIMIT_AS, (_MEMORY_BYTES, _MEMORY_BYTES))
    content, write = sys.stdin.buffer.read(), sys.stdout.buffer.write
    content = _repacked(content) if content.startswith(b"PK") else content
    valueless, counts_from_1904 = _scan(content) if content.startswith(b"PK") else _Scanned({})
    workbook = CalamineWorkbook.from_filelike(io.BytesIO(content))
    if not content.startswith(b"PK"):
        valueless = dict(zip(workbook.sheet_names, valueless_cells.in_xls(content), strict=True))
    for entry in workbook.sheets_metadata:
        if entry.typ == SheetTypeEnum.WorkSheet:
            about = {"name": entry.name, "hidden": entry.visible != SheetVisibleEnum.Visible}
            write(orjson.dumps(about | {"counts_from_1904": counts_from_1904}) + b"\n")
            for row in _rows(workbook.get_sheet_by_name(entry.name), valueless.get(entry.name, {})):
                write(orjson.dumps(row) + b"\n")
            write(b"\n")


if __name__ == "__main__":
    try:
        main()
    except TooLarge as refusal:
        sys.stderr.buffer.write(str(refusal).encode())
        sys.exit(3)
