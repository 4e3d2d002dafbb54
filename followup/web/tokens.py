"""The page on which admins make and revoke tokens."""

from typing import Annotated

from fastapi import Form, Response

from followup.errors import Refused
from followup.http.guard import needs
from followup.http.parameters import Id, Search
from followup.plant.names import key
from followup.plant.roles import ROLES, Role
from followup.plant.wording import listed
from followup.services.context import now
from followup.services.operations import tokens
from followup.services.operations.sites import list_sites
from followup.services.results import audit
from followup.web.forms import Text
from followup.web.page import Page, page_router
from followup.web.upload_form import names_in

router = page_router("")


def _tokens_page(page: Page, issued: tokens.IssuedToken | None = None) -> Response:
    known = tokens.list_tokens(page.service, page.caller).items
    response = page.render("tokens.html", tokens=known[::-1], issued=issued, roles=ROLES, now=now())
    response.headers["Cache-Control"] = "no-store"
    return response


@router.get("/tokens")
@needs("admin")
def tokens_page(page: Page) -> Response:
    return _tokens_page(page)


@router.get("/tokens/audit")
@needs("admin")
def audit_of_no_site_page(page: Page, q: Search = None) -> Response:
    return page.render("audit.html", listing=audit.trail_of_no_site(page.service, page.caller, page.window, q))


@router.post("/tokens")
@needs("admin")
def create_token(
    page: Page,
    role: Annotated[Role, Form()],
    name: Annotated[str, Form(max_length=200)] = "",
    sites: Text = "",
    days: Annotated[float | None, Form(gt=0, le=36_500)] = None,
) -> Response:
    known = [each["site"] for each in list_sites(page.service, page.caller).items]
    if absent := [site for site in names_in(sites) if key(site) not in map(key, known)]:
        raise Refused(
            f"There is no site {listed(absent)}. Choose among {listed(known, 20) or 'the sites, once there are any'}."
        )
    return _tokens_page(page, tokens.create_token(page.service, page.caller, name, role, names_in(sites), days))


@router.post("/tokens/{id}/revocation")
@needs("admin")
def revoke_token(id: Id, page: Page) -> Response:
    tokens.revoke_token(page.service, page.caller, str(id))
    return page.done("/tokens")
