"""Copies everything from one database into an empty one, of either kind."""

from sqlalchemy import LargeBinary, func, select, text

from followup.errors import Conflict
from followup.store.engine.bulk import insert_rows
from followup.store.engine.database import Database, Transaction
from followup.store.tables import Id, metadata


def copy_all(source: Database, target: Database) -> int:
    """From one consistent view, in one transaction. Returns the number of rows."""
    copied = 0
    with source.reading() as reading, target.writing() as writing:
        if any(writing.execute(select(1).select_from(table).limit(1)).first() for table in metadata.sorted_tables):
            raise Conflict(
                f"The database {target.name} is not empty. Restore into a new one, before it is first served."
            )
        for table in metadata.sorted_tables:
            size = 1 if any(isinstance(column.type, LargeBinary) for column in table.c) else 5000
            for rows in reading.execute(select(table), execution_options={"yield_per": size}).partitions():
                insert_rows(writing, table, table.c.keys(), map(tuple, rows))
                copied += len(rows)
        if not target.file:
            _continue_sequences(writing)
    return copied


def _continue_sequences(tx: Transaction) -> None:
    for table in metadata.sorted_tables:
        if table.primary_key.columns.keys() == ["id"] and table.c.id.type is Id:
            last = tx.scalar(select(func.max(table.c.id)))
            tx.execute(select(func.setval(func.pg_get_serial_sequence(table.name, "id"), last or 1, last is not None)))
    tx.execute(text("ANALYZE"))
