"""Runs and their results, which never change once they are stored."""

import hashlib
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from typing import Literal, NamedTuple

from sqlalchemy import ColumnElement, false, or_, select

from followup.plant.names import key
from followup.store import tables
from followup.store.engine.bulk import insert_rows
from followup.store.engine.database import Transaction
from followup.store.engine.sql import Page, Window, among, columns_for, fetch, fetch_first, insert_one, page, sorted_by

_runs, _results = tables.runs, tables.results
_c = _results.c
_SORTS = {"name": _c.key, "ratio": _c.ratio, "status": _c.status}
_LATEST_FIRST = (_runs.c.as_of.desc(), _runs.c.id.desc())

ResultKind = Literal["groups", "sifs", "deviations", "flags"]
Sort = Literal["name", "-name", "ratio", "-ratio", "status", "-status"]


class StoredRun(NamedTuple):
    """A row of the table `runs`. `policy`, `summary` and `scorecard` are JSON."""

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
    scorecard: str = "[]"
    revision: int | None = None

    def set_of(self, kind: ResultKind) -> int:
        return int(getattr(self, f"{kind}_set"))


class ResultRow(NamedTuple):
    """One result as it is stored. `summary` and `detail` are JSON, and the rest is what lists filter and sort by."""

    key: str
    status: str
    category: str
    ratio: float
    summary: str
    detail: str | None = None


class ResultTexts(NamedTuple):
    """The JSON of one result that has a detail."""

    position: int
    summary: str
    detail: str


class PastResult(NamedTuple):
    site_id: int
    run_id: int
    as_of: str
    summary: str  # JSON


def add_set(tx: Transaction, site_id: int, rows: Sequence[ResultRow]) -> int:
    """Returns the id of the set, which is an earlier one where that has the same content."""
    hashed = hashlib.sha256()
    for row in rows:
        hashed.update(f"{row.summary}\n{row.detail}\n".encode())
    known = tx.scalar(select(tables.result_sets.c.id).filter_by(site_id=site_id, digest=hashed.hexdigest()))
    if known:
        return int(known)
    set_id = insert_one(tx, tables.result_sets, site_id=site_id, digest=hashed.hexdigest())
    numbered = ((position, *row) for position, row in enumerate(rows))
    insert_rows(tx, _results, ("position", *ResultRow._fields), numbered, set_id=set_id)
    return set_id


def add_run(tx: Transaction, run: StoredRun) -> StoredRun:
    """The database gives it its id."""
    values = {name: value for name, value in run._asdict().items() if name != "id"}
    return run._replace(id=insert_one(tx, _runs, **values))


def find_run(tx: Transaction, site_id: int, run_id: int | None = None) -> StoredRun | None:
    """Without an id, the current run: the one with the latest as-of date, and of those the newest."""
    query = select(_runs).filter_by(site_id=site_id).order_by(*_LATEST_FIRST)
    return fetch_first(tx, StoredRun, query if run_id is None else query.filter_by(id=run_id))


def current_run_among(tx: Transaction, site_id: int, last_run: int | None) -> StoredRun | None:
    """The one that was current once `last_run`, of any site, had been made."""
    query = select(_runs).filter_by(site_id=site_id).order_by(*_LATEST_FIRST)
    return fetch_first(tx, StoredRun, query.where(_runs.c.id <= last_run) if last_run else query)


def last_run_by(tx: Transaction, site_id: int, as_of: str, finished_before: str | None) -> StoredRun | None:
    """The latest with no later as-of date."""
    query = select(_runs).filter_by(site_id=site_id).where(_runs.c.as_of <= as_of).order_by(*_LATEST_FIRST)
    return fetch_first(tx, StoredRun, query.where(_runs.c.created_at < finished_before) if finished_before else query)


def run_before(tx: Transaction, run: StoredRun) -> StoredRun | None:
    earlier = (_runs.c.as_of < run.as_of) | ((_runs.c.as_of == run.as_of) & (_runs.c.id < run.id))
    query = select(_runs).filter_by(site_id=run.site_id).where(earlier)
    return fetch_first(tx, StoredRun, query.order_by(*_LATEST_FIRST))


def superseded_by(tx: Transaction, run: StoredRun) -> StoredRun | None:
    """The first that was made of those that come after it. That of a run for an earlier date is older than the run."""
    later = (_runs.c.as_of > run.as_of) | ((_runs.c.as_of == run.as_of) & (_runs.c.id > run.id))
    return fetch_first(tx, StoredRun, select(_runs).filter_by(site_id=run.site_id).where(later).order_by(_runs.c.id))


def last_summaries_by_year(tx: Transaction, site_id: int, last_run: int | None = None) -> dict[int, str]:
    """Of each year's last run, among those that had been made with `last_run`."""
    dates = select(_runs.c.as_of, _runs.c.id).filter_by(site_id=site_id).order_by(_runs.c.as_of, _runs.c.id)
    dates = dates.where(_runs.c.id <= last_run) if last_run else dates
    ids = {as_of[:4]: run_id for as_of, run_id in tx.execute(dates)}
    query = select(_runs.c.as_of, _runs.c.summary).where(_runs.c.id.in_(ids.values()))
    return {int(as_of[:4]): summary for as_of, summary in tx.execute(query)}


