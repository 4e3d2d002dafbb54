"""Answers when the work is done or, with `Prefer: respond-async`, at once with where to watch it."""

from collections.abc import Callable, Mapping
from typing import Annotated, Any
from urllib.parse import quote

from fastapi import Header, Response
from fastapi.responses import JSONResponse

from followup.services.context import Progress, Service, silently
from followup.services.operations.tasks import Task, start_task

Prefer = Annotated[
    str | None, Header(description="`respond-async` answers 202, with a Location that shows the progress.")
]
STARTED: dict[int | str, dict[str, Any]] = {202: {"model": Task, "description": "Started. Follow the Location header."}}


def now_or_later(
    service: Service, site: str, prefer: str | None, work: Callable[[Progress], Mapping[str, object]], status: int = 201
) -> Response:
    if "respond-async" not in (prefer or "").lower():
        return JSONResponse(work(silently), status)
    task = start_task(service, site, work)
    headers = {
        "Location": f"/api/v1/sites/{quote(site, safe='')}/tasks/{task.id}",
        "Preference-Applied": "respond-async",
    }
    return JSONResponse(task.model_dump(), 202, headers)
