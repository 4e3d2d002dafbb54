"""Each attempt to pull records from a source."""

from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

import orjson
from sqlalchemy import func, select

from followup.store import tables
from followup.store.engine.database import Transaction
from followup.store.engine.sql import among, dumps, fetch, insert_one

_pulls = tables.pulls
_c = _pulls.c


class Pull(NamedTuple):
    """It has no `finished_at` while it runs, or where it was killed."""

    id: int
    source: str
    site_key: str
    started_at: str
    finished_at: str | None
    error: str | None


class Haul(NamedTuple):
    """What a good pull brought: its imports, and how many records those added or changed."""

    fingerprint: str
    import_ids: Sequence[int]
    news: int
    siteids: Sequence[str] = ()  # the Maximo sites that it has found, where its source names none


def begin(tx: Transaction, source: str, site_key: str, now: str) -> int:
    return insert_one(tx, _pulls, source=source, site_key=site_key, started_at=now)


def succeed(tx: Transaction, pull_id: int, now: str, haul: Haul) -> None:
    values = haul._asdict() | {"import_ids": dumps(haul.import_ids), "siteids": dumps(haul.siteids)}
    tx.execute(_pulls.update().filter_by(id=pull_id).values(finished_at=now, **values))


def fail(tx: Transaction, pull_id: int, now: str, error: str) -> None:
    tx.execute(_pulls.update().filter_by(id=pull_id).values(finished_at=now, error=error))


def latest(tx: Transaction, *, good: bool = False) -> dict[tuple[str, str], Pull]:
    """By source and site key."""
    last = select(func.max(_c.id)).group_by(_c.source, _c.site_key)
    last = last.where(_c.finished_at.is_not(None), _c.error.is_(None)) if good else last
    return {(pull.source, pull.site_key): pull for pull in fetch(tx, Pull, select(_pulls).where(_c.id.in_(last)))}


def hauls(tx: Transaction, site_key: str) -> dict[str, list[Haul]]:
    """By fingerprint, oldest first."""
    made: dict[str, list[Haul]] = defaultdict(list)
    for row in tx.execute(select(_pulls).filter_by(site_key=site_key).where(_c.news.is_not(None)).order_by(_c.id)):
        import_ids, siteids = orjson.loads(row.import_ids), orjson.loads(row.siteids or "[]")
        made[row.fingerprint].append(Haul(row.fingerprint, import_ids, row.news, siteids))
    return made


def mixed_sites(tx: Transaction, site_key: str) -> dict[str, list[str]]:
    """By source, the Maximo sites of one whose last good pull knew of several."""
    last = select(func.max(_c.id)).filter_by(site_key=site_key).where(_c.news.is_not(None)).group_by(_c.source)
    rows = tx.execute(select(_c.source, _c.siteids).where(_c.id.in_(last)).order_by(_c.source))
    return {row.source: siteids for row in rows if len(siteids := orjson.loads(row.siteids or "[]")) > 1}


def unless_its_source_matched(tx: Transaction, site_id: int, site_key: str, suspects: list[int]) -> list[int]:
    """Of some imports in which no tag matched. A night often brings none, so those of one source go together."""
    failures, events = tables.failures.c, tables.events.c
    for ids in _imports_by_source(tx, site_key) if suspects else ():
        matches = (
            select(1).where(
                failures.site_id == site_id, failures.group.is_not(None), among(tx, failures.import_id, ids)
            ),
            select(1).where(
                events.site_id == site_id, events.matched == 1, events.until.is_(None), among(tx, events.import_id, ids)
            ),
        )
        if set(ids).intersection(suspects) and any(tx.scalar(query.limit(1)) for query in matches):
            suspects = sorted(set(suspects).difference(ids))
    return suspects


def always_empty(tx: Transaction, site_key: str) -> list[int]:
    """The first import of each source that has never had a failure record, and whose filter may be mistyped."""
    imports = tables.imports.c
    first = select(func.min(imports.id)).filter_by(kind="failures", withdrawn_at=None)
    first = first.having(func.sum(imports.row_count) == 0)
    found = (tx.scalar(first.where(among(tx, imports.id, ids))) for ids in _imports_by_source(tx, site_key))
    return [import_id for import_id in found if import_id]


def _imports_by_source(tx: Transaction, site_key: str) -> list[list[int]]:
    return [[number for haul in made for number in haul.import_ids] for made in hauls(tx, site_key).values()]
