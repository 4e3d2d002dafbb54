"""The ".xls" files that are really HTML, MHTML or Spreadsheet XML 2003."""

import email
import email.policy
import re
from collections.abc import Iterable, Iterator
from itertools import chain
from typing import NamedTuple

from lxml import etree

from followup.errors import Refused
from followup.intake.containers.cell_markup import check_no_row_is_swallowed, with_texts_escaped
from followup.intake.containers.sheet import UNCALCULATED, Sheet, number_text
from followup.intake.containers.text import decode
from followup.intake.limits import MAX_COLUMNS, check_markup_size, check_size

_SPREADSHEET = "{urn:schemas-microsoft-com:office:spreadsheet}"
_BREAK = "\ue000"  # stands for <br> while the source's own white space is folded


class _Cell(NamedTuple):
    """A cell as the markup gives it. It follows the cell before it, unless it states its `column`."""

    text: str
    column_span: int
    row_span: int
    column: int | None = None


class _MergedDown(NamedTuple):
    """A cell that reaches into the rows below it."""

    text: str
    last_line: int


def read_web_archive(content: bytes, code_page: str) -> list[Sheet]:
    """Read an MHTML file, with a sheet for each of its pages that holds a table."""
    sheets: list[Sheet] = []
    for part in email.message_from_bytes(content, policy=email.policy.compat32).walk():
        payload = part.get_payload(decode=True)
        if isinstance(payload, bytes) and part.get_content_type() in ("text/html", "text/plain"):
            text, _ = decode(payload, part.get_content_charset() or code_page)
            if re.search("<table", text, re.IGNORECASE):
                sheet = read_html(text, "MHTML")
                if re.search(r"<x:Visible>Sheet(Very)?Hidden<", text):
                    sheet.name, sheet.hidden = f"page {len(sheets) + 1}", True
                sheets.append(sheet)
    return sheets


def read_html(text: str, container: str = "HTML") -> Sheet:
    """Read all of a page's tables as one sheet, since a long list is often cut up by page. A line is a table row."""
    if not re.search(r"</table\s*>", text, re.IGNORECASE):
        raise Refused(
            "The page holds no complete table: it may be cut short, or keep its sheets in other files. Save it as xlsx."
        )
    check_markup_size(len(text), _count_matches(r"(?i)<t[dh][\s>]", text))
    parser = etree.HTMLParser(encoding="utf-8", huge_tree=True, remove_comments=True)
    root = etree.fromstring(with_texts_escaped(text).encode(), parser)
    if root is None:
        return Sheet(container)
    etree.strip_elements(root, "style", "script", with_tail=False)
    for element in root.iter("br"):
        element.text = _BREAK

    def cells(row: etree._Element) -> list[_Cell]:
        return [
            _Cell(
                text=re.sub(r"[ \t\r\n]+", " ", "".join(cell.itertext())).strip(" ").replace(_BREAK, "\n"),
                column_span=_count(cell.get("colspan"), 1),
                row_span=_count(cell.get("rowspan"), 1),
            )
            for cell in _own_cells(row)
        ]

    rows = list(map(cells, _data_rows(root)))
    del root  # it takes most of the memory
    check_no_row_is_swallowed(text, [[cell.text for cell in row] for row in rows])
    return Sheet(container).fill(_spread(enumerate(rows, 1)))


def _count_matches(pattern: str, text: str) -> int:
    return sum(1 for _ in re.finditer(pattern, text))


def _own_cells(row: etree._Element) -> list[etree._Element]:
    return [cell for cell in row.iter("td", "th") if next(cell.iterancestors("tr")) is row]


