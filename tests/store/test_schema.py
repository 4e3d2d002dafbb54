import shutil
import sqlite3
from contextlib import closing
from pathlib import Path

import pytest
from alembic.autogenerate import compare_metadata
from alembic.migration import MigrationContext
from sqlalchemy import exc, select, text

from followup.bundled import bundled
from followup.demo.loading import load_demo
from followup.errors import Conflict, Refused
from followup.services.context import Caller, Service
from followup.services.operations import backup
from followup.settings import Settings
from followup.store import tables
from followup.store.engine import schema
from tests.sites import Site

pytestmark = pytest.mark.own_database

NEXT = """
import sqlalchemy as sa
from alembic import op
revision, down_revision = "9999", "{last}"
def upgrade():
    with op.batch_alter_table("sites", recreate="always" if op.get_bind().dialect.name == "sqlite" else "never") as t:
        t.add_column(sa.Column("more", sa.Text()))
    {then}
"""


def everything(service):
    with service.database.reading() as tx:
        return {table.name: sorted(map(repr, tx.execute(select(table)))) for table in tables.metadata.sorted_tables}


def migrations_with_one_more(tmp_path, then=""):
    folder = shutil.copytree(bundled("migrations"), tmp_path / "migrations")
    (folder / "versions/9999_next.py").write_text(NEXT.format(last=schema.known_revisions(folder)[-1], then=then))
    return folder


def test_the_migrations_give_the_tables_that_the_code_expects(service):
    with service.database.connection() as connection:
        assert compare_metadata(MigrationContext.configure(connection), tables.metadata) == []


def test_an_upgrade_keeps_every_row_and_backs_a_sqlite_file_up_first(plant, url, tmp_path):
    plant.run()
    before, file = everything(plant.service), plant.service.database.file
    schema.upgrade(plant.service.database, migrations_with_one_more(tmp_path))
    assert everything(plant.service) == before
    if file:
        (copy,) = tmp_path.glob("followup.db.schema-????")
        assert everything(Service(Settings(database_url=str(copy)))) == before
    with pytest.raises(Refused, match="newer than this program"):
        Service(Settings(database_url=url))


def test_a_failed_upgrade_changes_nothing(plant, tmp_path):
    with pytest.raises(ZeroDivisionError):
        schema.upgrade(plant.service.database, migrations_with_one_more(tmp_path, "1 / 0"))
    test_the_migrations_give_the_tables_that_the_code_expects(plant.service)


@pytest.mark.parametrize(
    "statement",
    [
        "UPDATE audit SET reason = ''",
        "UPDATE results SET summary = ''",
        *(f"DELETE FROM {table}" for table in ("audit", "runs", "results")),
    ],
)
def test_the_database_refuses_to_change_the_audit_trail_or_a_run(plant, statement):
    plant.run()
    with pytest.raises(exc.DBAPIError, match="append-only"), plant.service.database.writing() as tx:
        tx.execute(text(statement))


def test_a_backup_moves_everything_from_sqlite_to_either_database_and_back(service, tmp_path, in_early_2024):
    source = Site(Service(Settings(database_url=str(tmp_path / "source.db")))).with_registers().with_failures()
    source.run()
    source.decide(source.flags("extend_interval")[0], "accept")
    backup.backup(source.service, tmp_path / "first.db")
    backup.restore(service, tmp_path / "first.db")
    backup.backup(service, tmp_path / "second.db")
    assert everything(Service(Settings(database_url=str(tmp_path / "second.db")))) == everything(source.service)
    assert Site(service).report("1,20-ESV-001,2022-04-03").id == 5 and Site(service).run()["id"] == 2
    with pytest.raises(Conflict, match="not empty"):
        backup.restore(service, tmp_path / "first.db")
    with pytest.raises(Refused, match="no backup"):
        backup.restore(service, Path(__file__))


def test_a_night_that_changes_no_result_adds_under_100_kb(tmp_path):
    service = Service(Settings(database_url=str(tmp_path / "demo.db")))
    as_of = load_demo(service, Caller("test"))["as_of"]

    def size():
        with closing(sqlite3.connect(tmp_path / "demo.db")) as connection:
            return connection.execute(
                "SELECT page_count * page_size FROM pragma_page_count, pragma_page_size"
            ).fetchone()[0]

    before = size()
    Site(service, "demo").run(as_of)
    assert size() - before < 100_000


def test_the_next_day_shares_the_results_that_did_not_change(plant):
    plant.run("2024-01-01")
    before = everything(plant.service)
    plant.run("2024-01-02")
    assert [name for name, rows in everything(plant.service).items() if rows != before[name]] == ["runs"]
