"""Standing rules, as they are now and as they were at any data version."""

from typing import NamedTuple

import orjson
from sqlalchemy import select

from followup.plant.classing.standing_rules import StandingRule
from followup.store import tables
from followup.store.engine.database import Transaction
from followup.store.engine.sql import dumps, held_at, insert_one

_rules = tables.rules
_c = _rules.c


class StoredRule(NamedTuple):
    rule: StandingRule
    made_at: str
    withdrawn_at: str | None


def add_rule(tx: Transaction, site_id: int, rule: StandingRule, *, now: str, version: int) -> StandingRule:
    """The database gives it its id."""
    values = rule._asdict() | {"groups": dumps(rule.groups)}
    del values["id"]
    return rule._replace(id=insert_one(tx, _rules, site_id=site_id, made_at=now, since=version, **values))


def withdraw(tx: Transaction, rule_id: int, *, now: str, version: int) -> None:
    tx.execute(_rules.update().filter_by(id=rule_id).values(withdrawn_at=now, until=version))


def all_rules(tx: Transaction, site_id: int, version: int | None = None) -> list[StoredRule]:
    """Oldest first. With a data version, only those that stood then."""
    query = select(_rules).filter_by(site_id=site_id).order_by(_c.id)
    if version is not None:
        query = query.where(held_at(_rules, version))
    return [
        StoredRule(
            StandingRule(
                id=row.id,
                text=row.text,
                groups=tuple(orjson.loads(row.groups)),
                failure_class=row.failure_class,
                author=row.author,
                reason=row.reason,
            ),
            made_at=row.made_at,
            withdrawn_at=row.withdrawn_at if version is None else None,
        )
        for row in tx.execute(query)
    ]


def standing(tx: Transaction, site_id: int) -> list[StandingRule]:
    return [stored.rule for stored in all_rules(tx, site_id) if not stored.withdrawn_at]
