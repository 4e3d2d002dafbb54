"""Each attempt to pull records from a source."""

from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

import orjson
from sqlalchemy import func, select

from followup.store import tables
from followup.store.database import Transaction
from followup.store.sql import among, dumps, fetch, insert_one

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


def begin(tx: Transaction, source: str, site_key: str, fingerprint: str, now: str) -> int:
    return insert_one(
        tx, _pulls, source=source, site_key=site_key, fingerprint=fingerprint, started_at=now, import_ids="[]"
    )


def finish(
    tx: Transaction, pull_id: int, now: str, *, import_ids: Sequence[int] = (), error: str | None = None
) -> None:
    tx.execute(_pulls.update().filter_by(id=pull_id).values(finished_at=now, import_ids=dumps(import_ids), error=error))


def latest(tx: Transaction, *, good: bool = False) -> dict[tuple[str, str], Pull]:
    """By source and site key."""
    last = select(func.max(_c.id)).group_by(_c.source, _c.site_key)
    last = last.where(_c.finished_at.is_not(None), _c.error.is_(None)) if good else last
    return {(pull.source, pull.site_key): pull for pull in fetch(tx, Pull, select(_pulls).where(_c.id.in_(last)))}


def imports_by_fingerprint(tx: Transaction, site_key: str) -> dict[str, list[list[int]]]:
    """The ids of the imports that each good pull made."""
    made: dict[str, list[list[int]]] = defaultdict(list)
    for row in tx.execute(
        select(_c.fingerprint, _c.import_ids).filter_by(site_key=site_key).where(_c.import_ids != "[]")
    ):
        made[row.fingerprint].append(orjson.loads(row.import_ids))
    return made


def without_those_of_matching_sources(tx: Transaction, site_id: int, site_key: str, suspects: list[int]) -> list[int]:
    """A night often brings no record of a registered tag, so the imports of a source are suspect only all together."""
    failures, events = tables.failures.c, tables.events.c
    for made in imports_by_fingerprint(tx, site_key).values() if suspects else ():
        ids = {number for of_one_pull in made for number in of_one_pull}
        matches = (
            select(1).where(
                failures.site_id == site_id, failures.group.is_not(None), among(tx, failures.import_id, list(ids))
            ),
            select(1).where(events.site_id == site_id, events.matched == 1, among(tx, events.import_id, list(ids))),
        )
        if ids.intersection(suspects) and any(tx.scalar(query.limit(1)) for query in matches):
            suspects = [number for number in suspects if number not in ids]
    return suspects
