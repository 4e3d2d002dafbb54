"""Cases, their flags, and the audit trail."""

from collections.abc import Sequence
from datetime import date
from typing import Annotated

from fastapi import Depends, Form, Response
from fastapi.responses import RedirectResponse

from followup.http.guard import needs
from followup.http.parameters import Id, Search
from followup.plant.results.flags import Flag, Verdict
from followup.services.results import audit, cases, flags
from followup.services.results.site import failures
from followup.services.runs import actions, decisions
from followup.store.engine.sql import Window
from followup.store.records.failures import Selection
from followup.store.results.cases import CaseFilter
from followup.store.results.flags import FlagFilter
from followup.web.forms import Switch, Text
from followup.web.page import Page, page_router

router = page_router()


@router.get("/cases")
@needs("viewer")
def cases_page(site: str, page: Page, q: Search = None, with_action: bool = False) -> Response:
    chosen = CaseFilter(search=q, with_action=with_action)
    return page.render("cases.html", listing=cases.list_cases(page.service, site, None, chosen, page.window))


@router.get("/flags")
@router.get("/actions")
@needs("viewer")
def older_addresses(site: str, page: Page) -> Response:
    return RedirectResponse(f"{page.base}/cases?{page.request.url.query}".rstrip("?"), 308)


@router.get("/cases/{id}")
@needs("viewer")
def case_page(site: str, id: Id, page: Page) -> Response:
    case, its_flags = cases.get_case(page.service, site, id)
    behind = Selection(ids=sorted({failure_id for flag in its_flags for failure_id in flag.failure_ids}))
    return page.render(
        "case.html",
        c=case,
        flags=its_flags,
        failures=failures.list_failures(page.service, site, behind, page.window),
        notes=audit.action_notes(page.service, site, id, of_a_case=True).items,
    )


@router.post("/cases/{id}")
@needs("engineer")
def acknowledge_case(
    site: str,
    id: Id,
    page: Page,
    revision: Annotated[int, Form()],
    reason: Text = "",
    until: Annotated[date | None, Form()] = None,
) -> Response:
    decisions.acknowledge_case(page.service, site, page.caller, id, revision, reason, until)
    return page.done(f"/cases/{id}")


def _assignment(
    page: Page, owner: Text = "", due: Annotated[date | None, Form()] = None, note: Text = "", done: Switch = False
) -> actions.Assignment:
    return actions.Assignment(owner, due, note, done, [name for name in actions.PARTS if page.was_emptied(name)])


Asked = Annotated[actions.Assignment, Depends(_assignment)]


@router.post("/cases/{id}/action")
@needs("engineer")
def assign_case(site: str, id: Id, page: Page, asked: Asked) -> Response:
    actions.assign_case(page.service, site, page.caller, id, asked)
    return page.done(f"/cases/{id}")


def rejected_shortenings(site: str, page: Page) -> Sequence[Flag]:
    return flags.list_flags(page.service, site, None, FlagFilter(kinds=["shorten_interval"], state="rejected")).items


@router.get("/flags/{id}")
@needs("viewer")
def flag_page(site: str, id: Id, page: Page) -> Response:
    flag = flags.get_flag(page.service, site, id)
    behind = Selection(ids=flag.failure_ids)
    return page.render(
        "flag.html",
        f=flag,
        questions=flags.open_questions(page.service, site),
        rejected=rejected_shortenings(site, page),
        failures=failures.list_failures(page.service, site, behind, page.window),
        decisions=audit.list_decisions(page.service, site, Window(100), id).items,
        notes=audit.action_notes(page.service, site, id).items,
    )


@router.post("/flags/{id}")
@needs("engineer")
def decide(
    site: str,
    id: Id,
    page: Page,
    decision: Annotated[Verdict, Form()],
    revision: Annotated[int, Form()],
    reason: Annotated[str, Form()] = "",
    until: Annotated[date | None, Form()] = None,
    reference: Text = "",
) -> Response:
    last_day = until if decision == "acknowledge" else None  # the form has one date for all its buttons
    decisions.decide(
        page.service,
        site,
        page.caller,
        id,
        decision,
        revision,
        reason,
        last_day,
        answers_first=True,
        reference=reference,
    )
    return page.done(f"/flags/{id}")


@router.post("/flags/{id}/action")
@needs("engineer")
def assign(site: str, id: Id, page: Page, asked: Asked) -> Response:
    actions.assign(page.service, site, page.caller, id, asked)
    return page.done(f"/flags/{id}")


@router.get("/audit")
@needs("viewer")
def audit_page(site: str, page: Page, q: Search = None) -> Response:
    return page.render("audit.html", listing=audit.trail_in_words(page.service, site, page.window, q))
