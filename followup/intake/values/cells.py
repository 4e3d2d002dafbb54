"""The text of a cell, without what only the program that saved it put there."""

import re
from collections.abc import Sequence

NO_TEXT = {"-", "–", "—", "#", "null", "n/a", "n.a.", "#n/a", "nan"}  # what exports write for an empty cell

_EXCEL_TEXT = re.compile(r'="(?P<text>.*)"')
_INVISIBLE = dict.fromkeys(map(ord, "\u200b\u200e\u200f\u2060\xad"))


def clean(cell: str) -> str:
    """A cell without outer spaces, invisible marks, or the ="…" that keeps Excel from dropping leading zeros."""
    cell = (cell if cell.isascii() else cell.translate(_INVISIBLE)).strip()
    return wrapped["text"] if cell[:1] == "=" and (wrapped := _EXCEL_TEXT.fullmatch(cell)) else cell


def cleaned(cells: Sequence[str]) -> list[str]:
    """`clean` applied to many cells, with a quicker path where they need only be stripped."""
    joined = "".join(cells)
    return list(map(str.strip if joined.isascii() and '="' not in joined else clean, cells))


_MONTH = "(?:jan|feb|m[aä]r|apr|ma[yi]|jun|jul|aug|sep|o[ck]t|nov|de[czs])[a-z]{0,6}"
_TAKEN_FOR_ANOTHER_THING = re.compile(
    rf"'*(?:[=+\-@#\t\r\n].*|err:\d+|true|false|0\d+|\d{{12,}}|[$€£(]?\d*[.,]?\d+ ?(?:e[+-]?\d+|[%)]|[ap]m?)|[$€£]\d+"
    rf"|\d*(?:[-/.,: ]+\d+)+\.?|(?:\d\d?[-/. ]*)?{_MONTH}[-/. ]*\d+|\d+[-/. ]*{_MONTH})",
    re.IGNORECASE | re.DOTALL,
)


def guarded(text: str) -> str:
    """With an apostrophe before it, where a spreadsheet would take it for a formula, a date or a number."""
    return f"'{text}" if _TAKEN_FOR_ANOTHER_THING.fullmatch(text) else text


def unguarded(text: str) -> str:
    return text[1:] if text[:1] == "'" and _TAKEN_FOR_ANOTHER_THING.fullmatch(text) else text
