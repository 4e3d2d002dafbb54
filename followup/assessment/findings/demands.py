"""SIFs that are called on more often than their design assumed."""

from collections.abc import Iterator

from followup.assessment.evidence.plant_state import PlantState
from followup.plant.flags import Finding
from followup.plant.wording import counted, plain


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
