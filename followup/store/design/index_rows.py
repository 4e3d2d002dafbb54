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


def latest(tx: Transaction, site_id: int, tag_keys: Iterable[str]) -> dict[str, IndexRow]:
    """By key, what the latest index that has each of these tags says of it."""
    chosen = (_rows.c.import_id.in_(live_imports(site_id)), among(tx, _rows.c.key, list(tag_keys)))
    rows = tx.execute(select(_rows).where(*chosen).order_by(_rows.c.import_id))
    return {row.key: orjson.loads(row.document) for row in rows}
