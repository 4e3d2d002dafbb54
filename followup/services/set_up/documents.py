"""Takes a new site's documents in any order. Each waits until what it builds on is there, and is then imported."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import date
from typing import Literal, NamedTuple, NoReturn

from pydantic import BaseModel

from followup.errors import Conflict, Problem, Refused
from followup.plant.columns import REGISTER_KINDS
from followup.plant.files import File
from followup.plant.names import key
from followup.services.classing.meanings import Confirmation
from followup.services.context import Caller, Change, Service, in_bulk
from followup.services.imports.design.instrument_index import TypeChoices
from followup.services.imports.periods import stated_period
from followup.services.imports.report import ImportReport, IndexType
from followup.services.imports.upload import Upload, import_upload, kinds_in
from followup.store.operations import sites
from followup.store.results import runs
from followup.store.uploads import imports, waiting

Period = tuple[date, date]
_DOCUMENTS = {"equipment": "the instrument index", "sifs": "the SIF list", "failures": "a maintenance export"}


class WaitingFile(BaseModel):
    """`kinds` is empty while they cannot be told. `preview` is what importing it would do, once it is its turn."""

    name: str
    kinds: list[str]
    covers: Period | None = None
    preview: list[ImportReport] = []
    refusal: str = ""
    problems: list[Problem] = []

    @property
    def is_design(self) -> bool:
        return any(kind in REGISTER_KINDS for kind in self.kinds)


class Step(BaseModel):
    kind: str
    document: str
    state: Literal["done", "ready", "waiting", "refused", "missing"]
    files: list[str]


class SetUp(BaseModel):
    """What is in place, what is missing, and what comes `next`."""

    steps: list[Step]
    waiting: list[WaitingFile]
    has_a_run: bool
    next: str

    @property
    def design_files(self) -> list[WaitingFile]:
        return [each for each in self.waiting if each.is_design]

    @property
    def record_files(self) -> list[WaitingFile]:
        return [each for each in self.waiting if not each.is_design]

    def has(self, kind: str, *, or_waiting: bool = False) -> bool:
        (state,) = (step.state for step in self.steps if step.kind == kind)
        return state == "done" or (or_waiting and state != "missing")

    @property
    def types(self) -> list[IndexType]:
        """Those of the index. A SIF list adds the tags that it names, and the index does not mark."""
        by_key: dict[str, IndexType] = {}
        for each in (each for file in self.design_files for report in file.preview for each in report.types):
            if first := by_key.get(key(each.type)):
                each = first.model_copy(update={"wanted": first.wanted + each.wanted, "group": each.group})
            by_key[key(each.type)] = each
        return sorted(by_key.values(), key=lambda each: not each.wanted)


class Statement(NamedTuple):
    """What an engineer says of a waiting file of records."""

    name: str
    covers: Period
    meanings: Sequence[Confirmation] = ()


def get_set_up(service: Service, site_name: str) -> SetUp:
    with service.database.reading() as tx:
        site = sites.find_site(tx, site_name)
        files = list(map(WaitingFile.model_validate_json, waiting.documents(tx, site.id))) if site else []
        covers, has_a_run = (imports.covers(tx, site.id), bool(runs.find_run(tx, site.id))) if site else ([], False)
    steps = []
    for kind, document in _DOCUMENTS.items():
        imported = [cover.file_name for cover in covers if cover.kind == kind]
        its_files = [each for each in files if kind in (each.kinds or ["failures"])]
        state = "done" if imported and not its_files else _state_of(its_files)
        steps.append(
            Step(kind=kind, document=document, state=state, files=[each.name for each in its_files] or imported[:1])
        )
    return SetUp(steps=steps, waiting=files, has_a_run=has_a_run, next=_next(steps, files, has_a_run=has_a_run))


def _state_of(files: Sequence[WaitingFile]) -> Literal["ready", "waiting", "refused", "missing"]:
    if any(each.refusal for each in files):
        return "refused"
    return "ready" if any(each.preview for each in files) else "waiting" if files else "missing"


def _next(steps: Sequence[Step], files: Sequence[WaitingFile], *, has_a_run: bool) -> str:
    for step in steps[:2]:
        if step.state == "missing":
            return f"Add {step.document}."
    for file in sorted(files, key=lambda each: not each.is_design):
        if file.refusal:
            return f"Correct {file.name} and add it again, or remove it."
        if file.preview:
            stating = f"State the period that {file.name} covers (command line: --covers)."
            return "Check the tags and SIFs, and take them." if file.is_design else stating
    if steps[-1].state == "missing":
        return f"Add {steps[-1].document}."
    return "" if has_a_run else "Recalculate."


@in_bulk()
def hand_in(service: Service, site: str, caller: Caller, files: Sequence[File], covers: Period | None = None) -> SetUp:
    """`covers` holds for the files of records among them, and for those that wait without a period."""
    if covers:
        stated_period(*covers)
    handed_in = [
        WaitingFile(name=file.name, kinds=_kinds_if_known(service, site, file), covers=covers) for file in files
    ]
    earlier = [each for each in get_set_up(service, site).record_files if covers and not each.covers]
    with service.changing(site, caller, create=True) as change:
        for each in earlier:
            _save(change, each.model_copy(update={"covers": covers}))
        for file, each in zip(files, handed_in, strict=True):
            waiting.add(change.tx, change.site.id, file, each.model_dump_json())
            change.audit("hand_in", f"file {file.name}", "For the set-up.")
    return _look_again(service, site, caller)


def _kinds_if_known(service: Service, site: str, file: File) -> list[str]:
    """The tags of an export may be told only once they are registered."""
    try:
        return kinds_in(service, site, file)
    except Refused:
        return []


def remove_file(service: Service, site: str, caller: Caller, name: str) -> SetUp:
    with service.changing(site, caller) as change:
        _stop_waiting(change, [name])
        change.audit("take_back", f"file {name}", "It was handed in for the set-up.")
    return _look_again(service, site, caller)


def take_design(service: Service, site: str, caller: Caller, types: TypeChoices) -> list[ImportReport]:
    if not (files := get_set_up(service, site).design_files):
        _refuse(service, site, caller, "No instrument index or SIF list is waiting. Add them first.")
    reports = _import(service, site, caller, files, Upload([], types=types))
    _look_again(service, site, caller)
    return reports


def take_records(service: Service, site: str, caller: Caller, statements: Sequence[Statement]) -> list[ImportReport]:
    ready = {each.name: each for each in get_set_up(service, site).record_files if each.preview}
    for statement in statements:
        stated_period(*statement.covers)
        if statement.name not in ready:
            _refuse(service, site, caller, f"{statement.name} is not ready to be imported. See how the set-up stands.")
    reports = []
    for name, covers, meanings in statements:
        reports += _import(service, site, caller, [ready[name]], Upload([], covers=covers, meanings=meanings))
        caller = replace(caller, read_at=None)  # what has changed since is their own doing
    return reports


def take_what_is_ready(service: Service, site: str, caller: Caller, types: TypeChoices) -> list[ImportReport]:
    """For commands and routes, which see no preview."""
    set_up, reports = get_set_up(service, site), []
    if set_up.has("sifs", or_waiting=True) and any(each.preview for each in set_up.design_files):
        reports += take_design(service, site, caller, types)
    files = get_set_up(service, site).record_files
    statements = [Statement(each.name, each.covers) for each in files if each.covers and each.preview]
    return reports + take_records(service, site, caller, statements)


def _refuse(service: Service, site: str, caller: Caller, message: str) -> NoReturn:
    """If someone else has got there first, the refusal says so."""
    with service.changing(site, caller) as change:
        change.trail.rests_on(lambda act: act.entry["action"] in ("import", "take_back"))
    raise Conflict(message)


def _import(
    service: Service, site: str, caller: Caller, files: Sequence[WaitingFile], said: Upload
) -> list[ImportReport]:
    names = [each.name for each in files]
    with service.reading(site) as (tx, stored):
        contents = [waiting.file_named(tx, stored.id, name) for name in names]
    upload = replace(said, files=contents, accept_mapping=True, create_groups=True)
    return import_upload(
        service, site, caller, upload, also_store=lambda change, _: _stop_waiting(change, names)
    ).imports


def _stop_waiting(change: Change, names: Sequence[str]) -> None:
    for name in names:
        change.trail.is_about(f"file {name}")
    if waiting.remove(change.tx, change.site.id, names) < len(names):
        raise Conflict(f"{names[0]} is no longer waiting. See how the set-up stands now.")


def _look_again(service: Service, site: str, caller: Caller) -> SetUp:
    """Try each file whose turn it is, and note what would become of it."""
    set_up = get_set_up(service, site)
    turns = [[each] for each in set_up.record_files] if set_up.has("sifs") and not set_up.design_files else []
    if set_up.design_files and set_up.has("equipment", or_waiting=True):
        turns = [set_up.design_files]
    for file in set_up.waiting:
        file.preview, file.refusal, file.problems = [], "", []
    for files in turns:
        _try(service, site, replace(caller, read_at=None), files)
    with service.changing(site, caller) as change:
        for file in set_up.waiting:
            _save(change, file)
    return get_set_up(service, site)


def _try(service: Service, site: str, caller: Caller, files: Sequence[WaitingFile]) -> None:
    try:
        reports = _import(service, site, caller, files, Upload([], dry_run=True))
    except Refused as refusal:
        at_fault = next((each for each in files if str(refusal).startswith(each.name)), files[-1])
        at_fault.refusal, at_fault.problems = str(refusal), list(refusal.problems)
        return
    by_name = {each.name: each for each in files}
    for report in reports:
        by_name.get(report.file, files[-1]).preview.append(report)
    for file in files:
        file.kinds = file.kinds or [report.kind for report in file.preview]


def _save(change: Change, file: WaitingFile) -> None:
    waiting.save_document(change.tx, change.site.id, file.name, file.model_dump_json())
