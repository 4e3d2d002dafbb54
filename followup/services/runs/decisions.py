"""An engineer's decision on a flag, and the test intervals that accepting a proposal changes."""

from collections.abc import Sequence
from datetime import date, timedelta

import orjson

from followup.assessment.assess import assess
from followup.assessment.evidence.plant_state import PlantState
from followup.assessment.plan.blockers_and_cautions import STALE_DATA
from followup.errors import Conflict, Refused
from followup.plant.policy import Policy
from followup.plant.results.cases import Case
from followup.plant.results.change_records import ChangeEvidence, ChangeRecord
from followup.plant.results.flags import STATE_AFTER, DecidedFlag, FlagContent, FlagWeight, Verdict, counted_on
from followup.plant.results.questions import answer_first, unanswered
from followup.plant.wording import listed
from followup.services.change_control import Grounds, hold, lengthens, new_record, summary_of
from followup.services.context import Caller, Change, Service, in_bulk, now, today
from followup.services.imports.earlier.upgrade import bring_up_to_date
from followup.services.results.cases import find_case
from followup.services.results.flags import find_flag, shown_flag
from followup.services.results.runs import find_run
from followup.services.runs.answers import follow_answer
from followup.services.runs.intervals import change_intervals, effects_in, evidence_for, months_of
from followup.services.snapshots import load_snapshot
from followup.store.engine.sql import dumps
from followup.store.operations import audit
from followup.store.operations.audit import Act
from followup.store.results import change_records, decisions, flags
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
    reference: str | None = None,
) -> DecidedFlag:
    """`revision` is the one that the engineer read. A decision on an outdated one is refused.

    `until` is the last day of an acknowledgement. `answers_first` does what the policy's `require_answers` does.
    """
    grounds = Grounds.of(reason, reference)
    if until and verdict != "acknowledge":
        raise Refused(f"Only an acknowledgement has a last day. Leave it out to {verdict} the flag.")
    with in_bulk(), service.changing(site, caller) as change:
        flag, run = flag_to_decide(change, flag_id, revision), find_run(change.tx, change.site, None)
        content = FlagContent.model_validate_json(flag.content)
        if verdict == "accept" and content.changes:
            return _accept_proposal(change, flag, run, grounds, answers_first=answers_first)
        decided = note_decision(change, flag, run, verdict, grounds, until=until)[0]
        is_an_answer = flag.kind == "question" and verdict != "acknowledge"
        change.data_changed |= is_an_answer or (verdict == "reject" and flag.memory != "{}")
        points = set(map(str, FlagWeight.model_validate_json(flag.weight).records))
        warnings = follow_answer(change, content, points, verdict, grounds.reason) if is_an_answer else []
        return DecidedFlag(**dict(shown_flag(decided, run)), warnings=warnings)


def acknowledge_case(
    service: Service, site: str, caller: Caller, case_id: int, revision: int, reason: str, until: date | None = None
) -> Case:
    """Acknowledge its open flags. A new or worse one brings it back."""
    grounds = Grounds.of(reason, None)
    with in_bulk(), service.changing(site, caller) as change:
        case, its_flags = find_case(change.tx, run := find_run(change.tx, change.site, None), case_id)
        subjects = {f"flag {flag_id}" for flag_id in case.flag_ids}
        change.trail.rests_on(lambda act: act.entry["subject"] in subjects)
        if case.revision != revision:
            raise Conflict(
                f"Case {case_id} is at revision {case.revision}, not {revision}: its flags have changed. Read it again."
            )
        if case.state not in ("open", "acknowledged"):
            raise Conflict(f"Case {case_id} is {case.state} already.")
        for flag in its_flags:
            if flag.id and flag.state in ("open", "acknowledged"):
                stored = find_flag(change.tx, change.site, flag.id)
                note_decision(change, stored, run, "acknowledge", grounds, until=until)
        return find_case(change.tx, run, case_id)[0]


def flag_to_decide(change: Change, flag_id: int, revision: int) -> StoredFlag:
    change.trail.is_about(f"flag {flag_id}")
    flag = find_flag(change.tx, change.site, flag_id)
    if flag.revision != revision:
        raise Conflict(
            f"Flag {flag_id} is at revision {flag.revision}, not {revision}: its evidence has changed. Read it again."
        )
    if flag.state == "resolved" or (flag.state == "accepted" and FlagContent.model_validate_json(flag.content).changes):
        raise Conflict(f"Flag {flag_id} is {flag.state} already. Recalculate to see what stands now.")
    return flag


