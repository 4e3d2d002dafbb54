"""Import an upload: one transaction, whatever it holds."""

import hashlib
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import cache

from pydantic import BaseModel

from followup.assessment.evidence.verdicts import Verdict
from followup.intake.columns.choices import ANY_KIND, ColumnChoices
from followup.intake.columns.guessing.mapping import SiteKnowledge
from followup.intake.reading import Parsed, ReadOptions, read_upload
from followup.plant.files import File, edited_in
from followup.plant.matching.matcher import Matcher
from followup.plant.results.change_records import SifEffect
from followup.plant.wording import listed
from followup.services.change_control import Grounds, hold, new_record, summary_of
from followup.services.classing.column_choices import SET_ASIDE, save_choice, site_choices
from followup.services.classing.matchers import sif_matcher, tag_matcher
from followup.services.classing.meanings import save_meaning
from followup.services.classing.policy_changes import follow_policy, rules_digest
from followup.services.classing.reclassifier import Reclassifier
from followup.services.context import (
    Caller,
    Change,
    Progress,
    Service,
    checked_site_name,
    in_bulk,
    silently,
    today,
)
from followup.services.imports.companions import note_what_came, settings_of
from followup.services.imports.design.longer_intervals import NeedsApproval
from followup.services.imports.earlier.reread import follow_choices
from followup.services.imports.periods import stated_period
from followup.services.imports.profiles import known_profiles, named_profile
from followup.services.imports.repeats import precedent_of
from followup.services.imports.report import ImportReport, ImportResult
from followup.services.imports.storing import Import, Upload
from followup.services.snapshots import verdicts_of
from followup.store.engine.database import Transaction
from followup.store.engine.sql import dumps
from followup.store.operations import sites
from followup.store.uploads import files

_MOST_VALUES_SHOWN = 200
_LONGEST_NAME = 150  # of a site, as it stands in the name of a guessed profile


__all__ = ["Upload", "import_into", "import_upload", "kinds_in", "HeldUpload", "changed_values", "hold_for_approval"]


@in_bulk()
def import_upload(
    service: Service,
    site: str,
    caller: Caller,
    upload: Upload,
    progress: Progress = silently,
    also_store: Callable[[Change, list[ImportReport]], None] | None = None,
) -> ImportResult:
    """`also_store` writes something more in the same transaction."""
    try:
        return _import_upload(service, site, caller, upload, progress, also_store)
    except NeedsApproval as need:
        return hold_for_approval(service, site, caller, upload, need)


def hold_for_approval(service: Service, site: str, caller: Caller, upload: Upload, need: NeedsApproval) -> ImportResult:
    """Keep the whole upload, with what it would do, for a second engineer."""
    tags = [tag for each in need.changes for tag in each.tags]
    with service.reading(site) as (tx, stored):
        before, after = verdicts_of(tx, stored, service.policy, tags), dict[str, Verdict]()

    def note_its_effect(change: Change, _: list[ImportReport]) -> None:
        after.update(verdicts_of(change.tx, change.site, service.policy, tags))

    result = _import_upload(
        service, site, caller, replace(upload, dry_run=True, is_approved=True), silently, note_its_effect
    )
    effects = [
        SifEffect(sif=name, target=now.target, before=before.get(name, now).value, after=now.value)
        for name, now in after.items()
    ]
    names = listed([edited_in(file.name) or file.name for file in upload.files])
    with service.changing(site, caller) as change:
        for file in upload.files:
            files.keep_file(change.tx, file.checksum, file.content, None)
        grounds = Grounds(upload.reason or f"Upload of {names}", upload.reference)
        record = new_record(
            change, "upload", f"{summary_of(need.changes)}, by a change of {names}", grounds, need.changes, effects
        )
        record.warnings = changed_values(result.imports)[:_MOST_VALUES_SHOWN]
        request = HeldUpload(
            upload=replace(upload, files=[]),
            files=[(f.name, f.checksum) for f in upload.files],
            values=changed_values(result.imports),
        )
        record = hold(change, record, request.model_dump_json())
    return result.model_copy(update={"dry_run": False, "change": record.id, "notes": [record.in_words()]})


class HeldUpload(BaseModel):
    """`files` are their names and checksums, and `values` what the upload changed when it was asked for."""

    upload: Upload
    files: list[tuple[str, str]]
    values: list[str]


def changed_values(reports: Sequence[ImportReport]) -> list[str]:
    return [str(value) for report in reports for value in report.changes]


