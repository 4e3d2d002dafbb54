"""Makes the texts of an HTML table safe to parse.

Maintenance systems write them unescaped, and a parser lets a `<!--` or `<title>` in one swallow the rows after it.
"""

import html
import re
from collections import Counter
from collections.abc import Sequence

from followup.errors import Refused
from followup.plant.names import loose_key

_ROW_START = re.compile(r"<tr(?:\s[^<>]*)?>", re.IGNORECASE)
_CELL_START = re.compile(r"<t[dh](?:\s[^<>]*)?>", re.IGNORECASE)
_TAG = re.compile(r"<[^<>]*>")
_FEWEST_COLUMNS = 2

_FOR_OFFICE_ONLY = re.compile(r"<!--\[if (?:(?!<!--\[if ).)*?<!\[endif\]-->", re.DOTALL)  # may hold whole tables
_CELL = re.compile(
    r"(?P<start><t[dh](?:\s[^<>]*)?>)(?P<content>(?:[^<]++|<(?!/t[dh]\s*>|t[dhr](?:\s[^<>]*)?>))*+)(?P<end></t[dh]\s*>)?",
    re.IGNORECASE,
)
_FORMATTING = (
    "a|abbr|b|big|br|button|center|code|div|em|font|h[1-6]|hr|i|img|input|label|li|nobr|ol|p|pre|s|small|span|strike|"
    r"strong|sub|sup|u|ul|wbr|[ovwx]:\w+"
)
_STRUCTURE = "table|caption|colgroup|col|thead|tbody|tfoot|tr|body|html|form"
_ATTRIBUTES = r"""(?:\s+[\w:-]+\s*=\s*(?:"[^"<]*"|'[^'<]*'|[^\s<>]+)|\s+(?:nowrap|checked|disabled|[ovwx]:\w+))*\s*/?"""


def _stray_bracket(tags: str) -> re.Pattern[str]:
    """Matches what is markup as a group, and any other `<` without one."""
    return re.compile(rf"(<!--[^<>]*-->|<!\[(?:end)?if[^<>]*>|</?(?:{tags}){_ATTRIBUTES}>)|<", re.IGNORECASE)


_IN_A_CLOSED_CELL = _stray_bracket(_FORMATTING)
_IN_AN_OPEN_CELL = _stray_bracket(f"{_FORMATTING}|{_STRUCTURE}")  # it holds a table, or its end tag is left out


def with_texts_escaped(page: str) -> str:
    """Inside a cell, only well-formed formatting stays markup."""

    def escaped(cell: re.Match[str]) -> str:
        if "<" not in cell["content"]:
            return cell[0]
        stray = _IN_A_CLOSED_CELL if cell["end"] else _IN_AN_OPEN_CELL
        return cell["start"] + stray.sub(lambda found: found[1] or "&lt;", cell["content"]) + (cell["end"] or "")

    return _CELL.sub(escaped, _FOR_OFFICE_ONLY.sub("", page))


def check_no_row_is_swallowed(page: str, rows: Sequence[Sequence[str]]) -> None:
    """Refuse a page whose source has more rows of the usual width than were read from it."""
    written = [_CELL_START.split(row)[1:] for row in _ROW_START.split(page)[1:]]
    width, count = max(Counter(map(len, written)).items(), key=lambda each: each[0] * each[1], default=(0, 0))
    if width < _FEWEST_COLUMNS or count <= sum(len(row) == width for row in rows):
        return
    read = {tuple(map(loose_key, row[:2])) for row in rows}
    starts = ([html.unescape(_TAG.sub("", cell)).strip() for cell in cells[:2]] for cells in written)
    for line, (cells, start) in enumerate(zip(written, starts, strict=True), 1):
        if len(cells) == width and tuple(map(loose_key, start)) not in read:
            raise Refused(
                f"Markup in a text above table row {line} ({' | '.join(start)[:80]}) would hide that row. Remove the "
                "markup from that text, or export the list as xlsx or CSV."
            )
