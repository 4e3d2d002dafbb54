"""Flags as they are now."""

from collections.abc import Sequence
from dataclasses import dataclass
from operator import attrgetter
from typing import NamedTuple

from sqlalchemy import bindparam, func, select

from followup.plant.names import key
from followup.plant.results.flags import FlagKind, State, SubjectType
from followup.store import tables
from followup.store.engine.bulk import insert_rows
from followup.store.engine.database import Transaction
from followup.store.engine.sql import Page, Window, among, columns_for, dumps, fetch, fetch_first, page, sorted_by

_flags = tables.flags
_c = _flags.c
_SORTS = {"name": _c.subject_key, "status": _c.state, "ratio": _c.rank, "kind": _c.kind}


class StoredFlag(NamedTuple):
    """A row of the table `flags`. `content`, `weight`, `memory` and `decided_weight` are JSON."""

    id: int
    site_id: int
    key: str
    kind: FlagKind
    subject_type: SubjectType
    subject_key: str
    state: State
    first_seen: str
    last_seen: str | None
    rank: int
    revision: int
    opened_in: int
    content: str
    weight: str
    memory: str
    decided_weight: str | None
    acknowledged_until: str | None = None
    owner: str | None = None
    action_due: str | None = None
    case_id: int | None = None


class ListedFlag(NamedTuple):
    """The part of a flag that people are shown. The rest can be large, so lists do not read it."""

    id: int
    revision: int
    state: State
    first_seen: str
    last_seen: str | None
    acknowledged_until: str | None
    owner: str | None
    action_due: str | None
    case_id: int | None
    content: str


_WITHOUT_ID = [name for name in StoredFlag._fields if name != "id"]


def unresolved(tx: Transaction, site_id: int) -> dict[str, StoredFlag]:
    """By key."""
    query = select(_flags).filter_by(site_id=site_id).where(_c.state != "resolved")
    return {flag.key: flag for flag in fetch(tx, StoredFlag, query)}


def unresolved_keys(tx: Transaction, site_id: int) -> set[str]:
    return set(tx.scalars(select(_c.key).filter_by(site_id=site_id).where(_c.state != "resolved")))


def question_ids(tx: Transaction, site_id: int) -> dict[str, int]:
    """By key, also of those that are resolved: one that returns takes its old id."""
    return dict(tx.execute(select(_c.key, _c.id).filter_by(site_id=site_id, kind="question").order_by(_c.id)).all())


def resolved(tx: Transaction, site_id: int, keys: Sequence[str]) -> dict[str, StoredFlag]:
    """By key, the latest flag that has it."""
    query = select(_flags).filter_by(site_id=site_id, state="resolved").where(among(tx, _c.key, keys))
    return {flag.key: flag for flag in fetch(tx, StoredFlag, query.order_by(_c.id))}


def find_flag(tx: Transaction, site_id: int, flag_id: int) -> StoredFlag | None:
    return fetch_first(tx, StoredFlag, select(_flags).filter_by(site_id=site_id, id=flag_id))


def add_flags(tx: Transaction, flags: Sequence[StoredFlag]) -> None:
    """The database gives each its id."""
    if flags:
        insert_rows(tx, _flags, _WITHOUT_ID, map(attrgetter(*_WITHOUT_ID), flags))


def update_flags(tx: Transaction, flags: Sequence[StoredFlag]) -> None:
    if flags:
        rows = [{"flag_id": flag.id} | {name: getattr(flag, name) for name in _WITHOUT_ID} for flag in flags]
        tx.execute(_flags.update().where(_c.id == bindparam("flag_id")), rows)


@dataclass(frozen=True, kw_only=True)
class FlagFilter:
    """Which flags to list. Without a `state` it is all that are not resolved, and `all` includes those too.

    Questions are left out unless `kinds` names them, or the list is one of actions.
    """

    kinds: Sequence[str] = ()
    state: str | None = None
    subject: str | None = None
    subject_type: str | None = None
    case_ids: Sequence[int] | None = None
    search: str | None = None
    opened_after_run: int | None = None
    with_action: bool = False  # only those with an owner or a date, the earliest date first
    action_due_before: str | None = None
    sort: str | None = None


def list_flags(tx: Transaction, site_id: int, chosen: FlagFilter, window: Window) -> Page[ListedFlag]:
    """The ids are chosen from the index alone, so that a deep page never reads the flags before it."""
    query = select(_c.id).filter_by(site_id=site_id)
    if chosen.state != "all":
        query = query.where(_c.state == chosen.state if chosen.state else _c.state != "resolved")
    if chosen.kinds:
        query = query.where(_c.kind.in_(chosen.kinds))
    elif not (chosen.with_action or chosen.action_due_before):
        query = query.where(_c.kind != "question")
    if chosen.subject:
        query = query.where(_c.subject_key == key(chosen.subject))
    if chosen.subject_type:
        query = query.where(_c.subject_type == chosen.subject_type)
    if chosen.case_ids is not None:
        query = query.where(among(tx, _c.case_id, chosen.case_ids))
    if chosen.search:
        query = query.where(_c.subject_key.contains(key(chosen.search), autoescape=True))
    if chosen.opened_after_run is not None:
        query = query.where(_c.opened_in >= chosen.opened_after_run)
    if chosen.with_action:
        query = query.where(_c.owner.is_not(None) | _c.action_due.is_not(None)).order_by(_c.action_due.nulls_last())
    if chosen.action_due_before:
        query = query.where(_c.action_due < chosen.action_due_before)
    if chosen.sort:
        query = sorted_by(query, chosen.sort, _SORTS)
    rows = page(tx, query.order_by(_c.rank, _c.id), window)
    ids = [row.id for row in rows.items]
    flags = fetch(tx, ListedFlag, select(*columns_for(ListedFlag, _flags)).where(among(tx, _c.id, ids)))
    by_id = {flag.id: flag for flag in flags}
    return Page([by_id[flag_id] for flag_id in ids], rows.total)


def naming(tx: Transaction, site_id: int, name: str) -> list[ListedFlag]:
    """Those of any state that have this name as their subject, in their evidence or among their changes."""
    query = select(*columns_for(ListedFlag, _flags)).filter_by(site_id=site_id).order_by(_c.id)
    return fetch(tx, ListedFlag, query.where(_c.content.contains(dumps(name), autoescape=True)))


def open_counts(tx: Transaction, site_id: int) -> dict[str, int]:
    """By kind, without the questions."""
    query = select(_c.kind, func.count()).filter_by(site_id=site_id, state="open").group_by(_c.kind)
    return dict(tx.execute(query.where(_c.kind != "question")).all())
