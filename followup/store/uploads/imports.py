"""The imports that were made of uploaded files."""

from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

import orjson
from sqlalchemy import func, select

from followup.plant.columns import Kind
from followup.plant.coverage.covers import Cover
from followup.plant.coverage.periods import Periods, day_of
from followup.plant.records.upload_facts import UploadFacts
from followup.store import tables
from followup.store.engine.database import Transaction
from followup.store.engine.sql import (
    Page,
    Query,
    QueryRow,
    Window,
    among,
    any_contains,
    dumps,
    insert_one,
    page,
)

_imports = tables.imports
_c = _imports.c


class ImportRow(NamedTuple):
    id: int
    kind: Kind
    file_name: str
    checksum: str
    author: str
    created_at: str
    headings: list[str]
    cover: Cover
    report: str  # JSON
    withdrawn_at: str | None
    reading: str | None  # JSON
    has_unstored_repeats: bool
    brought: str | None  # JSON


def _cover(row: QueryRow) -> Cover:
    return Cover(
        import_id=row.id,
        kind=row.kind,
        periods=Periods.from_dates(orjson.loads(row.periods)),
        stated=row.stated,
        groups=tuple(orjson.loads(row.groups)),
        locations=tuple(orjson.loads(row.locations)),
        limited_after=row.limited_after,
        rows=row.row_count,
        file_name=row.file_name,
        uploaded_on=day_of(row.created_at),
        is_beside_its_period=row.is_beside_its_period,
    )


_known_cover = lru_cache(maxsize=30_000)(_cover)  # years of nightly pulls are read again for each new one


def _import(row: QueryRow) -> ImportRow:
    return ImportRow(
        id=row.id,
        kind=row.kind,
        file_name=row.file_name,
        checksum=row.checksum,
        author=row.author,
        created_at=row.created_at,
        headings=orjson.loads(row.headings),
        cover=_cover(row),
        report=row.report,
        withdrawn_at=row.withdrawn_at,
        reading=row.reading,
        has_unstored_repeats=row.unstored_repeats > 0,
        brought=row.brought,
    )


def add_import(
    tx: Transaction, site_id: int, *, kind: str, file_name: str, checksum: str, author: str, now: str
) -> int:
    """Begin an import. Its reading, its cover and its report are saved once they are known."""
    unknown = {"headings": "[]", "periods": "[]", "groups": "[]", "report": "{}", "stated": False}
    return insert_one(
        tx,
        _imports,
        site_id=site_id,
        kind=kind,
        file_name=file_name,
        checksum=checksum,
        author=author,
        created_at=now,
        **unknown,
    )


def add_copy(tx: Transaction, import_id: int, *, author: str, now: str) -> int:
    values = tx.execute(select(_imports).filter_by(id=import_id)).one()._asdict()
    del values["id"], values["precedent"], values["brought"]
    return insert_one(tx, _imports, **values | {"author": author, "created_at": now})


def _update(tx: Transaction, import_id: int, **values: object) -> None:
    tx.execute(_imports.update().where(_c.id == import_id).values(values))


def save_reading(tx: Transaction, import_id: int, reading: str, headings: Sequence[str], rows: int) -> None:
    _update(tx, import_id, reading=reading, headings=dumps(headings), row_count=rows)


def save_only_reading(tx: Transaction, import_id: int, reading: str) -> None:
    _update(tx, import_id, reading=reading)


def save_repeats(tx: Transaction, import_id: int, rows: int) -> None:
    _update(tx, import_id, unstored_repeats=rows)


def save_precedent(tx: Transaction, import_id: int, precedent: str) -> None:
    _update(tx, import_id, precedent=precedent)


def save_brought(tx: Transaction, import_id: int, brought: str) -> None:
    _update(tx, import_id, brought=brought)


def latest_precedent(tx: Transaction, site_id: int) -> str | None:
    """That of the site's latest import, if it has one."""
    precedent: str | None = tx.scalar(select(_c.precedent).filter_by(site_id=site_id).order_by(_c.id.desc()).limit(1))
    return precedent


def save_cover(tx: Transaction, cover: Cover) -> None:
    _update(
        tx,
        cover.import_id,
        periods=dumps(cover.periods.dates()),
        stated=cover.stated,
        groups=dumps(cover.groups),
        locations=dumps(cover.locations),
        limited_after=cover.limited_after,
        is_beside_its_period=cover.is_beside_its_period,
    )


def save_record_days(tx: Transaction, import_id: int, days: Periods) -> None:
    _update(tx, import_id, record_days=dumps(days.dates()))


