"""An engineer's decision on a flag, and the intervals that accepting one changes."""

from datetime import date

import orjson
from pydantic import BaseModel

from followup.assessment.assess import assess
from followup.errors import Conflict
from followup.plant.flags import STATE_AFTER, Verdict
from followup.plant.names import key
from followup.plant.registers import Document, IntervalChange, read_tag
from followup.plant.wording import listed
from followup.services.context import Caller, Change, Service, checked_reason, in_bulk, now, today
from followup.services.derivation import follow_policy
from followup.services.listing import Listing
from followup.services.results import find_flag, find_run, present_flag
from followup.services.snapshots import load_snapshot
from followup.store import flags, imports, registers
from followup.store.flags import StoredFlag
from followup.store.runs import Run
from followup.store.sql import EVERYTHING, Window, dumps


def decide(
    service: Service, site: str, caller: Caller, flag_id: int, verdict: Verdict, revision: int, reason: str
) -> Document:
    reason = checked_reason(reason)
    with in_bulk(), service.changing(site, caller) as change:
        flag = find_flag(change.tx, change.site, flag_id)
        run, content = find_run(change.tx, change.site, None), orjson.loads(flag.content)
        if flag.revision != revision:
            raise Conflict(
                f"Flag {flag_id} is at revision {flag.revision}, not {revision}: its evidence has changed. Read "
                "it again."
            )
        if flag.state == "resolved" or (flag.state == "accepted" and content["changes"]):
            raise Conflict(f"Flag {flag_id} is {flag.state} already. Recalculate to see what stands now.")
        applies = verdict == "accept" and bool(content["changes"])
        if applies and flag.kind == "extend_interval":
            _check_extension(change, flag, content["changes"], run)
        decision = flags.add_decision(
            change.tx, site_id=change.site.id, flag_id=flag.id, revision=revision, decision=verdict, reason=reason,
            author=caller.name, made_at=now(), as_of=run.as_of, kind=flag.kind, subject_type=flag.subject_type,
            subject=content["subject"], changes=dumps(content["changes"]), memory=flag.memory,
        )  # fmt: skip
        if applies:
            _apply(change, content["changes"], run, decision)
        decided = flag._replace(state=STATE_AFTER[verdict], decided_weight=flag.weight)
        flags.update_flags(change.tx, [decided])
        after = {"state": decided.state, "revision": revision} | ({"changes": content["changes"]} if applies else {})
        change.audit(verdict, f"flag {flag.id}", reason, {"state": flag.state, "message": content["message"]}, after)
        change.touched |= applies or (verdict == "reject" and flag.memory != "{}")
        return dict(orjson.loads(present_flag(decided, run)))


def _check_extension(change: Change, flag: StoredFlag, changes: list[Document], run: Run) -> None:
    """Judge it again on the data as it is now, with only the proposals that have been accepted."""
    follow_policy(change)
    ends = [cover.periods.last for cover in imports.covers(change.tx, change.site.id) if cover.periods]
    as_of = max([date.fromisoformat(run.as_of), *map(date.fromordinal, ends)])
    fresh = assess(load_snapshot(change.tx, change.site, as_of, change.service.policy))
    months = {tag: entry["proposed_months"] for entry in changes for tag in entry["tags"]}
    finding = next((each for each in fresh.findings if each.key == flag.key), None)
    seen = set(orjson.loads(flag.weight)["records"])
    if not finding or set(finding.records) - seen or any(fresh.plan.extended.get(t, 0) < m for t, m in months.items()):
        raise Conflict(
            "The data has changed since this extension was proposed. Recalculate, and decide on what stands then."
        )
    outcomes = fresh.standing.outcomes(fresh.standing.touched(months), months)
    if short := [sif for sif, (_, status) in outcomes.items() if status != "meets"]:
        waits_for = [other["subject"] for other in finding.evidence["waits_for"]]
        cure = (
            f"Accept the shorter interval for {listed(waits_for)} first."
            if waits_for
            else "It needs the rest of the plan."
        )
        raise Conflict(f"By itself, this extension would leave {listed(short)} short of the target. {cure}")


def _apply(change: Change, changes: list[Document], run: Run, decision: int) -> None:
    tx, site_id = change.tx, change.site.id
    groups = registers.documents(tx, site_id, "groups")
    for entry in changes:
        documents = registers.documents(tx, site_id, "equipment", [key(tag) for tag in entry["tags"]])
        present = [read_tag(d, groups[key(d["group"])]["test_interval_months"]) for d in documents.values()]
        if len(present) < len(entry["tags"]) or any(tag.current_months != entry["current_months"] for tag in present):
            raise Conflict(
                "The register has changed since this was proposed. Recalculate, and decide on what stands then."
            )
        accepted = IntervalChange(
            entry["current_months"], today().isoformat(), run.as_of, entry["proposed_months"], decision
        )
        for document in documents.values():
            document.setdefault("interval_changes", []).append(accepted._asdict())
        registers.save_documents(tx, site_id, "equipment", documents)


def list_decisions(
    service: Service, site_name: str, window: Window = EVERYTHING, flag_id: int | None = None
) -> Listing:
    with service.reading(site_name) as (tx, site):
        found = flags.list_decisions(tx, site.id, window, flag_id)
        return Listing.of(found.items, found.total)


class AcceptedInterval(BaseModel):
    tag: str
    group: str
    previous_months: float
    current_test_interval_months: float
    accepted_on: str
    accepted_by: str
    reason: str
    flag: int


def accepted_intervals(service: Service, site_name: str) -> Listing:
    """One row for each tag that runs on an accepted interval, to load into the maintenance system."""
    with service.reading(site_name) as (tx, site):
        decisions = {
            d["id"]: d for d in flags.list_decisions(tx, site.id, EVERYTHING).items if d["decision"] == "accept"
        }
        keys = sorted({key(tag) for d in decisions.values() for entry in d["changes"] for tag in entry["tags"]})
        tags = [read_tag(document, 0) for document in registers.documents(tx, site.id, "equipment", keys).values()]
    rows = [
        {
            "tag": tag.tag,
            "group": tag.group,
            "previous_months": tag.change.previous_months,
            "current_test_interval_months": tag.current_months,
            "accepted_on": tag.change.made_on,
            "accepted_by": decision["author"],
            "reason": decision["reason"],
            "flag": decision["flag_id"],
        }
        for tag in tags
        if tag.change and tag.change.months and (decision := decisions.get(tag.change.decision))
    ]
    return Listing.of(rows)
