"""Import an upload: one transaction, whatever it holds."""

import hashlib
from collections.abc import Callable, Sequence
from dataclasses import KW_ONLY, dataclass, field
from datetime import date
from functools import cache

from followup.errors import Refused
from followup.intake.columns.guessing.mapping import SiteKnowledge
from followup.intake.columns.profiles import Profile
from followup.intake.reading import Parsed, ReadOptions, read_upload
from followup.intake.values.dates import DateOrder
from followup.plant.columns import RECORD_KINDS, Kind
from followup.plant.coverage.covers import Cover
from followup.plant.coverage.periods import Periods
from followup.plant.files import File
from followup.plant.matching.matcher import Matcher
from followup.plant.wording import listed
from followup.services.classing.matchers import sif_matcher, tag_matcher
from followup.services.classing.meanings import Confirmation, save_meaning
from followup.services.classing.policy_changes import follow_policy, rules_digest
from followup.services.classing.reclassifier import Reclassifier
from followup.services.context import (
    Caller,
    Change,
    Progress,
    Service,
    checked_site_name,
    in_bulk,
    now,
    silently,
    today,
)
from followup.services.imports.companions import note_what_came, settings_of
from followup.services.imports.doubts import doubts_in_words
from followup.services.imports.instrument_index import InstrumentIndex, TypeChoices
from followup.services.imports.periods import registered_groups, registered_locations, save_period, stated_period
from followup.services.imports.profiles import keep_profile, known_profiles, named_profile
from followup.services.imports.readings import first_report, save_reading
from followup.services.imports.repeats import Precedent, precedent_of, repeated_imports, save_precedent
from followup.services.imports.report import ImportReport, ImportResult
from followup.services.imports.store_records import report_missing, store_records
from followup.services.imports.store_registers import check_whole, load_registers, store_register
from followup.store.engine.database import Transaction
from followup.store.engine.sql import dumps
from followup.store.operations import sites
from followup.store.records import rows
from followup.store.records.staging import staging
from followup.store.uploads import files, imports, rejected_rows
from followup.store.uploads.coverage import load_coverage

_LONGEST_NAME = 150  # of a site, as it stands in the name of a guessed profile


@dataclass(frozen=True)
class Upload:
    """Files to import, with what the user has said about them."""

    files: Sequence[File]
    _: KW_ONLY
    kind: Kind | None = None
    covers: tuple[date, date] | None = None
    groups: Sequence[str] = ()
    locations: Sequence[str] = ()
    profile: str | Profile | None = None  # a name, or a profile that was read from a file or made on the page
    date_order: DateOrder | None = None
    encoding: str | None = None
    dry_run: bool = False
    accept_mapping: bool = False  # take the guessed columns, and keep them as a profile of the site
    types: TypeChoices = field(default_factory=TypeChoices)  # of an instrument index
    meanings: Sequence[Confirmation] = ()  # to confirm before its records are classed
    keeps_profile: bool = False  # the profile that was made on the page becomes one of the site's
    reason: str = ""  # of an edit, which states a tag's whole history even in a single row
    notes: Sequence[str] = ()
    is_pull: bool = False  # it brings what has changed lately, which may all be of earlier days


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
    checked_site_name(site)
    if upload.covers:
        stated_period(*upload.covers)
    if upload.accept_mapping and not upload.dry_run:
        caller.require("engineer", what="Keeping a guessed mapping as a profile")
    progress("Reading", 0, 0)
    options = _options(service, site, upload)
    digest = _digest_of(upload, options)
    read = cache(lambda: read_upload(upload.files, options))
    with service.database.reading() as tx:
        is_a_repeat = (stored := sites.find_site(tx, site)) and precedent_of(tx, stored, digest)
    if not is_a_repeat and any(parsed.records is None for parsed in read()[0]):  # before the site is locked
        caller.require("engineer", what="Changing a register")
    with service.changing(site, caller, create=True, keep=not upload.dry_run) as change:
        follow_policy(change, progress)
        importing, precedent = Import(change, upload, progress, digest), precedent_of(change.tx, change.site, digest)
        settings = settings_of(change)
        warnings = _confirm_meanings(change, upload)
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


def _confirm_meanings(change: Change, upload: Upload) -> list[str]:
    for meaning in upload.meanings:
        save_meaning(change, meaning, f"Confirmed with the upload of {upload.files[0].name}.")
    return Reclassifier(change, "review").redo_all_and_warn() if upload.meanings else []


