"""SIFs that failed a demand, or are called on more often than their design assumed."""

from collections.abc import Iterator

from followup.assessment.evidence.plant_state import PlantState
from followup.plant.results.flags import Finding
from followup.plant.wording import counted, listed, plain


def failed_demand(state: PlantState) -> Iterator[Finding]:
    for sif in state.snapshot.sifs:
        if failed := state.demands.failed.get(sif.sif):
            ids = sorted({failure_id for demand in failed for failure_id in demand.undecided_ids})
            when = listed([f"{demand.at[:10]} ({demand.record_id})" for demand in failed])
            cure = "Review its records, and class the tag that failed."
            if not ids:
                cure = "No record from that day on is classed as dangerous: class one so, or reject this flag."
            yield Finding(
                kind="failed_demand",
                subject_type="sif",
                subject=sif.sif,
                severity="critical",
                message=f"{sif.sif} failed a real demand on {when}, and nobody has decided what failed. {cure}",
                evidence={"demand_records": [demand.record_id for demand in failed], "failure_ids": ids},
                records=[demand.name for demand in failed],
                memory={"failed_demands": [demand.name for demand in failed if not demand.undecided_ids]},
            )


def demand_rate_above_design(state: PlantState) -> Iterator[Finding]:
    demands = state.demands
    for sif in state.snapshot.sifs:
        if exceeded := demands.exceeded_limits(sif):
            count, rate = demands.count(sif, "real"), demands.per_year(sif, "real")
            is_high_demand = demands.low_demand_limit(sif) in exceeded
            cure = "judge it as a high-demand function" if is_high_demand else "revisit its risk assessment"
            yield Finding(
                kind="demand_rate_above_design",
                subject_type="sif",
                subject=sif.sif,
                severity="high",
                message=f"{sif.sif} had {counted(count, 'real demand')}, or {plain(rate)} a year, where its design "
                f"allows {plain(exceeded[0])}. Find what causes them, or {cure}.",
                evidence={
                    "demands_per_year": rate,
                    "design_demands_per_year": exceeded[0],
                    "demand_records": sorted(demands.record_ids(sif, "real")),
                },
                count=count,
            )
