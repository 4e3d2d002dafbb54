"""Failed tests and demands that no failure record accounts for. Each gets a failure to review in the record's place."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from followup.plant.du_guard import ReviewsByTag
from followup.plant.ledger import unreported_failure, with_review
from followup.plant.names import key
from followup.plant.periods import day_of
from followup.plant.records import (
    ClassedFailure,
    FailureKey,
    FailureSource,
    MatchedEvent,
    ReviewDocument,
    cause_and_event,
)
from followup.plant.registers import SifDesign
from followup.services.context import Change
from followup.store import events, failures, imports, registers


class Unreported(NamedTuple):
    failures: list[ClassedFailure]  # those that there should be now
    stored_keys: list[str]  # the record keys of those that there were
    handed_on: dict[FailureKey, ReviewDocument]  # for a record that has arrived: what was decided in its absence


class _FailedEvent(NamedTuple):
    kind: FailureSource
    event: MatchedEvent
    tags: Sequence[str]  # those that may have failed in it


def find_unreported(change: Change, reviews: Mapping[str, ReviewsByTag]) -> Unreported:
    tx, site_id, window_days = change.tx, change.site.id, change.service.policy.watch.match_window_days
    failed_events, stored_keys = _failed_events(change), failures.unreported_keys(tx, site_id)
    live_imports = {cover.import_id for cover in imports.covers(tx, site_id)}
    decided_du = [
        row.failure
        for row in failures.of_records(tx, site_id, stored_keys)
        if row.until is None and row.failure.failure_class == "DU" and row.failure.import_id in live_imports
    ]
    tag_keys = sorted({key(tag) for failed in failed_events for tag in failed.tags} | {f.tag_key for f in decided_du})
    group_of = {tag["tag"]: tag["group"] for tag in registers.tags(tx, site_id, tag_keys).values()}

    def review_of(failure: ClassedFailure) -> ReviewDocument:
        return reviews.get(failure.record_key, {}).get(failure.tag_key, {})

    reported: dict[str, list[ClassedFailure]] = defaultdict(list)
    for record in failures.reported_on(tx, site_id, tag_keys):
        if review_of(record).get("failure_class") or record.failure_class not in ("NA", "cancelled"):
            reported[record.tag].append(record)

    def records_near(tags: Sequence[str], moment: str) -> list[ClassedFailure]:
        return [r for tag in tags for r in reported[tag] if abs(day_of(r.detected_at) - day_of(moment)) <= window_days]

    wanted = []
    handed_on: dict[FailureKey, ReviewDocument] = {}
    for du in decided_du:  # one that an engineer made DU gives way only to a DU record, whatever became of the test
        if its_record := next((r for r in records_near([du.tag], du.detected_at) if r.failure_class == "DU"), None):
            if facts := cause_and_event(
                None if its_record.cause else du.cause, None if its_record.ccf_id else du.ccf_id
            ):
                handed_on[its_record.key] = facts
        elif du.tag in group_of:
            wanted.append(du._replace(group=group_of[du.tag]))
    for failed in failed_events:
        if not records_near(failed.tags, failed.event.at):
            wanted += [unreported_failure(failed.kind, failed.event, tag, group_of[tag]) for tag in failed.tags]
    each_once = {failure.key: with_review(failure, review_of(failure)) for failure in wanted}
    return Unreported(list(each_once.values()), stored_keys, handed_on)


def _failed_events(change: Change) -> list[_FailedEvent]:
    tests, demands = (events.failed(change.tx, change.site.id, kind) for kind in ("tests", "demands"))
    sifs = registers.sifs(change.tx, change.site.id, [demand.subject for demand in demands])
    return [
        *(_FailedEvent("tests", test, [test.subject]) for test in tests),
        *(_FailedEvent("demands", demand, SifDesign(**sifs[key(demand.subject)]).structure.tags) for demand in demands),
    ]