def _import_upload(
    service: Service,
    site: str,
    caller: Caller,
    upload: Upload,
    progress: Progress,
    also_store: Callable[[Change, list[ImportReport]], None] | None,
) -> ImportResult:
    checked_site_name(site)
    if upload.covers:
        stated_period(*upload.covers)
    if upload.accept_mapping and not upload.dry_run:
        caller.require("engineer", what="Keeping a guessed mapping as a profile")
    if (upload.choices or upload.events) and not upload.dry_run:
        caller.require("engineer", what="Naming a column or an event, or setting a column aside,")
    progress("Reading", 0, 0)
    options = _options(service, site, upload)
    digest = _digest_of(upload, options)

    @cache
    def read() -> tuple[list[Parsed], list[str]]:
        """The registers that a guess loads are large, and are let go before the records are stored."""
        return read_upload(upload.files, replace(options, site=_knowledge(service, site, upload, options.choices)))

    with service.database.reading() as tx:
        is_a_repeat = (stored := sites.find_site(tx, site)) and precedent_of(tx, stored, digest)
    if not is_a_repeat and any(parsed.records is None for parsed in read()[0]):  # before the site is locked
        caller.require("engineer", what="Changing a register")
    with service.changing(site, caller, create=True, keep=not upload.dry_run) as change:
        follow_policy(change, progress)
        importing, precedent = Import(change, upload, progress, digest), precedent_of(change.tx, change.site, digest)
        settings = settings_of(change)
        warnings = _confirm_meanings(change, upload)
        warnings += _keep_choices(change, upload, read()[0]) if upload.choices else []
        reports = importing.repeat(precedent) if precedent else importing.store(*read())
        note_what_came(change, settings, reports)
        if also_store:
            also_store(change, reports)
        others = [
            each.name for each in sites.all_sites(change.tx) if each.id != change.site.id and caller.sees(each.name)
        ]
    notes = [f"The site '{site}' is new, beside {listed(others)}."] if others and not change.site.data_version else []
    for report in reports if upload.dry_run else ():
        report.id = None
    return ImportResult(imports=reports, notes=[*upload.notes, *warnings, *notes], dry_run=upload.dry_run)


def kinds_in(service: Service, site: str, file: File) -> list[str]:
    """Those of its tables, as far as they can be told with what the site has now. Raises Refused."""
    tables, _ = read_upload([file], _options(service, site, Upload([file], accept_mapping=True)))
    return [parsed.kind for parsed in tables]


def _confirm_meanings(change: Change, upload: Upload) -> list[str]:
    for meaning in upload.meanings:
        save_meaning(change, meaning, f"Confirmed with the upload of {upload.files[0].name}.")
    return Reclassifier(change, "review").redo_all_and_warn() if upload.meanings else []


def _keep_choices(change: Change, upload: Upload, tables: Sequence[Parsed]) -> list[str]:
    """They hold for the stored uploads too. Returns notes."""
    reason, notes = f"Chosen with the upload of {upload.files[0].name}.", []
    layouts = [parsed.table.layout for parsed in tables]
    for heading, name in upload.choices.named.get(ANY_KIND, {}).items():
        for kind in sorted({layout.kind for layout in layouts if heading in layout.named}):
            save_choice(change, f"{kind}_heading", heading, name, reason)
    for heading in upload.choices.set_aside:
        save_choice(change, SET_ASIDE, heading, "", reason)
        if not any(
            layout.find([heading]) or heading in each.fates.samples
            for layout, each in zip(layouts, tables, strict=True)
        ):
            notes.append(f"The file has no column '{heading}'. It is set aside for later files.")
        elif any(set(layout.find([heading])) & set(layout.positions(*layout.sources)) for layout in layouts):
            notes.append(f"'{heading}' is a known heading, and is still read.")
    return notes + follow_choices(change, reason, besides={file.checksum for file in upload.files})


def import_into(change: Change, upload: Upload) -> list[ImportReport]:
    """Import registers that the service has written itself, as part of a change that is under way."""
    tables, _ = read_upload(upload.files, ReadOptions(change.service.policy, [], kind=upload.kind))
    return Import(change, upload, silently).store(tables, [])


def _options(service: Service, site: str, upload: Upload) -> ReadOptions:
    chosen = named_profile(service, site, upload.profile) if isinstance(upload.profile, str) else upload.profile
    code_page = upload.encoding or service.settings.code_page
    with service.database.reading() as tx:
        kept = site_choices(tx, stored.id) if (stored := sites.find_site(tx, site)) else ColumnChoices()
    return ReadOptions(
        policy=service.policy,
        profiles=known_profiles(service, site),
        code_page=code_page,
        is_code_page_stated=bool(upload.encoding),
        kind=None if upload.events else upload.kind,
        profile=chosen,
        date_order=upload.date_order,
        site=_knowledge(service, site, upload, kept | upload.choices),
        choices=kept | upload.choices,
        accept_as=site.strip()[:_LONGEST_NAME] if upload.accept_mapping else None,
    )


def _digest_of(upload: Upload, options: ReadOptions) -> str:
    """Of its files, and of all that bears on how they are read and on the days that they cover."""
    profiles = [profile and profile.model_dump() for profile in (options.profile, *options.profiles)]
    reading = [rules_digest(options.policy), profiles, options.kind, options.date_order, options.code_page]
    days = stated_period(*upload.covers).dates() if upload.covers else today()
    covering = [upload.covers, days, upload.groups, upload.locations, upload.is_pull]
    named = [(file.name, file.checksum) for file in upload.files]
    kept = [options.accept_as, upload.keeps_profile, upload.meanings, options.choices.model_dump(), repr(upload.events)]
    return hashlib.sha256(dumps([named, reading, kept, upload.encoding, covering]).encode()).hexdigest()


def _knowledge(service: Service, site: str, upload: Upload, choices: ColumnChoices) -> SiteKnowledge:
    def register(load: Callable[[Transaction, int], Matcher]) -> Matcher:
        with service.database.reading() as tx:
            return load(tx, stored.id) if (stored := sites.find_site(tx, site)) else Matcher((), {})

    return SiteKnowledge(
        policy=service.policy,
        tags=cache(lambda: register(tag_matcher)),
        sifs=cache(lambda: register(sif_matcher)),
        covers=upload.covers and (upload.covers[0].toordinal(), upload.covers[1].toordinal()),
        date_order=upload.date_order,
        choices=choices,
        events=upload.events,
        today=today().toordinal(),
    )
