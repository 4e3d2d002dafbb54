"""Groups of one name, compared across the sites that the caller may see."""

from collections import defaultdict

import numpy as np
from pydantic import BaseModel

from followup.plant.names import key
from followup.plant.results.groups import GroupResult
from followup.reliability import fit_gamma, pearson_homogeneity
from followup.services.context import Caller, Service
from followup.services.listing import Listing
from followup.store.engine.sql import EVERYTHING
from followup.store.operations import sites
from followup.store.results import runs


class FleetSite(BaseModel):
    site: str
    run: int
    du_failures: int
    exposure_hours: float
    lambda_design: float
    lambda_ml: float
    lambda_operational: float
    lambda_interval_90: tuple[float, float]


class SuggestedPrior(BaseModel):
    """The Gamma fitted across the sites, and the two register values that would give it. It is never applied."""

    shape: float
    rate_hours: float
    lambda_du: float
    lambda_du_conservative: float


class FleetGroup(BaseModel):
    group: str
    sites: list[FleetSite]
    du_failures: int
    exposure_hours: float
    lambda_pooled: float
    pearson_statistic: float | None
    p_value: float | None
    sites_differ: bool
    suggested_prior: SuggestedPrior | None


def fleet(service: Service, caller: Caller, group: str | None = None) -> Listing[FleetGroup]:
    members: dict[str, list[FleetSite]] = defaultdict(list)
    names: dict[str, str] = {}
    with service.database.reading() as tx:
        for site in sites.all_sites(tx):
            if caller.sees(site.name) and (run := runs.find_run(tx, site.id)):
                for text in runs.summaries(tx, run.groups_set, runs.Filter(name=group), EVERYTHING).items:
                    if (result := GroupResult.model_validate_json(text)).exposure_hours:
                        names.setdefault(key(result.group), result.group)
                        members[key(result.group)].append(FleetSite(**dict(result), site=site.name, run=run.id))
    level = service.policy.rates.significance
    return Listing.of(FleetGroup, (_compared(names[each], members[each], level) for each in sorted(members)))


def _compared(group: str, members: list[FleetSite], level: float) -> FleetGroup:
    failures, hours = [member.du_failures for member in members], [member.exposure_hours for member in members]
    test = pearson_homogeneity(failures, hours) if len(members) > 1 else None
    prior = None
    if fitted := fit_gamma(failures, hours):
        shape, rate = float(np.asarray(fitted.shape)), float(np.asarray(fitted.rate))
        prior = SuggestedPrior(
            shape=shape, rate_hours=rate, lambda_du=shape / rate, lambda_du_conservative=(shape + shape**0.5) / rate
        )
    return FleetGroup(
        group=group,
        sites=members,
        du_failures=sum(failures),
        exposure_hours=sum(hours),
        lambda_pooled=sum(failures) / sum(hours),
        pearson_statistic=test.statistic if test else None,
        p_value=test.p_value if test else None,
        sites_differ=bool(test and test.p_value < level),
        suggested_prior=prior,
    )
