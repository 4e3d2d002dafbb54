"""How a group or SIF has fared: year by year from the records, and run by run."""

from typing import Literal

import numpy as np
import orjson
from pydantic import BaseModel

from followup.assessment.estimates import estimate
from followup.assessment.sif_models import Rate, status_of
from followup.errors import Refused
from followup.plant.policy import Policy
from followup.plant.registers import Document
from followup.reliability import operational_beta
from followup.services.context import Service
from followup.services.listing import Listing
from followup.services.results import about, policy_of, reading_run, result_of
from followup.services.run_models import RunModels
from followup.store import runs


class HistoryPoint(BaseModel):
    """From `records`: what today's records and design give for the end of a past year. From a `run`: what it said."""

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


def history(service: Service, site_name: str, group: str | None, sif: str | None, run_id: int | None = None) -> Listing:
    if bool(group) == bool(sif):
        raise Refused("Name either a group or a sif.")
    with reading_run(service, site_name, run_id) as (tx, site, run):
        if group:
            summary, basis = result_of(tx, run, "groups", group)
            points = _group_points(summary | basis, [year["until"] for year in basis["years"]], policy_of(service, run))
        else:
            points = _sif_points(RunModels(service, tx, run, sif))
        stored = runs.through_runs(tx, site.id, "groups" if group else "sifs", group or sif or "")
    by_date = {point["as_of"]: point | {"source": "records"} for point in points}
    for number, as_of, text in stored:
        if as_of <= run.as_of:
            said = orjson.loads(text)
            by_date[as_of] = said | {
                "as_of": as_of,
                "source": "run",
                "run": number,
                "status": said.get("status") or said["rate_status"],
            }
    return Listing.of((HistoryPoint(**by_date[day]).model_dump() for day in sorted(by_date)), about=about(run, site))


def _group_points(group: Document, days: list[str], policy: Policy) -> list[Document]:
    def totals(field: str) -> list[float]:
        """A yearly field summed up to each day, or a running total as it stood then."""
        values = [[year[field] for year in group["years"] if year["until"][:4] <= day[:4]] for day in days]
        return [(each or [0])[-1] if field.startswith("total_") else sum(each) for each in values]

    hours, x = totals("exposure_hours"), np.array(totals("du_failures"), dtype=int)
    conservative, doubtful = group["design"]["lambda_du_conservative"], totals("total_awaiting_review")
    rates = estimate(
        group["lambda_design"], conservative, x, doubtful, hours, totals("total_credited_hours"), policy.rates
    )
    betas = operational_beta(group["beta_design"], totals("total_ccf_failures"), x, policy.rates.beta_prior_failures)
    return [
        {
            "as_of": day,
            "status": r.status,
            "exposure_hours": exposure,
            "du_failures": r.failures,
            "lambda_ml": r.ml if exposure else None,
            "lambda_upper_70": r.upper_70 if exposure else None,
            "lambda_operational": r.operational,
            "lambda_operational_70": r.operational_70,
            "beta_operational": beta,
        }
        for day, exposure, r, beta in zip(days, hours, rates.each(), betas.tolist(), strict=True)
    ]


def _sif_points(models: RunModels) -> list[Document]:
    design = models.designs[0]
    ends = sorted({year["until"] for group in models.groups.values() for year in group["years"]})
    days = list({day[:4]: day for day in ends}.values())
    by_group = {name: _group_points(group, days, models.policy) for name, group in models.groups.items()}
    points = []
    for index, day in enumerate(days):
        value, high = (
            models.basis({g: Rate(p[index][rate], p[index]["beta_operational"]) for g, p in by_group.items()}).values(
                [design]
            )[0]
            for rate in ("lambda_operational", "lambda_operational_70")
        )
        values = {f"{design.measure}_operational": value, f"{design.measure}_operational_70": high}
        points.append({"as_of": day, "status": status_of(design.target, value, high)} | values)
    return points
