"""Each group's result, with what stands behind it."""

import math
from collections import Counter
from collections.abc import Iterable

from followup.assessment.estimates import beta_above_design
from followup.assessment.proof_tests import ProofTests
from followup.assessment.proposals import Proposals
from followup.assessment.standing import Standing
from followup.plant.results import GroupBasis, GroupResult, Merit
from followup.reliability import merit


def known(value: float) -> float | None:
    return None if math.isnan(value) else value


def group_result(standing: Standing, name: str, tests: ProofTests, proposals: Proposals) -> GroupResult:
    evidence, rates = standing.evidence[name], standing.estimates[name]
    group, x, repairs = evidence.group, len(evidence.du), evidence.repair_hours
    mttr = sum(repairs.values()) / len(repairs) if repairs else None
    du, dd, safe = (
        len(records) / (evidence.hours or math.inf) for records in (evidence.du, evidence.dd, evidence.safe)
    )
    tested, failed = tests.counts[name]
    cohorts = proposals.outlooks(name)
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
        expected_failures=rates.expected,
        p_value=known(rates.p_value),
        rate_status=rates.status,
        lambda_ml=known(rates.ml),
        lambda_upper_70=known(rates.upper_70),
        lambda_upper_90=known(rates.upper_90),
        lambda_interval_90=(rates.interval_low, rates.interval_high) if evidence.hours else None,
        lambda_bayes=rates.bayes,
        lambda_bayes_70=rates.bayes_70,
        prior_conflict=rates.conflict,
        lambda_operational=rates.operational,
        lambda_operational_70=rates.operational_70,
        beta_observed=len(evidence.ccf) / x if x else None,
        beta_operational=standing.betas[name],
        beta_status="above_design" if beta_above_design(evidence) else "consistent" if x else "no_data",
        extension_blockers=list(dict.fromkeys(blocker for cohort in cohorts for blocker in cohort.blockers)),
        mttr_design_hours=group.mttr_hours,
        mttr_observed_hours=mttr,
        tests=tested,
        failed_tests=failed,
        failed_test_share=failed / tested if tested else None,
        overdue_tags=len(tests.overdue[name]),
        design_merit=Merit(**merit(group.lambda_du, group.lambda_dd, group.lambda_s, group.mttr_hours)._asdict()),
        field_merit=Merit(**merit(du, dd, safe, group.mttr_hours if mttr is None else mttr)._asdict()),
        cohorts=cohorts,
    )


def group_basis(standing: Standing, name: str, proposals: Proposals, headroom: float | None) -> GroupBasis:
    evidence, rates = standing.evidence[name], standing.estimates[name]
    records = {r.id: r for r in evidence.du + evidence.dd + evidence.safe + evidence.awaiting}.values()
    return GroupBasis(
        design=vars(evidence.group),
        covered=evidence.covered.dates(),
        stated=evidence.stated.dates(),
        prior_shape=rates.prior_shape,
        prior_rate_hours=rates.prior_rate,
        du_failure_ids=evidence.du_ids,
        failures_by_mode=_tally((record.failure_mode, record.failure_class) for record in records),
        failures_by_cause=_tally((record.cause, record.failure_class) for record in records),
        years=evidence.years(),
        left_out_of_extension=[tag.tag for tag in evidence.in_service if tag.tag in proposals.plan.left_out],
        rate_factor_to_miss=headroom,
    )


def headrooms(standing: Standing) -> dict[str, float]:
    """By group, the factor on its rate at which the first SIF that meets its target would miss, to first order."""
    found: dict[str, float] = {}
    for sif in standing.snapshot.sifs:
        spare = sif.target - standing.value(sif)
        for vote, part in zip(sif.structure.subsystems, standing.results[sif.sif].subsystems, strict=True):
            if spare > 0 and part.value > spare * 1e-4:
                for group in {standing.snapshot.tags[tag].group for tag in vote.tags()}:
                    found[group] = min(found.get(group, math.inf), 1 + spare / part.value)
    return found


def _tally(pairs: Iterable[tuple[str | None, str]]) -> dict[str, dict[str, int]]:
    found: dict[str, dict[str, int]] = {}
    for (text, failure_class), count in Counter((text or "not given", c) for text, c in pairs).most_common():
        found.setdefault(text, {})[failure_class] = count
    return found
