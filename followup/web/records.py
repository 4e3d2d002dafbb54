"""The records, unknown codes and tags, and rejected rows."""

from typing import Annotated, Literal

from fastapi import Form, Query, Response

from followup.errors import Refused
from followup.http.guard import needs
from followup.http.parameters import LARGEST_ID, Id, RunId, Search
from followup.plant.matching.matcher import ANOTHER_DEVICE
from followup.plant.records.classed import FailureClass
from followup.services.classing import meanings
from followup.services.classing.meanings import Confirmation
from followup.services.imports.earlier import rejections
from followup.services.results import runs
from followup.services.results.site import events, failures
from followup.services.review import confirmations, reviews
from followup.store.engine.sql import Window
from followup.store.records.failures import SORTS, Selection
from followup.web.forms import Ids, Text
from followup.web.page import Page, page_router

router = page_router()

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
    mode: str = "",
    cause: str = "",
    model: str = "",
    detection: str = "",
    counted: bool = False,
    rule: Annotated[int | None, Query(ge=0, le=LARGEST_ID)] = None,
    sort: Annotated[str, Query(pattern=f"^-?({'|'.join(SORTS)})$")] = "-detected_at",
) -> Response:
    run = runs.get_run(page.service, site)["id"] if counted else None
    is_awaiting = bool(run) and failure_class == "review"
    chosen = Selection(
        failure_class=None if is_awaiting else failure_class,
        group=group or None,
        tag=tag or None,
        awaiting=is_awaiting or None,
        rule=rule,
        mode=mode,
        cause=cause,
        model=model,
        detection=detection,
        counting=counted and bool(mode or cause or model or detection),
        search=q,
        sort=sort,
    )
    return page.render(
        "failures.html",
        listing=failures.list_failures(page.service, site, chosen, page.window, run),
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
    run: RunId = None,
) -> Response:
    return page.render(
        "events.html",
        kind=kind,
        listing=events.list_events(page.service, site, kind, page.window, group=group, sif=sif, search=q, run_id=run),
    )


@router.get("/failures/{id}")
@needs("viewer")
def failure_page(site: str, id: Id, page: Page, run: RunId = None) -> Response:
    failure = failures.get_failure(page.service, site, id, run)
    past = failures.list_failures(page.service, site, Selection(group=failure["group"], tag=failure["tag"]), Window(20))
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
    present = failures.get_failure(page.service, site, id)
    fields = reviews.ReviewFields(tag=tag)
    if cause.split() != (present["cause"] or "").split():  # its field has no line breaks
        fields["cause"] = cause
    if ccf_id.split() != (present["ccf_id"] or "").split():
        fields["ccf_id"] = ccf_id
    if failure_class:
        fields["failure_class"] = None if failure_class == "auto" else failure_class
    reviews.review(page.service, site, page.caller, [id], fields, reason)
    return page.done(f"/failures/{id}")


@router.get("/unknowns")
@needs("viewer")
def unknowns_page(site: str, page: Page) -> Response:
    confirmed = meanings.list_meanings(page.service, site).items
    return page.render(
        "unknowns.html",
        unknowns=confirmations.list_unknowns(page.service, site).items,
        codes=page.service.policy.codes,
        meanings=page.window.of(confirmed),
        total=len(confirmed),
    )


@router.post("/unknowns")
@needs("engineer")
def confirm(
    site: str,
    page: Page,
    column: Text,
    text: Text,
    value: Text = "",
    reason: Text = "",
    another_device: Annotated[bool, Form()] = False,
) -> Response:
    if not value and not another_device:
        raise Refused("Say what it means.")
    confirmation = Confirmation(column, text, ANOTHER_DEVICE if another_device else value)
    return _confirmed(site, page, confirmation, reason)


@router.post("/unknowns/removal")
@needs("engineer")
def remove_meaning(site: str, page: Page, column: Text, text: Text, reason: Text = "") -> Response:
    return _confirmed(site, page, Confirmation(column, text, None), reason)


def _confirmed(site: str, page: Page, confirmation: Confirmation, reason: str) -> Response:
    warnings = confirmations.confirm(page.service, site, page.caller, [confirmation], reason)
    return page.done("/unknowns", " ".join(warnings))


@router.get("/rejected")
@needs("viewer")
def rejected_page(site: str, page: Page) -> Response:
    return page.render("rejected.html", listing=rejections.list_rejected(page.service, site, page.window))


@router.post("/rejected")
@needs("engineer")
def dismiss(site: str, page: Page, id: Ids = None, reason: Text = "") -> Response:
    if not id:
        raise Refused("Select at least one row.")
    rejections.dismiss_rows(page.service, site, page.caller, id, reason)
    return page.done("/rejected")
