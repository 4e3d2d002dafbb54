"""The rows in which imports said something new of a record: an index of them, and the parts that hold their values."""

from collections.abc import Iterable, Iterator, Sequence
from itertools import groupby, starmap
from operator import attrgetter
from typing import NamedTuple

from sqlalchemy import ColumnElement, exists, func, select

from followup.plant.files import ENTRY_PREFIX
from followup.plant.records.parts import RecordPart
from followup.plant.records.uploaded import UploadedRow
from followup.store import tables
from followup.store.engine.database import Transaction
from followup.store.engine.sql import among, columns_for, each_row, for_each_key, plain_rows
from followup.store.uploads.imports import live_imports

_rows, _parts = tables.record_rows, tables.record_parts
_c = _rows.c
_MOST_LINES = 2**31
_PART = attrgetter("import_id", "part")


class RowPlace(NamedTuple):
    """Where a row is. `digest` is of all that its import said of its record."""

    record_key: str
    import_id: int
    line: int
    part: int
    digest: int
    most_severe: int


def _of(site_id: int, kind: str) -> ColumnElement[bool]:
    return (_c.site_id == site_id) & (_c.kind == kind)


def withdrawn_imports(tx: Transaction, site_id: int) -> list[int]:
    imports = tables.imports.c
    return list(tx.scalars(select(imports.id).where(imports.site_id == site_id, imports.withdrawn_at.is_not(None))))


def has_records(tx: Transaction, site_id: int, kind: str) -> bool:
    return bool(tx.scalar(select(exists().where(_of(site_id, kind)))))


def record_keys(tx: Transaction, site_id: int, kind: str) -> list[str]:
    """In the order in which they were first uploaded, so that neighbours lie in the same part."""
    query = select(_c.record_key).where(_of(site_id, kind)).group_by(_c.record_key)
    return list(tx.scalars(query.order_by(func.min(_c.import_id * _MOST_LINES + _c.line))))


def entered(tx: Transaction, site_id: int, kind: str) -> dict[str, int]:
    """By key, the first import of each record that has been typed in, and that no file lists."""
    imports = tables.imports.c
    query = live_imports(site_id).filter_by(kind=kind).where(imports.file_name.startswith(ENTRY_PREFIX))
    if not (entries := list(tx.scalars(query))):
        return {}
    is_an_entry = among(tx, _c.import_id, entries)
    keys = list(tx.scalars(select(_c.record_key).where(_of(site_id, kind), is_an_entry).distinct()))
    of_the_keys = select(_c.record_key, func.min(_c.import_id)).where(
        _of(site_id, kind), among(tx, _c.record_key, keys)
    )
    in_no_file = func.count().filter(~is_an_entry, _c.import_id.in_(live_imports(site_id))) == 0
    return dict(tx.execute(of_the_keys.group_by(_c.record_key).having(in_no_file)).all())


def of_import(tx: Transaction, site_id: int, kind: str, import_id: int) -> list[RowPlace]:
    query = select(*columns_for(RowPlace, _rows)).where(_of(site_id, kind), _c.import_id == import_id)
    return list(starmap(RowPlace, each_row(tx, query.order_by(_c.line))))


def places(tx: Transaction, site_id: int, kind: str, keys: Sequence[str]) -> list[RowPlace]:
    """Of all the rows of these records, withdrawn ones too: by record, and then oldest first."""
    query = select(*columns_for(RowPlace, _rows)).where(_of(site_id, kind))
    return list(map(RowPlace._make, sorted(plain_rows(tx, for_each_key(tx, query, _c.record_key, keys)))))


def without_repeats(in_order: Iterable[RowPlace]) -> Iterator[RowPlace]:
    """An import that says of a record just what the one before it said, says nothing."""
    said, said_by = None, None
    for place in in_order:
        if (place.record_key, place.digest) != said:
            said, said_by = (place.record_key, place.digest), place.import_id
        if place.import_id == said_by:
            yield place


def histories(tx: Transaction, site_id: int, kind: str, keys: Sequence[str]) -> list[UploadedRow]:
    """The rows of these records, by record and then oldest first, without those of withdrawn imports."""
    withdrawn = set(withdrawn_imports(tx, site_id))
    chosen = [place for place in places(tx, site_id, kind, keys) if place.import_id not in withdrawn]
    if len(chosen) > len({place.record_key for place in chosen}):
        chosen = list(without_repeats(chosen))
    rows: list[UploadedRow] = []
    for (import_id, number), in_it in groupby(sorted(chosen, key=_PART), _PART):
        severities = {place.line: place.most_severe for place in in_it}
        rows += part(tx, kind, import_id, number).uploaded_rows(import_id, severities)
    return sorted(rows)


def part(tx: Transaction, kind: str, import_id: int, number: int) -> RecordPart:
    query = select(_parts.c.content).filter_by(import_id=import_id, part=number)
    return RecordPart(kind, tx.execute(query).scalar_one())


def parts_of(tx: Transaction, kind: str, import_id: int) -> list[RecordPart]:
    query = select(_parts.c.content).filter_by(import_id=import_id).order_by(_parts.c.part)
    return [RecordPart(kind, content) for content in tx.scalars(query)]


def add_part(tx: Transaction, import_id: int, number: int, stored: RecordPart) -> None:
    tx.execute(_parts.insert(), {"import_id": import_id, "part": number, "content": stored.content})


def remove_import(tx: Transaction, site_id: int, kind: str, import_id: int) -> None:
    """Before its file is read again."""
    tx.execute(_rows.delete().where(_of(site_id, kind), _c.import_id == import_id))
    tx.execute(_parts.delete().filter_by(import_id=import_id))