def note_decision(
    change: Change,
    flag: StoredFlag,
    run: StoredRun,
    verdict: Verdict,
    grounds: Grounds,
    *,
    until: date | None = None,
    asked: Sequence[str] = (),
    author: str | None = None,
) -> tuple[StoredFlag, int]:
    """Returns the flag as it then is, and the decision's id. `author` is the one who asked, if another approves."""
    content = FlagContent.model_validate_json(flag.content)
    last_day = _last_day(change.service.policy, content, run, until) if verdict == "acknowledge" else None
    decided = flag._replace(state=STATE_AFTER[verdict], decided_weight=flag.weight, acknowledged_until=last_day)
    remembered = decided._replace(memory=dumps({"unanswered": asked})) if asked else decided
    decision_id = decisions.add_decision(
        change.tx, remembered, verdict, author=author or change.author, now=now(), as_of=run.as_of, **grounds._asdict()
    )
    after: dict[str, object] = {"state": decided.state, "revision": flag.revision}
    if last_day:
        after["until"] = last_day
    if verdict == "accept" and content.changes:
        after |= content.model_dump(include={"changes"})
    if asked:
        after["unanswered"] = list(asked)
    flags.update_flags(change.tx, [decided])
    before = {"state": flag.state, "message": content.message}
    change.audit(verdict, f"flag {flag.id}", grounds.reason, before=before, after=after | grounds.audited())
    return decided, decision_id


def _accept_proposal(
    change: Change, flag: StoredFlag, run: StoredRun, grounds: Grounds, *, answers_first: bool
) -> DecidedFlag:
    evidence = _judged_proposal(change, flag, run, answers_first=answers_first)
    changes, request = evidence.plan.changes, dumps({"flag": flag.id, "revision": flag.revision})
    record = new_record(change, "proposal", summary_of(changes), grounds, changes, effects_in(evidence))
    record.warnings = list(map(unanswered, evidence.open_questions))
    if change.service.policy.require_second_approval and lengthens(changes):
        record = hold(change, record, request, evidence)
        return DecidedFlag(
            **dict(shown_flag(flag, run)), warnings=[*record.warnings, record.in_words()], change=record.id
        )
    record.state = "accepted"
    change_records.add(change.tx, change.site.id, record, request, evidence)
    decided = _carry_out(change, flag, run, record, evidence)
    return DecidedFlag(**dict(shown_flag(decided, run)), warnings=record.warnings, change=record.id)


def approve_proposal(change: Change, record: ChangeRecord, request: str) -> ChangeEvidence:
    """It is judged again. The flag may have a later revision, as long as it still proposes the same."""
    flag = find_flag(change.tx, change.site, orjson.loads(request)["flag"])
    if (
        flag.state in ("resolved", "accepted", "rejected")
        or FlagContent.model_validate_json(flag.content).changes != record.changes
    ):
        raise Conflict("This is no longer proposed as it was. Reject it, and decide on what stands now.")
    evidence = _judged_proposal(change, flag, run := find_run(change.tx, change.site, None), answers_first=False)
    _carry_out(change, flag, run, record, evidence)
    return evidence


def _judged_proposal(change: Change, flag: StoredFlag, run: StoredRun, *, answers_first: bool) -> ChangeEvidence:
    content, policy = FlagContent.model_validate_json(flag.content), change.service.policy
    change.trail.rests_on(lambda act: _rejects_what_it_counts_on(change, act, content))
    if flag.kind == "extend_interval":
        state = _check_extension(change, flag, content)
    else:
        state = PlantState(load_snapshot(change.tx, change.site, date.fromisoformat(run.as_of), policy))
    evidence = evidence_for(change, state, run, content.changes)
    evidence.plan.objections = []  # they are those against a whole plan
    if (asked := evidence.open_questions) and (answers_first or policy.require_answers):
        raise Conflict(f"{answer_first(len(asked))} {' '.join(asked)}")
    return evidence


def _carry_out(
    change: Change, flag: StoredFlag, run: StoredRun, record: ChangeRecord, evidence: ChangeEvidence
) -> StoredFlag:
    grounds, asked = Grounds(record.reason, record.reference), evidence.open_questions
    decided, decision_id = note_decision(change, flag, run, "accept", grounds, asked=asked, author=record.author)
    change_intervals(change, record, run, dict.fromkeys(months_of(record.changes), decision_id))
    return decided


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


def _check_extension(change: Change, flag: StoredFlag, content: FlagContent) -> PlantState:
    """Judge an extension again as of today, on the data as it is now and with only the accepted proposals."""
    bring_up_to_date(change)
    fresh = assess(load_snapshot(change.tx, change.site, today(), change.service.policy))
    cohorts = fresh.plan.cohorts_by_group.get(content.subject, ())
    if any(concern.name == STALE_DATA.name for cohort in cohorts for concern in cohort.blockers):
        raise Conflict(
            f"The failure records of {content.subject} are stale: they end more than "
            f"{change.service.policy.evidence.stale_after_days} days before today. Upload a recent export with its "
            "period, recalculate, and decide on what stands then."
        )
    months = months_of(content.changes)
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
    return fresh.state
