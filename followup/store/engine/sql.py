"""What several queries share: reading rows into named records, single writes, and pages."""

import re
import unicodedata
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import chain, islice
from typing import Any, Generic, NamedTuple, TypeVar

import orjson
from sqlalchemy import Column, ColumnElement, Row, Select, Table, any_, func, literal, or_, select, true
from sqlalchemy.dialects import postgresql, sqlite

from followup.store.engine.database import Transaction

Item = TypeVar("Item")
Record = TypeVar("Record", bound=NamedTuple)
Query = Select[*tuple[Any, ...]]
QueryRow = Row[*tuple[Any, ...]]


@dataclass(frozen=True)
class Window:
    """Which part of a list to read. A limit of None reads all."""

    limit: int | None = None
    offset: int = 0

    def of(self, whole: Sequence[Item]) -> list[Item]:
        return list(whole[self.offset :][: self.limit])


EVERYTHING = Window()


@dataclass
class Page(Generic[Item]):
    """The items in a window, and how many the whole list has."""

    items: list[Item]
    total: int


def dumps(document: object) -> str:
    return orjson.dumps(document, default=list).decode()


def batches(things: Iterable[Item], size: int) -> Iterator[list[Item]]:
    remaining = iter(things)
    while batch := list(islice(remaining, size)):
        yield batch


def columns_for(record: type[Record], table: Table) -> list[Column[Any]]:
    """The table's columns that have the names of a record's fields."""
    return [table.c[name] for name in record._fields]


def fetch(tx: Transaction, record: type[Record], query: Query) -> list[Record]:
    """The rows of a query as records. The query's columns must have the names of the record's fields."""
    result = tx.execute(query).columns(*record._fields)
    return [record._make(row) for rows in result.partitions(500) for row in rows]


def plain_rows(tx: Transaction, query: Query) -> list[Any]:
    """The rows as the driver gives them, which is twice as fast. Only for texts and numbers."""
    with tx.execute(query) as result:
        return list(result.cursor.fetchall())


def each_row(tx: Transaction, query: Query) -> Iterator[Any]:
    """For a result that may be too long to hold."""
    return chain.from_iterable(tx.execute(query, execution_options={"yield_per": 10_000}).partitions())


def fetch_first(tx: Transaction, record: type[Record], query: Query) -> Record | None:
    return next(iter(fetch(tx, record, query.limit(1))), None)


def among(tx: Transaction, column: ColumnElement[Any], values: Sequence[object]) -> ColumnElement[bool]:
    """`column IN values` with one parameter, however many values there are."""
    if tx.dialect.name == "postgresql":
        return column == any_(literal(list(values), postgresql.ARRAY(column.type)))
    return column.in_(select(func.json_each(dumps(values)).table_valued("value").c.value))


def for_each_key(tx: Transaction, query: Query, column: ColumnElement[Any], keys: Sequence[str]) -> Query:
    """Like `among`, but by the index. PostgreSQL would scan a table that has just been filled, and lacks statistics."""
    if tx.dialect.name != "postgresql":
        return query.where(among(tx, column, keys))
    each = func.unnest(literal(list(set(keys)), postgresql.ARRAY(column.type))).table_valued("key").render_derived()
    found = query.where(column == each.c.key).offset(0).lateral()
    return select(found).select_from(each.join(found, true()))


def held_at(table: Table, version: int) -> ColumnElement[bool]:
    """The rows that held at a data version."""
    return (table.c.since <= version) & or_(table.c.until.is_(None), table.c.until > version)


def any_contains(text: str, *columns: ColumnElement[Any]) -> ColumnElement[bool]:
    """Whether one of the columns holds the text, in upper or lower case. The databases know that only of ASCII."""
    if text.isascii():
        return or_(*(column.icontains(text, autoescape=True) for column in columns))
    cases = ({sign, sign.lower(), sign.upper(), sign.casefold()} for sign in unicodedata.normalize("NFC", text))
    pattern = "".join(f"(?:{'|'.join(map(re.escape, sorted(each)))})" for each in cases)
    return or_(*(column.regexp_match(pattern) for column in columns))


def sorted_by(query: Query, sort: str, columns: Mapping[str, ColumnElement[Any]]) -> Query:
    """`sort` names one of the columns, with a minus before it for falling order."""
    column = columns[sort.removeprefix("-")]
    return query.order_by(column.desc() if sort.startswith("-") else column)


def insert_one(tx: Transaction, table: Table, **values: object) -> int:
    return int(tx.execute(table.insert().values(values).returning(table.c.id)).scalar_one())


def insert_unless_there(tx: Transaction, table: Table, **values: object) -> None:
    insert = (postgresql if tx.dialect.name == "postgresql" else sqlite).insert
    tx.execute(insert(table).values(values).on_conflict_do_nothing())


def upsert(tx: Transaction, table: Table, **values: object) -> None:
    insert = (postgresql if tx.dialect.name == "postgresql" else sqlite).insert
    tx.execute(insert(table).values(values).on_conflict_do_update(index_elements=list(table.primary_key), set_=values))


def page(tx: Transaction, query: Query, window: Window) -> Page[QueryRow]:
    rows = list(tx.execute(query.limit(window.limit).offset(window.offset or None)))
    if not window.offset and (window.limit is None or len(rows) < window.limit):
        return Page(rows, len(rows))
    counting = query.order_by(None).with_only_columns(func.count(), maintain_column_froms=True)
    return Page(rows, tx.execute(counting).scalar_one())
