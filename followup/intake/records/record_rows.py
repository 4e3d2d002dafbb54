"""Records from a table's rows. It holds few of them in memory at a time."""

import hashlib
import heapq
from array import array
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from itertools import count
from operator import itemgetter
from typing import NamedTuple, cast

import numpy as np

from followup.errors import Problem
from followup.intake.records.record_columns import ColumnReader
from followup.intake.rows.table import Table
from followup.intake.spool import spooled
from followup.intake.values.dates import DateOrder
from followup.plant.names import key, record_key
from followup.plant.policy import Policy
from followup.plant.records.uploaded import EventItem, FailureItem, Item, Rejected, hours_between, summary_of

_ROWS_SORTED_AT_ONCE = 100_000
_MOST_WARNINGS = 1000
_Sortable = tuple[str, int, str, tuple[object, ...]]  # a record's key, a row's line, the id as written, and its item


class RecordRows(NamedTuple):
    """The good rows of one record, in the order of the file. `record_id` is as the last of them spells it."""

    key: str
    record_id: str
    lines: list[int]
    items: list[Item]


@dataclass
class Records:
    """The records of one table. Its good rows are kept in sorted runs, so that few need be in memory at a time."""

    item_type: type[Item]
    warnings: list[Problem]
    notes: list[str] = field(default_factory=list)
    good_rows: int = 0
    without_id: int = 0  # good rows whose id is derived from their values
    exact_repeats: int = 0  # those of them that have the same cells as an earlier one
    kept_for_their_text: int = 0  # rows that the profile filters out, but whose text describes a failure mode
    dates: set[str] = field(default_factory=set)  # of the good rows
    rejected: list[Rejected] = field(default_factory=list)
    _runs: list[Sequence[_Sortable]] = field(default_factory=list)

    def add(self, rows: list[_Sortable]) -> None:
        self.good_rows += len(rows)
        rows.sort(key=itemgetter(0))
        self._runs.append(spooled(rows))

    def by_key(self) -> Iterator[RecordRows]:
        """In the order of their keys, in which an index grows quickest."""
        record, new = None, tuple.__new__
        for row_key, line, record_id, values in heapq.merge(*self._runs):
            if record and record.key == row_key:
                record.lines.append(line)
                record.items.append(new(self.item_type, values))
                record = record._replace(record_id=record_id)
            else:
                if record:
                    yield record
                record = new(RecordRows, (row_key, record_id, [line], [new(self.item_type, values)]))
        if record:
            yield record


def read_records(table: Table, policy: Policy, order: DateOrder | None, skip: set[int]) -> Records:
    reader, derived = ColumnReader(table, policy, order, skip), _DerivedIds()
    records = Records(
        FailureItem if reader.is_failures else EventItem, list(table.layout.near_misses(table.heading_line))
    )
    good: list[_Sortable] = []
    telling: list[tuple[str, int, FailureItem]] = []
    for part in table.parts():
        reader.start_batch(part.start, part.rows)
        items, ids = list(reader.items()), reader.column("record_id")
        records.warnings += _check_order(reader, items)
        del records.warnings[_MOST_WARNINGS:], reader.warnings[_MOST_WARNINGS:]
        for row, line, cells, item, own_id in zip(count(part.start), part.lines, part.rows, items, ids, strict=False):
            record_id = own_id or derived.of(item)
            if row in skip and not _tells_of_a_failure(item, policy):
                reader.faults.pop(row, None)
            elif row in reader.faults:
                records.kept_for_their_text += row in skip
                records.rejected.append(_rejected(reader, row, cells, own_id, item))
            elif row in skip:
                telling.append((record_id, line, cast(FailureItem, item)))
            else:
                good.append((record_key(record_id), line, record_id, tuple(item)))
                records.dates.add(item.at[:10])
                if not own_id:
                    derived.note(cells)
        if len(good) >= _ROWS_SORTED_AT_ONCE:
            records.add(good)
            good = []
    records.add(good)
    _keep_telling_rows(records, telling)
    records.without_id, records.exact_repeats = derived.counts()
    records.warnings += reader.warnings
    records.notes = reader.spare_dates.notes()
    return records


def _tells_of_a_failure(item: Item, policy: Policy) -> bool:
    """As when a failure is noted on a preventive order, which the profile filters out."""
    return isinstance(item, FailureItem) and bool(policy.phrases.book.mentions(item.description))


def _keep_telling_rows(records: Records, telling: list[tuple[str, int, FailureItem]]) -> None:
    """Each has its id and line. A record that has another row, which is not filtered out, does not need them."""
    if needed := {record_key(record_id) for record_id, _, _ in telling}:
        needed.difference_update(record.key for record in records.by_key())
        kept = [(record_id, line, item) for record_id, line, item in telling if record_key(record_id) in needed]
        records.kept_for_their_text += len(kept)
        records.dates.update(item.at[:10] for _, _, item in kept)
        records.add([(record_key(name), line, name, tuple(item._replace(filtered=True))) for name, line, item in kept])


def _rejected(reader: ColumnReader, row: int, cells: Sequence[str], record_id: str | None, item: Item) -> Rejected:
    return Rejected(
        line=reader.table.lines[row],
        cells=cells,
        record_key=record_key(record_id) if record_id else None,
        problems=reader.faults[row],
        summary=None if row in reader.table.faults else summary_of(item),
        fault=reader.fault_of(row),
    )


def _check_order(reader: ColumnReader, items: list[Item]) -> list[Problem]:
    """A bypass that ends before it starts is rejected. A failure must still count, so it only loses its end."""
    warnings, table = [], reader.table
    for row, item in enumerate(items, reader.start):
        end = item.ended_at
        if end and end < item.at and row not in reader.skip and hours_between(item.at, end) < 0:
            if isinstance(item, FailureItem):
                items[row - reader.start] = item._replace(restored_at="")
                message = "lies before the detection: the failure counts, with an unknown repair time"
                warnings.append(Problem(table.lines[row], "restored_at", end, message))
            else:
                reader.reject(row, table.layout.sources["ended_at"][0].position, "expected a time after the start")
    return warnings


class _DerivedIds:
    """Ids made from the values that a record keeps all its life. Equal rows are numbered, so that each counts."""

    def __init__(self) -> None:
        self._times_seen: dict[int, int] = {}  # by the number in the first id that some values got
        self._hashes_of_rows = array("q")

    def of(self, item: Item) -> str:
        lasting = (item.failure_mode, item.description) if isinstance(item, FailureItem) else (item.variant,)
        text = "\t".join([*map(key, item.subjects), item.at or "", *(key(part or "") for part in lasting)])

        def digest(times: int) -> str:
            return hashlib.sha256(f"{text}\t{times}".encode()).hexdigest()[:16]

        number = int(first := digest(1), 16)
        times = self._times_seen[number] = self._times_seen.get(number, 0) + 1
        return f"row-{first if times == 1 else digest(times)}"

    def note(self, cells: Sequence[str]) -> None:
        """Those of a good row."""
        self._hashes_of_rows.append(hash(tuple(cells)))

    def counts(self) -> tuple[int, int]:
        """Of the rows that were noted, and of those that repeat an earlier one."""
        return len(self._hashes_of_rows), len(self._hashes_of_rows) - len(np.unique(self._hashes_of_rows))
