"""Stores the tables of one upload, each as an import."""

from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass, field
from datetime import date

from followup.errors import Refused
from followup.intake.columns.choices import ColumnChoices
from followup.intake.columns.profiles import JournalRules, Profile
from followup.intake.reading import Parsed, ReadOptions, read_upload
from followup.intake.rows.journal import events_of
from followup.intake.values.dates import DateOrder
from followup.plant.columns import RECORD_KINDS, Kind
from followup.plant.coverage.covers import Cover
from followup.plant.coverage.periods import Periods
from followup.plant.files import File
from followup.plant.wording import counted, listed
from followup.services.change_control import Grounds
from followup.services.classing.meanings import Confirmation
from followup.services.classing.reclassifier import Reclassifier
from followup.services.classing.upload_facts import save_facts
from followup.services.context import (
    Change,
    Progress,
    now,
    today,
)
from followup.services.imports.design.instrument_index import InstrumentIndex, TypeChoices
from followup.services.imports.design.longer_intervals import IntervalWatch, NeedsApproval
from followup.services.imports.design.sif_intervals import intervals_of
from followup.services.imports.design.store_registers import check_whole, load_registers, store_register
from followup.services.imports.doubts import doubts_in_words
from followup.services.imports.periods import registered_groups, registered_locations, save_period, stated_period
from followup.services.imports.profiles import keep_profile
from followup.services.imports.readings import first_report, save_reading
from followup.services.imports.repeats import Precedent, repeated_imports, save_precedent
from followup.services.imports.report import ImportReport
from followup.services.imports.store_records import report_missing, store_records
from followup.store.engine.sql import EVERYTHING, dumps
from followup.store.records import events, rows
from followup.store.records.staging import staging
from followup.store.uploads import files, imports, rejected_rows
from followup.store.uploads.coverage import load_coverage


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
    create_groups: bool = False  # give an assumed group to each type of an index that has tags to take and no group
    types: TypeChoices = field(default_factory=TypeChoices)  # of an instrument index
    choices: ColumnChoices = field(default_factory=ColumnChoices)  # of its headings; the site keeps them
    events: JournalRules | None = None  # of a journal; its profile keeps them
    meanings: Sequence[Confirmation] = ()  # to confirm before its records are classed
    keeps_profile: bool = False  # the profile that was made on the page becomes one of the site's
    reason: str = ""  # of an edit, which states a tag's whole history even in a single row
    keeps_devices: bool = False  # but for an edit of many entries, whose rows are of their latest devices
    reference: str | None = None  # the plant's management-of-change number
    is_approved: bool = False  # by a second engineer, so that it may lengthen intervals
    notes: Sequence[str] = ()
    is_pull: bool = False  # it brings what has changed lately, which may all be of earlier days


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
            self.change.audit(
                "import", f"import {report.id}", why, after=counts | Grounds("", self.upload.reference).audited()
            )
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
        upload, assumed, watch = self.upload, list[ImportReport](), IntervalWatch(self.change, design)
        index = InstrumentIndex(
            self.change, design, upload.types, accepts_offers=upload.accept_mapping, creates_groups=upload.create_groups
        )
        index.note_parts(parsed for parsed in tables if parsed.kind == "sifs" and upload.create_groups)

        def store(parsed: Parsed, report: ImportReport) -> None:
            whole_histories = bool(upload.reason) and not upload.keeps_devices
            if store_register(self.change, design, parsed, report, whole_histories=whole_histories):
                affecting_classes.add(parsed.kind)

        def store_written(file: File, kind: Kind) -> ImportReport:
            (written,), _ = read_upload([file], ReadOptions(design.policy, [], kind=kind))
            store(written, report := self._begin(written))
            return report

        for parsed in tables:
            self.progress(f"Storing {parsed.place}", 0, 0)
            layout = parsed.table.layout
            if layout.is_sif_list:
                index.check_nothing_left_out(parsed)
            types = index.types_of(parsed) if layout.is_instrument_index else []
            from_the_index = index.tags_named_by(parsed) if parsed.kind == "sifs" else None
            if new_groups := index.new_groups():
                store_written(new_groups, "groups")
                assumed.append(self.reports.pop())
            if from_the_index:
                store_written(from_the_index[0], "equipment").types = from_the_index[1]
            intervals = intervals_of(parsed, design) if layout.is_sif_list else None
            if intervals:
                store_written(intervals[0], "equipment")
            report = self._begin(parsed)
            if intervals:  # the file's own report comes before that of what it has changed in the tags
                self.reports[-2:] = reversed(self.reports[-2:])
            report.notes += intervals[1] if intervals else []
            if layout.is_instrument_index:
                report.types = types
                index.choose_rows(parsed, report)
                affecting_classes.add(parsed.kind)  # a name that it lists is no longer kin to a tag
            store(parsed, report)
            save_facts(self.change, report.id or 0, parsed)
        self.reports += assumed
        check_whole(design, Refused, "Nothing was stored")
        try:
            watch.check()
        except NeedsApproval:
            if not (upload.is_approved or upload.dry_run):
                raise
            self.reports[0].notes += (
                [] if upload.is_approved else ["It lengthens intervals, and so waits for a second engineer."]
            )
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
        for report, parsed in zip(reports, tables, strict=True):
            save_facts(self.change, report.id or 0, parsed, reclassifier.ledger.tags)
        with staging(self.tx):
            for parsed, records, report in zip(tables, read, reports, strict=True):
                self.progress(f"Storing {parsed.place}", 0, records.good_rows)
                is_first, done = not had_records and report is reports[0], 0
                for history in store_records(reclassifier, records, report):
                    keys = [] if is_first else list({row.record_key for row in history})
                    reclassifier.write(kind, history, replacing=keys)
                    self.progress(f"Storing {parsed.place}", done := done + len(history), records.good_rows)
            is_a_journal = events_of(tables[-1].table.layout)
            if had_records and not is_a_journal:
                report_missing(reclassifier, kind, read, self.reports[-1])
        if is_a_journal and kind == "bypasses":
            reports[-1].notes.append(_on_a_journal(self.change, reports[-1]))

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
        if profile and (parsed.has_a_new_profile or (is_new and self.upload.keeps_profile)):
            dated = profile.model_copy(update={"date_order": profile.date_order or parsed.date_order})
            keep_profile(self.change, dated, f"The columns of {parsed.file.name} were accepted.")

    def _begin(self, parsed: Parsed) -> ImportReport:
        """Keep the file, and start its import and its report."""
        layout, file, site_id = parsed.table.layout, parsed.file, self.change.site.id
        report = first_report(
            self.change, parsed, assumed_code_page=None if self.upload.encoding else parsed.reading.code_page
        )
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


def _on_a_journal(change: Change, report: ImportReport) -> str:
    bypasses = events.list_events(change.tx, change.site.id, "bypasses", None, None, EVERYTHING).items
    still_on = [f"{each['subject']} since {each['at'][:10]}" for each in bypasses if not each["ended_at"]]
    note = f"It is read as a journal, with {counted(report.filtered, 'other event')} passed over."
    return f"{note} Still bypassed: {listed(still_on, 20)}." if still_on else note
