"""Brings a database to this program's schema, through Alembic."""

import sqlite3
from contextlib import closing
from pathlib import Path

from sqlalchemy import Connection, exc, inspect, text

from followup.bundled import bundled
from followup.errors import Refused
from followup.store.engine.database import Database

_MAY_NOT_CREATE = ("42501", "3F000")  # since PostgreSQL 15, only its owner may create in a database's public schema


def known_revisions(migrations: Path) -> list[str]:
    """Read from the file names, since loading Alembic would slow every command down."""
    return sorted(path.name.partition("_")[0] for path in (migrations / "versions").glob("[0-9]*.py"))


def revision_of(connection: Connection) -> str | None:
    if not inspect(connection).has_table("alembic_version"):
        return None
    return connection.execute(text("SELECT version_num FROM alembic_version")).scalar()


def upgrade(database: Database, migrations: Path | None = None) -> None:
    """Set up an empty database, or migrate an older one in one transaction. A SQLite file is copied first."""
    migrations = migrations or bundled("migrations")
    known = known_revisions(migrations)

    def stored_revision() -> str | None:
        with database.connection() as connection:
            revision = revision_of(connection)
        if revision and revision not in known:
            raise Refused(
                f"The database {database.name} is newer than this program (schema {revision}). Upgrade followup."
            )
        return revision

    if database.file and not database.file.parent.is_dir():
        raise Refused(f"The folder of the database {database.name} does not exist. Create it.")
    if stored_revision() == known[-1]:
        return
    with database.lock("schema", wait=True):
        if (revision := stored_revision()) == known[-1]:
            return  # another process has done it meanwhile
        if not revision and not database.file:
            _check_encoding(database)
        if revision and database.file:
            with (
                closing(sqlite3.connect(database.file)) as live,
                closing(sqlite3.connect(f"{database.file}.schema-{revision}")) as copy,
            ):
                live.backup(copy)
        _migrate(database, migrations)


def _check_encoding(database: Database) -> None:
    """Of a new one. One that is in use must still open, so that it can be backed up."""
    with database.connection() as connection:
        if (encoding := connection.scalar(text("SHOW server_encoding"))) != "UTF8":
            raise Refused(
                f"The database {database.name} has the encoding {encoding}, and must be UTF-8. Make one with: "
                "CREATE DATABASE name ENCODING 'UTF8' TEMPLATE template0;"
            )


def _migrate(database: Database, migrations: Path) -> None:
    from alembic import command
    from alembic.config import Config

    with database.connection() as connection:
        if database.file:  # with foreign keys on, rebuilding a table would delete the rows that refer to it
            for statement in ("page_size = 8192", "journal_mode = WAL", "foreign_keys = OFF"):
                connection.exec_driver_sql(f"PRAGMA {statement}")
            connection.exec_driver_sql("BEGIN IMMEDIATE")
        else:
            connection.begin()
        try:
            config = Config(attributes={"connection": connection})
            config.set_main_option("script_location", str(migrations).replace("%", "%%"))
            command.upgrade(config, "head")
            if database.file and connection.exec_driver_sql("PRAGMA foreign_key_check").first():
                raise Refused(f"Upgrading {database.name} would leave rows that refer to nothing, so it is unchanged.")
            connection.commit()
        except exc.ProgrammingError as error:
            if getattr(error.orig, "sqlstate", None) not in _MAY_NOT_CREATE:
                raise
            user, fault = database.engine.url.username or "the user", str(error.orig).splitlines()[0]
            raise Refused(
                f"The tables cannot be made or upgraded in {database.name}: {fault}. Connect as "
                f'the owner of the tables, or have the database\'s owner run: GRANT ALL ON SCHEMA public TO "{user}";'
            ) from None
        finally:
            connection.invalidate()


def is_ours(database: Database) -> bool:
    with database.connection() as connection:
        return revision_of(connection) is not None
