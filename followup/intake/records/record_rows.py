"""Records from a table's rows, one part at a time."""

import hashlib
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import compress

import pandas as pd

from followup.errors import Problem
from followup.intake.limits import check_rejected
from followup.intake.records.record_columns import ColumnReader
from followup.intake.records.record_values import stored_values
from followup.intake.rows.journal import events_of
from followup.intake.rows.table import Table
from followup.intake.values.dates import DateOrder
from followup.plant.names import key, record_key
from followup.plant.policy import Policy
from followup.plant.records.batches import Batch, digests, taken
from followup.plant.records.parts import ReadPart, RecordPart, cell_columns
from followup.plant.records.uploaded import NOT_DONE, FailureItem, Item, Rejected, item_type_of, items_of, summary_of
from followup.plant.texts.hearing import cells_in
from followup.plant.wording import listed

_MOST_WARNINGS = 1000


@dataclass
class Records:
    """The records of one table."""

    kind: str
    most_severe: bool  # of a record's several rows the most severe counts, rather than the last
    warnings: list[Problem]
    parts: list[ReadPart] = field(default_factory=list)
    rejected: list[Rejected] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    good_rows: int = 0
    without_id: int = 0  # good rows whose id is derived from their values
    exact_repeats: int = 0  # those of them that have the same cells as an earlier one
    kept_for_their_text: int = 0  # rows that the profile filters out, but whose text describes a failure mode
    passed_over: int = 0  # rows of a journal that change nothing
    dates: set[str] = field(default_factory=set)  # of the good rows
    not_understood: dict[int, Counter[str]] = field(default_factory=dict)  # by position

    def add(self, batch: Batch) -> None:
        if batch["line"]:
            self.parts.append(ReadPart.of(self.kind, batch))
            self.good_rows += len(batch["line"])
            self.dates.update(moment[:10] for moment in batch[item_type_of(self.kind)._fields[1]])


def read_records(table: Table, policy: Policy, order: DateOrder | None, skip: set[int]) -> Records:
    """`skip` holds the indexes of the rows that the profile leaves out."""
    layout, reader, derived = table.layout, ColumnReader(table, policy, order, skip), _DerivedIds()
    most_severe = bool(layout.profile and layout.profile.repeats == "most_severe")
    records = Records(layout.kind, most_severe, warnings=list(layout.near_misses(table.heading_line)))
    telling: list[RecordPart] = []
    for start, part in table.parts():
        reader.start_batch(start, part)
        batch: Batch = {"line": list(part.lines)} | stored_values(reader) | cell_columns(reader.cells)
        left_out = _settle_the_skipped(reader, batch)
        records.passed_over += len(reader.skipped) if events_of(layout) else 0
        records.kept_for_their_text += len(
            reader.skipped & reader.faults.keys() if reader.is_failures else reader.skipped - left_out
        )
        records.rejected += _rejected(reader, batch)
        check_rejected(len(records.rejected), (row.problems[0] for row in records.rejected))
        derived.fill_in(reader, batch)
        batch["record_key"] = list(map(record_key, batch["record_id"]))
        if not_good := left_out | reader.faults.keys():
            batch = taken(batch, [row for row in range(reader.count) if row not in not_good])
        if any(batch.get("filtered", ())):
            telling.append(RecordPart.of(layout.kind, batch))
        else:
            records.add(batch)
        del reader.warnings[_MOST_WARNINGS:]
    _keep_telling_rows(records, telling)
    records.without_id, records.exact_repeats = derived.counts()
    records.warnings += reader.warnings
    records.not_understood = {position: +values for position, values in reader.not_understood.items()}
    records.notes = reader.spare_dates.notes()
    if lines := reader.ended_early:
        records.notes.append(
            f"The restoring date lies before the detection on line {listed(list(map(str, lines)), 8)}. Such a failure "
            "counts, with an unknown repair time."
        )
    return records


