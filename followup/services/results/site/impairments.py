"""What is out of action now. It is read from the records, and waits for no run."""

from followup.plant.names import key
from followup.plant.policy import Policy
from followup.plant.records.uploaded import hours_between
from followup.plant.registers.design import SifDesign, read_group
from followup.plant.registers.documents import device_on
from followup.plant.results.impairments import Impairment, lost_votes
from followup.plant.snapshot import Unmended
from followup.plant.wording import counted, listed
from followup.services.classing.unreported import unexplained_demands
from followup.services.context import Service, in_bulk, local_now
from followup.services.listing import About, Listing
from followup.services.unmended import unmended
from followup.store.design import registers
from followup.store.engine.database import Transaction
from followup.store.engine.sql import EVERYTHING, Window
from followup.store.records import open_records
from followup.store.records.open_records import OpenRecord


@in_bulk()
def list_impairments(service: Service, site_name: str, window: Window = EVERYTHING) -> Listing[Impairment]:
    """First those that defeat a SIF, and then those furthest past their repair time."""
    with service.reading(site_name) as (tx, site):
        impairments, undecided = impairments_now(tx, site.id, service.policy)
        demands = unexplained_demands(tx, site.id, service.policy.watch.match_window_days)
    notes = []
    if sifs := sorted({each.sif for each in demands if each.undecided_ids}):
        notes.append(f"{listed(sifs)} failed a demand, and may not act: no engineer has said what failed.")
    if undecided:
        notes.append(f"{counted(undecided, 'open record awaits', 'open records await')} review, and may impair more.")
    about = About(note=" ".join(notes)) if notes else None
    return Listing.of(Impairment, window.of(impairments), len(impairments), about)


def impairments_now(tx: Transaction, site_id: int, policy: Policy) -> tuple[list[Impairment], int]:
    """With the number of open records that have no class yet."""
    now = local_now()
    failures = _still_open(tx, site_id, now)
    known = [each for each in failures if each.failure_class != "review"]
    told = {each.tag for each in known}
    failed = (each for each in unmended(tx, site_id, policy, now) if each.tag not in told)
    records: list[OpenRecord | Unmended] = [*open_records.bypasses(tx, site_id, now), *known, *failed]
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
            what=each.what,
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


def _still_open(tx: Transaction, site_id: int, now: str) -> list[OpenRecord]:
    """A passed test ends a failure from the next day on."""
    records = open_records.failures(tx, site_id, now)
    passed = open_records.last_passed(tx, site_id, [each.tag for each in records], now)
    return [each for each in records if passed.get(each.tag, "")[:10] <= each.since[:10]]
