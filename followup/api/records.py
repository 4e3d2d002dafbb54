"""The records behind the numbers, and the audit trail."""

from typing import Annotated, Literal

from fastapi import Query, Response

from followup.api.lists import List, Paging, listing_of
from followup.api.router import api_router
from followup.http.guard import TheService, needs
from followup.http.parameters import LARGEST_ID, Id, RunId, Search
from followup.plant.records.classed import FailureClass
from followup.services.results import audit, events, failures
from followup.services.results.failures import Failure, FailureDetail
from followup.store.operations.audit import AuditEntry
from followup.store.records.events import Event
from followup.store.records.failures import Selection

router = api_router("records")


@router.get("/failures", **listing_of(List[Failure]))
@needs("viewer")
def list_failures(
    site: str,
    service: TheService,
    paging: Paging,
    failure_class: Literal[FailureClass, "unmatched"] | None = None,
    group: str | None = None,
    tag: str | None = None,
    record_id: str | None = None,
    queued: bool | None = None,
    q: Search = None,
    run: RunId = None,
    rule: Annotated[int | None, Query(ge=0, le=LARGEST_ID, description="Only what this standing rule classed.")] = None,
    mode: Annotated[str | None, Query(description="Exactly as in a group's `failures_by_mode`.")] = None,
    cause: Annotated[str | None, Query(description="Exactly as in a group's `failures_by_cause`.")] = None,
) -> Response:
    """The records as they are now. With `run`, as that run saw them; with `group` too, just those that it counted."""
    chosen = Selection(
        failure_class=failure_class,
        group=group or None,
        tag=tag or None,
        record_id=record_id or None,
        queued=queued,
        search=q,
        rule=rule,
        mode=mode,
        cause=cause,
        counting=bool(run and group and (mode or cause)),
    )
    return paging.respond(failures.list_failures(service, site, chosen, paging.window, run))


@router.get("/failures/{id}")
@needs("viewer")
def get_failure(site: str, id: Id, service: TheService, run: RunId = None) -> FailureDetail:
    return failures.get_failure(service, site, id, run)


@router.get("/events/{kind}", **listing_of(List[Event]))
@needs("viewer")
def list_events(
    site: str,
    kind: Literal["tests", "demands", "bypasses"],
    service: TheService,
    paging: Paging,
    tag: str | None = None,
    group: str | None = None,
    sif: str | None = None,
    q: Search = None,
    run: RunId = None,
) -> Response:
    """With `run`, as that run saw them."""
    return paging.respond(
        events.list_events(service, site, kind, paging.window, tag=tag, group=group, sif=sif, search=q, run_id=run)
    )


@router.get("/audit", **listing_of(List[AuditEntry]))
@needs("viewer")
def list_audit_trail(
    site: str, service: TheService, paging: Paging, subject: str | None = None, q: Search = None
) -> Response:
    return paging.respond(audit.audit_trail(service, site, paging.window, subject, q))
