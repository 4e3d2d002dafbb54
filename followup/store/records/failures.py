"""Classed failures, as they are now and as they were at any data version."""

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from operator import attrgetter
from typing import Literal, NamedTuple

from sqlalchemy import ColumnElement, and_, false, func, literal, or_, select

from followup.plant.classing.duplicates import DuRecord
from followup.plant.names import key, record_key
from followup.plant.records.classed import ClassedFailure, FailureSource, ReviewText
from followup.plant.records.reasons import Reason, ReasonCode, details_of, stored_reason
from followup.plant.results.groups import NOT_GIVEN
from followup.plant.snapshot import ObservedFailure, Untagged
from followup.store import tables
from followup.store.engine.bulk import insert_rows
from followup.store.engine.database import Transaction
from followup.store.engine.sql import (
    Page,
    Query,
    QueryRow,
    Window,
    among,
    any_contains,
    columns_for,
    each_row,
    fetch,
    for_each_key,
    held_at,
    page,
    sorted_by,
)
from followup.store.records.staging import is_staged

_failures = tables.failures
_c = _failures.c
_COUNTED = ("DU", "DD", "S")
SORTS = ("detected_at", "record_id", "tag", "group", "failure_class", "failure_mode")

ChangedBy = Literal["import", "review", "register", "withdrawal", "policy"]


class StoredFailure(NamedTuple):
    """A failure with its id, which it keeps for good, and the data version at which this state of it ended."""

    id: int
    until: int | None
    changed_by: ChangedBy
    failure: ClassedFailure


def _stored(row: QueryRow) -> StoredFailure:
    """Of a row that `_STORED` selected."""
    failure_id, until, changed_by, *fields = row
    return StoredFailure(id=failure_id, until=until, changed_by=changed_by, failure=ClassedFailure._make(fields))


_STORED = select(_c.id, _c.until, _c.changed_by, *columns_for(ClassedFailure, _failures))


def _at(version: int | None) -> ColumnElement[bool]:
    """The rows that held at a data version, or that hold now."""
    return _c.until.is_(None) if version is None else held_at(_failures, version)


def _current(site_id: int) -> ColumnElement[bool]:
    return and_(_c.site_id == site_id, _at(None))


def _has_reason(*codes: ReasonCode) -> ColumnElement[bool]:
    return _c.reason_code.in_(codes)


def _within(periods: Iterable[Sequence[str]]) -> ColumnElement[bool]:
    return or_(false(), *(_c.detected_at.between(first, f"{last}T99") for first, last in periods))


def of_records(tx: Transaction, site_id: int, record_keys: Sequence[str]) -> list[StoredFailure]:
    """Every row that these records ever had."""
    query = for_each_key(tx, _STORED.where(_c.site_id == site_id), _c.record_key, record_keys)
    return list(map(_stored, tx.execute(query).all()))


def versions_of(tx: Transaction, site_id: int, ids: Sequence[int]) -> dict[int, int]:
    """By id, the data version in which each was last changed or ended."""
    query = select(_c.id, func.max(func.coalesce(_c.until, _c.since))).group_by(_c.id)
    return dict(tx.execute(query.where(_c.site_id == site_id, among(tx, _c.id, ids))).all())


def unreported_keys(tx: Transaction, site_id: int) -> list[str]:
    """The record keys of the failures that stand in for failed tests and demands."""
    return list(tx.scalars(select(_c.record_key).where(_current(site_id), _c.source != "failures").distinct()))


def keys_and_sources(tx: Transaction, site_id: int) -> list[tuple[str, FailureSource]]:
    return [
        (row.record_key, row.source)
        for row in tx.execute(select(_c.record_key, _c.source).where(_current(site_id)).distinct())
    ]


def rename_record(tx: Transaction, site_id: int, old_key: str, new_key: str) -> None:
    """Its failures keep their ids, unless the new key has failures of its own."""
    if not of_records(tx, site_id, [new_key]):
        tx.execute(_failures.update().filter_by(site_id=site_id, record_key=old_key).values(record_key=new_key))


def end_rows(tx: Transaction, site_id: int, ids: Sequence[int], version: int) -> None:
    """A row that began in this very version was never seen by a run, and is deleted."""
    chosen = (_current(site_id), among(tx, _c.id, ids))
    tx.execute(_failures.delete().where(*chosen, _c.since == version))
    tx.execute(_failures.update().where(*chosen).values(until=version))


