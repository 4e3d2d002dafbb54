"""Judges a change of test intervals for its record, and makes it in the register."""

from collections.abc import Collection, Mapping, Sequence

from followup.assessment.evidence.plant_state import PlantState
from followup.assessment.plan.acceptance import Acceptance
from followup.assessment.results.change_evidence import change_evidence
from followup.errors import Conflict
from followup.plant.names import key
from followup.plant.registers.design import IntervalChange, read_tag
from followup.plant.registers.documents import device_on
from followup.plant.registers.interval_history import DECIDED_ELSEWHERE
from followup.plant.results.change_records import AnsweredQuestion, ChangeEvidence, ChangeRecord, SifEffect
from followup.plant.results.flags import Change as Proposed
from followup.plant.results.flags import FlagContent
from followup.services.change_control import lengthens
from followup.services.context import Change, today
from followup.store.design import registers
from followup.store.engine.sql import EVERYTHING
from followup.store.results import decisions, flags
from followup.store.results.flags import StoredFlag
from followup.store.results.runs import StoredRun

_OUTDATED = "The register has changed since this was proposed. Recalculate, and decide on what stands then."


def months_of(changes: Sequence[Proposed]) -> dict[str, float]:
    return {tag: each.proposed_months for each in changes for tag in each.tags}


def evidence_for(
    change: Change,
    state: PlantState,
    run: StoredRun,
    changes: Sequence[Proposed],
    *,
    use_margin: bool = False,
    turnaround: float | None = None,
) -> ChangeEvidence:
    tags = state.snapshot.tags
    for each in changes:
        if any(
            name not in tags or (tags[name].group, tags[name].current_months) != (each.group, each.current_months)
            for name in each.tags
        ):
            raise Conflict(_OUTDATED)
    evidence = change_evidence(
        Acceptance(state), run.id, months_of(changes), use_margin=use_margin, turnaround=turnaround
    )
    standing = (flag for flag in flags.unresolved(change.tx, change.site.id).values() if flag.state != "rejected")
    groups = {each.group for each in changes if lengthens([each])}
    of_the_data = (flag for flag in standing if _bears_on(flag, groups))
    evidence.gaps = [FlagContent.model_validate_json(flag.content).message for flag in of_the_data]
    for decision in reversed(decisions.list_decisions(change.tx, change.site.id, EVERYTHING).items):
        if decision.kind == "question" and (flag := flags.find_flag(change.tx, change.site.id, decision.flag_id)):
            answer = (
                f"{decision.decision.capitalize()}, by {decision.author} on {decision.made_at[:10]}: {decision.reason}"
            )
            evidence.answers.append(
                AnsweredQuestion(question=FlagContent.model_validate_json(flag.content).message, answer=answer)
            )
    return evidence


def _bears_on(flag: StoredFlag, lengthened: Collection[str]) -> bool:
    """What is wrong with the data, and what has been found of the groups that are to be tested less often."""
    if flag.kind in ("data_quality", "stale_data", "review_backlog", "test_overdue"):
        return True
    content = FlagContent.model_validate_json(flag.content)
    is_on_them = content.subject_type == "site" or (content.subject_type == "group" and content.subject in lengthened)
    return bool(lengthened) and is_on_them and flag.kind not in ("question", "extend_interval", "shorten_interval")


def effects_in(evidence: ChangeEvidence) -> list[SifEffect]:
    return [SifEffect.model_validate(each, from_attributes=True) for each in evidence.plan.sifs if each.is_touched]


def change_intervals(
    change: Change, record: ChangeRecord, run: StoredRun, decision_ids: Mapping[str, int], on_margin: Sequence[str] = ()
) -> None:
    """`decision_ids` has, by tag, the decision on the flag that proposed it."""
    tx, site_id, spends_margin = change.tx, change.site.id, set(on_margin)
    groups = registers.groups(tx, site_id)
    for proposed in record.changes:
        documents = registers.tags(tx, site_id, proposed.tags)
        devices = [device_on(tag, run.as_of) for tag in documents.values()]
        present = [read_tag(device, groups[key(device["group"])]["test_interval_months"]) for device in devices]
        if len(present) < len(proposed.tags) or any(
            t.current_months != proposed.current_months or t.is_fixed for t in present
        ):
            raise Conflict(_OUTDATED)
        for device in devices:
            accepted = IntervalChange(
                previous_months=proposed.current_months,
                made_on=today().isoformat(),
                evidence_until=run.as_of,
                months=proposed.proposed_months,
                decision=decision_ids.get(device["tag"], DECIDED_ELSEWHERE),
                on_margin=device["tag"] in spends_margin,
                record=record.id,
            )
            device.setdefault("interval_changes", []).append(accepted.document())
        registers.save_documents(tx, site_id, "equipment", documents)
    change.data_changed = True
