"""A second engineer's decision on a change that relaxes testing. The change is judged again at that moment."""

from dataclasses import replace
from typing import Literal

from followup.errors import Conflict, Forbidden, NotFound
from followup.plant.files import File
from followup.plant.names import key
from followup.plant.results.change_records import ChangeEvidence, ChangeRecord
from followup.plant.wording import listed
from followup.reliability.units import meets_target
from followup.services.context import Caller, Change, Service, checked_reason, in_bulk, now
from followup.services.imports.report import ImportReport
from followup.services.imports.upload import HeldUpload, changed_values, import_upload
from followup.services.listing import Listing
from followup.services.runs.decisions import approve_proposal
from followup.services.runs.deferrals import approve_deferral
from followup.services.runs.intervals import effects_in, months_of
from followup.services.runs.plans import approve_plan
from followup.services.snapshots import verdicts_of
from followup.store.engine.database import Transaction
from followup.store.engine.sql import EVERYTHING, Window
from followup.store.results import change_records
from followup.store.results.change_records import StoredChange
from followup.store.uploads import files

Answer = Literal["approve", "reject"]


def list_changes(
    service: Service, site_name: str, state: str = "waiting", window: Window = EVERYTHING
) -> Listing[ChangeRecord]:
    with service.reading(site_name) as (tx, site):
        selected = change_records.list_records(tx, site.id, state, window)
        return Listing.of(ChangeRecord, selected.items, selected.total)


def get_change(service: Service, site_name: str, record_id: int) -> StoredChange:
    with service.reading(site_name) as (tx, site):
        return _found(tx, site.id, record_id)


def _found(tx: Transaction, site_id: int, record_id: int) -> StoredChange:
    if not (stored := change_records.find(tx, site_id, record_id)):
        raise NotFound(f"The site has no change {record_id}. List its approvals to find the number.")
    return stored


@in_bulk()
def decide_on_change(
    service: Service, site: str, caller: Caller, record_id: int, answer: Answer, reason: str
) -> ChangeRecord:
    """Whoever asked for it may take it back by rejecting it, but not approve it."""
    reason, stored = checked_reason(reason), get_change(service, site, record_id)
    is_the_same_account = caller.subject is not None and caller.subject == stored.record.author_subject
    if answer == "approve" and (is_the_same_account or key(caller.name) == key(stored.record.author)):
        raise Forbidden("You asked for this change yourself. Another engineer must approve it.")
    if answer == "approve" and stored.record.kind == "upload" and stored.record.state == "waiting":
        _approve_upload(service, site, caller, stored, reason)
        return get_change(service, site, record_id).record
    with service.changing(site, caller) as change:
        record, evidence = _close(change, record_id, answer, reason), None
        if answer == "approve":
            evidence = _carry_out(change, record, stored.request)
        record.sifs = effects_in(evidence) if evidence else record.sifs
        change_records.save(change.tx, record, evidence)
        return record


def _carry_out(change: Change, record: ChangeRecord, request: str) -> ChangeEvidence | None:
    if record.kind == "deferral":
        approve_deferral(change, record, request)
        return None
    return (approve_plan if record.kind == "plan" else approve_proposal)(change, record, request)


def _close(change: Change, record_id: int, answer: Answer, reason: str) -> ChangeRecord:
    change.trail.is_about(subject := f"change {record_id}")
    record = _found(change.tx, change.site.id, record_id).record
    if record.state != "waiting":
        raise Conflict(f"Change {record_id} is {record.state} already.")
    record.state = "approved" if answer == "approve" else "rejected"
    record.decided_by, record.decided_at, record.decision_reason = change.author, now(), reason
    change.audit(
        "approve" if answer == "approve" else "disapprove",
        subject,
        reason,
        after=record.model_dump(include={"summary"}),
    )
    return record


def _approve_upload(service: Service, site: str, caller: Caller, stored: StoredChange, reason: str) -> None:
    held = HeldUpload.model_validate_json(stored.request)
    with service.database.reading() as tx:
        contents = [File(name, files.content_of(tx, checksum)) for name, checksum in held.files]

    def judge_again(change: Change, reports: list[ImportReport]) -> None:
        record = _close(change, stored.record.id, "approve", reason)
        if changed_values(reports) != held.values:
            raise Conflict("The register has changed since this was asked for. Reject it, and make the change anew.")
        known_to_miss = {each.sif for each in record.sifs if not meets_target(each.after, each.target)}
        verdicts = verdicts_of(change.tx, change.site, service.policy, months_of(record.changes))
        if missing := [
            sif for sif, verdict in verdicts.items() if verdict.status == "misses" and sif not in known_to_miss
        ]:
            raise Conflict(f"On today's evidence, {listed(missing)} would miss the target. Reject the change.")
        change_records.save(change.tx, record)

    import_upload(service, site, caller, replace(held.upload, files=contents, is_approved=True), also_store=judge_again)
