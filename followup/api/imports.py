"""Uploads, and what becomes of them."""

from datetime import date
from typing import Annotated, Any, Self

from fastapi import Form, Response, UploadFile
from pydantic import Field, model_validator

from followup.api.background import STARTED, Prefer, now_or_later
from followup.api.bodies import Body, Day, Reasoned
from followup.api.lists import List, Paging, listing_of
from followup.api.router import api_router
from followup.http.files import covered_period, download, uploaded
from followup.http.guard import TheCaller, TheService, needs
from followup.http.parameters import Id, Search
from followup.intake.columns.choices import ColumnChoices
from followup.intake.columns.profiles import JournalRules, Profile
from followup.intake.values.dates import DateOrder
from followup.plant.columns import Confirmable, Kind
from followup.plant.matching.matcher import ANOTHER_DEVICE
from followup.services.change_control import checked_reference
from followup.services.classing import meanings
from followup.services.classing.meanings import Confirmation
from followup.services.classing.unknowns import Unknown
from followup.services.imports import periods, profiles
from followup.services.imports.design.instrument_index import TypeChoices
from followup.services.imports.earlier import past_imports, rejections, reread, withdrawal
from followup.services.imports.report import ImportResult, StoredImport
from followup.services.imports.sources.pulls import PullResult, pull_sources
from followup.services.imports.sources.source_states import SourceState, source_states
from followup.services.imports.upload import Upload, import_upload
from followup.services.listing import Listing
from followup.services.operations import tasks
from followup.services.review import confirmations
from followup.store.uploads.rejected_rows import RejectedRow

router = api_router("imports")


class Rereading(Reasoned):
    """Without a `profile`, the file is read by what its own profile says today."""

    profile: str | None = Field(None, max_length=200)
    dry_run: bool = False


class Period(Body):
    covers_from: Day
    covers_to: Day
    groups: list[str] | None = None
    locations: list[str] | None = None
    reason: str = "The period was stated afterwards."


class Meaning(Reasoned):
    """A null `value` takes an earlier confirmation back.

    With `another_device` in its place, it says that a tag's name only looks like a registered one. The `value`
    of a pattern of tags, such as `NOR-{tag}`, is `{tag}`. For a heading, `text` is that heading, and `value` the input
    column to read it as, or for `set_aside` anything. The stored uploads are then read again.
    """

    column: Confirmable
    text: str
    value: str | None = None
    another_device: bool = False

    @model_validator(mode="after")
    def _says_one_thing(self) -> Self:
        if self.value == "" or (self.value if self.another_device else "value" not in self.model_fields_set):
            raise ValueError("give a value, null, or another_device")
        return self


class NewPull(Body):
    """Without `sources`, all those of the site."""

    sources: list[str] = []


class RemovedProfile(Reasoned):
    name: str


class SavedProfile(Reasoned):
    profile: Profile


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
    location: Annotated[list[str] | None, Form()] = None,
    profile: Annotated[str | None, Form(description="A profile's name, never a path.")] = None,
    date_order: Annotated[DateOrder | None, Form()] = None,
    encoding: Annotated[str | None, Form(description="The code page of a file that is not Unicode.")] = None,
    dry_run: Annotated[bool, Form()] = False,
    accept_mapping: Annotated[
        bool, Form(description="Take the guessed columns, and keep them as a profile. Takes the role engineer.")
    ] = False,
    create_groups: Annotated[
        bool, Form(description="Take an index's safety tags, with an assumed group for each type that lacks one.")
    ] = False,
    type: Annotated[
        list[str] | None, Form(description="Of an instrument index: TYPE=GROUP, or TYPE= to leave it out.")
    ] = None,
    all_of: Annotated[list[str] | None, Form(description="A type of which all tags are taken from the index.")] = None,
    column: Annotated[list[str] | None, Form(description="INPUT=HEADING. The site keeps it.")] = None,
    set_aside: Annotated[list[str] | None, Form(description="A heading to ask no more about.")] = None,
    bypass_event: Annotated[list[str] | None, Form(description="Of a journal: a text that marks a bypass.")] = None,
    trip_event: Annotated[list[str] | None, Form(description="Of a journal: a text that marks a trip.")] = None,
    reference: Annotated[str | None, Form(description="The plant's management-of-change number.")] = None,
    prefer: Prefer = None,
) -> Response:
    """Import a file or workbook. A register takes the role engineer."""
    upload = Upload(
        [uploaded(service, file)],
        kind=kind,
        covers=covered_period(covers_from, covers_to),
        groups=[name for name in group or () if name],
        locations=[name for name in location or () if name],
        profile=profile,
        date_order=date_order,
        encoding=encoding,
        dry_run=dry_run,
        accept_mapping=accept_mapping,
        create_groups=create_groups,
        types=TypeChoices.of(filter(None, type or ()), filter(None, all_of or ())),
        choices=ColumnChoices.of(filter(None, column or ()), filter(None, set_aside or ())),
        events=JournalRules.of(bypass_event, trip_event),
        reference=checked_reference(reference),
    )
    return now_or_later(
        service,
        site,
        prefer,
        lambda progress: import_upload(service, site, caller, upload, progress).model_dump(mode="json"),
        status=200 if dry_run else 201,
    )


@router.get("/imports", **listing_of(List[StoredImport]))
@needs("viewer")
def list_imports(site: str, service: TheService, paging: Paging, q: Search = None) -> Response:
    return paging.respond(past_imports.list_imports(service, site, paging.window, q))


