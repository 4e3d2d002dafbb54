"""What engineers have told a site about its records: their reviews, and the meanings of codes and tags."""

import orjson
from sqlalchemy import select

from followup.plant.records.classed import FailureKey, ReviewDocument
from followup.store import tables
from followup.store.engine.database import Transaction
from followup.store.engine.sql import dumps, upsert


def all_reviews(tx: Transaction, site_id: int) -> dict[str, dict[str, ReviewDocument]]:
    """By record key and tag key."""
    reviews: dict[str, dict[str, ReviewDocument]] = {}
    for row in tx.execute(select(tables.reviews).filter_by(site_id=site_id)):
        reviews.setdefault(row.record_key, {})[row.tag_key] = orjson.loads(row.document)
    return reviews


def save_review(tx: Transaction, site_id: int, failure: FailureKey, review: ReviewDocument) -> None:
    upsert(tx, tables.reviews, site_id=site_id, **failure._asdict(), document=dumps(review))


def spellings(tx: Transaction, site_id: int) -> dict[tuple[str, str], str]:
    """The confirmed meanings, by column and by the key of the text."""
    return {(row.field, row.key): row.value for row in tx.execute(select(tables.spellings).filter_by(site_id=site_id))}


def save_spelling(tx: Transaction, site_id: int, *, column: str, key: str, text: str, value: str | None) -> None:
    """A value of None removes the meaning."""
    if value is None:
        tx.execute(tables.spellings.delete().filter_by(site_id=site_id, field=column, key=key))
    else:
        upsert(tx, tables.spellings, site_id=site_id, field=column, key=key, text=text, value=value)
