"""How a group or SIF has fared: year by year from the records, and run by run."""

from typing import Literal

import numpy as np
import orjson
from pydantic import BaseModel

from followup.assessment.evidence.estimates import Counts, estimate
from followup.assessment.evidence.sif_models import GroupRate
from followup.assessment.evidence.verdicts import Verdict
from followup.errors import Refused
from followup.plant.policy import Policy
from followup.plant.results.groups import BasisName, Count, GroupInFull
from followup.reliability import operational_beta
from followup.services.context import Service
from followup.services.listing import Listing
from followup.services.results.run_models import RunModels
from followup.services.results.runs import about, policy_of, reading_run, stored_group
from followup.store.results import runs
from followup.store.results.runs import PastResult


class HistoryPoint(BaseModel):
    """A group or SIF on one date.

    With the source `records` it is what today's records and design give for the end of a past year. With the source
    `run` it is what that run said.
    """

    as_of: str
    source: Literal["records", "run"]
    run: int | None = None
    status: str
    exposure_hours: float | None = None
    du_failures: int | None = None
    lambda_ml: float | None = None
    lambda_upper_70: float | None = None
    lambda_operational: float | None = None
    lambda_operational_70: float | None = None
    beta_operational: float | None = None
    pfd_operational: float | None = None
    pfd_operational_70: float | None = None
    pfh_operational: float | None = None
    pfh_operational_70: float | None = None
    awaiting_review: int | None = None
    doubted_hours: float | None = None


def history(
    service: Service, site_name: str, group: str | None, sif: str | None, run_id: int | None = None
) -> Listing[HistoryPoint]:
    if bool(group) == bool(sif):
        raise Refused("Name either a group or a sif.")
    with reading_run(service, site_name, run_id) as (tx, site, run):
        if group:
            stored = stored_group(tx, run, group)
            points = _group_points(stored, [year.until for year in stored.years], policy_of(service, run))
        else:
            points = _sif_points(RunModels(service, tx, run, sif))
        past = runs.through_runs(tx, site.id, "groups" if group else "sifs", group or sif or "")
    points += [_run_point(result) for result in past if result.as_of <= run.as_of]
    by_date = {point.as_of: point for point in points}  # a run outranks the records, and a later run an earlier one
    return Listing.of(HistoryPoint, (by_date[day] for day in sorted(by_date)), about=about(run, site))


def _run_point(past: PastResult) -> HistoryPoint:
    result = orjson.loads(past.summary)
    status = result.get("status") or result["rate_status"]
    return HistoryPoint(**result | {"as_of": past.as_of, "source": "run", "run": past.run_id, "status": status})


def _group_points(group: GroupInFull, days: list[str], policy: Policy) -> list[HistoryPoint]:
    """The group at the end of the year of each day."""
    years_by_then = [[year for year in group.years if year.until[:4] <= day[:4]] for day in days]
    hours = [sum(year.exposure_hours for year in years) for years in years_by_then]
    failures = np.array([sum(year.du_failures for year in years) for years in years_by_then], dtype=int)

    def by_then(field: str) -> list[float]:
        return [(getattr(years[-1], field) or 0) if years else 0 for years in years_by_then]

    awaiting, doubted_hours = by_then("total_awaiting_review"), by_then("total_doubted_hours")
    undoubted = Counts(
        hours=np.maximum(np.subtract(hours, doubted_hours), 0),
        du_failures=failures - by_then("total_doubted_du_failures"),
        awaiting_review=np.subtract(awaiting, by_then("total_doubted_awaiting_review")),
    )
    counts: dict[BasisName, Counts] = {"all": Counts(hours, failures, awaiting), "undoubted": undoubted}
    if group.rate_results:  # a run of an earlier release knew no tested hours
        tested = [years[-1].total_tested if years else None for years in years_by_then]
        counts["tested"] = Counts.of([count or Count(hours=0, du_failures=0) for count in tested])
    estimates = estimate(
        counts,
        design=group.lambda_design,
        conservative=group.design.lambda_du_conservative,
        credited_hours=by_then("total_credited_hours"),
        policy=policy.rates,
        lambda_recent=by_then("lambda_recent"),
        lambda_recent_70=by_then("lambda_recent_70"),
    )
    ccf_failures = by_then("total_ccf_failures")
    betas = operational_beta(group.beta_design, ccf_failures, failures, policy.rates.beta_prior_failures)
    return [
        HistoryPoint(
            as_of=days[n],
            source="records",
            status=rates.status,
            exposure_hours=hours[n],
            du_failures=int(failures[n]),
            lambda_ml=rates.ml if hours[n] else None,
            lambda_upper_70=rates.upper_70 if hours[n] else None,
            lambda_operational=rates.operational,
            lambda_operational_70=rates.operational_70,
            beta_operational=float(betas[n]),
            awaiting_review=int(awaiting[n]),
            doubted_hours=doubted_hours[n],
        )
        for n, rates in enumerate(estimates.by_group())
    ]


def _sif_points(models: RunModels) -> list[HistoryPoint]:
    (design,) = models.designs
    year_ends = sorted({year.until for group in models.groups.values() for year in group.years})
    days = list({day[:4]: day for day in year_ends}.values())
    by_group = {name: _group_points(group, days, models.policy) for name, group in models.groups.items()}

    def value_with(index: int, rate_field: str) -> float:
        then = {name: points[index] for name, points in by_group.items()}
        rates = {
            name: GroupRate(getattr(point, rate_field), point.beta_operational or 0.0) for name, point in then.items()
        }
        return models.with_rates(rates).values([design])[0]

    points = []
    for index, day in enumerate(days):
        value, value_70 = value_with(index, "lambda_operational"), value_with(index, "lambda_operational_70")
        values = {f"{design.measure}_operational": value, f"{design.measure}_operational_70": value_70}
        points.append(
            HistoryPoint(as_of=day, source="records", status=Verdict(design.target, value, value_70).status, **values)
        )
    return points
