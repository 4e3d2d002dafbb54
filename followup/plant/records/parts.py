"""The good rows of a record file, about a thousand at a time, as they are held and stored."""

from collections.abc import Collection, Iterator, Mapping
from typing import NamedTuple

from followup.plant.records.batches import Batch, as_records, digests, packed_batch, taken, unpacked_batch
from followup.plant.records.uploaded import UploadedRow, item_type_of, items_of

_CELLS = "cells "  # and the position of the file's column


class RecordPart(NamedTuple):
    """Its columns are `line`, `record_key`, `record_id`, the fields of its items, and the uploaded cells."""

    kind: str
    content: bytes

    @classmethod
    def of(cls, kind: str, batch: Batch) -> "RecordPart":
        return cls(kind, packed_batch(batch))

    def columns(self, *names: str) -> Batch:
        """Those named, or else all."""
        return unpacked_batch(self.content, names)

    def with_items(self, *names: str) -> Batch:
        """The named columns, and the column `item`."""
        item_type = item_type_of(self.kind)
        batch = self.columns(*names, *item_type._fields)
        subjects = item_type._fields[0]
        batch[subjects] = list(map(tuple, batch[subjects]))
        return {name: batch[name] for name in names} | {"item": items_of(self.kind, batch)}

    def uploaded_rows(self, import_id: int, most_severe: Mapping[int, int]) -> list[UploadedRow]:
        """Those of the lines that `most_severe` has, which says of each whether that rule holds for its record."""
        batch = self.with_items("record_key", "line", "record_id")
        if len(most_severe) < len(batch["line"]):
            batch = taken(batch, [row for row, line in enumerate(batch["line"]) if line in most_severe])
        batch["import_id"], batch["most_severe"] = (
            [import_id] * len(most_severe),
            list(map(most_severe.get, batch["line"])),
        )
        return as_records(UploadedRow, batch)

    def only(self, lines: Collection[int]) -> "RecordPart":
        batch = self.columns()
        return RecordPart.of(self.kind, taken(batch, [row for row, line in enumerate(batch["line"]) if line in lines]))

    def cells_at(self, line: int) -> list[str]:
        batch = self.columns()
        row = batch["line"].index(line)
        return [values[row] for name, values in batch.items() if name.startswith(_CELLS)]


class ReadPart(NamedTuple):
    """A part that is not stored yet. What a comparison needs of it is also kept apart, which is quicker to read."""

    part: RecordPart
    to_compare: bytes

    @classmethod
    def of(cls, kind: str, batch: Batch) -> "ReadPart":
        said = zip(*(batch[name] for name in item_type_of(kind)._fields), strict=True)
        index = {"record_key": batch["record_key"], "line": batch["line"], "digest": digests(said)}
        return cls(RecordPart.of(kind, batch), packed_batch(index))

    def indexed(self, *names: str) -> Batch:
        """Of the columns `record_key`, `line` and `digest`. The last is of a row's item."""
        return unpacked_batch(self.to_compare, names)


def cell_columns(columns: list[list[str]]) -> Batch:
    return {f"{_CELLS}{position}": cells for position, cells in enumerate(columns)}


def digest_of_several(of_rows: list[int], *, most_severe: bool) -> int:
    """Of a record that has several different rows in one file."""
    return digests([[most_severe, *of_rows]])[0]


def cell_rows(part: RecordPart) -> Iterator[tuple[str, ...]]:
    return zip(*(values for name, values in part.columns().items() if name.startswith(_CELLS)), strict=True)
