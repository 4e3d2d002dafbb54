"""Failures that do not count because their cause is gone, and whether it has come back."""

from functools import cache, partial

from followup.plant.names import loose_key
from followup.plant.records.classed import FailureKey, RemovedFailure
from followup.store.engine.database import Transaction
from followup.store.engine.sql import EVERYTHING
from followup.store.records import failures
from followup.store.records.failures import Selection, StoredFailure
from followup.store.review import reviews


def removed_failures(tx: Transaction, site_id: int) -> list[RemovedFailure]:
    removals = reviews.removals(tx, site_id)
    rows = failures.of_records(tx, site_id, [each.record_key for each in removals]) if removals else []
    return [
        RemovedFailure(row.id, failure.key, failure.tag, failure.group, failure.detected_at, removals[failure.key])
        for row in sorted(rows, key=lambda row: row.id)
        if row.until is None and (failure := row.failure).key in removals
        if failure.failure_class == "NA" and failure.group
    ]


def du_with_cause(tx: Transaction, site_id: int, group: str, cause: str) -> list[StoredFailure]:
    """Oldest first. Case and punctuation do not matter."""
    chosen = Selection(group=group, failure_class="DU", sort="detected_at")
    dangerous = failures.list_failures(tx, site_id, chosen, EVERYTHING).items
    return [each for each in dangerous if loose_key(each.failure.cause or "") == loose_key(cause)]


def recurrences(tx: Transaction, site_id: int) -> dict[FailureKey, str]:
    """The removed failures whose cause has given their group another DU failure since the action, with that news."""
    with_cause, news = cache(partial(du_with_cause, tx, site_id)), {}
    for each in removed_failures(tx, site_id):
        cause, day = each.removal["cause"], each.removal["day"]
        if later := next(
            (row.failure for row in with_cause(each.group, cause) if row.failure.detected_at >= day), None
        ):
            news[each.key] = (
                f"The cause '{cause}' was thought removed on {day}, but is back in record {later.record_id}."
            )
    return news
