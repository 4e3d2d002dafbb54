"""Prior-use evidence: how each manufacturer's model has done, across the sites that the caller may see."""

from collections import defaultdict
from collections.abc import Iterable
from typing import NamedTuple

from pydantic import BaseModel

from followup.plant.matching.models import Make, ModelKeys
from followup.plant.names import key
from followup.plant.policy import RatePolicy
from followup.plant.results.groups import GroupInFull, MakeEvidence
from followup.reliability import rates
from followup.services.context import Caller, Service
from followup.services.listing import Listing
from followup.services.other_sites import load_model_keys
from followup.services.results.runs import stored_groups
from followup.store.operations import sites
from followup.store.results import runs


class ModelEvidence(BaseModel):
    """The tags of one manufacturer and model. The bounds are per hour, and null without undoubted hours.

    They take the records in review as failures, and are the worse of two: on all the hours, and on the undoubted.
    A claim of prior use should rest on the `credited_` ones, whose hours tests have closed.
    """

    manufacturer: str
    model: str
    tags: int
    exposure_hours: float
    du_failures: int
    awaiting_review: int
    doubted_hours: float
    lambda_ml: float | None
    lambda_upper_70: float | None
    lambda_upper_90: float | None
    groups: list[str]
    sites: list[str]
    credited_hours: float = 0.0
    lambda_credited_upper_70: float | None = None
    lambda_credited_upper_90: float | None = None


class _Part(NamedTuple):
    site: str
    group: str
    make: MakeEvidence


def prior_use(service: Service, caller: Caller) -> Listing[ModelEvidence]:
    """By the current run of each site."""
    with service.database.reading() as tx:
        visible = [s for s in sites.all_sites(tx) if caller.sees(s.name)]
        groups = [(s.name, g) for s in visible if (run := runs.find_run(tx, s.id)) for g in stored_groups(tx, run)]
        keys = load_model_keys(tx, service.policy)
    return Listing.of(ModelEvidence, models_of(groups, service.policy.rates, keys))


def models_of(groups: Iterable[tuple[str, GroupInFull]], policy: RatePolicy, keys: ModelKeys) -> list[ModelEvidence]:
    """Each group comes with the name of its site."""
    parts: dict[str, list[_Part]] = defaultdict(list)
    for site, group in groups:
        for make in group.makes:
            spelt = Make(key(make.manufacturer), key(make.model))
            parts[keys.of(spelt) or "\t".join(spelt)].append(_Part(site, group.group, make))
    models = [_together(of_a_model, policy) for of_a_model in parts.values()]
    return sorted(models, key=lambda model: (key(model.manufacturer), key(model.model)))


def _together(parts: list[_Part], policy: RatePolicy) -> ModelEvidence:
    makes = [part.make for part in parts]
    hours, doubted = sum(make.exposure_hours for make in makes), sum(make.doubted_hours for make in makes)
    du, awaiting = sum(make.du_failures for make in makes), sum(make.awaiting_review for make in makes)
    failures = [du + awaiting, du + awaiting - sum(make.doubted_failures for make in makes)]

    def bound(confidence: float) -> float | None:
        return (
            float(rates.upper_bound(failures, [hours, hours - doubted], confidence).max()) if hours > doubted else None
        )

    credited = sum(make.credited_hours for make in makes)

    def credited_bound(confidence: float) -> float | None:
        return float(rates.upper_bound(du + awaiting, credited, confidence)) if credited else None

    return ModelEvidence(
        manufacturer=makes[0].manufacturer,
        model=makes[0].model,
        tags=sum(make.tags for make in makes),
        exposure_hours=hours,
        du_failures=du,
        awaiting_review=awaiting,
        doubted_hours=doubted,
        lambda_ml=du / hours if hours else None,
        lambda_upper_70=bound(policy.confidence),
        lambda_upper_90=bound(policy.high_confidence),
        groups=sorted({part.group for part in parts}),
        sites=sorted({part.site for part in parts}),
        credited_hours=credited,
        lambda_credited_upper_70=credited_bound(policy.confidence),
        lambda_credited_upper_90=credited_bound(policy.high_confidence),
    )
