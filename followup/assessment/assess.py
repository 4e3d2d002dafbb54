"""One whole assessment, from the snapshot to the results."""

from dataclasses import dataclass

from followup.assessment.evidence.plant_state import PlantState
from followup.assessment.findings import (
    bypasses,
    cases,
    common_cause,
    data_quality,
    deferrals,
    demands,
    doubts,
    impairment,
    maintenance,
    other_sites,
    patterns,
    proposals,
    rates,
    sif_targets,
    unmatched,
    upgrade,
)
from followup.assessment.plan.deferrals import Judge
from followup.assessment.plan.interval_plan import Plan, make_plan
from followup.assessment.results.deviations import deviations
from followup.assessment.results.groups import group_bases, group_result
from followup.assessment.results.sifs import sif_basis, sif_results
from followup.plant.results.flags import Finding
from followup.plant.results.groups import GroupBasis, GroupResult
from followup.plant.results.sifs import SifBasis, SifResult
from followup.plant.results.site import Deviation
from followup.plant.snapshot import Snapshot

# The checks that need only the evidence. The others need the plan too.
CHECKS = (
    rates.rate_above_design,
    rates.groups_together,
    other_sites.model_fails_elsewhere,
    rates.beta_above_design,
    rates.optimistic_design_rate,
    patterns.rising_trend,
    patterns.repeat_offender,
    patterns.mixed_population,
    common_cause.possible_ccf,
    maintenance.mttr_above_design,
    maintenance.past_useful_life,
    maintenance.degrading,
    maintenance.test_overdue,
    demands.failed_demand,
    demands.demand_rate_above_design,
    impairment.sif_impaired,
    bypasses.bypass_excessive,
    doubts.doubted_hours,
    data_quality.stale_data,
    data_quality.review_backlog,
    data_quality.unsettled_imports,
    data_quality.misdated_records,
    data_quality.mixed_sites,
    data_quality.retired_tags,
    data_quality.part_removed,
    data_quality.unlike_the_design_report,
    unmatched.unmatched_records,
)


@dataclass
class Assessment:
    state: PlantState
    plan: Plan
    groups: list[GroupResult]
    group_bases: list[GroupBasis]
    sifs: list[SifResult]
    sif_bases: list[SifBasis]
    deviations: list[Deviation]
    findings: list[Finding]  # worst first


def assess(snapshot: Snapshot) -> Assessment:
    state = PlantState(snapshot)
    findings = [finding for check in CHECKS for finding in check(state)]
    findings += state.questions.findings.values()
    plan = make_plan(state)
    undermined = list(deferrals.deferral_undermined(Judge(state))) if state.tests.deferrals else []
    findings += [*undermined, *upgrade.came_to_light(state, undermined)]
    groups = [group_result(state, plan, name) for name in snapshot.groups]
    sifs = sif_results(state)
    findings += [*proposals.interval_proposals(state, plan), *sif_targets.sif_findings(state, plan, sifs)]
    return Assessment(
        state=state,
        plan=plan,
        groups=groups,
        group_bases=group_bases(state, plan),
        sifs=sifs,
        sif_bases=[sif_basis(state, sif) for sif in snapshot.sifs],
        deviations=deviations(state, groups, sifs),
        findings=sorted(cases.with_cases(state, findings), key=lambda finding: (finding.rank, finding.key)),
    )


def judge_of(snapshot: Snapshot) -> Judge:
    """All that is needed to say how long tests may wait, without the rest of an assessment."""
    return Judge(PlantState(snapshot))
