"""What departs from a design benchmark, worst first."""

import math
from collections.abc import Iterator
from functools import partial
from typing import Literal

from followup.assessment.evidence.plant_state import PlantState
from followup.plant.results.groups import GroupResult
from followup.plant.results.sifs import SifResult
from followup.plant.results.site import Benchmark, Deviation, DeviationStatus

_GRAVITY = {"misses": 0, "above_design": 0, "overdue": 0, "at_risk": 1, "watch": 1, "below_design": 2}


def deviations(state: PlantState, groups: list[GroupResult], sifs: list[SifResult]) -> list[Deviation]:
    unsorted = [*_of_groups(state, groups), *_of_sifs(state, sifs)]
    return sorted(unsorted, key=lambda d: (_GRAVITY[d.status], -(math.inf if d.ratio is None else d.ratio), d.subject))


def _of_groups(state: PlantState, groups: list[GroupResult]) -> Iterator[Deviation]:
    for group in groups:
        deviation = partial(_deviation, "group", group.group, group=group)
        if group.rate_status != "no_data" and group.rate_status != "consistent":
            yield deviation(
                "lambda_du",
                group.rate_status,
                design=group.lambda_design,
                observed=group.lambda_ml,
                operational=group.lambda_operational,
            )
        if group.beta_status == "above_design":
            yield deviation(
                "beta",
                group.beta_status,
                design=group.beta_design,
                observed=group.beta_observed,
                operational=group.beta_operational,
            )
        if overdue := state.tests.overdue[group.group]:
            worst = max(overdue, key=lambda entry: entry.months / entry.design_months)
            months = worst.months
            yield deviation("test_interval", "overdue", design=worst.design_months, observed=months, operational=months)
        if hours := state.slow_repair_hours.get(group.group):
            yield deviation("mttr", "above_design", design=group.mttr_design_hours, observed=hours, operational=hours)


def _of_sifs(state: PlantState, sifs: list[SifResult]) -> Iterator[Deviation]:
    for design, sif in zip(state.snapshot.sifs, sifs, strict=True):
        deviation = partial(_deviation, "sif", sif.sif)
        if sif.status != "meets":
            yield deviation(
                sif.measure, sif.status, design=sif.value_design, observed=None, operational=sif.value_operational
            )
        if (rate := sif.demands_per_year) and (exceeded := state.demands.exceeded_limits(design)):
            yield deviation("demand_rate", "above_design", design=exceeded[0], observed=rate, operational=rate)


def _deviation(
    subject_type: Literal["group", "sif"],
    subject: str,
    benchmark: Benchmark,
    status: DeviationStatus,
    *,
    design: float,
    observed: float | None,
    operational: float,
    group: GroupResult | None = None,
) -> Deviation:
    return Deviation(
        subject_type=subject_type,
        subject=subject,
        benchmark=benchmark,
        design=design,
        observed=observed,
        operational=operational,
        ratio=operational / design if design else None,
        status=status,
        awaiting_review=group.awaiting_review if group else None,
        doubted_hours=group.doubted_hours if group else None,
    )
