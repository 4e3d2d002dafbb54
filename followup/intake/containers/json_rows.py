"""A JSON array of rows, JSON Lines, or the reply of a web service such as SAP's OData or Maximo's REST and OSLC."""

import json
import re
from collections.abc import Callable, Iterable, Iterator
from itertools import chain

import orjson

from followup.errors import Refused, TooLarge
from followup.intake.containers.packed_rows import OMITTED
from followup.intake.containers.sheet import Sheet, number_text
from followup.intake.limits import MAX_JSON_REPLY_BYTES, check_size

JsonObject = dict[str, object]
Items = Callable[[], Iterator[tuple[int, object]]]  # gives each item with its line, as often as it is called
NO_HEADINGS = "(no keys)"  # heads the sheet of an empty array

# The keys of a reply, in lower case and without a prefix such as `oslc:`, `@odata.` or `__`.
_ROW_LISTS = ("member", "results", "value", "d")
_LINK_TO_ANOTHER_PAGE = re.compile(
    r"next(page)?(link|token|cursor|url|recordsurl)?|prev(ious)?page|has(more|next)(page)?|continuationtoken"
)
_TOTAL = re.compile(r"(rs|records)?total(count|records|results|rows|items|elements|entries|size)?|(result)?count")
_PAGE_NUMBERS = ("totalpages", "pagenum")

_SAP_ITEMS = ("to_Item", "to_ItemCause")  # a notification gets a row for each, as in SAP's own lists
_DEEPEST_LIST = 4
_ARRAY_START, _BETWEEN_ITEMS, _ARRAY_END = map(re.compile, (r"\s*\[\s*", r"\s*,\s*", r"\s*\]\s*"))
_FILLED_LINE = re.compile(r"\S.*")


def read_json(text: str) -> Sheet:
    """Read JSON objects as the rows of a sheet, with their keys as its headings.

    A row's line is its number among the rows, or its line in JSON Lines. An item that is not an object is put in a
    cell beyond the last heading, so that the table reports that row as faulty.
    """
    container, items = _items(text)
    headings = list(dict.fromkeys(name for _, item in items() if isinstance(item, dict) for name in item))
    check_size(0, len(headings))
    rows = ((line, _cells(item, headings)) for line, item in items())
    return Sheet(container).fill(chain([(0, list(map(_text, headings)) or [NO_HEADINGS])], rows))


def _cells(item: object, headings: list[str]) -> list[str]:
    if isinstance(item, dict):
        return [_text(item[heading]) if heading in item else OMITTED for heading in headings]
    return [""] * max(len(headings), 1) + [_text(item)]


def _items(text: str) -> tuple[str, Items]:
    """The name of the container, and its items. An array and JSON Lines are parsed an item at a time."""
    if start := _ARRAY_START.match(text):
        _check_not_pages(next(_in_the_array(text, start.end()), None))
        return "JSON", lambda: _numbered_rows(_in_the_array(text, start.end()))
    lines = _FILLED_LINE.finditer(text)
    first_line = next(lines)
    if next(lines, None) and isinstance(first_item := _parsed_line(first_line[0]), dict):
        _check_not_pages(first_item)
        return "JSON Lines", lambda: _by_line(text)
    if len(text) > MAX_JSON_REPLY_BYTES:
        raise TooLarge(
            f"The reply is larger than {MAX_JSON_REPLY_BYTES // 10**6} MB. Save just its array of records, which may "
            "be longer, or ask for a period at a time."
        )
    try:
        reply = orjson.loads(text)
    except orjson.JSONDecodeError as error:
        raise _broken(error) from None
    if (rows := _row_list(reply)) is not None:
        _check_complete(reply, len(rows))
    return "JSON", lambda: _numbered_rows([reply.get("d", reply)] if rows is None else rows)


def _broken(error: json.JSONDecodeError) -> Refused:
    return Refused(f"The JSON is broken at line {error.lineno}: {error.msg}. Export it again.")


def _in_the_array(text: str, position: int) -> Iterator[object]:
    """The standard decoder finds where an item ends. The other, which is stricter, reads it."""
    decoder, has_more = json.JSONDecoder(), not _ARRAY_END.fullmatch(text, position)
    try:
        while has_more:
            end = decoder.raw_decode(text, position)[1]
            if isinstance(item := _parsed_line(written := text[position:end]), str) and item == written:
                raise json.JSONDecodeError("this value is not allowed", text, position)
            yield item
            if comma := _BETWEEN_ITEMS.match(text, end):
                position = comma.end()
            elif has_more := not _ARRAY_END.fullmatch(text, end):
                raise json.JSONDecodeError("expected a comma, or the end of the array and of the file", text, end)
    except RecursionError:
        raise Refused("The JSON nests too deeply. Send flat rows.") from None
    except json.JSONDecodeError as error:
        raise _broken(error) from None
    except ValueError:
        raise _broken(json.JSONDecodeError("a number is too long", text, position)) from None


