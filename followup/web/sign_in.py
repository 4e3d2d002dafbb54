"""Signing in, through the company's provider or with a token, and out again."""

import hashlib
import re
import secrets
from contextlib import suppress
from typing import Annotated

from fastapi import APIRouter, Depends, Form, Request, Response
from fastapi.responses import RedirectResponse

from followup.errors import NotFound, NotSignedIn, Refused
from followup.http.guard import TheService, needs, service_of
from followup.remote import identity
from followup.services.operations import sessions
from followup.services.operations.tokens import authenticate
from followup.web.frame import COOKIE, csrf_token, local, render
from followup.web.page import check_csrf, page_router

public = APIRouter()
router = page_router("")

_FORM_COOKIE = "followup_sign_in"
_ATTEMPT_COOKIE = "followup_attempt"
_ATTEMPT_SECONDS = 1800
_SESSION_SECONDS = int(sessions.SESSION_LENGTH.total_seconds())


def _set_cookie(
    request: Request, response: Response, name: str, value: str, seconds: int = _SESSION_SECONDS
) -> Response:
    response.set_cookie(name, value, seconds, httponly=True, samesite="lax", secure=request.url.scheme == "https")
    return response


def _form(request: Request, following: str, error: Refused | None) -> Response:
    secret = request.cookies.get(_FORM_COOKIE, "")
    secret = secret if secret.isascii() and secret.isalnum() else secrets.token_hex(16)
    response = render(
        request,
        "sign_in.html",
        error.status if error else 200,
        csrf=csrf_token(secret),
        following=following,
        error=error,
        has_provider=bool(service_of(request).settings.oidc_issuer),
    )
    return _set_cookie(request, response, _FORM_COOKIE, secret)


async def _from_our_form(request: Request) -> None:
    await check_csrf(request, request.cookies.get(_FORM_COOKIE))


@public.get("/sign-in")
def sign_in_page(request: Request, next: str = "/") -> Response:
    return _form(request, next, None)


@public.post("/sign-in", dependencies=[Depends(_from_our_form)])
def sign_in(
    request: Request, service: TheService, token: Annotated[str, Form()] = "", next: Annotated[str, Form()] = "/"
) -> Response:
    try:
        authenticate(service, token)
    except NotSignedIn as refusal:
        return _form(request, next, refusal)
    return _set_cookie(request, RedirectResponse(local(next, "/"), 303), COOKIE, token.strip())


def _attempt(request: Request, secret: str) -> identity.Attempt:
    if not service_of(request).settings.oidc_issuer:
        raise NotFound("No provider is set up here. Sign in with a token.")
    return identity.Attempt(secret, f"{str(request.base_url).rstrip('/')}/sign-in/callback")


@public.get("/sign-in/company")
def go_to_the_provider(request: Request, service: TheService, next: str = "/") -> Response:
    secret = secrets.token_hex(32)
    try:
        address = identity.address_at_provider(service.settings, attempt := _attempt(request, secret))
    except Refused as refusal:
        return _form(request, next, refusal)
    held = f"{secret}.{next.encode(errors='replace').hex()[:2000]}"
    return _set_cookie(
        request, RedirectResponse(address, 303), _cookie_of(attempt.value("state")), held, _ATTEMPT_SECONDS
    )


def _cookie_of(state: str) -> str:
    """Each attempt has its own, so that two tabs can sign in at once."""
    return f"{_ATTEMPT_COOKIE}_{hashlib.sha256(state.encode(errors='replace')).hexdigest()[:12]}"


@public.get("/sign-in/callback")
def come_back_from_the_provider(request: Request, service: TheService, code: str = "", state: str = "") -> Response:
    held = re.fullmatch(r"([0-9a-f]{64})\.((?:[0-9a-f]{2})*)", request.cookies.get(_cookie_of(state), ""))
    secret, following = (held[1], bytes.fromhex(held[2]).decode(errors="replace")) if held else ("", "/")
    try:
        if not code:
            raise NotSignedIn("The provider did not sign you in. Try again, or ask an admin.")
        person = identity.person_behind(service.settings, _attempt(request, secret), code, state)
        session = sessions.begin_session(service, person.name, person.subject, person.groups, person.id_token)
        response = _set_cookie(request, RedirectResponse(local(following, "/"), 303), COOKIE, session)
    except Refused as refusal:
        response = _form(request, following, refusal)
    response.delete_cookie(_cookie_of(state))
    return response


@router.post("/sign-out")
@needs("viewer")
def sign_out(request: Request, service: TheService) -> Response:
    id_token = sessions.end_session(service, request.cookies[COOKIE])
    response = _on_to_the_provider(request, service, id_token) if id_token else RedirectResponse("/sign-in", 303)
    response.delete_cookie(COOKIE)
    return response


def _on_to_the_provider(request: Request, service: TheService, id_token: str) -> Response:
    """By a page, since the pages' security policy lets no form be redirected to another site."""
    address = None
    with suppress(Refused):
        address = identity.address_to_sign_out(service.settings, id_token)
    response = render(request, "signed_out.html", address=address, user=None)
    response.headers.update({"Refresh": f"0; url={address}"} if address else {})
    return response
