"""The queries of the search box. Each reads few columns, so that a large site answers at once."""

from collections.abc import Sequence
from typing import Any

from sqlalchemy import ColumnElement, and_, func, or_, select

from followup.plant.names import record_key
from followup.store import tables
from followup.store.engine.database import Transaction
from followup.store.engine.sql import QueryRow, any_contains, plain_rows

_r, _f, _e = tables.register.c, tables.failures.c, tables.events.c


def _has_all(tx: Transaction, text: str, *columns: ColumnElement[Any]) -> ColumnElement[bool]:
    """Each database has its quickest way to ignore the case of ASCII."""

    def has(word: str) -> ColumnElement[bool]:
        if not word.isascii():
            return any_contains(word, *columns)
        if tx.dialect.name == "sqlite":
            return or_(*(column.contains(word, autoescape=True) for column in columns))
        return or_(*(func.lower(column.collate("C")).contains(word.lower(), autoescape=True) for column in columns))

    return and_(*map(has, text.split()))


def register_keys(tx: Transaction, site_id: int, kind: str) -> list[str]:
    return [row[0] for row in plain_rows(tx, select(_r.key).filter_by(site_id=site_id, kind=kind))]


def entries_with(tx: Transaction, site_id: int, kind: str, text: str, most: int) -> list[str]:
    """The keys of entries whose JSON holds every word."""
    query = select(_r.key).filter_by(site_id=site_id, kind=kind).where(_has_all(tx, text, _r.document))
    return list(tx.scalars(query.limit(most)))


def failures_with(tx: Transaction, site_id: int, text: str, most: int, *, by_words: bool) -> Sequence[QueryRow]:
    """Those with this number, and then the last stored with these words."""
    shown = select(_f.id, _f.record_id, _f.tag, _f.detected_at, _f.description, _f.failure_class)
    shown = shown.where(_f.site_id == site_id, _f.until.is_(None))
    numbered = tx.execute(shown.where(_f.record_key == record_key(text)).limit(most)).all()
    worded = shown.where(_has_all(tx, text, _f.description, _f.cause, _f.heard)).order_by(_f.id.desc())
    return tx.execute(worded.limit(most)).all() if by_words and not numbered else numbered


def events_with(
    tx: Transaction, site_id: int, kind: str, text: str, most: int, *, by_words: bool
) -> Sequence[QueryRow]:
    shown = select(_e.record_id, _e.subject, _e.at, _e.result, _e.reason)
    shown = shown.where(_e.site_id == site_id, _e.kind == kind, _e.until.is_(None))
    numbered = tx.execute(shown.where(_e.record_key == record_key(text)).limit(most)).all()
    worded = shown.where(_has_all(tx, text, _e.reason, _e.carried))
    return tx.execute(worded.limit(most)).all() if by_words and not numbered else numbered
