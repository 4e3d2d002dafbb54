"""Finds the cells of a workbook that hold an error, or a formula that was never calculated.

calamine gives both as empty, and an empty cell clears a stored value.
"""

import io
import re
import struct
import zipfile
from collections.abc import Iterator
from typing import IO
from xml.etree import ElementTree

import olefile

from followup.intake.containers.sheet import UNCALCULATED

ValuelessCells = dict[tuple[int, int], str]  # texts such as #REF!, by row and column, both counted from 0

_REFERENCE = re.compile(r"([A-Z]+)(\d+)")
_MOST_REPEATED = 10_000  # an ods file may repeat one row or cell to the edge of the sheet

# The records of the xls format (MS-XLS) that matter here.
_BOUND_SHEET, _FORMULA, _BOOLEAN_OR_ERROR, _END_OF_SHEET, _START_OF_SHEET = 0x85, 0x06, 0x205, 0x0A, 0x809
_XLS_ERRORS = {0: "#NULL!", 7: "#DIV/0!", 15: "#VALUE!", 23: "#REF!", 29: "#NAME?", 36: "#NUM!", 42: "#N/A"}


def column_index(letters: str) -> int:
    return sum((ord(letter) - 64) * 26**power for power, letter in enumerate(reversed(letters))) - 1


def _local(name: str) -> str:
    return name.rpartition("}")[2]


def _ended(part: IO[bytes], *names: str) -> Iterator[ElementTree.Element]:
    """Each element of these names once it is complete, in whatever namespace. It is emptied afterwards."""
    for _, element in ElementTree.iterparse(part):
        if _local(element.tag) in names:
            yield element
            element.clear()


def in_xlsx_sheet(part: IO[bytes], *, awaits_calculation: bool) -> ValuelessCells:
    """A workbook that `awaits_calculation` was written by a program that stores 0 for the result of any formula."""
    found, row = {}, -1
    for line in _ended(part, "row"):
        row, column = int(line.get("r", row + 2)) - 1, -1
        for cell in line:
            reference = _REFERENCE.fullmatch(cell.get("r", ""))
            column = column_index(reference[1]) if reference else column + 1
            parts = {_local(child.tag): child.text or "" for child in cell}
            value = parts.get("v", parts.get("is"))
            is_empty_text = value == "" and cell.get("t") in ("str", "inlineStr")
            if cell.get("t") == "e":
                found[row, column] = value or UNCALCULATED
            elif "f" in parts and not is_empty_text and (not value or (awaits_calculation and value == "0")):
                found[row, column] = UNCALCULATED
    return found


def in_ods(archive: zipfile.ZipFile) -> dict[str, ValuelessCells]:
    """By the name of the sheet."""
    by_sheet: dict[str, ValuelessCells] = {}
    found: ValuelessCells = {}
    row = 0
    with archive.open("content.xml") as part:
        for element in _ended(part, "table-row", "table"):
            stated = {_local(name): value for name, value in element.attrib.items()}
            if _local(element.tag) == "table":
                by_sheet[stated.get("name", "")], found, row = found, {}, 0
                continue
            rows = int(stated.get("number-rows-repeated", 1))
            for column, text in _in_ods_row(element):
                found.update(((each, column), text) for each in range(row, row + min(rows, _MOST_REPEATED)))
            row += rows
    return by_sheet


def _in_ods_row(line: ElementTree.Element) -> Iterator[tuple[int, str]]:
    column = 0
    for cell in line:
        stated = [(_local(name), value) for name, value in cell.attrib.items()]  # two attributes are `value-type`
        named, text = dict(stated), "".join(cell.itertext()).strip()
        columns, has_formula = int(named.get("number-columns-repeated", 1)), "formula" in named
        is_error = ("value-type", "error") in stated or (has_formula and text.startswith(("#", "Err:")))
        if is_error or (has_formula and not len(cell) and not any("value" in n for n in named if n != "value-type")):
            yield from ((column + n, text or UNCALCULATED) for n in range(min(columns, _MOST_REPEATED)))
        column += columns


def in_xls(content: bytes) -> list[ValuelessCells]:
    """One entry for each sheet, in their order."""
    with olefile.OleFileIO(io.BytesIO(content)) as storage:
        stream = storage.openstream("Workbook" if storage.exists("Workbook") else "Book").read()
        # Libraries store an empty text for the result of any formula. Spreadsheet programs also write a summary.
        is_calculated = storage.exists("\x05SummaryInformation")
    starts = [struct.unpack_from("<I", body)[0] for kind, body in _xls_records(stream, 0) if kind == _BOUND_SHEET]
    return [dict(_in_xls_sheet(stream, start, is_calculated)) for start in starts]


def _xls_records(stream: bytes, position: int) -> Iterator[tuple[int, bytes]]:
    """Those of the sheet that starts here. A chart inside it has a start and an end of its own."""
    depth = 0
    while position + 4 <= len(stream):
        kind, length = struct.unpack_from("<HH", stream, position)
        depth += (kind == _START_OF_SHEET) - (kind == _END_OF_SHEET)
        if not depth:
            return
        yield kind, stream[position + 4 : position + 4 + length]
        position += 4 + length


def _in_xls_sheet(stream: bytes, start: int, is_calculated: bool) -> Iterator[tuple[tuple[int, int], str]]:
    for kind, body in _xls_records(stream, start):
        if kind == _BOOLEAN_OR_ERROR:
            row, column, _, code, is_error = struct.unpack_from("<HHHBB", body)
            if is_error:
                yield (row, column), _XLS_ERRORS.get(code, "#N/A")
        elif kind == _FORMULA:
            row, column, _, result_type, _, code, _, no_number = struct.unpack_from("<HHHBBB3sH", body)
            if no_number == 0xFFFF and result_type == 2:
                yield (row, column), _XLS_ERRORS.get(code, "#N/A")
            elif no_number == 0xFFFF and result_type == 3 and not is_calculated:
                yield (row, column), UNCALCULATED
