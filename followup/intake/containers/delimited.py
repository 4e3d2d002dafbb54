"""Delimited text, and SAP's list framed in bars and dashes."""

import csv
import re
from collections import Counter
from collections.abc import Iterable, Iterator
from itertools import chain, islice, pairwise
from typing import NamedTuple

from followup.intake.containers.sheet import Recogniser, Sheet

_SEPARATORS = {",": "comma", ";": "semicolon", "\t": "tab", "|": "bar"}
_DECLARATION = re.compile(r'"?sep=(?P<separator>.)"?[,;\t ]*', re.IGNORECASE)
_RULED_LINE = re.compile(r"[-=+|: ]*-{3}[-=+|: ]*")
_LINE_BREAK = re.compile(r"\r+\n|\r")
_SAMPLE_LINES = 250
_LINES_AT_ONCE = 200
_LONGEST_CELL_LINES = 2000

csv.field_size_limit(2**31 - 1)


class _SeparatorFit(NamedTuple):
    """How well a separator splits the first lines. Fits are compared field by field, and the greatest wins."""

    known_headings: int
    rows_of_equal_width: int
    width: int  # that of the heading row, or the commonest where no heading is known


def read_text(pieces: Iterable[str], encoding: str, recognise: Recogniser) -> Sheet:
    """Read a framed list or delimited text. Unless a `sep=` line declares the separator, the best fit is taken."""
    later = chain.from_iterable(_lines_of(pieces))
    sample = list(islice(later, _SAMPLE_LINES))
    if any(_RULED_LINE.fullmatch(line) for line in sample) and any(
        _is_framed(line) and not _RULED_LINE.fullmatch(line) for line in sample
    ):
        return Sheet(f"framed list, {encoding}", separator="|").fill(_framed_rows(sample, later, recognise))
    if declared := _DECLARATION.fullmatch(sample[0]):
        sample[0] = ""
    if declared and declared["separator"] not in '"\n':
        separator = declared["separator"]
    else:
        separator = max(_SEPARATORS, key=lambda candidate: _separator_fit(sample, candidate, recognise))
    width = _separator_fit(sample, separator, recognise).width
    container = f"{_SEPARATORS.get(separator, repr(separator))}-separated text, {encoding}"
    return Sheet(container, separator=separator).fill(_rows(chain(sample, later), separator, width))


def _lines_of(pieces: Iterable[str]) -> Iterator[list[str]]:
    unfinished = ""
    for piece in pieces:
        text = unfinished + piece
        whole = text.rstrip("\r")  # the next piece may begin with the rest of this line break
        *lines, unfinished = (_LINE_BREAK.sub("\n", whole) if "\r" in whole else whole).split("\n")
        unfinished += text[len(whole) :]
        yield lines
    yield [unfinished.rstrip("\r")]


def _separator_fit(sample: list[str], separator: str, recognise: Recogniser) -> _SeparatorFit:
    rows = [cells for _, cells in _rows([line[:50_000] for line in sample], separator, 0) if len(cells) > 1]
    if not rows:
        return _SeparatorFit(known_headings=0, rows_of_equal_width=0, width=1)
    heading = max(rows, key=recognise)
    known_headings = known if (known := recognise(heading)) > 1 else 0  # one may be a word in a text
    commonest_width, rows_of_equal_width = Counter(map(len, rows)).most_common(1)[0]
    return _SeparatorFit(
        known_headings=known_headings,
        rows_of_equal_width=rows_of_equal_width,
        width=len(heading) if known_headings else commonest_width,
    )


def _rows(all_lines: Iterable[str], separator: str, width: int) -> Iterator[tuple[int, list[str]]]:
    """It holds only the next lines: enough of them to look for the end of the longest cell."""
    later, first = iter(all_lines), 1
    lines = list(islice(later, _LINES_AT_ONCE + _LONGEST_CELL_LINES))
    while lines:
        taken, end = 0, min(_LINES_AT_ONCE, len(lines))
        if rows := _well_formed_rows(lines[:end], separator):
            yield from enumerate(rows, first)
            taken = end
        while taken < end:
            cells, line_count = _row_at(lines, taken, separator, width)
            yield first + taken, cells
            taken += line_count
        del lines[:taken]
        lines += islice(later, taken)
        first += taken


