"""The two processes that keep running: the web service, and the worker alone."""

import logging
import signal
import threading
from contextlib import nullcontext

from followup.remote.sources import load_sources
from followup.scheduling.worker import working
from followup.server.logs import start_logging
from followup.services.context import Service
from followup.services.operations.sessions import check_sign_in_settings


def _prepare(service: Service) -> None:
    """Settings that are first used at night, or at the first sign-in, are refused now if they are wrong."""
    load_sources(service.settings.sources)
    check_sign_in_settings(service.settings)
    start_logging(service.settings.log_format)


def serve(service: Service, host: str, port: int, *, with_worker: bool) -> bool:
    """Serve until the process is told to stop. Returns False where it could not listen, which it has then logged."""
    import uvicorn  # the worker alone needs neither of these

    from followup.server.app import create_app

    _prepare(service)
    signal.signal(signal.SIGTERM, lambda *_: None)  # uvicorn raises it again once it has stopped, before the jobs have
    with working(service) if with_worker else nullcontext():
        try:
            uvicorn.run(
                create_app(service), host=host, port=port, log_config=None, server_header=False, proxy_headers=False
            )
        except SystemExit:
            return False
    return True


def work(service: Service) -> None:
    """Run the jobs until the process is told to stop."""
    stop = threading.Event()
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, lambda *_: stop.set())
    _prepare(service)
    with working(service) as jobs:
        logging.getLogger(__name__).info(
            "Running %s; nights begin at %s UTC", ", ".join(jobs), service.settings.nightly_at
        )
        while not stop.wait(1):
            pass