def list_runs(tx: Transaction, site_id: int, window: Window) -> Page[StoredRun]:
    rows = page(tx, select(_runs).filter_by(site_id=site_id).order_by(_runs.c.id.desc()), window)
    return Page([StoredRun(**row._asdict()) for row in rows.items], rows.total)


@dataclass(frozen=True, kw_only=True)
class Filter:
    """Which results of a set to list, and in which order."""

    name: str | None = None
    status: str | None = None
    category: str | None = None
    but_category: str | None = None
    search: str | None = None
    sort: Sort | None = None


def summaries(tx: Transaction, set_id: int, chosen: Filter, window: Window) -> Page[str]:
    """Positions are chosen from the index alone, so that a deep page never reads the documents before it."""
    query = select(_c.position).filter_by(set_id=set_id)
    equal = {_c.key: chosen.name and key(chosen.name), _c.status: chosen.status, _c.category: chosen.category}
    query = query.where(*(column == value for column, value in equal.items() if value))
    if chosen.but_category:
        query = query.where(_c.category != chosen.but_category)
    if chosen.search:
        query = query.where(_c.key.contains(key(chosen.search), autoescape=True))
    if chosen.sort:
        query = sorted_by(query, chosen.sort, _SORTS)
    rows = page(tx, query.order_by(_c.position), window)
    positions = [row.position for row in rows.items]
    by_position = _summaries_at(tx, set_id, positions)
    return Page([by_position[position] for position in positions], rows.total)


def _summaries_at(tx: Transaction, set_id: int, positions: Sequence[int]) -> dict[int, str]:
    texts = select(_c.position, _c.summary).filter_by(set_id=set_id).where(among(tx, _c.position, positions))
    return dict(tx.execute(texts).all())


def details(tx: Transaction, set_id: int, names: Sequence[str] | None = None) -> list[ResultTexts]:
    """The named results of a set, or all, in their order."""
    query = select(*columns_for(ResultTexts, _results)).filter_by(set_id=set_id)
    if names is not None:
        query = query.where(among(tx, _c.key, [key(name) for name in names]))
    return sorted(fetch(tx, ResultTexts, query), key=lambda texts: texts.position)


def mentioning(tx: Transaction, set_id: int, text: str, limit: int) -> list[str]:
    """The summaries of the results whose detail holds a text, highest ratio first."""
    query = select(_c.summary).filter_by(set_id=set_id).where(_c.detail.contains(text, autoescape=True))
    return list(tx.scalars(query.order_by(_c.ratio.desc()).limit(limit)))


def through_runs(tx: Transaction, site_id: int, kind: ResultKind, name: str) -> list[PastResult]:
    """What every run said of one group or SIF, oldest first."""
    joined = _runs.join(_results, (_c.set_id == _runs.c[f"{kind}_set"]) & (_c.key == key(name)))
    query = select(_runs.c.site_id, _runs.c.id.label("run_id"), _runs.c.as_of, _c.summary).select_from(joined)
    return fetch(tx, PastResult, query.where(_runs.c.site_id == site_id).order_by(_runs.c.as_of, _runs.c.id))


@dataclass(frozen=True, kw_only=True)
class HistoryFilter:
    """With a `group` or a `sif`, only what is named."""

    group: str | None = None
    sif: str | None = None
    subject_type: Literal["group", "sif"] | None = None
    first_day: date | None = None


def through_all_runs(
    tx: Transaction, site_ids: Sequence[int], chosen: HistoryFilter, window: Window
) -> Page[PastResult]:
    """What each run of these sites said of each group and SIF, in the order in which the runs were made."""
    is_wanted: list[ColumnElement[bool]] = []
    for subject_type, name in (("group", chosen.group), ("sif", chosen.sif)):
        in_its_set = _c.set_id == _runs.c[f"{subject_type}s_set"]
        if chosen.subject_type not in (None, subject_type):
            continue
        if name:
            is_wanted.append(in_its_set & (_c.key == key(name)))
        elif not (chosen.group or chosen.sif):
            is_wanted.append(in_its_set)
    query = select(_runs.c.site_id, _runs.c.id, _runs.c.as_of, _c.set_id, _c.position)
    query = query.join_from(_runs, _results, or_(false(), *is_wanted)).where(among(tx, _runs.c.site_id, site_ids))
    if chosen.first_day:
        query = query.where(_runs.c.as_of >= chosen.first_day.isoformat())
    rows = page(tx, query.order_by(_runs.c.id, _c.set_id, _c.position), window)
    positions: dict[int, list[int]] = defaultdict(list)
    for row in rows.items:
        positions[row.set_id].append(row.position)
    texts = {set_id: _summaries_at(tx, set_id, of_a_set) for set_id, of_a_set in positions.items()}
    past = [PastResult(row.site_id, row.id, row.as_of, texts[row.set_id][row.position]) for row in rows.items]
    return Page(past, rows.total)
