"""Connections, transactions and locks, on SQLite and on PostgreSQL."""

import hashlib
import sqlite3
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

import filelock
from sqlalchemy import Connection, create_engine, event, exc, func, make_url, select

from followup.errors import Refused, Unavailable

Transaction = Connection

_WAIT_SECONDS = 1800  # a writer waits for the one before it, however long an import takes


class Database:
    def __init__(self, url: str) -> None:
        try:
            parsed = make_url(url if "://" in url else f"sqlite:///{url}")
        except (exc.ArgumentError, ValueError):
            raise Refused("FOLLOWUP_DATABASE_URL is no URL such as postgresql://user:password@host/name.") from None
        self.file: Path | None = None
        if parsed.get_backend_name() in ("postgres", "postgresql"):
            parsed = parsed.set(drivername="postgresql+psycopg")
            arguments: dict[str, object] = {"connect_timeout": 10, "client_encoding": "utf8"}
        elif parsed.get_backend_name() == "sqlite" and parsed.database not in (None, "", ":memory:"):
            self.file = Path(str(parsed.database)).resolve()
            parsed, arguments = parsed.set(database=str(self.file)), {"timeout": _WAIT_SECONDS, "isolation_level": None}
        else:
            raise Refused(
                "FOLLOWUP_DATABASE_URL must name a SQLite file (sqlite:///followup.db) or a PostgreSQL database."
            )
        self.name = str(self.file or parsed.render_as_string(hide_password=True))
        self.engine = create_engine(
            parsed, connect_args=arguments, pool_pre_ping=not self.file, pool_size=10, max_overflow=-1
        )
        if self.file:
            event.listen(self.engine, "connect", _configure_sqlite)

    def close(self) -> None:
        self.engine.dispose()

    @contextmanager
    def connection(self) -> Iterator[Connection]:
        try:
            with self.engine.connect() as connection:
                yield connection
        except exc.DBAPIError as error:
            self._explain(error.orig)
            raise
        except self.engine.dialect.loaded_dbapi.Error as error:
            self._explain(error)
            raise

    def _explain(self, error: BaseException | None) -> None:
        """Raise `Unavailable` where the fault is the database's and not the statement's."""
        driver = self.engine.dialect.loaded_dbapi
        if isinstance(error, driver.OperationalError | driver.InterfaceError) or type(error) is driver.DatabaseError:
            reason = str(error).partition("\n")[0]
            raise Unavailable(f"The database {self.name} cannot be used: {reason}. Check it, and try again.") from error

    @contextmanager
    def reading(self) -> Iterator[Transaction]:
        """One consistent view of the data, which blocks nobody."""
        with self.connection() as connection:
            if self.file:
                connection.exec_driver_sql("BEGIN")
            else:
                connection.execution_options(isolation_level="REPEATABLE READ")
            yield connection

    @contextmanager
    def writing(self, *, keep: bool = True) -> Iterator[Transaction]:
        """All or nothing. SQLite has one writer at a time; on PostgreSQL, writers take turns by locking their site."""
        with self.connection() as connection:
            if self.file:
                connection.exec_driver_sql("BEGIN IMMEDIATE")
            with ExitStack() as unfinished:  # a bulk write, which ends before the next statement or the commit
                connection.info["unfinished"] = unfinished
                event.listen(connection, "before_cursor_execute", lambda *_: unfinished.close())
                yield connection
            if keep:
                connection.commit()

    @contextmanager
    def lock(self, name: str, *, wait: bool = False) -> Iterator[bool]:
        """Whether this process now holds the named lock. A process that dies lets go of it at once."""
        digest = hashlib.sha256(name.encode()).digest()
        with ExitStack() as stack:
            if self.file:
                yield self._lock_file(stack, digest.hex()[:16], wait)
                return
            connection = stack.enter_context(self.connection())
            number = int.from_bytes(digest[:8], signed=True)
            taken = connection.scalar(
                select((func.pg_advisory_xact_lock if wait else func.pg_try_advisory_xact_lock)(number))
            )
            stack.callback(_let_go, connection)
            yield wait or bool(taken)

    def _lock_file(self, stack: ExitStack, name: str, wait: bool) -> bool:
        folder = Path(f"{self.file}-locks")
        try:
            folder.mkdir(exist_ok=True)
            stack.enter_context(filelock.FileLock(folder / name, timeout=-1 if wait else 0))
        except filelock.Timeout:
            return False
        except OSError as error:
            raise Unavailable(f"Cannot write beside the database {self.name}: {error.strerror}.") from None
        return True


def _let_go(connection: Connection) -> None:
    with suppress(exc.DBAPIError):  # a server that went away has let go already
        connection.rollback()


def _configure_sqlite(connection: sqlite3.Connection, _: object) -> None:
    for pragma in ("foreign_keys = ON", "synchronous = FULL", "cache_size = -64000", "journal_size_limit = 67108864"):
        connection.execute(f"PRAGMA {pragma}")
