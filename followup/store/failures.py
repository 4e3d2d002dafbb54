"""Classed failures, now and as they stood at any data version, and the reviews behind them."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from operator import attrgetter
from typing import Any

import orjson
from sqlalchemy import ColumnElement, Select, and_, case, false, func, or_, select

from followup.plant.classification import NEAR_MISS
from followup.plant.names import key, record_key
from followup.plant.records import Failure, made
from followup.plant.registers import Document
from followup.plant.snapshot import Observed
from followup.store import tables
from followup.store.bulk import insert_rows
from followup.store.database import Transaction
from followup.store.sql import Page, Window, among, as_document, dumps, page, upsert

_failures = tables.failures
_c = _failures.c
_FIELDS = [_c[name] for name in Failure._fields]
_COUNTED = ("DU", "DD", "S")
SORTS = ("detected_at", "record_id", "tag", "group", "failure_class", "failure_mode")


def _current(site_id: int, *columns: Any) -> Select[*tuple[Any, ...]]:
    return select(*columns).where(_c.site_id == site_id, _c.until.is_(None))


def _at(version: int | None) -> ColumnElement[bool]:
    return (
        _c.until.is_(None)
        if version is None
        else and_(_c.since <= version, or_(_c.until.is_(None), _c.until > version))
    )


def of_records(tx: Transaction, site_id: int, keys: Sequence[str]) -> list[tuple[int, int | None, Failure]]:
    """Every row that these records ever had, with its id and the version at which it ended."""
    query = select(_c.id, _c.until, *_FIELDS).where(_c.site_id == site_id, among(tx, _c.record_key, keys))
    return [(row[0], row[1], Failure._make(row[2:])) for row in tx.execute(query).all()]


def unreported_keys(tx: Transaction, site_id: int) -> list[str]:
    return list(tx.scalars(_current(site_id, _c.record_key).where(_c.source != "failures").distinct()))


def end_rows(tx: Transaction, site_id: int, ids: Sequence[int], version: int) -> None:
    """A row that began in this very version was never seen by a run, and goes."""
    chosen = (_c.site_id == site_id, among(tx, _c.id, ids), _c.until.is_(None))
    tx.execute(_failures.delete().where(*chosen, _c.since == version))
    tx.execute(_failures.update().where(*chosen).values(until=version))


def add_rows(tx: Transaction, site_id: int, version: int, changed_by: str, numbered: Iterable[Sequence[Any]]) -> None:
    """Each row is an id, followed by the fields of a `Failure`."""
    insert_rows(
        tx, _failures, ("id", *Failure._fields), numbered, site_id=site_id, since=version, changed_by=changed_by
    )


def observed(tx: Transaction, site_id: int) -> list[Observed]:
    matters = or_(_c.failure_class.in_([*_COUNTED, "review"]), _c.queued == 1)
    query = _current(site_id, *(_c[name] for name in Observed._fields)).where(matters)
    rows = tx.execute(query.order_by(_c.group, _c.id))  # a run goes group by group, and is quicker where memory does
    return sorted([made(Observed, row) for part in rows.partitions(500) for row in part], key=attrgetter("id"))


def imports_without_a_match(tx: Transaction, site_id: int, fewest: int) -> list[int]:
    """Those of at least `fewest` records."""
    query = select(_c.import_id).filter_by(site_id=site_id).group_by(_c.import_id)
    return list(tx.scalars(query.having(func.count(_c.group) == 0, func.count().filter(_at(None)) >= fewest)))


def reported_on(tx: Transaction, site_id: int, tag_keys: Sequence[str]) -> list[Failure]:
    query = _current(site_id, *_FIELDS).where(_c.source == "failures", among(tx, _c.tag_key, tag_keys))
    return [Failure._make(row) for row in tx.execute(query.order_by(_c.id))] if tag_keys else []


def dated_within(tx: Transaction, site_id: int, first: str, last: str, groups: Sequence[str]) -> list[tuple[str, str]]:
    query = _current(site_id, _c.record_key, _c.record_id).where(_within([(first, last)]), _c.source == "failures")
    return [(row[0], row[1]) for row in tx.execute(query.where(_c.group.in_(groups)) if groups else query).all()]


def _within(periods: Iterable[Sequence[str]]) -> ColumnElement[bool]:
    return or_(false(), *(_c.detected_at.between(first, f"{last}T99") for first, last in periods))


@dataclass(frozen=True)
class Selection:
    """Which failures to list. `version` reads them as they stood then; `group_order` lists those groups first."""

    version: int | None = None
    failure_class: str | None = None
    group: str | None = None
    tag: str | None = None
    record_id: str | None = None
    ids: Sequence[int] | None = None
    tags: Sequence[str] | None = None
    queued: bool | None = None
    awaiting: bool | None = None
    counting: bool = False  # just those that enter a rate: DU, DD, S, or in doubt
    periods: Sequence[Sequence[str]] | None = None
    search: str | None = None
    sort: str = "-detected_at"
    group_order: Sequence[str] = ()


def list_failures(tx: Transaction, site_id: int, chosen: Selection, window: Window) -> Page[Document]:
    query = select(_c.id, *_FIELDS).where(_c.site_id == site_id, _at(chosen.version))
    equal = {
        _c.group: chosen.group,
        _c.tag_key: chosen.tag and key(chosen.tag),
        _c.queued: None if chosen.queued is None else int(chosen.queued),
        _c.awaiting: None if chosen.awaiting is None else int(chosen.awaiting),
    }
    query = query.where(*(column == value for column, value in equal.items() if value is not None))
    if chosen.record_id:
        query = query.where(or_(_c.record_key == record_key(chosen.record_id), _c.record_id == chosen.record_id))
    if chosen.failure_class:
        query = query.where(_c.failure_class == (None if chosen.failure_class == "unmatched" else chosen.failure_class))
    if chosen.counting:
        query = query.where(or_(_c.failure_class.in_(_COUNTED), _c.awaiting == 1))
    if chosen.ids is not None:
        query = query.where(among(tx, _c.id, chosen.ids))
    if chosen.tags is not None:
        query = query.where(among(tx, _c.tag, chosen.tags))
    if chosen.periods is not None:
        query = query.where(_within(chosen.periods))
    if chosen.search:
        texts = (_c.record_id, _c.tag, _c.description, _c.ccf_id, _c.failure_mode, _c.cause)
        query = query.where(or_(*(column.icontains(chosen.search, autoescape=True) for column in texts)))
    if chosen.group_order:
        ranks = {group: rank for rank, group in enumerate(chosen.group_order)}
        query = query.order_by(case(ranks, value=_c.group, else_=len(ranks)), _c.awaiting.desc())
    column = _c[chosen.sort.lstrip("-")]
    found = page(tx, query.order_by(column.desc() if chosen.sort[0] == "-" else column, _c.id), window)
    return Page([as_document(row) for row in found.items], found.total)


def changed_between(tx: Transaction, site_id: int, earlier: int, later: int) -> list[Document]:
    """The rows that hold at just one of two data versions."""
    query = select(_c.id, _c.changed_by, _at(later).label("is_later"), *_FIELDS).where(_c.site_id == site_id)
    return [as_document(row) for row in tx.execute(query.where(_at(earlier) != _at(later), _c.group.is_not(None)))]


def count_texts(tx: Transaction, site_id: int, column: str, *, matched: bool) -> list[tuple[str, int]]:
    """How often each text stands in a column: among the failures of registered tags, or among the others."""
    query = _current(site_id, _c[column], func.count()).where(_c.group.is_not(None) if matched else _c.group.is_(None))
    return [(row[0], row[1]) for row in tx.execute(query.where(_c[column].is_not(None)).group_by(_c[column]))]


def near_miss_reasons(tx: Transaction, site_id: int) -> list[tuple[str, str, int]]:
    query = _current(site_id, _c.reason, _c.tag, func.count()).where(_c.queued == 1, _c.reason.endswith(NEAR_MISS))
    return [(row[0], row[1], row[2]) for row in tx.execute(query.group_by(_c.reason, _c.tag))]


def reviews(tx: Transaction, site_id: int) -> dict[str, dict[str, Document]]:
    """By record key and tag key."""
    found: dict[str, dict[str, Document]] = {}
    for row in tx.execute(select(tables.reviews).filter_by(site_id=site_id)):
        found.setdefault(row.record_key, {})[row.tag_key] = orjson.loads(row.document)
    return found


def save_review(tx: Transaction, site_id: int, record: str, tag_key: str, document: Document) -> None:
    upsert(tx, tables.reviews, site_id=site_id, record_key=record, tag_key=tag_key, document=dumps(document))


def queue_counts(tx: Transaction, site_id: int) -> dict[str, tuple[int, int]]:
    """By group: how many queued records are in doubt, and how many count as DU meanwhile."""
    held = func.sum(case((_c.failure_class == "DU", 1), else_=0))
    query = _current(site_id, _c.group, func.sum(_c.awaiting), held).where(_c.queued == 1).group_by(_c.group)
    return {row[0]: (int(row[1]), int(row[2])) for row in tx.execute(query)}
