"""The records behind the numbers, and the audit trail."""

from typing import Annotated, Literal

from fastapi import Body, Query, Response
from pydantic import StrictFloat, StrictInt, StrictStr

from followup.api.lists import List, Paging, Results, listing_of
from followup.api.router import api_router
from followup.http.guard import TheCaller, TheService, needs
from followup.http.parameters import LARGEST_ID, Id, RunId, Search
from followup.plant.records.classed import FailureClass
from followup.plant.results.impairments import Impairment
from followup.services.imports.design.register_files import cell_text
from followup.services.imports.entries import EventKind
from followup.services.results import audit, causes
from followup.services.results.causes import Tally
from followup.services.results.site import events, failures, impairments, search
from followup.services.results.site.failures import Failure, FailureDetail
from followup.services.results.site.search import Found
from followup.services.runs import recording
from followup.services.runs.recording import Entered
from followup.store.operations.audit import AuditEntry
from followup.store.records.events import Event
from followup.store.records.failures import Selection

router = api_router("records")
Entry = StrictStr | StrictInt | StrictFloat | list[StrictStr] | None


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
    model: Annotated[str | None, Query(description="Exactly as in a group's `failures_by_model`.")] = None,
    detection: Annotated[str | None, Query(description="Exactly as in a group's `failures_by_detection`.")] = None,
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
        model=model,
        detection=detection,
        counting=bool(run and group and (mode or cause or model or detection)),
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


@router.post("/events/{kind}", status_code=201, responses={200: {"description": "A dry run."}})
@needs("operator")
def record(
    site: str,
    kind: EventKind,
    values: Annotated[dict[str, Entry], Body(description="By input column. `tag` and `tags` may be lists.")],
    service: TheService,
    caller: TheCaller,
    response: Response,
    dry_run: bool = False,
) -> Entered:
    """Store one record as an import that covers no day. The same `record_id` again corrects it."""
    response.status_code = 200 if dry_run else 201
    texts = {name: "; ".join(value) if isinstance(value, list) else cell_text(value) for name, value in values.items()}
    return recording.record(service, site, caller, kind, texts, dry_run=dry_run)


@router.get("/impairments", **listing_of(List[Impairment]))
@needs("viewer")
def list_impairments(site: str, service: TheService, paging: Paging) -> Response:
    """What is bypassed or has failed now, with the votes that its SIFs have lost. It waits for no run."""
    return paging.respond(impairments.list_impairments(service, site, paging.window))


@router.get("/search", **listing_of(List[Found]))
@needs("viewer")
def find(site: str, service: TheService, paging: Paging, q: Search = None) -> Response:
    """Tags, SIFs, groups and records, by name or text."""
    return paging.respond_from_whole(search.search(service, site, q or ""))


@router.get("/causes", **listing_of(Results[Tally]))
@needs("viewer")
def list_causes(site: str, service: TheService, paging: Paging, run: RunId = None) -> Response:
    """The counted failures of all groups by mode, cause, model and detection."""
    return paging.respond_from_whole(causes.list_causes(service, site, run))


@router.get("/audit", **listing_of(List[AuditEntry]))
@needs("viewer")
def list_audit_trail(
    site: str, service: TheService, paging: Paging, subject: str | None = None, q: Search = None
) -> Response:
    return paging.respond(audit.audit_trail(service, site, paging.window, subject, q))
