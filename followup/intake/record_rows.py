"""Records from a table's rows. It works on a thousand rows at a time."""

import hashlib
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field

import orjson

from followup.errors import Problem
from followup.intake.dates import DateOrder
from followup.intake.record_columns import ColumnReader
from followup.intake.table import Table
from followup.plant.names import key, record_key
from followup.plant.policy import Policy
from followup.plant.records import FailureItem, Item, Rejected, hours_between, summary_of

_ROWS_AT_ONCE = 1000  # few enough to stay in the processor's cache


@dataclass
class Records:
    """The records of one table. `ids` and `items` have an entry for each row, and `rows_by_key` lists the good rows."""

    warnings: list[Problem]
    notes: list[str] = field(default_factory=list)
    without_id: int = 0  # good rows whose id is derived from their values
    exact_repeats: int = 0  # those of them that have the same cells as an earlier one
    kept_for_their_text: int = 0  # rows that the profile filters out, but whose text describes a failure mode
    ids: list[str] = field(default_factory=list)
    items: list[Item] = field(default_factory=list)
    rows_by_key: dict[str, list[int]] = field(default_factory=dict)
    rejected: list[Rejected] = field(default_factory=list)
    source_rows: dict[int, bytes] = field(default_factory=dict)  # by first line: the JSON of some lines and their cells


def read_records(table: Table, policy: Policy, order: DateOrder | None, skip: set[int]) -> Records:
    """Takes the rows out of the table as it goes, so that a large file is not held twice."""
    reader, derived = ColumnReader(table, policy, order, skip), _DerivedIds()
    records = Records(list(table.layout.near_misses(table.heading_line)))
    telling: list[int] = []
    for start in range(0, len(table.lines), _ROWS_AT_ONCE):
        lines, rows = table.lines[start : start + _ROWS_AT_ONCE], table.take(start, _ROWS_AT_ONCE)
        reader.start_batch(start, rows)
        items, ids = list(reader.items()), reader.column("record_id")
        records.warnings += _check_order(reader, items)
        records.source_rows[lines[0]] = orjson.dumps([lines, rows])
        for row, (cells, item, own_id) in enumerate(zip(rows, items, ids, strict=True), start):
            record_id = own_id or derived.of(item)
            records.ids.append(record_id)
            if row in skip and not _tells_of_a_failure(item, policy):
                continue
            if row in reader.faults:
                records.kept_for_their_text += row in skip
                records.rejected.append(_rejected(reader, row, cells, own_id, item))
            elif row in skip:
                telling.append(row)
            else:
                records.rows_by_key.setdefault(record_key(record_id), []).append(row)
                if not own_id:
                    records.without_id += 1
                    records.exact_repeats += derived.is_repeat(cells)
        records.items += items
    _keep_telling_rows(records, telling)
    records.warnings += reader.warnings
    records.notes = reader.spare_dates.notes()
    return records


def _tells_of_a_failure(item: Item, policy: Policy) -> bool:
    """As when a failure is noted on a preventive order, which the profile filters out."""
    return isinstance(item, FailureItem) and bool(policy.phrases.book.mentions(item.description))


def _keep_telling_rows(records: Records, telling: list[int]) -> None:
    """A record that has another row, which is not filtered out, does not need them."""
    unfiltered = set(records.rows_by_key) if telling else set()
    for row in telling:
        item, record = records.items[row], record_key(records.ids[row])
        if isinstance(item, FailureItem) and record not in unfiltered:
            records.kept_for_their_text += 1
            records.items[row] = item._replace(filtered=True)
            records.rows_by_key.setdefault(record, []).append(row)


def _rejected(reader: ColumnReader, row: int, cells: Sequence[str], record_id: str | None, item: Item) -> Rejected:
    return Rejected(
        line=reader.table.lines[row],
        cells=cells,
        record_key=record_key(record_id) if record_id else None,
        problems=reader.faults[row],
        summary=None if row in reader.table.faults else summary_of(item),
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
        self._values_seen: Counter[str] = Counter()
        self._rows_seen: set[int] = set()

    def of(self, item: Item) -> str:
        lasting = (item.failure_mode, item.description) if isinstance(item, FailureItem) else (item.variant,)
        text = "\t".join([*map(key, item.subjects), item.at or "", *(key(part or "") for part in lasting)])
        self._values_seen[text] += 1
        return "row-" + hashlib.sha256(f"{text}\t{self._values_seen[text]}".encode()).hexdigest()[:16]

    def is_repeat(self, cells: Sequence[str]) -> bool:
        rows_before = len(self._rows_seen)
        self._rows_seen.add(hash(tuple(cells)))
        return len(self._rows_seen) == rows_before
