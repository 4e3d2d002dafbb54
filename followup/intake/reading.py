"""Reads an upload, be it a file, a workbook or a folder's files, into tables of known kinds."""

import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import PurePath
from typing import NamedTuple

from followup.errors import Problem, Refused
from followup.intake.containers import read_sheets
from followup.intake.containers.sheet import Sheet
from followup.intake.dates import DateOrder, is_date
from followup.intake.headings import Layout, UnknownLayout, find_layout, recogniser
from followup.intake.profiles import Profile
from followup.intake.record_rows import Records, read_records
from followup.intake.register_rows import register_rows
from followup.intake.table import Table
from followup.plant.columns import COLUMNS, KINDS, RECORD_KINDS, Kind
from followup.plant.policy import Policy
from followup.plant.sif_rows import Row


class File(NamedTuple):
    """An uploaded file, with the name that the user gave it."""

    name: str
    content: bytes


@dataclass(frozen=True)
class ReadOptions:
    """How to read an upload.

    `profiles` apply where they recognise the headings. `kind`, `profile` and `date_order` are the user's choices, and
    are worked out from each file where they are None.
    """

    policy: Policy
    profiles: Sequence[Profile]
    code_page: str = "cp1252"
    kind: Kind | None = None
    profile: Profile | None = None
    date_order: DateOrder | None = None


@dataclass
class Parsed:
    """What was read from one file or sheet.

    Failures, tests, demands and bypasses fill `records`. A register fills `rows`, and `problems` for its bad cells.
    `filtered` counts the rows that the profile's filters left out.
    """

    file: File
    table: Table
    date_order: DateOrder | None
    filtered: int
    records: Records | None = None
    rows: list[Row] = field(default_factory=list)
    problems: list[Problem] = field(default_factory=list)

    @property
    def kind(self) -> str:
        return self.table.layout.kind

    @property
    def place(self) -> str:
        """The file and sheet, as a message names them."""
        return _place(self.file, self.table.sheet)


def kind_named(name: str) -> Kind | None:
    """The kind that a file or sheet is named after. Dates or numbers may follow: `failures 2023`."""
    return next((kind for kind in KINDS if re.fullmatch(rf"{kind}[\d\W_]*", name.strip().lower())), None)


def read_upload(files: Sequence[File], options: ReadOptions) -> tuple[list[Parsed], list[str]]:
    """Read the files of one upload. Raises Refused if one of them cannot be read.

    Returns the tables in the order in which they must be stored, and a note on each sheet that was passed over.
    """
    parsed: list[Parsed] = []
    notes: list[str] = []
    for file in files:
        for sheet, layout in _layouts(file, options, notes):
            with _refusals_naming(_place(file, sheet)):
                parsed.append(_parse(file, Table(sheet, layout), options))
    return sorted(parsed, key=lambda entry: KINDS.index(entry.kind)), notes


def _place(file: File, sheet: Sheet) -> str:
    return f"{file.name}, sheet '{sheet.name}'" if sheet.name else file.name


@contextmanager
def _refusals_naming(place: str) -> Iterator[None]:
    """Put the place in front of the message of any refusal raised inside the block."""
    try:
        yield
    except Refused as refusal:
        refusal.args = (f"{place}: {refusal}",)
        raise


def _layouts(file: File, options: ReadOptions, notes: list[str]) -> list[tuple[Sheet, Layout]]:
    """The sheets of a file that are to be read, each with its layout. A note is appended for each of the others."""
    chosen = options.profile
    with _refusals_naming(file.name):
        recognise = recogniser([chosen, *options.profiles] if chosen else options.profiles)
        sheets = read_sheets(file.content, (chosen and chosen.encoding) or options.code_page, recognise)
    kind_by_sheet = {index: kind for index, sheet in enumerate(sheets) if (kind := kind_named(sheet.name or ""))}
    kind_by_sheet = {index: kind for index, kind in kind_by_sheet.items() if options.kind in (None, kind)}
    file_kind = options.kind or kind_named(PurePath(file.name).stem) or (chosen.kind if chosen else None)
    layouts = []
    refusal_by_row_count: dict[int, UnknownLayout] = {}
    for index, sheet in enumerate(sheets):
        if kind_by_sheet and index not in kind_by_sheet:
            notes.append(f"{_place(file, sheet)} is passed over: its name is not {options.kind or 'a kind of file'}.")
            continue
        kind = kind_by_sheet.get(index) or file_kind
        if kind and sheet.rows == [[]]:  # an empty JSON array lists no records, as headings alone do
            sheet.rows = [[column.name for column in COLUMNS[kind]]]
        try:
            with _refusals_naming(_place(file, sheet)):
                layout = find_layout(sheet, [kind] if kind else KINDS, options.profiles, chosen)
        except UnknownLayout as refusal:
            if kind_by_sheet:
                raise
            if len(sheets) > 1 and _lists_records(sheet):
                cure = "If it lists no records, name the sheets that do after their kind, such as 'failures'."
                raise UnknownLayout(f"{refusal} {cure}", refusal.headings) from None
            refusal_by_row_count.setdefault(len(sheet.rows), refusal)
            notes.append(f"{_place(file, sheet)} is passed over: its {len(sheet.rows):,} rows have no known headings.")
        else:
            layouts.append((sheet, layout))
    if not layouts:
        raise refusal_by_row_count[max(refusal_by_row_count)]  # The longest sheet is the likeliest to hold the data.
    return layouts


def _lists_records(sheet: Sheet) -> bool:
    """Whether it has too many dated rows for a cover sheet, so that passing it over could hide failures."""
    return sum(any(map(_looks_like_a_date, row)) for row in sheet.rows[:500] if len(row) > 2) >= 5


def _looks_like_a_date(cell: str) -> bool:
    """A plain number counts only in the form 20220403, since nearly any other could pass for an Excel date."""
    return (len(cell) == 8 or not cell.isdigit()) and (is_date(cell, "dmy") or is_date(cell, "mdy"))


def _parse(file: File, table: Table, options: ReadOptions) -> Parsed:
    if table.layout.profile:
        table.layout.profile.check(options.policy)
    order, skip = table.date_order(options.date_order), table.filtered()
    parsed = Parsed(file=file, table=table, date_order=order, filtered=len(skip))
    if table.layout.kind in RECORD_KINDS:
        parsed.records = read_records(table, options.policy, order, skip)
        parsed.filtered -= parsed.records.kept_for_their_text
    else:
        parsed.rows, parsed.problems = register_rows(table, options.policy, order, skip)
    return parsed
