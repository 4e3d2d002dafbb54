"""Uploads, and what becomes of them."""

from datetime import date
from typing import Annotated, Any, Literal

from fastapi import Form, Response, UploadFile
from pydantic import BaseModel

from followup.api.background import STARTED, Prefer, now_or_later
from followup.api.bodies import Body, Day, Reasoned
from followup.api.guard import Id, TheCaller, TheService, api_router, needs
from followup.api.lists import List, Paging, Search, download, listing_of
from followup.errors import Problem, Refused
from followup.intake.dates import DateOrder
from followup.intake.profiles import Profile
from followup.intake.reading import File
from followup.plant.columns import Kind
from followup.plant.registers import Document
from followup.services import doubts, importing, past_imports, site_profiles, tasks
from followup.services.context import Service
from followup.services.import_report import Doubt, ImportResult, StoredImport
from followup.services.listing import Listing

router = api_router("imports")


class Period(Body):
    covers_from: Day
    covers_to: Day
    groups: list[str] | None = None
    reason: str = "The period was stated afterwards."


class RejectedRow(BaseModel):
    id: int
    import_id: int
    kind: Kind
    file: str
    line: int
    headings: list[str]
    cells: list[str]
    problems: list[Problem]


class Meaning(Reasoned):
    """A null `value` takes an earlier confirmation back."""

    column: Literal["tag", "failure_mode", "detection_method", "impact", "failure_class", "status"]
    text: str
    value: str | None


class SavedProfile(Reasoned):
    profile: Profile


def uploaded(service: Service, file: UploadFile) -> File:
    importing.check_upload_size(service, file.size or 0)
    return File((file.filename or "upload").replace("\\", "/").rpartition("/")[2][-255:], file.file.read())


def period(first: date | None, last: date | None) -> tuple[date, date] | None:
    if (first is None) != (last is None):
        raise Refused("State both ends of the covered period (covers_from and covers_to), or neither.")
    return (first, last) if first and last else None


_DRY_RUN: dict[int | str, dict[str, Any]] = {
    200: {"model": ImportResult, "description": "A dry run. Nothing was stored."}
}


@router.post("/imports", status_code=201, response_model=ImportResult, responses=STARTED | _DRY_RUN)
@needs("operator", upload=True)
def import_file(
    site: str,
    service: TheService,
    caller: TheCaller,
    file: UploadFile,
    kind: Annotated[Kind | None, Form()] = None,
    covers_from: Annotated[date | None, Form()] = None,
    covers_to: Annotated[date | None, Form()] = None,
    group: Annotated[list[str] | None, Form()] = None,
    profile: Annotated[str | None, Form(description="A profile's name, never a path.")] = None,
    date_order: Annotated[DateOrder | None, Form()] = None,
    encoding: Annotated[str | None, Form(description="The code page of a file that is not Unicode.")] = None,
    dry_run: Annotated[bool, Form()] = False,
    prefer: Prefer = None,
) -> Response:
    """Import a file or workbook. A register takes the role engineer."""
    groups = [name for name in group or () if name]
    upload = importing.Upload(
        [uploaded(service, file)], kind, period(covers_from, covers_to), groups, profile, date_order, encoding, dry_run
    )
    return now_or_later(
        service, site, prefer,
        lambda progress: importing.import_upload(service, site, caller, upload, progress).model_dump(mode="json"),
        200 if dry_run else 201,
    )  # fmt: skip


@router.get("/imports", **listing_of(List[StoredImport]))
@needs("viewer")
def list_imports(site: str, service: TheService, paging: Paging, q: Search = None) -> Response:
    return paging.respond(past_imports.list_imports(service, site, paging.window, q), StoredImport)


@router.get("/imports/{id}", response_model=StoredImport)
@needs("viewer")
def get_import(site: str, id: Id, service: TheService) -> Document:
    return past_imports.get_import(service, site, id)


@router.get(
    "/imports/{id}/file", response_class=Response, responses={200: {"content": {"application/octet-stream": {}}}}
)
@needs("viewer")
def get_uploaded_file(site: str, id: Id, service: TheService) -> Response:
    """The file as it was uploaded."""
    return download(*past_imports.uploaded_file(service, site, id), "application/octet-stream")


@router.post("/imports/{id}/period", response_model=StoredImport)
@needs("operator")
def state_period(site: str, id: Id, body: Period, service: TheService, caller: TheCaller) -> Document:
    """State a provisional period. Changing a stated one takes the role engineer."""
    return past_imports.state_period(
        service, site, caller, id, body.covers_from, body.covers_to, body.groups, body.reason
    )


@router.post("/imports/{id}/withdrawal", response_model=StoredImport)
@needs("engineer")
def withdraw_import(site: str, id: Id, body: Reasoned, service: TheService, caller: TheCaller) -> Document:
    return past_imports.withdraw(service, site, caller, id, body.reason)


@router.get("/rejected-rows", **listing_of(List[RejectedRow]))
@needs("viewer")
def list_rejected_rows(site: str, service: TheService, paging: Paging) -> Response:
    """Those that nobody has corrected or dismissed."""
    return paging.respond(past_imports.rejected_rows(service, site, paging.window), RejectedRow)


@router.post("/rejected-rows/{id}/dismissal", status_code=204)
@needs("engineer")
def dismiss_rejected_row(site: str, id: Id, body: Reasoned, service: TheService, caller: TheCaller) -> None:
    past_imports.dismiss_rows(service, site, caller, [id], body.reason)


@router.get("/doubts", **listing_of(List[Doubt]))
@needs("viewer")
def list_doubts(site: str, service: TheService, paging: Paging) -> Response:
    """Unknown codes and near-miss tags among the stored failures, with a suggestion each."""
    return paging.cut(Listing.of(doubt.model_dump() for doubt in doubts.site_doubts(service, site)), Doubt)


@router.post("/doubts/confirmation", status_code=204)
@needs("engineer")
def confirm_meaning(site: str, body: Meaning, service: TheService, caller: TheCaller) -> None:
    doubts.confirm(service, site, caller, [(body.column, body.text, body.value)], body.reason)


@router.get("/profiles", **listing_of(List[Profile]))
@needs("viewer")
def list_profiles(site: str, service: TheService, paging: Paging) -> Response:
    return paging.cut(Listing.of(profile.model_dump() for profile in importing.known_profiles(service, site)), Profile)


@router.post("/profiles", status_code=201)
@needs("engineer")
def save_profile(site: str, body: SavedProfile, service: TheService, caller: TheCaller) -> Profile:
    """Keep a profile with the site, in place of any of the same name."""
    site_profiles.save_profile(service, site, caller, body.profile, body.reason)
    return body.profile


@router.get("/tasks/{id}")
@needs("viewer")
def get_task(site: str, id: str, service: TheService) -> tasks.Task:
    """The progress of work started with `Prefer: respond-async`, and then its result."""
    return tasks.get_task(service, site, id)
