"""`/health` and `/metrics`."""

import time

from fastapi import APIRouter, Response
from fastapi.responses import PlainTextResponse
from prometheus_client import CollectorRegistry, Gauge, Histogram, generate_latest
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from followup.api.router import api_router
from followup.http.guard import TheCaller, TheService, needs
from followup.services.operations import metrics
from followup.services.operations.health import Health, health

public = APIRouter(tags=["monitoring"])
router = api_router("monitoring", "")

_of_this_process = CollectorRegistry()
_requests = Histogram("followup_request_seconds", "Time to answer.", ["route", "status"], registry=_of_this_process)


@public.get("/health", responses={503: {"model": Health, "description": "The database cannot be reached."}})
def get_health(service: TheService, response: Response) -> Health:
    state = health(service)
    response.status_code = 503 if state.status == "down" else 200
    return state


@router.get("/metrics", response_class=PlainTextResponse)
@needs("viewer")
def get_metrics(service: TheService, caller: TheCaller) -> Response:
    """For Prometheus, of the sites that the token may see."""
    registry, gauges = CollectorRegistry(), dict[str, Gauge]()
    for sample in metrics.samples(service, caller):
        if sample.metric not in gauges:
            gauges[sample.metric] = Gauge(
                sample.metric, metrics.METRICS[sample.metric], sample.labels, registry=registry
            )
        gauges[sample.metric].labels(**sample.labels).set(sample.value)
    return Response(
        generate_latest(registry) + generate_latest(_of_this_process), media_type="text/plain; version=0.0.4"
    )


class RequestTiming:
    def __init__(self, app: ASGIApp) -> None:
        self.app = app

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        started = time.perf_counter()

        async def timed(message: Message) -> None:
            if message["type"] == "http.response.start":
                route = getattr(scope.get("route"), "path", "other")
                _requests.labels(route, message["status"]).observe(time.perf_counter() - started)
            await send(message)

        await self.app(scope, receive, timed)
