"""Reads a workbook from standard input, and writes for each sheet its name, its rows and an empty line, as JSON."""

import contextlib
import io
import re
import sys
import zipfile
from collections.abc import Iterator
from datetime import date, time, timedelta
from xml.etree import ElementTree

import orjson
from python_calamine import CalamineSheet, CalamineWorkbook, SheetTypeEnum

from followup.errors import TooLarge
from followup.intake.containers.sheet import number_text
from followup.intake.limits import MAX_COLUMNS, MAX_SHEET_CELLS, MAX_UNPACKED_BYTES

_MEMORY_BYTES = 4_000_000_000
_FAR_CELL = re.compile(rb' r="([A-Z]{3}|[S-Z][A-Z])(\d+)"[^>/]*><(?!/)')
_ERROR_CELL = re.compile(rb' r="([A-Z]+)(\d+)"[^>]* t="e"[^>/]*>(?:<f[^<]*(?:</f>)?)?<v>([^<]*)')
_UNCOMPUTED_CELL = re.compile(rb' r="([A-Z]+)(\d+)"(?![^>]* t="str")[^>/]*><f[^<]*(?:</f>)?(?:<v ?/>|<v></v>)?</c>()')

ErrorCells = dict[int, dict[int, str]]  # texts such as #REF!, by row and column


def _column_index(letters: bytes) -> int:
    return sum((letter - 64) * 26**power for power, letter in enumerate(reversed(letters))) - 1


def _scan(content: bytes) -> dict[str, ErrorCells]:
    """Refuse what is too large before it is unpacked, and find the error cells, which calamine gives as empty."""
    archive = zipfile.ZipFile(io.BytesIO(content))
    if sum(entry.file_size for entry in archive.infolist()) > MAX_UNPACKED_BYTES:
        raise TooLarge(
            f"The workbook unpacks to more than {MAX_UNPACKED_BYTES // 10**6:,} MB. Export it a period at a time."
        )
    if "xl/workbook.xml" not in archive.namelist():
        return {}
    links = {
        e.get("Id"): e.get("Target", "") for e in ElementTree.fromstring(archive.read("xl/_rels/workbook.xml.rels"))
    }
    errors_by_sheet: dict[str, ErrorCells] = {}
    for sheet in ElementTree.fromstring(archive.read("xl/workbook.xml")).iterfind(".//{*}sheet"):
        name, link = sheet.attrib["name"], next(value for key, value in sheet.attrib.items() if key.endswith("}id"))
        errors = errors_by_sheet[name] = {}
        with archive.open("xl/" + links[link].removeprefix("/xl/")) as part:
            text = b""
            while chunk := part.read(1 << 22):
                text = text[-10_000:] + chunk
                for letters, row in _FAR_CELL.findall(text):
                    if _column_index(letters) >= MAX_COLUMNS:
                        cell = (letters + row).decode()
                        raise TooLarge(
                            f"Sheet '{name}' has a value in {cell}, beyond {MAX_COLUMNS} columns. Delete it."
                        )
                for pattern in (_ERROR_CELL, _UNCOMPUTED_CELL) if b"<f" in text or b't="e"' in text else ():
                    for letters, row, error in pattern.findall(text):
                        errors.setdefault(int(row) - 1, {})[_column_index(letters)] = error.decode() or "#UNCALCULATED"
    return errors_by_sheet


def _text(value: object) -> str:
    if isinstance(value, str):
        return value.replace("\x00", "").replace("_x000D_", "")
    if isinstance(value, float):
        return number_text(value)
    if isinstance(value, timedelta):
        return "{}:{:02}:00".format(*divmod(round(value.total_seconds() / 60), 60))
    return value.isoformat() if isinstance(value, date | time) else str(value)


def _rows(sheet: CalamineSheet, errors: ErrorCells) -> Iterator[tuple[int, list[str]]]:
    if sheet.end is None:
        return
    last_row, last_column = sheet.end
    height, width = last_row + 1, last_column + 1
    if width > MAX_COLUMNS or height * width > MAX_SHEET_CELLS:
        raise TooLarge(
            f"Sheet '{sheet.name}' spans {height:,} rows and {width:,} columns; the limits are {MAX_COLUMNS} columns "
            f"and {MAX_SHEET_CELLS:,} cells. Delete stray cells far from the table."
        )
    rows = sheet.to_python(skip_empty_area=False)
    for (top, left), (bottom, _) in sheet.merged_cell_ranges or ():
        for row in rows[top + 1 : bottom + 1] if left < width else ():
            if any(cell != "" for cell in row):
                row[left] = rows[top][left]
    for index, row in enumerate(rows):
        cells = [_text(value) for value in row]
        for column, error in errors.get(index, {}).items():
            if column < width:
                cells[column] = error
        yield index + 1, cells


def main() -> None:
    """Convert the workbook on standard input, under a memory limit where the system has one."""
    with contextlib.suppress(ImportError, ValueError, OSError):  # not every system has this limit
        import resource

        resource.setrlimit(resource.RLIMIT_AS, (_MEMORY_BYTES, _MEMORY_BYTES))
    content, write = sys.stdin.buffer.read(), sys.stdout.buffer.write
    errors = _scan(content) if content.startswith(b"PK") else {}
    workbook = CalamineWorkbook.from_filelike(io.BytesIO(content))
    for entry in workbook.sheets_metadata:
        if entry.typ == SheetTypeEnum.WorkSheet:
            write(orjson.dumps(entry.name) + b"\n")
            for row in _rows(workbook.get_sheet_by_name(entry.name), errors.get(entry.name, {})):
                write(orjson.dumps(row) + b"\n")
            write(b"\n")


if __name__ == "__main__":
    try:
        main()
    except TooLarge as refusal:
        sys.stderr.buffer.write(str(refusal).encode())
        sys.exit(3)