def _settle_the_skipped(reader: ColumnReader, batch: Batch) -> set[int]:
    """Returns the rows to leave out. One that tells of a failure stays, as when it is a preventive order."""
    left_out, kind = set(), reader.table.layout.kind
    for row in reader.skipped:
        is_told = reader.is_failures and reader.policy.phrases.book.mentions(batch["description"][row])
        if not is_told and not any(reader.hearing.modes_in(*cell) for cell in cells_in(batch["telling"][row])):
            left_out.add(row)
            reader.faults.pop(row, None)
        elif kind == "failures":
            batch["filtered"][row] = True
        elif kind == "tests" and batch["result"][row] != "fail":  # it may fail by its words, but earns no credit
            batch["result"][row] = NOT_DONE
    return left_out


def _keep_telling_rows(records: Records, telling: list[RecordPart]) -> None:
    """These parts have filtered rows. A record that has another row, which is not filtered out, does not need them."""

    def keys_in(parts: list[RecordPart], *, filtered: bool) -> Iterator[str]:
        for batch in (part.columns("record_key", "filtered") for part in parts):
            yield from compress(batch["record_key"], (each == filtered for each in batch["filtered"]))

    if needed := set(keys_in(telling, filtered=True)):
        needed.difference_update(keys_in([*(read.part for read in records.parts), *telling], filtered=False))
    for batch in (part.columns() for part in telling):
        kept = [row for row, name in enumerate(batch["record_key"]) if name in needed or not batch["filtered"][row]]
        records.add(batch := taken(batch, kept))
        records.kept_for_their_text += sum(batch["filtered"])


def _rejected(reader: ColumnReader, batch: Batch) -> Iterator[Rejected]:
    rows = sorted(reader.faults)
    for row, item in zip(rows, items_of(reader.table.layout.kind, taken(batch, rows)), strict=True):
        own_id, summary = batch["record_id"][row], summary_of(item)
        if not reader.has_its_own_date(row):
            summary = summary._replace(day="")
        yield Rejected(
            line=batch["line"][row],
            cells=reader.rows[row],
            record_key=record_key(own_id) if own_id else None,
            problems=reader.faults[row],
            summary=None if row in reader.shifted else summary,
            fault=reader.fault_of(row),
        )


class _DerivedIds:
    """Ids made from the values that a record keeps all its life. Equal rows are numbered, so that each counts."""

    def __init__(self) -> None:
        self._times_seen: dict[int, int] = {}  # by the number in the first id that some values got
        self._of_good_rows: list[pd.Series] = []  # the digests of their cells

    def fill_in(self, reader: ColumnReader, batch: Batch) -> None:
        if all(ids := batch["record_id"]):
            return
        rows, items = [row for row, own_id in enumerate(ids) if not own_id], items_of(reader.table.layout.kind, batch)
        for row in rows:
            ids[row] = self._of(items[row])
        good = (reader.rows[row] for row in rows if row not in reader.skipped and row not in reader.faults)
        self._of_good_rows.append(pd.Series(digests(good), dtype="int64"))

    def _of(self, item: Item) -> str:
        lasting = (item.failure_mode, item.description) if isinstance(item, FailureItem) else (item.variant,)
        text = "\t".join([*map(key, item.subjects), item.at or "", *(key(part or "") for part in lasting)])

        def digest(times: int) -> str:
            return hashlib.sha256(f"{text}\t{times}".encode()).hexdigest()[:16]

        number = int(first := digest(1), 16)
        times = self._times_seen[number] = self._times_seen.get(number, 0) + 1
        return f"row-{first if times == 1 else digest(times)}"

    def counts(self) -> tuple[int, int]:
        """Of the good rows without an id, and of those that repeat an earlier one."""
        if not self._of_good_rows:
            return 0, 0
        of_all = pd.concat(self._of_good_rows)
        return len(of_all), int(of_all.duplicated().sum())
