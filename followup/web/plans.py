"""The test plan, the bounds that it keeps, and the changes that await a second engineer."""

import time
from typing import Annotated, Literal

from fastapi import Form, Query, Response
from fastapi.responses import RedirectResponse
from pydantic import BeforeValidator, Json

from followup.errors import Refused
from followup.http.files import download
from followup.http.guard import needs
from followup.http.parameters import Id, Search
from followup.plant.registers.as_rows import TableRow
from followup.plant.results.plans import TestPlan
from followup.reports.list_files import list_file
from followup.reports.report import MEDIA_TYPES
from followup.services.change_control import Grounds
from followup.services.context import Progress
from followup.services.imports.design import edits
from followup.services.operations import tasks
from followup.services.results import audit, flags, runs
from followup.services.results.site import registers
from followup.services.runs import approvals, plans
from followup.services.set_up.packages import PackageOffer, package_offers
from followup.store.engine.sql import EVERYTHING
from followup.store.results.flags import FlagFilter
from followup.web.flags import rejected_shortenings
from followup.web.forms import Names, Switch, Text
from followup.web.page import Page, page_router

router = page_router()

Months = Annotated[float | None, BeforeValidator(lambda text: text or None), Query(ge=1, le=plans.LONGEST_TURNAROUND)]
_SECONDS_WAITED = 3  # for a plan, before its progress is shown instead


@router.get("/plan")
@needs("viewer")
def plan_page(
    site: str,
    page: Page,
    q: Search = None,
    whole: bool = False,
    use_margin: bool = False,
    turnaround: Months = None,
    task: str = "",
) -> Response:
    """The run's proposals one by one, or a whole plan."""
    if task:
        return _whole_plan_page(site, page, task)
    if whole or use_margin or turnaround:
        runs.get_run(page.service, site)

        def work(progress: Progress) -> dict[str, object]:
            plan = plans.make_plan(page.service, site, use_margin=use_margin, turnaround=turnaround, progress=progress)
            return plan.model_dump(mode="json")

        return RedirectResponse(f"{page.base}/plan?task={tasks.start_task(page.service, site, work).id}", 303)
    chosen = FlagFilter(kinds=["shorten_interval", "extend_interval"], search=q)
    listing = flags.list_flags(page.service, site, None, chosen, page.window)
    questions = flags.open_questions(page.service, site)
    return page.render("plan.html", listing=listing, rejected=rejected_shortenings(site, page), questions=questions)


def _whole_plan_page(site: str, page: Page, task_id: str) -> Response:
    deadline = time.monotonic() + _SECONDS_WAITED
    while (
        task := tasks.get_task(page.service, site, task_id).model_copy()
    ).state == "running" and time.monotonic() < deadline:
        time.sleep(0.05)
    if task.error or (task.result and "hours_now" not in task.result):
        raise Refused(task.error or "That is no plan. Ask for one on the page of the test plan.")
    plan = TestPlan.model_validate(task.result) if task.result else None
    shown = plans.ShownPlan.model_validate(plan, from_attributes=True).model_dump_json() if plan else ""
    sifs = [each for each in plan.sifs if each.needs_a_look or plan.turnaround] if plan else []
    questions = flags.open_questions(page.service, site)
    response = page.render(
        "whole_plan.html",
        task=task,
        plan=plan,
        shown=shown,
        sifs=page.window.of(sifs),
        total=len(sifs),
        questions=questions,
    )
    if not plan:
        response.headers["Refresh"] = "0"
    return response


@router.post("/plan/acceptance")
@needs("engineer", upload=True)
def accept_plan(
    site: str, page: Page, plan: Annotated[str, Form()], reason: Text = "", reference: Text = ""
) -> Response:
    shown, grounds = plans.read_plan(plan.encode(errors="replace"), "The form"), Grounds.of(reason, reference)
    plans.accept_plan(page.service, site, page.caller, shown, grounds, answers_first=True)
    return page.done("/approvals")


@router.get("/accepted-intervals.{ending}")
@needs("viewer")
def accepted_file(site: str, ending: Literal["csv", "xlsx"], page: Page) -> Response:
    accepted = audit.accepted_intervals(page.service, site)
    return download(
        list_file("accepted-intervals", accepted, as_workbook=ending == "xlsx"), MEDIA_TYPES.get(ending, "text/csv")
    )


@router.get("/approvals")
@needs("viewer")
def approvals_page(site: str, page: Page) -> Response:
    waiting, every = (
        approvals.list_changes(page.service, site).items,
        approvals.list_changes(page.service, site, "all", page.window),
    )
    return page.render("approvals.html", waiting=waiting, listing=every)


@router.post("/approvals/{id}")
@needs("engineer")
def approve(
    site: str, id: Id, page: Page, decision: Annotated[approvals.Answer, Form()], reason: Text = ""
) -> Response:
    approvals.decide_on_change(page.service, site, page.caller, id, decision, reason)
    return page.done("/approvals")


@router.get("/bounds")
@needs("viewer")
def bounds_page(site: str, page: Page, q: Search = None) -> Response:
    listing = registers.list_entries(page.service, site, "equipment", page.window, q)
    return page.render("bounds.html", listing=listing, offers=package_offers(page.service, site).as_json())


@router.post("/bounds")
@needs("engineer")
def set_bounds(
    site: str,
    page: Page,
    tag: Names = None,
    q: Text = "",
    all_found: Switch = False,
    test_package: Text = "",
    interval_fixed: Text = "",
    needs_shutdown: Text = "",
    reason: Text = "",
    reference: Text = "",
) -> Response:
    """An empty field leaves its column as it is, and a dash takes a tag out of its package."""
    typed = {"test_package": test_package.strip(), "interval_fixed": interval_fixed, "needs_shutdown": needs_shutdown}
    values = {column: None if text == "-" else text for column, text in typed.items() if text}
    if all_found:
        tag = [
            each["name"]
            for each in registers.list_entries(page.service, site, "equipment", EVERYTHING, q or None).items
        ]
    if not (tag and values):
        raise Refused("Tick some tags, and choose what to set for them.")
    rows: list[TableRow] = [{"tag": name, **values} for name in tag]
    edits.edit_entries(
        page.service, site, page.caller, "equipment", rows, reason=reason, dry_run=False, reference=reference
    )
    return page.done("/bounds", q=q)


@router.post("/bounds/packages")
@needs("engineer", upload=True)
def take_packages(site: str, page: Page, offers: Annotated[Json[list[PackageOffer]], Form()]) -> Response:
    rows = [offer.model_dump() for offer in offers]
    reason = "Each valve is tested together with its solenoid."
    edits.edit_entries(page.service, site, page.caller, "equipment", rows, reason=reason, dry_run=False)
    return page.done("/bounds")
