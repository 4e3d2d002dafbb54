"""What spans sites: the list of them, the fleet view and tokens."""

from fastapi import Response
from pydantic import BaseModel, Field

from followup.api.bodies import Body
from followup.api.guard import Id, TheCaller, TheService, api_router, needs
from followup.api.lists import List, Paging, listing_of
from followup.plant.registers import Document
from followup.services import access, fleet
from followup.services.context import Role

router = api_router("company", "/api/v1")


class Site(BaseModel):
    site: str
    description: str
    archived: bool
    created_at: str
    run: int | None
    as_of: str | None
    data_changed: bool


class NewSite(Body):
    site: str
    description: str = ""


class SiteChange(Body):
    """An archived site stays readable, and is left out of the nights."""

    description: str | None = None
    archived: bool | None = None


class Token(BaseModel):
    id: int
    name: str
    role: Role
    sites: list[str] | None
    created_at: str
    expires_at: str | None
    revoked_at: str | None


class IssuedToken(Token):
    token: str


class NewToken(Body):
    name: str = Field(min_length=1, max_length=200)
    role: Role
    sites: list[str] | None = Field(None, min_length=1)
    expires_in_days: float | None = Field(None, gt=0, le=36_500)


@router.get("/sites", **listing_of(List[Site]))
@needs("viewer")
def list_sites(service: TheService, caller: TheCaller, paging: Paging) -> Response:
    return paging.cut(access.list_sites(service, caller), Site)


@router.post("/sites", status_code=201, response_model=Site)
@needs("admin")
def create_site(body: NewSite, service: TheService, caller: TheCaller) -> Document:
    return access.create_site(service, caller, body.site, body.description)


@router.patch("/sites/{site}", response_model=Site)
@needs("admin")
def change_site(site: str, body: SiteChange, service: TheService, caller: TheCaller) -> Document:
    return access.change_site(service, caller, site, body.model_dump(exclude_none=True))


@router.get("/fleet", **listing_of(List[fleet.FleetGroup]))
@needs("viewer")
def get_fleet(service: TheService, caller: TheCaller, paging: Paging, group: str | None = None) -> Response:
    """Groups of one name across the sites that the token may see."""
    return paging.cut(fleet.fleet(service, caller, group), fleet.FleetGroup)


@router.get("/tokens", **listing_of(List[Token]))
@needs("admin")
def list_tokens(service: TheService, caller: TheCaller, paging: Paging) -> Response:
    return paging.cut(access.list_tokens(service, caller), Token)


@router.post("/tokens", status_code=201, response_model=IssuedToken)
@needs("admin")
def create_token(body: NewToken, service: TheService, caller: TheCaller) -> Document:
    """The token itself is shown this once."""
    return access.create_token(service, caller, body.name, body.role, body.sites or (), body.expires_in_days)


@router.delete("/tokens/{id}", status_code=204)
@needs("admin")
def revoke_token(id: Id, service: TheService, caller: TheCaller) -> None:
    access.revoke_token(service, caller, str(id))
