"""Uploaded files, the imports made of them, and the rows that those rejected."""

import hashlib
import zlib
from collections.abc import Iterable, Sequence
from typing import Any

import orjson
from sqlalchemy import Select, exists, func, or_, select

from followup.plant.periods import Cover, Periods
from followup.plant.registers import Document
from followup.store import tables
from followup.store.bulk import insert_rows
from followup.store.database import Transaction
from followup.store.sql import Page, Window, as_document, dumps, insert_one, insert_unless_there, page

_imports, _rejected = tables.imports, tables.rejected_rows
_DOCUMENTS = ("headings", "periods", "groups", "report")


def packed(content: bytes) -> tuple[str, bytes]:
    """A file's checksum, and its content as it is kept."""
    return hashlib.sha256(content).hexdigest(), zlib.compress(content, 1)


def keep_upload(tx: Transaction, checksum: str, compressed: bytes) -> None:
    if not tx.scalar(select(exists().where(tables.uploads.c.checksum == checksum))):
        insert_unless_there(tx, tables.uploads, checksum=checksum, compressed=compressed)


def upload_content(tx: Transaction, checksum: str) -> bytes:
    return zlib.decompress(tx.execute(select(tables.uploads.c.compressed).filter_by(checksum=checksum)).scalar_one())


def _stored(values: Document) -> Document:
    return {name: dumps(value) if name in _DOCUMENTS else value for name, value in values.items()}


def _loaded(row: Any) -> Document:
    return {name: orjson.loads(value) if name in _DOCUMENTS else value for name, value in as_document(row).items()}


def add_import(tx: Transaction, **values: Any) -> int:
    return insert_one(tx, _imports, **_stored(values))


def update_import(tx: Transaction, import_id: int, **values: Any) -> None:
    tx.execute(_imports.update().where(_imports.c.id == import_id).values(_stored(values)))


def find_import(tx: Transaction, site_id: int, import_id: int) -> Document | None:
    row = tx.execute(select(_imports).filter_by(site_id=site_id, id=import_id)).first()
    return _loaded(row) if row else None


def list_imports(tx: Transaction, site_id: int, window: Window, search: str | None = None) -> Page[Document]:
    query = select(_imports).filter_by(site_id=site_id).order_by(_imports.c.id.desc())
    if search:
        query = query.where(
            or_(*(_imports.c[name].icontains(search, autoescape=True) for name in ("file_name", "author", "kind")))
        )
    found = page(tx, query, window)
    return Page([_loaded(row) for row in found.items], found.total)


def file_names(tx: Transaction, site_id: int) -> dict[int, str]:
    return {
        row.id: row.file_name
        for row in tx.execute(select(_imports.c.id, _imports.c.file_name).filter_by(site_id=site_id))
    }


def live_imports(site_id: int) -> Select[Any]:
    return select(_imports.c.id).filter_by(site_id=site_id, withdrawn_at=None)


def covers(tx: Transaction, site_id: int) -> list[Cover]:
    """Those of every import that is not withdrawn, oldest first."""
    query = live_imports(site_id).add_columns(_imports.c.kind, _imports.c.periods, _imports.c.stated, _imports.c.groups)
    return [
        Cover(
            row.id, row.kind, Periods.from_dates(orjson.loads(row.periods)), row.stated, tuple(orjson.loads(row.groups))
        )
        for row in tx.execute(query.order_by(_imports.c.id))
    ]


def add_rejected(tx: Transaction, import_id: int, rows: Iterable[Sequence[object]]) -> None:
    insert_rows(tx, _rejected, ("line", "digest", "cells", "problems", "record_key", "gist"), rows, import_id=import_id)


def add_corrections(tx: Transaction, import_id: int, row_ids: Iterable[int]) -> None:
    insert_rows(tx, tables.corrections, ("row_id",), zip(row_ids), import_id=import_id)


def _unsettled(site_id: int, *columns: Any) -> Select[Any]:
    """Rejected rows that nobody has dismissed or corrected."""
    corrections, later = tables.corrections, _imports.alias()
    corrected = exists().where(
        corrections.c.row_id == _rejected.c.id, later.c.id == corrections.c.import_id, later.c.withdrawn_at.is_(None)
    )
    dismissed = exists().where(tables.dismissals.c.site_id == site_id, tables.dismissals.c.digest == _rejected.c.digest)
    joined = select(*columns).select_from(_rejected.join(_imports))
    return joined.where(_imports.c.site_id == site_id, _imports.c.withdrawn_at.is_(None), ~corrected, ~dismissed)


def _each_once(site_id: int) -> Select[Any]:
    return _unsettled(site_id, func.min(_rejected.c.id)).group_by(_rejected.c.digest).correlate(None)


def unsettled_ids(tx: Transaction, site_id: int) -> list[int]:
    return sorted(tx.scalars(_each_once(site_id)))


def correctable(tx: Transaction, site_id: int, kind: str) -> dict[str, list[tuple[int, list[str] | None, str]]]:
    """By record key: the id, gist and cells of each rejected row, since even a correction may be withdrawn."""
    query = select(_rejected).where(_rejected.c.import_id.in_(live_imports(site_id).filter_by(kind=kind)))
    found: dict[str, list[tuple[int, list[str] | None, str]]] = {}
    for row in tx.execute(query.where(_rejected.c.record_key.is_not(None))):
        found.setdefault(row.record_key, []).append((row.id, orjson.loads(row.gist or "null"), row.cells))
    return found


def list_rejected(tx: Transaction, site_id: int, window: Window) -> Page[Document]:
    columns: list[Any] = [_rejected, _imports.c.kind, _imports.c.file_name, _imports.c.headings]
    query = select(*columns).select_from(_rejected.join(_imports)).where(_rejected.c.id.in_(_each_once(site_id)))
    found = page(tx, query.order_by(_rejected.c.id), window)
    items = [
        _loaded(row) | {"cells": orjson.loads(row.cells), "problems": orjson.loads(row.problems)} for row in found.items
    ]
    return Page(items, found.total)


def dismiss(tx: Transaction, site_id: int, digest: str) -> None:
    insert_unless_there(tx, tables.dismissals, site_id=site_id, digest=digest)
