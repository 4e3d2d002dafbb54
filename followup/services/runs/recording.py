"""Enters one record, and tells what it does to the votes of the SIFs."""

from collections.abc import Mapping

from pydantic import BaseModel

from followup.plant.results.impairments import LostVote
from followup.services.context import Caller, Service
from followup.services.imports.entries import EventKind, store_entry
from followup.services.results.site.impairments import impairments_now


class Entered(BaseModel):
    """`import_id` is null in a dry run. `votes` are those that its tags have lost, with all else that is out now."""

    import_id: int | None
    record_id: str
    votes: list[LostVote]
    notes: list[str]


def record(
    service: Service, site: str, caller: Caller, kind: EventKind, values: Mapping[str, str], *, dry_run: bool = False
) -> Entered:
    with service.changing(site, caller, keep=not dry_run) as change:
        report, stored = store_entry(change, kind, values)
        tags = {each.subject for each in stored if kind != "demands"}
        impairments = impairments_now(change.tx, change.site.id, service.policy)[0] if tags else []
    votes = {(vote.sif, vote.subsystem): vote for each in impairments if each.tag in tags for vote in each.votes}
    notes = list(report.notes)
    if values.get("result", "").strip().casefold() == "pass" and any(each.result == "fail" for each in stored):
        notes.append("It counts as failed: by its value or its remark, or by an earlier entry that you can withdraw.")
    record_id = stored[0].record_id if stored else values.get("record_id", "")
    return Entered(
        import_id=None if dry_run else report.id, record_id=record_id, votes=list(votes.values()), notes=notes
    )
