"""How large an upload may be. The size of the file itself is a setting."""

from collections import Counter
from collections.abc import Iterable, Sequence

from followup.errors import Problem, Refused, TooLarge

MAX_ROWS = 5_000_000
MAX_COLUMNS = 500
MAX_CELLS = 100_000_000
MAX_SHEET_CELLS = 50_000_000  # a workbook's sheet is held as a full rectangle
MAX_UNPACKED_BYTES = 2_000_000_000

# These formats are parsed whole.
MAX_MARKUP_CELLS = 1_500_000
MAX_MARKUP_BYTES = 150_000_000
MAX_JSON_REPLY_BYTES = 50_000_000

MAX_CELL_LENGTH = 1_000_000
MAX_REJECTED_ROWS = 100_000


def check_size(rows: int, columns: int) -> None:
    """Raise TooLarge if a sheet of this many rows and columns is over a limit."""
    if columns > MAX_COLUMNS:
        raise TooLarge(f"A row has more than {MAX_COLUMNS} columns. Delete stray cells, or export fewer columns.")
    if rows > MAX_ROWS or rows * columns > MAX_CELLS:
        raise TooLarge(
            f"The file has more than {MAX_ROWS:,} rows or {MAX_CELLS:,} cells. Export it a period at a time."
        )


def check_markup_size(size: int, cells: int = 0) -> None:
    if size > MAX_MARKUP_BYTES or cells > MAX_MARKUP_CELLS:
        raise TooLarge(
            f"The file is a web page or XML of more than {MAX_MARKUP_CELLS:,} cells or {MAX_MARKUP_BYTES // 10**6} MB. "
            "Export it as CSV or xlsx, or a period at a time."
        )


def check_cell_lengths(cells: Sequence[str], lines: Sequence[int], together: int) -> None:
    """`together` is the length of all the cells."""
    for line, cell in zip(lines, cells, strict=True) if together > MAX_CELL_LENGTH else ():
        if len(cell) > MAX_CELL_LENGTH:
            raise TooLarge(
                f"Line {line} has a cell of {len(cell):,} characters, and the limit is {MAX_CELL_LENGTH:,}. Export the "
                "list without attachments or pictures."
            )


def check_rejected(count: int, problems: Iterable[Problem]) -> None:
    """So many unreadable rows have one cause, and nobody could settle them one by one."""
    if count > MAX_REJECTED_ROWS:
        every = list(problems)
        ((column, _),) = Counter(problem.column for problem in every).most_common(1)
        raise Refused(
            f"More than {MAX_REJECTED_ROWS:,} of its rows cannot be read. Mend the export, or the profile that maps "
            "its columns. Most are like these:",
            [problem for problem in every if problem.column == column][:3],
        )
