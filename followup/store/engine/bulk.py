"""Writes many rows straight through the driver, which is several times as fast as SQLAlchemy."""

from collections.abc import Iterable, Sequence
from contextlib import ExitStack
from itertools import chain, repeat
from typing import Any

from sqlalchemy import Table

from followup.store.engine.database import Transaction
from followup.store.engine.sql import batches

_ROWS_AT_ONCE = 200
_ESCAPES = str.maketrans({"\\": r"\\", "\t": r"\t", "\n": r"\n", "\r": r"\r"})

Column = tuple[Any, ...]  # the values of some rows, or one value that holds for all of them


def insert_rows(
    tx: Transaction, table: Table, columns: Sequence[str], rows: Iterable[Sequence[object]], **in_all: object
) -> None:
    """Each row has a value for each of `columns`. `in_all` gives the columns that are the same in every row."""
    quote = tx.dialect.identifier_preparer.quote
    target, names = quote(table.name), [quote(name) for name in (*in_all, *columns)]
    parts = ([*zip(in_all.values()), *_columns(part)] for part in batches(rows, _ROWS_AT_ONCE))
    driver: Any = tx.connection.driver_connection
    if tx.dialect.name == "postgresql":
        unfinished: ExitStack = tx.info["unfinished"]  # left open, so that the server works while the caller does
        unfinished.close()
        cursor = unfinished.enter_context(driver.cursor())
        copy = unfinished.enter_context(cursor.copy(f"COPY {target} ({', '.join(names)}) FROM STDIN"))
        for part in parts:
            copy.write(_copy_text(part))
    else:
        for part in parts:
            driver.execute(*_sqlite_insert(target, names, part))


def _columns(rows: list[Sequence[object]]) -> list[Column]:
    """Handing values over is most of the cost, so a column of equal ones shrinks to one. The last keeps the count."""
    *others, last = zip(*rows, strict=True)
    return [*(c[:1] if c[0] == c[-1] and c.count(c[0]) == len(c) else c for c in others), last]


def _sqlite_insert(table: str, names: list[str], columns: list[Column]) -> tuple[str, list[object]]:
    count = len(columns[-1])
    same, varying = ([n for n, c in enumerate(columns) if (len(c) == count) == whole] for whole in (False, True))
    places = ",".join([f"({','.join('?' * len(varying))})"] * count)
    statement = (  # OR FAIL spares a journal for the statement: the transaction is all or nothing
        f"INSERT OR FAIL INTO {table} ({','.join(names[n] for n in same + varying)}) "
        f"SELECT {'?, ' * len(same)}* FROM (VALUES {places})"
    )
    rows = zip(*(columns[n] for n in varying), strict=True)
    return statement, [*(columns[n][0] for n in same), *chain.from_iterable(rows)]


def _copy_text(columns: list[Column]) -> str:
    texts = [_copy_values(c) if len(c) > 1 else repeat(_copy_values(c)[0], len(columns[-1])) for c in columns]
    return "\n".join(map("\t".join, zip(*texts, strict=True))) + "\n"


def _copy_values(values: Column) -> Sequence[str]:
    sample = next((value for value in values if value is not None), None)
    if not isinstance(sample, str):
        if isinstance(sample, bytes) or None in values:
            return [r"\N" if v is None else rf"\\x{v.hex()}" if type(v) is bytes else str(v) for v in values]
        return list(map(str, values))
    try:
        joined, filled = "".join(values), True
    except TypeError:
        joined, filled = "".join(filter(None, values)), False
    if "\\" in joined or "\t" in joined or "\n" in joined or "\r" in joined:
        values = tuple(value and value.translate(_ESCAPES) for value in values)
    return values if filled else [r"\N" if value is None else value for value in values]
