"""The report that a route or a page is asked for."""

from datetime import date
from typing import Annotated

from fastapi import Depends, Query, Response

from followup.http.files import download
from followup.http.guard import TheService
from followup.http.parameters import RunId
from followup.reports.report import MEDIA_TYPES, ReportFormat, change_report, report
from followup.services.results.reporting.report_scopes import Scope


def _report(
    site: str,
    service: TheService,
    run: RunId = None,
    format: ReportFormat = "html",
    sif: Annotated[str | None, Query(description="For the dossier of this SIF.")] = None,
    group: Annotated[str | None, Query(description="For the dossier of this group.")] = None,
    first: Annotated[date | None, Query(alias="from", description="For the review of a period.")] = None,
    last: Annotated[date | None, Query(alias="to")] = None,
    change: Annotated[int | None, Query(ge=0, le=2**53, description="For the document of a change.")] = None,
) -> Response:
    if change is not None:
        return download(change_report(service, site, change, format), MEDIA_TYPES[format])
    return download(report(service, site, run, format, Scope(sif, group, first, last)), MEDIA_TYPES[format])


TheReport = Annotated[Response, Depends(_report)]
