"""What each import said of each record."""

import zlib
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import NamedTuple

import orjson
from sqlalchemy import exists, func, select

from followup.plant.columnwise import from_columns
from followup.plant.records.uploaded import EventItem, FailureItem, Item, RecordVersion
from followup.store import tables
from followup.store.engine.bulk import insert_rows
from followup.store.engine.database import Transaction
from followup.store.engine.sql import among, columns_for, fetch
from followup.store.uploads.imports import live_imports

_versions, _repeated, _reread = tables.record_versions, tables.repeated_versions, tables.reread_items


class StoredVersion(NamedTuple):
    """A `RecordVersion` as it is written, with `lines` and `items` as JSON.

    Repeated versions are stored as JSON arrays, so the order of the fields is part of the schema.
    """

    record_key: str
    import_id: int
    record_id: str
    most_severe: int
    lines: str
    items: str

    def says_the_same_as(self, other: "StoredVersion", kind: str) -> bool:
        """Items that were stored before their last fields existed are compared with those at their defaults."""
        same_items = self.items == other.items or _padded(self.items, kind) == _padded(other.items, kind)
        return same_items and self.most_severe == other.most_severe

    def version(self, kind: str) -> RecordVersion:
        item_type = FailureItem if kind == "failures" else EventItem
        items: list[Item] = [item_type(tuple(subjects), *rest) for subjects, *rest in orjson.loads(self.items)]
        return RecordVersion(
            import_id=self.import_id,
            record_id=self.record_id,
            most_severe=bool(self.most_severe),
            lines=orjson.loads(self.lines),
            items=items,
        )


def _padded(items: str, kind: str) -> bytes:
    item_type = FailureItem if kind == "failures" else EventItem
    return orjson.dumps([tuple(item_type(*item)) for item in orjson.loads(items)])


def as_stored(by_record_key: Mapping[str, RecordVersion]) -> list[StoredVersion]:
    versions = by_record_key.values()
    return from_columns(
        StoredVersion,
        record_key=list(by_record_key),
        import_id=[version.import_id for version in versions],
        record_id=[version.record_id for version in versions],
        most_severe=[1 if version.most_severe else 0 for version in versions],
        lines=_each_as_json([version.lines for version in versions]),
        items=_each_as_json([version.items for version in versions]),
    )


def _each_as_json(values: Sequence[object]) -> list[str]:
    """The JSON of each value. One call for all is far quicker, and line breaks can part them since JSON has none."""
    parted: list[object] = [orjson.Fragment(b"\n")] * (2 * len(values) - 1)
    parted[::2] = values
    return orjson.dumps(parted, default=tuple).decode()[1:-1].split(",\n,")


def has_records(tx: Transaction, site_id: int, kind: str) -> bool:
    return bool(tx.scalar(select(exists().where(_versions.c.site_id == site_id, _versions.c.kind == kind))))


def record_keys(tx: Transaction, site_id: int, kind: str, import_id: int | None = None) -> list[str]:
    """Of all records of a kind, or of those of which one import said something new."""
    query = select(_versions.c.record_key).filter_by(site_id=site_id, kind=kind)
    return sorted(set(tx.scalars(query if import_id is None else query.filter_by(import_id=import_id))))


def all_versions(tx: Transaction, site_id: int, kind: str, keys: Sequence[str]) -> list[StoredVersion]:
    """The versions of these records, withdrawn ones too, by record and then oldest first."""
    its_rereading = (_reread.c.import_id == _versions.c.import_id) & (_reread.c.record_key == _versions.c.record_key)
    items = func.coalesce(_reread.c["items"], _versions.c["items"]).label("items")
    query = select(*(items if column.name == "items" else column for column in columns_for(StoredVersion, _versions)))
    query = query.filter_by(site_id=site_id, kind=kind).outerjoin(_reread, its_rereading)
    stored = fetch(tx, StoredVersion, query.where(among(tx, _versions.c.record_key, keys)))
    return sorted(stored, key=lambda version: (version.record_key, version.import_id))


def live_versions(tx: Transaction, site_id: int, kind: str, keys: Sequence[str]) -> dict[str, list[StoredVersion]]:
    """By record key, oldest first, without those of withdrawn imports."""
    live = set(tx.scalars(live_imports(site_id)))
    by_record: dict[str, list[StoredVersion]] = {}
    for version in all_versions(tx, site_id, kind, keys):
        if version.import_id in live:
            by_record.setdefault(version.record_key, []).append(version)
    return by_record


def add_versions(tx: Transaction, site_id: int, kind: str, versions: Iterable[StoredVersion]) -> None:
    insert_rows(tx, _versions, StoredVersion._fields, versions, site_id=site_id, kind=kind)


def replace_items(tx: Transaction, versions: Iterable[StoredVersion]) -> None:
    """Stored versions never change, so their new items are kept beside them."""
    rows = ((version.import_id, version.record_key, version.items) for version in versions)
    insert_rows(tx, _reread, ("import_id", "record_key", "items"), rows)


def add_repeated(tx: Transaction, import_id: int, part: int, versions: Sequence[StoredVersion]) -> None:
    packed = zlib.compress(orjson.dumps([tuple(version) for version in versions]), 1)
    tx.execute(_repeated.insert().values(import_id=import_id, part=part, compressed=packed))


def repeated_after(tx: Transaction, site_id: int, kind: str, import_id: int) -> Iterator[StoredVersion]:
    """The versions that later imports only repeated, oldest first."""
    later = live_imports(site_id).filter_by(kind=kind).where(tables.imports.c.id > import_id)
    parts = select(_repeated.c.import_id, _repeated.c.part).where(_repeated.c.import_id.in_(later))
    for row in tx.execute(parts.order_by(_repeated.c.import_id, _repeated.c.part)).all():
        query = select(_repeated.c.compressed).filter_by(import_id=row.import_id, part=row.part)
        yield from map(StoredVersion._make, orjson.loads(zlib.decompress(tx.execute(query).scalar_one())))
