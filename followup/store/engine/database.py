"""Connections, transactions and locks, on SQLite and on PostgreSQL."""

import hashlib
import os
import sqlite3
import tempfile
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

import filelock
from sqlalchemy import URL, Connection, create_engine, event, exc, func, make_url, select

from followup.errors import Refused, TimedOut, Unavailable
from followup.secrecy import keep_secret, masked_address, without_secrets

Transaction = Connection

_WAIT_SECONDS = 1800  # a writer waits for the one before it, however long an import takes
_OLDEST_SQLITE = (3, 35)  # the first with RETURNING
_UNTRANSLATABLE = "22P05"
_TIMEOUTS = ("57014", "55P03")  # PostgreSQL's codes for a statement and for a lock
# Nothing may outlast a transaction, since PgBouncer hands the server's connection on: no prepared statement either.
_OF_POSTGRESQL: dict[str, object] = {
    "connect_timeout": 10,
    "client_encoding": "utf8",
    "prepare_threshold": None,
    "keepalives_idle": 60,
}


class Database:
    def __init__(self, url: str | Path) -> None:
        parsed = _parsed(url)
        self.file: Path | None = None
        if parsed.get_backend_name() in ("postgres", "postgresql"):
            parsed, arguments = parsed.set(drivername="postgresql+psycopg"), _OF_POSTGRESQL
        elif parsed.get_backend_name() == "sqlite" and parsed.database not in (None, "", ":memory:"):
            _check_sqlite_version()
            self.file = Path(str(parsed.database)).resolve()
            parsed, arguments = parsed.set(database=str(self.file)), {"timeout": _WAIT_SECONDS, "isolation_level": None}
        else:
            raise Refused(
                "FOLLOWUP_DATABASE_URL must name a SQLite file (sqlite:///followup.db) or a PostgreSQL database."
            )
        in_the_query = (value for name, values in parsed.normalized_query.items() if "pass" in name for value in values)
        keep_secret(parsed.password, os.environ.get("PGPASSWORD"), *in_the_query)
        self.name = str(self.file or masked_address(parsed.render_as_string(hide_password=True)))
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
        if getattr(error, "sqlstate", None) == _UNTRANSLATABLE:
            raise Unavailable(
                f"The database {self.name} is not in UTF-8, and cannot hold this text. Move it to one that is, with "
                "`followup backup` and `followup restore`."
            ) from error
        if isinstance(error, driver.OperationalError | driver.InterfaceError) or type(error) is driver.DatabaseError:
            reason = without_secrets(error).partition("\n")[0]
            fault = TimedOut if getattr(error, "sqlstate", None) in _TIMEOUTS else Unavailable
            cure = "Check it"
            if self.file and "disk" in reason:  # a long import sorts in the folder for temporary files
                cure = f"Free some space beside it and in {tempfile.gettempdir()} (TMPDIR)"
            raise fault(f"The database {self.name} cannot be used: {reason}. {cure}, and try again.") from error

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
            connection.exec_driver_sql("SET LOCAL idle_in_transaction_session_timeout = 0")  # that would end the lock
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
            stack.enter_context(filelock.FileLock(folder / name, timeout=-1 if wait else 0, thread_local=False))
        except filelock.Timeout:
            return False
        except OSError as error:
            raise Unavailable(f"Cannot write beside the database {self.name}: {error.strerror}.") from None
        return True


def _parsed(url: str | Path) -> URL:
    """A plain path is taken letter for letter, unless only its reading as an address leads to a file."""
    try:
        if isinstance(url, str) and "://" in url:
            if "@" not in ((parsed := make_url(url)).host or ""):
                return parsed
        elif isinstance(url, Path) or masked_address(url) == url:
            as_address = make_url(f"sqlite:///{url}")
            is_meant = isinstance(url, str) and not Path(url).exists() and Path(as_address.database or "").is_file()
            return as_address if is_meant else URL.create("sqlite", database=str(url))
    except (exc.ArgumentError, ValueError):
        pass
    raise Refused(
        "FOLLOWUP_DATABASE_URL is no URL such as postgresql://user:password@host/name. In a password, write @ as %40."
    )


def _check_sqlite_version() -> None:
    if sqlite3.sqlite_version_info < _OLDEST_SQLITE:
        raise Refused(
            f"This Python has SQLite {'.'.join(map(str, sqlite3.sqlite_version_info))}, and followup needs 3.35 or "
            "later. Install a newer Python, or name a PostgreSQL database in FOLLOWUP_DATABASE_URL."
        )


def _let_go(connection: Connection) -> None:
    with suppress(exc.DBAPIError):  # a server that went away has let go already
        connection.rollback()


def _configure_sqlite(connection: sqlite3.Connection, _: object) -> None:
    for pragma in ("foreign_keys = ON", "synchronous = FULL", "cache_size = -64000", "journal_size_limit = 67108864"):
        connection.execute(f"PRAGMA {pragma}")
