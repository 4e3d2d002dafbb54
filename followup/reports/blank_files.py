"""An empty file of each kind, to fill in."""

from followup.plant.columns import usual_columns
from followup.reports.csv_file import as_csv
from followup.reports.xlsx_file import workbook


def blank_file(kind: str, *, as_workbook: bool = False) -> bytes:
    columns = [column.name for column in usual_columns(kind)]
    return workbook({kind: (columns, [])}) if as_workbook else as_csv([], columns).encode()
