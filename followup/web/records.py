"""The records, and their review."""

from typing import Annotated, Literal

from fastapi import Form, Query, Response
from pydantic import Field

from followup.api.guard import LARGEST_ID, Id, needs
from followup.api.lists import RunId, Search
from followup.errors import Refused
from followup.plant.records import FailureClass
from followup.services import doubts, past_imports, records, results, reviews
from followup.store.failures import SORTS, Selection
from followup.store.sql import Window
from followup.web.page import Page, page_router

router = page_router()

Ids = Annotated[list[Annotated[int, Field(ge=0, le=LARGEST_ID)]] | None, Form()]
Text = Annotated[str, Form()]
Class = Annotated[Literal[FailureClass, "auto", ""], Form()]


@router.get("/failures")
@needs("viewer")
def failures_page(
    site: str,
    page: Page,
    q: Search = None,
    failure_class: str = "",
    group: str = "",
    tag: str = "",
    counted: bool = False,
    sort: Annotated[str, Query(pattern=f"^-?({'|'.join(SORTS)})$")] = "-detected_at",
) -> Response:
    run = results.get_run(page.service, site)["id"] if counted else None
    in_doubt = bool(run) and failure_class == "review"
    chosen = Selection(
        None,
        None if in_doubt else failure_class,
        group or None,
        tag or None,
        awaiting=in_doubt or None,
        search=q,
        sort=sort,
    )
    return page.render(
        "failures.html",
        found=records.list_failures(page.service, site, chosen, page.window, run),
        run=run,
        sorting=sort,
    )


@router.get("/events/{kind}")
@needs("viewer")
def events_page(
    site: str,
    kind: Literal["tests", "demands", "bypasses"],
    page: Page,
    q: Search = None,
    group: str = "",
    sif: str = "",
) -> Response:
    return page.render(
        "events.html", kind=kind, found=records.list_events(page.service, site, kind, page.window, None, group, sif, q)
    )


@router.get("/failures/{id}")
@needs("viewer")
def failure_page(site: str, id: Id, page: Page, run: RunId = None) -> Response:
    failure = records.get_failure(page.service, site, id, run)
    past = records.list_failures(page.service, site, Selection(group=failure["group"], tag=failure["tag"]), Window(20))
    return page.render("failure.html", f=failure, past=past, run=run)


@router.post("/failures/{id}")
@needs("engineer")
def review_one(
    site: str,
    id: Id,
    page: Page,
    failure_class: Class = "",
    cause: Text = "",
    ccf_id: Text = "",
    tag: Text = "",
    reason: Text = "",
) -> Response:
    present = records.get_failure(page.service, site, id)
    fields = {name: value for name, value in (("cause", cause), ("ccf_id", ccf_id)) if value != (present[name] or "")}
    fields |= {"failure_class": failure_class.replace("auto", "")} if failure_class else {}
    reviews.review(page.service, site, page.caller, [id], fields | {"tag": tag}, reason)
    return page.done(f"/failures/{id}", "reviewed")


@router.get("/review")
@needs("viewer")
def review_page(site: str, page: Page, q: Search = None) -> Response:
    queue = records.review_queue(page.service, site, page.window, q)
    return page.render("review.html", queue=queue, histories=records.tag_histories(page.service, site, queue.items))


@router.post("/review")
@needs("engineer")
def review_many(
    site: str,
    page: Page,
    id: Ids = None,
    failure_class: Class = "",
    cause: Text = "",
    ccf_id: Text = "",
    reason: Text = "",
) -> Response:
    given = {"failure_class": failure_class, "cause": cause, "ccf_id": ccf_id}
    if not id or not any(given.values()):
        raise Refused("Select at least one record, and choose a class, a cause or a common cause id.")
    reviews.review(page.service, site, page.caller, id, {name: value for name, value in given.items() if value}, reason)
    return page.done("/review", "reviewed")


@router.get("/doubts")
@needs("viewer")
def doubts_page(site: str, page: Page) -> Response:
    return page.render("doubts.html", doubts=doubts.site_doubts(page.service, site), codes=page.service.policy.codes)


@router.post("/doubts")
@needs("engineer")
def confirm(site: str, page: Page, column: Text, text: Text, value: Text, reason: Text = "") -> Response:
    doubts.confirm(page.service, site, page.caller, [(column, text, value)], reason)
    return page.done("/doubts", "confirmed")


@router.get("/rejected")
@needs("viewer")
def rejected_page(site: str, page: Page) -> Response:
    return page.render("rejected.html", found=past_imports.rejected_rows(page.service, site, page.window))


@router.post("/rejected")
@needs("engineer")
def dismiss(site: str, page: Page, id: Ids = None, reason: Text = "") -> Response:
    if not id:
        raise Refused("Select at least one row.")
    past_imports.dismiss_rows(page.service, site, page.caller, id, reason)
    return page.done("/rejected", "dismissed")
