"""`/health` and `/metrics`."""

from fastapi import APIRouter, Response
from fastapi.responses import PlainTextResponse
from prometheus_client import CollectorRegistry, Gauge, generate_latest

from followup.api.router import api_router
from followup.http.guard import TheCaller, TheService, needs
from followup.http.timing import OF_THIS_PROCESS
from followup.services.operations import metrics
from followup.services.operations.health import Health, health

public = APIRouter(tags=["monitoring"])
router = api_router("monitoring", "")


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
        generate_latest(registry) + generate_latest(OF_THIS_PROCESS), media_type="text/plain; version=0.0.4"
    )
