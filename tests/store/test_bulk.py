import random
import sqlite3

import psycopg
import pytest
from sqlalchemy import Boolean, Column, Float, Integer, LargeBinary, MetaData, Table, Text, select

from followup.store.engine.bulk import insert_rows
from followup.store.tables import tasks

VALUES = {
    Text: ["", "a", r"\N", "\\.", "a\tb\r\nc\\", "ü😀", "'; --", None],
    Float: [0.0, 1 / 3, 1e-300, float("inf"), None],
    Boolean: [True, False, None],
    LargeBinary: [b"", b"\0\\\n\xff", None],
}


@pytest.mark.own_database
def test_a_bulk_write_that_fails_is_never_committed(service):
    with pytest.raises((sqlite3.IntegrityError, psycopg.IntegrityError)), service.database.writing() as tx:
        insert_rows(tx, tasks, ["id"], ["a", "b", "a"], site_key="main", document="{}")
    with pytest.raises(ZeroDivisionError), service.database.writing() as tx:
        insert_rows(tx, tasks, ["id"], ["a"], site_key="main", document="{}")
        raise ZeroDivisionError
    with service.database.reading() as tx:
        assert tx.execute(select(tasks)).all() == []


@pytest.mark.own_database
def test_any_values_are_stored_as_they_are(service):
    columns = [Column(f"c{n}", kind) for n, kind in enumerate(VALUES)]
    table = Table("order", MetaData(), Column("batch", Integer), Column("n", Integer), *columns)
    rng, expected = random.Random(0), []
    with service.database.writing() as tx:
        table.create(tx)
        for batch, count in enumerate([0, 1, 2, 200, 201, 450] * 5):
            pools = [rng.sample(values, rng.choice([1, len(values)])) for values in VALUES.values()]
            rows = [(n, *map(rng.choice, pools)) for n in range(count)]
            insert_rows(tx, table, table.c.keys()[1:], rows, batch=batch)
            expected += [(batch, *row) for row in rows]
        assert tx.execute(select(table).order_by("batch", "n")).all() == expected