def add_rows(
    tx: Transaction, site_id: int, version: int, changed_by: ChangedBy, by_id: Iterable[tuple[int, ClassedFailure]]
) -> None:
    columns, rows = ("id", *ClassedFailure._fields), ((failure_id, *failure) for failure_id, failure in by_id)
    insert_rows(tx, _failures, columns, rows, site_id=site_id, since=version, changed_by=changed_by)


def observed(tx: Transaction, site_id: int) -> list[ObservedFailure]:
    """The failures that a run reads: those that count, and those that wait for an engineer."""
    matters = or_(_c.failure_class.in_([*_COUNTED, "review"]), _c.queued == 1)
    query = select(*columns_for(ObservedFailure, _failures)).where(_current(site_id), matters)
    # A run goes group by group, and is quicker where the records lie in memory in that order.
    return sorted(fetch(tx, ObservedFailure, query.order_by(_c.group, _c.id)), key=attrgetter("id"))


def review_texts(tx: Transaction, site_id: int) -> list[ReviewText]:
    """Of the failures that are queued, and of those that an engineer or a standing rule has classed."""
    chosen = or_(_c.queued == 1, _has_reason("engineer", "standing_rule"))
    query = select(*columns_for(ReviewText, _failures)).where(_current(site_id), chosen)
    return fetch(tx, ReviewText, query.order_by(_c.id))


def count_by_rule(tx: Transaction, site_id: int, version: int | None = None) -> Counter[int | None]:
    """By rule id, how many failures each has classed."""
    counts: Counter[int | None] = Counter()
    for reason, count in _count_rule_reasons(tx, site_id, version).items():
        counts[reason.rule_id] += count
    return counts


def _count_rule_reasons(tx: Transaction, site_id: int, version: int | None) -> dict[Reason, int]:
    query = select(_c.reason_details, func.count()).group_by(_c.reason_details)
    query = query.where(_c.site_id == site_id, _at(version), _has_reason("standing_rule"))
    return {stored_reason("standing_rule", details): count for details, count in tx.execute(query)}


def du_since(tx: Transaction, site_id: int, version: int) -> dict[str, int]:
    """By group, how many more DU failures there are now than at a data version."""
    more = func.count().filter(_at(None)) - func.count().filter(_at(version))
    query = select(_c.group, more).filter_by(site_id=site_id, failure_class="DU").group_by(_c.group)
    return dict(tx.execute(query).all())


def record_dates(tx: Transaction, site_id: int) -> Iterator[tuple[str, str]]:
    """Each registered tag that has uploaded records, of whatever class, and their dates with spaces between them."""
    query = select(_c.tag, func.aggregate_strings(func.substr(_c.detected_at, 1, 10), " ")).group_by(_c.tag)
    return each_row(tx, query.where(_current(site_id), _c.source == "failures", _c.group.is_not(None)))


def _is_reported_du(tx: Transaction, site_id: int, tag_keys: Sequence[str]) -> ColumnElement[bool]:
    return and_(_current(site_id), _c.source == "failures", _c.failure_class == "DU", among(tx, _c.tag_key, tag_keys))


def reported_du(tx: Transaction, site_id: int, tag_keys: Sequence[str]) -> list[DuRecord]:
    """The uploaded records of these tags that are DU."""
    return fetch(tx, DuRecord, select(*columns_for(DuRecord, _failures)).where(_is_reported_du(tx, site_id, tag_keys)))


def with_several_or_queued_du(tx: Transaction, site_id: int, tag_keys: Sequence[str]) -> list[str]:
    """Of these tag keys, the only ones that can have a duplicate, or a record that is marked as one."""
    query = select(_c.tag_key).where(_is_reported_du(tx, site_id, tag_keys)).group_by(_c.tag_key)
    return sorted(tx.scalars(query.having(or_(func.count() > 1, func.max(_c.queued) == 1)))) if tag_keys else []


def imports_without_a_match(tx: Transaction, site_id: int) -> list[int]:
    """The imports that have records, and in which no tag matched."""
    query = select(_c.import_id).filter_by(site_id=site_id, source="failures").group_by(_c.import_id)
    return sorted(tx.scalars(query.having(func.count(_c.group) == 0, func.count().filter(_at(None)) > 0)))


