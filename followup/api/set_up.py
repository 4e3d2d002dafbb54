"""The guided set-up of a site."""

from datetime import date
from typing import Annotated

from fastapi import Form, Response, UploadFile

from followup.api.bodies import Body
from followup.api.lists import List, Paging, listing_of
from followup.api.router import api_router
from followup.http.files import covered_period, uploaded
from followup.http.guard import TheCaller, TheService, needs
from followup.services.imports.design.instrument_index import TypeChoices
from followup.services.set_up import documents
from followup.services.set_up.design_values import DesignValues, list_design_values
from followup.services.set_up.documents import SetUp
from followup.services.set_up.packages import PackageOffer, package_offers
from followup.services.set_up.trust import Trust, trust_in

router = api_router("set-up")


class RemovedFile(Body):
    name: str


@router.get("/setup")
@needs("viewer")
def get_set_up(site: str, service: TheService) -> SetUp:
    return documents.get_set_up(service, site)


@router.post("/setup")
@needs("engineer", upload=True)
def hand_in(
    site: str,
    service: TheService,
    caller: TheCaller,
    file: list[UploadFile] | None = None,
    covers_from: Annotated[date | None, Form()] = None,
    covers_to: Annotated[date | None, Form()] = None,
    type: Annotated[list[str] | None, Form(description="TYPE=GROUP, or TYPE= to leave it out.")] = None,
    all_of: Annotated[list[str] | None, Form(description="A type of which all tags are taken.")] = None,
) -> SetUp:
    """Hand in documents in any order. Each is imported once what it builds on is there, and records have a period."""
    types = TypeChoices.of(filter(None, type or ()), filter(None, all_of or ()))
    files = [uploaded(service, each) for each in file or ()]
    documents.hand_in(service, site, caller, files, covered_period(covers_from, covers_to))
    documents.take_what_is_ready(service, site, caller, types)
    return documents.get_set_up(service, site)


@router.post("/setup/removal")
@needs("engineer")
def remove_waiting_file(site: str, body: RemovedFile, service: TheService, caller: TheCaller) -> SetUp:
    return documents.remove_file(service, site, caller, body.name)


@router.get("/trust")
@needs("viewer")
def get_trust(site: str, service: TheService) -> Trust:
    """What the current run assumes and leaves unreviewed, and the next steps that would change it most."""
    return trust_in(service, site)


@router.get("/design-values", **listing_of(List[DesignValues]))
@needs("viewer")
def design_values(site: str, service: TheService, paging: Paging) -> Response:
    """The groups that move the most PFD come first. A file of groups, or an edit, sets their values."""
    return paging.respond_from_whole(list_design_values(service, site))


@router.get("/package-offers", **listing_of(List[PackageOffer]))
@needs("viewer")
def list_package_offers(site: str, service: TheService, paging: Paging) -> Response:
    """Each valve and its solenoid as a test package. As CSV, it is a register to import."""
    return paging.respond_from_whole(package_offers(service, site))
