"""Reads an upload, be it a file, a workbook or a folder's files, into tables of known kinds."""

from collections.abc import Sequence
from dataclasses import dataclass, field

from followup.errors import Problem
from followup.intake.columns.guessing.mapping import MappingGuess
from followup.intake.columns.sheet_layouts import ReadOptions, SheetFinder, kind_named, place_of, refusals_naming
from followup.intake.records.orders_as_tests import OrdersAsTests
from followup.intake.records.record_rows import Records, read_records
from followup.intake.registers.register_rows import register_rows
from followup.intake.rows.table import Table
from followup.intake.values.dates import DateOrder
from followup.plant.columns import KINDS, RECORD_KINDS
from followup.plant.files import File
from followup.plant.registers.sif_rows import Row

__all__ = ["Parsed", "ReadOptions", "kind_named", "read_upload"]


@dataclass
class Parsed:
    """What was read from one file or sheet.

    Failures, tests, demands and bypasses fill `records`. A register fills `rows`, and `problems` for its bad cells.
    `filtered` counts the rows that the profile's filters left out. With a `guess`, the profile was made from it.
    """

    file: File
    table: Table
    date_order: DateOrder | None
    filtered: int
    guess: MappingGuess | None = None
    records: Records | None = None
    rows: list[Row] = field(default_factory=list)
    problems: list[Problem] = field(default_factory=list)

    @property
    def kind(self) -> str:
        return self.table.layout.kind

    @property
    def place(self) -> str:
        """The file and sheet, as a message names them."""
        return place_of(self.file, self.table.sheet)


def read_upload(files: Sequence[File], options: ReadOptions) -> tuple[list[Parsed], list[str]]:
    """Read the files of one upload. Raises Refused if one of them cannot be read.

    Returns the tables in the order in which they must be stored, and a note on each sheet that was passed over.
    """
    parsed: list[Parsed] = []
    finder = SheetFinder(options)
    for file in files:
        for sheet, layout, guess in finder.sheets_to_read(file):
            with refusals_naming(place_of(file, sheet)):
                own, *tests = _parse(file, Table(sheet, layout), options)
            own.guess = guess
            parsed += [own, *tests]
    return sorted(parsed, key=lambda entry: KINDS.index(entry.kind)), finder.notes


def _parse(file: File, table: Table, options: ReadOptions) -> list[Parsed]:
    """The table, and after it the tests that its profile finds among its orders."""
    if profile := table.layout.profile:
        profile.check(options.policy)
    order, skip = table.date_order(options.date_order), table.filtered()
    if not (profile and profile.proof_tests):
        return [_read(file, table, options, order, skip)]
    orders = OrdersAsTests(table, profile, profile.proof_tests, options.policy, order)
    tests = _read(file, orders.table, options, order, set())
    if tests.records:
        tests.records.notes += orders.notes
    return [_read(file, table, options, order, skip | orders.harmless), tests]


def _read(file: File, table: Table, options: ReadOptions, order: DateOrder | None, skip: set[int]) -> Parsed:
    parsed = Parsed(file=file, table=table, date_order=order, filtered=len(skip))
    if table.layout.kind in RECORD_KINDS:
        parsed.records = read_records(table, options.policy, order, skip)
        parsed.filtered -= parsed.records.kept_for_their_text
    else:
        parsed.rows, parsed.problems = register_rows(table, options.policy, order, skip)
    return parsed
