"""What is out of action now. It is read from the records, and waits for no run."""

import orjson

from followup.plant.names import key
from followup.plant.policy import Policy
from followup.plant.records.uploaded import hours_between
from followup.plant.registers.design import SifDesign, read_group
from followup.plant.registers.documents import device_on
from followup.plant.results.impairments import Impairment, lost_votes
from followup.plant.wording import counted
from followup.services.context import Service, in_bulk, local_now
from followup.services.listing import About, Listing
from followup.store.design import registers
from followup.store.engine.database import Transaction
from followup.store.engine.sql import EVERYTHING, Window
from followup.store.records import events, open_records
from followup.store.records.open_records import OpenRecord

_WHAT = {"bypasses": "bypass", "failures": "failure", "tests": "failed_test"}


@in_bulk()
def list_impairments(service: Service, site_name: str, window: Window = EVERYTHING) -> Listing[Impairment]:
    """First those that defeat a SIF, and then those furthest past their repair time."""
    with service.reading(site_name) as (tx, site):
        impairments, undecided = impairments_now(tx, site.id, service.policy)
    more = f"{counted(undecided, 'open record awaits', 'open records await')} review, and may impair more."
    return Listing.of(Impairment, window.of(impairments), len(impairments), About(note=more) if undecided else None)


def impairments_now(tx: Transaction, site_id: int, policy: Policy) -> tuple[list[Impairment], int]:
    """With the number of open records that have no class yet."""
    now = local_now()
    failures = _still_open(tx, site_id, policy, now)
    known = [each for each in failures if each.failure_class != "review" or each.source == "tests"]
    records = [*open_records.bypasses(tx, site_id, now), *known]
    down = {each.tag for each in records}
    documents = registers.sifs_with(tx, site_id, *down) if down else []
    in_use = (each for each in documents if each.get("retired_on", "9999") > now[:10])
    votes = lost_votes((SifDesign(**each) for each in in_use), down)
    devices = {tag["tag"]: device_on(tag, now[:10]) for tag in registers.tags(tx, site_id, down).values()}
    groups = registers.groups(tx, site_id, {device["group"] for device in devices.values()})
    mttr_hours = {name: read_group(group, policy).mttr_hours for name, group in groups.items()}
    impairments = [
        Impairment(
            tag=each.tag,
            what=_WHAT[each.source],
            record_id=each.record_id,
            failure_id=each.failure_id,
            since=each.since,
            hours=max(hours_between(each.since, now), 0.0),
            mttr_hours=mttr_hours[key(devices[each.tag]["group"])],
            votes=votes[each.tag],
        )
        for each in records
        if votes[each.tag] or devices[each.tag].get("in_service_to", "9999") >= now[:10]
    ]
    impairments.sort(key=lambda each: (not each.defeats_a_sif, not each.votes, each.mttr_hours - each.hours, each.tag))
    return impairments, len(failures) - len(known)


def _still_open(tx: Transaction, site_id: int, policy: Policy, now: str) -> list[OpenRecord]:
    """A passed test ends a failure from the next day on, and a failed test at once, as does its state as left."""
    records = open_records.failures(tx, site_id, now)
    passed = open_records.last_passed(tx, site_id, [each.tag for each in records], now)
    failed_tests = events.failed(tx, site_id, "tests") if any(each.source == "tests" for each in records) else []
    mended = {
        (test.subject, test.at)
        for test in failed_tests
        if policy.code_of("result", orjson.loads(test.carried or "{}").get("as_left") or "") == "pass"
    }

    def is_over(record: OpenRecord) -> bool:
        if record.source == "tests":
            return passed.get(record.tag, "") > record.since or (record.tag, record.since) in mended
        return passed.get(record.tag, "")[:10] > record.since[:10]

    return [each for each in records if not is_over(each)]
