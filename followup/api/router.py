"""Makes the routers of the API, whose routes all take a bearer token."""

from fastapi import APIRouter, Security
from fastapi.security import HTTPBearer

from followup.http.guard import GuardedRoute
from followup.http.problems import PROBLEM_RESPONSES


def api_router(tag: str, prefix: str = "/api/v1/sites/{site}") -> APIRouter:
    bearer = Security(HTTPBearer(auto_error=False))  # for the OpenAPI document; the route class does the checking
    return APIRouter(
        prefix=prefix, tags=[tag], route_class=GuardedRoute, dependencies=[bearer], responses=PROBLEM_RESPONSES
    )