def dangerous_without_a_tag(tx: Transaction, site_id: int) -> list[Untagged]:
    kind, at = literal("failures").label("kind"), _c.detected_at.label("at")
    query = select(kind, _c.record_id, at, _c.id.label("failure_id"), _c.tag.label("names"))
    is_dangerous = _has_reason("dangerous_without_equipment", "dangerous_but_unregistered")
    return fetch(tx, Untagged, query.where(_current(site_id), _c.group.is_(None), is_dangerous).order_by(_c.id))


def reported_on(tx: Transaction, site_id: int, tag_keys: Sequence[str]) -> list[ClassedFailure]:
    """The uploaded failure records of these tags."""
    query = select(_failures).where(_current(site_id), _c.source == "failures", among(tx, _c.tag_key, tag_keys))
    return fetch(tx, ClassedFailure, query.order_by(_c.id)) if tag_keys else []


def latest_of_tags(tx: Transaction, site_id: int, tags: Sequence[str], most: int) -> list[int]:
    """The ids of each tag's latest failures."""
    place = func.row_number().over(partition_by=_c.tag, order_by=(_c.detected_at.desc(), _c.id)).label("place")
    placed = select(_c.id, place).where(_current(site_id), among(tx, _c.tag, tags)).subquery()
    return list(tx.scalars(select(placed.c.id).where(placed.c.place <= most)))


def not_staged(
    tx: Transaction, site_id: int, first: str, last: str, tags: Sequence[str] | None
) -> Iterator[tuple[str, str]]:
    """The key and id of each uploaded record of these days that is not staged: of the tags named, or else of all."""
    chosen = (_current(site_id), _within([(first, last)]), _c.source == "failures", ~is_staged(_c.record_key))
    query = select(_c.record_key, _c.record_id).where(*chosen)
    return each_row(tx, query if tags is None else query.where(among(tx, _c.tag, tags)))


def du_records(tx: Transaction, site_id: int) -> dict[str, str]:
    """By record key, the id of each record that counts as DU."""
    return dict(
        tx.execute(select(_c.record_key, _c.record_id).where(_current(site_id), _c.failure_class == "DU")).all()
    )


@dataclass(frozen=True, kw_only=True)
class Selection:
    """Which failures to list, and in which order."""

    version: int | None = None  # as they were at this data version
    failure_class: str | None = None
    group: str | None = None
    tag: str | None = None
    record_id: str | None = None
    ids: Sequence[int] | None = None
    without_ids: Sequence[int] = ()
    tags: Sequence[str] | None = None
    queued: bool | None = None
    awaiting: bool | None = None
    counting: bool = False  # only those that enter a rate: DU, DD, S, or awaiting review
    periods: Sequence[Sequence[str]] | None = None
    rule: int | None = None  # only those that this standing rule has classed
    mode: str | None = None  # exactly, or NOT_GIVEN; and so are the next three
    cause: str | None = None
    detection: str | None = None
    model: str | None = None  # the service turns it into `ids`
    search: str | None = None
    sort: str = "-detected_at"


def list_failures(tx: Transaction, site_id: int, chosen: Selection, window: Window) -> Page[StoredFailure]:
    query = sorted_by(_selected(tx, site_id, chosen), chosen.sort, {name: _c[name] for name in SORTS})
    rows = page(tx, query.order_by(_c.id), window)
    return Page(list(map(_stored, rows.items)), rows.total)


def ids_of(tx: Transaction, site_id: int, chosen: Selection) -> set[int]:
    return set(tx.scalars(_selected(tx, site_id, chosen).with_only_columns(_c.id)))


