"""Each SIF's result, and the findings on its target and architecture."""

from collections.abc import Iterator

from followup.assessment.demands import Demands
from followup.assessment.proposals import Proposals
from followup.assessment.standing import Standing
from followup.plant.flags import Finding
from followup.plant.registers import SifDesign
from followup.plant.results import SifResult
from followup.plant.wording import figure, listed, percent
from followup.reliability import achieved_sil, fault_tolerance, notes, spurious_trip_rate
from followup.reliability.shares import causes_by_subsystem
from followup.reliability.units import HOURS_PER_YEAR

_CAUSES = ("independent failure", "common cause", "repair time", "what no proof test covers")


def sif_result(standing: Standing, sif: SifDesign, demands: Demands, as_tested: float | None) -> SifResult:
    model, result, measure = standing.operational.model(sif), standing.results[sif.sif], sif.measure
    tolerances, design = fault_tolerance(model), standing.policy.design
    required = design.fault_tolerance_low_demand if measure == "pfd" else design.fault_tolerance_high_demand
    total = sum([subsystem.value for subsystem in result.subsystems]) or 1.0
    unused = "target_pfh" if measure == "pfd" else "target_pfd"
    return SifResult.model_validate(
        {
            "sif": sif.sif,
            "description": sif.description,
            "required_sil": sif.required_sil,
            "demand_mode": sif.demand_mode,
            "method": sif.method,
            "target": sif.target,
            f"{measure}_design": standing.design_values[sif.sif],
            f"{measure}_operational": result.value,
            f"{measure}_operational_70": standing.results_70[sif.sif].value,
            f"{measure}_as_tested": as_tested,
            "achieved_sil": achieved_sil(result.value, measure),
            "status": standing.status(sif),
            "risk_reduction_factor": 1 / result.value if measure == "pfd" and result.value > 1e-300 else None,
            "subsystems": [
                {
                    "subsystem": vote.name,
                    "voting": vote.voting,
                    "value": subsystem.value,
                    "share": subsystem.value / total,
                    "method": subsystem.method,
                    "fault_tolerance": tolerance,
                }
                for vote, subsystem, tolerance in zip(
                    sif.structure.subsystems, result.subsystems, tolerances, strict=True
                )
            ],
            "fault_tolerance": min(tolerances),
            "required_fault_tolerance": required[sif.required_sil - 1],
            "spurious_trips_per_year_predicted": spurious_trip_rate(model) * HOURS_PER_YEAR,
            "spurious_trips_per_year": demands.per_year(sif, "spurious"),
            "spurious_trips": demands.count(sif, "spurious"),
            "demands": demands.count(sif, "real"),
            "demands_per_year": demands.per_year(sif, "real"),
            "design_demands_per_year": sif.design_demands_per_year,
            "notes": notes(model, result)
            + [f"{unused} has no part in {sif.demand_mode} demand mode."] * (getattr(sif, unused) is not None),
        }
    )


def sif_findings(standing: Standing, results: list[SifResult], proposals: Proposals) -> Iterator[Finding]:
    causes = _dominant_causes(
        standing, [s for s in standing.snapshot.sifs if s.sif in proposals.plan.restored.incurable]
    )
    for sif, result in zip(standing.snapshot.sifs, results, strict=True):
        if result.status != "meets":
            yield _off_target(standing, sif, result, proposals, causes.get(sif.sif))
        if short := [s.subsystem for s in result.subsystems if s.fault_tolerance < result.required_fault_tolerance]:
            message = (
                f"{sif.sif} has a fault tolerance of {result.fault_tolerance} in {listed(short)}, where IEC 61511 asks "
                f"{result.required_fault_tolerance} for SIL {sif.required_sil}. Add a channel, or state the "
                "fault_tolerance inside the device."
            )
            facts = {"subsystems": short, "required_fault_tolerance": result.required_fault_tolerance}
            yield Finding("fault_tolerance_short", "sif", sif.sif, "medium", message, facts, records=list(short))


def _off_target(
    standing: Standing, sif: SifDesign, result: SifResult, proposals: Proposals, cause: str | None
) -> Finding:
    value, high, measure = standing.value(sif), standing.results_70[sif.sif].value, sif.measure.upper()
    parts = (standing.results_70 if result.status == "at_risk" else standing.results)[sif.sif].subsystems
    largest = result.subsystems[max(range(len(parts)), key=lambda n: parts[n].value)]
    facts = {"target": sif.target, "operational": value, "operational_70": high, "largest_share": largest.subsystem}
    failures = standing.du_failures(sif)
    if result.status == "at_risk":
        message = (
            f"{sif.sif} meets its target of {figure(sif.target)} with a {measure} of {figure(value)}, but not at 70% "
            f"confidence ({figure(high)}). Settle any records in review, and watch its {largest.subsystem}."
        )
        return Finding("sif_at_risk", "sif", sif.sif, "medium", message, facts, count=failures, level=high)
    floor = proposals.plan.restored.incurable.get(sif.sif)
    if floor is None:
        helpers = proposals.shortenings_in([sif])
        cure = f"Accept the shorter interval proposed for {listed([helper['subject'] for helper in helpers])}"
        more = {"curable_by_testing": True, "restored_by": helpers}
    else:
        cure = f"Testing cannot cure it ({figure(floor)} at best): change the design, where {cause} dominates"
        more = {"curable_by_testing": False, "at_best": floor, "dominated_by": cause}
    message = (
        f"{sif.sif} misses its target of {figure(sif.target)} with a {measure} of {figure(value)}, "
        f"{percent(largest.share)} of it from its {largest.subsystem}. {cure}."
    )
    return Finding("sif_misses_target", "sif", sif.sif, "high", message, facts | more, count=failures, level=value)


def _dominant_causes(standing: Standing, sifs: list[SifDesign]) -> dict[str, str]:
    """The largest part of each SIF's value once every tag is tested as often as the ladder allows."""
    tags, shortest = standing.snapshot.tags, min(standing.policy.intervals.ladder_months)
    months = {tag: min(tags[tag].current_months, shortest) for sif in sifs for tag in sif.structure.tags}
    found = {}
    for sif, parts in zip(
        sifs, causes_by_subsystem([standing.operational.model(s, months) for s in sifs]), strict=True
    ):
        position, cause = divmod(int(parts.argmax()), len(_CAUSES))
        found[sif.sif] = f"{_CAUSES[cause]} in its {sif.structure.subsystems[position].name}"
    return found
