"""The audit trail of what people have changed."""

from collections.abc import Sequence
from typing import NamedTuple

import orjson
from sqlalchemy import select
from typing_extensions import TypedDict

from followup.store import tables
from followup.store.engine.database import Transaction
from followup.store.engine.sql import Page, QueryRow, Window, any_contains, dumps, insert_one, page

_audit = tables.audit
_c = _audit.c


class AuditEntry(TypedDict):
    """One change. What `before` and `after` hold depends on the action."""

    id: int
    at: str
    author: str
    action: str
    subject: str
    reason: str
    before: object
    after: object


def add_entry(
    tx: Transaction,
    site_id: int | None,
    *,
    at: str,
    author: str,
    action: str,
    subject: str,
    reason: str,
    before: object = None,
    after: object = None,
    data_version: int | None = None,
) -> None:
    insert_one(
        tx,
        _audit,
        site_id=site_id,
        at=at,
        author=author,
        action=action,
        subject=subject,
        reason=reason,
        before=None if before is None else dumps(before),
        after=None if after is None else dumps(after),
        data_version=data_version,
    )


def list_entries(
    tx: Transaction, site_id: int | None, window: Window, subject: str | None = None, search: str | None = None
) -> Page[AuditEntry]:
    """Newest first."""
    selected = entries_of_sites(tx, [site_id], window, subject, search)
    return Page([entry for _, entry in selected.items], selected.total)


def entries_of_sites(
    tx: Transaction, site_ids: Sequence[int | None], window: Window, subject: str | None, search: str | None
) -> Page[tuple[int | None, AuditEntry]]:
    """Newest first, each with the id of its site. None stands for the entries of no site."""
    of_the_sites = _c.site_id.in_([site_id for site_id in site_ids if site_id is not None])
    query = select(_audit).where(of_the_sites | _c.site_id.is_(None) if None in site_ids else of_the_sites)
    if subject:
        query = query.where(_c.subject == subject)
    if search:
        query = query.where(any_contains(search, _c.author, _c.action, _c.subject, _c.reason))
    rows = page(tx, query.order_by(_c.id.desc()), window)
    return Page([(row.site_id, _entry(row)) for row in rows.items], rows.total)


class Act(NamedTuple):
    """An entry, with the data version that it led to. That is not known of those from schema 0001."""

    entry: AuditEntry
    data_version: int | None


def acts(tx: Transaction, site_id: int, actions: Sequence[str]) -> list[Act]:
    """Oldest first."""
    query = select(_audit).where(_c.site_id == site_id, _c.action.in_(actions)).order_by(_c.id)
    return [Act(_entry(row), row.data_version) for row in tx.execute(query)]


def _entry(row: QueryRow) -> AuditEntry:
    return AuditEntry(
        id=row.id,
        at=row.at,
        author=row.author,
        action=row.action,
        subject=row.subject,
        reason=row.reason,
        before=orjson.loads(row.before or "null"),
        after=orjson.loads(row.after or "null"),
    )
