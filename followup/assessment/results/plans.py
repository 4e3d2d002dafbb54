"""A test plan as it is shown: its changes, its hours, and each SIF before and after."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence

from followup.assessment.evidence.plant_state import PlantState
from followup.assessment.evidence.sif_models import MonthsByTag
from followup.assessment.plan.acceptance import Acceptance
from followup.assessment.plan.cures import cures, dominant_causes
from followup.assessment.plan.interval_plan import as_changes, make_plan
from followup.assessment.plan.margin import MarginPlan, plan_with_margin
from followup.assessment.plan.relaxing import cautions_in_words
from followup.assessment.plan.solver import Progress
from followup.plant.coverage.periods import iso
from followup.plant.registers.design import SifDesign, Tag
from followup.plant.results.plans import NotLengthened, PlannedSif, TestPlan
from followup.plant.wording import counted, listed, reasons_in_words
from followup.reliability.units import meets_target


def proposed_plan(
    state: PlantState, run: int, *, use_margin: bool, turnaround: float | None, progress: Progress = lambda *_: None
) -> TestPlan:
    """A turnaround implies the margin."""
    rules, of_the_run = Acceptance(state), make_plan(state)
    left_out = {tag: f"because of {each.words}" for tag, each in of_the_run.left_out.items()}
    chosen = MarginPlan(of_the_run.months, 0.0, left_out)
    if use_margin := use_margin or bool(turnaround):
        chosen = plan_with_margin(rules, of_the_run.months, turnaround, progress)
    return shown_plan(rules, run, chosen, use_margin=use_margin, turnaround=turnaround)


def shown_plan(
    rules: Acceptance, run: int, chosen: MarginPlan, *, use_margin: bool, turnaround: float | None
) -> TestPlan:
    state, months, tags = rules.state, chosen.months, rules.tags
    in_service = [tag for tag in tags.values() if tag.in_service(state.snapshot.as_of)]
    hours_after = rules.bounds.hours_a_year(in_service, months)
    longer = [tags[tag] for tag, new in months.items() if new > tags[tag].current_months]
    by_reason: dict[str, list[str]] = defaultdict(list)
    for tag, reason in chosen.not_lengthened.items():
        by_reason[reason].append(tag)
    sifs = _planned_sifs(rules, months, with_cures=bool(turnaround))
    cautions = [*_cautions_on_evidence(rules, longer), *_cautions_on_stops(in_service, months, turnaround)]
    if not turnaround and (short := [each.sif for each in sifs if not each.holds]):
        cautions.append(f"With this plan, {counted(len(short), 'SIF does', 'SIFs do')} not hold: {listed(short)}.")
    return TestPlan(
        run=run,
        as_of=iso(state.snapshot.as_of),
        use_margin=use_margin,
        turnaround=turnaround,
        changes=as_changes(tags, months),
        hours_now=rules.bounds.hours_a_year(in_service, {}),
        hours_after=hours_after,
        gap=chosen.excess_hours / hours_after if hours_after else 0.0,
        sifs=sifs,
        objections=rules.objections(months, use_margin=use_margin, turnaround=turnaround),
        cautions=cautions,
        not_lengthened=[
            NotLengthened(reason=r, tags=sorted(t))
            for r, t in sorted(by_reason.items(), key=lambda each: -len(each[1]))
        ],
        perfect_tests=sorted(
            {tag.group for tag in longer if state.snapshot.groups[tag.group].proof_test_coverage == 1}
        ),
    )


def _cautions_on_evidence(rules: Acceptance, longer: Sequence[Tag]) -> Iterator[str]:
    state, snapshot = rules.state, rules.state.snapshot
    concerns = (each for tag in longer for each in rules.extending.cautions.all_of(tag))
    yield from (f"{words[0].upper()}{words[1:]}." for words in cautions_in_words(concerns))
    if worse := sorted({tag.group for tag in longer if state.estimates[tag.group].status == "watch"}):
        yield f"There have been more DU failures than designed in {listed(worse)}."
    sifs = state.sifs_with(tag.tag for tag in longer)
    if lacking := [sif.sif for sif in sifs if _lacks_a_final_element(state, sif)]:
        yield f"The figure of {listed(lacking)} has no final element, which may take most of the margin."
    groups = {tag.group for tag in longer} | {snapshot.tags[tag].group for sif in sifs for tag in sif.structure.tags}
    removed = Counter(each.removal["cause"] for each in snapshot.removed_failures if each.group in groups)
    for cause, count in removed.items():
        yield f"It leaves out {counted(count, 'DU failure')} whose cause, {cause}, is taken as removed."


def _cautions_on_stops(tags: Sequence[Tag], months: MonthsByTag, turnaround: float | None) -> Iterator[str]:
    stopped = [(tag, months.get(tag.tag, tag.current_months)) for tag in tags if tag.needs_shutdown]
    if shorter := [tag.tag for tag, new in stopped if new < tag.current_months and new != turnaround]:
        yield f"It takes an extra stop for each added test of {listed(shorter)}, which needs a shutdown."
    if not turnaround:
        return
    if staying := [tag.tag for tag, new in stopped if tag.current_months <= new < turnaround]:
        yield f"The turnaround does not move for {listed(staying)}: these figures count on extra stops."
    if not stopped:
        yield "No tag is marked as needing a shutdown, so the turnaround changes nothing."


def _lacks_a_final_element(state: PlantState, sif: SifDesign) -> bool:
    snapshot = state.snapshot
    classes = {snapshot.groups[snapshot.tags[tag].group].equipment_class for tag in sif.structure.tags}
    return classes <= {"transmitter", "switch", "detector", "logic_solver"}


def _planned_sifs(rules: Acceptance, months: MonthsByTag, *, with_cures: bool) -> list[PlannedSif]:
    """Those that do not hold come first, and then those nearest their target."""
    state, sifs = rules.state, rules.state.snapshot.sifs
    touched, spending = ({sif.sif for sif in state.sifs_with(tags)} for tags in (months, rules.on_margin(months)))
    figures = zip(
        state.operational.values(sifs, months),
        state.operational_70.values(sifs, months),
        state.stressed.values(sifs),
        state.stressed.values(sifs, months),
        strict=True,
    )
    planned = {
        sif.sif: PlannedSif(
            sif=sif.sif,
            measure=sif.measure,
            target=sif.target,
            required_rrf=sif.target_rrf,
            before=state.value(sif),
            after=after,
            after_70=after_70,
            margin_before=margin_before,
            margin_after=margin_after,
            spends_margin=sif.sif in spending,
            holds=margin_after < rules.ceiling(sif) if sif.sif in spending else meets_target(after_70, sif.target),
            is_touched=sif.sif in touched,
            at_risk_for=reasons_in_words("at_risk", [r for r in state.verdicts[sif.sif].reasons if r != "at_70"]),
        )
        for sif, (after, after_70, margin_before, margin_after) in zip(sifs, figures, strict=True)
    }
    for models, spends_margin in ((state.stressed, True), (state.operational_70, False)) if with_cures else ():
        short = [sif for sif in sifs if not planned[sif.sif].holds and (sif.sif in spending) == spends_margin]
        ceilings = {sif.sif: rules.ceiling(sif) if spends_margin else sif.target for sif in short}
        causes, remedies = dominant_causes(models, short, months), cures(state, models, short, months, ceilings)
        for sif in short:
            planned[sif.sif].dominated_by, planned[sif.sif].cure = causes[sif.sif], remedies[sif.sif]
    return sorted(
        planned.values(), key=lambda each: (each.holds, not each.is_touched, -each.margin_after / each.target)
    )
