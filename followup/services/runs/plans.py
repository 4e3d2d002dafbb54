"""The test plan that an engineer asks for, and its acceptance as a whole."""

import json
from collections import Counter
from datetime import date

from pydantic import BaseModel, Field

from followup.assessment.evidence.plant_state import PlantState
from followup.assessment.results.plans import proposed_plan
from followup.errors import Conflict, Refused
from followup.plant.policy import validated
from followup.plant.results.change_records import ChangeEvidence, ChangeRecord
from followup.plant.results.flags import Change as Proposed
from followup.plant.results.flags import FlagContent
from followup.plant.results.plans import TestPlan
from followup.plant.results.questions import answer_first, unanswered
from followup.plant.wording import listed
from followup.services.change_control import Grounds, hold, lengthens, new_record, summary_of
from followup.services.context import Caller, Change, Progress, Service, in_bulk, silently, today
from followup.services.imports.earlier.upgrade import bring_up_to_date, ensure_up_to_date
from followup.services.results.runs import find_run, policy_of, reading_run
from followup.services.runs.decisions import note_decision
from followup.services.runs.flag_keeping import ids_of
from followup.services.runs.intervals import change_intervals, effects_in, evidence_for, months_of
from followup.services.snapshots import load_snapshot
from followup.store.operations.sites import StoredSite
from followup.store.results import change_records, flags
from followup.store.results.flags import StoredFlag
from followup.store.results.runs import StoredRun

LONGEST_TURNAROUND = 600  # months
_OUTDATED = "What the plan rests on has changed since run {}. Recalculate, and look at the plan again."
_MOST_OBJECTIONS_TOLD = 5


class ShownPlan(BaseModel):
    """What an acceptance needs of a plan."""

    run: int = Field(ge=0, le=2**53)
    changes: list[Proposed]
    use_margin: bool = False
    turnaround: float | None = Field(None, ge=1, le=LONGEST_TURNAROUND)


def read_plan(content: bytes, name: str) -> ShownPlan:
    """A shell may have saved it as UTF-16."""
    try:
        return validated(ShownPlan, json.loads(content), name)
    except ValueError:
        raise Refused(f"{name} is no plan. Save one as JSON (command line: followup plan --json).") from None


@in_bulk()
def make_plan(
    service: Service,
    site_name: str,
    *,
    use_margin: bool = False,
    turnaround: float | None = None,
    progress: Progress = silently,
) -> TestPlan:
    """As of the current run. Nothing is stored."""
    ensure_up_to_date(service, site_name)
    progress("Reading the site", 0, 0)
    with reading_run(service, site_name, None) as (tx, site, run):
        snapshot = load_snapshot(tx, site, date.fromisoformat(run.as_of), service.policy)
        question_ids = flags.question_ids(tx, site.id)
    state = PlantState(snapshot)
    plan = proposed_plan(state, run.id, use_margin=use_margin, turnaround=turnaround, progress=progress)
    longer = months_of([each for each in plan.changes if lengthens([each])])
    plan.open_questions = ids_of(state.questions.keys(state.questions.open.of_tags(longer)), question_ids)
    if _is_outdated(service, site, run):
        plan.objections.insert(0, _OUTDATED.format(run.id))
    return plan


def _is_outdated(service: Service, site: StoredSite, run: StoredRun) -> bool:
    return site.data_version != run.data_version or policy_of(service, run).model_dump() != service.policy.model_dump()


@in_bulk()
def accept_plan(
    service: Service, site: str, caller: Caller, plan: ShownPlan, grounds: Grounds, *, answers_first: bool = False
) -> ChangeRecord:
    """All of it or none. It is checked as of today, and never solved anew."""
    _check_its_form(plan)
    with service.changing(site, caller) as change:
        change.trail.rests_on(lambda act: act.entry["action"] in ("accept_plan", "ask_approval", "accept", "reject"))
        bring_up_to_date(change)
        run = find_run(change.tx, change.site, plan.run)
        if change.data_changed or _is_outdated(service, change.site, run):
            raise Conflict(_OUTDATED.format(run.id))
        _check_that_it_is_whole(change, plan)
        evidence = _judged(change, plan, run, answers_first=answers_first)
        record = new_record(change, "plan", summary_of(plan.changes), grounds, plan.changes, effects_in(evidence))
        record.warnings = [*map(unanswered, evidence.open_questions), *evidence.plan.cautions]
        if service.policy.require_second_approval and lengthens(plan.changes):
            return hold(change, record, plan.model_dump_json(), evidence)
        record.state = "accepted"
        change_records.add(change.tx, change.site.id, record, plan.model_dump_json(), evidence)
        _carry_out(change, record, run, evidence)
        return record


