"""What departs from a design benchmark, worst first."""

from collections.abc import Iterator
from typing import Any

from followup.assessment.proof_tests import ProofTests
from followup.plant.flags import Finding
from followup.plant.results import Deviation, GroupResult, SifResult

_GRAVITY = {"misses": 0, "above_design": 0, "overdue": 0, "at_risk": 1, "watch": 1, "below_design": 2}

_Row = tuple[Any, str, Any, float, float | None, float, Any]


def deviations(
    groups: list[GroupResult], sifs: list[SifResult], findings: list[Finding], tests: ProofTests
) -> list[Deviation]:
    found = [
        Deviation(
            subject_type=subject_type,
            subject=subject,
            benchmark=benchmark,
            design=design,
            observed=observed,
            operational=operational,
            ratio=operational / design if design else None,
            status=status,
        )
        for subject_type, subject, benchmark, design, observed, operational, status in _rows(
            groups, sifs, findings, tests
        )
    ]
    return sorted(found, key=lambda d: (_GRAVITY[d.status], -(float("inf") if d.ratio is None else d.ratio), d.subject))


def _rows(
    groups: list[GroupResult], sifs: list[SifResult], findings: list[Finding], tests: ProofTests
) -> Iterator[_Row]:
    for g in groups:
        if g.rate_status in _GRAVITY:
            yield "group", g.group, "lambda_du", g.lambda_design, g.lambda_ml, g.lambda_operational, g.rate_status
        if g.beta_status == "above_design":
            yield "group", g.group, "beta", g.beta_design, g.beta_observed, g.beta_operational, g.beta_status
        if overdue := tests.overdue[g.group]:
            worst = max(overdue, key=lambda entry: entry.months / entry.tag.design_months)
            yield "group", g.group, "test_interval", worst.tag.design_months, worst.months, worst.months, "overdue"
    for s in sifs:
        if s.status != "meets":
            measure = "pfd" if s.demand_mode == "low" else "pfh"
            design, operational = getattr(s, f"{measure}_design"), getattr(s, f"{measure}_operational")
            yield "sif", s.sif, measure, design, None, operational, s.status
    for finding in findings:
        facts = finding.evidence
        if finding.kind == "mttr_above_design":
            mean = facts["mttr_observed_hours"]
            yield "group", finding.subject, "mttr", facts["mttr_design_hours"], mean, mean, "above_design"
        elif finding.kind == "demand_rate_above_design":
            rate = facts["demands_per_year"]
            yield "sif", finding.subject, "demand_rate", facts["design_demands_per_year"], rate, rate, "above_design"
