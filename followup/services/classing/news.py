"""Notes what comes to light when stored uploads are read again, so that the next run can say it."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any, cast

from followup.plant.columns import EVENT_KINDS
from followup.plant.snapshot import News, ObservedEvent
from followup.services.context import Change
from followup.store.engine.database import Transaction
from followup.store.operations import audit
from followup.store.records import events, failures
from followup.store.uploads import imports

_ACTION = "came_to_light"


@contextmanager
def noting_news(change: Change) -> Iterator[None]:
    tx, site_id = change.tx, change.site.id
    if not imports.heard_otherwise(tx, site_id, change.service.policy.hearing_digest):
        yield
        return
    dangerous, observed = _dangerous(change), _observed(change)
    yield
    failure_ids = sorted({failure_id for failure_id, _ in _dangerous(change) - dangerous})
    event_ids = sorted({event.record_id for event in observed - _observed(change)})
    note_news(change, News(failure_ids=failure_ids, event_ids=event_ids))


def _dangerous(change: Change) -> set[tuple[int, str]]:
    records = failures.observed(change.tx, change.site.id)
    return {(each.id, each.failure_class) for each in records if each.awaiting or each.failure_class == "DU"}


def _observed(change: Change) -> set[ObservedEvent]:
    return {event for kind in EVENT_KINDS for event in events.observed(change.tx, change.site.id, kind)}


def note_news(change: Change, news: News) -> None:
    if after := {name: value for name, value in news._asdict().items() if value}:
        change.audit(_ACTION, "site", "Stored uploads were read again.", after=after)


def all_news(tx: Transaction, site_id: int) -> dict[int, News]:
    """By the id of its entry in the audit trail."""
    return {
        act.entry["id"]: News(**cast("dict[str, Any]", act.entry["after"]))
        for act in audit.acts(tx, site_id, [_ACTION])
    }
