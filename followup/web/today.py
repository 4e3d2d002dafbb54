"""The day's work: what is impaired, due and open; entering one record; and the search."""

from datetime import date
from typing import Annotated
from urllib.parse import quote

from fastapi import Query, Response
from fastapi.responses import RedirectResponse

from followup.http.guard import needs
from followup.http.parameters import Search
from followup.plant.columns import COLUMNS
from followup.plant.results.groups import GroupResult
from followup.plant.results.sifs import SifResult
from followup.plant.wording import counted
from followup.services.context import local_now, today
from followup.services.imports.entries import EventKind
from followup.services.imports.sources.source_states import source_states
from followup.services.operations.sites import list_sites
from followup.services.results import cases, flags, runs
from followup.services.results.site import failures, search
from followup.services.results.site.impairments import list_impairments
from followup.services.results.site.registers import tags_of_sif
from followup.services.results.site.search import Found
from followup.services.runs import approvals, recording
from followup.services.set_up.trust import trust_in
from followup.store.engine.sql import Window
from followup.store.records.failures import Selection
from followup.store.results.cases import CaseFilter
from followup.store.results.runs import Filter
from followup.web.forms import LIST_SEPARATORS, Names, Text, TheFields
from followup.web.page import Page, page_router
from followup.web.set_up import set_up_page

router = page_router()
_FIRST = Window(6)


@router.get("")
@needs("viewer")
def today_page(site: str, page: Page) -> Response:
    service = page.service
    known = next((s for s in list_sites(service, page.caller).items if s["site"].casefold() == site.casefold()), None)
    if not known or not known["run"]:
        return set_up_page(site, page)
    run, worst = runs.get_run(service, site), Filter(sort="-ratio")
    is_new = run["summary"].get("assumed_groups") or runs.list_runs(service, site, Window(1)).total == 1
    until = run["summary"]["covered_until"]
    days = (today() - date.fromisoformat(until)).days if until else None
    return page.render(
        "today.html",
        run=run,
        impairments=list_impairments(service, site, _FIRST),
        waiting=approvals.list_changes(service, site, window=Window(0)).total,
        trust=trust_in(service, site) if is_new else None,
        sources=source_states(service, site),
        age="upload an export" if days is None else f"{counted(days, 'day')} ago" if days else "today",
        cases=cases.list_cases(service, site, None, CaseFilter(only_open=True), _FIRST),
        actions=cases.list_cases(service, site, None, CaseFilter(with_action=True), _FIRST),
        flag_actions=flags.list_actions(service, site, _FIRST),
        questions=flags.open_questions(service, site),
        queue=failures.list_failures(service, site, Selection(queued=True), Window(0)).total,
        groups=runs.list_results(service, site, GroupResult, None, worst, _FIRST),
        sifs=runs.list_results(service, site, SifResult, None, worst, _FIRST),
    )


@router.get("/impairments")
@needs("viewer")
def impairments_page(site: str, page: Page) -> Response:
    return page.render("impairments.html", impairments=list_impairments(page.service, site, page.window))


@router.get("/record/{kind}")
@needs("operator")
def record_page(
    site: str, kind: EventKind, page: Page, sif: str = "", tag: Annotated[list[str] | None, Query()] = None
) -> Response:
    return _form(site, page, kind, {"sif": sif}, tag or [])


def _form(
    site: str,
    page: Page,
    kind: EventKind,
    values: dict[str, str],
    tags: list[str],
    shown: recording.Entered | None = None,
) -> Response:
    offered = tags_of_sif(page.service, site, values["sif"]) if values.get("sif") else []
    return page.render(
        "record.html",
        kind=kind,
        values=values,
        offered=list(dict.fromkeys([*offered, *tags])),
        ticked=tags,
        shown=shown,
        now=local_now()[:16],
    )


@router.post("/record/{kind}")
@needs("operator")
def record(site: str, kind: EventKind, page: Page, fields: TheFields, tag: Names = None, typed: Text = "") -> Response:
    """A bypass that starts is shown first."""
    tags = [*(tag or ()), *filter(None, map(str.strip, LIST_SEPARATORS.split(typed)))]
    values = {column.name: fields[column.name] for column in COLUMNS[kind] if column.name in fields}
    values["tags" if kind == "demands" else "tag"] = "; ".join(tags)
    if kind == "bypasses" and not values.get("ended_at") and not page.confirms(sorted(tags)):
        shown = recording.record(page.service, site, page.caller, kind, values, dry_run=True)
        return _form(site, page, kind, fields, tags, shown)
    entered = recording.record(page.service, site, page.caller, kind, values)
    return page.done("", " ".join([*(vote.in_words() for vote in entered.votes), *entered.notes]))


@router.get("/search")
@needs("viewer")
def search_page(site: str, page: Page, q: Search = None) -> Response:
    """Where just one thing has that very name, its page opens."""
    listing = search.search(page.service, site, q or "")
    if len(exact := [each for each in listing.items if each.is_exact]) == 1 == listing.total:
        return RedirectResponse(page.base + _address_of(exact[0]), 303)
    return page.render("search.html", listing=listing, address_of=_address_of)


def _address_of(found: Found) -> str:
    name = quote(found.name, safe="")
    if found.kind in ("tag", "sif", "group"):
        return f"/{found.kind}s/{name}"
    kind = "bypasses" if found.kind == "bypass" else f"{found.kind}s"
    return f"/failures/{found.id}" if found.id else f"/events/{kind}?q={name}"
