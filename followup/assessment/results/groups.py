"""Each group's result, and the basis from which it was computed."""

import math
from collections import Counter
from collections.abc import Iterable

from followup.assessment.evidence.estimates import with_more_failures
from followup.assessment.evidence.plant_state import PlantState
from followup.assessment.plan.interval_plan import Plan
from followup.assessment.results.cohorts import cohort_result
from followup.assessment.results.rate_results import rate_explanation, rate_results
from followup.assessment.results.years import years
from followup.plant.coverage.periods import day_of
from followup.plant.results.groups import NOT_GIVEN, GroupBasis, GroupResult, Merit, RemovedCause
from followup.reliability import merit


def _unless_nan(value: float) -> float | None:
    return None if math.isnan(value) else value


def group_result(state: PlantState, plan: Plan, name: str) -> GroupResult:
    evidence, rates = state.evidence[name], state.estimates[name]
    group, x, mttr = evidence.group, len(evidence.du), evidence.mean_repair_hours
    du, dd, safe = (
        len(records) / (evidence.hours or math.inf) for records in (evidence.du, evidence.dd, evidence.safe)
    )
    tested, failed = state.tests.done[name], state.tests.failed[name]
    cohorts = [cohort_result(plan, cohort) for cohort in plan.cohorts_by_group.get(name, ())]
    return GroupResult(
        group=name,
        description=group.description,
        equipment_class=group.equipment_class,
        tags=len(evidence.in_service),
        lambda_design=group.lambda_du,
        beta_design=group.beta,
        exposure_hours=evidence.hours,
        credited_hours=evidence.credited_hours,
        du_failures=x,
        dd_failures=len(evidence.dd),
        safe_failures=len(evidence.safe),
        awaiting_review=len(evidence.awaiting),
        ccf_failures=len(evidence.ccf),
        expected_failures=rates.whole.expected,
        p_value=_unless_nan(rates.whole.p_value),
        rate_status=rates.status,
        lambda_ml=_unless_nan(rates.ml),
        lambda_upper_70=_unless_nan(rates.upper_70),
        lambda_upper_90=_unless_nan(rates.upper_90),
        lambda_interval_90=(rates.whole.interval_low, rates.interval_high) if evidence.hours else None,
        lambda_bayes=rates.bayes,
        lambda_bayes_70=rates.bayes_70,
        prior_conflict=bool(rates.whole.prior_conflict),
        lambda_operational=rates.operational,
        lambda_operational_70=rates.operational_70,
        beta_observed=evidence.beta_observed,
        beta_operational=state.betas[name],
        beta_status="above_design" if evidence.beta_is_above_design else "consistent" if x else "no_data",
        extension_blockers=list(dict.fromkeys(blocker for cohort in cohorts for blocker in cohort.blockers)),
        mttr_design_hours=group.mttr_hours,
        mttr_observed_hours=mttr,
        tests=tested,
        failed_tests=failed,
        failed_test_share=failed / tested if tested else None,
        overdue_tags=len(state.tests.overdue[name]),
        design_merit=Merit(**merit(group.lambda_du, group.lambda_dd, group.lambda_s, group.mttr_hours)._asdict()),
        field_merit=Merit(**merit(du, dd, safe, group.mttr_hours if mttr is None else mttr)._asdict()),
        cohorts=cohorts,
        doubted_hours=evidence.exposure.doubted_hours,
        recent_rise=bool(rates.recent_rise),
        assumed=group.assumed,
        tested_hours=evidence.counts["tested"].hours,
    )


def group_bases(state: PlantState, plan: Plan) -> list[GroupBasis]:
    headrooms = _headrooms(state)
    return [_group_basis(state, plan, name, headrooms.get(name)) for name in state.snapshot.groups]


def _group_basis(state: PlantState, plan: Plan, name: str, headroom: float | None) -> GroupBasis:
    evidence, rates = state.evidence[name], state.estimates[name]
    records = {r.id: r for r in evidence.du + evidence.dd + evidence.safe + evidence.awaiting}.values()
    tags, removed = state.snapshot.tags, _removed_causes(state, name)
    more = sum(len(each.failure_ids) for each in removed)
    return GroupBasis(
        failures_by_model=_tally(
            (f"{tags[record.tag].manufacturer} {tags[record.tag].model}".strip(), record.failure_class)
            for record in records
        ),
        failures_by_detection=_tally((record.detection_method, record.failure_class) for record in records),
        removed_causes=removed,
        lambda_with_removed=float(with_more_failures(evidence, state.rises[name], state.policy.rates, more).operational)
        if removed
        else None,
        design=evidence.group,
        covered=evidence.covered.dates(),
        stated=evidence.stated.dates(),
        prior_shape=rates.prior_shape,
        prior_rate_hours=rates.prior_rate_hours,
        du_failure_ids=evidence.du_ids,
        failures_by_mode=_tally((record.failure_mode, record.failure_class) for record in records),
        failures_by_cause=_tally((record.cause, record.failure_class) for record in records),
        years=years(evidence, state.recent_windows[name]),
        left_out_of_extension=[tag.tag for tag in evidence.in_service if tag.tag in plan.left_out],
        rate_factor_to_miss=headroom,
        timeline=evidence.exposure.timeline(),
        uncounted_failure_ids=evidence.uncounted_ids,
        makes=evidence.makes,
        rate_results=rate_results(evidence, rates),
        rate_explanation=rate_explanation(evidence, rates),
    )


def _removed_causes(state: PlantState, group: str) -> list[RemovedCause]:
    causes: dict[tuple[object, ...], RemovedCause] = {}
    for each in state.snapshot.removed_failures:
        if each.group == group and day_of(each.detected_at) in state.evidence[group].covered:
            cause = causes.setdefault(tuple(each.removal.values()), RemovedCause(**each.removal, failure_ids=[]))
            cause.failure_ids.append(each.id)
    return list(causes.values())


def _headrooms(state: PlantState) -> dict[str, float]:
    """By group, the factor on its rate at which the first SIF that meets its target would miss, to first order."""
    factors: dict[str, float] = {}
    for sif in state.snapshot.sifs:
        spare = sif.target - state.value(sif)
        for vote, part in zip(sif.structure.subsystems, state.results[sif.sif].subsystems, strict=True):
            if spare > 0 and part.value > spare * 1e-4:
                for group in {state.snapshot.tags[tag].group for tag in vote.tags()}:
                    factors[group] = min(factors.get(group, math.inf), 1 + spare / part.value)
    return factors


def _tally(pairs: Iterable[tuple[str | None, str]]) -> dict[str, dict[str, int]]:
    """How often each text occurs with each class, the commonest first."""
    tally: dict[str, dict[str, int]] = {}
    for (text, failure_class), count in Counter((text or NOT_GIVEN, c) for text, c in pairs).most_common():
        tally.setdefault(text, {})[failure_class] = count
    return tally
