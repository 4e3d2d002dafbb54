"""The rows of record files as they were uploaded, so that every failure can show its own."""

import zlib
from collections.abc import Iterable, Iterator, Sequence

import orjson
from sqlalchemy import select

from followup.store import tables
from followup.store.engine.database import Transaction
from followup.store.engine.sql import batches

_sources = tables.source_rows


def packed(lines: Sequence[int], rows: Sequence[Sequence[str]]) -> tuple[int, bytes]:
    """A run of rows as it is stored, with its first line."""
    return lines[0], zlib.compress(orjson.dumps([lines, rows]), 1)


def add(tx: Transaction, import_id: int, parts: Iterable[tuple[int, bytes]]) -> None:
    for some in batches(parts, 20):
        rows = [{"first_line": line, "compressed": part} for line, part in some]
        tx.execute(_sources.insert().values(import_id=import_id), rows)


def cells_at(tx: Transaction, import_id: int, line: int) -> list[str]:
    query = select(_sources.c.compressed).filter_by(import_id=import_id).where(_sources.c.first_line <= line)
    packed = tx.execute(query.order_by(_sources.c.first_line.desc()).limit(1)).scalar_one()
    lines, rows = orjson.loads(zlib.decompress(packed))
    return list(rows[lines.index(line)])


def all_rows(tx: Transaction, import_id: int) -> Iterator[tuple[int, list[str]]]:
    """Each with its line."""
    query = select(_sources.c.compressed).filter_by(import_id=import_id).order_by(_sources.c.first_line)
    for packed in tx.scalars(query).all():
        yield from zip(*orjson.loads(zlib.decompress(packed)), strict=True)
