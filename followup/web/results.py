"""Groups, SIFs, why things fail, and runs."""

from contextlib import suppress
from datetime import date
from typing import Annotated

from fastapi import Form, Response
from fastapi.responses import RedirectResponse

from followup.errors import Refused
from followup.http.guard import needs
from followup.http.parameters import RunId, Search
from followup.http.problems import problem_of
from followup.http.reports import TheReport
from followup.intake.values.quantities import HIGHEST_RATE
from followup.plant.results.groups import GroupResult
from followup.plant.results.sifs import SifResult
from followup.reports import plots
from followup.services.context import checked_site_name
from followup.services.operations.sites import list_sites
from followup.services.results import causes, comparison, flags, history, runs, sif_detail, what_if
from followup.services.results.reporting import scorecards
from followup.services.results.site import failures
from followup.services.review import reviews
from followup.services.runs import recalculation
from followup.store.records.failures import Selection
from followup.store.results.flags import FlagFilter
from followup.store.results.runs import Filter, Sort
from followup.web.forms import Text
from followup.web.frame import local, site_address
from followup.web.page import Page, page_router
from followup.web.timeline import group_line

start = page_router("")
router = page_router()


@start.get("/")
@needs("viewer")
def home(page: Page, site: str = "") -> Response:
    sites = list_sites(page.service, page.caller).items
    first = next((each["site"] for each in sites if not each["archived"]), min(page.caller.sites or ["main"]))
    return RedirectResponse(site_address(checked_site_name(site) if site else first), 303)


@router.get("/scorecard")
@needs("viewer")
def scorecard_page(site: str, page: Page) -> Response:
    return page.render("scorecard.html", scores=scorecards.site_scorecard(page.service, site).items)


@router.post("/recalculate")
@needs("operator")
def recalculate(site: str, page: Page, back: Annotated[str, Form()] = "") -> Response:
    run = recalculation.recalculate(page.service, site, page.caller)
    return page.go_on(local(back, page.base), f"Recalculated as of {run['as_of']}.")


@router.get("/groups")
@needs("viewer")
def groups_page(site: str, page: Page, q: Search = None, sort: Sort = "-ratio", status: str = "") -> Response:
    listing = runs.list_results(
        page.service, site, GroupResult, None, Filter(status=status, search=q, sort=sort), page.window
    )
    return page.render("results.html", kind="groups", listing=listing, sorting=sort)


@router.get("/sifs")
@needs("viewer")
def sifs_page(site: str, page: Page, q: Search = None, sort: Sort = "-ratio", status: str = "") -> Response:
    listing = runs.list_results(
        page.service, site, SifResult, None, Filter(status=status, search=q, sort=sort), page.window
    )
    return page.render("results.html", kind="sifs", listing=listing, sorting=sort)


@router.get("/causes")
@needs("viewer")
def causes_page(site: str, page: Page) -> Response:
    return page.render("causes.html", listing=causes.list_causes(page.service, site))


@router.post("/causes/removal")
@needs("engineer")
def remove_cause(
    site: str, page: Page, group: Text, day: Annotated[date, Form()], cause: Text = "", action_taken: Text = ""
) -> Response:
    reviews.remove_cause(page.service, site, page.caller, group, cause, action_taken, day)
    return page.done("/reviews")


@router.get("/groups/{name:text}")
@needs("viewer")
def group_page(site: str, name: str, page: Page) -> Response:
    service = page.service
    group = runs.get_group(service, site, name)
    dangerous = failures.list_failures(service, site, Selection(failure_class="DU", group=name), run_id=group.run).items
    points = history.history(service, site, name, None, group.run).items
    images = bool(group.covered) and [
        plots.cumulative_failures(group, [failure["detected_at"] for failure in dangerous]),
        plots.prior_and_posterior(group),
        plots.over_time(points, "lambda_operational", "λDU per hour", group.lambda_design, "Design"),
    ]
    return page.render(
        "group.html",
        g=group,
        dangerous=dangerous,
        tallies=causes.tallies_of([group]),
        images=images,
        line=group_line(group.timeline, group.as_of),
        flags=flags.list_flags(service, site, None, FlagFilter(subject=name, subject_type="group")).items,
        sifs=runs.sifs_of_group(service, site, group.group, group.run, 8),
    )


@router.get("/sifs/{name:text}")
@needs("viewer")
def sif_page(site: str, name: str, page: Page, uncertainty: bool = False) -> Response:
    service = page.service
    sif = sif_detail.get_sif(service, site, name, uncertainty=uncertainty)
    points = history.history(service, site, None, name, sif.run).items
    try:
        outcome, problem = _what_if(page, site, name, sif.run), None
    except Refused as refusal:
        outcome, problem = None, problem_of(refusal)
    return page.render(
        "sif.html",
        s=sif,
        curve=plots.on_sil_bands(sif.curve, sif.measure, sif.value_operational, sif.target),
        past=plots.over_time(points, f"{sif.measure}_operational", sif.measure.upper(), sif.target, "Target"),
        outcome=outcome,
        refusal=problem,
        flags=flags.list_flags(service, site, None, FlagFilter(subject=name, subject_type="sif")).items,
    )


def _what_if(page: Page, site: str, sif: str, run: int | None) -> what_if.Outcome | None:
    def typed(prefix: str) -> dict[str, str]:
        asked = page.request.query_params.items()
        return {name.removeprefix(prefix): text for name, text in asked if name.startswith(prefix) and text.strip()}

    months = {
        group: _number(text, f"interval for {group}", "months", 0.001, 600) for group, text in typed("months:").items()
    }
    rates = {
        group: _number(text, f"rate for {group}", "failures per hour", 0, HIGHEST_RATE)
        for group, text in typed("rate:").items()
    }
    scenario = what_if.Scenario(sif=sif, intervals=months, rates=rates)
    return what_if.what_if(page.service, site, scenario, run).items[0] if months or rates else None


def _number(text: str, what: str, unit: str, least: float, most: float) -> float:
    with suppress(ValueError):
        if least <= (number := float(text.replace(",", "."))) <= most:
            return number
    raise Refused(f"'{text}' is no {what}. Give {unit}, from {least:g} to {most:g}.")


@router.get("/runs")
@needs("viewer")
def runs_page(site: str, page: Page) -> Response:
    return page.render("runs.html", listing=runs.list_runs(page.service, site, page.window))


@router.get("/changes")
@needs("viewer")
def changes_page(site: str, page: Page, run: RunId = None, since: RunId = None, q: Search = None) -> Response:
    listing = comparison.compare(page.service, site, run, since)
    changes = [change for change in listing.items if (q or "").casefold() in change.subject.casefold()]
    return page.render(
        "changes.html",
        about=listing.about,
        changes=page.window.of(changes),
        total=len(changes),
    )


@router.get("/report")
@needs("viewer")
def report_file(site: str, report: TheReport) -> Response:
    return report


@router.get("/method")
@needs("viewer")
def method_page(site: str, page: Page) -> Response:
    return page.render("method.html", run=runs.get_run(page.service, site))