def _numbered_rows(items: Iterable[object]) -> Iterator[tuple[int, object]]:
    return enumerate(chain.from_iterable(map(_rows_of, items)), 1)


def _by_line(text: str) -> Iterator[tuple[int, object]]:
    for number, line in enumerate(re.finditer("(?m)^.*", text), 1):
        if line[0].strip():
            yield number, _parsed_line(line[0])


def _named_lists(reply: JsonObject) -> dict[str, list[object]]:
    return {name: value for name, value in reply.items() if _plain_key(name) in _ROW_LISTS and isinstance(value, list)}


def _check_not_pages(item: object) -> None:
    if isinstance(item, dict) and any(rows and isinstance(rows[0], dict) for rows in _named_lists(item).values()):
        raise Refused("The file holds whole replies, each one page. Join the records of all pages into one array.")


def _plain_key(name: str) -> str:
    return name.replace(".", ":").rpartition(":")[2].replace("_", "").lower()


def _row_list(reply: JsonObject, depth: int = _DEEPEST_LIST) -> list[object] | None:
    """The list of rows that a reply wraps. None where the object is itself a row."""
    inner = {name: value for name, value in reply.items() if not name.startswith("to_")}
    if named := _named_lists(inner):
        if len(filled := [name for name in named if named[name]]) > 1:
            raise Refused(f"The reply has two lists, '{filled[0]}' and '{filled[1]}'. Join them, or remove one.")
        return max(named.values(), key=len)
    lists = [value for value in inner.values() if value and isinstance(value, list) and isinstance(value[0], dict)]
    if not lists and depth:
        deeper = (_row_list(value, depth - 1) for value in inner.values() if isinstance(value, dict))
        lists = [found for found in deeper if found is not None]
    return lists[0] if len(lists) == 1 else None


def _about_the_rows(reply: JsonObject, depth: int = _DEEPEST_LIST) -> Iterator[tuple[str, object]]:
    for name, value in reply.items():
        yield name, value
        if isinstance(value, dict) and depth:
            yield from _about_the_rows(value, depth - 1)
        elif _plain_key(name) == "links" and isinstance(value, list):
            yield from ((str(link.get("rel")), link.get("href")) for link in value if isinstance(link, dict))


def _check_complete(reply: JsonObject, rows: int) -> None:
    """One page would pass for the whole period, and so hide the failures on the others."""
    for name, value in _about_the_rows(reply):
        digits = _text(value) if isinstance(value, str | int | float) else ""
        plain, number = _plain_key(name), int(digits) if digits.isdecimal() and len(digits) < 20 else 0
        if _LINK_TO_ANOTHER_PAGE.fullmatch(plain) and value:
            sign = f"it has '{name}'"
        elif (_TOTAL.fullmatch(plain) and number > rows) or (plain in _PAGE_NUMBERS and number > 1):
            sign = f"it has {rows:,} of the records, and '{name}' is {number:,}"
        else:
            continue
        raise Refused(
            f"The file is one page of a longer list: {sign}. Ask for all the records in one reply, or join the "
            "records of all pages into one array."
        )


def _rows_of(item: object, levels: int = len(_SAP_ITEMS)) -> list[object]:
    if not isinstance(item, dict):
        return [item]
    if isinstance(attributes := item.get("Attributes"), dict):  # Maximo's older REST interface
        item = item | {name: v.get("content") if isinstance(v, dict) else v for name, v in attributes.items()}
        del item["Attributes"]
    if not (links := [name for name in _SAP_ITEMS if name in item]) or not levels:
        return [item]
    own = {name: value for name, value in item.items() if name not in links}
    parts = [row for name in links for part in _linked(item[name]) for row in _rows_of(part, levels - 1)]
    return [own | part | own for part in parts if isinstance(part, dict)] or [own]


def _linked(link: object) -> list[JsonObject]:
    """The entities behind an OData link, less those that are deleted. A link that was not expanded has none."""
    if isinstance(link, dict) and isinstance(results := link.get("results"), list):
        _check_complete(link, len(results))
        link = results
    parts = link if isinstance(link, list) else []
    return [part for part in parts if isinstance(part, dict) and part.get("IsDeleted") not in (True, "X", "true")]


def _parsed_line(line: str) -> object:
    try:
        return orjson.loads(line)
    except orjson.JSONDecodeError:
        return line


def _text(value: object) -> str:
    if isinstance(value, str):
        return value.replace("\x00", "").replace("\ufeff", "")
    if isinstance(value, float):
        return number_text(value)
    if isinstance(value, list) and not any(isinstance(entry, list) for entry in value):
        return ";".join(map(_text, value))
    try:
        return "" if value is None else orjson.dumps(value).decode()
    except orjson.JSONEncodeError:
        raise Refused("The JSON nests too deeply. Send flat rows.") from None
