"""Due tests, deferrals, the test plan, and the approval of changes."""

from datetime import date
from typing import Annotated, Any, Literal

from fastapi import Depends, Query, Response
from pydantic import Field

from followup.api.background import STARTED, Prefer, now_or_later
from followup.api.bodies import Day, Reasoned, Referenced
from followup.api.lists import List, Paging, listing_of
from followup.api.router import api_router
from followup.http.files import download
from followup.http.guard import TheCaller, TheService, needs
from followup.http.parameters import Id, Search
from followup.plant.results.change_records import ChangeRecord, ChangeState
from followup.plant.results.due_tests import DeferralVerdict, DueStatus, DueTest
from followup.plant.results.flags import Change
from followup.plant.results.plans import TestPlan
from followup.reports.list_files import list_file
from followup.reports.report import MEDIA_TYPES
from followup.services.change_control import Grounds
from followup.services.context import Progress
from followup.services.results import due_tests
from followup.services.results.due_tests import DueFilter
from followup.services.runs import approvals, deferrals, plans
from followup.store.results.deferrals import StoredDeferral

router = api_router("planning")


class DueTests(List[DueTest]):
    as_of: str


class NewDeferral(Referenced):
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


_DRY_RUN: dict[int | str, dict[str, Any]] = {
    200: {"model": DeferralVerdict, "description": "A dry run."},
    202: {"model": DeferralVerdict, "description": "It awaits a second engineer."},
}


@router.post("/deferrals", status_code=201, responses=_DRY_RUN)
@needs("engineer")
def defer(site: str, body: NewDeferral, service: TheService, caller: TheCaller, response: Response) -> DeferralVerdict:
    """Move the next test of some tags to a day. A no is answered with 409, and has the verdict as `deferral`."""
    if body.dry_run:
        response.status_code = 200
        return deferrals.try_deferral(service, site, body.tags, body.until)
    verdict = deferrals.defer(service, site, caller, body.tags, body.until, body.reason, reference=body.reference)
    response.status_code = 202 if verdict.change else 201
    return verdict


@router.post("/deferrals/{id}/withdrawal")
@needs("engineer")
def withdraw_deferral(site: str, id: Id, body: Reasoned, service: TheService, caller: TheCaller) -> StoredDeferral:
    return deferrals.withdraw_deferral(service, site, caller, id, body.reason)


class AcceptedPlan(Referenced):
    """The `run`, `changes` and options of a plan, exactly as it was shown."""

    run: int = Field(ge=0, le=2**53)
    changes: list[Change]
    use_margin: bool = False
    turnaround: float | None = Field(None, ge=1, le=plans.LONGEST_TURNAROUND)


class Approval(Reasoned):
    decision: Literal["approve", "accept", "reject"] = Field(description="`accept` is the same as `approve`.")


@router.get("/plan", response_model=TestPlan, responses=STARTED)
@needs("viewer")
def get_plan(
    site: str,
    service: TheService,
    use_margin: bool = False,
    turnaround: Annotated[float | None, Query(ge=1, le=plans.LONGEST_TURNAROUND, description="In months.")] = None,
    prefer: Prefer = None,
) -> Response:
    """The plan of the current run, the cheapest one with the margin, or that for a turnaround. It is not stored."""

    def work(progress: Progress) -> dict[str, object]:
        plan = plans.make_plan(service, site, use_margin=use_margin, turnaround=turnaround, progress=progress)
        return plan.model_dump(mode="json")

    return now_or_later(service, site, prefer, work, status=200)


@router.post("/plan/acceptance")
@needs("engineer", upload=True)
def accept_plan(site: str, body: AcceptedPlan, service: TheService, caller: TheCaller) -> ChangeRecord:
    """All of it or none. Answers 409 if what it rests on has changed since that run, or it may not be accepted."""
    plan = plans.ShownPlan.model_validate(body, from_attributes=True)
    return plans.accept_plan(service, site, caller, plan, Grounds.of(body.reason, body.reference))


@router.get("/approvals", **listing_of(List[ChangeRecord]))
@needs("viewer")
def list_approvals(
    site: str, service: TheService, paging: Paging, state: Literal[ChangeState, "all"] = "waiting"
) -> Response:
    """What awaits a second engineer, or with `state`, other change records."""
    return paging.respond(approvals.list_changes(service, site, state, paging.window))


@router.post("/approvals/{id}")
@needs("engineer")
def approve(site: str, id: Id, body: Approval, service: TheService, caller: TheCaller) -> ChangeRecord:
    """Answers 403 for the engineer who asked, and 409 where it no longer holds."""
    answer: approvals.Answer = "reject" if body.decision == "reject" else "approve"
    return approvals.decide_on_change(service, site, caller, id, answer, body.reason)
