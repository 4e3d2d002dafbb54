"""An engineer's decision on a flag, and the test intervals that accepting a proposal changes."""

from datetime import date, timedelta

from followup.assessment.assess import assess
from followup.assessment.plan.blockers_and_cautions import STALE_DATA
from followup.errors import Conflict, Refused
from followup.plant.names import key
from followup.plant.policy import Policy
from followup.plant.registers.design import IntervalChange, read_tag
from followup.plant.registers.documents import device_on
from followup.plant.results.flags import STATE_AFTER, DecidedFlag, FlagContent, FlagWeight, Verdict, counted_on
from followup.plant.results.questions import answer_first, unanswered
from followup.plant.wording import listed
from followup.services.context import Caller, Change, Service, checked_reason, in_bulk, now, today
from followup.services.imports.upgrade import bring_up_to_date
from followup.services.results.flags import find_flag, shown_flag
from followup.services.results.runs import find_run
from followup.services.runs.answers import follow_answer
from followup.services.snapshots import load_snapshot
from followup.store.design import registers
from followup.store.engine.sql import dumps
from followup.store.operations import audit
from followup.store.operations.audit import Act
from followup.store.results import decisions, flags
from followup.store.results.flags import StoredFlag
from followup.store.results.runs import StoredRun


def decide(
    service: Service,
    site: str,
    caller: Caller,
    flag_id: int,
    verdict: Verdict,
    revision: int,
    reason: str,
    until: date | None = None,
    *,
    answers_first: bool = False,
) -> DecidedFlag:
    """`revision` is the one that the engineer read. A decision on an outdated one is refused.

    `until` is the last day of an acknowledgement. `answers_first` does what the policy's `require_answers` does.
    """
    reason = checked_reason(reason)
    if until and verdict != "acknowledge":
        raise Refused(f"Only an acknowledgement has a last day. Leave it out to {verdict} the flag.")
    with in_bulk(), service.changing(site, caller) as change:
        change.trail.is_about(f"flag {flag_id}")
        flag = find_flag(change.tx, change.site, flag_id)
        run, content = find_run(change.tx, change.site, None), FlagContent.model_validate_json(flag.content)
        if flag.revision != revision:
            raise Conflict(
                f"Flag {flag_id} is at revision {flag.revision}, not {revision}: its evidence has changed. Read "
                "it again."
            )
        if flag.state == "resolved" or (flag.state == "accepted" and content.changes):
            raise Conflict(f"Flag {flag_id} is {flag.state} already. Recalculate to see what stands now.")
        changes_intervals = verdict == "accept" and bool(content.changes)
        if changes_intervals:
            change.trail.rests_on(lambda act: _rejects_what_it_counts_on(change, act, content))
        asked = []
        if changes_intervals and flag.kind == "extend_interval":
            asked = _check_extension(change, flag, content)
        if asked and (answers_first or service.policy.require_answers):
            raise Conflict(f"{answer_first(len(asked))} {' '.join(asked)}")
        last_day = _last_day(service.policy, content, run, until) if verdict == "acknowledge" else None
        decided = flag._replace(state=STATE_AFTER[verdict], decided_weight=flag.weight, acknowledged_until=last_day)
        remembered = decided._replace(memory=dumps({"unanswered": asked})) if asked else decided
        decision_id = decisions.add_decision(
            change.tx, remembered, verdict, reason=reason, author=caller.name, now=now(), as_of=run.as_of
        )
        after: dict[str, object] = {"state": decided.state, "revision": revision}
        if last_day:
            after["until"] = last_day
        if changes_intervals:
            _change_intervals(change, content, run, decision_id)
            after |= content.model_dump(include={"changes"})
        if asked:
            after["unanswered"] = asked
        flags.update_flags(change.tx, [decided])
        change.audit(
            verdict, f"flag {flag.id}", reason, before={"state": flag.state, "message": content.message}, after=after
        )
        is_an_answer = flag.kind == "question" and verdict != "acknowledge"
        change.data_changed |= changes_intervals or is_an_answer or (verdict == "reject" and flag.memory != "{}")
        points = set(map(str, FlagWeight.model_validate_json(flag.weight).records))
        warnings = (
            follow_answer(change, content, points, verdict, reason) if is_an_answer else list(map(unanswered, asked))
        )
        return DecidedFlag(**dict(shown_flag(decided, run)), warnings=warnings)


