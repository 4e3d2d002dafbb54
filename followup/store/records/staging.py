"""The rows of an upload in a table of their own, where the database groups them and compares them with the stored."""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from typing import NamedTuple

from sqlalchemy import (
    BigInteger,
    Boolean,
    Column,
    ColumnElement,
    Integer,
    MetaData,
    Table,
    Text,
    exists,
    func,
    literal,
    select,
)

from followup.store import tables
from followup.store.engine.bulk import insert_rows
from followup.store.engine.database import Transaction
from followup.store.engine.sql import among, columns_for, fetch
from followup.store.records import rows

_staged = Table(
    "staged_rows",
    MetaData(),
    Column("import_id", BigInteger),
    Column("record_key", Text),
    Column("line", Integer),
    Column("part", Integer),
    Column("digest", BigInteger),
    Column("most_severe", Boolean),
)
_c, _stored = _staged.c, tables.record_rows.c


class StagedRow(NamedTuple):
    record_key: str
    line: int
    part: int
    digest: int


@contextmanager
def staging(tx: Transaction) -> Iterator[None]:
    """The table lasts while this block does. A rollback removes it too."""
    may_be_temporary = tx.dialect.name == "sqlite" or tx.scalar(
        select(func.has_database_privilege(func.current_database(), "TEMP"))
    )
    columns = ", ".join(f"{column.name} {column.type}" for column in _c)
    tx.exec_driver_sql(f"CREATE {'TEMPORARY' if may_be_temporary else 'UNLOGGED'} TABLE staged_rows ({columns})")
    yield
    tx.exec_driver_sql("DROP TABLE staged_rows")


def is_staged(record_key: ColumnElement[str]) -> ColumnElement[bool]:
    return exists().where(_c.record_key == record_key)


class StagedImport:
    """The staged rows of one import."""

    def __init__(self, tx: Transaction, site_id: int, kind: str, import_id: int, staged: Iterable[Sequence[object]]):
        """Each of `staged` has the fields of a `StagedRow`."""
        self.tx, self.site_id, self.kind, self.import_id = tx, site_id, kind, import_id
        self._is_ours = _c.import_id == import_id
        self.site_has_records = rows.has_records(tx, site_id, kind)
        self._withdrawn = rows.withdrawn_imports(tx, site_id)
        insert_rows(tx, _staged, StagedRow._fields, staged, import_id=import_id, most_severe=False)
        tx.exec_driver_sql("CREATE INDEX IF NOT EXISTS ix_staged_rows ON staged_rows (record_key, import_id)")
        if tx.dialect.name == "postgresql":
            tx.exec_driver_sql("ANALYZE staged_rows (import_id)")

    def keys_with_several_rows(self) -> list[str]:
        query = select(_c.record_key).where(self._is_ours).group_by(_c.record_key).having(func.count() > 1)
        return list(self.tx.scalars(query))

    def rows_of(self, keys: Sequence[str]) -> list[StagedRow]:
        """By record, and then in the order of the file."""
        query = select(*columns_for(StagedRow, _staged)).where(self._is_ours, among(self.tx, _c.record_key, keys))
        return sorted(fetch(self.tx, StagedRow, query))

    def replace(self, staged: Sequence[StagedRow], *, most_severe: bool) -> None:
        """These become all the rows of their records."""
        keys = sorted({row.record_key for row in staged})
        self.tx.execute(_staged.delete().where(self._is_ours, among(self.tx, _c.record_key, keys)))
        insert_rows(self.tx, _staged, StagedRow._fields, staged, import_id=self.import_id, most_severe=most_severe)

    @property
    def _said_before(self) -> ColumnElement[int]:
        """The digest of what the last import before this one said of a staged row's record, or null."""
        query = select(_stored.digest).filter_by(site_id=self.site_id, kind=self.kind, record_key=_c.record_key)
        query = query.where(_stored.import_id < self.import_id, _stored.import_id.not_in(self._withdrawn))
        return query.order_by(_stored.import_id.desc()).limit(1).scalar_subquery()

    def count_known(self) -> int:
        """The records of which an earlier import said something."""
        if not self.site_has_records:
            return 0
        query = select(func.count(_c.record_key.distinct())).where(self._is_ours, self._said_before.is_not(None))
        return self.tx.execute(query).scalar_one()

    def keys_of_changed(self) -> list[str]:
        """Of the records of which an earlier import said something else, in the order of the file."""
        query = select(_c.record_key).where(self._is_ours, self._said_before != _c.digest).order_by(_c.line)
        return list(dict.fromkeys(self.tx.scalars(query)))

    def store_news(self, also_keys: Sequence[str] = ()) -> set[int]:
        """Add the rows that say something new to the index of stored rows. Returns the lines of the others."""
        news = select(literal(self.site_id), literal(self.kind), *_c).where(self._is_ours).order_by(_c.record_key)
        repeats: set[int] = set()
        if self.site_has_records:
            is_a_repeat = self._said_before.is_not_distinct_from(_c.digest) & ~among(self.tx, _c.record_key, also_keys)
            repeats = set(self.tx.scalars(select(_c.line).where(self._is_ours, is_a_repeat)))
            news = news.where(~is_a_repeat)
        self.tx.execute(tables.record_rows.insert().from_select(["site_id", "kind", *_c.keys()], news))
        return repeats
