"""SIFs that miss their target or may do so, and SIFs with too little fault tolerance."""

from collections.abc import Iterator

from followup.assessment.evidence.plant_state import PlantState
from followup.assessment.findings.proposals import as_flags
from followup.assessment.plan.cures import dominant_causes
from followup.assessment.plan.interval_plan import Plan
from followup.plant.registers.design import SifDesign
from followup.plant.results.flags import Facts, Finding
from followup.plant.results.sifs import SifResult, StatusReason, SubsystemResult
from followup.plant.wording import figure, listed, percent
from followup.reliability import Result

# The other reasons for which a SIF is at risk raise flags of their own.
_CURES: dict[StatusReason, str] = {
    "at_70": "settle its records in review",
    "as_tested": "test it on time",
    "repair_time": "repair it sooner",
}


def sif_findings(state: PlantState, plan: Plan, results: list[SifResult]) -> Iterator[Finding]:
    causes = _dominant_causes(state, [sif for sif in state.snapshot.sifs if sif.sif in plan.for_sifs.incurable])
    for sif, result in zip(state.snapshot.sifs, results, strict=True):
        if result.status == "misses":
            yield _misses_target(state, plan, sif, result, causes.get(sif.sif))
        elif set(result.status_reasons) & set(_CURES):
            yield _at_risk(state, sif, result)
        if short := [s.subsystem for s in result.subsystems if s.fault_tolerance < result.required_fault_tolerance]:
            yield _fault_tolerance_short(result, short)


def _largest_part(result: SifResult, computed: Result) -> SubsystemResult:
    values = [subsystem.value for subsystem in computed.subsystems]
    return result.subsystems[values.index(max(values))]


def _target_facts(result: SifResult, largest: SubsystemResult) -> Facts:
    return {
        "target": result.target,
        "operational": result.value_operational,
        "operational_70": result.value_operational_70,
        "largest_share": largest.subsystem,
    }


def _at_risk(state: PlantState, sif: SifDesign, result: SifResult) -> Finding:
    largest, verdict = _largest_part(result, state.results_70[sif.sif]), state.verdicts[sif.sif]
    figures: dict[StatusReason, tuple[str, float]] = {
        "at_70": ("at 70% confidence", verdict.value_70),
        "as_tested": ("with its real test dates", verdict.as_tested or 0.0),
        "repair_time": ("with its real repair times", verdict.value + verdict.added_by_repairs),
    }
    failing = {reason: figures[reason] for reason in result.status_reasons if reason in figures}
    but_not = " or ".join(f"{words} ({figure(value)})" for words, value in failing.values())
    in_review = any(state.evidence[state.snapshot.tags[tag].group].awaiting for tag in sif.structure.tags)
    cures = _CURES if in_review else _CURES | {"at_70": "consider testing it more often"}
    cure = ", ".join(cures[reason] for reason in failing).capitalize()
    return Finding(
        kind="sif_at_risk",
        subject_type="sif",
        subject=sif.sif,
        severity="medium",
        message=f"{sif.sif} meets its target of {figure(sif.target)} with a {sif.measure.upper()} of "
        f"{figure(result.value_operational)}, but not {but_not}. {cure}, and watch its {largest.subsystem}.",
        evidence=_target_facts(result, largest) | {"status_reasons": result.status_reasons},
        records=[reason for reason in failing if reason != "at_70"],
        count=state.du_failures(sif),
        level=max(value for _, value in failing.values()),
    )


def _misses_target(state: PlantState, plan: Plan, sif: SifDesign, result: SifResult, cause: str | None) -> Finding:
    largest = _largest_part(result, state.results[sif.sif])
    facts = _target_facts(result, largest)
    if (at_best := plan.for_sifs.incurable.get(sif.sif)) is None:
        shortenings = plan.shortenings_in([sif])
        cure = f"Accept the shorter interval proposed for {listed([each.subject for each in shortenings])}"
        facts |= {"curable_by_testing": True, "restored_by": as_flags(shortenings)}
    elif fixed := plan.for_sifs.held_by_fixed.get(sif.sif):
        cure = (
            f"More tests of {listed(fixed)} would cure it, but the interval is fixed: lift that, or change the design"
        )
        facts |= {"curable_by_testing": False, "at_best": at_best, "interval_fixed": fixed}
    else:
        cure = f"Testing cannot cure it ({figure(at_best)} at best): change the design, where {cause} dominates"
        facts |= {"curable_by_testing": False, "at_best": at_best, "dominated_by": cause}
    return Finding(
        kind="sif_misses_target",
        subject_type="sif",
        subject=sif.sif,
        severity="high",
        message=f"{sif.sif} misses its target of {figure(sif.target)} with a {sif.measure.upper()} of "
        f"{figure(result.value_operational)}, {percent(largest.share)} of it from its {largest.subsystem}. {cure}.",
        evidence=facts,
        count=state.du_failures(sif),
        level=result.value_operational,
    )


def _fault_tolerance_short(result: SifResult, subsystems: list[str]) -> Finding:
    return Finding(
        kind="fault_tolerance_short",
        subject_type="sif",
        subject=result.sif,
        severity="medium",
        message=f"{result.sif} has a fault tolerance of {result.fault_tolerance} in {listed(subsystems)}, where "
        f"IEC 61511 asks {result.required_fault_tolerance} for SIL {result.required_sil}. Add a channel, or state the "
        "fault_tolerance inside the device.",
        evidence={"subsystems": subsystems, "required_fault_tolerance": result.required_fault_tolerance},
        records=subsystems,
    )


def _dominant_causes(state: PlantState, sifs: list[SifDesign]) -> dict[str, str]:
    """Once every tag is tested as often as the ladder allows."""
    tags, shortest = state.snapshot.tags, min(state.policy.intervals.ladder_months)
    months = {tag: min(tags[tag].current_months, shortest) for sif in sifs for tag in sif.structure.tags}
    return dominant_causes(state.operational, sifs, months)