def import_into(change: Change, upload: Upload) -> list[ImportReport]:
    """Import registers that the service has written itself, as part of a change that is under way."""
    tables, _ = read_upload(upload.files, ReadOptions(change.service.policy, [], kind=upload.kind))
    return Import(change, upload, silently).store(tables, [])


def _options(service: Service, site: str, upload: Upload) -> ReadOptions:
    chosen = named_profile(service, site, upload.profile) if isinstance(upload.profile, str) else upload.profile
    code_page = upload.encoding or service.settings.code_page
    return ReadOptions(
        policy=service.policy,
        profiles=known_profiles(service, site),
        code_page=code_page,
        kind=upload.kind,
        profile=chosen,
        date_order=upload.date_order,
        site=_knowledge(service, site, upload),
        accept_as=site.strip()[:_LONGEST_NAME] if upload.accept_mapping else None,
    )


def _digest_of(upload: Upload, options: ReadOptions) -> str:
    """Of its files, and of all that bears on how they are read and on the days that they cover."""
    profiles = [profile and profile.model_dump() for profile in (options.profile, *options.profiles)]
    reading = [rules_digest(options.policy), profiles, options.kind, options.date_order, options.code_page]
    days = stated_period(*upload.covers).dates() if upload.covers else today()
    covering = [upload.covers, days, upload.groups, upload.locations, upload.is_pull]
    named = [(file.name, file.checksum) for file in upload.files]
    kept = [options.accept_as, upload.keeps_profile, upload.meanings]
    return hashlib.sha256(dumps([named, reading, kept, upload.encoding, covering]).encode()).hexdigest()


def _knowledge(service: Service, site: str, upload: Upload) -> SiteKnowledge:
    def register(load: Callable[[Transaction, int], Matcher]) -> Matcher:
        with service.database.reading() as tx:
            return load(tx, stored.id) if (stored := sites.find_site(tx, site)) else Matcher((), {})

    return SiteKnowledge(
        policy=service.policy,
        tags=cache(lambda: register(tag_matcher)),
        sifs=cache(lambda: register(sif_matcher)),
        covers=upload.covers and (upload.covers[0].toordinal(), upload.covers[1].toordinal()),
        date_order=upload.date_order,
    )


