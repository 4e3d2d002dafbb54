"""A SIF in depth: its shares, cut sets, curve and uncertainty."""

from typing import Annotated, Literal

from pydantic import BaseModel

from followup import reliability
from followup.assessment.evidence.headroom import rate_at_target
from followup.plant.registers.documents import SifDocument
from followup.plant.results.design_object import DESIGN_OBJECT
from followup.plant.results.groups import GroupInFull
from followup.plant.results.sifs import SifResult
from followup.reliability.shares import Shares
from followup.services.context import Service
from followup.services.results.run_models import RunModels
from followup.services.results.runs import about, reading_run


class Share(BaseModel):
    """The part of a SIF's value that one subsystem or group accounts for, and what that part is made of."""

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


class Headroom(BaseModel):
    """The DU rate of one group at which the SIF would just miss its target, and the MTBF that goes with it.

    The rate is 0 where the SIF misses whatever this group does, and null where this group alone cannot make it miss.
    """

    group: str
    lambda_operational: float
    lambda_at_target: float | None
    mtbf_at_target_hours: float | None
    factor: float | None  # on the operational rate


class SifDetail(SifResult):
    run: int
    as_of: str
    data_changed: bool
    design: Annotated[SifDocument, DESIGN_OBJECT]
    tags: list[SifTag]
    subsystem_shares: list[Share]
    group_shares: list[Share]
    cut_sets: list[CutSet]
    cut_sets_complete: bool
    curve: Curve
    uncertainty: Uncertainty | None
    headroom: list[Headroom]


def get_sif(
    service: Service, site_name: str, name: str, run_id: int | None = None, *, uncertainty: bool = False, seed: int = 0
) -> SifDetail:
    with reading_run(service, site_name, run_id) as (tx, site, run):
        models = RunModels(service, tx, run, name)
    (design,), (stored,) = models.designs, models.results
    model = models.with_rates(models.rates("operational")).model(design)
    groups = [schedule.group for schedule in stored.tags]
    shares, cuts = reliability.breakdown(model, groups), reliability.minimal_cut_sets(model)
    hours, values = reliability.curve(model)
    chance = None
    if uncertainty:
        beliefs = {group: _belief(models.groups[group]) for group in groups}
        chance = Uncertainty(
            **reliability.uncertainty(model, groups, beliefs, design.target, seed=seed)._asdict(),
            awaiting_review=sum(models.groups[group].awaiting_review for group in beliefs),
        )
    return SifDetail(
        **{name: getattr(stored, name) for name in SifResult.model_fields},
        run=run.id,
        as_of=run.as_of,
        data_changed=about(run, site)["data_changed"],
        design=stored.design,
        tags=[
            SifTag(**schedule._asdict(), lambda_operational=device.lambda_du, beta_operational=device.beta)
            for schedule, device in zip(stored.tags, model.devices, strict=True)
        ],
        subsystem_shares=list(map(_share, (vote.name for vote in design.structure.subsystems), shares.subsystems)),
        group_shares=[_share(group, parts) for group, parts in shares.groups.items()],
        cut_sets=[CutSet(**cut._asdict()) for cut in cuts.sets],
        cut_sets_complete=cuts.complete,
        curve=Curve(hours=hours.tolist(), values=values.tolist()),
        uncertainty=chance,
        headroom=[
            _headroom(models.groups[group], rate_at_target(model, groups, group, design.target))
            for group in dict.fromkeys(groups)
        ],
    )


def _headroom(group: GroupInFull, rate: float | None) -> Headroom:
    return Headroom(
        group=group.group,
        lambda_operational=group.lambda_operational,
        lambda_at_target=rate,
        mtbf_at_target_hours=1 / rate if rate else None,
        factor=None if rate is None else rate / group.lambda_operational,
    )


def _share(name: str, parts: Shares) -> Share:
    return Share(name=name, share=sum(parts), **parts._asdict())


def _belief(group: GroupInFull) -> reliability.Gamma:
    """The posterior on the hours whose result holds.

    Under a prior conflict it is the data alone, as the Gamma whose quantiles are the χ² bounds.
    """
    holding = next((result for result in group.rate_results if result.holds), None)
    count = holding or group.counts["all"]
    if (holding or group).prior_conflict:
        return reliability.Gamma(count.du_failures + 1, count.hours)
    return reliability.Gamma(group.prior_shape, group.prior_rate_hours).updated(count.du_failures, count.hours)
