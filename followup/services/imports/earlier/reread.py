"""Reads stored uploads anew: with a profile that has been mended since, or by a release that understands more."""

from collections.abc import Container, Sequence
from dataclasses import replace
from datetime import date

from followup.errors import Conflict, Refused
from followup.intake.columns.profiles import Profile
from followup.intake.reading import Parsed, Reading
from followup.plant.columns import EVENT_KINDS, KINDS, NAME_COLUMN, RECORD_KINDS
from followup.plant.coverage.periods import day_of
from followup.plant.names import key
from followup.plant.records.upload_facts import UnreadColumn, UploadFacts
from followup.plant.wording import counted, listed
from followup.services.classing.column_choices import site_choices
from followup.services.classing.policy_changes import follow_policy
from followup.services.classing.reclassifier import Reclassifier
from followup.services.classing.rereading import current_profile, read_its_file, reading_of, revise
from followup.services.classing.upload_facts import save_facts
from followup.services.context import Caller, Change, Progress, Service, checked_reason, in_bulk, now, silently
from followup.services.imports.doubts import doubts_in_words
from followup.services.imports.earlier.past_imports import find_import, shown_import
from followup.services.imports.new_ids import NewIds
from followup.services.imports.periods import save_period
from followup.services.imports.profiles import named_profile
from followup.services.imports.readings import first_report, save_reading
from followup.services.imports.report import ImportReport, ImportResult
from followup.services.imports.store_records import store_records
from followup.services.imports.storing import Import, Upload
from followup.store.design import registers
from followup.store.engine.sql import EVERYTHING, dumps
from followup.store.records import events, failures, rows
from followup.store.records.failures import Selection
from followup.store.records.staging import staging
from followup.store.results import decisions
from followup.store.uploads import imports, profiles, pulls
from followup.store.uploads.coverage import CoveredDays
from followup.store.uploads.imports import ImportRow

_AUDITED = {"profile", "mapping", "periods", "rows", "added", "updated", "filtered", "rejected", "unmatched"}


@in_bulk()
def reread(
    service: Service,
    site: str,
    caller: Caller,
    import_ids: Sequence[int],
    reason: str,
    *,
    profile: str | Profile | None = None,
    dry_run: bool = False,
) -> ImportResult:
    """Without ids, every import of records. Without a profile, each by what its own profile says today."""
    chosen_profile = named_profile(service, site, profile) if isinstance(profile, str) else profile
    with service.changing(site, caller, keep=not dry_run) as change:
        follow_policy(change)
        tx, site_id = change.tx, change.site.id
        chosen = [find_import(tx, site_id, import_id) for import_id in sorted(set(import_ids))]
        chosen = chosen or [row for kind in RECORD_KINDS for row in imports.live_of_kind(tx, site_id, kind)]
        if withdrawn := [row.id for row in chosen if row.withdrawn_at]:
            raise Conflict(f"Import {withdrawn[0]} is withdrawn. Upload its file again if it should count.")
        rereading = _Rereading(change, chosen_profile, checked_reason(reason))
        notes = [*rereading.read_and_warn(chosen), *doubts_in_words(change)]
    return ImportResult(imports=rereading.reports, notes=notes, dry_run=dry_run)


def follow_choices(change: Change, reason: str, besides: Container[str] = ()) -> list[str]:
    """Read the uploads again on which a heading bears that has been named, set aside or taken back. Returns warnings.

    A register with one of these checksums is passed over, since it is about to be imported anyway.
    """
    choices, outdated = site_choices(change.tx, change.site.id), []
    for row in [row for kind in KINDS for row in imports.live_of_kind(change.tx, change.site.id, kind)]:
        reading = reading_of(change, row)[0]
        if (heeded := reading.layout(row.kind, choices=choices).choices_heeded) == reading.choices:
            continue
        if row.kind == "tests" and reading.choices.test_orders and not heeded.test_orders:
            withdraw_records(change, row, reason, now())
            continue
        if row.kind not in RECORD_KINDS:  # it is read again as a new import
            as_today = reading.model_copy(update={"choices": heeded})
            imports.save_only_reading(change.tx, row.id, as_today.model_dump_json(exclude_defaults=True))
        if row.kind in RECORD_KINDS or row.checksum not in besides:
            outdated.append(row)
    return _Rereading(change, None, reason, keeps_profiles=True).read_and_warn(outdated) if outdated else []


def withdraw_records(change: Change, row: ImportRow, reason: str, moment: str, **remarks: int) -> None:
    """A later import that only repeated a record now becomes its source, since that import's period still counts."""
    note_withdrawal(change, row, reason, moment, **remarks)
    record_keys = revise(change, row.kind, {}, withdrawn=row)
    reclassifier = Reclassifier(change, "withdrawal")
    reclassifier.redo(row.kind, record_keys)
    reclassifier.compare_records()