class Import:
    """Stores the tables of one upload."""

    def __init__(self, change: Change, upload: Upload, progress: Progress, digest: str = "") -> None:
        self.digest = digest
        self.change, self.upload, self.progress, self.tx = change, upload, progress, change.tx
        self.reports: list[ImportReport] = []

    def store(self, tables: list[Parsed], passed_over: list[str]) -> list[ImportReport]:
        before = self._covers_and_rejections()
        self._registers([parsed for parsed in tables if parsed.records is None])
        reclassifier = Reclassifier(self.change, "import")
        for kind in RECORD_KINDS:
            self._records(reclassifier, kind, [parsed for parsed in tables if parsed.kind == kind])
        reclassifier.compare_records()
        del reclassifier  # it holds every tag, and the search for doubts reads them all again
        self.reports[0].notes += passed_over
        return self._finish(before)

    def repeat(self, precedent: Precedent) -> list[ImportReport]:
        before = self._covers_and_rejections()
        self.reports = repeated_imports(self.change, precedent)
        return self._finish(before)

    def _finish(self, before: object) -> list[ImportReport]:
        own_notes = {report.id or 0: list(report.notes) for report in self.reports}
        self._warn_of_doubts()
        for report in self.reports:
            imports.save_report(self.tx, report.id or 0, dumps(report.model_dump()))
            counts = report.model_dump(include={"covers", "rows", "added", "updated", "rejected", "changes"})
            why = f"{report.kind} from {report.file}" + (f": {self.upload.reason}" if self.upload.reason else "")
            self.change.audit("import", f"import {report.id}", why, after=counts)
        self.change.data_changed |= before != self._covers_and_rejections()
        kinds = {report.kind for report in self.reports if report.kind in RECORD_KINDS and not report.guess}
        if len(kinds) == len(self.reports):  # two tables of one kind may disagree, and then neither is a mere repeat
            save_precedent(self.change, self.digest, own_notes)
        return self.reports

    def _covers_and_rejections(self) -> object:
        """What a run would notice even if no record changed."""
        tx, site_id = self.tx, self.change.site.id
        covers = load_coverage(tx, site_id).effect(self.change.service.policy.doubts.row_limits)
        return covers, rejected_rows.unsettled_ids(tx, site_id)

    def _warn_of_doubts(self) -> None:
        """They come first among the notes on the last file that could have caused or settled one."""
        if reports := [report for report in self.reports if report.kind in ("equipment", "failures")]:
            reports[-1].notes[:0] = doubts_in_words(self.change)

    def _registers(self, tables: list[Parsed]) -> None:
        if not tables:
            return
        design, affecting_classes = load_registers(self.change), set()
        index = InstrumentIndex(self.change, design, self.upload.types, accepts_offers=self.upload.accept_mapping)

        def store(parsed: Parsed, report: ImportReport) -> None:
            if store_register(self.change, design, parsed, report, whole_histories=bool(self.upload.reason)):
                affecting_classes.add(parsed.kind)

        for parsed in tables:
            self.progress(f"Storing {parsed.place}", 0, 0)
            if parsed.table.layout.is_sif_list:
                index.check_nothing_left_out(parsed)
            if parsed.kind == "sifs" and (from_the_index := index.tags_named_by(parsed)):
                file, types = from_the_index
                (tags,), _ = read_upload([file], ReadOptions(design.policy, [], kind="equipment"))
                store(tags, self._begin(tags))
                self.reports[-1].types = types
            report = self._begin(parsed)
            if parsed.table.layout.is_instrument_index:
                index.choose_rows(parsed, report)
                affecting_classes.add(parsed.kind)  # a name that it lists is no longer kin to a tag
            store(parsed, report)
        check_whole(design, Refused, "Nothing was stored")
        if affecting_classes:
            kinds = ["demands"] if affecting_classes == {"sifs"} else RECORD_KINDS
            self.reports[-1].notes[:0] = Reclassifier(self.change, "register").redo_all_and_warn(kinds)

    def _records(self, reclassifier: Reclassifier, kind: str, tables: list[Parsed]) -> None:
        if not tables:
            return
        had_records = rows.has_records(self.tx, self.change.site.id, kind)
        reports = [self._begin(parsed) for parsed in tables]
        read = [parsed.records for parsed in tables if parsed.records]
        for report, records in zip(reports, read, strict=True):  # first, since a record's class can depend on them
            self._cover(report, records.dates)
        with staging(self.tx):
            for parsed, records, report in zip(tables, read, reports, strict=True):
                self.progress(f"Storing {parsed.place}", 0, records.good_rows)
                is_first, done = not had_records and report is reports[0], 0
                for history in store_records(reclassifier, records, report):
                    keys = [] if is_first else list({row.record_key for row in history})
                    reclassifier.write(kind, history, replacing=keys)
                    self.progress(f"Storing {parsed.place}", done := done + len(history), records.good_rows)
            if had_records:
                report_missing(reclassifier, kind, read, self.reports[-1])

    def _cover(self, report: ImportReport, dates: set[str]) -> None:
        upload = self.upload
        if (upload.groups or upload.locations) and report.kind == "demands":
            raise Refused(
                "Demands belong to SIFs, so their period cannot be limited to groups or locations. Import them without."
            )
        if upload.covers and upload.covers[1] > today():
            report.notes.append("The covered period is cut at today: an export cannot list what is yet to fail.")
        cover = Cover(
            import_id=report.id or 0,
            kind=report.kind,
            periods=stated_period(*upload.covers) if upload.covers else Periods(),
            stated=bool(upload.covers),
            groups=registered_groups(self.change, upload.groups),
            locations=registered_locations(self.change, upload.locations),
            limited_after=report.id or 0,
        )
        save_period(self.change, cover, dates, report, is_pull=upload.is_pull)

    def _keep_profile(self, parsed: Parsed) -> None:
        """It notes the order of day and month, which a later file may not show."""
        profile = parsed.table.layout.profile
        is_new = profile and all(report.profile != profile.name for report in self.reports)
        if profile and (parsed.guess or (is_new and self.upload.keeps_profile)):
            dated = profile.model_copy(update={"date_order": profile.date_order or parsed.date_order})
            keep_profile(self.change, dated, f"The columns of {parsed.file.name} were accepted.")

    def _begin(self, parsed: Parsed) -> ImportReport:
        """Keep the file, and start its import and its report."""
        layout, file, site_id = parsed.table.layout, parsed.file, self.change.site.id
        report = first_report(parsed, assumed_code_page=None if self.upload.encoding else parsed.reading.code_page)
        self._keep_profile(parsed)
        checksum = file.checksum
        if not self.upload.dry_run:
            like = imports.latest_file_with(self.tx, site_id, layout.headings)
            files.keep_file(self.tx, checksum, file.content, like)
        report.id = imports.add_import(
            self.tx,
            site_id,
            kind=parsed.kind,
            file_name=file.name,
            checksum=checksum,
            author=self.change.author,
            now=now(),
        )
        save_reading(self.change, report.id, parsed)
        self.reports.append(report)
        return report
