"""Each SIF's result."""

from followup.assessment.evidence.plant_state import PlantState
from followup.plant.registers.design import SifDesign
from followup.plant.results.sifs import Burdens, SifBasis, SifResult, SubsystemResult, TagSchedule
from followup.reliability import achieved_sil, fault_tolerance, notes, spurious_trip_rate
from followup.reliability.units import HOURS_PER_YEAR


def sif_results(state: PlantState) -> list[SifResult]:
    return [_sif_result(state, sif) for sif in state.snapshot.sifs]


def _sif_result(state: PlantState, sif: SifDesign) -> SifResult:
    verdict = state.verdicts[sif.sif]
    model, result, demands = state.operational.model(sif), state.results[sif.sif], state.demands
    is_pfd, design = sif.measure == "pfd", state.policy.design
    tolerances = fault_tolerance(model)
    required_by_sil = design.fault_tolerance_low_demand if is_pfd else design.fault_tolerance_high_demand
    total = sum([subsystem.value for subsystem in result.subsystems]) or 1.0
    values = {
        f"{sif.measure}_design": state.design_values[sif.sif],
        f"{sif.measure}_operational": result.value,
        f"{sif.measure}_operational_70": state.results_70[sif.sif].value,
        f"{sif.measure}_as_tested": verdict.as_tested,
    }
    return SifResult(
        sif=sif.sif,
        description=sif.description,
        required_sil=sif.required_sil,
        demand_mode=sif.demand_mode,
        method=sif.method,
        target=sif.target,
        required_rrf=sif.target_rrf,
        **values,
        achieved_sil=achieved_sil(result.value, sif.measure),
        status=verdict.status,
        status_reasons=verdict.reasons,
        risk_reduction_factor=1 / result.value if is_pfd and result.value > 1e-300 else None,
        subsystems=[
            SubsystemResult(
                subsystem=vote.name,
                voting=vote.voting,
                value=part.value,
                share=part.value / total,
                method=part.method,
                fault_tolerance=tolerance,
            )
            for vote, part, tolerance in zip(sif.structure.subsystems, result.subsystems, tolerances, strict=True)
        ],
        fault_tolerance=min(tolerances),
        required_fault_tolerance=required_by_sil[sif.required_sil - 1],
        spurious_trips_per_year_predicted=spurious_trip_rate(model) * HOURS_PER_YEAR,
        spurious_trips_per_year=demands.per_year(sif, "spurious"),
        spurious_trips=demands.count(sif, "spurious"),
        demands=demands.count(sif, "real"),
        demands_per_year=demands.per_year(sif, "real"),
        design_demands_per_year=sif.design_demands_per_year,
        notes=notes(model, result) + _unused_target(sif),
    )


def sif_basis(state: PlantState, sif: SifDesign) -> SifBasis:
    schedules = [
        TagSchedule(
            tag=tag.tag,
            group=tag.group,
            design_months=tag.design_months,
            current_months=tag.current_months,
            offset_months=tag.offset_months,
        )
        for tag in map(state.snapshot.tags.__getitem__, sif.structure.tags)
    ]
    verdict, elsewhere = state.verdicts[sif.sif], state.rates_elsewhere
    burdens = Burdens.model_construct(
        repairs=verdict.added_by_repairs,
        bypasses=verdict.added_by_bypasses,
        rates_elsewhere={tag: elsewhere[tag] for tag in sif.structure.tags if tag in elsewhere},
    )
    return SifBasis.model_construct(design=sif.document(), tags=schedules, burdens=burdens)


def _unused_target(sif: SifDesign) -> list[str]:
    column, value = ("target_pfh", sif.target_pfh) if sif.measure == "pfd" else ("target_pfd", sif.target_pfd)
    return [] if value is None else [f"{column} has no part in {sif.demand_mode} demand mode."]
