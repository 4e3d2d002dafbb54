"""Checks who is asking before a request's body is read. A route that names no role cannot be built."""

import re
from collections.abc import Callable, Coroutine
from dataclasses import replace
from typing import Annotated, TypeVar

import orjson
from fastapi import Depends, Request, Response
from fastapi.routing import APIRoute
from starlette.concurrency import run_in_threadpool
from starlette.convertors import PathConvertor, register_url_convertor

from followup.errors import Refused, Unavailable
from followup.plant.roles import Role
from followup.services.context import Caller, Service
from followup.services.operations.tokens import authenticate

REVISION = "Site-Revision"

Endpoint = TypeVar("Endpoint", bound=Callable[..., object])
Handler = Callable[[Request], Coroutine[object, object, Response]]


class _AnyText(PathConvertor):
    """For `{name:text}` in a route. A name may have a slash or a line break."""

    regex = "(?s:.*)"


register_url_convertor("text", _AnyText())


def needs(role: Role, *, upload: bool = False) -> Callable[[Endpoint], Endpoint]:
    """Name the role that a route takes. `upload` lets its body be as large as the largest file, not a megabyte."""

    def mark(endpoint: Endpoint) -> Endpoint:
        vars(endpoint).update(role=role, upload=upload)
        endpoint.__doc__ = f"{endpoint.__doc__ or ''}\n\nRole: {role}.".strip()
        return endpoint

    return mark


class GuardedRoute(APIRoute):
    def caller(self, request: Request, role: Role) -> Caller:
        scheme, _, secret = request.headers.get("authorization", "").partition(" ")
        return authenticate(service_of(request), secret if scheme.lower() == "bearer" else None)

    async def check_body(self, request: Request) -> None:
        """Refuse text that no database can hold."""
        kind = request.headers.get("content-type", "").lower()
        if "json" in kind and (body := await request.body()):
            try:
                texts = [orjson.dumps(orjson.loads(body)).decode().replace("\\\\", "").replace("\\u0000", "\0")]
            except (orjson.JSONDecodeError, orjson.JSONEncodeError) as error:
                raise Refused(f"The body is not JSON in UTF-8: {error}.") from None
        else:
            try:
                fields = (await request.form(max_fields=5000, max_part_size=20_000_000)).multi_items()
            except OSError as error:
                raise Unavailable(
                    f"The server cannot hold the upload: {error.strerror}. The file is not at fault. Free some space "
                    "in its folder for temporary files (TMPDIR), and send it again."
                ) from None
            texts = [name + (value if isinstance(value, str) else value.filename or "") for name, value in fields]
        texts += [*request.path_params.values(), *(value for _, value in request.query_params.multi_items())]
        if any("\0" in text or text.encode(errors="ignore").decode() != text for text in texts):
            raise Refused("The request holds a NUL or a broken character. Remove it.")

    async def answer(self, request: Request, handler: Handler) -> Response:
        request.state.caller = replace(request.state.caller, read_at=revision_in(request.headers.get(REVISION)))
        response = await handler(request)
        if request.method == "GET":
            response.headers[REVISION] = str(request.state.revision)
        return response

    def get_route_handler(self) -> Handler:
        handler, marks = super().get_route_handler(), vars(self.endpoint)
        role, upload = marks["role"], marks["upload"]

        def admit(request: Request) -> None:
            site = request.path_params.get("site")
            request.state.caller = caller = self.caller(request, role)
            caller.require(role, site)
            request.state.revision = service_of(request).revision(site)  # before anything else is read

        async def guarded(request: Request) -> Response:
            service = service_of(request)
            await run_in_threadpool(admit, request)
            if upload:
                request.state.body_limit += service.settings.max_upload_bytes
            try:
                await self.check_body(request)
                return await self.answer(request, handler)
            finally:
                await request.close()

        return guarded


def revision_in(text: object) -> int | None:
    if text is None:
        return None
    if not re.fullmatch(r"[0-9]{1,15}", str(text)):
        raise Refused(f"{REVISION} is the number that an earlier answer gave. Send that, or none.")
    return int(str(text))


def service_of(request: Request) -> Service:
    service: Service = request.app.state.service
    return service


async def _the_service(request: Request) -> Service:
    return service_of(request)


async def _the_caller(request: Request) -> Caller:
    caller: Caller = request.state.caller
    return caller


TheService = Annotated[Service, Depends(_the_service)]
TheCaller = Annotated[Caller, Depends(_the_caller)]
