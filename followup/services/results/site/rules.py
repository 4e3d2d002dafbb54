"""The standing rules of a site, with what each has classed."""

from typing_extensions import TypedDict

from followup.plant.classing.standing_rules import RuleClass
from followup.services.context import Service
from followup.services.listing import Listing
from followup.store.engine.database import Transaction
from followup.store.records import failures
from followup.store.review import rules


class Rule(TypedDict):
    """A standing rule. `records` counts those that have their class from it."""

    id: int
    text: str
    failure_class: RuleClass
    groups: list[str]
    records: int
    author: str
    reason: str
    made_at: str
    withdrawn_at: str | None


def shown_rules(tx: Transaction, site_id: int, version: int | None = None) -> list[Rule]:
    """With a data version, those that stood then."""
    stored = rules.all_rules(tx, site_id, version)
    counts = failures.count_by_rule(tx, site_id, version) if stored else {}
    return [
        Rule(
            id=rule.id,
            text=rule.text,
            failure_class=rule.failure_class,
            groups=list(rule.groups),
            records=counts.get(rule.id, 0),
            author=rule.author,
            reason=rule.reason,
            made_at=made_at,
            withdrawn_at=withdrawn_at,
        )
        for rule, made_at, withdrawn_at in stored
    ]


def list_rules(service: Service, site_name: str) -> Listing[Rule]:
    with service.reading(site_name) as (tx, site):
        return Listing.of(Rule, reversed(shown_rules(tx, site.id)))
