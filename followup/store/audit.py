"""The audit trail of what people have changed."""

import orjson
from sqlalchemy import select
from typing_extensions import TypedDict

from followup.store import tables
from followup.store.database import Transaction
from followup.store.sql import Page, Window, any_contains, dumps, insert_one, page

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
    )


def list_entries(
    tx: Transaction, site_id: int | None, window: Window, subject: str | None = None, search: str | None = None
) -> Page[AuditEntry]:
    """Newest first."""
    query = select(_audit).where(_c.site_id == site_id)
    if subject:
        query = query.where(_c.subject == subject)
    if search:
        query = query.where(any_contains(search, _c.author, _c.action, _c.subject, _c.reason))
    rows = page(tx, query.order_by(_c.id.desc()), window)
    entries = [
        AuditEntry(
            id=row.id,
            at=row.at,
            author=row.author,
            action=row.action,
            subject=row.subject,
            reason=row.reason,
            before=orjson.loads(row.before or "null"),
            after=orjson.loads(row.after or "null"),
        )
        for row in rows.items
    ]
    return Page(entries, rows.total)