def note_withdrawal(change: Change, row: ImportRow, reason: str, moment: str, **remarks: int) -> None:
    before, after = {"periods": row.cover.periods.dates()}, {"withdrawn_at": moment, **remarks}
    change.audit("withdraw", f"import {row.id}", reason, before=before, after=after)
    imports.withdraw(change.tx, row.id, moment)


def read_older_registers(change: Change, progress: Progress) -> list[str]:
    """Those of an earlier release are imported once more where a further column is understood. Returns their names."""
    digest, names = change.service.policy.hearing_digest, []
    for row in imports.heard_otherwise(change.tx, change.site.id, digest):
        imports.note_heard_by(change.tx, row.id, digest)
        if row.kind in RECORD_KINDS or row.reading:
            continue
        progress(f"Reading {row.file_name} again", 0, 0)
        try:
            with change.tx.begin_nested():
                parsed = read_its_file(change, row, reading_of(change, row)[0])
                if parsed.table.layout.sources.keys() <= shown_import(row).mapping.keys():
                    save_facts(change, row.id, parsed)
                else:
                    _Rereading(change, None, "This release reads more of it.", keeps_profiles=True).read([row])
                    names.append(row.file_name)
        except Refused as refusal:  # an upgrade must not lock a site
            change.audit("reread", f"import {row.id}", f"It stays as it was read before. {refusal}")
            unread = [UnreadColumn(heading=each, rows=0, values=[]) for each in shown_import(row).ignored_columns]
            imports.save_facts(change.tx, row.id, UploadFacts(unread=unread).model_dump_json(exclude_defaults=True))
        change.data_changed = True
    return names


def _counted_du(change: Change) -> dict[int, str]:
    """By failure id, the record id of each DU failure on a covered day."""
    covered_days = CoveredDays(change.tx, change.site.id).of_tag
    found = failures.list_failures(change.tx, change.site.id, Selection(failure_class="DU"), EVERYTHING).items
    return {
        r.id: r.failure.record_id for r in found if day_of(r.failure.detected_at) in covered_days(r.failure.tag_key)
    }


def _failed(change: Change) -> set[tuple[str, str]]:
    """The kind and key of each failed test or demand."""
    return {(kind, each.record_key) for kind in EVENT_KINDS for each in events.failed(change.tx, change.site.id, kind)}


def _lost(names: Sequence[str], what: str) -> list[str]:
    some = counted(len(names), "record no longer counts", "records no longer count")
    return [f"With this reading, {some} as {what}: {listed(sorted(names), 8)}."] if names else []


def _finds_tests(reading: Reading) -> bool:
    return bool(reading.choices.test_orders or (reading.profile and reading.profile.proof_tests))


def _keys_by_line(parsed: Parsed) -> dict[int, str]:
    batches = (read.indexed("line", "record_key") for read in (parsed.records.parts if parsed.records else ()))
    return {line: name for batch in batches for line, name in zip(batch["line"], batch["record_key"], strict=True)}


