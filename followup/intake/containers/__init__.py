"""File formats: turns the bytes of a file into sheets, which are rows of text with their line numbers.

Each format (a *container*) has a module here. A file's format is told by its content, never by its name. What a
heading or a cell means does not belong here: a reader that must find the heading row asks the caller's `Recogniser`.
"""

import re
from itertools import chain

from followup.errors import Refused
from followup.intake.containers.delimited import read_text
from followup.intake.containers.json_rows import read_json
from followup.intake.containers.markup import read_html, read_spreadsheet_xml, read_web_archive
from followup.intake.containers.mended_dates import with_dates_turned_back, with_whole_dates
from followup.intake.containers.sheet import Recogniser, Sheet
from followup.intake.containers.text import decode_in_pieces
from followup.intake.containers.workbook import read_workbook
from followup.intake.limits import check_markup_size, check_size

_OTHER_FORMATS = {
    b"%PDF": "The file is a PDF. Export the list as a spreadsheet or as text.",
    b"PK\x03\x04": "The file is a zip archive, not a spreadsheet. Unpack it first.",
    b"\x1f\x8b": "The file is compressed. Unpack it first.",
}


def read_sheets(content: bytes, code_page: str, recognise: Recogniser) -> list[Sheet]:
    """The sheets of a file that hold any rows. Raises Refused for an empty file or a format that is not supported.

    `code_page` is the encoding to assume for text that is not Unicode and declares none.
    """
    sheets = [with_whole_dates(sheet) for sheet in _sheets(content, code_page, recognise) if sheet.rows]
    for number, sheet in enumerate(sheets):
        sheet.number = number
    if not sheets:
        raise Refused("The file is empty. To say that nothing failed, keep the heading row and state the period.")
    if all(sheet.hidden for sheet in sheets):
        raise Refused(f"Only hidden sheets have rows, such as '{sheets[0].name}'. Unhide the one to import.")
    return sheets


def _kind_of_workbook(content: bytes) -> str | None:
    if content.startswith(b"PK\x03\x04"):
        return "xlsx" if re.search(rb"(?i)xl[/\\]workbook", content) else "ods" if b"content.xml" in content else None
    return "xls" if content.startswith(b"\xd0\xcf\x11\xe0") else None


def _sheets(content: bytes, code_page: str, recognise: Recogniser) -> list[Sheet]:
    if container := _kind_of_workbook(content):
        return list(map(with_dates_turned_back, read_workbook(content, container)))
    if message := next((message for start, message in _OTHER_FORMATS.items() if content.startswith(start)), None):
        raise Refused(message)
    pieces, encoding = decode_in_pieces(content, code_page)
    first = next(pieces)
    start, pieces = first[:4000].lstrip().lower(), chain([first], pieces)
    if re.match(r"[\w-]+: ", start) and re.search(r"^mime-version:", start, re.MULTILINE):
        check_markup_size(len(content))
        archive = "".join(pieces).encode() if encoding.startswith("utf") else content
        return read_web_archive(archive.lstrip(), code_page)
    if re.match(r"<[a-z?!]", start):
        check_markup_size(len(content))
        if re.search(r"<(\w+:)?workbook\b", start) and "<html" not in start:
            return read_spreadsheet_xml("".join(pieces))
        return [read_html("".join(pieces))]
    if re.match(r'\[\s*[{\]]|\{\s*"', start):
        return [read_json("".join(pieces))]
    check_size(content.count(b"\n") // 2, 0)  # spares reading a file that is far too long
    return [read_text(pieces, encoding, recognise)]
