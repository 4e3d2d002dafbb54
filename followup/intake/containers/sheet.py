"""What every container comes down to: rows of text."""

import re
from array import array
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field

from followup.intake.limits import MAX_COLUMNS, check_size
from followup.intake.spool import spooled

Recogniser = Callable[[Sequence[str]], int]  # how many of a row's cells are known headings

UNCALCULATED = "#UNCALCULATED"  # stands for the result of a formula that was never calculated
_ERROR = re.compile(
    r"#(N/A|N/D|NV|REF!|BEZUG!|VALUE!|VALOR!|WERT!|DIV/0!|NAME\?|NUM!|NULL!|SPILL!|CALC!|UNCALCULATED)|Err:\d+"
)
_MOST_ABOVE_THE_DATA = 200  # rows of titles and headings
_LOOKS_GROUPED = re.compile(r"[1-9]\d{0,2}\.\d{3}")


class Omitted(str):
    """An empty cell that a JSON row left out, rather than cleared."""


OMITTED = Omitted()


@dataclass
class Sheet:
    """One table of a file, as text: the rows that are not blank, and the line of each in the file."""

    container: str  # the file's format, in the words of the import report
    name: str | None = None
    separator: str = ""  # of delimited text, where a stray one or a line break can shift the cells
    hidden: bool = False
    rows: Sequence[Sequence[str]] = ()
    lines: Sequence[int] = ()
    widths: Counter[int] = field(default_factory=Counter)  # how many rows have each, where `fill` has counted

    def fill(self, numbered: Iterable[tuple[int, list[str]]]) -> "Sheet":
        """Take the numbered rows that are not blank, and return the sheet. Raises TooLarge past a size limit."""
        lines, widths = array("i"), array("i")

        def rows() -> Iterator[list[str]]:
            widest = 0
            for line, cells in numbered:
                if not (cells and cells[0].strip()) and not any(map(str.strip, cells)):
                    continue
                if len(cells) > widest or not len(lines) % 2000:
                    while len(cells) > MAX_COLUMNS and not cells[-1]:
                        cells.pop()
                    widest = max(widest, len(cells))
                    check_size(len(lines) - _MOST_ABOVE_THE_DATA, widest)
                lines.append(line)
                widths.append(len(cells))
                yield cells

        self.rows, self.lines = spooled(rows()), lines
        self.widths = Counter(widths)
        return self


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
