"""What scheduled and background work has done so far."""

from typing import NamedTuple

import orjson
from sqlalchemy import select

from followup.store import tables
from followup.store.engine.database import Transaction
from followup.store.engine.sql import dumps, fetch_first, upsert

_nights = tables.nights


class Night(NamedTuple):
    """How one site's nightly run went. It has a `run_id` or an `error`."""

    site_id: int
    night: str
    attempts: int
    finished_at: str
    run_id: int | None
    error: str | None


def latest_night(tx: Transaction, site_id: int, *, good: bool = False) -> Night | None:
    query = select(_nights).filter_by(site_id=site_id).order_by(_nights.c.night.desc())
    return fetch_first(tx, Night, query.where(_nights.c.run_id.is_not(None)) if good else query)


def save_night(tx: Transaction, night: Night) -> None:
    upsert(tx, _nights, **night._asdict())


class Digest(NamedTuple):
    """What an address has been told of: the flags up to a run, and other matters by their names."""

    last_run_id: int = 0
    told: frozenset[str] = frozenset()


def last_digest(tx: Transaction, site_id: int, target: str) -> Digest:
    row = tx.execute(select(tables.digests).filter_by(site_id=site_id, target=target)).first()
    return Digest(row.last_run_id, frozenset(orjson.loads(row.told))) if row else Digest()


def save_digest(tx: Transaction, site_id: int, target: str, digest: Digest, setback: "Setback") -> None:
    known = {"last_run_id": digest.last_run_id, "told": dumps(sorted(digest.told))}
    upsert(tx, tables.digests, site_id=site_id, target=target, **known, **setback._asdict())


class Setback(NamedTuple):
    """How often in a row a digest has not reached an address."""

    failures: int = 0
    next_try: str | None = None


def setback(tx: Transaction, site_id: int, target: str) -> Setback:
    return fetch_first(tx, Setback, select(tables.digests).filter_by(site_id=site_id, target=target)) or Setback()


def find_task(tx: Transaction, site_key: str, task_id: str) -> str | None:
    """The task as JSON."""
    document: str | None = tx.scalar(select(tables.tasks.c.document).filter_by(site_key=site_key, id=task_id))
    return document


def save_task(tx: Transaction, site_key: str, task_id: str, document: str) -> None:
    upsert(tx, tables.tasks, id=task_id, site_key=site_key, document=document)
