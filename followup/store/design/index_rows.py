"""The rows of instrument indexes that are not in the register."""

from collections.abc import Iterable, Mapping

import orjson
from sqlalchemy import select

from followup.plant.registers.documents import CellValue
from followup.store import tables
from followup.store.engine.bulk import insert_rows
from followup.store.engine.database import Transaction
from followup.store.engine.sql import among, dumps
from followup.store.uploads.imports import live_imports

_rows = tables.index_rows
IndexRow = dict[str, CellValue]


def add_rows(tx: Transaction, import_id: int, by_key: Mapping[str, IndexRow]) -> None:
    insert_rows(tx, _rows, ("key", "document"), ((k, dumps(row)) for k, row in by_key.items()), import_id=import_id)


def latest(tx: Transaction, site_id: int, tag_keys: Iterable[str] | None = None) -> dict[str, IndexRow]:
    """By key, what the latest index that has each of these tags, or any tag, says of it."""
    query = select(_rows).where(_rows.c.import_id.in_(live_imports(site_id))).order_by(_rows.c.import_id)
    rows = tx.execute(query if tag_keys is None else query.where(among(tx, _rows.c.key, list(tag_keys))))
    return {row.key: orjson.loads(row.document) for row in rows}


def keys(tx: Transaction, site_id: int) -> set[str]:
    return set(tx.scalars(select(_rows.c.key).where(_rows.c.import_id.in_(live_imports(site_id)))))
