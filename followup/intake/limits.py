"""How large an upload may be. The size of the file itself is a setting."""

from followup.errors import TooLarge

MAX_ROWS = 5_000_000
MAX_COLUMNS = 500
MAX_CELLS = 100_000_000
MAX_SHEET_CELLS = 50_000_000  # a workbook's sheet is held as a full rectangle
MAX_UNPACKED_BYTES = 2_000_000_000


def check_size(rows: int, columns: int) -> None:
    """Raise TooLarge if a sheet of this many rows and columns is over a limit."""
    if columns > MAX_COLUMNS:
        raise TooLarge(f"A row has more than {MAX_COLUMNS} columns. Delete stray cells, or export fewer columns.")
    if rows > MAX_ROWS or rows * columns > MAX_CELLS:
        raise TooLarge(
            f"The file has more than {MAX_ROWS:,} rows or {MAX_CELLS:,} cells. Export it a period at a time."
        )
