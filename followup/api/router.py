"""Makes the routers of the API, whose routes all take a bearer token."""

from typing import Any

from fastapi import APIRouter, Security
from fastapi.security import HTTPBearer

from followup.http.guard import REVISION, GuardedRoute
from followup.http.problems import PROBLEM_RESPONSES

_REVISION = {
    "name": REVISION,
    "in": "header",
    "schema": {"type": "integer", "minimum": 0, "maximum": 10**14},
    "description": "As a GET gave it. The change is refused with 409 if what it rests on has changed since.",
}


class ApiRoute(GuardedRoute):
    def __init__(self, *arguments: Any, **options: Any) -> None:
        if "GET" not in options["methods"]:
            options["openapi_extra"] = {"parameters": [_REVISION]}
        super().__init__(*arguments, **options)


def api_router(tag: str, prefix: str = "/api/v1/sites/{site}") -> APIRouter:
    bearer = Security(HTTPBearer(auto_error=False))  # for the OpenAPI document; the route class does the checking
    return APIRouter(
        prefix=prefix, tags=[tag], route_class=ApiRoute, dependencies=[bearer], responses=PROBLEM_RESPONSES
    )
