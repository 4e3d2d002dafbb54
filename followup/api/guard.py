"""Checks who is asking before a request's body is read. A route that names no role cannot be built."""

from collections.abc import Callable, Coroutine
from typing import Annotated, Any, TypeVar

import orjson
from fastapi import APIRouter, Depends, Path, Request, Response, Security
from fastapi.routing import APIRoute
from fastapi.security import HTTPBearer
from starlette.concurrency import run_in_threadpool

from followup.api.problems import PROBLEM_RESPONSES
from followup.errors import Refused
from followup.services.access import authenticate
from followup.services.context import Caller, Role, Service

Endpoint = TypeVar("Endpoint", bound=Callable[..., Any])
Handler = Callable[[Request], Coroutine[Any, Any, Response]]
LARGEST_ID = 2**53


def needs(role: Role, *, upload: bool = False) -> Callable[[Endpoint], Endpoint]:
    """`upload` lifts the bound on the body from a megabyte to the size of the largest file."""

    def mark(endpoint: Endpoint) -> Endpoint:
        vars(endpoint).update(role=role, upload=upload)
        endpoint.__doc__ = f"{endpoint.__doc__ or ''}\n\nRole: {role}.".strip()
        return endpoint

    return mark


class GuardedRoute(APIRoute):
    def secret(self, request: Request) -> str | None:
        scheme, _, secret = request.headers.get("authorization", "").partition(" ")
        return secret if scheme.lower() == "bearer" else None

    async def check_body(self, request: Request) -> None:
        """Refuse text that no database can hold."""
        kind = request.headers.get("content-type", "").lower()
        if "json" in kind and (body := await request.body()):
            try:
                texts = [orjson.dumps(orjson.loads(body)).decode().replace("\\\\", "").replace("\\u0000", "\0")]
            except (orjson.JSONDecodeError, orjson.JSONEncodeError) as error:
                raise Refused(f"The body is not JSON in UTF-8: {error}.") from None
        else:
            fields = (await request.form(max_fields=5000)).multi_items()
            texts = [name + (value if isinstance(value, str) else value.filename or "") for name, value in fields]
        texts += [*request.path_params.values(), *(value for _, value in request.query_params.multi_items())]
        if any("\0" in text or text.encode(errors="ignore").decode() != text for text in texts):
            raise Refused("The request holds a NUL or a broken character. Remove it.")

    def get_route_handler(self) -> Handler:
        handler, marks = super().get_route_handler(), vars(self.endpoint)
        role, upload = marks["role"], marks["upload"]

        async def guarded(request: Request) -> Response:
            service = _service(request)
            request.state.caller = caller = await run_in_threadpool(authenticate, service, self.secret(request))
            caller.require(role, request.path_params.get("site"))
            if upload:
                request.state.body_limit += service.settings.max_upload_bytes
            try:
                await self.check_body(request)
                return await handler(request)
            finally:
                await request.close()

        return guarded


def api_router(tag: str, prefix: str = "/api/v1/sites/{site}") -> APIRouter:
    bearer = Security(HTTPBearer(auto_error=False))  # for the OpenAPI document; the route class does the checking
    return APIRouter(
        prefix=prefix, tags=[tag], route_class=GuardedRoute, dependencies=[bearer], responses=PROBLEM_RESPONSES
    )


def _service(request: Request) -> Service:
    service: Service = request.app.state.service
    return service


async def _the_service(request: Request) -> Service:
    return _service(request)


async def _the_caller(request: Request) -> Caller:
    caller: Caller = request.state.caller
    return caller


TheService = Annotated[Service, Depends(_the_service)]
TheCaller = Annotated[Caller, Depends(_the_caller)]
Id = Annotated[int, Path(ge=0, le=LARGEST_ID)]
