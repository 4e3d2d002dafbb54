"""Takes a trusted proxy's word for the scheme and host that the client asked for, so that links lead back there."""

import os
import re
from typing import Any

from uvicorn.middleware.proxy_headers import ProxyHeadersMiddleware

_HOST = re.compile(rb"(?:[\w.-]+|\[[0-9a-fA-F:.]+\])(?::\d{1,5})?")


class BehindAProxy(ProxyHeadersMiddleware):
    """Uvicorn's own heeds X-Forwarded-For and X-Forwarded-Proto. This adds X-Forwarded-Host."""

    def __init__(self, app: Any) -> None:
        super().__init__(app, os.environ.get("FORWARDED_ALLOW_IPS", "127.0.0.1"))

    async def __call__(self, scope: Any, receive: Any, send: Any) -> None:
        if scope["type"] == "http" and (scope.get("client") or [None])[0] in self.trusted_hosts:
            host = dict(scope["headers"]).get(b"x-forwarded-host", b"").partition(b",")[0].strip()
            if _HOST.fullmatch(host):
                scope["headers"] = [(b"host", host), *(each for each in scope["headers"] if each[0] != b"host")]
        await super().__call__(scope, receive, send)
