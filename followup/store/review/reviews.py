"""What engineers have told a site about its records: their reviews, and the meanings of codes and tags."""

from typing import NamedTuple

import orjson
from sqlalchemy import select

from followup.plant.records.classed import FailureKey, Removal, ReviewDocument
from followup.store import tables
from followup.store.engine.database import Transaction
from followup.store.engine.sql import dumps, fetch, insert_unless_there, upsert


def all_reviews(tx: Transaction, site_id: int) -> dict[str, dict[str, ReviewDocument]]:
    """By record key and tag key."""
    reviews: dict[str, dict[str, ReviewDocument]] = {}
    for row in tx.execute(select(tables.reviews).filter_by(site_id=site_id)):
        reviews.setdefault(row.record_key, {})[row.tag_key] = orjson.loads(row.document)
    return reviews


def removals(tx: Transaction, site_id: int) -> dict[FailureKey, Removal]:
    query = select(tables.reviews).filter_by(site_id=site_id).where(tables.reviews.c.document.contains('"removal":{'))
    documents = ((FailureKey(row.record_key, row.tag_key), orjson.loads(row.document)) for row in tx.execute(query))
    return {failure: document["removal"] for failure, document in documents if document.get("removal")}


def save_review(tx: Transaction, site_id: int, failure: FailureKey, review: ReviewDocument) -> None:
    upsert(tx, tables.reviews, site_id=site_id, **failure._asdict(), document=dumps(review))


def copy_reviews(tx: Transaction, site_id: int, old_key: str, new_key: str) -> None:
    """Those that the record with the new key has already stay."""
    for row in tx.execute(select(tables.reviews).filter_by(site_id=site_id, record_key=old_key)).all():
        insert_unless_there(tx, tables.reviews, **row._asdict() | {"record_key": new_key})


def remove_reviews(tx: Transaction, site_id: int, record_key: str) -> None:
    tx.execute(tables.reviews.delete().filter_by(site_id=site_id, record_key=record_key))


def spellings(tx: Transaction, site_id: int) -> dict[tuple[str, str], str]:
    """The confirmed meanings, by column and by the key of the text."""
    return {(row.field, row.key): row.value for row in tx.execute(select(tables.spellings).filter_by(site_id=site_id))}


class Spelling(NamedTuple):
    field: str
    key: str
    text: str
    value: str


def all_spellings(tx: Transaction, site_id: int) -> list[Spelling]:
    return sorted(fetch(tx, Spelling, select(tables.spellings).filter_by(site_id=site_id)))


def save_spelling(tx: Transaction, site_id: int, *, column: str, key: str, text: str, value: str | None) -> None:
    """A value of None removes the meaning."""
    if value is None:
        tx.execute(tables.spellings.delete().filter_by(site_id=site_id, field=column, key=key))
    else:
        upsert(tx, tables.spellings, site_id=site_id, field=column, key=key, text=text, value=value)
