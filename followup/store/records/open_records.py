"""The records that are not over: bypasses without an end, and failures whose status is open."""

from collections.abc import Sequence
from typing import Literal, NamedTuple

from sqlalchemy import func, literal, or_, select

from followup.store import tables
from followup.store.engine.database import Transaction
from followup.store.engine.sql import among, fetch

_f, _e = tables.failures.c, tables.events.c


class OpenRecord(NamedTuple):
    """`failure_class` is None for a bypass."""

    tag: str
    what: Literal["bypass", "failure"]
    record_id: str
    since: str
    failure_id: int | None = None
    failure_class: str | None = None


def bypasses(tx: Transaction, site_id: int, now: str) -> list[OpenRecord]:
    """One that begins later today counts too, since the plant's clock may be ahead of this one."""
    query = select(_e.subject, _e.record_id, _e.at).filter_by(site_id=site_id, kind="bypasses", matched=1)
    lasts = or_(_e.ended_at.is_(None), (_e.ended_at > now) & (_e.at < f"{now[:10]}T99"))
    return [
        OpenRecord(row.subject, "bypass", row.record_id, row.at)
        for row in tx.execute(query.where(_e.until.is_(None), lasts))
    ]


def failures(tx: Transaction, site_id: int, now: str) -> list[OpenRecord]:
    """Those that are dangerous or in review, with a status that does not end them."""
    named = (_f.detected_at.label("since"), _f.id.label("failure_id"))
    query = select(_f.tag, literal("failure").label("what"), _f.record_id, *named, _f.failure_class).where(
        _f.site_id == site_id,
        _f.until.is_(None),
        tables.IS_PENDING,
        _f.failure_class.in_(["DU", "DD", "review"]),
        _f.status.not_in(["closed", "cancelled"]),
        or_(_f.restored_at.is_(None), _f.restored_at > now),
    )
    return fetch(tx, OpenRecord, query)


def last_passed(tx: Transaction, site_id: int, tags: Sequence[str], now: str) -> dict[str, str]:
    """By tag, the moment of its last passed full test."""
    query = select(_e.subject, func.max(_e.at)).filter_by(site_id=site_id, kind="tests", result="pass", variant="full")
    query = query.where(_e.until.is_(None), _e.at < f"{now[:10]}T99", among(tx, _e.subject, tags))
    return dict(tx.execute(query.group_by(_e.subject)).all()) if tags else {}
