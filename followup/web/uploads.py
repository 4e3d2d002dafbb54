"""Uploading, and the earlier imports."""

import codecs
import io
import zipfile
from collections.abc import Sequence
from datetime import date
from typing import Annotated, Literal, NamedTuple

from fastapi import Depends, Form, Request, Response, UploadFile

from followup.demo.samples import sample_files
from followup.errors import Refused
from followup.http.files import download
from followup.http.guard import TheCaller, needs
from followup.http.parameters import Id, Search
from followup.http.problems import ProblemDocument, problem_of
from followup.intake.columns.layouts import UnknownLayout
from followup.plant.columns import COLUMNS, KINDS, Kind
from followup.plant.files import File
from followup.plant.wording import listed
from followup.reports.blank_files import blank_file
from followup.reports.report import MEDIA_TYPES
from followup.services.context import NoSuchSite, Progress, today
from followup.services.imports import periods, profiles
from followup.services.imports.design.instrument_index import UndecidedTypes
from followup.services.imports.earlier import past_imports, reread, withdrawal
from followup.services.imports.report import ImportReport, ImportResult, StoredImport
from followup.services.imports.sources.pulls import pull_sources
from followup.services.imports.sources.source_states import source_states
from followup.services.imports.upload import import_upload
from followup.services.listing import Listing
from followup.services.operations import tasks
from followup.services.results.site import registers
from followup.web.forms import Text
from followup.web.frame import render
from followup.web.page import Page, page_router
from followup.web.timeline import covered_timeline
from followup.web.upload_form import UploadForm, names_in

router = page_router()


async def _form(request: Request, caller: TheCaller) -> UploadForm:
    return UploadForm.of(await request.form(), caller)


TheForm = Annotated[UploadForm, Depends(_form)]


class _Checked(NamedTuple):
    """How a dry run went. The `headings` are those of a file that was refused for them."""

    result: ImportResult | None
    problem: ProblemDocument | None = None
    headings: Sequence[str] = ()


@router.get("/upload")
@needs("viewer")
def upload_page(site: str, page: Page, q: Search = None) -> Response:
    try:
        listing, covers = (
            past_imports.list_imports(page.service, site, page.window, q),
            periods.covered_periods(page.service, site),
        )
    except NoSuchSite:
        listing, covers = Listing.of(StoredImport, []), []
    return page.render(
        "upload.html",
        listing=listing,
        timeline=covered_timeline(covers, today().toordinal()),
        kinds=KINDS,
        sources=source_states(page.service, site),
        may_pull=bool(page.service.settings.sources),
        profiles=profiles.known_profiles(page.service, site),
        own_profiles=profiles.own_profiles(page.service, site),
    )


@router.post("/upload/check")
@needs("operator", upload=True)
def check_upload(site: str, page: Page, file: UploadFile, form: TheForm) -> Response:
    """Under unknown headings, the form takes the guess, and the file is checked with that."""
    file_sent, outcome = form.file(page.service, file), None
    while not outcome:
        try:
            outcome = _Checked(
                import_upload(page.service, site, page.caller, form.upload(page.service, site, file_sent, dry_run=True))
            )
        except UnknownLayout as refusal:
            if refusal.guess and not form.guess and not form.columns:
                form.take(refusal.guess, may_save=page.caller.has("engineer"))
            else:
                outcome = _Checked(
                    None, None if form.guess and form.unsettled else problem_of(refusal), refusal.headings
                )
        except UndecidedTypes as refusal:
            outcome = None if form.take_offers(refusal.types) else _Checked(None, problem_of(refusal))
        except Refused as refusal:
            outcome = _Checked(None, problem_of(refusal))
    result = outcome.result
    only = _the_one_table(result.imports) if result else None
    kind = only.kind if only else form.kind
    types = [each for i in result.imports for each in i.types] if result else outcome.problem and outcome.problem.types
    return render(
        page.request,
        "upload_check.html",
        result=result,
        problem=outcome.problem,
        only=only,
        form=form,
        kind=kind,
        headings=only.headings if only else list(outcome.headings),
        columns=[c for c in COLUMNS[kind] if not c.of_another_shape or not (only and "group" in only.mapping)],
        types=types,
        groups=registers.group_names(page.service, site) if types else [],
        codes=page.service.policy.codes,
        offered_name=form.offered_name(page.service, site, kind, only.profile if only else None),
    )