def approve_plan(change: Change, record: ChangeRecord, request: str) -> ChangeEvidence:
    """It is judged again, on the data as it is now."""
    plan = ShownPlan.model_validate_json(request)
    bring_up_to_date(change)
    evidence = _judged(change, plan, run := find_run(change.tx, change.site, None), answers_first=False)
    _carry_out(change, record, run, evidence)
    return evidence


def _check_its_form(plan: ShownPlan) -> None:
    tags = Counter(tag for each in plan.changes for tag in each.tags)
    if not tags:
        raise Refused("The plan changes no interval, so there is nothing to accept.")
    if twice := [tag for tag, count in tags.items() if count > 1]:
        raise Refused(f"The plan names {listed(twice)} twice. Send its changes as they were shown.")
    if not all(
        0 < each.proposed_months <= LONGEST_TURNAROUND and each.proposed_months != each.current_months
        for each in plan.changes
    ):
        raise Refused("Each change needs another interval, of up to 600 months. Send the changes as they were shown.")


def _proposals(change: Change) -> list[tuple[StoredFlag, dict[str, float]]]:
    """Those that await a decision, each with its intervals."""
    standing = (
        flag for flag in flags.unresolved(change.tx, change.site.id).values() if flag.state in ("open", "acknowledged")
    )
    of_intervals = (flag for flag in standing if flag.kind in ("shorten_interval", "extend_interval"))
    return [
        (flag, months)
        for flag in of_intervals
        if (months := months_of(FlagContent.model_validate_json(flag.content).changes))
    ]


def _check_that_it_is_whole(change: Change, plan: ShownPlan) -> None:
    months = months_of(plan.changes)
    shorter = (
        each for flag, proposed in _proposals(change) if flag.kind == "shorten_interval" for each in proposed.items()
    )
    if lacking := [tag for tag, proposed in shorter if months.get(tag, float("inf")) > proposed]:
        raise Conflict(f"The plan may not be accepted, since the run asks for more tests of {listed(lacking)}.")


def _judged(change: Change, plan: ShownPlan, run: StoredRun, *, answers_first: bool) -> ChangeEvidence:
    state = PlantState(load_snapshot(change.tx, change.site, today(), change.service.policy))
    use_margin = plan.use_margin or bool(plan.turnaround)
    evidence = evidence_for(change, state, run, plan.changes, use_margin=use_margin, turnaround=plan.turnaround)
    if objections := evidence.plan.objections:
        raise Conflict(f"As of today, the plan may not be accepted. {' '.join(objections[:_MOST_OBJECTIONS_TOLD])}")
    if (asked := evidence.open_questions) and (answers_first or change.service.policy.require_answers):
        raise Conflict(f"{answer_first(len(asked))} {' '.join(asked)}")
    return evidence


def _carry_out(change: Change, record: ChangeRecord, run: StoredRun, evidence: ChangeEvidence) -> None:
    """The run's proposals that it includes count as accepted."""
    months, grounds, decision_ids = (
        months_of(record.changes),
        Grounds(record.reason, record.reference),
        dict[str, int](),
    )
    after = record.model_dump(include={"summary"}) | grounds.audited()
    change.audit("accept_plan", f"change {record.id}", record.reason, after=after)
    for flag, proposed in _proposals(change):
        is_included = proposed.items() <= months.items()
        if is_included or (
            flag.kind == "shorten_interval" and all(months.get(t, m + 1) <= m for t, m in proposed.items())
        ):
            decision_ids |= dict.fromkeys(
                proposed, note_decision(change, flag, run, "accept", grounds, author=record.author)[1]
            )
    change_intervals(change, record, run, decision_ids, evidence.on_margin)
