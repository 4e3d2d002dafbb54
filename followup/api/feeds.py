"""Flat lists across the sites that a token may see, for dashboards."""

from datetime import date
from typing import Annotated, Literal

from fastapi import Query, Response

from followup.api.lists import AcrossSites, List, Paging, listing_of
from followup.api.router import api_router
from followup.http.guard import TheCaller, TheService, needs
from followup.http.parameters import Search
from followup.plant.results.flags import FlagKind, State
from followup.plant.results.site import Benchmark, DeviationStatus
from followup.services.company import feeds
from followup.store.results.flags import FlagFilter
from followup.store.results.runs import Filter, HistoryFilter

router = api_router("feeds", "/api/v1")

LastRun = Annotated[int | None, Query(ge=1, le=2**53, description="Leaves out the runs that were made after it.")]


@router.get("/deviations", **listing_of(AcrossSites[feeds.DeviationRow]))
@needs("viewer")
def deviations_feed(
    service: TheService,
    caller: TheCaller,
    paging: Paging,
    benchmark: Benchmark | None = None,
    status: DeviationStatus | None = None,
    subject: str | None = None,
    last_run: LastRun = None,
) -> Response:
    """Of each site's current run, site by site and worst first."""
    chosen = Filter(name=subject, status=status, category=benchmark)
    return paging.respond(feeds.deviations(service, caller, chosen, paging.window, last_run))


@router.get("/flags", **listing_of(AcrossSites[feeds.FlagRow]))
@needs("viewer")
def flags_feed(
    service: TheService,
    caller: TheCaller,
    paging: Paging,
    kind: FlagKind | None = None,
    state: Literal[State, "all"] | None = None,
    subject: str | None = None,
    q: Search = None,
    last_run: LastRun = None,
) -> Response:
    """Site by site, and worst first. Without `state`, all that are not resolved."""
    chosen = FlagFilter(kinds=[kind] if kind else [], state=state, subject=subject, search=q)
    return paging.respond(feeds.flags(service, caller, chosen, paging.window, last_run))


@router.get("/history", **listing_of(List[feeds.HistoryRow]))
@needs("viewer")
def history_feed(
    service: TheService,
    caller: TheCaller,
    paging: Paging,
    group: str | None = None,
    sif: str | None = None,
    subject_type: Literal["group", "sif"] | None = None,
    first_day: Annotated[date | None, Query(alias="from", description="The earliest as-of date.")] = None,
) -> Response:
    """A row for each run and each group or SIF, in the order in which the runs were made."""
    chosen = HistoryFilter(group=group, sif=sif, subject_type=subject_type, first_day=first_day)
    return paging.respond(feeds.history(service, caller, chosen, paging.window))


@router.get("/audit", **listing_of(List[feeds.AuditRow]))
@needs("viewer")
def audit_feed(
    service: TheService, caller: TheCaller, paging: Paging, subject: str | None = None, q: Search = None
) -> Response:
    """Newest first. An admin of all sites also gets the entries of no site, such as those on tokens."""
    return paging.respond(feeds.audit_trail(service, caller, paging.window, subject, q))
