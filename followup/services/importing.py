"""Import an upload: one transaction, whatever it holds."""

from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from datetime import date
from pathlib import Path

from followup.errors import Refused, TooLarge
from followup.intake.dates import DateOrder
from followup.intake.profiles import Profile, installed_profiles
from followup.intake.reading import File, Parsed, ReadOptions, kind_named, read_upload
from followup.plant.columns import RECORD_KINDS, Kind
from followup.plant.names import key
from followup.plant.periods import Periods, covered, day_of
from followup.plant.wording import counted, listed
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
    unknown,
)
from followup.services.derivation import Derivation, follow_policy
from followup.services.import_report import ImportReport, ImportResult
from followup.services.store_records import report_missing, store_records
from followup.services.store_registers import check_whole, load_registers, store_register
from followup.store import imports, registers, sites, versions


@dataclass(frozen=True)
class Upload:
    """`profile` is a name, or a profile that the command line read from a file."""

    files: Sequence[File]
    kind: Kind | None = None
    covers: tuple[date, date] | None = None
    groups: Sequence[str] = ()
    profile: str | Profile | None = None
    date_order: DateOrder | None = None
    encoding: str | None = None
    dry_run: bool = False
    notes: Sequence[str] = ()


def read_path(service: Service, path: Path, kind: Kind | None = None) -> tuple[list[File], list[str]]:
    """A file, or the files of a folder that are named after their kinds, with a note on each of the others."""
    try:
        paths, notes = [path], []
        if path.is_dir():
            entries = sorted(entry for entry in path.iterdir() if not entry.name.startswith((".", "~$")))
            paths = [
                e
                for e in entries
                if e.is_file() and (named := kind_named(e.stem)) and kind in (None, named) and e.suffix != ".bak"
            ]
            notes = [
                f"{entry.name} is passed over: it is not named after {kind or 'a kind of file'}."
                for entry in entries
                if entry not in paths
            ]
            if not paths:
                raise Refused(f"{path} holds no file named after its kind, such as {kind or 'groups'}.csv.")
        for each in paths:
            check_upload_size(service, each.stat().st_size)
        return [File(each.name.encode(errors="replace").decode(), each.read_bytes()) for each in paths], notes
    except OSError as error:
        raise Refused(f"Cannot read {error.filename}: {error.strerror}.") from None


def check_upload_size(service: Service, size: int) -> None:
    if size > service.settings.max_upload_bytes:
        raise TooLarge(f"The file is larger than {service.settings.max_upload_mb} MB. Export it a period at a time.")


def known_profiles(service: Service, site_name: str) -> list[Profile]:
    """The site's own first, so that they win where several recognise a file."""
    with service.database.reading() as tx:
        site = sites.find_site(tx, site_name)
        own = registers.profiles(tx, site.id) if site else []
    return [*map(Profile.model_validate, own), *installed_profiles(service.settings.profiles)]


@in_bulk()
def import_upload(
    service: Service, site: str, caller: Caller, upload: Upload, progress: Progress = silently
) -> ImportResult:
    checked_site_name(site)
    if upload.covers:
        stated_period(*upload.covers)
    progress("Reading", 0, 0)
    with ThreadPoolExecutor(1) as meanwhile:
        packing = meanwhile.map(imports.packed, [file.content for file in upload.files])
        tables, passed_over = read_upload(upload.files, _options(service, site, upload))
    packed = {id(file): each for file, each in zip(upload.files, packing, strict=True)}
    if any(parsed.records is None for parsed in tables):
        caller.require("engineer", what="Changing a register")
    with service.changing(site, caller, create=True, keep=not upload.dry_run) as change:
        follow_policy(change)
        reports = _Import(change, upload, packed, progress).store(tables, passed_over)
        others = [
            each.name for each in sites.all_sites(change.tx) if each.id != change.site.id and caller.sees(each.name)
        ]
    notes = [f"The site '{site}' is new, beside {listed(others)}."] if others and not change.site.data_version else []
    for report in reports if upload.dry_run else ():
        report.id = None
    return ImportResult(imports=reports, notes=[*upload.notes, *notes], dry_run=upload.dry_run)


def _options(service: Service, site: str, upload: Upload) -> ReadOptions:
    profiles, chosen = known_profiles(service, site), upload.profile
    if isinstance(chosen, str):
        name = chosen
        if not (chosen := next((profile for profile in profiles if key(profile.name) == key(name)), None)):
            raise Refused(
                f"There is no profile '{name}'. Use one of {', '.join(profile.name for profile in profiles)}."
            )
    code_page = upload.encoding or service.settings.code_page
    return ReadOptions(service.policy, profiles, code_page, upload.kind, chosen, upload.date_order)


def stated_period(first: date, last: date) -> Periods:
    """No export can list the failures of days to come, so a period ends today at the latest."""
    if first > last:
        raise Refused(f"The covered period {first} to {last} ends before it starts. Give the earlier date first.")
    if first > today() or first.year < 1900:
        raise Refused(f"The covered period cannot start on {first}. Give a date between 1900 and today.")
    return Periods([(first.toordinal(), min(last, today()).toordinal())])


def group_names(change: Change, groups: Sequence[str]) -> list[str]:
    known = registers.documents(change.tx, change.site.id, "groups", [key(group) for group in groups])
    if absent := [group for group in groups if key(group) not in known]:
        raise unknown("group", absent)
    return [document["group"] for document in known.values()]