def _well_formed_rows(lines: list[str], separator: str) -> list[list[str]] | None:
    """Split many lines at once if each is one well-formed row. None if any needs the closer look of `_row_at`."""
    text = "\n".join(["", *lines])
    is_padded = any(mark in text and (separator + mark in text or f"\n{mark}" in text) for mark in (' "', "  "))
    if is_padded or '\\"' in text or len(text) > 10_000 * len(lines):
        return None
    try:
        rows = list(csv.reader(lines, delimiter=separator, strict=True))
    except csv.Error:
        return None
    return rows if len(rows) == len(lines) else None


def _row_at(lines: list[str], index: int, separator: str, width: int) -> tuple[list[str], int]:
    """A row's cells, and how many lines it takes."""
    if '"' not in lines[index]:
        return lines[index].split(separator, 20_000), 1
    if '\\"' in lines[index] and len(cells := _with_escaped_quotes(lines[index], separator)) == width:
        return cells, 1
    following = (lines[i] + "\n" for i in range(index, min(index + _LONGEST_CELL_LINES, len(lines))))
    reader = csv.reader(following, delimiter=separator, strict=True, skipinitialspace=separator != " ")
    try:
        cells = next(reader)
    except csv.Error:
        cells = []
    spanned = lines[index : index + reader.line_num]
    if not cells or (len(spanned) > 1 and _swallows_rows(spanned, len(cells), separator, width)):
        return _split_with_stray_quotes(lines[index], separator), 1
    return cells, len(spanned)


def _with_escaped_quotes(line: str, separator: str) -> list[str]:
    """As databases write a quote, behind a backslash. Empty where the line is not well formed that way."""
    try:
        return next(csv.reader([line.replace('\\"', '""')], delimiter=separator, strict=True))
    except csv.Error:
        return []


def _swallows_rows(spanned: list[str], cell_count: int, separator: str, width: int) -> bool:
    """Whether two stray quotes, such as inch marks, only seem to enclose a text of several lines."""
    full_width = [len(_split_with_stray_quotes(line, separator)) >= width > 2 for line in spanned]
    like_a_row = [is_full and any(map(str.isdigit, line)) for is_full, line in zip(full_width, spanned, strict=True)]
    return any(like_a_row[1:-1]) or (full_width[0] and like_a_row[-1]) or (cell_count != width and any(like_a_row))


def _split_with_stray_quotes(line: str, separator: str) -> list[str]:
    """Split a line. A cell counts as quoted only where its quotes close it; any other quote is part of the text."""
    mark = re.escape(separator)
    cells = re.findall(rf'(?: *"((?:[^"]|"")*+)" *{mark}|([^{mark}]*){mark})', line + separator)
    return [quoted.replace('""', '"') or plain for quoted, plain in cells]


def _is_framed(line: str) -> bool:
    line = line.strip()
    return len(line) > 2 and line[0] == line[-1] == "|"


def _framed_rows(sample: list[str], later: Iterator[str], recognise: Recogniser) -> Iterator[tuple[int, list[str]]]:
    heading = max(filter(_is_framed, sample), key=lambda line: recognise(line.split("|")[:1000])).strip()
    bars = [position for position, character in enumerate(heading) if character == "|"]
    for number, line in enumerate(map(str.strip, chain(sample, later)), 1):
        if _RULED_LINE.fullmatch(line):
            continue
        if line.count("|") > len(bars) and len(line) == len(heading) and all(line[bar] == "|" for bar in bars):
            yield number, [line[left + 1 : right].strip() for left, right in pairwise(bars)]  # a bar inside a text
        else:
            yield number, [cell.strip() for cell in line.removeprefix("|").removesuffix("|").split("|")]
