"""Runs and their results, which never change once they are stored."""

import hashlib
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Literal, NamedTuple

from sqlalchemy import select

from followup.plant.names import key
from followup.store import tables
from followup.store.bulk import insert_rows
from followup.store.database import Transaction
from followup.store.sql import Page, Window, among, insert_one, page

_runs, _results = tables.runs, tables.results
_c = _results.c
ResultKind = Literal["groups", "sifs", "deviations", "flags"]
Sort = Literal["name", "-name", "ratio", "-ratio", "status", "-status"]


class Run(NamedTuple):
    """`policy` and `summary` are JSON."""

    id: int
    site_id: int
    as_of: str
    created_at: str
    author: str
    version: str
    policy: str
    fingerprint: str
    summary: str
    data_version: int
    groups_set: int
    sifs_set: int
    deviations_set: int
    flags_set: int


class ResultRow(NamedTuple):
    """`summary` and `detail` are JSON; the rest is what lists filter and sort by."""

    key: str
    status: str
    category: str
    ratio: float
    summary: str
    detail: str | None = None


def add_set(tx: Transaction, site_id: int, rows: Sequence[ResultRow]) -> int:
    hashed = hashlib.sha256()
    for row in rows:
        hashed.update(f"{row.summary}\n{row.detail}\n".encode())
    known = tx.scalar(select(tables.result_sets.c.id).filter_by(site_id=site_id, digest=hashed.hexdigest()))
    if known:
        return int(known)
    set_id = insert_one(tx, tables.result_sets, site_id=site_id, digest=hashed.hexdigest())
    insert_rows(
        tx, _results, ("set_id", "position", *ResultRow._fields), ((set_id, n, *row) for n, row in enumerate(rows))
    )
    return set_id


def add_run(tx: Transaction, **values: Any) -> Run:
    return Run(id=insert_one(tx, _runs, **values), **values)


def find_run(tx: Transaction, site_id: int, run_id: int | None = None) -> Run | None:
    """Without an id, the current run: the one with the latest as-of date, and of those the newest."""
    query = select(_runs).filter_by(site_id=site_id).order_by(_runs.c.as_of.desc(), _runs.c.id.desc())
    row = tx.execute((query if run_id is None else query.filter_by(id=run_id)).limit(1)).first()
    return Run(*row) if row else None


def run_before(tx: Transaction, run: Run) -> Run | None:
    earlier = (_runs.c.as_of < run.as_of) | ((_runs.c.as_of == run.as_of) & (_runs.c.id < run.id))
    query = (
        select(_runs).filter_by(site_id=run.site_id).where(earlier).order_by(_runs.c.as_of.desc(), _runs.c.id.desc())
    )
    row = tx.execute(query.limit(1)).first()
    return Run(*row) if row else None


def list_runs(tx: Transaction, site_id: int, window: Window) -> Page[Run]:
    found = page(tx, select(_runs).filter_by(site_id=site_id).order_by(_runs.c.id.desc()), window)
    return Page([Run(*row) for row in found.items], found.total)


@dataclass(frozen=True)
class Filter:
    name: str | None = None
    status: str | None = None
    category: str | None = None
    search: str | None = None
    sort: Sort | None = None


def summaries(tx: Transaction, set_id: int, chosen: Filter, window: Window) -> Page[str]:
    """Positions are chosen from the index alone, so that a deep page never reads the documents before it."""
    query = select(_c.position).filter_by(set_id=set_id)
    equal = {_c.key: chosen.name and key(chosen.name), _c.status: chosen.status, _c.category: chosen.category}
    query = query.where(*(column == value for column, value in equal.items() if value))
    if chosen.search:
        query = query.where(_c.key.contains(key(chosen.search), autoescape=True))
    if chosen.sort:
        column = _c[chosen.sort.lstrip("-").replace("name", "key")]
        query = query.order_by(column.desc() if chosen.sort[0] == "-" else column)
    found = page(tx, query.order_by(_c.position), window)
    positions = [row.position for row in found.items]
    texts = select(_c.position, _c.summary).filter_by(set_id=set_id).where(among(tx, _c.position, positions))
    by_position = {row[0]: row[1] for row in tx.execute(texts).all()}
    return Page([by_position[position] for position in positions], found.total)


def details(tx: Transaction, set_id: int, names: Sequence[str] | None = None) -> list[tuple[str, str]]:
    """The summary and detail of the named results, or of all."""
    query = select(_c.position, _c.summary, _c.detail).filter_by(set_id=set_id)
    rows = tx.execute(query if names is None else query.where(among(tx, _c.key, [key(name) for name in names]))).all()
    return [(row.summary, row.detail) for row in sorted(rows)]


def mentioning(tx: Transaction, set_id: int, text: str, limit: int) -> list[str]:
    """The summaries of the first results whose detail holds a text."""
    query = select(_c.summary).filter_by(set_id=set_id).where(_c.detail.contains(text, autoescape=True))
    return list(tx.scalars(query.order_by(_c.ratio.desc()).limit(limit)))


def through_runs(tx: Transaction, site_id: int, kind: ResultKind, name: str) -> list[tuple[int, str, str]]:
    """The run, as-of date and summary of one group or SIF in every run."""
    joined = _runs.join(_results, (_c.set_id == _runs.c[f"{kind}_set"]) & (_c.key == key(name)))
    query = select(_runs.c.id, _runs.c.as_of, _c.summary).select_from(joined).where(_runs.c.site_id == site_id)
    return [(row[0], row[1], row[2]) for row in tx.execute(query.order_by(_runs.c.as_of, _runs.c.id))]
