"""Flags, the plan and the audit trail."""

from collections.abc import Sequence
from datetime import date
from typing import Annotated, Literal

from fastapi import Form, Response

from followup.http.guard import needs
from followup.http.parameters import Id, Search
from followup.plant.results.flags import FLAG_KINDS, Flag, Verdict
from followup.services.results import audit, failures, flags
from followup.services.runs import actions, decisions
from followup.store.engine.sql import Window
from followup.store.records.failures import Selection
from followup.store.results.flags import FlagFilter
from followup.store.results.runs import Sort
from followup.web.forms import Switch, Text
from followup.web.page import Page, page_router

router = page_router()


@router.get("/flags")
@needs("viewer")
def flags_page(
    site: str,
    page: Page,
    q: Search = None,
    kind: str = "",
    state: str = "",
    sort: Literal[Sort, "kind", "-kind"] = "ratio",
) -> Response:
    chosen = FlagFilter(kinds=[kind] if kind else [], state=state, search=q, sort=sort)
    return page.render(
        "flags.html",
        listing=flags.list_flags(page.service, site, None, chosen, page.window),
        kinds=FLAG_KINDS,
        sorting=sort,
    )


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
def assign(
    site: str,
    id: Id,
    page: Page,
    owner: Text = "",
    due: Annotated[date | None, Form()] = None,
    note: Text = "",
    done: Switch = False,
) -> Response:
    emptied = [name for name in actions.PARTS if page.was_emptied(name)]
    actions.assign(page.service, site, page.caller, id, owner=owner, due=due, note=note, done=done, clear=emptied)
    return page.done(f"/flags/{id}")


@router.get("/actions")
@needs("viewer")
def actions_page(site: str, page: Page) -> Response:
    return page.render("actions.html", listing=flags.list_actions(page.service, site, page.window))


@router.get("/audit")
@needs("viewer")
def audit_page(site: str, page: Page, q: Search = None) -> Response:
    return page.render("audit.html", listing=audit.trail_in_words(page.service, site, page.window, q))
