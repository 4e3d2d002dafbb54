"""A register as a file that can be changed in a spreadsheet and imported again."""

from followup.intake.containers.sheet import error_in
from followup.intake.values.cells import clean, guarded, unguarded
from followup.plant.columns import RegisterKind, usual_columns
from followup.plant.files import File
from followup.plant.registers.as_rows import Cell
from followup.reports.xlsx_file import workbook
from followup.services.context import Service
from followup.services.imports.design.register_files import register_csv
from followup.services.results.site.registers import register_rows


def register_export(service: Service, site: str, kind: RegisterKind, *, as_workbook: bool) -> File:
    columns, rows = [column.name for column in usual_columns(kind)], register_rows(service, site, kind)
    if not as_workbook:
        return File(f"{kind}.csv", register_csv(kind, columns, rows))
    cells = (list(map(_in_a_workbook, row.values())) for row in rows)
    return File(f"{kind}.xlsx", workbook({kind: (columns, cells)}, rounded=False))


def _in_a_workbook(value: Cell) -> Cell:
    """A workbook knows a text as one, so it needs an apostrophe only where the import itself would misread it."""
    is_misread = isinstance(value, str) and (error_in(value) or unguarded(clean(value)) != value)
    return guarded(str(value)) if is_misread else value
