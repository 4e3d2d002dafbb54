"""Mends rows of delimited text in which a text was not quoted, although it holds a line break or the separator."""

import re
from collections.abc import Callable, Iterator, Sequence

_GOES_ON = re.compile(r" [^\W\d_]|[a-z]+ [a-z]+ [a-z]")  # as a sentence does after a comma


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


def run_over_test(later_headings: Sequence[str]) -> Callable[[str], object] | None:
    """Tells by the cell after a text whether the text may have run over into it. None where there is no such cell."""
    return None if not later_headings else _GOES_ON.match if any(later_headings) else bool


def with_whole_text(cells: Sequence[str], text: int, headings: Sequence[str], separator: str) -> Sequence[str]:
    """Join to the cell at `text` what has run over into the unused columns after it.

    That is whatever stands beyond the last heading, and a cell that goes on with the sentence.
    """
    is_padded = any(cell[:1] == " " for cell in cells[: text + 1])
    end = text + 1
    while end < min(len(cells), len(headings)) and cells[end].strip():
        if any(headings[end:]) and (is_padded or not _GOES_ON.match(cells[end])):
            break
        end += 1
    return (*cells[:text], separator.join(cells[text:end]), *cells[text + 1 :]) if end > text + 1 else cells
