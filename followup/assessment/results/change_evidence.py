"""The evidence on which a change of intervals is signed."""

from followup.assessment.evidence.sif_models import MonthsByTag
from followup.assessment.plan.acceptance import Acceptance
from followup.assessment.plan.margin import MarginPlan
from followup.assessment.plan.undoing import failures_to_undo
from followup.assessment.results.plans import shown_plan
from followup.plant.results.change_records import ChangeEvidence, GroupGround


def change_evidence(
    rules: Acceptance, run: int, months: MonthsByTag, *, use_margin: bool, turnaround: float | None
) -> ChangeEvidence:
    """Its gaps and answers are still to be added, from the flags."""
    state, on_margin = rules.state, rules.on_margin(months)
    plan = shown_plan(rules, run, MarginPlan(dict(months), 0.0, {}), use_margin=use_margin, turnaround=turnaround)
    plan.sifs = [each for each in plan.sifs if each.is_touched or not each.holds]
    longer = {tag: new for tag, new in months.items() if new > rules.tags[tag].current_months}
    earned = {tag: new for tag, new in longer.items() if tag not in on_margin}
    outcomes, margins = state.outcomes(state.sifs_with(earned), months), {s.sif: s.margin_after for s in plan.sifs}
    lengthened = {rules.tags[tag].group for tag in longer}
    groups = []
    for name in sorted({change.group for change in plan.changes}):
        evidence, rates = state.evidence[name], state.estimates[name]
        to_undo = (
            failures_to_undo(state, name, earned, months, outcomes, on_margin, margins) if name in lengthened else None
        )
        ground = GroupGround(
            group=name,
            covered=evidence.covered.dates(),
            du_failures=len(evidence.du),
            expected_failures=rates.whole.expected,
            awaiting_review=len(evidence.awaiting),
            exposure_hours=evidence.hours,
            credited_hours=evidence.credited_hours,
            doubted_hours=evidence.exposure.doubted_hours,
            lambda_design=rates.design,
            lambda_operational=rates.operational,
            lambda_for_relaxing=rates.relaxing,
            failures_to_undo=to_undo,
        )
        groups.append(ground)
    questions = [question.text for question in state.questions.open.of_tags(longer)]
    return ChangeEvidence(plan=plan, on_margin=sorted(on_margin), groups=groups, gaps=[], open_questions=questions)