def _selected(tx: Transaction, site_id: int, chosen: Selection) -> Query:
    query = _STORED.where(_c.site_id == site_id, _at(chosen.version))
    equal = {
        _c.group: chosen.group,
        _c.tag_key: chosen.tag and key(chosen.tag),
        _c.queued: None if chosen.queued is None else int(chosen.queued),
        _c.awaiting: None if chosen.awaiting is None else int(chosen.awaiting),
    }
    query = query.where(*(column == value for column, value in equal.items() if value is not None))
    for column, text in (
        (_c.failure_mode, chosen.mode),
        (_c.cause, chosen.cause),
        (_c.detection_method, chosen.detection),
    ):
        if text:
            query = query.where(func.coalesce(func.nullif(column, ""), NOT_GIVEN) == text)
    if chosen.queued:
        query = query.where(tables.IS_PENDING)
    if chosen.record_id:
        query = query.where(or_(_c.record_key == record_key(chosen.record_id), _c.record_id == chosen.record_id))
    if chosen.failure_class:
        query = query.where(_c.failure_class == (None if chosen.failure_class == "unmatched" else chosen.failure_class))
    if chosen.rule is not None:
        reasons = _count_rule_reasons(tx, site_id, chosen.version)
        its_details = [details_of(reason) for reason in reasons if reason.rule_id == chosen.rule]
        query = query.where(_has_reason("standing_rule"), among(tx, _c.reason_details, its_details))
    if chosen.counting:
        query = query.where(or_(_c.failure_class.in_(_COUNTED), _c.awaiting == 1))
    if chosen.ids is not None:
        query = query.where(among(tx, _c.id, chosen.ids))
    if chosen.without_ids:
        query = query.where(~among(tx, _c.id, chosen.without_ids))
    if chosen.tags is not None:
        query = query.where(among(tx, _c.tag, chosen.tags))
    if chosen.periods is not None:
        query = query.where(_within(chosen.periods))
    if chosen.search:
        texts = (_c.record_id, _c.tag, _c.description, _c.ccf_id, _c.failure_mode, _c.cause, _c.heard)
        query = query.where(any_contains(chosen.search, *texts))
    return query


def only_at(tx: Transaction, site_id: int, version: int, other_version: int) -> list[StoredFailure]:
    """The rows of registered tags that hold at one data version and not at the other."""
    query = _STORED.where(_c.site_id == site_id, _at(version), ~_at(other_version), _c.group.is_not(None))
    return list(map(_stored, tx.execute(query)))


def once_du_or_in_review(
    tx: Transaction, site_id: int, *, ended_in: Sequence[int], ids: Sequence[int]
) -> list[StoredFailure]:
    """The past rows that were DU or in review: those that ended in these data versions, and those of these failures."""
    chosen = or_(among(tx, _c.until, ended_in), among(tx, _c.id, ids))
    query = _STORED.where(_c.site_id == site_id, _c.failure_class.in_(["DU", "review"]), _c.until.is_not(None), chosen)
    return list(map(_stored, tx.execute(query.order_by(_c.until, _c.id))))


def count_texts(tx: Transaction, site_id: int, column: str, *, matched: bool) -> Counter[str]:
    """How often each text occurs in a column: among the failures of registered tags, or among the others."""
    whose = _c.group.is_not(None) if matched else _c.group.is_(None)
    query = select(_c[column], func.count()).where(_current(site_id), whose, _c[column].is_not(None))
    return Counter(dict(tx.execute(query.group_by(_c[column])).all()))


def groups_by_mode(tx: Transaction, site_id: int) -> dict[str, list[str]]:
    query = select(_c.failure_mode, _c.group).where(_current(site_id), _c.group.is_not(None)).distinct()
    by_mode: dict[str, list[str]] = {}
    for mode, group in tx.execute(query):
        by_mode.setdefault(mode, []).append(group)
    return by_mode


class NearMisses(NamedTuple):
    name: str  # as the records write it
    tag: str
    records: int


def near_misses(tx: Transaction, site_id: int) -> list[NearMisses]:
    alike = (_c.reason_code, _c.reason_details, _c.tag)
    query = select(*alike, func.count()).where(_current(site_id), _c.queued == 1, _has_reason("near_miss", "kin_tag"))
    return [
        NearMisses(name=stored_reason(code, details).name or "", tag=tag, records=records)
        for code, details, tag, records in tx.execute(query.group_by(*alike))
    ]


class QueueCounts(NamedTuple):
    in_review: int = 0
    kept_as_du: int = 0  # they count as DU while they wait


def queue_counts(tx: Transaction, site_id: int) -> dict[str, QueueCounts]:
    """By group, how many records are queued."""
    in_review, kept_as_du = func.count().filter(_c.awaiting == 1), func.count().filter(_c.failure_class == "DU")
    query = select(_c.group, in_review.label("in_review"), kept_as_du.label("kept_as_du"))
    rows = tx.execute(query.where(_current(site_id), _c.queued == 1).group_by(_c.group))
    return {row.group: QueueCounts(in_review=row.in_review, kept_as_du=row.kept_as_du) for row in rows}