def _the_one_table(imports: Sequence[ImportReport]) -> ImportReport | None:
    """Tests may come with an export of orders, and trips with a journal."""
    kinds = [each.kind for each in imports]
    if len({(each.file, each.sheet) for each in imports}) > 1:
        return None
    return imports[-1] if kinds == ["demands", "bypasses"] else imports[0] if kinds[1:] in ([], ["tests"]) else None


@router.post("/upload")
@needs("operator", upload=True)
def start_upload(site: str, page: Page, file: UploadFile, form: TheForm) -> Response:
    service, caller = page.service, page.caller
    upload = form.upload(service, site, form.file(service, file), dry_run=False)

    def work(progress: Progress) -> dict[str, object]:
        return import_upload(service, site, caller, upload, progress).model_dump(mode="json")

    return page.go_on(f"{page.base}/tasks/{tasks.start_task(service, site, work).id}")


@router.post("/pulls")
@needs("operator")
def pull(site: str, page: Page) -> Response:
    outcomes = pull_sources(page.service, page.caller, site=site).pulls
    pulled = [outcome.source for outcome in outcomes if not outcome.error]
    words = f"Pulled {listed(pulled)}. Recalculate to see what it changes." if pulled else ""
    return page.go_on(f"{page.base}/upload", words)


@router.get("/tasks/{id}")
@needs("viewer")
def task_part(site: str, id: str, page: Page) -> Response:
    return render(page.request, "upload_task.html", task=tasks.get_task(page.service, site, id).model_copy())


@router.get("/templates/{kind}.{ending}")
@needs("viewer")
def template_file(kind: Kind, ending: Literal["csv", "xlsx"]) -> Response:
    content = blank_file(kind, as_workbook=True) if ending == "xlsx" else codecs.BOM_UTF8 + blank_file(kind)
    return download(File(f"{kind}.{ending}", content), MEDIA_TYPES.get(ending, "text/csv"))


@router.get("/samples.zip")
@needs("viewer")
def samples_file() -> Response:
    with zipfile.ZipFile(content := io.BytesIO(), "w") as archive:
        for file in sample_files(today()):
            archive.writestr(file.name, file.content)
    return download(File("samples.zip", content.getvalue()), "application/zip")


@router.get("/imports/{id}")
@needs("viewer")
def import_page(site: str, id: Id, page: Page) -> Response:
    return _import_page(site, id, page, reread=None, profile="", reason="")


def _import_page(site: str, id: int, page: Page, **rereading: object) -> Response:
    shown = past_imports.get_import(page.service, site, id)
    known = profiles.known_profiles(page.service, site)
    names = [each.name for each in known if each.kind == shown.kind]
    return page.render("import.html", i=shown, profile_names=names, path=f"{page.base}/imports/{id}", **rereading)


@router.get("/imports/{id}/file")
@needs("viewer")
def uploaded_file(site: str, id: Id, page: Page) -> Response:
    return download(past_imports.uploaded_file(page.service, site, id))


@router.post("/imports/{id}/period")
@needs("operator")
def state_period(
    site: str,
    id: Id,
    page: Page,
    first: Annotated[date, Form()],
    last: Annotated[date, Form()],
    reason: Annotated[str, Form()] = "",
    with_limits: Annotated[bool, Form()] = False,  # an empty field is not sent, so this tells it from an absent one
    group: Annotated[str, Form()] = "",
    location: Annotated[str, Form()] = "",
) -> Response:
    groups, locations = (names_in(text) if with_limits else None for text in (group, location))
    periods.state_period(page.service, site, page.caller, id, first, last, groups, reason, locations)
    return page.done(f"/imports/{id}")


@router.post("/imports/{id}/rereading")
@needs("engineer")
def reread_import(site: str, id: Id, page: Page, reason: Text = "", profile: Text = "") -> Response:
    save = page.confirms(profile)
    result = reread.reread(page.service, site, page.caller, [id], reason, profile=profile or None, dry_run=not save)
    if save:
        return page.done(f"/imports/{id}", " ".join(result.notes))
    return _import_page(site, id, page, reread=result, reason=reason, profile=profile)


@router.post("/imports/{id}/withdrawal")
@needs("engineer")
def withdraw(site: str, id: Id, page: Page, reason: Annotated[str, Form()] = "") -> Response:
    outcome = withdrawal.withdraw(page.service, site, page.caller, id, reason)
    return page.done(f"/imports/{id}", " ".join(outcome.kept))


@router.post("/profiles/removal")
@needs("engineer")
def remove_profile(site: str, page: Page, name: Text, reason: Text = "") -> Response:
    profiles.remove_profile(page.service, site, page.caller, name, reason)
    return page.done("/upload")
