"""A JSON array of rows, or JSON Lines."""

import orjson

from followup.errors import Refused
from followup.intake.containers.sheet import OMITTED, Sheet, number_text
from followup.intake.limits import check_size


def read_json(text: str) -> Sheet:
    """Read JSON objects as the rows of a sheet, with their keys as its headings.

    A row's line is its place in the array, or its line in JSON Lines. An item that is not an object is put in a cell
    beyond the last heading, so that the table reports that row as faulty.
    """
    container, numbered = _items(text)
    headings = list(dict.fromkeys(name for _, item in numbered if isinstance(item, dict) for name in item))
    check_size(len(numbered), len(headings))
    sheet = Sheet(container, rows=[[_text(heading) for heading in headings]], lines=[0])
    for line, item in numbered:
        if isinstance(item, dict):
            cells = [_text(item[heading]) if heading in item else OMITTED for heading in headings]
        else:
            cells = [""] * len(headings) + [_text(item)]
        if any(cells):
            sheet.rows.append(cells)
            sheet.lines.append(line)
    return sheet


def _items(text: str) -> tuple[str, list[tuple[int, object]]]:
    """The name of the container, and each item with its line."""
    try:
        whole = orjson.loads(text)
    except orjson.JSONDecodeError as error:
        numbered = [(number, _parsed_line(line)) for number, line in enumerate(text.split("\n"), 1) if line.strip()]
        _, first_item = numbered[0]
        if not isinstance(first_item, dict):
            raise Refused(f"The JSON is broken at line {error.lineno}: {error.msg}. Export it again.") from None
        return "JSON Lines", numbered
    if isinstance(whole, dict):
        lists = [value for value in whole.values() if value and isinstance(value, list) and isinstance(value[0], dict)]
        whole = lists[0] if len(lists) == 1 else [whole]
    return "JSON", list(enumerate(whole, 1))


def _parsed_line(line: str) -> object:
    try:
        return orjson.loads(line)
    except orjson.JSONDecodeError:
        return line


def _text(value: object) -> str:
    if isinstance(value, str):
        return value.replace("\x00", "")
    if isinstance(value, float):
        return number_text(value)
    if isinstance(value, list) and not any(isinstance(entry, list) for entry in value):
        return ";".join(map(_text, value))
    try:
        return "" if value is None else orjson.dumps(value).decode()
    except orjson.JSONEncodeError:
        raise Refused("The JSON nests too deeply. Send flat rows.") from None
