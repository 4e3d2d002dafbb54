"""Puts the test-interval plan to people, as one finding for each proposal."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence

from followup.assessment.evidence.plant_state import PlantState
from followup.assessment.evidence.sif_models import MonthsByTag
from followup.assessment.evidence.verdicts import Verdict
from followup.assessment.findings.rates import failures_in_words, rate_facts
from followup.assessment.plan.blockers_and_cautions import TESTING_UNVERIFIED
from followup.assessment.plan.interval_plan import Plan, Shortening, as_changes, left_out_in_words, shortenings_of
from followup.assessment.plan.relaxing import cautions_in_words
from followup.assessment.plan.undoing import failures_to_undo
from followup.plant.registers.design import SifDesign
from followup.plant.results.flags import Change, Facts, Finding, FlagMemory
from followup.plant.wording import counted, figure, listed, plain


def interval_proposals(state: PlantState, plan: Plan) -> Iterator[Finding]:
    shorter: dict[str, dict[str, float]] = defaultdict(dict)
    longer: dict[str, dict[str, float]] = defaultdict(dict)
    for by_group, proposed in ((shorter, plan.shortened), (longer, plan.extended)):
        for tag, months in proposed.items():
            by_group[plan.proposer_of(tag)][tag] = months
    for group, cohorts in plan.cohorts_by_group.items():
        if rejected := shortenings_of([each for each in cohorts if each.shortening_rejected], plan.bounds, {}):
            in_no_other = plan.shortened.keys() | plan.for_sifs.months.keys()
            shorter[group] = {tag: months for tag, months in rejected.items() if tag not in in_no_other}
        if shorter[group]:
            yield _shorten_group(state, plan, group, shorter[group])
        if fixed := [tag for cohort in cohorts for tag in cohort.fixed]:
            yield _cannot_shorten(state, group, fixed, min(each.shorter_months or 0 for each in cohorts if each.fixed))
        if longer[group]:
            yield _extend_group(state, plan, group, longer[group])
    by_sif: dict[str, dict[str, float]] = defaultdict(dict)
    for tag, months in plan.for_sifs.months.items():
        by_sif[plan.for_sifs.needed_by[tag]][tag] = months
    yield from (_shorten_for_sif(state, plan, sif, by_sif[sif.sif]) for sif in state.snapshot.sifs if sif.sif in by_sif)


def as_flags(shortenings: Sequence[Shortening]) -> list[Facts]:
    """How one flag's evidence points to the flags of other proposals."""
    return [{"kind": "shorten_interval", **shortening._asdict()} for shortening in shortenings]


def _shorten_group(state: PlantState, plan: Plan, group: str, months: MonthsByTag) -> Finding:
    rates, changes = state.estimates[group], as_changes(state.snapshot.tags, months)
    cohorts = [cohort for cohort in plan.cohorts_by_group[group] if cohort.to_shorten]
    rejected = cohorts[0].shortening_rejected
    outcomes = state.outcomes(state.sifs_with(months), {**plan.months, **months}) if rejected else plan.outcomes
    fitting_months = min(cohort.budget_months for cohort in cohorts) * rates.design / rates.operational
    falls_short = fitting_months * (1 + 1e-9) < min(change.proposed_months for change in changes)
    remark = f" (only {plain(fitting_months)} months would fit the design)" if falls_short else ""
    lately = ", and they have risen lately" if rates.recent_rise else ""
    return Finding(
        kind="shorten_interval",
        subject_type="group",
        subject=group,
        severity="high",
        message=f"{failures_in_words(state, group)}{lately}: test {_in_words(changes)}{remark}. "
        f"{_extra_stop(state, months)}Find the cause too, since more testing alone is not the remedy.",
        evidence=rate_facts(state, group)
        | {"fitting_months": fitting_months}
        | _effects(state, plan, months, outcomes),
        changes=changes,
        records=state.evidence[group].du_ids,
        memory=_known_failures(state, changes),
        rejected=rejected,
    )


def _cannot_shorten(state: PlantState, group: str, tags: list[str], months: float) -> Finding:
    return Finding(
        kind="shorten_interval",
        subject_type="group",
        subject=group,
        severity="high",
        message=f"{failures_in_words(state, group)}: {listed(tags)} should be tested every {counted(months, 'month')}, "
        "but the interval is fixed. Lift that in the register, or make up for it in another way.",
        evidence=rate_facts(state, group) | {"cause": "interval_fixed", "tags": tags, "tests_a_year": 0, "sifs": []},
        cause="interval_fixed",
        records=state.evidence[group].du_ids,
    )


def _extra_stop(state: PlantState, months: MonthsByTag) -> str:
    tags = [name for name in months if state.snapshot.tags[name].needs_shutdown]
    return f"That takes an extra stop, since {listed(tags)} can only be tested in a shutdown. " if tags else ""


