"""Sites, and the audit trail of what people changed in them."""

from typing import Any, NamedTuple

import orjson
from sqlalchemy import or_, select

from followup.plant.names import key
from followup.plant.registers import Document
from followup.store import tables
from followup.store.database import Transaction
from followup.store.sql import Page, Window, as_document, dumps, insert_one, insert_unless_there, page

_sites, _audit = tables.sites, tables.audit


class Site(NamedTuple):
    id: int
    key: str
    name: str
    description: str
    created_at: str
    rules: str
    archived: bool
    data_version: int
    last_failure_id: int


def all_sites(tx: Transaction) -> list[Site]:
    return sorted((Site(*row) for row in tx.execute(select(_sites))), key=lambda site: site.key)


def find_site(tx: Transaction, name: str, *, lock: bool = False) -> Site | None:
    query = select(_sites).where(_sites.c.key == key(name))
    row = tx.execute(query.with_for_update(key_share=True) if lock else query).first()
    return Site(*row) if row else None


def add_site(tx: Transaction, name: str, now: str) -> None:
    insert_unless_there(
        tx, _sites, key=key(name), name=name.strip(), description="", created_at=now, rules="", archived=False,
        data_version=0, last_failure_id=0,
    )  # fmt: skip


def update_site(tx: Transaction, site_id: int, **values: Any) -> None:
    tx.execute(_sites.update().where(_sites.c.id == site_id).values(values))


def add_audit(
    tx: Transaction,
    site_id: int | None,
    at: str,
    author: str,
    action: str,
    subject: str,
    reason: str,
    before: object,
    after: object,
) -> None:
    documents = {
        name: None if value is None else dumps(value) for name, value in (("before", before), ("after", after))
    }
    insert_one(
        tx, _audit, site_id=site_id, at=at, author=author, action=action, subject=subject, reason=reason, **documents
    )


def audit_trail(
    tx: Transaction, site_id: int | None, window: Window, subject: str | None = None, search: str | None = None
) -> Page[Document]:
    query = select(*(column for column in _audit.c if column.name != "site_id")).where(_audit.c.site_id == site_id)
    if subject:
        query = query.where(_audit.c.subject == subject)
    if search:
        query = query.where(
            or_(
                *(
                    _audit.c[name].icontains(search, autoescape=True)
                    for name in ("author", "action", "subject", "reason")
                )
            )
        )
    found = page(tx, query.order_by(_audit.c.id.desc()), window)
    items = [
        as_document(row) | {name: orjson.loads(getattr(row, name) or "null") for name in ("before", "after")}
        for row in found.items
    ]
    return Page(items, found.total)
