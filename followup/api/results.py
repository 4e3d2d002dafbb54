"""Runs, and what they found."""

from typing import Annotated, Any, Literal

from fastapi import Query, Response
from pydantic import BaseModel

from followup.api.background import STARTED, Prefer, now_or_later
from followup.api.bodies import Body, Day
from followup.api.guard import Id, TheCaller, TheService, api_router, needs
from followup.api.lists import List, Paging, Results, RunId, Search, download, listing_of
from followup.plant.registers import Document
from followup.plant.results import Benchmark, Deviation, GroupBasis, GroupResult, RateStatus, SifResult, SifStatus
from followup.reports.report import MEDIA_TYPES, ReportFormat, report
from followup.services import comparison, history, recalculation, results, sif_detail, what_if
from followup.store.runs import Filter, Sort

router = api_router("results")


class NewRun(Body):
    as_of: Day | None = None


class Scenario(what_if.Scenario, Body):
    __doc__ = what_if.Scenario.__doc__


class RunSummary(BaseModel):
    groups: int
    tags: int
    sifs: int
    sif_statuses: dict[str, int]
    du_failures: int
    flags: int
    covered_until: str | None
    last_import: int | None
    covered: dict[str, list[tuple[str, str]]]


class Run(BaseModel):
    id: int
    site: str
    as_of: str
    created_at: str
    author: str
    version: str
    fingerprint: str
    data_changed: bool
    summary: RunSummary


class RunDetail(Run):
    policy: dict[str, Any]


class GroupDetail(GroupBasis, GroupResult):
    run: int
    as_of: str
    data_changed: bool


class Differences(Results[comparison.Difference]):
    since: int


@router.post("/runs", status_code=201, response_model=Run, responses=STARTED)
@needs("operator")
def recalculate(
    site: str, service: TheService, caller: TheCaller, body: NewRun | None = None, prefer: Prefer = None
) -> Response:
    as_of = body.as_of if body else None
    return now_or_later(
        service, site, prefer, lambda progress: recalculation.recalculate(service, site, caller, as_of, progress)
    )


@router.get("/runs", **listing_of(List[Run]))
@needs("viewer")
def list_runs(site: str, service: TheService, paging: Paging) -> Response:
    return paging.respond(results.list_runs(service, site, paging.window), Run)


@router.get("/runs/{id}", response_model=RunDetail)
@needs("viewer")
def get_run(site: str, id: Id, service: TheService) -> Document:
    return results.get_run(service, site, id)


@router.get("/groups", **listing_of(Results[GroupResult]))
@needs("viewer")
def list_groups(
    site: str,
    service: TheService,
    paging: Paging,
    run: RunId = None,
    status: RateStatus | None = None,
    q: Search = None,
    sort: Sort | None = None,
) -> Response:
    chosen = Filter(status=status, search=q, sort=sort)
    return paging.respond(results.list_results(service, site, "groups", run, chosen, paging.window), GroupResult)


@router.get("/groups/{group:path}", response_model=GroupDetail)
@needs("viewer")
def get_group(site: str, group: str, service: TheService, run: RunId = None) -> Document:
    return results.get_group(service, site, group, run)


@router.get("/sifs", **listing_of(Results[SifResult]))
@needs("viewer")
def list_sifs(
    site: str,
    service: TheService,
    paging: Paging,
    run: RunId = None,
    status: SifStatus | None = None,
    q: Search = None,
    sort: Sort | None = None,
) -> Response:
    chosen = Filter(status=status, search=q, sort=sort)
    return paging.respond(results.list_results(service, site, "sifs", run, chosen, paging.window), SifResult)


@router.get("/sifs/{sif:path}", response_model=sif_detail.SifDetail)
@needs("viewer")
def get_sif(
    site: str,
    sif: str,
    service: TheService,
    run: RunId = None,
    uncertainty: bool = False,
    seed: Annotated[int, Query(ge=0)] = 0,
) -> Document:
    """With shares, cut sets and the curve over time; on request, the probability of meeting the target."""
    return sif_detail.get_sif(service, site, sif, run, uncertainty=uncertainty, seed=seed)


@router.get("/deviations", **listing_of(Results[Deviation]))
@needs("viewer")
def list_deviations(
    site: str,
    service: TheService,
    paging: Paging,
    run: RunId = None,
    benchmark: Benchmark | None = None,
    status: Literal["misses", "above_design", "overdue", "at_risk", "watch", "below_design"] | None = None,
    subject: str | None = None,
) -> Response:
    """What departs from a design benchmark, worst first."""
    chosen = Filter(subject, status, benchmark)
    return paging.respond(results.list_results(service, site, "deviations", run, chosen, paging.window), Deviation)


@router.get("/history", **listing_of(Results[history.HistoryPoint]))
@needs("viewer")
def get_history(
    site: str, service: TheService, paging: Paging, group: str | None = None, sif: str | None = None, run: RunId = None
) -> Response:
    return paging.cut(history.history(service, site, group, sif, run), history.HistoryPoint)


@router.get("/changes", **listing_of(Differences))
@needs("viewer")
def list_changes(site: str, service: TheService, paging: Paging, run: RunId = None, since: RunId = None) -> Response:
    """What changed between two runs, and why. Without `since`, against the run before."""
    return paging.cut(comparison.compare(service, site, run, since), comparison.Difference)


@router.post("/what-if", **listing_of(Results[what_if.Outcome]))
@needs("viewer")
def try_what_if(site: str, body: Scenario, service: TheService, paging: Paging, run: RunId = None) -> Response:
    """A SIF, or all, under other assumptions. Nothing is stored."""
    return paging.cut(what_if.what_if(service, site, body, run), what_if.Outcome)


@router.get(
    "/report", response_class=Response, responses={200: {"content": {kind: {} for kind in MEDIA_TYPES.values()}}}
)
@needs("viewer")
def get_report(site: str, service: TheService, run: RunId = None, format: ReportFormat = "html") -> Response:
    return download(*report(service, site, run, format), MEDIA_TYPES[format])
