"""The groups, tags and SIFs as they are registered."""

from typing import Literal

from fastapi import Response
from pydantic import Field

from followup.api.bodies import Referenced
from followup.api.lists import List, Paging, listing_of
from followup.api.router import api_router
from followup.http.files import download
from followup.http.guard import TheCaller, TheService, needs
from followup.http.parameters import Search
from followup.plant.columns import RegisterKind
from followup.plant.registers.as_rows import TableRow
from followup.reports.register_export import register_export
from followup.reports.report import MEDIA_TYPES
from followup.services.imports.design import edits
from followup.services.results.site import registers, tags

router = api_router("registers")


class Edit(Referenced):
    """`rows` are those of a register file for this name: a null clears a value, and an absent column keeps it.

    `revision` is the one that you read, and empty for a new entry. A dry run gives the effect on each SIF.
    """

    rows: list[TableRow] = Field(min_length=1, max_length=5000)
    revision: str = ""
    dry_run: bool = False


@router.get("/registers/{kind}", **listing_of(List[registers.Entry]))
@needs("viewer")
def list_register(site: str, kind: RegisterKind, service: TheService, paging: Paging, q: Search = None) -> Response:
    return paging.respond(registers.list_entries(service, site, kind, paging.window, q))


@router.get("/registers/{kind}/{name:text}")
@needs("viewer")
def get_register_entry(site: str, kind: RegisterKind, name: str, service: TheService) -> registers.Entry:
    return registers.get_entry(service, site, kind, name)


@router.put("/registers/{kind}/{name:text}")
@needs("engineer")
def edit_register_entry(
    site: str, kind: RegisterKind, name: str, body: Edit, service: TheService, caller: TheCaller
) -> edits.EditOutcome:
    """Add or change a group, tag or SIF. Answers 409 where it has changed since that revision."""
    return edits.edit_entry(
        service,
        site,
        caller,
        kind,
        name,
        body.rows,
        revision=body.revision,
        reason=body.reason,
        dry_run=body.dry_run,
        reference=body.reference,
    )


@router.get(
    "/export/{kind}", response_class=Response, responses={200: {"content": {"text/csv": {}, MEDIA_TYPES["xlsx"]: {}}}}
)
@needs("viewer")
def export_register(
    site: str, kind: RegisterKind, service: TheService, format: Literal["csv", "xlsx"] = "csv"
) -> Response:
    """The register as a file. Importing it changes nothing."""
    return download(
        register_export(service, site, kind, as_workbook=format == "xlsx"), MEDIA_TYPES.get(format, "text/csv")
    )


@router.get("/tags/{tag:text}")
@needs("viewer")
def get_tag(site: str, tag: str, service: TheService) -> tags.TagDetail:
    """With its SIFs, and its records, tests and flags on one timeline."""
    return tags.get_tag(service, site, tag)
