"""Tests, demands and bypasses, as they are now and as they were at any data version."""

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from typing import Any

from sqlalchemy import ColumnElement, func, null, select
from typing_extensions import TypedDict

from followup.plant.columns import EVENT_KINDS
from followup.plant.records.carried import showing_carried, with_carried
from followup.plant.records.classed import MatchedEvent
from followup.plant.records.uploaded import NO_EQUIPMENT
from followup.plant.snapshot import ObservedEvent, Untagged
from followup.plant.texts.hearing import Heard, heard_in
from followup.store import tables
from followup.store.engine.bulk import insert_rows
from followup.store.engine.database import Transaction
from followup.store.engine.sql import (
    Page,
    Query,
    Window,
    among,
    any_contains,
    columns_for,
    each_row,
    fetch,
    for_each_key,
    held_at,
    page,
)
from followup.store.records.staging import is_staged

_events = tables.events
_c = _events.c
_IS_FAILED_TEST = (_c.kind == "tests") & (_c.result == "fail")


@showing_carried(*EVENT_KINDS)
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
    heard: list[Heard]


def _at(version: int | None) -> ColumnElement[bool]:
    """The rows that held at a data version, or that hold now."""
    return _c.until.is_(None) if version is None else held_at(_events, version)


def _select(site_id: int, *columns: Any) -> Query:
    """Of a site's events as they are now."""
    return select(*columns).where(_c.site_id == site_id, _at(None))


def of_records(tx: Transaction, site_id: int, kind: str, record_keys: Sequence[str]) -> list[MatchedEvent]:
    query = for_each_key(tx, _select(site_id, _events).where(_c.kind == kind), _c.record_key, record_keys)
    return fetch(tx, MatchedEvent, query)


def of_subjects(tx: Transaction, site_id: int, kind: str, subjects: Sequence[str]) -> list[MatchedEvent]:
    query = _select(site_id, _events).where(_c.kind == kind, among(tx, _c.subject, subjects))
    return fetch(tx, MatchedEvent, query.order_by(_c.at, _c.record_key, _c.subject))


def end_rows(tx: Transaction, site_id: int, kind: str, record_keys: Sequence[str], version: int) -> None:
    """A row that began in this very version was never seen by a run, and is deleted."""
    chosen = (_c.site_id == site_id, _c.kind == kind, _at(None), among(tx, _c.record_key, record_keys))
    tx.execute(_events.delete().where(*chosen, _c.since == version))
    tx.execute(_events.update().where(*chosen).values(until=version))


def add_rows(tx: Transaction, site_id: int, kind: str, version: int, events: Iterable[MatchedEvent]) -> None:
    insert_rows(tx, _events, MatchedEvent._fields, events, site_id=site_id, kind=kind, since=version)


def observed(tx: Transaction, site_id: int, kind: str) -> list[ObservedEvent]:
    """Those of registered tags or SIFs, in an order that does not depend on the database."""
    query = _select(site_id, *columns_for(ObservedEvent, _events)).filter_by(kind=kind, matched=1)
    events = fetch(tx, ObservedEvent, query)
    return sorted(events, key=lambda e: (e.record_id, e.subject, e.at, e.variant or "", e.unit or "", e.limit or 0))


def imports_without_a_match(tx: Transaction, site_id: int, fewest: int) -> list[int]:
    """Only those of `fewest` records or more, or with a failed test or an open bypass."""
    is_serious = _IS_FAILED_TEST | ((_c.kind == "bypasses") & _c.ended_at.is_(None))
    matters = (func.count() >= fewest) | (func.count().filter(is_serious, _c.subject != NO_EQUIPMENT) > 0)
    query = _select(site_id, _c.import_id).group_by(_c.import_id)
    return list(tx.scalars(query.having(func.max(_c.matched) == 0, matters)))


def count_unmatched_tags(tx: Transaction, site_id: int) -> Counter[str]:
    """Of failed tests and of bypasses only, since missing a passed test makes nothing look safer."""
    query = _select(site_id, _c.subject, func.count()).filter_by(matched=0).group_by(_c.subject)
    return Counter(dict(tx.execute(query.where((_c.kind == "bypasses") | _IS_FAILED_TEST)).all()))


def dangerous_on_unknown_names(tx: Transaction, site_id: int) -> list[Untagged]:
    """Failed tests and open bypasses that count for no tag."""
    is_serious = _IS_FAILED_TEST | ((_c.kind == "bypasses") & _c.ended_at.is_(None))
    counted = set(tx.execute(_select(site_id, _c.kind, _c.record_key).filter_by(matched=1).where(is_serious)).all())
    query = _select(site_id, _c.kind, _c.record_id, _c.at, _c.subject, _c.record_key).filter_by(matched=0)
    rows = tx.execute(query.where(is_serious, _c.subject != NO_EQUIPMENT))
    unplaced = (row for row in rows if (row.kind, row.record_key) not in counted)
    return sorted(Untagged(row.kind, row.record_id, row.at, None, row.subject) for row in unplaced)


def dangerous_without_a_tag(tx: Transaction, site_id: int) -> list[Untagged]:
    """Failed tests and bypasses."""
    query = _select(site_id, _c.kind, _c.record_id, _c.at, null().label("failure_id"), _c.subject.label("names"))
    query = query.where(_c.subject == NO_EQUIPMENT, (_c.kind == "bypasses") | _IS_FAILED_TEST)
    return fetch(tx, Untagged, query.order_by(_c.kind, _c.record_key, _c.at))


def failed(tx: Transaction, site_id: int, kind: str, *, matched: bool = True) -> list[MatchedEvent]:
    query = _select(site_id, _events).filter_by(kind=kind, matched=int(matched), result="fail")
    return fetch(tx, MatchedEvent, query.order_by(_c.record_key, _c.subject, _c.at))


def not_staged(
    tx: Transaction, site_id: int, kind: str, first: str, last: str, subjects: Sequence[str] | None
) -> Iterator[tuple[str, str]]:
    """The key and id of each record of these days that is not staged: of the subjects named, or else of all."""
    query = _select(site_id, _c.record_key, _c.record_id).where(_c.kind == kind, ~is_staged(_c.record_key))
    query = query.where(_c.at.between(first, f"{last}T99"))
    return each_row(tx, query if subjects is None else query.where(among(tx, _c.subject, subjects)))


def with_tag_acting(tx: Transaction, site_id: int, tag: str) -> list[str]:
    """The SIFs on whose demands a tag of such a name was seen to act."""
    query = _select(site_id, _c.subject).filter_by(kind="demands", matched=1).distinct()
    return list(tx.scalars(query.where(_c.acted.contains(tag, autoescape=True))))


def list_events(
    tx: Transaction,
    site_id: int,
    kind: str,
    subjects: Sequence[str] | None,
    search: str | None,
    window: Window,
    version: int | None = None,
) -> Page[Event]:
    query = select(_events).filter_by(site_id=site_id, kind=kind).where(_at(version))
    query = query.order_by(_c.at.desc(), _c.record_key, _c.subject)
    if subjects is not None:
        query = query.where(among(tx, _c.subject, subjects))
    if search:
        query = query.where(any_contains(search, _c.record_id, _c.subject, _c.result, _c.carried, _c.heard))
    rows = page(tx, query, window)
    events = [
        with_carried(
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
                heard=heard_in(row.heard),
            ),
            row.carried,
            *EVENT_KINDS,
        )
        for row in rows.items
    ]
    return Page(events, rows.total)