def _data_rows(root: etree._Element) -> Iterator[etree._Element]:
    """A row that holds a table only lays the page out, unless it has the shape of the rows beside it.

    Then the inner table is part of a text, as rich text can have one.
    """
    inside_a_text: set[etree._Element] = set()
    for row in root.iter("tr"):
        if row in inside_a_text:
            continue
        if inner := row.findall(".//tr"):
            beside = chain(row.itersiblings("tr", preceding=True), row.itersiblings("tr"), row.xpath("../../thead/tr"))
            width = len(_own_cells(row))
            if width < 3 or not any(r.find(".//tr") is None and len(_own_cells(r)) == width for r in beside):
                continue
            inside_a_text.update(inner)
            for cell in row.iterfind(".//table//td"):
                cell.tail = f" {cell.tail or ''}"
        yield row


def read_spreadsheet_xml(text: str) -> list[Sheet]:
    """Read the worksheets of a Spreadsheet XML 2003 file."""
    check_markup_size(len(text), _count_matches(r"<(?:\w+:)?Cell[\s>/]", text))
    parser = etree.XMLParser(encoding="utf-8", resolve_entities=False, no_network=True, huge_tree=True)
    try:
        root = etree.fromstring(text.lstrip().encode(), parser)
    except etree.XMLSyntaxError as error:
        raise Refused(f"The spreadsheet XML is broken ({error.msg}). Export it again.") from None
    return [
        Sheet(
            "Spreadsheet XML 2003",
            sheet.get(f"{_SPREADSHEET}Name"),
            hidden=sheet.findtext("{*}WorksheetOptions/{*}Visible", "").endswith("Hidden"),
        ).fill(_spread(_xml_rows(sheet)))
        for sheet in root.iter(f"{_SPREADSHEET}Worksheet")
    ]


def _xml_rows(sheet: etree._Element) -> Iterator[tuple[int, list[_Cell]]]:
    def cell(element: etree._Element) -> _Cell:
        data = element.find(f"{_SPREADSHEET}Data")
        text = "" if data is None else "".join(data.itertext())
        if data is None and element.get(f"{_SPREADSHEET}Formula"):
            text = UNCALCULATED
        if re.fullmatch(r"\d{1,15}\.\d+", text) and data.get(f"{_SPREADSHEET}Type") == "Number":
            text = number_text(float(text))
        column_number = _count(element.get(f"{_SPREADSHEET}Index"), 0)
        return _Cell(
            text=text,
            column_span=_count(element.get(f"{_SPREADSHEET}MergeAcross"), 0) + 1,
            row_span=_count(element.get(f"{_SPREADSHEET}MergeDown"), 0) + 1,
            column=column_number - 1 if column_number else None,
        )

    line = 0
    for row in sheet.iter(f"{_SPREADSHEET}Row"):
        line = max(_count(row.get(f"{_SPREADSHEET}Index"), 0), line + 1)
        yield line, [cell(element) for element in row.iterfind(f"{_SPREADSHEET}Cell")]


def _count(text: str | None, default: int) -> int:
    return int(text) if text and re.fullmatch(r"[1-9][0-9]{0,8}", text) else default


def _spread(rows: Iterable[tuple[int, list[_Cell]]]) -> Iterator[tuple[int, list[str]]]:
    """Put each cell in its column. A merged cell's text holds for each row that it spans."""
    merged: dict[int, _MergedDown] = {}  # by column
    for line, cells in rows:
        merged = {column: above for column, above in merged.items() if above.last_line >= line}
        placed = {column: above.text for column, above in merged.items()}
        column = 0
        for cell in cells:
            column = column if cell.column is None else cell.column
            while column in placed:
                column += 1
            if cell.text:
                check_size(0, column + 1)
            for spanned in range(column, min(column + cell.column_span, MAX_COLUMNS)):
                placed[spanned] = cell.text if spanned == column else ""
                if cell.row_span > 1:
                    merged[spanned] = _MergedDown(text=placed[spanned], last_line=line + cell.row_span - 1)
            column += cell.column_span
        if any(cell.text for cell in cells):
            yield line, [placed.get(column, "") for column in range(max(placed) + 1)]
