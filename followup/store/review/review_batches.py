"""Each act of review, with what it changed."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import orjson
from sqlalchemy import select
from typing_extensions import TypedDict

from followup.plant.records.classed import FailureKey, ReviewDocument
from followup.store import tables
from followup.store.engine.database import Transaction
from followup.store.engine.sql import Page, Window, dumps, insert_one, page

_batches = tables.review_batches
_c = _batches.c


class ReviewBatch(TypedDict):
    """One act of review, of one record or of many. `classes` says how many of them got each class."""

    id: int
    made_at: str
    author: str
    reason: str
    records: int
    classes: dict[str, int]
    undone_at: str | None


class ReviewChange(NamedTuple):
    """It is stored as a JSON array, so the order of the fields is part of the schema."""

    failure_id: int
    record_key: str
    tag_key: str
    before: ReviewDocument
    after: ReviewDocument

    @property
    def key(self) -> FailureKey:
        return FailureKey(self.record_key, self.tag_key)


def add_batch(
    tx: Transaction,
    site_id: int,
    changes: Sequence[ReviewChange],
    classes: Mapping[str, int],
    *,
    now: str,
    author: str,
    reason: str,
) -> int:
    values = {"records": len(changes), "classes": dumps(classes), "changes": dumps(changes)}
    return insert_one(tx, _batches, site_id=site_id, made_at=now, author=author, reason=reason, **values)


def list_batches(
    tx: Transaction, site_id: int, window: Window, *, batch_id: int | None = None, undoable_by: str | None = None
) -> Page[ReviewBatch]:
    """Newest first."""
    query = select(*(column for column in _c if column.name != "changes")).filter_by(site_id=site_id)
    if batch_id is not None:
        query = query.filter_by(id=batch_id)
    if undoable_by is not None:
        query = query.filter_by(author=undoable_by, undone_at=None)
    rows = page(tx, query.order_by(_c.id.desc()), window)
    batches = [
        ReviewBatch(
            id=row.id,
            made_at=row.made_at,
            author=row.author,
            reason=row.reason,
            records=row.records,
            classes=orjson.loads(row.classes),
            undone_at=row.undone_at,
        )
        for row in rows.items
    ]
    return Page(batches, rows.total)


def changes_of(tx: Transaction, batch_id: int) -> list[ReviewChange]:
    stored = tx.execute(select(_c.changes).filter_by(id=batch_id)).scalar_one()
    return list(map(ReviewChange._make, orjson.loads(stored)))


def failures_reviewed_after(tx: Transaction, site_id: int, batch_id: int) -> set[int]:
    """By the later acts that are not undone."""
    later = tx.scalars(select(_c.changes).filter_by(site_id=site_id, undone_at=None).where(_c.id > batch_id))
    return {ReviewChange._make(change).failure_id for changes in later for change in orjson.loads(changes)}


def mark_undone(tx: Transaction, batch_id: int, now: str) -> None:
    tx.execute(_batches.update().filter_by(id=batch_id).values(undone_at=now))
