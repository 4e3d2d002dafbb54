"""Records many at a time, as named columns. Each step of an import adds some, and they are stored as they are."""

import hashlib
from collections.abc import Collection, Iterable, Sequence
from functools import partial
from typing import Any, NamedTuple, TypeVar

import orjson

from followup.packing import packed, unpacked

Batch = dict[str, list[Any]]
Record = TypeVar("Record", bound=NamedTuple)

_SHORT_HASH = partial(hashlib.blake2b, digest_size=8)


def taken(batch: Batch, rows: Sequence[int]) -> Batch:
    return {name: [values[row] for row in rows] for name, values in batch.items()}


def as_records(record_type: type[Record], batch: Batch) -> list[Record]:
    """A field for which the batch has no column has its default."""
    count = len(next(iter(batch.values())))
    defaults = record_type._field_defaults
    columns = (batch[name] if name in batch else [defaults[name]] * count for name in record_type._fields)
    return list(map(partial(tuple.__new__, record_type), zip(*columns, strict=True)))


def digests(rows: Iterable[Sequence[object]]) -> list[int]:
    """For each row, a number that tells it from any other. They are stored, so this formula is part of the schema."""
    hashes = map(_SHORT_HASH, map(orjson.dumps, rows))
    return [int.from_bytes(each.digest(), signed=True) for each in hashes]


def packed_batch(batch: Batch) -> bytes:
    """Each column is a line with its name and its JSON, so that one can be read without parsing the others."""
    return packed(b"\n".join(name.encode() + b"\t" + orjson.dumps(values) for name, values in batch.items()))


def unpacked_batch(content: bytes, only: Collection[str] = ()) -> Batch:
    batch, text, start = {}, unpacked(content) + b"\n", 0
    while start < len(text):
        tab, end = text.index(b"\t", start), text.index(b"\n", start)
        if (name := text[start:tab].decode()) in (only or [name]):
            batch[name] = orjson.loads(memoryview(text)[tab + 1 : end])
        start = end + 1
    return batch
