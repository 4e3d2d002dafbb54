"""Due tests, and deferrals."""

from datetime import date
from typing import Annotated, Any, Literal

from fastapi import Depends, Query, Response
from pydantic import Field

from followup.api.bodies import Day, Reasoned
from followup.api.lists import List, Paging, listing_of
from followup.api.router import api_router
from followup.http.files import download
from followup.http.guard import TheCaller, TheService, needs
from followup.http.parameters import Id, Search
from followup.plant.results.due_tests import DeferralVerdict, DueStatus, DueTest
from followup.reports.list_files import list_file
from followup.reports.report import MEDIA_TYPES
from followup.services.results import due_tests
from followup.services.results.due_tests import DueFilter
from followup.services.runs import deferrals
from followup.store.results.deferrals import StoredDeferral

router = api_router("planning")


class DueTests(List[DueTest]):
    as_of: str


class NewDeferral(Reasoned):
    """With `dry_run`, it is only judged."""

    tags: list[str] = Field(min_length=1, max_length=5000)
    until: Day
    dry_run: bool = False


def _chosen(
    before: Annotated[date | None, Query(description="Only what must be tested before this day.")] = None,
    status: DueStatus | None = None,
    group: str | None = None,
    sif: str | None = None,
    tag: str | None = None,
    q: Search = None,
) -> DueFilter:
    return DueFilter(before=before, status=status, group=group, sif=sif, tag=tag, search=q)


Chosen = Annotated[DueFilter, Depends(_chosen)]


@router.get("/due", **listing_of(DueTests))
@needs("viewer")
def list_due(site: str, service: TheService, paging: Paging, chosen: Chosen) -> Response:
    """Each tag's next test, from the data as it is now. The earliest comes first."""
    return paging.respond(due_tests.list_due(service, site, chosen, paging.window))


@router.get(
    "/due/file", response_class=Response, responses={200: {"content": {"text/csv": {}, MEDIA_TYPES["xlsx"]: {}}}}
)
@needs("viewer")
def export_due(site: str, service: TheService, chosen: Chosen, format: Literal["csv", "xlsx"] = "xlsx") -> Response:
    """The same list, for a spreadsheet."""
    file = list_file("due", due_tests.list_due(service, site, chosen), as_workbook=format == "xlsx")
    return download(file, MEDIA_TYPES.get(format, "text/csv"))


@router.get("/deferrals", **listing_of(List[StoredDeferral]))
@needs("viewer")
def list_deferrals(site: str, service: TheService, paging: Paging) -> Response:
    return paging.respond_from_whole(due_tests.list_deferrals(service, site))


_DRY_RUN: dict[int | str, dict[str, Any]] = {200: {"model": DeferralVerdict, "description": "A dry run."}}


@router.post("/deferrals", status_code=201, responses=_DRY_RUN)
@needs("engineer")
def defer(site: str, body: NewDeferral, service: TheService, caller: TheCaller, response: Response) -> DeferralVerdict:
    """Move the next test of some tags to a day. A no is answered with 409, and has the verdict as `deferral`."""
    if body.dry_run:
        response.status_code = 200
        return deferrals.try_deferral(service, site, body.tags, body.until)
    return deferrals.defer(service, site, caller, body.tags, body.until, body.reason)


@router.post("/deferrals/{id}/withdrawal")
@needs("engineer")
def withdraw_deferral(site: str, id: Id, body: Reasoned, service: TheService, caller: TheCaller) -> StoredDeferral:
    return deferrals.withdraw_deferral(service, site, caller, id, body.reason)
