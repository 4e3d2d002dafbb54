"""What several queries share: single writes, documents and pages."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import islice
from typing import Any, Generic, TypeVar

import orjson
from sqlalchemy import ColumnElement, Row, Select, Table, any_, func, literal, select
from sqlalchemy.dialects import postgresql, sqlite

from followup.store.database import Transaction

Item = TypeVar("Item")


@dataclass(frozen=True)
class Window:
    """Which part of a list to read. A limit of None reads all."""

    limit: int | None = None
    offset: int = 0


EVERYTHING = Window()


@dataclass
class Page(Generic[Item]):
    items: list[Item]
    total: int


def dumps(document: object) -> str:
    return orjson.dumps(document, default=list).decode()


def as_document(row: Row[*tuple[Any, ...]]) -> dict[str, Any]:
    """With plain strings as keys: SQLAlchemy's own are a subclass, which orjson refuses."""
    return dict(zip(map(str, row._fields), row, strict=True))


def batches(things: Iterable[Item], size: int) -> Iterator[list[Item]]:
    remaining = iter(things)
    while batch := list(islice(remaining, size)):
        yield batch


def among(tx: Transaction, column: ColumnElement[Any], values: Sequence[Any]) -> ColumnElement[bool]:
    """`column IN values` with one parameter, however many values there are."""
    if tx.dialect.name == "postgresql":
        return column == any_(literal(list(values), postgresql.ARRAY(column.type)))
    return column.in_(select(func.json_each(dumps(values)).table_valued("value").c.value))


def insert_one(tx: Transaction, table: Table, **values: Any) -> int:
    return int(tx.execute(table.insert().values(values).returning(table.c.id)).scalar_one())


def insert_unless_there(tx: Transaction, table: Table, **values: Any) -> None:
    insert = (postgresql if tx.dialect.name == "postgresql" else sqlite).insert
    tx.execute(insert(table).values(values).on_conflict_do_nothing())


def upsert(tx: Transaction, table: Table, **values: Any) -> None:
    insert = (postgresql if tx.dialect.name == "postgresql" else sqlite).insert
    tx.execute(insert(table).values(values).on_conflict_do_update(index_elements=list(table.primary_key), set_=values))


def page(tx: Transaction, query: Select[*tuple[Any, ...]], window: Window) -> Page[Any]:
    rows = list(tx.execute(query.limit(window.limit).offset(window.offset or None)))
    if not window.offset and (window.limit is None or len(rows) < window.limit):
        return Page(rows, len(rows))
    counting = query.order_by(None).with_only_columns(func.count(), maintain_column_froms=True)
    return Page(rows, tx.execute(counting).scalar_one())
