"""Signing in with a token, and out again."""

import secrets
from typing import Annotated

from fastapi import APIRouter, Depends, Form, Request, Response
from fastapi.responses import RedirectResponse

from followup.errors import NotSignedIn
from followup.http.guard import TheService, needs
from followup.services.operations.tokens import authenticate
from followup.web.page import COOKIE, check_csrf, csrf_token, local, page_router, render

public = APIRouter()
router = page_router("")

_FORM_COOKIE = "followup_sign_in"
_SESSION_SECONDS = 12 * 3600


def _set_cookie(request: Request, response: Response, name: str, value: str) -> Response:
    response.set_cookie(
        name, value, _SESSION_SECONDS, httponly=True, samesite="lax", secure=request.url.scheme == "https"
    )
    return response


def _form(request: Request, following: str, error: str | None) -> Response:
    secret = request.cookies.get(_FORM_COOKIE, "")
    secret = secret if secret.isascii() and secret.isalnum() else secrets.token_hex(16)
    response = render(
        request, "sign_in.html", 401 if error else 200, csrf=csrf_token(secret), following=following, error=error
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
        return _form(request, next, str(refusal))
    return _set_cookie(request, RedirectResponse(local(next, "/"), 303), COOKIE, token.strip())


@router.post("/sign-out")
@needs("viewer")
def sign_out() -> Response:
    response = RedirectResponse("/sign-in", 303)
    response.delete_cookie(COOKIE)
    return response
