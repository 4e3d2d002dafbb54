"""The registers: their lists and exports, a tag's page, and the forms that change them."""

from typing import Annotated, Literal

from fastapi import Depends, Request, Response
from starlette.datastructures import FormData

from followup.http.files import download
from followup.http.guard import needs
from followup.http.parameters import Search
from followup.plant.columns import RegisterKind
from followup.reports import plots
from followup.reports.register_export import register_export
from followup.reports.report import MEDIA_TYPES
from followup.services.context import today
from followup.services.imports.design import edits
from followup.services.results.site import registers, tags
from followup.web.entry_forms import EntryForm
from followup.web.forms import Text
from followup.web.page import Page, page_router
from followup.web.timeline import tag_line

router = page_router()


async def _form_data(request: Request) -> FormData:
    return await request.form()


@router.get("/registers/{kind}")
@needs("viewer")
def register_page(site: str, kind: RegisterKind, page: Page, q: Search = None) -> Response:
    listing = registers.list_entries(page.service, site, kind, page.window, q)
    return page.render("register.html", kind=kind, listing=listing)


@router.get("/export/{kind}.{ending}")
@needs("viewer")
def export_file(site: str, kind: RegisterKind, ending: Literal["csv", "xlsx"], page: Page) -> Response:
    file = register_export(page.service, site, kind, as_workbook=ending == "xlsx")
    return download(file, MEDIA_TYPES.get(ending, "text/csv"))


@router.get("/tags/{name:text}")
@needs("viewer")
def tag_page(site: str, name: str, page: Page) -> Response:
    tag = tags.get_tag(page.service, site, name)
    return page.render(
        "tag.html",
        t=tag,
        line=tag_line(tag.timeline, today()),
        shown=page.window.of(tag.timeline),
        plot=plots.against_the_limit,
    )


def _form_page(site: str, page: Page, form: EntryForm, **context: object) -> Response:
    policy = page.service.policy
    choices = {
        "group": registers.group_names(page.service, site),
        "equipment_class": list(policy.classification.classes),
        "ccf_factors": policy.ccf_names,
        "required_sil": list("1234"),
    }
    return page.render("edit.html", form=form, choices=choices, **{"outcome": None} | context)


@router.get("/edit/{kind}")
@needs("viewer")
def edit_page(site: str, kind: RegisterKind, page: Page, name: str = "") -> Response:
    entry = (
        registers.get_entry(page.service, site, kind, name) if name else registers.Entry(name="", revision="", rows=[])
    )
    form = EntryForm.of_rows(kind, entry["rows"])
    return _form_page(site, page, form, name=entry["name"], revision=entry["revision"], reason="", reference="")


@router.post("/edit/{kind}")
@needs("engineer")
def edit(
    site: str,
    kind: RegisterKind,
    page: Page,
    data: Annotated[FormData, Depends(_form_data)],
    name: Text = "",
    revision: Text = "",
    reason: Text = "",
    reference: Text = "",
) -> Response:
    form, service = EntryForm.of_data(kind, data), page.service
    kept = {"name": name, "revision": revision, "reason": reason, "reference": reference}
    rows = form.rows(registers.get_entry(service, site, kind, name)["rows"] if revision else [])
    save = page.confirms(name, rows)
    outcome = edits.edit_entry(
        service,
        site,
        page.caller,
        kind,
        name,
        rows,
        revision=revision,
        reason=reason,
        dry_run=not save,
        reference=reference,
    )
    if not save:
        return _form_page(site, page, form, outcome=outcome, **kept)
    return page.done(f"/registers/{kind}", " ".join(outcome.notes), q=name[:200] if revision else None)
