"""The records behind the numbers, their review, and the audit trail."""

from typing import Annotated, Any, Literal

from fastapi import Response
from pydantic import BaseModel, Field

from followup.api.bodies import Reasoned
from followup.api.guard import LARGEST_ID, Id, TheCaller, TheService, api_router, needs
from followup.api.lists import List, Paging, RunId, Search, listing_of
from followup.plant.flags import FlagKind
from followup.plant.records import FailureClass
from followup.plant.registers import Document
from followup.services import records, reviews
from followup.store.failures import Selection

router = api_router("records")


class Failure(BaseModel):
    """A record as classed for one tag. `source` is `tests` or `demands` for one that failed without a record."""

    id: int
    record_id: str
    tag: str
    group: str | None
    detected_at: str
    detected_time: str | None
    restored_at: str | None
    restored_time: str | None
    description: str | None
    failure_class: FailureClass | None
    reason: str
    failure_mode: str | None
    detection_method: str | None
    impact: str | None
    status: str | None
    cause: str | None
    ccf_id: str | None
    queued: bool
    awaiting_review: bool
    source: Literal["failures", "tests", "demands"]
    import_id: int
    file: str
    line: int


class QueuedFailure(Failure):
    could_change: list[FlagKind]


class AuditEntry(BaseModel):
    id: int
    at: str
    author: str
    action: str
    subject: str
    reason: str
    before: Any
    after: Any


class SourceRow(BaseModel):
    import_id: int
    file: str
    line: int
    withdrawn: bool
    headings: list[str]
    cells: list[str]


class FailureDetail(Failure):
    tags: list[str]
    rows: list[SourceRow]
    reviews: list[AuditEntry]


class Review(Reasoned):
    """An omitted field is kept and a null one cleared. `tag` says which of the record's tags failed."""

    failure_class: FailureClass | None = None
    cause: str | None = None
    ccf_id: str | None = None
    tag: str | None = None


class Reviews(Review):
    ids: list[Annotated[int, Field(ge=0, le=LARGEST_ID)]] = Field(min_length=1, max_length=1000)


class Event(BaseModel):
    """A test, demand or bypass. `subject` is its tag or SIF, and `matched` whether that is registered."""

    record_id: str
    subject: str
    matched: bool
    at: str
    ended_at: str | None
    result: str | None
    kind: str | None
    reason: str | None
    import_id: int
    line: int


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
) -> Response:
    """The records as they stand. With `run`, as that run saw them; with `group` too, just those that it counted."""
    chosen = Selection(None, failure_class, group or None, tag or None, record_id or None, queued=queued, search=q)
    return paging.respond(records.list_failures(service, site, chosen, paging.window, run), Failure)


@router.get("/failures/{id}", response_model=FailureDetail)
@needs("viewer")
def get_failure(site: str, id: Id, service: TheService, run: RunId = None) -> Document:
    return records.get_failure(service, site, id, run)


@router.post("/failures/{id}/review", response_model=Failure)
@needs("engineer")
def review_failure(site: str, id: Id, body: Review, service: TheService, caller: TheCaller) -> Document:
    return reviews.review(service, site, caller, [id], body.model_dump(exclude_unset=True), body.reason)[0]


@router.post("/reviews", response_model=List[Failure])
@needs("engineer")
def review_failures(site: str, body: Reviews, service: TheService, caller: TheCaller) -> Document:
    """The same review for several failures, as in linking them into a common cause event."""
    items = reviews.review(service, site, caller, body.ids, body.model_dump(exclude_unset=True), body.reason)
    return {"items": items, "total": len(items), "next": None}


@router.get("/review-queue", **listing_of(List[QueuedFailure]))
@needs("viewer")
def list_review_queue(site: str, service: TheService, paging: Paging, q: Search = None) -> Response:
    """First the records that could change a flag."""
    return paging.respond(records.review_queue(service, site, paging.window, q), QueuedFailure)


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
) -> Response:
    return paging.respond(records.list_events(service, site, kind, paging.window, tag, group, sif, q), Event)


@router.get("/audit", **listing_of(List[AuditEntry]))
@needs("viewer")
def list_audit_trail(
    site: str, service: TheService, paging: Paging, subject: str | None = None, q: Search = None
) -> Response:
    return paging.respond(records.audit_trail(service, site, paging.window, subject, q), AuditEntry)
