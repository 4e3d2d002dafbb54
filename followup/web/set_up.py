"""The guided set-up of a site, and the grid of design values."""

from datetime import date
from typing import Annotated

from fastapi import Form, Response, UploadFile

from followup.errors import Refused
from followup.http.files import uploaded
from followup.http.guard import needs
from followup.plant.matching.tag_patterns import THE_TAG
from followup.plant.registers.as_rows import TableRow
from followup.services.classing.meanings import Confirmation
from followup.services.imports.design import edits
from followup.services.imports.design.instrument_index import LEFT_OUT, TypeChoices
from followup.services.imports.sources.source_states import source_states
from followup.services.runs import recalculation
from followup.services.set_up import documents
from followup.services.set_up.design_values import DesignValues, list_design_values
from followup.services.set_up.trust import trust_in
from followup.web.forms import Text, TheFields
from followup.web.page import Page, page_router

router = page_router()

# By its name on the page, how a number in that unit is written in a register.
RATE_UNITS = {
    "per hour": "{}",
    "FIT": "{} FIT",
    "per year": "{} /year",
    "MTBF in years": "MTBF {} years",
    "MTBF in hours": "MTBF {} hours",
}
_GRID_COLUMNS = ("lambda_du", "beta", "test_interval_months", "source", "test_hours", "equipment_class")


@router.get("/setup")
@needs("viewer")
def set_up_page(site: str, page: Page) -> Response:
    set_up = documents.get_set_up(page.service, site)
    trust = trust_in(page.service, site) if set_up.has_a_run else None
    return page.render("set_up.html", set_up=set_up, trust=trust, sources=source_states(page.service, site))


@router.post("/setup")
@needs("engineer", upload=True)
def hand_in(site: str, page: Page, file: list[UploadFile]) -> Response:
    if not (files := [uploaded(page.service, each) for each in file if each.filename]):
        raise Refused("Choose a file first.")
    documents.hand_in(page.service, site, page.caller, files)
    return page.done("/setup")


@router.post("/setup/removal")
@needs("engineer")
def remove_file(site: str, page: Page, name: Text) -> Response:
    documents.remove_file(page.service, site, page.caller, name)
    return page.done("/setup")


@router.post("/setup/design")
@needs("engineer")
def take_design(site: str, page: Page, fields: TheFields) -> Response:
    groups, all_of = {}, []
    for number in range(sum(name.endswith(":type") for name in fields)):
        name, take, group = (fields.get(f"{number}:{field}", "") for field in ("type", "take", "group"))
        if take:
            groups[name] = LEFT_OUT if take == "none" else group.strip() or name
        if take == "all":
            all_of.append(name)
    reports = documents.take_design(page.service, site, page.caller, TypeChoices(groups, all_of))
    tags, sifs = (sum(each.added for each in reports if each.kind == kind) for kind in ("equipment", "sifs"))
    return page.go_on(f"{page.base}/setup", f"Tags added: {tags:,}. SIFs added: {sifs:,}.")


@router.post("/setup/records")
@needs("engineer")
def take_records(
    site: str,
    page: Page,
    name: Annotated[list[str], Form()],
    first: Annotated[list[date], Form()],
    last: Annotated[list[date], Form()],
    pattern: Annotated[list[str] | None, Form()] = None,
) -> Response:
    """The first run follows at once."""
    if not len(name) == len(first) == len(last):
        raise Refused("State the first and the last day of each file.")
    meanings = [Confirmation("tag", each, THE_TAG) for each in dict.fromkeys(pattern or ())]
    statements = [
        documents.Statement(each, (start, end), meanings) for each, start, end in zip(name, first, last, strict=True)
    ]
    documents.take_records(page.service, site, page.caller, statements)
    run = recalculation.recalculate(page.service, site, page.caller)
    return page.go_on(page.base, f"Imported, and calculated as of {run['as_of']}.")


def _grid_page(page: Page, groups: list[DesignValues], **context: object) -> Response:
    classes = list(page.service.policy.classification.classes)
    return page.render("design_values.html", groups=groups, classes=classes, units=RATE_UNITS, **context)


@router.get("/design-values")
@needs("viewer")
def design_values_page(site: str, page: Page) -> Response:
    return _grid_page(page, list_design_values(page.service, site).items, typed={}, outcome=None)


@router.post("/design-values")
@needs("engineer")
def save_design_values(site: str, page: Page, fields: TheFields, reason: Text = "", reference: Text = "") -> Response:
    groups = list_design_values(page.service, site).items
    rows = [row for group in groups if (row := _typed_row(group, fields))]
    save = page.confirms(sorted(map(repr, rows)))
    outcome = edits.edit_entries(
        page.service, site, page.caller, "groups", rows, reason=reason, dry_run=not save, reference=reference
    )
    if not save:
        return _grid_page(page, groups, typed=fields, outcome=outcome)
    return page.done("/design-values", " ".join(outcome.notes))


def _typed_row(group: DesignValues, fields: dict[str, str]) -> TableRow | None:
    """An empty field keeps its value. A group stays assumed until it is given a rate."""
    typed = {column: text for column in _GRID_COLUMNS if (text := fields.get(f"{column}:{group.group}", "").strip())}
    if typed.keys() <= {"equipment_class"} and typed.get("equipment_class") in (None, group.equipment_class):
        return None
    if rate := typed.get("lambda_du"):
        names_its_unit = any(letter.isalpha() and letter not in "eEx" for letter in rate)
        if not names_its_unit and fields.get("unit") not in RATE_UNITS:
            raise Refused(f"Choose the unit of the rates, or write it behind {rate}.")
        typed["lambda_du"] = rate if names_its_unit else RATE_UNITS[fields["unit"]].format(rate)
    stays_assumed = "yes" if group.assumed and not rate else None
    return group.model_dump(include={"group", *_GRID_COLUMNS}) | typed | {"assumed": stays_assumed}
