"""The design values of all groups, with those first that move the most PFD."""

from pydantic import BaseModel

from followup.assessment.evidence.sif_models import SifModels
from followup.assessment.evidence.verdicts import values_at_rates
from followup.plant.snapshot import Snapshot
from followup.services.context import Service, in_bulk, today
from followup.services.listing import Listing
from followup.services.snapshots import load_design


class DesignValues(BaseModel):
    """`share` is the group's part in what all groups move: the SIFs' design values over their targets, per doubling."""

    group: str
    equipment_class: str
    tags: int
    lambda_du: float
    beta: float
    test_interval_months: float
    source: str
    test_hours: float
    assumed: bool
    share: float


@in_bulk()
def list_design_values(service: Service, site_name: str) -> Listing[DesignValues]:
    with service.reading(site_name) as (tx, site):
        design = load_design(tx, site, today(), service.policy)
    moved = _moved_by_doubling(design)
    listed = [
        DesignValues(
            group=name,
            equipment_class=group.equipment_class,
            tags=len(design.tags_by_group[name]),
            lambda_du=group.lambda_du,
            beta=group.beta,
            test_interval_months=group.test_interval_months,
            source=group.source,
            test_hours=group.test_hours,
            assumed=group.assumed,
            share=moved[name] / (sum(moved.values()) or 1.0),
        )
        for name, group in design.groups.items()
    ]
    return Listing.of(DesignValues, sorted(listed, key=lambda each: (-each.share, each.group)))


def _moved_by_doubling(design: Snapshot) -> dict[str, float]:
    models, moved = SifModels(design.groups, design.tags, design.policy), {}
    as_designed = dict(zip((sif.sif for sif in design.sifs), models.values(design.sifs), strict=True))
    for name, tags in design.tags_by_group.items():
        doubled = {tag.tag: 2 * design.groups[name].lambda_du for tag in tags}
        values = values_at_rates(models, doubled, sifs := design.sifs_with(doubled), {})
        moved[name] = sum((values[sif.sif] - as_designed[sif.sif]) / sif.target for sif in sifs)
    return moved
