"""The groups, tags and SIFs of a site, and what each import changed in them."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any, NamedTuple

import orjson
from sqlalchemy import func, select

from followup.plant.columns import NAME_COLUMN
from followup.plant.names import key
from followup.plant.registers.documents import GroupDocument, RegisterDocument, SifDocument, TagDocument, tags_in
from followup.plant.registers.removed_parts import RemovedPart, removed_parts
from followup.store import tables
from followup.store.engine.bulk import insert_rows
from followup.store.engine.database import Transaction
from followup.store.engine.sql import Page, Window, among, any_contains, dumps, page, plain_rows
from followup.store.uploads.imports import live_imports

_register, _changes = tables.register, tables.register_changes


def groups(tx: Transaction, site_id: int, names: Iterable[str] | None = None) -> dict[str, GroupDocument]:
    """The named groups, or all. Like `tags` and `sifs`, it gives them by key and in the order of the keys."""
    return documents(tx, site_id, "groups", names)


def tags(tx: Transaction, site_id: int, names: Iterable[str] | None = None) -> dict[str, TagDocument]:
    return documents(tx, site_id, "equipment", names)


def sifs(tx: Transaction, site_id: int, names: Iterable[str] | None = None) -> dict[str, SifDocument]:
    return documents(tx, site_id, "sifs", names)


def each_tag(tx: Transaction, site_id: int) -> Iterator[tuple[str, TagDocument]]:
    """Every tag with its key, in any order, for a caller that keeps only a part of each."""
    return _documents(tx, site_id, "equipment", None)


def registered_name(tx: Transaction, site_id: int, kind: str, name: str) -> str | None:
    """A name as the register spells it, if it is there."""
    document = documents(tx, site_id, kind, [name]).get(key(name))
    return document and document[NAME_COLUMN[kind]]


def tag_named(tx: Transaction, site_id: int, name: str) -> TagDocument | None:
    """The tag with this name, or else with this alias."""
    if tag := tags(tx, site_id, [name]).get(key(name)):
        return tag
    with_aliases = _holding(tx, site_id, "equipment", '"aliases"')
    return next((tag for tag in with_aliases if key(name) in map(key, tag.get("aliases", ()))), None)


def sifs_with(tx: Transaction, site_id: int, *tags: str) -> list[SifDocument]:
    """Those with any of these tags. Only the documents that hold such a text are parsed."""
    query = select(_register.c.document).filter_by(site_id=site_id, kind="sifs").order_by(_register.c.key)
    texts, named = {dumps(tag)[1:-1] for tag in tags}, set(tags)
    is_plain = not any('"' in text for text in texts)
    likely = (text for (text,) in plain_rows(tx, query) if not (is_plain and texts.isdisjoint(text.split('"'))))
    return [sif for sif in map(orjson.loads, likely) if not named.isdisjoint(tags_in(sif))]


def entry(tx: Transaction, site_id: int, kind: str, name: str) -> RegisterDocument | None:
    return documents(tx, site_id, kind, [name]).get(key(name))


def list_entries(
    tx: Transaction, site_id: int, kind: str, window: Window, search: str | None
) -> Page[RegisterDocument]:
    """In the order of their keys. `search` is looked for in every text of an entry."""
    if search:
        candidates = _holding(tx, site_id, kind, dumps(search)[1:-1] if search.isascii() else "")
        found = [each for each in candidates if any(key(search) in key(text) for text in _texts_in(each))]
        return Page(window.of(found), len(found))
    rows = page(
        tx, select(_register.c.document).filter_by(site_id=site_id, kind=kind).order_by(_register.c.key), window
    )
    return Page([orjson.loads(row.document) for row in rows.items], rows.total)


def _texts_in(value: object) -> Iterator[str]:
    if isinstance(value, dict | list):
        yield from (
            text for inner in (value.values() if isinstance(value, dict) else value) for text in _texts_in(inner)
        )
    elif isinstance(value, str):
        yield value


def _holding(tx: Transaction, site_id: int, kind: str, text: str) -> list[Any]:
    """The documents whose JSON holds a text."""
    query = select(_register.c.document).filter_by(site_id=site_id, kind=kind).order_by(_register.c.key)
    return list(map(orjson.loads, tx.scalars(query.where(any_contains(text, _register.c.document)))))


def last_changed_in(tx: Transaction, site_id: int, kind: str, name: str) -> int | None:
    """The latest import that changed an entry, be it withdrawn or not."""
    imports = tables.imports
    query = select(func.max(imports.c.id)).filter_by(site_id=site_id, kind=kind)
    query = query.join(_changes, _changes.c.import_id == imports.c.id).where(_changes.c.key == key(name))
    import_id: int | None = tx.scalar(query)
    return import_id


def documents(tx: Transaction, site_id: int, kind: str, names: Iterable[str] | None) -> dict[str, Any]:
    """Of any one register."""
    by_key = dict(_documents(tx, site_id, kind, names))
    return {name_key: by_key[name_key] for name_key in sorted(by_key)}


def _documents(tx: Transaction, site_id: int, kind: str, names: Iterable[str] | None) -> Iterator[tuple[str, Any]]:
    query = select(_register.c.key, _register.c.document).filter_by(site_id=site_id, kind=kind)
    if names is not None:
        query = query.where(among(tx, _register.c.key, [key(name) for name in names]))
    for rows in tx.execute(query, execution_options={"yield_per": 2000} if names is None else {}).partitions(2000):
        name_keys, texts = zip(*rows, strict=True)
        yield from zip(name_keys, orjson.loads(f"[{','.join(texts)}]"), strict=True)


def save_documents(tx: Transaction, site_id: int, kind: str, by_key: Mapping[str, RegisterDocument | None]) -> None:
    """None removes an entry."""
    tx.execute(_register.delete().filter_by(site_id=site_id, kind=kind).where(among(tx, _register.c.key, list(by_key))))
    rows = ((name_key, dumps(document)) for name_key, document in by_key.items() if document)
    insert_rows(tx, _register, ("key", "document"), rows, site_id=site_id, kind=kind)
    if tx.dialect.name == "postgresql" and len(by_key) >= 1000:
        tx.exec_driver_sql("ANALYZE (SKIP_LOCKED) register (site_id, kind, key)")  # or each look-up reads all of it


class RegisterChange(NamedTuple):
    key: str
    before: RegisterDocument | None
    after: RegisterDocument


def add_changes(tx: Transaction, import_id: int, changes: Iterable[RegisterChange]) -> None:
    rows = ((change.key, change.before and dumps(change.before), dumps(change.after)) for change in changes)
    insert_rows(tx, _changes, RegisterChange._fields, rows, import_id=import_id)


def changes_of(tx: Transaction, import_id: int) -> list[RegisterChange]:
    rows = tx.execute(select(_changes).filter_by(import_id=import_id))
    return [
        RegisterChange(row.key, before=orjson.loads(row.before or "null"), after=orjson.loads(row.after))
        for row in rows
    ]


def overwritten_by(tx: Transaction, import_ids: Sequence[int]) -> list[tuple[int, Any, Any]]:
    """Each entry that these imports changed, and did not add: the import, and the document before and after."""
    query = select(_changes).where(among(tx, _changes.c.import_id, import_ids), _changes.c.before.is_not(None))
    rows = sorted(tx.execute(query), key=lambda row: (row.import_id, row.key))
    return [(row.import_id, orjson.loads(row.before), orjson.loads(row.after)) for row in rows]


def parts_removed(tx: Transaction, site_id: int) -> list[RemovedPart]:
    """By the imports that are not withdrawn, whether or not they have come back since."""
    of_sifs = _changes.c.import_id.in_(live_imports(site_id).filter_by(kind="sifs"))
    query = select(_changes).where(of_sifs, _changes.c.before.is_not(None))
    parts: list[RemovedPart] = []
    for row in tx.execute(query):
        parts += removed_parts(row.import_id, orjson.loads(row.before), orjson.loads(row.after))
    return sorted(parts)