def record_days(tx: Transaction, site_id: int, import_id: int | None = None) -> dict[int, Periods]:
    """By import, the days on which its file has a record."""
    query = select(_c.id, _c.record_days).filter_by(site_id=site_id)
    rows = tx.execute(query if import_id is None else query.filter_by(id=import_id))
    return {row.id: Periods.from_dates(orjson.loads(row.record_days)) for row in rows}


def save_report(tx: Transaction, import_id: int, report: str) -> None:
    _update(tx, import_id, report=report)


def withdraw(tx: Transaction, import_id: int, now: str) -> None:
    _update(tx, import_id, withdrawn_at=now)


def find_import(tx: Transaction, site_id: int, import_id: int) -> ImportRow | None:
    row = tx.execute(select(_imports).filter_by(site_id=site_id, id=import_id)).first()
    return _import(row) if row else None


def list_imports(tx: Transaction, site_id: int, window: Window, search: str | None = None) -> Page[ImportRow]:
    query = select(_imports).filter_by(site_id=site_id).order_by(_c.id.desc())
    rows = page(tx, query.where(any_contains(search, _c.file_name, _c.author, _c.kind)) if search else query, window)
    return Page(list(map(_import, rows.items)), rows.total)


def file_names(tx: Transaction, site_id: int) -> dict[int, str]:
    """By import id."""
    return dict(tx.execute(select(_c.id, _c.file_name).filter_by(site_id=site_id)).all())


def live_imports(site_id: int) -> Query:
    """A query for the ids of the imports that are not withdrawn."""
    return select(_c.id).filter_by(site_id=site_id, withdrawn_at=None)


def live_of_kind(tx: Transaction, site_id: int, kind: str, after: int = 0) -> list[ImportRow]:
    """Oldest first."""
    query = select(_imports).filter_by(site_id=site_id, kind=kind, withdrawn_at=None).where(_c.id > after)
    return list(map(_import, tx.execute(query.order_by(_c.id))))


def have_rows(tx: Transaction, import_ids: Sequence[int]) -> bool:
    return bool(tx.scalar(select(_c.id).where(among(tx, _c.id, import_ids), _c.row_count > 0).limit(1)))


def latest_file_with(tx: Transaction, site_id: int, headings: Sequence[str]) -> str | None:
    """The checksum of the last one that had these headings."""
    query = select(_c.checksum).filter_by(site_id=site_id, headings=dumps(headings)).order_by(_c.id.desc())
    checksum: str | None = tx.scalar(query.limit(1))
    return checksum


def covers(tx: Transaction, site_id: int) -> list[Cover]:
    """Those of every import that is not withdrawn, oldest first."""
    columns = [
        column
        for column in _c
        if column.name not in ("id", "report", "headings", "record_days", "reading", "precedent", "brought", "facts")
    ]
    return list(map(_known_cover, tx.execute(live_imports(site_id).add_columns(*columns).order_by(_c.id))))


def has_been_imported(tx: Transaction, site_id: int, *, author: str, name: str, checksum: str, since: str) -> bool:
    query = select(_c.id).filter_by(site_id=site_id, author=author, file_name=name, checksum=checksum)
    return bool(tx.scalar(query.where(_c.created_at >= since).limit(1)))


def latest_id(tx: Transaction, site_id: int) -> int:
    return int(tx.scalar(select(func.max(_c.id)).where(_c.site_id == site_id)) or 0)


def heard_otherwise(tx: Transaction, site_id: int, digest: str) -> list[ImportRow]:
    """The live imports that were last read with other phrases and codes, or by an earlier release. Oldest first."""
    query = select(_imports).filter_by(site_id=site_id, withdrawn_at=None).where(_c.heard_by.is_distinct_from(digest))
    return list(map(_import, tx.execute(query.order_by(_c.id))))


def note_heard_by(tx: Transaction, import_id: int, digest: str) -> None:
    _update(tx, import_id, heard_by=digest)


def save_facts(tx: Transaction, import_id: int, facts: str) -> None:
    _update(tx, import_id, facts=facts)


def facts_of(tx: Transaction, import_id: int) -> UploadFacts:
    return UploadFacts.model_validate_json(tx.scalar(select(_c.facts).filter_by(id=import_id)) or "{}")


def open_facts(tx: Transaction, site_id: int) -> dict[int, UploadFacts]:
    """By live import, for those that leave anything open. Oldest first."""
    query = live_imports(site_id).add_columns(_c.facts).where(_c.facts != "{}").order_by(_c.id)
    return {row.id: UploadFacts.model_validate_json(row.facts) for row in tx.execute(query)}
