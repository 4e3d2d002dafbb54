"""Tests, demands and bypasses, as they are now."""

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence

from sqlalchemy import func, null, select
from typing_extensions import TypedDict

from followup.plant.records.classed import MatchedEvent
from followup.plant.records.uploaded import NO_EQUIPMENT
from followup.plant.snapshot import ObservedEvent, Untagged
from followup.store import tables
from followup.store.engine.bulk import insert_rows
from followup.store.engine.database import Transaction
from followup.store.engine.sql import Page, QueryRow, Window, among, any_contains, columns_for, each_row, fetch, page

_events = tables.events
_c = _events.c
_IS_FAILED_TEST = (_c.kind == "tests") & (_c.result == "fail")


class Event(TypedDict):
    """A test, demand or bypass. `subject` is its tag or SIF, and `matched` says whether that is registered."""

    record_id: str
    subject: str
    matched: bool
    at: str
    ended_at: str | None
    result: str | None
    kind: str | None
    reason: str | None
    import_id: int
    line: int
    value: float | None
    limit: float | None
    unit: str | None
    tags: list[str]  # those that were seen to act on a demand


def remove(tx: Transaction, site_id: int, kind: str, record_keys: Sequence[str]) -> None:
    tx.execute(_events.delete().filter_by(site_id=site_id, kind=kind).where(among(tx, _c.record_key, record_keys)))


def add(tx: Transaction, site_id: int, kind: str, events: Iterable[MatchedEvent]) -> None:
    insert_rows(tx, _events, MatchedEvent._fields, events, site_id=site_id, kind=kind)


def observed(tx: Transaction, site_id: int, kind: str) -> list[ObservedEvent]:
    """Those of registered tags or SIFs, in an order that does not depend on the database."""
    query = select(*columns_for(ObservedEvent, _events)).filter_by(site_id=site_id, kind=kind, matched=1)
    events = fetch(tx, ObservedEvent, query)
    return sorted(events, key=lambda e: (e.record_id, e.subject, e.at, e.variant or "", e.unit or "", e.limit or 0))


def imports_without_a_match(tx: Transaction, site_id: int, fewest: int) -> list[int]:
    """Only those of `fewest` records or more, or with a failed test or an open bypass."""
    is_serious = _IS_FAILED_TEST | ((_c.kind == "bypasses") & _c.ended_at.is_(None))
    matters = (func.count() >= fewest) | (func.count().filter(is_serious, _c.subject != NO_EQUIPMENT) > 0)
    query = select(_c.import_id).filter_by(site_id=site_id).group_by(_c.import_id)
    return list(tx.scalars(query.having(func.max(_c.matched) == 0, matters)))


def count_unmatched_tags(tx: Transaction, site_id: int) -> Counter[str]:
    """Of failed tests and of bypasses only, since missing a passed test makes nothing look safer."""
    query = select(_c.subject, func.count()).filter_by(site_id=site_id, matched=0).group_by(_c.subject)
    return Counter(dict(tx.execute(query.where((_c.kind == "bypasses") | _IS_FAILED_TEST)).all()))


def dangerous_without_a_tag(tx: Transaction, site_id: int) -> list[Untagged]:
    """Failed tests and bypasses."""
    query = select(_c.kind, _c.record_id, _c.at, null().label("failure_id"))
    query = query.where(_c.site_id == site_id, _c.subject == NO_EQUIPMENT, (_c.kind == "bypasses") | _IS_FAILED_TEST)
    return fetch(tx, Untagged, query.order_by(_c.kind, _c.record_key, _c.at))


def failed(tx: Transaction, site_id: int, kind: str, *, matched: bool = True) -> list[MatchedEvent]:
    query = select(_events).filter_by(site_id=site_id, kind=kind, matched=int(matched), result="fail")
    return fetch(tx, MatchedEvent, query.order_by(_c.record_key, _c.subject, _c.at))


def dated_within(tx: Transaction, site_id: int, kind: str, first: str, last: str) -> Iterator[QueryRow]:
    query = (
        select(_c.record_key, _c.record_id, _c.subject)
        .filter_by(site_id=site_id, kind=kind)
        .where(_c.at.between(first, f"{last}T99"))
    )
    return each_row(tx, query)


def with_tag_acting(tx: Transaction, site_id: int, tag: str) -> list[str]:
    """The SIFs on whose demands a tag of such a name was seen to act."""
    query = select(_c.subject).filter_by(site_id=site_id, kind="demands", matched=1).distinct()
    return list(tx.scalars(query.where(_c.acted.contains(tag, autoescape=True))))


def list_events(
    tx: Transaction, site_id: int, kind: str, subjects: Sequence[str] | None, search: str | None, window: Window
) -> Page[Event]:
    query = select(_events).filter_by(site_id=site_id, kind=kind).order_by(_c.at.desc(), _c.record_key, _c.subject)
    if subjects is not None:
        query = query.where(among(tx, _c.subject, subjects))
    if search:
        query = query.where(any_contains(search, _c.record_id, _c.subject, _c.result))
    rows = page(tx, query, window)
    events = [
        Event(
            record_id=row.record_id,
            subject=row.subject,
            matched=bool(row.matched),
            at=row.at,
            ended_at=row.ended_at,
            result=row.result,
            kind=row.variant,
            reason=row.reason,
            import_id=row.import_id,
            line=row.line,
            value=row.value,
            limit=row.limit,
            unit=row.unit,
            tags=row.acted.split("\n") if row.acted else [],
        )
        for row in rows.items
    ]
    return Page(events, rows.total)
