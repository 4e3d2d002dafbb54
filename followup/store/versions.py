"""What each import said of each record."""

import zlib
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

import orjson
from sqlalchemy import exists, select

from followup.plant.records import EventItem, FailureItem, Version
from followup.store import tables
from followup.store.database import Transaction
from followup.store.imports import live_imports
from followup.store.sql import among, insert_rows

_versions, _repeated = tables.record_versions, tables.repeated_versions


class Stored(NamedTuple):
    """A version as it is written: `lines`, `items` and `rows` are JSON."""

    record_key: str
    import_id: int
    record_id: str
    most_severe: int
    lines: str
    items: str
    rows: str

    def version(self, kind: str) -> Version:
        item = FailureItem if kind == "failures" else EventItem
        items = [item(tuple(fields[0]), *fields[1:]) for fields in orjson.loads(self.items)]
        return Version(self.import_id, self.record_id, bool(self.most_severe), orjson.loads(self.lines), items)


def has_records(tx: Transaction, site_id: int, kind: str) -> bool:
    return bool(tx.scalar(select(exists().where(_versions.c.site_id == site_id, _versions.c.kind == kind))))


def keys_of(tx: Transaction, site_id: int, kind: str, import_id: int | None = None) -> list[str]:
    query = select(_versions.c.record_key).filter_by(site_id=site_id, kind=kind)
    found = tx.scalars(query if import_id is None else query.filter_by(import_id=import_id))
    return sorted(set(found))


def live_versions(tx: Transaction, site_id: int, kind: str, keys: Sequence[str]) -> dict[str, list[Stored]]:
    """Oldest first, without their rows, and without those of withdrawn imports."""
    live = set(tx.scalars(live_imports(site_id)))
    query = select(*(_versions.c[name] for name in Stored._fields[:-1])).filter_by(site_id=site_id, kind=kind)
    found: dict[str, list[Stored]] = {}
    for row in sorted(map(tuple, tx.execute(query.where(among(tx, _versions.c.record_key, keys))).all())):
        if row[1] in live:
            found.setdefault(row[0], []).append(Stored._make((*row, "")))
    return found


def add_versions(tx: Transaction, site_id: int, kind: str, versions: Iterable[Stored]) -> None:
    owner = (site_id, kind)
    insert_rows(tx, _versions, ("site_id", "kind", *Stored._fields), (owner + version for version in versions))


def add_repeated(tx: Transaction, import_id: int, part: int, versions: Sequence[Stored]) -> None:
    packed = zlib.compress(orjson.dumps([tuple(version) for version in versions]), 1)
    tx.execute(_repeated.insert().values(import_id=import_id, part=part, compressed=packed))


def repeated_after(tx: Transaction, site_id: int, kind: str, import_id: int) -> Iterator[Stored]:
    """The versions that later imports only repeated, oldest first."""
    later = live_imports(site_id).filter_by(kind=kind).where(tables.imports.c.id > import_id)
    parts = select(_repeated.c.import_id, _repeated.c.part).where(_repeated.c.import_id.in_(later))
    for owner, part in sorted(map(tuple, tx.execute(parts))):
        packed = tx.execute(select(_repeated.c.compressed).filter_by(import_id=owner, part=part)).scalar_one()
        yield from map(Stored._make, orjson.loads(zlib.decompress(packed)))


def source_rows(tx: Transaction, site_id: int, kind: str, record_key: str) -> list[tuple[int, int, list[str]]]:
    """The import, line and cells of every row that was stored for a record, withdrawn ones too."""
    query = (
        select(_versions).filter_by(site_id=site_id, kind=kind, record_key=record_key).order_by(_versions.c.import_id)
    )
    return [
        (version.import_id, line, cells)
        for version in tx.execute(query)
        for line, cells in zip(orjson.loads(version.lines), orjson.loads(version.rows), strict=True)
    ]
