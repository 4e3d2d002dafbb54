"""Failed tests and demands after which nothing shows that the tag works again. Today and the runs both go by this."""

from collections import defaultdict
from collections.abc import Iterator, Sequence

import orjson

from followup.plant.coverage.periods import day_of
from followup.plant.names import key
from followup.plant.policy import Policy
from followup.plant.records.classed import ClassedFailure, MatchedEvent
from followup.plant.records.uploaded import Moment
from followup.plant.registers.documents import device_on, device_that_failed
from followup.plant.snapshot import Unmended
from followup.store.design import registers
from followup.store.engine.database import Transaction
from followup.store.records import events, failures, open_records, rows
from followup.store.records.failures import StoredFailure


def unmended(tx: Transaction, site_id: int, policy: Policy, now: Moment) -> list[Unmended]:
    """Later today counts too, since the plant's clock may be ahead. A device that was replaced since is left out."""
    last = f"{now[:10]}T99"
    failed = [each for each in events.failed(tx, site_id, "tests") if each.at < last]
    stand_ins = [
        row
        for row in failures.of_records(tx, site_id, failures.unreported_keys(tx, site_id))
        if row.until is None and row.failure.detected_at < last
    ]
    on_demands = [
        row for row in stand_ins if row.failure.source == "demands" and row.failure.failure_class in ("DU", "DD")
    ]
    tags = {each.subject for each in failed} | {row.failure.tag for row in on_demands}
    passed = open_records.last_passed(tx, site_id, sorted(tags), now)
    failed = [each for each in failed if passed.get(each.subject, "")[:10] <= each.at[:10]]
    found = [
        Unmended(failure.tag, "failure", failure.record_id, failure.detected_at, row.id, is_first_hand=True)
        for row in on_demands
        if passed.get((failure := row.failure).tag, "")[:10] <= failure.detected_at[:10]
    ]
    if failed:
        found += _of_tests(tx, site_id, policy, failed, stand_ins, last)
    documents = registers.tags(tx, site_id, [each.tag for each in found])
    return [
        each
        for each in found
        if (tag := documents.get(key(each.tag))) and device_that_failed(tag, each.since) is device_on(tag, now)
    ]


def _of_tests(
    tx: Transaction,
    site_id: int,
    policy: Policy,
    failed: Sequence[MatchedEvent],
    stand_ins: Sequence[StoredFailure],
    last: Moment,
) -> Iterator[Unmended]:
    tags, entered = sorted({each.subject for each in failed}), rows.entered(tx, site_id, "tests")
    tests, records = defaultdict[str, list[MatchedEvent]](list), defaultdict[str, list[ClassedFailure]](list)
    for test in events.of_subjects(tx, site_id, "tests", tags):
        tests[test.subject] += [test] if test.at < last else []
    for record in failures.reported_on(tx, site_id, list(map(key, tags))):
        records[record.tag].append(record)
    by_day = {
        (row.failure.tag, row.failure.detected_at[:10]): row for row in stand_ins if row.failure.source == "tests"
    }
    for test in {(each.subject, each.at): each for each in failed}.values():
        stand_in = by_day.get((test.subject, test.at[:10]))
        is_over = (
            (stand_in and stand_in.failure.failure_class in ("S", "NA", "cancelled"))
            or policy.code_of("result", orjson.loads(test.carried or "{}").get("as_left") or "") == "pass"
            or any(_is_a_retest(each, test) for each in tests[test.subject])
            or any(_is_a_repair(each, test, policy, last) for each in records[test.subject])
        )
        if not is_over:
            failure_id, is_typed = stand_in.id if stand_in else None, test.record_key in entered
            yield Unmended(test.subject, "failed_test", test.record_id, test.at, failure_id, is_first_hand=is_typed)


def _is_a_retest(later: MatchedEvent, failed: MatchedEvent) -> bool:
    """On the same day it must measure the same thing, and come later: by the clock, or else by its import."""
    if later.result != "pass" or later.variant not in ("full", failed.variant or "full"):
        return False
    if later.at[:10] != failed.at[:10]:
        return later.at > failed.at
    have_times = min(len(later.at), len(failed.at)) > len("YYYY-MM-DD")
    comes_later = later.at > failed.at if have_times else later.import_id > failed.import_id
    return comes_later and later.unit in (None, failed.unit)


def _is_a_repair(record: ClassedFailure, failed: MatchedEvent, policy: Policy, last: Moment) -> bool:
    """The record of that failure, if it was restored, or else written and closed, no earlier than the test."""
    is_near = abs(day_of(record.detected_at) - day_of(failed.at)) <= policy.watch.match_window_days
    if not (record.record_key == failed.record_key or (is_near and record.failure_class in ("DU", "DD", "review"))):
        return False
    ended = record.restored_at or (record.detected_at if record.status == "closed" else "")
    return failed.at[: len(ended) or None] <= ended < last
