"""What each import said of each record."""

import zlib
from collections.abc import Iterable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from itertools import repeat
from typing import NamedTuple

import orjson
from sqlalchemy import exists, select

from followup.plant.records import EventItem, FailureItem, Version, made
from followup.store import tables
from followup.store.bulk import insert_rows
from followup.store.database import Transaction
from followup.store.imports import live_imports
from followup.store.sql import among

_versions, _repeated, _sources = tables.record_versions, tables.repeated_versions, tables.source_rows


class Stored(NamedTuple):
    """A version as it is written: `lines` and `items` are JSON."""

    record_key: str
    import_id: int
    record_id: str
    most_severe: int
    lines: str
    items: str

    def says_as(self, other: "Stored") -> bool:
        return (self.items, self.most_severe) == (other.items, other.most_severe)

    def version(self, kind: str) -> Version:
        item = FailureItem if kind == "failures" else EventItem
        items = [item(tuple(fields[0]), *fields[1:]) for fields in orjson.loads(self.items)]
        return Version(self.import_id, self.record_id, bool(self.most_severe), orjson.loads(self.lines), items)


def as_stored(keys: Sequence[str], given: Sequence[Version]) -> list[Stored]:
    import_ids, record_ids, most_severe, lines, items = zip(*given, strict=True)
    columns = keys, import_ids, record_ids, map(int, most_severe), _each_as_json(lines), _each_as_json(items)
    return list(map(made, repeat(Stored), zip(*columns, strict=True)))


def _each_as_json(values: Sequence[object]) -> list[str]:
    """One call for all is far quicker, and JSON has no line break of its own."""
    parted: list[object] = [orjson.Fragment(b"\n")] * (2 * len(values) - 1)
    parted[::2] = values
    return orjson.dumps(parted, default=tuple).decode()[1:-1].split(",\n,")


def has_records(tx: Transaction, site_id: int, kind: str) -> bool:
    return bool(tx.scalar(select(exists().where(_versions.c.site_id == site_id, _versions.c.kind == kind))))


def keys_of(tx: Transaction, site_id: int, kind: str, import_id: int | None = None) -> list[str]:
    query = select(_versions.c.record_key).filter_by(site_id=site_id, kind=kind)
    found = tx.scalars(query if import_id is None else query.filter_by(import_id=import_id))
    return sorted(set(found))


def live_versions(tx: Transaction, site_id: int, kind: str, keys: Sequence[str]) -> dict[str, list[Stored]]:
    """Oldest first, without those of withdrawn imports."""
    live = set(tx.scalars(live_imports(site_id)))
    query = select(*(_versions.c[name] for name in Stored._fields)).filter_by(site_id=site_id, kind=kind)
    found: dict[str, list[Stored]] = {}
    for row in sorted(map(tuple, tx.execute(query.where(among(tx, _versions.c.record_key, keys))).all())):
        if row[1] in live:
            found.setdefault(row[0], []).append(Stored._make(row))
    return found


def add_versions(tx: Transaction, site_id: int, kind: str, versions: Iterable[Stored]) -> None:
    insert_rows(tx, _versions, Stored._fields, versions, site_id=site_id, kind=kind)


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


@contextmanager
def adding_source_rows(tx: Transaction, import_id: int, parts: Sequence[tuple[int, bytes]]) -> Iterator[None]:
    """Each part is its first line, and the JSON of its lines and of their cells. They are packed meanwhile."""
    with ThreadPoolExecutor(2) as meanwhile:
        packed = meanwhile.map(lambda part: zlib.compress(part[1], 1), parts)
        yield
        rows = [{"first_line": part[0], "compressed": each} for part, each in zip(parts, packed, strict=True)]
    if rows:
        tx.execute(_sources.insert().values(import_id=import_id), rows)


def source_rows(tx: Transaction, site_id: int, kind: str, record_key: str) -> list[tuple[int, int, list[str]]]:
    """The import, line and cells of every row that was stored for a record, withdrawn ones too."""
    query = select(_versions.c.import_id, _versions.c.lines).filter_by(
        site_id=site_id, kind=kind, record_key=record_key
    )
    places = [(import_id, line) for import_id, lines in tx.execute(query).all() for line in orjson.loads(lines)]
    return [(*place, _cells(tx, *place)) for place in sorted(places)]


def _cells(tx: Transaction, import_id: int, line: int) -> list[str]:
    query = select(_sources.c.compressed).filter_by(import_id=import_id).where(_sources.c.first_line <= line)
    packed = tx.execute(query.order_by(_sources.c.first_line.desc()).limit(1)).scalar_one()
    lines, rows = orjson.loads(zlib.decompress(packed))
    return list(rows[lines.index(line)])
