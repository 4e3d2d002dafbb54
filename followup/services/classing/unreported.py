"""Failed tests and demands that no failure record accounts for. Each gets a failure to review in the record's place."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from followup.plant.classing.du_guard import ReviewsByTag, review_of
from followup.plant.classing.ledger import unreported_failure, with_review
from followup.plant.coverage.periods import day_of
from followup.plant.names import key
from followup.plant.records.classed import (
    ClassedFailure,
    FailureKey,
    FailureSource,
    MatchedEvent,
    ReviewDocument,
    cause_and_event,
)
from followup.plant.records.uploaded import Moment
from followup.plant.registers.design import SifDesign
from followup.plant.registers.documents import device_that_failed
from followup.plant.snapshot import FailedDemand
from followup.services.context import Change
from followup.store.design import registers
from followup.store.engine.database import Transaction
from followup.store.records import events, failures
from followup.store.records.failures import StoredFailure
from followup.store.review.reviews import all_reviews
from followup.store.uploads import imports
from followup.store.uploads.coverage import CoveredDays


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
    failed_events = [*_failed_tests(tx, site_id), *_failed_demands(tx, site_id)]
    stored_keys = failures.unreported_keys(tx, site_id)
    live_imports = {cover.import_id for cover in imports.covers(tx, site_id)}
    decided_du = [
        row.failure
        for row in failures.of_records(tx, site_id, stored_keys)
        if row.until is None and row.failure.failure_class == "DU" and row.failure.import_id in live_imports
        if review_of(reviews, row.failure.key).get("failure_class")
    ]
    tag_keys = sorted({key(tag) for failed in failed_events for tag in failed.tags} | {f.tag_key for f in decided_du})
    tags = {tag["tag"]: tag for tag in registers.tags(tx, site_id, tag_keys).values()}

    explanations = _Explanations(tx, site_id, tag_keys, reviews, window_days)
    records_near = explanations.near
    wanted = []
    handed_on: dict[FailureKey, ReviewDocument] = {}
    for du in decided_du:  # one that an engineer made DU gives way only to a DU record, whatever became of the test
        if its_record := next((r for r in records_near([du.tag], du.detected_at) if r.failure_class == "DU"), None):
            if facts := cause_and_event(
                None if its_record.cause else du.cause, None if its_record.ccf_id else du.ccf_id
            ):
                handed_on[its_record.key] = facts
        elif du.tag in tags:
            group = device_that_failed(tags[du.tag], du.detected_at)["group"]
            wanted.append(du._replace(group=group, cause=None, ccf_id=None))  # its review gives those again
    decided_tests = {(du.tag, du.detected_at[:10]) for du in decided_du if du.source == "tests"}
    decided_keys = {du.key for du in decided_du}
    for failed in failed_events:
        if failed.kind == "tests" and (failed.event.subject, failed.event.at[:10]) in decided_tests:
            stand_in = unreported_failure("tests", failed.event, failed.event.subject, "")
            if stand_in.key not in decided_keys:  # the same test under another id, as when it was first typed in
                continue
        if not records_near(failed.tags, failed.event.at) and not explanations.is_its_own_record(failed):
            groups = {tag: device_that_failed(tags[tag], failed.event.at)["group"] for tag in failed.tags}
            wanted += [unreported_failure(failed.kind, failed.event, tag, group) for tag, group in groups.items()]
    each_once = {failure.key: with_review(failure, review_of(reviews, failure.key)) for failure in wanted}
    return Unreported(list(each_once.values()), stored_keys, handed_on)


def unexplained_demands(tx: Transaction, site_id: int, window_days: int) -> list[FailedDemand]:
    """The real demands that failed, less those for which an engineer has said what failed.

    That is said by classing a failure of its day or later as dangerous, or else by classing all that stand in for it.
    """
    if not (demands := [failed for failed in _failed_demands(tx, site_id) if failed.event.variant != "spurious"]):
        return []
    reviews, unexplained = all_reviews(tx, site_id), []
    explanations = _Explanations(tx, site_id, sorted({key(t) for d in demands for t in d.tags}), reviews, window_days)
    current: dict[FailureKey, StoredFailure] = {
        row.failure.key: row
        for row in failures.of_records(tx, site_id, [*failures.unreported_keys(tx, site_id), *explanations.record_keys])
        if row.until is None
    }
    for failed in demands:
        demand, tags = failed.event, failed.tags
        stand_in_keys = (unreported_failure("demands", demand, tag, "").key for tag in tags)
        stand_ins = [current[each] for each in stand_in_keys if each in current]
        rows = [*stand_ins, *(current[record.key] for record in explanations.near(tags, demand.at))]
        decided = {row.id: review_of(reviews, row.failure.key).get("failure_class") for row in rows}
        undecided = [failure_id for failure_id, failure_class in decided.items() if failure_class in (None, "review")]
        is_found = any(decided[r.id] in ("DU", "DD") and r.failure.detected_at >= demand.at[:10] for r in rows)
        if not is_found and (undecided or not stand_ins):
            unexplained.append(
                FailedDemand(
                    record_id=demand.record_id, sif=demand.subject, at=demand.at, undecided_ids=sorted(undecided)
                )
            )
    return unexplained


class _Explanations:
    """The records of some tags that can account for a failed test or demand: those that are DU or in review.

    A decision on another record does not, since the engineer may never have seen the test.
    """

    def __init__(
        self,
        tx: Transaction,
        site_id: int,
        tag_keys: Sequence[str],
        reviews: Mapping[str, ReviewsByTag],
        window_days: int,
    ) -> None:
        self.window_days, self.covered_days = window_days, CoveredDays(tx, site_id).of_tag
        self._by_tag: dict[str, list[ClassedFailure]] = defaultdict(list)
        for record in failures.reported_on(tx, site_id, tag_keys):
            if record.failure_class in ("DU", "review") or review_of(reviews, record.key).get("failure_class"):
                self._by_tag[record.tag].append(record)
        self.record_keys = [record.record_key for records in self._by_tag.values() for record in records]

    def near(self, tags: Sequence[str], moment: Moment) -> list[ClassedFailure]:
        """A record on a day that is not covered counts for nothing, and so cannot explain an event on one that is."""
        day, near = day_of(moment), []
        for record in (r for tag in tags for r in self._by_tag[tag] if r.failure_class in ("DU", "review")):
            its_day, covered = day_of(record.detected_at), self.covered_days(record.tag_key)
            if abs(its_day - day) <= self.window_days and (its_day in covered or day not in covered):
                near.append(record)
        return near

    def is_its_own_record(self, failed: _FailedEvent) -> bool:
        """A test order is both a test and a failure record, which may be dated when the order was raised."""
        test = failed.event
        return failed.kind == "tests" and any(
            (record.record_key, (record.restored_at or "")[:10]) == (test.record_key, test.at[:10])
            and day_of(record.detected_at) in self.covered_days(record.tag_key)
            for record in self._by_tag[test.subject]
        )


def failed_days(tx: Transaction, site_id: int) -> dict[str, list[int]]:
    """By tag, the days of its failed tests and of the failed demands on its SIFs."""
    by_tag: dict[str, list[int]] = {}
    for failed in [*_failed_tests(tx, site_id), *_failed_demands(tx, site_id)]:
        for tag in failed.tags:
            by_tag.setdefault(tag, []).append(day_of(failed.event.at))
    return by_tag


def _failed_tests(tx: Transaction, site_id: int) -> list[_FailedEvent]:
    return [_FailedEvent("tests", test, [test.subject]) for test in events.failed(tx, site_id, "tests")]


def _failed_demands(tx: Transaction, site_id: int) -> list[_FailedEvent]:
    demands = events.failed(tx, site_id, "demands")
    sifs = registers.sifs(tx, site_id, [demand.subject for demand in demands])
    return [_FailedEvent("demands", each, SifDesign(**sifs[key(each.subject)]).structure.tags) for each in demands]
