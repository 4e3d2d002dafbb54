"""What every container comes down to: rows of text."""

import re
from array import array
from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field

from followup.intake.containers.packed_rows import Cells, PackedRows, Part, in_parts
from followup.intake.limits import MAX_COLUMNS, check_size

Recogniser = Callable[[Sequence[str]], int]  # how many of a row's cells are known headings

UNCALCULATED = "#UNCALCULATED"  # stands for the result of a formula that was never calculated
_ERROR = re.compile(
    r"#(N/A|N/D|NV|REF!|BEZUG!|VALUE!|VALOR!|WERT!|DIV/0!|NAME\?|NUM!|NULL!|SPILL!|CALC!|UNCALCULATED)|Err:\d+"
)
_MOST_ABOVE_THE_DATA = 200  # rows of titles and headings
_LOOKS_GROUPED = re.compile(r"[1-9]\d{0,2}\.\d{3}")


@dataclass
class Sheet:
    """One table of a file, as text: the rows that are not blank, and the line of each in the file."""

    container: str  # the file's format, in the words of the import report
    name: str | None = None
    separator: str = ""  # of delimited text, where a stray one or a line break can shift the cells
    hidden: bool = False
    number: int = 0  # its place among the file's sheets
    rows: PackedRows = field(default_factory=lambda: PackedRows(()))
    lines: Sequence[int] = ()
    widths: Counter[int] = field(default_factory=Counter)  # how many rows have each
    counts_from_1904: bool = False  # its day numbers
    notes: list[str] = field(default_factory=list)  # on what was mended
    unclear: dict[int, str] = field(default_factory=dict)  # by position: why a column's values may be wrong

    def change(self, changed: Callable[[int, Cells], Cells]) -> None:
        """Replace each row by what a function makes of its index and its cells."""
        self.fill((line, changed(n, cells)) for n, (line, cells) in enumerate(zip(self.lines, self.rows, strict=True)))

    def fill(self, numbered: Iterable[tuple[int, Cells]]) -> "Sheet":
        """Take the numbered rows that are not blank, and return the sheet. Raises TooLarge past a size limit."""
        parts, all_lines, self.widths = [], array("i"), Counter()
        for lines, rows in in_parts(filter(_is_filled, numbered)):
            if max(map(len, rows)) > MAX_COLUMNS:
                rows = list(map(_without_blanks_beyond_the_limit, rows))
            all_lines.extend(lines)
            self.widths.update(map(len, rows))
            check_size(len(all_lines) - _MOST_ABOVE_THE_DATA, max(self.widths))
            parts.append(Part(lines, rows))
        self.rows, self.lines = PackedRows(parts), all_lines
        return self


def _is_filled(numbered: tuple[int, Cells]) -> bool:
    return any(map(str.strip, numbered[1]))


def _without_blanks_beyond_the_limit(cells: Cells) -> Cells:
    width = len(cells)
    while width > MAX_COLUMNS and not cells[width - 1]:
        width -= 1
    return cells[:width]


def error_in(text: str) -> str | None:
    """What to tell the user of a cell that holds a spreadsheet's error in place of a value."""
    if not _ERROR.fullmatch(text):
        return None
    if text == UNCALCULATED:
        return "is a formula that was never calculated: open the file in a spreadsheet program, and save it"
    return "is a spreadsheet's error: mend the formula, or type the value"


def number_text(number: float) -> str:
    """A stored number as text that cannot be taken for one with a thousands separator."""
    text = str(int(number)) if number % 1 == 0 and abs(number) < 1e19 else f"{number:.15g}"
    return text + "0" if _LOOKS_GROUPED.fullmatch(text) else text
