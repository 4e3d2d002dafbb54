"""Writes many rows straight through the driver, which is several times as fast as SQLAlchemy."""

from collections.abc import Iterable, Sequence
from contextlib import ExitStack
from itertools import chain
from typing import Any

from sqlalchemy import Table

from followup.store.engine.database import Transaction
from followup.store.engine.sql import batches

_ROWS_IN_A_STATEMENT = 200


def insert_rows(
    tx: Transaction, table: Table, columns: Sequence[str], rows: Iterable[Sequence[object]], **in_all: object
) -> None:
    """Each row has a value for each of `columns`. `in_all` gives the columns that are the same in every row."""
    quote = tx.dialect.identifier_preparer.quote
    driver: Any = tx.connection.driver_connection
    if tx.dialect.name == "postgresql":
        names, shared = ", ".join(map(quote, (*in_all, *columns))), tuple(in_all.values())
        unfinished: ExitStack = tx.info["unfinished"]  # left open, so that the server works while the caller does
        unfinished.close()
        cursor = unfinished.enter_context(driver.cursor())
        write_row = unfinished.enter_context(cursor.copy(f"COPY {quote(table.name)} ({names}) FROM STDIN")).write_row
        for row in rows:
            write_row((*shared, *row))
        return
    for some in batches(rows, _ROWS_IN_A_STATEMENT):
        same, varying = dict(in_all), dict(zip(columns, zip(*some, strict=True), strict=True))
        for name in columns[1:]:  # handing values over is most of the cost, so equal ones are handed over once
            if (values := varying[name])[0] == values[-1] and values.count(values[0]) == len(values):
                same[name] = varying.pop(name)[0]
        places = ",".join([f"({','.join('?' * len(varying))})"] * len(some))
        driver.execute(  # OR FAIL spares a journal for the statement: the transaction is all or nothing
            f"INSERT OR FAIL INTO {quote(table.name)} ({','.join(map(quote, same | varying))}) "
            f"SELECT {'?, ' * len(same)}* FROM (VALUES {places})",
            [*same.values(), *chain.from_iterable(zip(*varying.values(), strict=True))],
        )
