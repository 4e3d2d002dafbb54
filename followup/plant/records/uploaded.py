"""Records of failures, tests, demands and bypasses: as an import gave them."""

from collections.abc import Sequence
from datetime import datetime
from operator import attrgetter
from typing import Literal, NamedTuple

from followup.errors import Problem
from followup.plant.names import key
from followup.plant.records.batches import Batch, as_records

Moment = str  # an ISO date, with `THH:MM:SS` where the file gave a time

NO_EQUIPMENT = "(no equipment)"  # stands for the tag or SIF of a row that names none
NOT_DONE = "not_done"  # the result of a test that was ordered, but not carried out
RowFault = Literal["no_date", "unreadable"]  # of a rejected row; with `no_date`, all else could be read


def qualified_code(code: str, text: str, groups: Sequence[str]) -> str:
    """A code that is not understood, with what tells it from the same code in another list: `0010 [VALVE: Stuck]`."""
    if not code:
        return text
    qualifier = ": ".join(filter(None, [", ".join(groups), text]))
    return f"{code} [{qualifier}]" if qualifier else code


def bare_code(text: str) -> str:
    return text.partition(" [")[0] if text.endswith("]") else text


class Codes(NamedTuple):
    """The coded columns of a failure record. A code that is not understood keeps its text."""

    failure_mode: str | None
    detection_method: str | None
    impact: str | None
    failure_class: str | None
    status: str | None


class RowSummary(NamedTuple):
    """What a row is about. It tells the correction of a rejected row from another row with the same id.

    An empty text stands for a value that could not be read.
    """

    subjects: str
    day: str
    outcome: str  # the failure mode, or the result of a test or demand


codes_of = attrgetter(*Codes._fields)  # those of an item as a plain tuple, which is quicker to make


class FailureItem(NamedTuple):
    """One row of a failure record. None stands for a column that the file lacks, and "" for an empty cell.

    Its fields are stored by name, and a new one needs a default. It begins with its subjects and its date.
    """

    tags: Sequence[str]
    detected_at: Moment
    restored_at: Moment | None
    failure_mode: str | None
    detection_method: str | None
    impact: str | None
    failure_class: str | None
    status: str | None
    cause: str | None
    ccf_id: str | None
    description: str | None
    other_cells: str = ""  # those of the unmapped columns that could hold a tag, one a line
    work_done: bool = False  # its status says so, although it is cancelled or flagged for deletion
    filtered: bool = False  # the profile would leave it out, but a cell of it describes a failure mode
    carried: str | None = None  # the filled cells of the columns that are only carried, as JSON
    telling: str | None = None  # the cells besides its text and its mode that tell of a failure, as JSON
    guessed: str = ""  # those of its coded columns that were only guessed, with spaces between them

    @property
    def subjects(self) -> Sequence[str]:
        return self.tags

    @property
    def at(self) -> Moment:
        return self.detected_at

    @property
    def ended_at(self) -> Moment | None:
        return self.restored_at

    @property
    def codes(self) -> Codes:
        return Codes._make(codes_of(self))


class EventItem(NamedTuple):
    """One row of a test, demand or bypass, stored like a `FailureItem`."""

    subjects: Sequence[str]  # tags or, for a demand, SIFs
    at: Moment
    ended_at: Moment | None = None
    result: str | None = None
    variant: str | None = None  # the file's `kind`: a full or partial test, a real or spurious demand
    reason: str | None = None
    value: float | None = None  # that a test measured
    limit: float | None = None
    unit: str | None = None
    acted: Sequence[str] = ()  # the tags that were seen to act on a demand
    carried: str | None = None
    telling: str | None = None  # also the cells that say that a test was not done, or only in part


Item = FailureItem | EventItem


def item_type_of(kind: str) -> type[FailureItem] | type[EventItem]:
    return FailureItem if kind == "failures" else EventItem


def items_of(kind: str, batch: Batch) -> list[Item]:
    return [*(as_records(FailureItem, batch) if kind == "failures" else as_records(EventItem, batch))]


def summary_of(item: Item) -> RowSummary:
    outcome = item.failure_mode if isinstance(item, FailureItem) else item.result
    subjects = (key(name) for name in item.subjects if name != NO_EQUIPMENT)
    return RowSummary(";".join(subjects), (item.at or "")[:10], outcome or "")


class Rejected(NamedTuple):
    """A row that could not be read."""

    line: int
    cells: Sequence[str]
    record_key: str | None
    problems: list[Problem]
    summary: RowSummary | None  # None where its cells may have shifted
    fault: RowFault


class UploadedRow(NamedTuple):
    """A row in which an import said something of a record. A file may have several under one id."""

    record_key: str
    import_id: int
    line: int
    record_id: str
    most_severe: bool  # of the import's several rows the most severe counts, rather than the last
    item: Item


def under_their_last_ids(rows: list[UploadedRow]) -> list[UploadedRow]:
    """An import may spell one id in several ways, and its last spelling counts."""
    ids = {row.import_id: row.record_id for row in rows}
    return [row if row.record_id == ids[row.import_id] else row._replace(record_id=ids[row.import_id]) for row in rows]


def hours_between(start: Moment, end: Moment) -> float:
    """By the clock where both have a time, else by whole days."""
    if "T" not in start or "T" not in end:
        start, end = start[:10], end[:10]
    return (datetime.fromisoformat(end) - datetime.fromisoformat(start)).total_seconds() / 3600
