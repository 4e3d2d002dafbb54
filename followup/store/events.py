"""Tests, demands and bypasses, as they stand now."""

from collections.abc import Iterable, Sequence

from sqlalchemy import func, or_, select

from followup.plant.records import Event
from followup.plant.registers import Document
from followup.plant.snapshot import Occurrence
from followup.store import tables
from followup.store.bulk import insert_rows
from followup.store.database import Transaction
from followup.store.sql import Page, Window, among, as_document, page

_events = tables.events
_c = _events.c
_FIELDS = [_c[name] for name in Event._fields]


def remove(tx: Transaction, site_id: int, kind: str, keys: Sequence[str]) -> None:
    tx.execute(_events.delete().filter_by(site_id=site_id, kind=kind).where(among(tx, _c.record_key, keys)))


def add(tx: Transaction, site_id: int, kind: str, events: Iterable[Event]) -> None:
    insert_rows(tx, _events, Event._fields, events, site_id=site_id, kind=kind)


def occurrences(tx: Transaction, site_id: int, kind: str) -> list[Occurrence]:
    query = select(*(_c[name] for name in Occurrence._fields)).filter_by(site_id=site_id, kind=kind, matched=1)
    found = [Occurrence._make(row) for part in tx.execute(query).partitions(20_000) for row in part]
    return sorted(found, key=lambda occurrence: (occurrence[:3], occurrence.variant or ""))


def imports_without_a_match(tx: Transaction, site_id: int, fewest: int) -> list[int]:
    """Those of at least `fewest` records, or with a failed test or an open bypass."""
    grave = ((_c.kind == "tests") & (_c.result == "fail")) | ((_c.kind == "bypasses") & _c.ended_at.is_(None))
    telling = (func.count() >= fewest) | (func.count().filter(grave) > 0)
    query = select(_c.import_id).filter_by(site_id=site_id).group_by(_c.import_id)
    return list(tx.scalars(query.having(func.max(_c.matched) == 0, telling)))


def count_unmatched_tags(tx: Transaction, site_id: int) -> list[tuple[str, int]]:
    """Of failed tests and of bypasses: to miss a passed test makes nothing look safer."""
    grave = (_c.kind == "bypasses") | ((_c.kind == "tests") & (_c.result == "fail"))
    query = select(_c.subject, func.count()).filter_by(site_id=site_id, matched=0).where(grave)
    return [(row[0], row[1]) for row in tx.execute(query.group_by(_c.subject))]


def failed(tx: Transaction, site_id: int, kind: str, *, matched: bool = True) -> list[Event]:
    query = select(*_FIELDS).filter_by(site_id=site_id, kind=kind, matched=int(matched), result="fail")
    return [Event._make(row) for row in tx.execute(query.order_by(_c.record_key, _c.subject, _c.at))]


def dated_within(tx: Transaction, site_id: int, kind: str, first: str, last: str) -> list[tuple[str, str, str]]:
    query = select(_c.record_key, _c.record_id, _c.subject).filter_by(site_id=site_id, kind=kind)
    return [(row[0], row[1], row[2]) for row in tx.execute(query.where(_c.at.between(first, f"{last}T99"))).all()]


def list_events(
    tx: Transaction, site_id: int, kind: str, subjects: Sequence[str] | None, search: str | None, window: Window
) -> Page[Document]:
    query = select(*_FIELDS[1:]).filter_by(site_id=site_id, kind=kind).order_by(_c.at.desc(), _c.record_key, _c.subject)
    if subjects is not None:
        query = query.where(among(tx, _c.subject, subjects))
    if search:
        query = query.where(or_(*(c.icontains(search, autoescape=True) for c in (_c.record_id, _c.subject, _c.result))))
    found = page(tx, query, window)
    return Page([as_document(row) | {"matched": bool(row.matched)} for row in found.items], found.total)
