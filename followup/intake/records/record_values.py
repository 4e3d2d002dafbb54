"""From the input columns of a batch to the values that are stored: the steps that take several columns together."""

from typing import Any

import orjson

from followup.intake.records.journal_events import settle_events
from followup.intake.records.other_cells import cells_like_tags, telling_cells
from followup.intake.records.record_columns import ColumnReader
from followup.intake.records.test_results import settle_results
from followup.intake.values.cells import clean
from followup.plant.columns import COLUMNS
from followup.plant.records.batches import Batch
from followup.plant.records.uploaded import hours_between, item_type_of


def stored_values(reader: ColumnReader) -> Batch:
    """Of the reader's rows: `record_id`, and a column for each field of their items."""
    kind, batch = reader.table.layout.kind, reader.read()
    if kind == "failures":
        _complete_failures(reader, batch)
    if kind == "tests":
        settle_results(reader, batch)
    if kind == "bypasses":
        _reject_early_ends(reader, batch)
    else:
        batch["telling"] = telling_cells(reader)
    for column in COLUMNS[kind]:
        values = batch.pop(column.name) if column.stored_as else batch[column.name]
        if column.default is not None:
            values = [value or column.default for value in values]
        batch[column.stored_as or column.name] = values
    batch["carried"] = _carried(reader, batch)
    settle_events(reader, batch)
    item_type = item_type_of(kind)
    absent = {name: [default] * reader.count for name, default in item_type._field_defaults.items()}
    return {name: batch[name] if name in batch else absent[name] for name in ("record_id", *item_type._fields)}


def _carried(reader: ColumnReader, batch: Batch) -> list[str | None]:
    layout = reader.table.layout
    names = [column.name for column in COLUMNS[layout.kind] if column.carried and column.name in layout.sources]
    if not names:
        return [None] * reader.count
    rows = ({name: batch[name][row] for name in names if batch[name][row]} for row in range(reader.count))
    return [orjson.dumps(filled).decode() if filled else None for filled in rows]


def _complete_failures(reader: ColumnReader, batch: Batch) -> None:
    sources = reader.table.layout.sources
    for date, time in (("detected_at", "detected_time"), ("restored_at", "restored_time")):
        if time in sources:
            batch[date] = list(map(_with_time, batch[date], batch[time]))
    if "long_text" in sources:
        batch["description"] = list(map(_with_long_text, batch["description"], batch["long_text"]))
    batch["other_cells"], batch["work_done"] = cells_like_tags(reader), reader.work_done()
    batch["guessed"] = [" ".join(reader.table.layout.guessed)] * reader.count
    for row in reader.dated_by_its_end():  # a repair time of zero would flatter the mean
        batch["restored_at"][row], batch["work_done"][row] = "", True
    for row in _ending_early(reader, batch["detected_at"], batch["restored_at"]):  # it must still count
        reader.ended_early.append(reader.line_of(row))
        batch["restored_at"][row] = ""
    for position in reader.table.layout.find(reader.profile.work_done_if_filled):
        for row in (row for row, cell in enumerate(reader.cells[position]) if clean(cell).strip("0")):
            batch["work_done"][row] |= batch["status"][row] == "cancelled"
    for position in reader.table.layout.find(reader.profile.rejected_if_filled):  # only an engineer acquits
        for row in (row for row, cell in enumerate(reader.cells[position]) if cell.strip()):
            batch["status"][row], batch["work_done"][row] = "cancelled", True


def _with_time(moment: str | None, time: str | None) -> str | None:
    return moment + time if moment and time and len(moment) == 10 else moment


def _with_long_text(short: str | None, long: str | None) -> str | None:
    """SAP begins the long text with the short one."""
    if not long:
        return short
    return long if long.startswith(short or "") else f"{short}\n{long}"


def _ending_early(reader: ColumnReader, starts: list[Any], ends: list[Any]) -> list[int]:
    early = (row for row, (start, end) in enumerate(zip(starts, ends, strict=True)) if end and end < start)
    return [row for row in early if row not in reader.skipped and hours_between(starts[row], ends[row]) < 0]


def _reject_early_ends(reader: ColumnReader, batch: Batch) -> None:
    for row in _ending_early(reader, batch["started_at"], batch["ended_at"]):
        reader.reject(row, reader.positions("ended_at")[0], "expected a time after the start")
