"""The audit trail of what people have changed."""

import re
from collections.abc import Collection, Sequence
from typing import NamedTuple

import orjson
from sqlalchemy import Column, ColumnElement, Text, cast, func, select
from typing_extensions import TypedDict

from followup.plant.names import key
from followup.store import tables
from followup.store.engine.database import Transaction
from followup.store.engine.sql import Page, QueryRow, Window, among, any_contains, dumps, insert_one, page

_audit = tables.audit
_c = _audit.c
_sites, _flags, _imports = tables.sites, tables.flags, tables.imports


class AuditEntry(TypedDict):
    """One change. What `before` and `after` hold depends on the action."""

    id: int
    at: str
    author: str
    author_subject: str | None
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
    author_subject: str | None = None,
) -> int:
    return insert_one(
        tx,
        _audit,
        site_id=site_id,
        at=at,
        author=author,
        author_subject=author_subject,
        action=action,
        subject=subject,
        reason=reason,
        before=None if before is None else dumps(before),
        after=None if after is None else dumps(after),
        data_version=data_version,
    )


def take_turn_without_a_site(tx: Transaction) -> None:
    """On PostgreSQL, writers take turns by locking their site. Those that have none share one lock."""
    if tx.dialect.name == "postgresql":
        tx.execute(select(func.pg_advisory_xact_lock(1)))


def revision(tx: Transaction, site_name: str | None) -> int:
    """The id of the site's latest entry. Without a name, of the latest of all."""
    query = select(func.max(_c.id))
    if site_name is not None:
        query = query.where(_c.site_id == select(_sites.c.id).filter_by(key=key(site_name)).scalar_subquery())
    return int(tx.scalar(query) or 0)


def revision_at(tx: Transaction, site_id: int, moment: str) -> int:
    return int(tx.scalar(select(func.max(_c.id)).where(_c.site_id == site_id, _c.at <= moment)) or 0)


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
        query = query.where(_mentions(search))
    rows = page(tx, query.order_by(_c.id.desc()), window)
    return Page([(row.site_id, _entry(row)) for row in rows.items], rows.total)


def _mentions(text: str) -> ColumnElement[bool]:
    """An entry names a flag or an import only by its number, so their own names are searched too."""
    flags = select("flag " + cast(_flags.c.id, Text)).where(any_contains(text, _flags.c.subject_key, _flags.c.kind))
    files = select("import " + cast(_imports.c.id, Text)).where(any_contains(text, _imports.c.file_name))
    own = any_contains(text, _c.author, _c.author_subject, _c.action, _c.subject, _c.reason, _c.before, _c.after)
    return own | _c.subject.in_(flags) | _c.subject.in_(files)


def file_names(tx: Transaction, subjects: Collection[str]) -> dict[str, str]:
    """By subject, for those that are imports."""
    return _by_subject(tx, "import", _imports.c.file_name, subjects)


def flag_contents(tx: Transaction, subjects: Collection[str]) -> dict[str, str]:
    """By subject, for those that are flags."""
    return _by_subject(tx, "flag", _flags.c.content, subjects)


def _by_subject(tx: Transaction, noun: str, column: Column[str], subjects: Collection[str]) -> dict[str, str]:
    ids = [int(found[1]) for subject in subjects if (found := re.fullmatch(rf"{noun} ([0-9]{{1,15}})", subject))]
    rows = tx.execute(select(column.table.c.id, column).where(among(tx, column.table.c.id, ids))) if ids else ()
    return {f"{noun} {number}": text for number, text in rows}


class Act(NamedTuple):
    """An entry, with the data version that it led to. That is not known of those from schema 0001."""

    entry: AuditEntry
    data_version: int | None


def acts(tx: Transaction, site_id: int, actions: Sequence[str]) -> list[Act]:
    """Oldest first."""
    query = select(_audit).where(_c.site_id == site_id, _c.action.in_(actions)).order_by(_c.id)
    return [Act(_entry(row), row.data_version) for row in tx.execute(query)]


def acts_after(tx: Transaction, site_id: int | None, revision: int) -> list[Act]:
    """Oldest first."""
    query = select(_audit).where(_c.site_id == site_id, _c.id > revision).order_by(_c.id)
    return [Act(_entry(row), row.data_version) for row in tx.execute(query)]


def _entry(row: QueryRow) -> AuditEntry:
    return AuditEntry(
        id=row.id,
        at=row.at,
        author=row.author,
        author_subject=row.author_subject,
        action=row.action,
        subject=row.subject,
        reason=row.reason,
        before=orjson.loads(row.before or "null"),
        after=orjson.loads(row.after or "null"),
    )
