"""Puts the API and the pages together."""

from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from typing import Any

from fastapi import FastAPI, Request, Response
from fastapi.exceptions import RequestValidationError
from fastapi_offline import FastAPIOffline
from starlette.concurrency import run_in_threadpool
from starlette.exceptions import HTTPException
from starlette.routing import Match

from followup import __version__, api, web
from followup.errors import Refused
from followup.http.body_limit import BodyLimit
from followup.http.problems import ProblemDocument, problem_response
from followup.http.proxies import BehindAProxy
from followup.http.timing import RequestTiming
from followup.services.context import Service
from followup.services.operations.tasks import finish_tasks
from followup.web.frame import BY_SCRIPT, error_page

_DESCRIPTION = "Checks the design assumptions of safety instrumented functions against real failures."
_METHODS = ("GET", "HEAD", "POST", "PUT", "PATCH", "DELETE")


@asynccontextmanager
async def _lifespan(app: FastAPI) -> AsyncIterator[None]:
    yield
    await run_in_threadpool(finish_tasks)


def create_app(service: Service) -> FastAPI:
    app: FastAPI = FastAPIOffline(
        title="followup",
        version=__version__,
        description=_DESCRIPTION,
        redoc_url=None,
        lifespan=_lifespan,
        static_url="/docs/static",
        redirect_slashes=False,
        generate_unique_id_function=lambda route: route.name,
    )
    app.state.service = service
    for router in api.ROUTERS:
        app.include_router(router)
    for router in web.ROUTERS:
        app.include_router(router, include_in_schema=False)
    for kind in (Refused, HTTPException, RequestValidationError, Exception):
        app.add_exception_handler(kind, _answer_error)
    app.add_middleware(BodyLimit)
    app.add_middleware(RequestTiming)
    app.add_middleware(BehindAProxy)
    _document_problems(app)
    return app


def _answer_error(request: Request, error: Exception) -> Response:
    if isinstance(error, HTTPException) and error.status_code == 405:
        error.headers = {"Allow": ", ".join(method for method in _METHODS if _is_served(request, method))}
    from_a_browser = "text/html" in request.headers.get("accept", "") or BY_SCRIPT in request.headers
    is_page = from_a_browser and not request.scope["path"].startswith(("/api/", "/metrics"))
    return error_page(request, error) if is_page else problem_response(request, error)


def _is_served(request: Request, method: str) -> bool:
    """The router itself names only the methods of the first route that has the path."""
    scope = {
        "type": "http",
        "method": method,
        "path": request.scope["path"],
        "root_path": request.scope.get("root_path", ""),
        "headers": [],
    }
    return any(route.matches(scope)[0] is Match.FULL for route in request.app.routes)


def _document_problems(app: FastAPI) -> None:
    generated = app.openapi

    def openapi() -> dict[str, Any]:
        document, schema = generated(), ProblemDocument.model_json_schema(ref_template="#/components/schemas/{model}")
        document["components"]["schemas"] |= schema.pop("$defs") | {"ProblemDocument": schema}
        return document

    app.openapi = openapi  # type: ignore[method-assign]
