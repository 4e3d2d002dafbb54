"""The rows of record files as they were uploaded, so that every failure can show its own."""

import zlib
from collections.abc import Iterator, Mapping
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager

import orjson
from sqlalchemy import select

from followup.store import tables
from followup.store.database import Transaction

_sources = tables.source_rows


@contextmanager
def adding(tx: Transaction, import_id: int, parts: Mapping[int, bytes]) -> Iterator[None]:
    """Compress the rows in other threads while the caller works, and store them when it is done.

    `parts` holds, by its first line, the JSON of a run of rows: their line numbers, and their cells.
    """
    with ThreadPoolExecutor(2) as meanwhile:
        packed = meanwhile.map(lambda part: zlib.compress(part, 1), parts.values())
        yield
        rows = [{"first_line": line, "compressed": part} for line, part in zip(parts, packed, strict=True)]
    if rows:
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
