"""Reads an upload, be it a file, a workbook or a folder's files, into tables of known kinds."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

from pydantic import BaseModel

from followup.errors import Problem, Refused
from followup.intake.columns.choices import ANY_KIND, ColumnChoices
from followup.intake.columns.fates import Fates, NotUnderstood, beside_the_table, fates_of, passed_over
from followup.intake.columns.guessing.mapping import MappingGuess
from followup.intake.columns.headings import Layout, recogniser
from followup.intake.columns.layouts import ROWS_SEARCHED, cells_at, headings_at, with_units
from followup.intake.columns.profiles import Profile
from followup.intake.columns.sheet_layouts import ReadOptions, SheetFinder, kind_named, place_of, refusals_naming
from followup.intake.containers import read_sheets
from followup.intake.containers.cell_notes import cell_notes
from followup.intake.containers.json_rows import NO_HEADINGS
from followup.intake.containers.sheet import Sheet
from followup.intake.containers.text import likely_code_page
from followup.intake.records.journal_events import layout_of_trips
from followup.intake.records.orders_as_tests import ADDED, OrdersAsTests
from followup.intake.records.record_rows import Records, read_records
from followup.intake.registers.register_rows import register_rows
from followup.intake.rows.table import Table
from followup.intake.values.cells import clean
from followup.intake.values.dates import DateOrder
from followup.plant.columns import KINDS, RECORD_KINDS
from followup.plant.files import File
from followup.plant.policy import Policy
from followup.plant.registers.sif_rows import Row

__all__ = ["Parsed", "ReadOptions", "Reading", "kind_named", "read_again", "read_upload"]


class Reading(BaseModel):
    """All that is needed to read a table of a file again as it was read at first.

    For the tests among the orders of an export, it is that of the export.
    """

    sheet: str | None
    sheet_number: int | None = None  # among all the file's sheets, since those of a web archive have no names
    headings: list[str]
    profile: Profile | None = None
    is_from_a_file: bool = False  # of the profile, which was not known by its name
    date_order: DateOrder | None
    code_page: str
    choices: ColumnChoices = ColumnChoices()

    def layout(self, kind: str, row: int = 0, choices: ColumnChoices | None = None) -> Layout:
        """`kind` is that of its import."""
        its_kind, its_choices = (
            self.profile.kind if self.profile else "failures" if self.choices.test_orders else kind,
            self.choices if choices is None else choices,
        )
        return Layout(kind=its_kind, profile=self.profile, row=row, headings=self.headings, choices=its_choices)

    @classmethod
    def of_an_earlier_release(cls, kind: str, headings: list[str], report: Mapping[str, Any]) -> "Reading":
        """From what its import reported, but without its profile."""
        _, _, encoding = report["container"].partition(", ")
        return cls(
            sheet=report["sheet"],
            headings=[heading for heading in headings if kind != "tests" or heading not in ADDED.values()],
            date_order=report["date_order"],
            code_page=encoding if encoding and not encoding.startswith("utf") else ReadOptions.code_page,
        )


@dataclass
class Parsed:
    """What was read from one file or sheet.

    Failures, tests, demands and bypasses fill `records`. A register fills `rows`, and `problems` for its bad cells.
    `filtered` counts the rows that the profile's filters left out. With a `guess`, the profile was made from it.
    """

    file: File
    table: Table
    reading: Reading
    filtered: int
    guess: MappingGuess | None = None
    records: Records | None = None
    has_a_new_profile: bool = False  # which the site is to keep
    rows: list[Row] = field(default_factory=list)
    problems: list[Problem] = field(default_factory=list)
    fates: Fates = field(default_factory=lambda: Fates([], [], {}, {}))

    @property
    def kind(self) -> str:
        return self.table.layout.kind

    @property
    def date_order(self) -> DateOrder | None:
        return self.reading.date_order

    @property
    def place(self) -> str:
        """The file and sheet, as a message names them."""
        return place_of(self.file, self.table.sheet)


def read_upload(files: Sequence[File], options: ReadOptions) -> tuple[list[Parsed], list[str]]:
    """Read the files of one upload. Raises Refused if one of them cannot be read.

    Returns the tables in the order in which they must be stored, and a note on each sheet that was passed over.
    """
    parsed: list[Parsed] = []
    finder, given = SheetFinder(options), options
    for file in files:
        first = len(parsed)
        if not given.is_code_page_stated:
            options = finder.options = replace(given, code_page=likely_code_page(file.content, given.code_page))
        for sheet, layout, guess, is_new in finder.sheets_to_read(file):
            with refusals_naming(place_of(file, sheet)):
                own, *tests = _parse(file, Table(sheet, layout), options)
            own.guess, own.has_a_new_profile = guess, is_new
            parsed += [own, *tests]
        parsed[first].fates.unread.extend(
            passed_over(sheet) for sheet in finder.passed_over if any(map(any, sheet.rows[:20]))
        )
    _check_that_all_are_there(options.choices, parsed)
    return sorted(parsed, key=lambda entry: KINDS.index(entry.kind)), finder.notes


def _check_that_all_are_there(choices: ColumnChoices, parsed: Sequence[Parsed]) -> None:
    for heading, name in choices.named.get(ANY_KIND, {}).items():
        if not any(heading in each.table.layout.named for each in parsed):
            layout = parsed[0].table.layout
            raise Refused(
                f"{parsed[0].place}: '{heading}' cannot be read as {name}. It is a file of {layout.kind}, with the "
                f"headings {', '.join(layout.labels[:40])}. "
                "Check the heading, and the input column against the template."
            )


def read_again(file: File, kind: str, reading: Reading, options: ReadOptions) -> Parsed:
    """One table of a file that has been read before. Raises Refused if it can no longer be read."""
    profile, options = reading.profile, replace(options, date_order=reading.date_order, code_page=reading.code_page)
    with refusals_naming(file.name):
        recognise = recogniser(
            [profile, *options.profiles] if profile else options.profiles, reading.choices.named_headings
        )
        places = [
            (sheet, row)
            for sheet in read_sheets(file.content, (profile and profile.encoding) or reading.code_page, recognise)
            if sheet.name == reading.sheet and reading.sheet_number in (None, sheet.number)
            for row in _heading_rows(sheet, reading.headings)[:1]
        ]
        if len(places) != 1:
            raise Refused("Its table cannot be found again. Upload the file anew.")
        ((sheet, row),) = places
        layout = reading.layout(kind, row)
        if layout.missing:
            raise Refused(f"With this profile it lacks {', '.join(layout.missing)}. Name a profile that maps them.")
        for parsed in _parse(file, Table(sheet, with_units(layout, sheet)), options):
            if parsed.kind == kind:
                return parsed
        raise Refused(f"With this profile it holds no {kind}. Name another.")


def _heading_rows(sheet: Sheet, headings: list[str]) -> list[int]:
    if list(sheet.rows[:2]) == [(NO_HEADINGS,)]:
        sheet.fill([(0, headings)])
    return [
        row
        for row in range(min(len(sheet.rows), ROWS_SEARCHED))
        if headings in (headings_at(sheet, row), cells_at(sheet, row))
    ]


def _parse(file: File, table: Table, options: ReadOptions) -> list[Parsed]:
    """The table, and after it the tests that its profile finds among its orders, or the trips of a journal."""
    if profile := table.layout.profile:
        profile.check(options.policy)
    order, skip = table.date_order(options.date_order), table.filtered() | _mere_tasks(table, options.policy)
    reading = Reading(
        sheet=table.sheet.name,
        sheet_number=table.sheet.number,
        headings=table.layout.headings,
        profile=profile,
        is_from_a_file=bool(options.profile and options.profile not in options.profiles),
        date_order=order,
        code_page=options.code_page,
        choices=table.layout.choices_heeded,
    )
    if profile and profile.journal is not None:
        trips = [Table(table.sheet, layout_of_trips(table.layout))] if profile.journal.trips else []
        return [_read_journal(file, each, options.policy, reading) for each in (table, *trips)]
    if not (profile and profile.proof_tests) and not table.layout.test_orders:
        return [_read(file, table, options.policy, reading, skip)]
    orders = OrdersAsTests(table, options.policy, order)
    tests = Parsed(file=file, table=orders.table, reading=reading, filtered=0)  # its columns are those of the export
    tests.records = read_records(orders.table, options.policy, order, set())
    tests.records.notes += orders.notes
    unknown = {
        n: Counter({text: rows for text, rows in each.items() if text}) for n, each in orders.other_outcomes.items()
    }
    export = _read(file, table, options.policy, reading, skip | orders.harmless, unknown)
    finish_dates = list(map(table.layout.label, orders.finished))
    export.fates.unread[:] = [each for each in export.fates.unread if each.heading not in finish_dates]
    return [export, tests]


def _mere_tasks(table: Table, policy: Policy) -> set[int]:
    """The steps of other orders are no records, unless one has a failure mode or a result that is no pass."""
    tasks = table.tasks() if table.layout.kind in ("failures", "tests") else set()
    for position in (n for name in ("failure_mode", "result") for n in table.layout.positions(name) if tasks):
        cells = enumerate(table.cells(position))
        tasks -= {row for row, cell in cells if clean(cell) and policy.code_of("result", cell) != "pass"}
    return tasks


def _read_journal(file: File, table: Table, policy: Policy, reading: Reading) -> Parsed:
    """Every column is searched for events, so only a state that is not understood is asked about."""
    records = read_records(table, policy, reading.date_order, set())
    parsed = Parsed(file, table, reading, filtered=table.other_events + records.passed_over, records=records)
    fates = fates_of(table, records.not_understood, policy)
    unclear = {table.layout.label(position) for position in records.not_understood}
    parsed.fates = fates._replace(
        unread=[each for each in fates.unread if each.heading in unclear], harmless=table.layout.ignored
    )
    return parsed


def _read(
    file: File, table: Table, policy: Policy, reading: Reading, skip: set[int], unknown: NotUnderstood | None = None
) -> Parsed:
    parsed, not_understood = Parsed(file=file, table=table, reading=reading, filtered=len(skip)), dict(unknown or {})
    not_understood |= {position: Counter([why]) for position, why in table.sheet.unclear.items()}
    if table.layout.kind in RECORD_KINDS:
        parsed.records = read_records(table, policy, reading.date_order, skip)
        parsed.filtered -= parsed.records.kept_for_their_text
        not_understood |= parsed.records.not_understood
    else:
        parsed.rows, parsed.problems = register_rows(table, policy, reading.date_order, skip, not_understood)
    parsed.fates = fates_of(table, not_understood, policy)
    parsed.fates.unread.extend(beside_the_table(table, cell_notes(file.content), policy))
    return parsed
