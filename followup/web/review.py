"""The review queue, its sheet for Excel, and the standing rules."""

import re
from typing import Annotated, Literal

from fastapi import Form, Query, Response, UploadFile

from followup.errors import Refused
from followup.http.files import download, uploaded
from followup.http.guard import needs
from followup.http.parameters import Id, Search
from followup.plant.classing.standing_rules import RuleClass
from followup.plant.records.classed import FailureClass
from followup.reports.report import MEDIA_TYPES
from followup.reports.review_sheet import review_sheet
from followup.services.results.site import failures, registers, rules
from followup.services.review import queue, reviews, sheets, standing_rules
from followup.store.engine.sql import Window
from followup.web.forms import Ids, Names, Switch, Text
from followup.web.page import Page, page_router

router = page_router()
_SETS_ON_A_PAGE = 20
_HISTORY = 4  # records of a tag that are shown beside one of its own


@router.get("/review")
@needs("viewer")
def review_page(site: str, page: Page, q: Search = None) -> Response:
    backlog = queue.backlog(page.service, site, Window(_SETS_ON_A_PAGE, page.window.offset), q)
    lone_tags = [each["failures"][0]["tag"] for each in backlog.sets.items if len(each["failures"]) == 1]
    return page.render(
        "review.html",
        backlog=backlog,
        histories=failures.tag_histories(page.service, site, lone_tags, _HISTORY),
        latest=next(iter(reviews.list_reviews(page.service, site, Window(1), page.caller.name).items), None),
        page_size=_SETS_ON_A_PAGE,
    )


@router.post("/review")
@needs("engineer")
def review_set(
    site: str,
    page: Page,
    id: Ids = None,
    failure_class: Annotated[Literal[FailureClass, ""], Form()] = "",
    cause: Text = "",
    ccf_id: Text = "",
    reason: Text = "",
    q: Search = None,
) -> Response:
    fields = reviews.ReviewFields()
    if failure_class:
        fields["failure_class"] = failure_class
    if cause:
        fields["cause"] = cause
    if ccf_id:
        fields["ccf_id"] = ccf_id
    if not id or not fields:
        raise Refused("Tick at least one record, and choose a class, a cause or a common cause id.")
    if len(reason.strip()) == 1 or re.fullmatch("[udsnc]+", reason.replace(" ", "")):
        raise Refused(f"'{reason}' looks like the key of a class, and is no reason. Check the class, and say why.")
    reviews.review(page.service, site, page.caller, id, fields, reason, only_queued=True)
    return page.done("/review", q=q, offset=page.window.offset)


@router.post("/reviews/{id}/undo")
@needs("engineer")
def undo(site: str, id: Id, page: Page, q: Search = None, in_the_list: Switch = False) -> Response:
    reviews.undo(page.service, site, page.caller, id)
    return page.done("/reviews" if in_the_list else "/review", q=q, offset=page.window.offset)


@router.get("/reviews")
@needs("viewer")
def reviews_page(site: str, page: Page) -> Response:
    return page.render("reviews.html", listing=reviews.list_reviews(page.service, site, page.window))


@router.get("/review-sheet.xlsx")
@needs("viewer")
def sheet_file(site: str, page: Page) -> Response:
    return download(review_sheet(page.service, site), MEDIA_TYPES["xlsx"])


@router.get("/review-sheet")
@needs("viewer")
def sheet_page(site: str, page: Page) -> Response:
    return page.render("review_sheet.html", outcome=None)


@router.post("/review-sheet")
@needs("engineer", upload=True)
def take_sheet(site: str, page: Page, file: UploadFile) -> Response:
    outcome = sheets.take_sheet(page.service, site, page.caller, uploaded(page.service, file))
    return page.render("review_sheet.html", outcome=outcome)


def _rules_page(site: str, page: Page, draft: dict[str, object], outcome: object = None) -> Response:
    return page.render(
        "rules.html",
        rules=rules.list_rules(page.service, site).items,
        groups=registers.group_names(page.service, site),
        draft=draft,
        outcome=outcome,
    )


@router.get("/rules")
@needs("viewer")
def rules_page(site: str, page: Page, text: str = "", group: Annotated[list[str] | None, Query()] = None) -> Response:
    return _rules_page(site, page, {"text": text, "groups": group or [], "failure_class": "NA", "reason": ""})


@router.post("/rules")
@needs("engineer")
def add_rule(
    site: str,
    page: Page,
    failure_class: Annotated[RuleClass, Form()],
    text: Text = "",
    group: Names = None,
    reason: Text = "",
) -> Response:
    if not group:
        raise Refused("Tick the groups that the rule is for.")
    save = page.confirms(text, failure_class, group)
    outcome = standing_rules.add_rule(page.service, site, page.caller, text, failure_class, group, reason, save=save)
    draft: dict[str, object] = {"text": text, "groups": group, "failure_class": failure_class, "reason": reason}
    return page.done("/rules") if save else _rules_page(site, page, draft, outcome)


@router.post("/rules/{id}/withdrawal")
@needs("engineer")
def withdraw_rule(site: str, id: Id, page: Page, reason: Text = "") -> Response:
    standing_rules.withdraw_rule(page.service, site, page.caller, id, reason)
    return page.done("/rules", "Its records are back in review.")
