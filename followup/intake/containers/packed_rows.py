"""Rows of text, held as compressed columns. A long file takes little memory, and one column is quick to go through."""

from bisect import bisect_right
from collections.abc import Iterable, Iterator, Sequence
from itertools import accumulate, chain, islice, zip_longest
from typing import overload

from followup.intake.limits import check_cell_lengths
from followup.packing import packed, unpacked

Cells = Sequence[str]
ROWS_IN_A_PART = 1000


class Omitted(str):
    """An empty cell that a JSON row left out, rather than cleared."""


OMITTED = Omitted()
_BETWEEN_CELLS, _FOR_OMITTED = "\0", "\ufeff"  # the readers leave neither in a cell


class Part:
    """Some consecutive rows, with the line of each in the file."""

    def __init__(self, lines: Sequence[int], rows: Sequence[Cells]) -> None:
        self.lines = range(lines[0], lines[-1] + 1) if lines[-1] - lines[0] == len(lines) - 1 else lines
        widths = list(map(len, rows))
        self.width = max(widths)
        self._widths = widths if min(widths) < self.width else None
        self._columns = [self._packed(cells) for cells in zip_longest(*rows, fillvalue="")]

    def _packed(self, cells: Cells) -> bytes:
        if not all(cells) and Omitted in set(map(type, cells)):
            cells = [_FOR_OMITTED if cell is OMITTED else cell for cell in cells]
        text = _BETWEEN_CELLS.join(cells)
        check_cell_lengths(cells, self.lines, together=len(text))
        return packed(text.encode())

    @property
    def is_ragged(self) -> bool:
        return self._widths is not None

    def column(self, position: int) -> list[str]:
        text = unpacked(self._columns[position]).decode()
        cells = text.split(_BETWEEN_CELLS)
        return [OMITTED if cell == _FOR_OMITTED else cell for cell in cells] if _FOR_OMITTED in text else cells

    def rows(self) -> list[Cells]:
        rows: list[Cells] = list(zip(*map(self.column, range(self.width)), strict=True))
        return [row[:width] for row, width in zip(rows, self._widths, strict=True)] if self._widths else rows


def in_parts(numbered: Iterable[tuple[int, Cells]]) -> Iterator[tuple[Sequence[int], Sequence[Cells]]]:
    """The lines and the rows of each part."""
    remaining = iter(numbered)
    while some := list(islice(remaining, ROWS_IN_A_PART)):
        lines, rows = zip(*some, strict=True)
        yield lines, rows


class PackedRows(Sequence[Cells]):
    """It is quick to read in order, and a slice of it is only a view."""

    def __init__(self, parts: Iterable[Part]) -> None:
        self.parts = list(parts)
        self._starts = list(accumulate((len(part.lines) for part in self.parts), initial=0))
        self._chosen = range(self._starts[-1])
        self._open: dict[int, list[Cells]] = {}  # the rows of the part that was read last, by its number

    def __len__(self) -> int:
        return len(self._chosen)

    @overload
    def __getitem__(self, index: int) -> Cells: ...

    @overload
    def __getitem__(self, index: slice) -> "PackedRows": ...

    def __getitem__(self, index: int | slice) -> "Cells | PackedRows":
        if isinstance(index, slice):
            view = PackedRows(self.parts)
            view._chosen, view._open = self._chosen[index], self._open
            return view
        row = self._chosen[index]
        number = bisect_right(self._starts, row) - 1
        if number not in self._open:
            self._open.clear()
            self._open[number] = self.parts[number].rows()
        return self._open[number][row - self._starts[number]]

    def __iter__(self) -> Iterator[Cells]:
        if len(self) == self._starts[-1]:
            return chain.from_iterable(part.rows() for part in self.parts)
        return map(self.__getitem__, range(len(self)))

    def parts_from(self, start: int) -> Iterator[Part]:
        """Without the rows before `start`."""
        for first, part in zip(self._starts, self.parts, strict=False):
            if first >= start:
                yield part
            elif start - first < len(part.lines):
                yield Part(part.lines[start - first :], part.rows()[start - first :])
