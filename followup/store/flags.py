"""Flags as they stand now, and the decisions made on them."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import orjson
from sqlalchemy import bindparam, func, select

from followup.plant.names import key
from followup.plant.registers import Document
from followup.plant.snapshot import Decided
from followup.store import tables
from followup.store.bulk import insert_rows
from followup.store.database import Transaction
from followup.store.sql import Page, Window, among, as_document, insert_one, page

_flags, _decisions = tables.flags, tables.decisions
_c = _flags.c


class StoredFlag(NamedTuple):
    """`content`, `weight`, `memory` and `decided_weight` are JSON."""

    id: int
    site_id: int
    key: str
    kind: str
    subject_type: str
    subject_key: str
    state: Any
    first_seen: str
    last_seen: str | None
    rank: int
    revision: int
    opened_in: int
    content: str
    weight: str
    memory: str
    decided_weight: str | None


def unresolved(tx: Transaction, site_id: int) -> dict[str, StoredFlag]:
    rows = tx.execute(select(_flags).filter_by(site_id=site_id).where(_c.state != "resolved"))
    return {row.key: StoredFlag(*row) for row in rows}


def find_flag(tx: Transaction, site_id: int, flag_id: int) -> StoredFlag | None:
    row = tx.execute(select(_flags).filter_by(site_id=site_id, id=flag_id)).first()
    return StoredFlag(*row) if row else None


def add_flags(tx: Transaction, flags: Sequence[StoredFlag]) -> None:
    if flags:
        insert_rows(tx, _flags, StoredFlag._fields[1:], (flag[1:] for flag in flags))


def update_flags(tx: Transaction, flags: Sequence[StoredFlag]) -> None:
    if flags:
        rows = [dict(zip(("flag_id", *StoredFlag._fields[1:]), flag, strict=True)) for flag in flags]
        tx.execute(_flags.update().where(_c.id == bindparam("flag_id")), rows)


@dataclass(frozen=True)
class FlagFilter:
    """Without a `state`, all that are not resolved; `all` takes those too."""

    kinds: Sequence[str] = ()
    state: str | None = None
    subject: str | None = None
    subject_type: str | None = None
    search: str | None = None
    opened_after_run: int | None = None
    sort: str | None = None


def list_flags(tx: Transaction, site_id: int, chosen: FlagFilter, window: Window) -> Page[StoredFlag]:
    query = select(_c.id).filter_by(site_id=site_id)
    if chosen.state != "all":
        query = query.where(_c.state == chosen.state if chosen.state else _c.state != "resolved")
    if chosen.kinds:
        query = query.where(_c.kind.in_(chosen.kinds))
    if chosen.subject:
        query = query.where(_c.subject_key == key(chosen.subject))
    if chosen.subject_type:
        query = query.where(_c.subject_type == chosen.subject_type)
    if chosen.search:
        query = query.where(_c.subject_key.contains(key(chosen.search), autoescape=True))
    if chosen.opened_after_run is not None:
        query = query.where(_c.opened_in >= chosen.opened_after_run)
    if chosen.sort:
        column = _c[
            chosen.sort.lstrip("-").replace("name", "subject_key").replace("status", "state").replace("ratio", "rank")
        ]
        query = query.order_by(column.desc() if chosen.sort[0] == "-" else column)
    found = page(tx, query.order_by(_c.rank, _c.id), window)
    ids = [row.id for row in found.items]
    shown = [column for column in _flags.c if column.name not in ("weight", "memory", "decided_weight")]
    by_id = {
        row[0]: StoredFlag._make((*row, "", "", None))
        for row in tx.execute(select(*shown).where(among(tx, _c.id, ids))).all()
    }
    return Page([by_id[flag_id] for flag_id in ids], found.total)


def open_counts(tx: Transaction, site_id: int) -> dict[str, int]:
    query = select(_c.kind, func.count()).filter_by(site_id=site_id, state="open").group_by(_c.kind)
    return {row[0]: row[1] for row in tx.execute(query)}


def add_decision(tx: Transaction, **values: Any) -> int:
    return insert_one(tx, _decisions, **values)


def remembered(tx: Transaction, site_id: int, as_of: str) -> list[Decided]:
    """The decisions that the rules must heed."""
    d = _decisions.c
    query = select(d.id, d.kind, d.subject_type, d.subject, d.decision, d.memory).filter_by(site_id=site_id)
    query = query.where(d.as_of <= as_of, d.memory != "{}", d.decision != "acknowledge").order_by(d.id)
    return [Decided._make((*row[:-1], orjson.loads(row.memory))) for row in tx.execute(query)]


def list_decisions(tx: Transaction, site_id: int, window: Window, flag_id: int | None = None) -> Page[Document]:
    query = select(*(c for c in _decisions.c if c.name not in ("site_id", "memory"))).filter_by(site_id=site_id)
    found = page(
        tx, (query if flag_id is None else query.filter_by(flag_id=flag_id)).order_by(_decisions.c.id.desc()), window
    )
    return Page([as_document(row) | {"changes": orjson.loads(row.changes)} for row in found.items], found.total)
