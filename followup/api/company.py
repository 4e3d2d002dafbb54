"""What spans sites: the list of them, the fleet view, the scorecard, prior use and tokens."""

from fastapi import Response
from pydantic import Field

from followup.api.bodies import Body, Reasoned
from followup.api.lists import List, Paging, listing_of
from followup.api.router import api_router
from followup.http.guard import TheCaller, TheService, needs
from followup.http.parameters import Id
from followup.plant.roles import Role
from followup.services.company import fleet, models
from followup.services.operations import sites, tokens
from followup.services.operations.sites import Site
from followup.services.operations.tokens import IssuedToken
from followup.services.results.reporting import prior_use, scorecards
from followup.store.operations.tokens import Token

router = api_router("company", "/api/v1")


class NewSite(Body):
    site: str
    description: str = ""


class SiteChange(Body):
    """An archived site stays readable, and is left out of the nights.

    With `share_evidence`, its failures warn the other sites, and theirs it.
    """

    description: str | None = None
    archived: bool | None = None
    share_evidence: bool | None = None


class TwoModels(Reasoned):
    """Each is a manufacturer and a model in one text."""

    first: str = Field(max_length=400)
    second: str = Field(max_length=400)
    same: bool = True


class NewToken(Body):
    name: str = Field(min_length=1, max_length=200)
    role: Role
    sites: list[str] | None = Field(None, min_length=1)
    expires_in_days: float | None = Field(None, gt=0, le=36_500)


@router.get("/sites", **listing_of(List[Site]))
@needs("viewer")
def list_sites(service: TheService, caller: TheCaller, paging: Paging) -> Response:
    return paging.respond_from_whole(sites.list_sites(service, caller))


@router.post("/sites", status_code=201)
@needs("admin")
def create_site(body: NewSite, service: TheService, caller: TheCaller) -> Site:
    return sites.create_site(service, caller, body.site, body.description)


@router.patch("/sites/{site}")
@needs("admin")
def change_site(site: str, body: SiteChange, service: TheService, caller: TheCaller) -> Site:
    return sites.change_site(
        service, caller, site, description=body.description, archived=body.archived, share_evidence=body.share_evidence
    )


@router.get("/fleet", **listing_of(List[fleet.FleetGroup]))
@needs("viewer")
def get_fleet(service: TheService, caller: TheCaller, paging: Paging, group: str | None = None) -> Response:
    """Groups of one name across the sites that the token may see."""
    return paging.respond_from_whole(fleet.fleet(service, caller, group))


@router.get("/fleet/models", **listing_of(List[models.FleetModel]))
@needs("viewer")
def get_fleet_by_model(service: TheService, caller: TheCaller, paging: Paging) -> Response:
    """Each model at each site that the token may see. The other sites are summed in one row."""
    return paging.respond_from_whole(models.fleet_by_model(service, caller))


@router.get("/like-models", **listing_of(List[models.LikeModels]))
@needs("viewer")
def list_like_models(service: TheService, caller: TheCaller, paging: Paging) -> Response:
    return paging.respond_from_whole(models.like_models(service, caller))


@router.post("/like-models", status_code=201)
@needs("engineer")
def decide_on_models(body: TwoModels, service: TheService, caller: TheCaller) -> models.LikeModels:
    """It holds for all sites, so it takes a token that is not limited to some."""
    return models.decide_on_models(service, caller, body.first, body.second, same=body.same, reason=body.reason)


@router.get("/scorecard", **listing_of(List[scorecards.Score]))
@needs("viewer")
def get_company_scorecard(service: TheService, caller: TheCaller, paging: Paging) -> Response:
    """Each year's total, and each site that the token may see."""
    return paging.respond_from_whole(scorecards.company_scorecard(service, caller))


@router.get("/models", **listing_of(List[prior_use.ModelEvidence]))
@needs("viewer")
def list_models(service: TheService, caller: TheCaller, paging: Paging) -> Response:
    """Prior-use evidence by manufacturer and model, across the sites that the token may see."""
    return paging.respond_from_whole(prior_use.prior_use(service, caller))


@router.get("/tokens", **listing_of(List[Token]))
@needs("admin")
def list_tokens(service: TheService, caller: TheCaller, paging: Paging) -> Response:
    return paging.respond_from_whole(tokens.list_tokens(service, caller))


@router.post("/tokens", status_code=201)
@needs("admin")
def create_token(body: NewToken, service: TheService, caller: TheCaller) -> IssuedToken:
    """The token itself is shown this once."""
    return tokens.create_token(service, caller, body.name, body.role, body.sites or (), body.expires_in_days)


@router.delete("/tokens/{id}", status_code=204)
@needs("admin")
def revoke_token(id: Id, service: TheService, caller: TheCaller) -> None:
    tokens.revoke_token(service, caller, str(id))