def _shorten_for_sif(state: PlantState, plan: Plan, sif: SifDesign, months: MonthsByTag) -> Finding:
    changes, value, du_failures = as_changes(state.snapshot.tags, months), state.value(sif), state.du_failures(sif)
    others = [other for other in plan.shortenings_in([sif]) if other != Shortening("sif", sif.sif)]
    together = f", with the proposal for {listed([other.subject for other in others])}," if others else ""
    what, after = sif.measure.upper(), plan.outcomes[sif.sif].value
    if sif.sif in plan.for_sifs.margin_spent and state.verdicts[sif.sif].status != "misses":
        what, value, after = (
            f"{what} at 70% confidence",
            state.verdicts[sif.sif].value_70,
            plan.outcomes[sif.sif].value_70,
        )
    return Finding(
        kind="shorten_interval",
        subject_type="sif",
        subject=sif.sif,
        severity="high",
        message=f"Test {_in_words(changes)} to bring the {what} of {sif.sif}{together} from "
        f"{figure(value)} to {figure(after)}, against a target of {figure(sif.target)}. "
        f"{_extra_stop(state, months)}".strip(),
        evidence={
            "du_failures": du_failures,
            "together_with": as_flags(others),
            **_effects(state, plan, months, plan.outcomes),
        },
        changes=changes,
        count=du_failures,
        level=value,
        memory=_known_failures(state, changes),
    )


def _extend_group(state: PlantState, plan: Plan, group: str, months: MonthsByTag) -> Finding:
    rates, evidence, changes = state.estimates[group], state.evidence[group], as_changes(state.snapshot.tags, months)
    waits_for = plan.needed_before(state.sifs_with(months))
    left_out = {tag.tag: plan.left_out[tag.tag].words for tag in evidence.in_service if tag.tag in plan.left_out}
    concerns = [each for name in months for each in plan.extending.cautions.all_of(state.snapshot.tags[name])]
    cautions = []
    if waits_for:
        cautions.append(f"it waits for the shorter interval proposed for {listed([o.subject for o in waits_for])}")
    if left_out:
        cautions.append(f"{listed(list(left_out))} must stay, {left_out_in_words(plan, left_out)}")
    cautions += cautions_in_words(concerns)
    if questions := state.questions.open.of_tags(months):
        cautions.append(f"{counted(len(questions), 'question is', 'questions are')} open")
    caution = f" Note that {'; '.join(cautions)}." if cautions else ""
    return Finding(
        kind="extend_interval",
        subject_type="group",
        subject=group,
        severity="low",
        message=f"{failures_in_words(state, group)}: you may test {_in_words(changes)}.{caution}",
        evidence={
            **rate_facts(state, group),
            "credited_hours": evidence.credited_hours,
            "lambda_credited_upper_90": rates.extension_bound if evidence.credited_hours else None,
            "lambda_operational_70": rates.operational_70,
            "lambda_for_relaxing": rates.relaxing,
            "testing_verified": all(concern.name != TESTING_UNVERIFIED.name for concern in concerns),
            "waits_for": as_flags(waits_for),
            "left_out": left_out,
            **_effects(state, plan, months, plan.outcomes),
        },
        changes=changes,
        records=evidence.du_ids,
        count=len(evidence.awaiting),
        failures_to_undo=min(
            failures_to_undo(state, change.group, months, plan.months, plan.outcomes) for change in changes
        ),
        question_keys=state.questions.keys(questions),
    )


def _effects(state: PlantState, plan: Plan, months: MonthsByTag, outcomes: Mapping[str, Verdict]) -> Facts:
    """The tests a year that a proposal adds or saves, and what becomes of its SIFs."""
    tags = state.snapshot.tags
    return {
        "tests_a_year": round(sum(12 / new - 12 / tags[tag].current_months for tag, new in months.items()), 6),
        "sifs": [
            {
                "sif": sif.sif,
                "measure": sif.measure,
                "target": sif.target,
                "before": state.value(sif),
                "after": outcomes[sif.sif].value,
                "status_after": outcomes[sif.sif].status,
                "counts_on": as_flags(plan.shortenings_in([sif])),
            }
            for sif in sorted(state.sifs_with(months), key=lambda sif: sif.sif)
        ],
    }


def _known_failures(state: PlantState, changes: list[Change]) -> FlagMemory:
    return {"du_failure_ids": {change.group: state.evidence[change.group].du_ids for change in changes}}


def _in_words(changes: list[Change]) -> str:
    def step(change: Change) -> str:
        tags = listed(change.tags) if len(change.tags) <= 3 else counted(len(change.tags), "tag")
        every = "month" if change.proposed_months == 1 else f"{change.proposed_months:g} months"
        return f"{tags} every {every} instead of {change.current_months:.3g}"

    return listed([step(change) for change in changes])