class _Rereading:
    def __init__(self, change: Change, profile: Profile | None, reason: str, *, keeps_profiles: bool = False) -> None:
        """With `keeps_profiles`, each is read by its profile as that was."""
        self.change, self.tx, self.site_id = change, change.tx, change.site.id
        self.profile, self.reason, self.keeps_profiles = profile, reason, keeps_profiles
        self.reports: list[ImportReport] = []
        self._with_new_tests: list[tuple[ImportRow, Reading]] = []
        self.new_ids: dict[str, NewIds] = {kind: NewIds(change, kind) for kind in RECORD_KINDS}
        self._pulled = {
            n for made in pulls.hauls(self.tx, change.site.key).values() for h in made for n in h.import_ids
        }

    def read_and_warn(self, chosen: Sequence[ImportRow]) -> list[str]:
        """Of the records that no longer count as DU, or as failed."""
        change = self.change
        du_before, failed_before = _counted_du(change), _failed(change)
        self.read(chosen)
        lost_du = [du_before[failure_id] for failure_id in du_before.keys() - _counted_du(change).keys()]
        for kind, record_key in _failed(change):
            failed_before -= {(kind, name) for name in (record_key, *self.new_ids[kind].earlier(record_key))}
        change.data_changed = True
        return [*_lost(lost_du, "DU"), *_lost([name for _, name in failed_before], "failed")]

    def read(self, chosen: Sequence[ImportRow]) -> None:
        for row in chosen:
            if row.kind not in RECORD_KINDS:
                self._register(row)
        self._reclassifier = Reclassifier(self.change, "import")
        revisions = {row.id: self._records for row in chosen}
        touched = {kind: revise(self.change, kind, revisions) for kind in RECORD_KINDS}
        for new_ids in self.new_ids.values():
            new_ids.hand_over()
        reclassifier = Reclassifier(self.change, "import")  # with the reviews and the covered days as they are now
        for kind, keys in touched.items():
            reclassifier.redo(kind, keys)
        reclassifier.compare_records()
        for row, reading in self._with_new_tests:
            self._import_its_tests(row, reading)

    def _import_its_tests(self, row: ImportRow, reading: Reading) -> None:
        """They cover what its orders cover."""
        tests, cover = read_its_file(self.change, row._replace(kind="tests"), reading), row.cover
        period = (date.fromordinal(cover.periods.first), date.fromordinal(cover.periods.last)) if cover.stated else None
        upload = Upload([tests.file], covers=period, groups=cover.groups, locations=cover.locations)
        self.reports += Import(self.change, upload, silently).store([tests], [])

    def _parsed(self, row: ImportRow) -> Parsed:
        reading, is_sure = reading_of(self.change, row)
        reading.choices = site_choices(self.tx, self.site_id)
        if self.keeps_profiles:
            return read_its_file(self.change, row, reading)
        if not (is_sure or self.profile) and reading.profile:
            raise Conflict(f"The profile '{reading.profile.name}' of import {row.id} is gone. Name one to read it by.")
        if profile := self.profile or self._as_it_is_today(reading):
            has_a_new_order = profile.date_order not in (None, reading.profile and reading.profile.date_order)
            order = profile.date_order if has_a_new_order else reading.date_order
            reading = reading.model_copy(update={"profile": profile, "date_order": order})
        if self.profile:
            reading.is_from_a_file = self.profile != current_profile(self.change, self.profile.name)
        parsed = read_its_file(self.change, row, reading)
        parsed.reading.is_from_a_file = reading.is_from_a_file
        return parsed

    def _as_it_is_today(self, reading: Reading) -> Profile | None:
        """An installed profile is another one than a file that merely has its name."""
        if not reading.profile:
            return None
        is_kept = not reading.is_from_a_file or reading.profile.name in profiles.site_profiles(self.tx, self.site_id)
        return current_profile(self.change, reading.profile.name) if is_kept else None

    def _records(self, change: Change, row: ImportRow) -> None:
        parsed = self._parsed(row)
        assert parsed.records
        report = first_report(change, parsed, assumed_code_page=None)
        report.id, before_now = row.id, reading_of(change, row)[0]
        if _finds_tests(parsed.reading) and not _finds_tests(before_now):
            self._with_new_tests.append((row, parsed.reading))
        save_reading(change, row.id, parsed)
        save_facts(change, row.id, parsed, self._reclassifier.ledger.tags)
        save_period(change, row.cover, parsed.records.dates, report, is_pull=row.id in self._pulled)
        old_keys = {place.line: place.record_key for place in rows.of_import(self.tx, self.site_id, row.kind, row.id)}
        if row.has_unstored_repeats:
            old_keys = _keys_by_line(read_its_file(change, row, before_now)) | old_keys
        self.new_ids[row.kind].note(old_keys, _keys_by_line(parsed))
        rows.remove_import(self.tx, self.site_id, row.kind, row.id)
        with staging(self.tx):
            store_records(self._reclassifier, parsed.records, report)
        imports.save_report(self.tx, row.id, dumps(report.model_dump()))
        as_read = find_import(self.tx, self.site_id, row.id)
        before, after = (shown_import(each).model_dump(include=_AUDITED) for each in (row, as_read))
        change.audit("reread", f"import {row.id}", self.reason, before=before, after=after)
        self.reports.append(report)

    def _register(self, row: ImportRow) -> None:
        """It is imported once more, without the entries that an upload, an edit or a decision has changed since."""
        parsed, changed_since = self._parsed(row), set[str]()
        for later in imports.live_of_kind(self.tx, self.site_id, row.kind, after=row.id):
            changed_since.update(change.key for change in registers.changes_of(self.tx, later.id))
        for decision in decisions.list_decisions(self.tx, self.site_id, EVERYTHING).items:
            if row.kind == "equipment" and decision.decision == "accept":
                changed_since.update(key(tag) for change in decision.changes for tag in change.tags)
        kept = [each for each in parsed.rows if key(each.text(NAME_COLUMN[row.kind])) not in changed_since]
        left_out = len(parsed.rows) - len(kept)
        notes = [f"Import {row.id} is read again: {self.reason}"]
        if left_out:
            notes.append(f"Left out, since their entries have been changed since: {counted(left_out, 'row')}.")
        parsed = replace(parsed, rows=kept, filtered=parsed.filtered + left_out)
        self.reports += Import(self.change, Upload([parsed.file]), silently).store([parsed], notes)
