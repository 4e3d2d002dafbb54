"""A SIF in depth: its shares, cut sets, curve and uncertainty."""

from typing import Any, Literal

from pydantic import BaseModel

from followup import reliability
from followup.plant.registers import Document
from followup.plant.results import SifResult
from followup.services.context import Service
from followup.services.results import about, reading_run
from followup.services.run_models import RunModels


class Share(BaseModel):
    name: str
    share: float
    independent: float
    common_cause: float
    repair: float
    untested: float


class CutSet(BaseModel):
    subsystem: str
    tags: list[str]
    cause: Literal["independent", "common_cause", "p_tif"]
    share: float


class Curve(BaseModel):
    hours: list[float]
    values: list[float]


class Uncertainty(BaseModel):
    """The posteriors leave out the records in review, of which the SIF's groups have `awaiting_review`."""

    awaiting_review: int
    probability_of_meeting_target: float
    interval_90: tuple[float, float]
    median: float


class SifTag(BaseModel):
    tag: str
    group: str
    design_months: float
    current_months: float
    offset_months: float
    lambda_operational: float
    beta_operational: float


class SifDetail(SifResult):
    run: int
    as_of: str
    data_changed: bool
    design: dict[str, Any]
    tags: list[SifTag]
    subsystem_shares: list[Share]
    group_shares: list[Share]
    cut_sets: list[CutSet]
    cut_sets_complete: bool
    curve: Curve
    uncertainty: Uncertainty | None


def get_sif(
    service: Service, site_name: str, name: str, run_id: int | None = None, *, uncertainty: bool = False, seed: int = 0
) -> Document:
    with reading_run(service, site_name, run_id) as (tx, site, run):
        models = RunModels(service, tx, run, name)
    design = models.designs[0]
    model = models.basis(models.rates("operational")).model(design)
    tags = [models.tags[tag] for tag in design.structure.tags]
    groups = [tag.group for tag in tags]
    shares, cuts = reliability.breakdown(model, groups), reliability.minimal_cut_sets(model)
    hours, values = reliability.curve(model)
    beliefs = {group: belief(models.groups[group]) for group in groups}
    by_subsystem = zip((vote.name for vote in design.structure.subsystems), shares.subsystems, strict=True)
    detail = {
        "design": design.document(),
        "tags": [
            tag._asdict() | {"lambda_operational": device.lambda_du, "beta_operational": device.beta}
            for tag, device in zip(tags, model.devices, strict=True)
        ],
        "subsystem_shares": [{"name": name, "share": sum(parts)} | parts._asdict() for name, parts in by_subsystem],
        "group_shares": [
            {"name": name, "share": sum(parts)} | parts._asdict() for name, parts in shares.groups.items()
        ],
        "cut_sets": [cut._asdict() for cut in cuts.sets],
        "cut_sets_complete": cuts.complete,
        "curve": {"hours": hours.tolist(), "values": values.tolist()},
        "uncertainty": reliability.uncertainty(model, groups, beliefs, design.target, seed=seed)._asdict()
        | {"awaiting_review": sum(models.groups[group]["awaiting_review"] for group in beliefs)}
        if uncertainty
        else None,
    }
    return SifDetail.model_validate(models.results[0] | about(run, site) | detail).model_dump()


def belief(group: Document) -> reliability.Gamma:
    """The posterior; under a prior conflict the data alone, as the Gamma whose quantiles are the χ² bounds."""
    if group["prior_conflict"]:
        return reliability.Gamma(group["du_failures"] + 1, group["exposure_hours"])
    prior = reliability.Gamma(group["prior_shape"], group["prior_rate_hours"])
    return prior.updated(group["du_failures"], group["exposure_hours"])
