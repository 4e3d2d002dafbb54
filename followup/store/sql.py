"""What several queries share: bulk writes, documents and pages."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import chain, islice
from typing import Any, Generic, TypeVar

import orjson
from sqlalchemy import ColumnElement, Row, Select, Table, any_, func, literal, select
from sqlalchemy.dialects import postgresql, sqlite

from followup.store.database import Transaction

Item = TypeVar("Item")
_ROWS_A_STATEMENT = 200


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


def insert_rows(
    tx: Transaction, table: Table, columns: Sequence[str], rows: Iterable[Sequence[Any]], **in_all: Any
) -> None:
    """Straight through the driver, which is several times as fast as SQLAlchemy. `in_all` holds for every row."""
    quote = tx.dialect.identifier_preparer.quote
    names, fixed = [quote(name) for name in (*in_all, *columns)], tuple(in_all.values())
    driver: Any = tx.connection.driver_connection
    if tx.dialect.name == "postgresql":
        with (
            driver.cursor() as cursor,
            cursor.copy(f"COPY {quote(table.name)} ({', '.join(names)}) FROM STDIN") as copy,
        ):
            for row in rows:
                copy.write_row((*fixed, *row))
    else:
        for part in batches(rows, _ROWS_A_STATEMENT):
            driver.execute(*_sqlite_insert(quote(table.name), names, [*zip(fixed), *zip(*part, strict=True)]))


def _sqlite_insert(table: str, names: list[str], columns: list[tuple[Any, ...]]) -> tuple[str, list[Any]]:
    """Binding values is most of the cost, so a column that is the same throughout is bound once."""
    same = [
        n for n, values in enumerate(columns[:-1]) if values[0] == values[-1] and values.count(values[0]) == len(values)
    ]
    varying = [n for n in range(len(columns)) if n not in same]
    places = ",".join([f"({','.join('?' * len(varying))})"] * len(columns[-1]))
    statement = (  # OR FAIL spares a journal for the statement: the transaction is all or nothing
        f"INSERT OR FAIL INTO {table} ({','.join(names[n] for n in same + varying)}) "
        f"SELECT {'?, ' * len(same)}* FROM (VALUES {places})"
    )
    rows = zip(*(columns[n] for n in varying), strict=True)
    return statement, [*(columns[n][0] for n in same), *chain.from_iterable(rows)]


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
