"""What every page has: a signed-in caller, a CSRF check, the frame around it and its security headers."""

import base64
import hashlib
import hmac
from dataclasses import dataclass
from functools import cache, partial
from typing import Annotated
from urllib.parse import quote, urlencode

from fastapi import APIRouter, Depends, Query, Request, Response
from fastapi.responses import HTMLResponse, RedirectResponse
from markupsafe import Markup

from followup.errors import Forbidden, NotSignedIn
from followup.http.guard import GuardedRoute, TheCaller, TheService, service_of
from followup.http.problems import problem_of
from followup.plant.columns import carried_columns
from followup.plant.roles import Role
from followup.reports.rendering import environment
from followup.services.context import Caller, Service, today
from followup.services.imports.report import standing_notes
from followup.services.operations.sessions import caller_behind
from followup.services.operations.sites import list_sites
from followup.services.results.registers import registered_tags
from followup.services.results.runs import NoRunYet
from followup.store.engine.sql import Window
from followup.web.tag_links import with_tag_links

COOKIE = "followup_session"
PAGE_SIZE = 50

_templates = environment("followup.web")
_STYLE, _SCRIPT = (_templates.get_template(name).render() for name in ("style.css", "pages.js"))
_HASHES = [base64.b64encode(hashlib.sha256(text.encode()).digest()).decode() for text in (_STYLE, _SCRIPT)]
_HEADERS = {
    "Content-Security-Policy": "default-src 'none'; style-src 'sha256-{}'; script-src 'sha256-{}'; img-src data:; "
    "connect-src 'self'; form-action 'self'; frame-ancestors 'none'; base-uri 'none'".format(*_HASHES),
    "X-Content-Type-Options": "nosniff",
    "Referrer-Policy": "same-origin",
    "Cache-Control": "private, no-cache",
}
_templates.globals |= {"style": Markup(_STYLE), "script": Markup(_SCRIPT), "page_size": PAGE_SIZE}
_templates.globals |= {"standing_notes": standing_notes, "carried_columns": carried_columns}


def csrf_token(secret: str) -> str:
    return hmac.new(secret.encode(errors="replace"), b"csrf", "sha256").hexdigest()


async def check_csrf(request: Request, secret: str | None) -> None:
    sent = (await request.form()).get("csrf")
    if (
        not secret
        or not isinstance(sent, str)
        or not hmac.compare_digest(sent.encode(errors="replace"), csrf_token(secret).encode())
    ):
        raise Forbidden("This form is out of date, or came from another site. Reload the page, and try again.")


class PageRoute(GuardedRoute):
    def caller(self, request: Request, role: Role) -> Caller:
        return caller_behind(service_of(request), request.cookies.get(COOKIE), request.path_params.get("site"), role)

    async def check_body(self, request: Request) -> None:
        await super().check_body(request)
        if request.method != "GET":
            await check_csrf(request, request.cookies.get(COOKIE))


def page_router(prefix: str = "/sites/{site}") -> APIRouter:
    return APIRouter(prefix=prefix, route_class=PageRoute)


def render(request: Request, template: str, status: int = 200, **context: object) -> Response:
    """A template as a response, with all that the frame of a page needs."""

    def varied(**changes: object) -> str:
        """This page's address with other query parameters; None drops one."""
        values = dict(request.query_params) | {"done": None} | changes
        return "?" + urlencode({name: value for name, value in values.items() if value not in (None, "")})

    site = request.path_params.get("site")
    frame: dict[str, object] = {
        "user": getattr(request.state, "caller", None),
        "site": site,
        "base": site and site_address(site),
        "sites": [],
        "here": None,
        "path": quote(request.scope["path"]),
        "query": request.query_params,
        "varied": varied,
        "csrf": csrf_token(request.cookies.get(COOKIE, "")),
    }
    return HTMLResponse(_templates.get_template(template).render(frame | context), status, _HEADERS)


def site_address(site: str) -> str:
    return f"/sites/{quote(site, safe='')}"


def local(address: str, otherwise: str) -> str:
    """An address to return to, provided that it stays on this service."""
    return address if address.startswith("/") and address[1:2] not in "/\\" and address.isprintable() else otherwise


def error_page(request: Request, error: Exception) -> Response:
    problem = problem_of(error)
    if "x-fragment" in request.headers:  # part of a page that is still there to correct
        return render(request, "refusal.html", problem=problem)
    if isinstance(error, NotSignedIn):
        wanted = f"{quote(request.scope['path'])}?{request.url.query}".rstrip("?") if request.method == "GET" else "/"
        return RedirectResponse("/sign-in" + (f"?{urlencode({'next': wanted})}" if wanted != "/" else ""), 303)
    if isinstance(error, NoRunYet):
        return RedirectResponse(site_address(request.path_params["site"]), 303)
    return render(request, "error.html", problem.status, problem=problem)


@dataclass
class _Page:
    """What a page's function is given: the request, the service, the caller and the window of its list."""

    request: Request
    service: Service
    caller: Caller
    window: Window

    def render(self, template: str, **context: object) -> Response:
        sites = list_sites(self.service, self.caller).items
        name = self.request.path_params.get("site", "").strip().casefold()
        here = next((site for site in sites if site["site"].casefold() == name), None)
        registered = partial(registered_tags, self.service, name)
        links = (
            {"linked": cache(lambda text: with_tag_links(text, site_address(here["site"]), registered))} if here else {}
        )
        return render(
            self.request,
            template,
            status=200,
            sites=sites,
            here=here,
            offset=self.window.offset,
            today=today().isoformat(),
            days_acknowledged=self.service.policy.watch.days_acknowledged,
            **links | context,
        )

    def done(self, path: str, what: str | None, **kept: object) -> Response:
        """Go on to a page of this site, which says what was done. `kept` are its query parameters."""
        query = urlencode({name: value for name, value in {"done": what, **kept}.items() if value})
        return RedirectResponse(f"{site_address(self.request.path_params['site'])}{path}?{query}".rstrip("?"), 303)


async def _page(
    request: Request, service: TheService, caller: TheCaller, offset: Annotated[int, Query(ge=0, le=10**9)] = 0
) -> _Page:
    return _Page(request, service, caller, Window(PAGE_SIZE, offset))


Page = Annotated[_Page, Depends(_page)]
