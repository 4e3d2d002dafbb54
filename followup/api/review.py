"""The review queue, reviews and standing rules."""

from typing import Annotated, Any, cast

from fastapi import Response, UploadFile
from pydantic import Field

from followup.api.bodies import Body, Day, Reasoned
from followup.api.lists import List, Paging, listing_of
from followup.api.router import api_router
from followup.http.files import download, uploaded
from followup.http.guard import TheCaller, TheService, needs
from followup.http.parameters import LARGEST_ID, Id, Search
from followup.plant.classing.standing_rules import RuleClass
from followup.plant.records.classed import FailureClass
from followup.reports.report import MEDIA_TYPES
from followup.reports.review_sheet import review_sheet
from followup.services.results.site import rules
from followup.services.results.site.failures import Failure
from followup.services.review import queue, reviews, sheets, standing_rules
from followup.services.review.queue import LikeSet, QueuedFailure
from followup.services.review.standing_rules import RuleOutcome
from followup.store.review.review_batches import ReviewBatch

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


class Undoing(Body):
    reason: str | None = Field(None, max_length=10_000)


class NewRule(Reasoned):
    """Without `groups`, it is for those that the site has now. With `dry_run`, it only shows what it would class."""

    text: str = Field(min_length=1, max_length=standing_rules.LONGEST_TEXT)
    failure_class: RuleClass
    groups: list[str] | None = Field(None, min_length=1)
    dry_run: bool = False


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


@router.get("/reviews", **listing_of(List[ReviewBatch]))
@needs("viewer")
def list_reviews(site: str, service: TheService, paging: Paging) -> Response:
    """Each act of review, newest first."""
    return paging.respond(reviews.list_reviews(service, site, paging.window))


@router.post("/reviews/{id}/undo")
@needs("engineer")
def undo_review(site: str, id: Id, service: TheService, caller: TheCaller, body: Undoing | None = None) -> ReviewBatch:
    """Answers 409 where one of its records has been reviewed again since."""
    return reviews.undo(service, site, caller, id, body.reason if body else None)


@router.get("/review-queue", **listing_of(List[QueuedFailure]))
@needs("viewer")
def list_review_queue(site: str, service: TheService, paging: Paging, q: Search = None) -> Response:
    """First the records that could change a flag, and among those the likely dangerous."""
    return paging.respond(queue.review_queue(service, site, paging.window, q))


@router.get("/review-sets", **listing_of(List[LikeSet]))
@needs("viewer")
def list_review_sets(site: str, service: TheService, paging: Paging, q: Search = None) -> Response:
    """The queue in sets of like records."""
    return paging.respond(queue.backlog(service, site, paging.window, q).sets)


@router.get("/review-sheet", response_class=Response, responses={200: {"content": {MEDIA_TYPES["xlsx"]: {}}}})
@needs("viewer")
def get_review_sheet(site: str, service: TheService) -> Response:
    """The queue as a workbook, with a column for the class and one for the reason."""
    return download(review_sheet(service, site), MEDIA_TYPES["xlsx"])


@router.post("/review-sheet")
@needs("engineer", upload=True)
def take_review_sheet(site: str, file: UploadFile, service: TheService, caller: TheCaller) -> sheets.SheetOutcome:
    """The filled sheet, as one act of review. A bad row refuses it whole."""
    return sheets.take_sheet(service, site, caller, uploaded(service, file))


@router.get("/rules", **listing_of(List[rules.Rule]))
@needs("viewer")
def list_rules(site: str, service: TheService, paging: Paging) -> Response:
    return paging.respond_from_whole(rules.list_rules(service, site))


_DRY_RUN: dict[int | str, dict[str, Any]] = {200: {"model": RuleOutcome, "description": "A dry run."}}


@router.post("/rules", status_code=201, responses=_DRY_RUN)
@needs("engineer")
def add_rule(site: str, body: NewRule, service: TheService, caller: TheCaller, response: Response) -> RuleOutcome:
    response.status_code = 200 if body.dry_run else 201
    return standing_rules.add_rule(
        service, site, caller, body.text, body.failure_class, body.groups or (), body.reason, save=not body.dry_run
    )


@router.post("/rules/{id}/withdrawal")
@needs("engineer")
def withdraw_rule(site: str, id: Id, body: Reasoned, service: TheService, caller: TheCaller) -> rules.Rule:
    """Its records go back to review."""
    return standing_rules.withdraw_rule(service, site, caller, id, body.reason)


class CauseRemoval(Body):
    group: str
    cause: str = Field(max_length=10_000)
    action: str = Field(max_length=10_000)
    day: Day


@router.post("/causes/removal")
@needs("engineer")
def remove_cause(site: str, body: CauseRemoval, service: TheService, caller: TheCaller) -> list[Failure]:
    """Class NA a group's DU failures whose cause is gone. A later one with that cause sends them back to review."""
    return reviews.remove_cause(service, site, caller, **dict(body))
