"""The design documents of a site, and what its engineers have taught it about its exports."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from operator import itemgetter

import orjson
from sqlalchemy import select

from followup.plant.registers import Document
from followup.store import tables
from followup.store.bulk import insert_rows
from followup.store.database import Transaction
from followup.store.sql import among, dumps, upsert

_register, _changes = tables.register, tables.register_changes


def documents(tx: Transaction, site_id: int, kind: str, keys: Sequence[str] | None = None) -> dict[str, Document]:
    """By key, in the order of the keys."""
    return dict(sorted(each_document(tx, site_id, kind, keys), key=itemgetter(0)))


def each_document(
    tx: Transaction, site_id: int, kind: str, keys: Sequence[str] | None = None
) -> Iterator[tuple[str, Document]]:
    """In any order, for whoever keeps only a part of each."""
    query = select(_register.c.key, _register.c.document).filter_by(site_id=site_id, kind=kind)
    for rows in tx.execute(query if keys is None else query.where(among(tx, _register.c.key, keys))).partitions(500):
        own, texts = zip(*rows, strict=True)
        yield from zip(own, orjson.loads(f"[{','.join(texts)}]"), strict=True)


def save_documents(tx: Transaction, site_id: int, kind: str, changed: Mapping[str, Document | None]) -> None:
    """None removes an entry."""
    tx.execute(
        _register.delete().filter_by(site_id=site_id, kind=kind).where(among(tx, _register.c.key, list(changed)))
    )
    rows = ((site_id, kind, own, dumps(document)) for own, document in changed.items() if document)
    insert_rows(tx, _register, ("site_id", "kind", "key", "document"), rows)


def add_changes(tx: Transaction, import_id: int, changes: Iterable[tuple[str, Document | None, Document]]) -> None:
    rows = ((import_id, own, before and dumps(before), dumps(after)) for own, before, after in changes)
    insert_rows(tx, _changes, ("import_id", "key", "before", "after"), rows)


def changes_of(tx: Transaction, import_id: int) -> list[tuple[str, Document | None, Document]]:
    rows = tx.execute(select(_changes).filter_by(import_id=import_id))
    return [(row.key, orjson.loads(row.before or "null"), orjson.loads(row.after)) for row in rows]


def spellings(tx: Transaction, site_id: int) -> dict[tuple[str, str], str]:
    return {(row.field, row.key): row.value for row in tx.execute(select(tables.spellings).filter_by(site_id=site_id))}


def save_spelling(tx: Transaction, site_id: int, field: str, key: str, text: str, value: str | None) -> None:
    if value is None:
        tx.execute(tables.spellings.delete().filter_by(site_id=site_id, field=field, key=key))
    else:
        upsert(tx, tables.spellings, site_id=site_id, field=field, key=key, text=text, value=value)


def profiles(tx: Transaction, site_id: int) -> list[Document]:
    query = select(tables.profiles.c.document).filter_by(site_id=site_id).order_by(tables.profiles.c.name)
    return [orjson.loads(document) for document in tx.scalars(query)]


def save_profile(tx: Transaction, site_id: int, document: Document) -> None:
    upsert(tx, tables.profiles, site_id=site_id, name=document["name"], document=dumps(document))
