"""Runs, and what they found."""

from typing import Annotated

from fastapi import Query, Response

from followup.api.background import STARTED, Prefer, now_or_later
from followup.api.bodies import Body, Day
from followup.api.lists import List, Paging, Results, listing_of
from followup.api.router import api_router
from followup.http.guard import TheCaller, TheService, needs
from followup.http.parameters import Id, RunId, Search
from followup.http.reports import TheReport
from followup.plant.results.groups import GroupResult, RateStatus
from followup.plant.results.sifs import SifResult, SifStatus
from followup.plant.results.site import Benchmark, Deviation, DeviationStatus
from followup.reports.report import MEDIA_TYPES
from followup.services.results import comparison, history, runs, sif_detail, what_if
from followup.services.results.reporting import scorecards
from followup.services.results.runs import GroupDetail, Run, RunDetail
from followup.services.runs import recalculation
from followup.store.results.runs import Filter, Sort

router = api_router("results")


class NewRun(Body):
    as_of: Day | None = None


class Scenario(what_if.Scenario, Body):
    __doc__ = what_if.Scenario.__doc__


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
    return paging.respond(runs.list_runs(service, site, paging.window))


@router.get("/runs/{id}")
@needs("viewer")
def get_run(site: str, id: Id, service: TheService) -> RunDetail:
    return runs.get_run(service, site, id)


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
    return paging.respond(runs.list_results(service, site, GroupResult, run, chosen, paging.window))


@router.get("/groups/{group:text}")
@needs("viewer")
def get_group(site: str, group: str, service: TheService, run: RunId = None) -> GroupDetail:
    return runs.get_group(service, site, group, run)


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
    return paging.respond(runs.list_results(service, site, SifResult, run, chosen, paging.window))


@router.get("/sifs/{sif:text}")
@needs("viewer")
def get_sif(
    site: str,
    sif: str,
    service: TheService,
    run: RunId = None,
    uncertainty: bool = False,
    seed: Annotated[int, Query(ge=0)] = 0,
) -> sif_detail.SifDetail:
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
    status: DeviationStatus | None = None,
    subject: str | None = None,
) -> Response:
    """What departs from a design benchmark, worst first."""
    chosen = Filter(name=subject, status=status, category=benchmark)
    return paging.respond(runs.list_results(service, site, Deviation, run, chosen, paging.window))


@router.get("/history", **listing_of(Results[history.HistoryPoint]))
@needs("viewer")
def get_history(
    site: str, service: TheService, paging: Paging, group: str | None = None, sif: str | None = None, run: RunId = None
) -> Response:
    return paging.respond_from_whole(history.history(service, site, group, sif, run))


@router.get("/changes", **listing_of(Differences))
@needs("viewer")
def list_changes(site: str, service: TheService, paging: Paging, run: RunId = None, since: RunId = None) -> Response:
    """What changed between two runs, and why. Without `since`, against the run before."""
    return paging.respond_from_whole(comparison.compare(service, site, run, since))


@router.get("/scorecard", **listing_of(Results[scorecards.Score]))
@needs("viewer")
def get_scorecard(site: str, service: TheService, paging: Paging, run: RunId = None) -> Response:
    """Year by year. What has no records is null."""
    return paging.respond_from_whole(scorecards.site_scorecard(service, site, run))


@router.post("/what-if", **listing_of(Results[what_if.Outcome]))
@needs("viewer")
def try_what_if(site: str, body: Scenario, service: TheService, paging: Paging, run: RunId = None) -> Response:
    """A SIF, or all, under other assumptions. Nothing is stored."""
    return paging.respond_from_whole(what_if.what_if(service, site, body, run))


@router.get(
    "/report", response_class=Response, responses={200: {"content": {kind: {} for kind in MEDIA_TYPES.values()}}}
)
@needs("viewer")
def get_report(site: str, report: TheReport) -> Response:
    return report
