"""The frame around every page, its security headers, and the page of a refusal."""

import base64
import hashlib
import hmac
import secrets
from functools import partial
from urllib.parse import quote, urlencode

from fastapi import Request, Response
from fastapi.responses import HTMLResponse, RedirectResponse
from markupsafe import Markup

from followup.errors import NotSignedIn
from followup.http.problems import problem_of
from followup.plant.columns import COLUMNS
from followup.plant.results.questions import ANSWERS
from followup.plant.wording import label, on_a_page, with_labels
from followup.reports.rendering import environment
from followup.services.imports.report import standing_notes
from followup.services.results.runs import NoRunYet
from followup.web.forms import LIST_SEPARATORS

COOKIE = "followup_session"
PAGE_SIZE = 50
BY_SCRIPT = "x-fragment"  # the header of a request that a page's script makes, while the page stays as it is

_SCRIPTS = ("forms.js", "upload.js", "review.js", "set_up.js")
_NOT_TYPED = ("csrf", "read_at", "form_id", "previewed", "revision", "save", "back", "id", "recognise", "understood_")

_templates = environment("followup.web")
_STYLE = _templates.get_template("style.css").render()
_SCRIPT = "\n".join(_templates.get_template(name).render() for name in _SCRIPTS)
_HASHES = [base64.b64encode(hashlib.sha256(text.encode()).digest()).decode() for text in (_STYLE, _SCRIPT)]
_HEADERS = {
    "Content-Security-Policy": "default-src 'none'; style-src 'sha256-{}'; script-src 'sha256-{}'; img-src data:; "
    "connect-src 'self'; form-action 'self'; frame-ancestors 'none'; base-uri 'none'".format(*_HASHES),
    "X-Content-Type-Options": "nosniff",
    "Referrer-Policy": "same-origin",
    "Cache-Control": "private, no-cache",
}
_templates.globals |= {"style": Markup(_STYLE), "script": Markup(_SCRIPT), "page_size": PAGE_SIZE}
_templates.globals |= {"standing_notes": standing_notes, "input_columns": COLUMNS}
_templates.globals["answers_to"] = ANSWERS
_templates.filters["on_a_page"] = on_a_page
_templates.filters["with_labels"] = partial(with_labels, names={c.name for kind in COLUMNS.values() for c in kind})
_templates.tests["unfit_for_a_list"] = LIST_SEPARATORS.search


def csrf_token(secret: str) -> str:
    return hmac.new(secret.encode(errors="replace"), b"csrf", "sha256").hexdigest()


def render(request: Request, template: str, status: int = 200, **context: object) -> Response:
    """A template as a response, with all that the frame of a page needs."""

    def varied(**changes: object) -> str:
        """This page's address with other query parameters; None drops one."""
        values = dict(request.query_params) | changes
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
        "read_at": getattr(request.state, "revision", 0),
        "form_id": secrets.token_hex(12),
        "said": "",
    }
    page = _templates.get_template(template).render(frame | context)
    return HTMLResponse(page.replace("\r", "&#13;"), status, _HEADERS)  # a browser would drop it from a name


def site_address(site: str) -> str:
    return f"/sites/{quote(site, safe='')}"


def local(address: str, otherwise: str) -> str:
    """An address to return to, provided that it stays on this service."""
    return address if address.startswith("/") and address[1:2] not in "/\\" and address.isprintable() else otherwise


def error_page(request: Request, error: Exception) -> Response:
    """A refused form is told with what was typed into it."""
    problem, entered = problem_of(error), _entered(request)
    if BY_SCRIPT in request.headers:
        return render(request, "refusal.html", problem=problem, entered=entered)
    if isinstance(error, NotSignedIn) and request.method == "GET":
        wanted = f"{quote(request.scope['path'])}?{request.url.query}".rstrip("?")
        return RedirectResponse("/sign-in" + (f"?{urlencode({'next': wanted})}" if wanted != "/" else ""), 303)
    if isinstance(error, NoRunYet) and request.method == "GET":
        return RedirectResponse(site_address(request.path_params["site"]), 303)
    return render(request, "error.html", problem.status, problem=problem, entered=entered)


def _entered(request: Request) -> list[tuple[str, str]]:
    fields = getattr(request.state, "fields", ())
    typed = ((name, value) for name, value in fields if isinstance(value, str) and not name.startswith(_NOT_TYPED))
    return [(label(name.lstrip("0123456789:")), value) for name, value in typed if value]
