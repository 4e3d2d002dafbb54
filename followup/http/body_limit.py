"""Bounds a request's body: by its declared length before a byte is read, and by counting where it declares none."""

from starlette.datastructures import Headers
from starlette.exceptions import HTTPException
from starlette.types import ASGIApp, Message, Receive, Scope, Send

_ORDINARY_BYTES = 1_000_000


class BodyLimit:
    """A route may raise `request.state.body_limit` before it reads, once it knows who is asking."""

    def __init__(self, app: ASGIApp) -> None:
        self.app = app

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            await self.app(scope, receive, send)
            return
        state = scope.setdefault("state", {})
        state["body_limit"] = _ORDINARY_BYTES
        declared, received = Headers(scope=scope).get("content-length", ""), 0

        def check(size: int) -> None:
            if size > state["body_limit"]:
                raise HTTPException(
                    413, f"The request is over {state['body_limit'] // 1_000_000} MB. Send less at a time."
                )

        async def counting() -> Message:
            nonlocal received
            check(int(declared) if declared.isdecimal() else 0)
            message = await receive()
            received += len(message.get("body", b""))
            check(received)
            return message

        await self.app(scope, counting, send)
