import atexit
import socket
import threading
from contextlib import ExitStack, contextmanager
from functools import cache

import uvicorn
from anyio.from_thread import start_blocking_portal
from fastapi.testclient import TestClient

from followup.server.app import create_app
from followup.services.context import Caller
from followup.services.operations import tokens


def token_of(service, role="admin", sites=(), days=None):
    return tokens.create_token(service, Caller("test"), role, role, sites, days)["token"]


@cache
def shared_app():
    """An app takes a second to build, and a new event loop for each request would cost more than the request."""
    atexit.register((stack := ExitStack()).close)
    return create_app(None), stack.enter_context(start_blocking_portal())


def anonymous_client(service, **options):
    app, portal = shared_app()

    async def serving_it(scope, receive, send):
        app.state.service = service
        await app(scope, receive, send)

    client = TestClient(serving_it, **options)
    client.portal = portal
    return client


def client_of(service, role="admin", sites=()):
    """Relative addresses lie under the site `main`."""
    headers = {"Authorization": f"Bearer {token_of(service, role, sites)}"}
    return anonymous_client(service, base_url="http://testserver/api/v1/sites/main/", headers=headers)


@contextmanager
def served_here(service, app=None):
    """Yields the address of a real server in this process, which starts far sooner than one of its own."""
    shared_app()[0].state.service = service
    with socket.create_server(("127.0.0.1", 0)) as listening:
        listening.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, True)
        server = uvicorn.Server(uvicorn.Config(app or shared_app()[0], log_config=None, timeout_graceful_shutdown=1))
        (thread := threading.Thread(target=server.run, args=[[listening]])).start()
        try:
            yield f"http://127.0.0.1:{listening.getsockname()[1]}"
        finally:
            server.should_exit = True
            thread.join()
