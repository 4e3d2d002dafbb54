"""Deferred tests, as they are now and as they were at any data version."""

import orjson
from pydantic import BaseModel
from sqlalchemy import select

from followup.plant.results.due_tests import Deferral, DeferralEffect, DeferralVerdict
from followup.store import tables
from followup.store.engine.database import Transaction
from followup.store.engine.sql import dumps, held_at, insert_one

_deferrals = tables.deferrals
_c = _deferrals.c


class StoredDeferral(BaseModel):
    """It moves the test after each tag's `last_tests` to `until`. `sifs` are as they were judged on `as_of`."""

    id: int
    tags: list[str]
    until: str
    reason: str
    author: str
    made_at: str
    withdrawn_at: str | None
    as_of: str
    last_tests: dict[str, str]
    sifs: list[DeferralEffect]
    cautions: list[str]
    reference: str | None = None


def add_deferral(
    tx: Transaction,
    site_id: int,
    verdict: DeferralVerdict,
    last_tests: dict[str, str],
    version: int,
    **about: str | None,
) -> int:
    """`about` gives its `as_of`, `author`, `reason`, `reference` and `made_at`."""
    values = {"last_tests": dumps(last_tests), "effects": dumps([effect.model_dump() for effect in verdict.sifs])}
    values["cautions"] = dumps(verdict.cautions)
    return insert_one(tx, _deferrals, site_id=site_id, day=verdict.until, since=version, **values, **about)


def withdraw(tx: Transaction, deferral_id: int, *, now: str, version: int) -> None:
    tx.execute(_deferrals.update().filter_by(id=deferral_id).values(withdrawn_at=now, until=version))


def all_deferrals(tx: Transaction, site_id: int, version: int | None = None) -> list[StoredDeferral]:
    """Oldest first. With a data version, only those that had been made and not withdrawn then."""
    query = select(_deferrals).filter_by(site_id=site_id).order_by(_c.id)
    if version is not None:
        query = query.where(held_at(_deferrals, version))
    return [
        StoredDeferral(
            id=row.id,
            tags=list(orjson.loads(row.last_tests)),
            until=row.day,
            reason=row.reason,
            reference=row.reference,
            author=row.author,
            made_at=row.made_at,
            withdrawn_at=row.withdrawn_at if version is None else None,
            as_of=row.as_of,
            last_tests=orjson.loads(row.last_tests),
            sifs=orjson.loads(row.effects),
            cautions=orjson.loads(row.cautions),
        )
        for row in tx.execute(query)
    ]


def made_by(tx: Transaction, site_id: int, as_of: str) -> list[Deferral]:
    """Those that a run for this date must heed."""
    stored = (each for each in all_deferrals(tx, site_id) if not each.withdrawn_at and each.as_of <= as_of)
    return [Deferral(id=each.id, until=each.until, last_tests=each.last_tests, made_on=each.as_of) for each in stored]
