"""Cases. One stands while any of its flags does."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from sqlalchemy import case, func, select

from followup.plant.names import key
from followup.store import tables
from followup.store.engine.bulk import insert_rows
from followup.store.engine.database import Transaction
from followup.store.engine.sql import Page, Window, among, fetch, fetch_first, page

_cases, _f = tables.cases, tables.flags.c
_c = _cases.c


class StoredCase(NamedTuple):
    id: int
    site_id: int
    key: str
    revision: int
    owner: str | None
    action_due: str | None


def ids_by_key(tx: Transaction, site_id: int, keys: Sequence[str]) -> dict[str, int]:
    """A cause that returns takes its old case. The others are added, in this order."""
    query = select(_c.key, _c.id).filter_by(site_id=site_id)
    known = dict(tx.execute(query).all())
    if new := [(site_id, each, 0) for each in dict.fromkeys(keys) if each not in known]:
        insert_rows(tx, _cases, ["site_id", "key", "revision"], new)
        known = dict(tx.execute(query).all())
    return known


def after_a_run(tx: Transaction, site_id: int, revised: Collection[int]) -> None:
    """A case that no longer stands loses its date."""
    tx.execute(_cases.update().where(among(tx, _c.id, list(revised))).values(revision=_c.revision + 1))
    standing = select(_f.case_id).where(_f.site_id == site_id, _f.state != "resolved", _f.case_id.is_not(None))
    ended = _cases.update().where(_c.site_id == site_id, _c.action_due.is_not(None), _c.id.not_in(standing))
    tx.execute(ended.values(action_due=None))


def find_case(tx: Transaction, site_id: int, case_id: int) -> StoredCase | None:
    return fetch_first(tx, StoredCase, select(_cases).filter_by(site_id=site_id, id=case_id))


def set_action(tx: Transaction, case_id: int, owner: str | None, due: str | None) -> None:
    tx.execute(_cases.update().filter_by(id=case_id).values(owner=owner, action_due=due))


@dataclass(frozen=True, kw_only=True)
class CaseFilter:
    only_open: bool = False
    opened_after_run: int | None = None  # those with an open flag that is new or worse since
    with_action: bool = False  # those with an owner or a date, the earliest date first
    action_due_before: str | None = None
    search: str | None = None  # in the subjects of their flags


def list_cases(tx: Transaction, site_id: int, chosen: CaseFilter, window: Window) -> Page[StoredCase]:
    """The open ones first, and among them the worst."""
    is_open = _f.state == "open"
    flags = (
        select(_f.case_id, func.min(_f.rank).label("rank"), func.max(case((is_open, 1), else_=0)).label("is_open"))
        .where(_f.site_id == site_id, _f.state != "resolved")
        .group_by(_f.case_id)
        .subquery()
    )
    query = select(_c.id).join(flags, flags.c.case_id == _c.id)
    with_a_flag = select(_f.case_id).where(_f.site_id == site_id, _f.state != "resolved")
    if chosen.only_open:
        query = query.where(flags.c.is_open == 1)
    if chosen.opened_after_run is not None:
        query = query.where(_c.id.in_(with_a_flag.where(is_open, _f.opened_in >= chosen.opened_after_run)))
    if chosen.search:
        query = query.where(_c.id.in_(with_a_flag.where(_f.subject_key.contains(key(chosen.search), autoescape=True))))
    if chosen.with_action:
        query = query.where(_c.owner.is_not(None) | _c.action_due.is_not(None)).order_by(_c.action_due.nulls_last())
    if chosen.action_due_before:
        query = query.where(_c.action_due < chosen.action_due_before)
    rows = page(tx, query.order_by(flags.c.is_open.desc(), flags.c.rank, _c.id), window)
    ids = [row.id for row in rows.items]
    by_id = {each.id: each for each in fetch(tx, StoredCase, select(_cases).where(among(tx, _c.id, ids)))}
    return Page([by_id[case_id] for case_id in ids], rows.total)
