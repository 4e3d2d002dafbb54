"""Access tokens, of which only a hash is kept."""

from typing import Any

import orjson
from sqlalchemy import select

from followup.plant.registers import Document
from followup.store import tables
from followup.store.database import Transaction
from followup.store.sql import as_document, dumps, insert_one

_tokens = tables.tokens


def add_token(tx: Transaction, sites: list[str] | None, **values: Any) -> int:
    return insert_one(tx, _tokens, sites=None if sites is None else dumps(sites), **values)


def find_tokens(tx: Transaction, **equal: Any) -> list[Document]:
    query = select(*(column for column in _tokens.c if column.name != "digest")).order_by(_tokens.c.id)
    rows = tx.execute(query.where(*(_tokens.c[name] == value for name, value in equal.items())))
    return [as_document(row) | {"sites": orjson.loads(row.sites or "null")} for row in rows]


def revoke(tx: Transaction, token_id: int, now: str) -> None:
    tx.execute(_tokens.update().filter_by(id=token_id, revoked_at=None).values(revoked_at=now))
