"""The pages across sites: the fleet by group and by model, the scorecard and prior use."""

from itertools import groupby
from typing import Annotated, Literal

from fastapi import Form, Response

from followup.http.files import download
from followup.http.guard import needs
from followup.http.parameters import Search
from followup.plant.files import File
from followup.reports.csv_file import as_csv
from followup.services.company import feeds, fleet, models
from followup.services.operations import sites
from followup.services.results.reporting import prior_use, scorecards
from followup.web.forms import Text
from followup.web.page import Page, page_router

router = page_router("")


@router.get("/fleet")
@needs("viewer")
def fleet_page(page: Page, q: Search = None) -> Response:
    groups = [g for g in fleet.fleet(page.service, page.caller).items if (q or "").casefold() in g.group.casefold()]
    groups.sort(key=lambda group: (not group.sites_differ, -len(group.sites)))
    return page.render("fleet.html", groups=page.window.of(groups), total=len(groups))


@router.get("/fleet/models")
@needs("viewer")
def fleet_by_model_page(page: Page, q: Search = None) -> Response:
    every = models.fleet_by_model(page.service, page.caller).items
    chosen = (row for row in every if (q or "").casefold() in row.model.casefold())
    by_model = [list(rows) for _, rows in groupby(chosen, lambda row: (row.model, row.equipment_class))]
    return page.render(
        "fleet_models.html",
        models=page.window.of(by_model),
        total=len(by_model),
        like_models=models.like_models(page.service, page.caller).items,
        may_join=models.may_decide(page.caller),
    )


@router.post("/fleet/like-models")
@needs("engineer")
def decide_on_models(
    page: Page, same: Annotated[bool, Form()], first: Text = "", second: Text = "", reason: Text = ""
) -> Response:
    models.decide_on_models(page.service, page.caller, first, second, same=same, reason=reason)
    return page.done("/fleet/models", "It counts from each site's next run.", of_the_site=False)


@router.post("/sites/{site}/sharing")
@needs("admin")
def change_sharing(site: str, page: Page, share_evidence: Annotated[bool, Form()]) -> Response:
    sites.change_site(page.service, page.caller, site, share_evidence=share_evidence)
    return page.done("/fleet/models", "It counts from each site's next run.", of_the_site=False)


@router.get("/fleet/feed")
@needs("viewer")
def feed_file(page: Page, name: Literal["deviations", "flags", "history", "audit"] = "deviations") -> Response:
    rows = feeds.FEEDS[name](page.service, page.caller)
    return download(File(f"{name}.csv", as_csv(rows.as_json(), rows.fields).encode("utf-8-sig")), "text/csv")


@router.get("/scorecard")
@needs("viewer")
def company_scorecard_page(page: Page) -> Response:
    return page.render("scorecard.html", scores=scorecards.company_scorecard(page.service, page.caller).items)


@router.get("/models")
@router.get("/sites/{site}/models")
@needs("viewer")
def models_page(page: Page, q: Search = None) -> Response:
    every = prior_use.prior_use(page.service, page.caller).items
    chosen = [each for each in every if (q or "").casefold() in f"{each.manufacturer} {each.model}".casefold()]
    return page.render("models.html", models=page.window.of(chosen), total=len(chosen))
