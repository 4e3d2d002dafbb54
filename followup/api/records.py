"""The records behind the numbers, their review, and the audit trail."""

from typing import Annotated, Literal, cast

from fastapi import Response
from pydantic import Field

from followup.api.bodies import Reasoned
from followup.api.lists import List, Paging, listing_of
from followup.api.router import api_router
from followup.http.guard import TheCaller, TheService, needs
from followup.http.parameters import LARGEST_ID, Id, RunId, Search
from followup.plant.records import FailureClass
from followup.services.results import audit, events, failures
from followup.services.results.failures import Failure, FailureDetail
from followup.services.review import queue, reviews
from followup.services.review.queue import QueuedFailure
from followup.store.audit import AuditEntry
from followup.store.events import Event
from followup.store.failures import Selection

router = api_router("records")


class Review(Reasoned):
    """An omitted field is kept and a null one cleared. `tag` says which of the record's tags failed."""

    failure_class: FailureClass | None = None
    cause: str | None = None
    ccf_id: str | None = None
    tag: str | None = None

    def fields_given(self) -> reviews.ReviewFields:
        return cast(reviews.ReviewFields, self.model_dump(exclude_unset=True, exclude={"reason", "ids"}))


class Reviews(Review):
    ids: list[Annotated[int, Field(ge=0, le=LARGEST_ID)]] = Field(min_length=1, max_length=1000)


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
    """The records as they are now. With `run`, as that run saw them; with `group` too, just those that it counted."""
    chosen = Selection(
        failure_class=failure_class,
        group=group or None,
        tag=tag or None,
        record_id=record_id or None,
        queued=queued,
        search=q,
    )
    return paging.respond(failures.list_failures(service, site, chosen, paging.window, run))


@router.get("/failures/{id}")
@needs("viewer")
def get_failure(site: str, id: Id, service: TheService, run: RunId = None) -> FailureDetail:
    return failures.get_failure(service, site, id, run)


@router.post("/failures/{id}/review")
@needs("engineer")
def review_failure(site: str, id: Id, body: Review, service: TheService, caller: TheCaller) -> Failure:
    return reviews.review(service, site, caller, [id], body.fields_given(), body.reason)[0]


@router.post("/reviews")
@needs("engineer")
def review_failures(site: str, body: Reviews, service: TheService, caller: TheCaller) -> List[Failure]:
    """The same review for several failures, as in linking them into a common cause event."""
    items = reviews.review(service, site, caller, body.ids, body.fields_given(), body.reason)
    return List(items=items, total=len(items), next=None)


@router.get("/review-queue", **listing_of(List[QueuedFailure]))
@needs("viewer")
def list_review_queue(site: str, service: TheService, paging: Paging, q: Search = None) -> Response:
    """First the records that could change a flag."""
    return paging.respond(queue.review_queue(service, site, paging.window, q))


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
    return paging.respond(
        events.list_events(service, site, kind, paging.window, tag=tag, group=group, sif=sif, search=q)
    )


@router.get("/audit", **listing_of(List[AuditEntry]))
@needs("viewer")
def list_audit_trail(
    site: str, service: TheService, paging: Paging, subject: str | None = None, q: Search = None
) -> Response:
    return paging.respond(audit.audit_trail(service, site, paging.window, subject, q))
