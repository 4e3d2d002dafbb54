"""Mends records that lie in pieces: where a line break or a separator was not quoted, or a text goes on below."""

import re
from collections.abc import Callable, Iterator, Sequence
from itertools import takewhile, zip_longest


def rejoined(
    lines: Sequence[int], rows: Sequence[Sequence[str]], width: int, is_dated: Callable[[Sequence[str]], bool]
) -> Iterator[tuple[int, Sequence[str]]]:
    """Mend rows that an unquoted line break tore apart, where the pieces fit exactly and none starts like a row."""

    def shape(cell: str) -> str:
        return re.sub(r"[^\W\d]+", "a", re.sub(r"\d+", "0", cell.strip()))

    starts = {shape(cells[0]) for cells in rows if len(cells) >= width}
    position = 0
    while position < len(rows):
        line, cells = lines[position], rows[position]
        joined, end = cells, position + 1
        while len(joined) < width and shape(cells[0]) in starts and end < min(len(rows), position + 50):
            piece = rows[end]
            if shape(piece[0]) in starts or (is_dated(piece) and is_dated(cells)):
                break
            joined, end = [*joined[:-1], f"{joined[-1]}\n{piece[0]}", *piece[1:]], end + 1
        fits = len(joined) == width
        yield line, joined if fits else cells
        position = end if fits else position + 1


def with_whole_text(cells: Sequence[str], text: int, separator: str) -> Sequence[str]:
    """Join to the cell at `text` what has run over into the columns after it, none of which has a heading."""
    parts = [cells[text], *takewhile(str.strip, cells[text + 1 :])]
    return (*cells[:text], separator.join(parts), *[""] * (len(parts) - 1), *cells[text + len(parts) :])


def with_further_line(cells: Sequence[str], further: Sequence[str]) -> Sequence[str]:
    """A record with a row that only goes on with some of its cells."""
    pairs = zip_longest(cells, further, fillvalue="")
    return [f"{own}\n{more}".strip() if more.strip() else own for own, more in pairs]
