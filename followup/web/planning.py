"""Due tests by month, and deferrals."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from datetime import date
from typing import Annotated, Literal
from urllib.parse import urlencode

from fastapi import Depends, Form, Query, Response
from pydantic import BeforeValidator

from followup.http.files import download
from followup.http.guard import needs
from followup.http.parameters import Id, Search
from followup.plant.names import key
from followup.plant.results.due_tests import DeferralVerdict
from followup.plant.results.questions import unanswered
from followup.reports.list_files import list_file
from followup.reports.report import MEDIA_TYPES
from followup.services.results import due_tests, flags
from followup.services.results.due_tests import DueFilter, month_of
from followup.services.runs import deferrals
from followup.web.forms import LIST_SEPARATORS, Names, Text
from followup.web.page import Page, page_router

router = page_router()


def _chosen(
    before: Annotated[date | None, BeforeValidator(lambda text: text or None)] = None,
    month: str = "",
    tag: str = "",
    sif: str = "",
    q: Search = None,
) -> DueFilter:
    return DueFilter(before=before, month=month, tag=tag, sif=sif, search=q)


Chosen = Annotated[DueFilter, Depends(_chosen)]


@router.get("/due")
@needs("viewer")
def due_page(site: str, page: Page, chosen: Chosen) -> Response:
    whole = due_tests.whole_due_list(page.service, site)
    of_any_month = due_tests.chosen_tests(page.service, site, whole, replace(chosen, month=None))
    tests = [test for test in of_any_month if not chosen.month or month_of(test) == chosen.month]
    return page.render(
        "due.html",
        as_of=whole.as_of,
        statuses=whole.statuses,
        months=Counter(map(month_of, of_any_month)),
        month_of=month_of,
        could_wait=due_tests.could_wait(page.service, site, chosen),
        tests=page.window.of(tests),
        total=len(tests),
        soon_days=page.service.policy.due.soon_days,
    )


@router.get("/due.{ending}")
@needs("viewer")
def due_file(site: str, ending: Literal["csv", "xlsx"], page: Page, chosen: Chosen) -> Response:
    file = list_file("due", due_tests.list_due(page.service, site, chosen), as_workbook=ending == "xlsx")
    return download(file, MEDIA_TYPES.get(ending, "text/csv"))


def _deferrals_page(
    site: str,
    page: Page,
    verdict: DeferralVerdict | None = None,
    tags: Sequence[str] = (),
    until: date | None = None,
    reason: str = "",
) -> Response:
    stored = due_tests.list_deferrals(page.service, site).items
    questions = flags.open_questions(page.service, site) if verdict else []
    return page.render(
        "deferrals.html",
        deferrals=page.window.of(stored),
        total=len(stored),
        verdict=verdict,
        tags=tags,
        until=until or "",
        reason=reason,
        questions=questions,
        asked=[unanswered(each.message) for each in questions],
        again=f"{page.base}/deferrals?{urlencode({'tag': tags, 'until': until}, doseq=True)}",
    )


@router.get("/deferrals")
@needs("viewer")
def deferrals_page(
    site: str, page: Page, tag: Annotated[list[str] | None, Query()] = None, until: date | None = None
) -> Response:
    """With tags and a day, it shows again the preview on which a question has been answered."""
    if not (tag and until and page.caller.has("engineer")):
        return _deferrals_page(site, page)
    page.confirms(sorted(map(key, tag)), until)
    verdict = deferrals.try_deferral(page.service, site, tag, until, answers_first=True)
    return _deferrals_page(site, page, verdict, tag, until)


@router.post("/deferrals")
@needs("engineer")
def defer(
    site: str,
    page: Page,
    until: Annotated[date, Form()],
    tag: Names = None,
    typed: Text = "",
    reason: Text = "",
    reference: Text = "",
    instead: Annotated[date | None, Form()] = None,
) -> Response:
    """The tags are ticked in the list, or typed or pasted. `instead` is a day that a refusal has offered."""
    until = instead or until
    tags = [*(tag or ()), *filter(None, map(str.strip, LIST_SEPARATORS.split(typed)))]
    if not page.confirms(sorted(map(key, tags)), until):
        verdict = deferrals.try_deferral(page.service, site, tags, until, answers_first=True)
    else:
        try:
            verdict = deferrals.defer(
                page.service, site, page.caller, tags, until, reason, answers_first=True, reference=reference
            )
            return page.done("/approvals" if verdict.change else "/deferrals")
        except deferrals.DeferralRefused as refusal:
            verdict = refusal.verdict
    return _deferrals_page(site, page, verdict, tags, until, reason)


@router.post("/deferrals/{id}/withdrawal")
@needs("engineer")
def withdraw_deferral(site: str, id: Id, page: Page, reason: Text = "") -> Response:
    withdrawn = deferrals.withdraw_deferral(page.service, site, page.caller, id, reason)
    return page.done("/deferrals", deferrals.what_still_stands(page.service, site, withdrawn))