def _rejects_what_it_counts_on(change: Change, act: Act, proposal: FlagContent) -> bool:
    if act.entry["action"] != "reject":
        return False
    (rejected,) = audit.flag_contents(change.tx, [act.entry["subject"]]).values()
    return bool(counted_on(proposal, [FlagContent.model_validate_json(rejected)]))


def _last_day(policy: Policy, content: FlagContent, run: StoredRun, until: date | None) -> str:
    days = policy.watch.days_acknowledged(content.severity)
    last_day = (until or today() + timedelta(days)).isoformat()
    if last_day < run.as_of:
        raise Refused(f"An acknowledgement until {last_day} has run out already. Name {run.as_of} or a later day.")
    return last_day


def _check_extension(change: Change, flag: StoredFlag, content: FlagContent) -> list[str]:
    """Judge an extension again as of today, on the data as it is now and with only the accepted proposals.

    Returns the questions that are open on it.
    """
    bring_up_to_date(change)
    fresh = assess(load_snapshot(change.tx, change.site, today(), change.service.policy))
    cohorts = fresh.plan.cohorts_by_group.get(content.subject, ())
    if any(concern.name == STALE_DATA.name for cohort in cohorts for concern in cohort.blockers):
        raise Conflict(
            f"The failure records of {content.subject} are stale: they end more than "
            f"{change.service.policy.evidence.stale_after_days} days before today. Upload a recent export with its "
            "period, recalculate, and decide on what stands then."
        )
    months = {tag: proposed.proposed_months for proposed in content.changes for tag in proposed.tags}
    finding = next((each for each in fresh.findings if each.key == flag.key), None)
    seen = set(FlagWeight.model_validate_json(flag.weight).records)
    if not finding or set(finding.records) - seen or any(fresh.plan.extended.get(t, 0) < m for t, m in months.items()):
        raise Conflict(
            "The data has changed since this extension was proposed. Recalculate, and decide on what stands then."
        )
    outcomes = fresh.state.outcomes(fresh.state.sifs_with(months), months)
    if short := [sif for sif, outcome in outcomes.items() if fresh.plan.extending.blockers.of_sif_with(sif, outcome)]:
        proposed_now = fresh.state.sifs_with(tag for each in finding.changes for tag in each.tags)
        first = listed([shortening.subject for shortening in fresh.plan.needed_before(proposed_now)])
        cure = f"Accept the shorter interval for {first} first." if first else "It needs the rest of the plan."
        raise Conflict(f"By itself, this extension would leave {listed(short)} short of the target. {cure}")
    return [question.text for question in fresh.state.questions.open.of_tags(months)]


def _change_intervals(change: Change, content: FlagContent, run: StoredRun, decision_id: int) -> None:
    tx, site_id = change.tx, change.site.id
    groups = registers.groups(tx, site_id)
    for proposed in content.changes:
        documents = registers.tags(tx, site_id, proposed.tags)
        devices = [device_on(tag, run.as_of) for tag in documents.values()]
        present = [read_tag(device, groups[key(device["group"])]["test_interval_months"]) for device in devices]
        if len(present) < len(proposed.tags) or any(tag.current_months != proposed.current_months for tag in present):
            raise Conflict(
                "The register has changed since this was proposed. Recalculate, and decide on what stands then."
            )
        accepted = IntervalChange(
            previous_months=proposed.current_months,
            made_on=today().isoformat(),
            evidence_until=run.as_of,
            months=proposed.proposed_months,
            decision=decision_id,
        )
        for device in devices:
            device.setdefault("interval_changes", []).append(accepted.document())
        registers.save_documents(tx, site_id, "equipment", documents)
