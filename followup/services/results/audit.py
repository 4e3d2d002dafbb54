"""Who did what: the audit trail, the decisions on flags, and the intervals that those have changed."""

from pydantic import BaseModel

from followup.errors import Forbidden
from followup.plant.registers.design import read_tag
from followup.services.audit_words import ToldEntry, told
from followup.services.context import Caller, Service
from followup.services.listing import Listing
from followup.services.results.cases import find_case
from followup.services.results.flags import find_flag
from followup.services.results.runs import find_run
from followup.store.design import registers
from followup.store.engine.sql import EVERYTHING, Page, Window
from followup.store.operations import audit
from followup.store.operations.audit import AuditEntry
from followup.store.results import change_records, decisions
from followup.store.results.decisions import Decision


class AcceptedInterval(BaseModel):
    """A tag that runs on an interval which an engineer accepted."""

    tag: str
    group: str
    previous_months: float
    current_test_interval_months: float
    accepted_on: str
    accepted_by: str
    reason: str
    flag: int | None  # null where it came with a whole plan
    change: int | None = None
    reference: str | None = None
    approved_by: str | None = None
    test_package: str = ""
    needs_shutdown: bool = False


def audit_trail(
    service: Service, site_name: str, window: Window = EVERYTHING, subject: str | None = None, search: str | None = None
) -> Listing[AuditEntry]:
    with service.reading(site_name) as (tx, site):
        entries = audit.list_entries(tx, site.id, window, subject, search)
        return Listing.of(AuditEntry, entries.items, entries.total)


def trail_in_words(service: Service, site_name: str, window: Window, search: str | None) -> Page[ToldEntry]:
    with service.reading(site_name) as (tx, site):
        entries = audit.list_entries(tx, site.id, window, search=search)
        return Page(told(tx, entries.items), entries.total)


def trail_of_no_site(service: Service, caller: Caller, window: Window, search: str | None) -> Page[ToldEntry]:
    """Tokens, sign-ins and joined models."""
    if caller.sites is not None:
        raise Forbidden("These entries tell of every site's tokens and people, so they take an admin of all sites.")
    with service.database.reading() as tx:
        entries = audit.list_entries(tx, None, window, search=search)
        return Page(told(tx, entries.items), entries.total)


def action_notes(service: Service, site_name: str, number: int, *, of_a_case: bool = False) -> Listing[AuditEntry]:
    """What has been said of the action on a flag or a case, newest first."""
    with service.reading(site_name) as (tx, site):
        find_case(tx, find_run(tx, site, None), number) if of_a_case else find_flag(tx, site, number)
        entries = audit.list_entries(tx, site.id, EVERYTHING, f"{'case' if of_a_case else 'flag'} {number}").items
    return Listing.of(AuditEntry, (entry for entry in entries if entry["action"] in ("assign", "note", "action_done")))


def list_decisions(
    service: Service, site_name: str, window: Window = EVERYTHING, flag_id: int | None = None
) -> Listing[Decision]:
    with service.reading(site_name) as (tx, site):
        selected = decisions.list_decisions(tx, site.id, window, flag_id)
        return Listing.of(Decision, selected.items, selected.total)


def accepted_intervals(service: Service, site_name: str, record_id: int | None = None) -> Listing[AcceptedInterval]:
    """The rows to load into the maintenance system: all that are in force, or those of one change."""
    with service.reading(site_name) as (tx, site):
        accepted = {d.id: d for d in decisions.list_decisions(tx, site.id, EVERYTHING).items if d.decision == "accept"}
        records = {each.id: each for each in change_records.list_records(tx, site.id, "all", EVERYTHING).items}
        changes = [
            *(c for each in accepted.values() for c in each.changes),
            *(c for each in records.values() for c in each.changes),
        ]
        documents = registers.tags(tx, site.id, {tag for change in changes for tag in change.tags}).values()
    rows = []
    for tag in (read_tag(document, group_months=0) for document in documents):
        if not tag.change or not tag.change.months or record_id not in (None, tag.change.record):
            continue
        decision, record = accepted.get(tag.change.decision or 0), records.get(tag.change.record or 0)
        if grounds := record or decision:
            row = AcceptedInterval(
                tag=tag.tag,
                group=tag.group,
                previous_months=tag.change.previous_months,
                current_test_interval_months=tag.current_months,
                accepted_on=tag.change.made_on,
                accepted_by=grounds.author,
                reason=grounds.reason,
                flag=decision.flag_id if decision else None,
                change=tag.change.record,
                reference=grounds.reference,
                approved_by=record.decided_by if record else None,
                test_package=tag.package,
                needs_shutdown=tag.needs_shutdown,
            )
            rows.append(row)
    return Listing.of(AcceptedInterval, rows)