class _Import:
    def __init__(
        self, change: Change, upload: Upload, packed: dict[int, tuple[str, bytes]], progress: Progress
    ) -> None:
        self.packed = packed
        self.change, self.upload, self.progress, self.tx = change, upload, progress, change.tx
        self.reports: list[ImportReport] = []

    def store(self, tables: list[Parsed], passed_over: list[str]) -> list[ImportReport]:
        before = self._data_quality()
        self._registers([parsed for parsed in tables if parsed.records is None])
        derivation = Derivation(self.change, "import")
        for kind in RECORD_KINDS:
            self._records(derivation, kind, [parsed for parsed in tables if parsed.kind == kind])
        derivation.link_unreported()
        self.reports[0].notes += passed_over
        for report in self.reports:
            imports.update_import(self.tx, report.id or 0, report=report.model_dump())
            counts = report.model_dump(include={"covers", "rows", "added", "updated", "rejected", "changes"})
            self.change.audit("import", f"import {report.id}", f"{report.kind} from {report.file}", after=counts)
        self.change.touched |= before != self._data_quality()
        return self.reports

    def _data_quality(self) -> object:
        covers = imports.covers(self.tx, self.change.site.id)
        groups = [None, *sorted({group for cover in covers for group in cover.groups})]
        days = [
            covered(covers, k, g, stated_only=only).spans
            for k in RECORD_KINDS
            for g in groups
            for only in (False, True)
        ]
        return days, imports.unsettled_ids(self.tx, self.change.site.id)

    def _registers(self, tables: list[Parsed]) -> None:
        if not tables:
            return
        design, bearing = load_registers(self.change), set()
        for parsed in tables:
            self.progress(f"Storing {parsed.place}", 0, 0)
            if store_register(self.change, design, parsed, self._begin(parsed)):
                bearing.add(parsed.kind)
        check_whole(design, Refused, "Nothing was stored")
        if bearing:
            Derivation(self.change, "register").redo_all(["demands"] if bearing == {"sifs"} else RECORD_KINDS)

    def _records(self, derivation: Derivation, kind: str, tables: list[Parsed]) -> None:
        had_records = bool(tables) and versions.has_records(self.tx, self.change.site.id, kind)
        reports = [self._begin(parsed) for parsed in tables]
        read = [parsed.records for parsed in tables if parsed.records]
        for report, records in zip(reports, read, strict=True):  # first, since a record's class can depend on them
            dates = {records.items[row][1][:10] for rows in records.rows_by_key.values() for row in rows}
            self._cover(report, set(map(day_of, dates)))
            imports.update_import(self.tx, report.id or 0, periods=report.periods, groups=report.groups)
        for parsed, records, report in zip(tables, read, reports, strict=True):
            store_records(derivation, parsed, records, report, self.progress)
        if had_records:
            keys = {own for r in read for own in [*r.rows_by_key, *(bad.record_key or "" for bad in r.rejected)]}
            report_missing(derivation, kind, keys, self.reports[-1])

    def _cover(self, report: ImportReport, days: set[int]) -> None:
        if self.upload.groups and report.kind == "demands":
            raise Refused("Demands belong to SIFs, so their period cannot be limited to groups. Import them without.")
        report.groups = group_names(self.change, self.upload.groups)
        if self.upload.covers:
            periods = stated_period(*self.upload.covers)
            if self.upload.covers[1] > today():
                report.notes.append("The covered period is cut at today: an export cannot list what is yet to fail.")
        else:
            past = (day for day in days if day <= today().toordinal())
            periods = Periods.spanning(past, self.change.service.policy.evidence.provisional_gap_days)
            report.provisional = True
            report.notes.append(
                "No period is stated, so it is provisional: taken from the records' dates, and earning no credit."
            )
        report.periods = periods.dates()
        report.covers = (report.periods[0][0], report.periods[-1][1]) if periods else None
        if outside := [date.fromordinal(day).isoformat() for day in sorted(days) if day not in periods]:
            report.notes.append(
                f"Records of {counted(len(outside), 'day')} ({listed(outside)}) lie outside this period. They are "
                "kept, and count once covered."
            )

    def _begin(self, parsed: Parsed) -> ImportReport:
        table, layout, file = parsed.table, parsed.table.layout, parsed.file
        report = ImportReport.model_validate(
            {
                "kind": parsed.kind,
                "file": file.name,
                "sheet": table.sheet.name,
                "container": table.sheet.container,
                "profile": layout.profile and layout.profile.name,
                "headings": [layout.label(index) for index, heading in enumerate(layout.headings) if heading],
                "mapping": layout.mapping,
                "ignored_columns": layout.ignored,
                "date_order": parsed.date_order,
                "rows": len(table.rows),
                "filtered": parsed.filtered,
            }
        )
        if not self.upload.encoding and report.container.endswith(code_page := self.change.service.settings.code_page):
            report.notes.append(
                f"The file is not Unicode, and is read as {code_page}. If its letters look wrong, name its --encoding."
            )
        if table.passed_over:
            report.notes.append(
                "Passed over as titles, repeated headings or totals: line "
                f"{listed([str(n) for n in table.passed_over], 8)}."
            )
        checksum, compressed = self.packed[id(file)]
        if not self.upload.dry_run:
            imports.keep_upload(self.tx, checksum, compressed)
        report.id = imports.add_import(
            self.tx, site_id=self.change.site.id, kind=parsed.kind, file_name=file.name, checksum=checksum,
            author=self.change.author, created_at=now(), headings=layout.headings, periods=[], groups=[], report={},
            stated=bool(self.upload.covers),
        )  # fmt: skip
        self.reports.append(report)
        return report