@router.get("/imports/{id}")
@needs("viewer")
def get_import(site: str, id: Id, service: TheService) -> StoredImport:
    return past_imports.get_import(service, site, id)


@router.get(
    "/imports/{id}/file", response_class=Response, responses={200: {"content": {"application/octet-stream": {}}}}
)
@needs("viewer")
def get_uploaded_file(site: str, id: Id, service: TheService) -> Response:
    """The file as it was uploaded."""
    return download(past_imports.uploaded_file(service, site, id))


@router.post("/imports/{id}/period")
@needs("operator")
def state_period(site: str, id: Id, body: Period, service: TheService, caller: TheCaller) -> StoredImport:
    """State a provisional period. Changing a stated one takes the role engineer."""
    return periods.state_period(
        service, site, caller, id, body.covers_from, body.covers_to, body.groups, body.reason, body.locations
    )


@router.post("/imports/{id}/withdrawal")
@needs("engineer")
def withdraw_import(
    site: str, id: Id, body: Reasoned, service: TheService, caller: TheCaller
) -> withdrawal.WithdrawnImport:
    """What came with it goes too: its tests, its tags from an instrument index, its profile and its meanings."""
    return withdrawal.withdraw(service, site, caller, id, body.reason)


@router.post("/imports/{id}/rereading")
@needs("engineer")
def reread_import(site: str, id: Id, body: Rereading, service: TheService, caller: TheCaller) -> ImportResult:
    """Read its stored file anew. Reviews and decisions stay."""
    return reread.reread(service, site, caller, [id], body.reason, profile=body.profile, dry_run=body.dry_run)


@router.get("/rejected-rows", **listing_of(List[RejectedRow]))
@needs("viewer")
def list_rejected_rows(site: str, service: TheService, paging: Paging) -> Response:
    """Those that nobody has corrected or dismissed."""
    return paging.respond(rejections.list_rejected(service, site, paging.window))


@router.post("/rejected-rows/{id}/dismissal", status_code=204)
@needs("engineer")
def dismiss_rejected_row(site: str, id: Id, body: Reasoned, service: TheService, caller: TheCaller) -> None:
    rejections.dismiss_rows(service, site, caller, [id], body.reason)


@router.get("/doubts", name="list_doubts", deprecated=True, **listing_of(List[Unknown]))
@router.get("/unknowns", **listing_of(List[Unknown]))
@needs("viewer")
def list_unknowns(site: str, service: TheService, paging: Paging) -> Response:
    """Unknown codes and near-miss tags among the stored failures, with a suggestion each."""
    return paging.respond_from_whole(confirmations.list_unknowns(service, site))


@router.post("/doubts/confirmation", deprecated=True, status_code=204)
@router.post("/unknowns/confirmation", name="confirm_unknown", status_code=204)
@needs("engineer")
def confirm_meaning(site: str, body: Meaning, service: TheService, caller: TheCaller) -> None:
    value = ANOTHER_DEVICE if body.another_device else body.value
    confirmations.confirm(service, site, caller, [Confirmation(body.column, body.text, value)], body.reason)


@router.get("/meanings", **listing_of(List[meanings.ConfirmedMeaning]))
@needs("viewer")
def list_meanings(site: str, service: TheService, paging: Paging) -> Response:
    """What has been confirmed of codes and tags, and chosen of types. A confirmation with a null value removes one."""
    return paging.respond_from_whole(meanings.list_meanings(service, site))


@router.get("/profiles", **listing_of(List[Profile]))
@needs("viewer")
def list_profiles(site: str, service: TheService, paging: Paging) -> Response:
    return paging.respond_from_whole(Listing.of(Profile, profiles.known_profiles(service, site)))


@router.post("/profiles", status_code=201)
@needs("engineer")
def save_profile(site: str, body: SavedProfile, service: TheService, caller: TheCaller) -> Profile:
    """Keep a profile with the site, in place of any of the same name."""
    profiles.save_profile(service, site, caller, body.profile, body.reason)
    return body.profile


@router.post("/profiles/removal", status_code=204)
@needs("engineer")
def remove_profile(site: str, body: RemovedProfile, service: TheService, caller: TheCaller) -> None:
    """Remove one of the site's own. What was read by it stays as it is."""
    profiles.remove_profile(service, site, caller, body.name, body.reason)


@router.get("/sources", **listing_of(List[SourceState]))
@needs("viewer")
def list_sources(site: str, service: TheService, paging: Paging) -> Response:
    """The systems that the site's records are pulled from, and how that is going."""
    return paging.respond_from_whole(Listing.of(SourceState, source_states(service, site)))


@router.post("/pulls", response_model=PullResult, responses=STARTED)
@needs("operator")
def pull(
    site: str, service: TheService, caller: TheCaller, body: NewPull | None = None, prefer: Prefer = None
) -> Response:
    """Pull the site's sources now. One that fails has an `error`, and stops no other."""
    names = body.sources if body else []
    return now_or_later(
        service,
        site,
        prefer,
        lambda progress: pull_sources(service, caller, names, site, progress).model_dump(mode="json"),
        status=200,
    )


@router.get("/tasks/{id}")
@needs("viewer")
def get_task(site: str, id: str, service: TheService) -> tasks.Task:
    """The progress of work started with `Prefer: respond-async`, and then its result."""
    return tasks.get_task(service, site, id)
