"""The report that an import gives."""

from pydantic import BaseModel

from followup.errors import Problem
from followup.intake.columns.guessing.mapping import MappingGuess
from followup.intake.values.dates import DateOrder
from followup.plant.columns import Kind
from followup.plant.wording import counted
from followup.services.classing.unknowns import Unknown

MOST_LISTED = 1000  # of each list in a report; the counts are always whole
PROVISIONAL_NOTE = "No period is stated, so it is provisional: taken from the records' dates, and earning no credit."


class ChangedValue(BaseModel):
    """A value that an import of a register changed."""

    subject: str
    column: str
    before: object
    after: object

    def __str__(self) -> str:
        before, after = ("(not stated)" if value is None else value for value in (self.before, self.after))
        return f"{self.subject}: {self.column} {before} -> {after}"


class IndexType(BaseModel):
    """A type in an instrument index, with its tags that are not registered.

    `wanted` counts those that a SIF names or the index marks as safety-critical. `group` is empty where the type is
    left out, and null where nothing is chosen.
    """

    type: str
    tags: int
    wanted: int
    examples: list[str]
    group: str | None
    offer: str | None
    all_taken: bool

    def __str__(self) -> str:
        undecided = f"{self.offer}?" if self.offer else "no group is offered"
        choice = undecided if self.group is None else self.group or "left out"
        taken = "all" if self.all_taken else f"{self.wanted:,}"
        return f"{self.type} ({counted(self.tags, 'tag')} such as {self.examples[0]}, {taken} to take) -> {choice}"


class ImportReport(BaseModel):
    """What was read from one file or sheet.

    `id` is null in a dry run. The six counts from `added` to `rejected` add up to `rows`. `exact_repeats`
    counts the rows without an id that repeat another exactly. `guess` is there where its columns were guessed.

    Each column of the file is in `mapping`, in `unread_columns`, or in `set_aside_columns`, which has the empty ones
    too. `guessed_columns` are the input columns that acquit no record until they are named.
    """

    id: int | None = None
    kind: Kind
    file: str
    sheet: str | None
    container: str
    profile: str | None
    headings: list[str]
    mapping: dict[str, list[str]]
    ignored_columns: list[str]
    date_order: DateOrder | None
    covers: tuple[str, str] | None = None
    periods: list[tuple[str, str]] = []
    provisional: bool = False
    groups: list[str] = []
    rows: int
    added: int = 0
    updated: int = 0
    unchanged: int = 0
    duplicates: int = 0
    filtered: int
    rejected: int = 0
    unmatched: int = 0
    problems: list[Problem] = []
    missing: int = 0
    missing_records: list[str] = []
    unknown_codes: list[Unknown] = []
    near_miss_tags: list[Unknown] = []
    unmatched_tags: list[Unknown] = []
    changes: list[ChangedValue] = []
    notes: list[str] = []
    locations: list[str] = []
    exact_repeats: int = 0
    guess: MappingGuess | None = None
    types: list[IndexType] = []
    unread_columns: list[str] = []
    set_aside_columns: list[str] = []
    column_samples: dict[str, list[str]] = {}
    guessed_columns: list[str] = []


def standing_notes(notes: list[str], provisional: bool) -> list[str]:
    """An import's period may have been stated since its upload."""
    return [note for note in notes if provisional or note != PROVISIONAL_NOTE]


class ImportResult(BaseModel):
    """With `change`, nothing is stored yet: it lengthens an interval, and that change record awaits approval."""

    imports: list[ImportReport]
    notes: list[str]
    dry_run: bool
    change: int | None = None


class StoredImport(ImportReport):
    checksum: str
    author: str
    created_at: str
    withdrawn_at: str | None
