"""Reads stored uploads anew: with a profile that has been mended since, or by a release that understands more."""

from collections.abc import Sequence
from dataclasses import replace

from followup.errors import Conflict
from followup.intake.columns.profiles import Profile
from followup.intake.reading import Parsed
from followup.plant.classing.ledger import uploaded_key_of
from followup.plant.columns import NAME_COLUMN, RECORD_KINDS
from followup.plant.names import key
from followup.plant.wording import counted, listed
from followup.services.classing.policy_changes import follow_policy
from followup.services.classing.reclassifier import Reclassifier
from followup.services.classing.rereading import current_profile, read_its_file, reading_of, revise
from followup.services.context import Caller, Change, Service, checked_reason, in_bulk, silently
from followup.services.imports.doubts import doubts_in_words
from followup.services.imports.past_imports import find_import
from followup.services.imports.periods import save_period
from followup.services.imports.profiles import named_profile
from followup.services.imports.readings import first_report, save_reading
from followup.services.imports.report import ImportReport, ImportResult
from followup.services.imports.store_records import store_records
from followup.services.imports.upload import Import, Upload
from followup.store.design import registers
from followup.store.engine.sql import EVERYTHING, dumps
from followup.store.records import events, failures, rows
from followup.store.records.staging import staging
from followup.store.results import decisions
from followup.store.review import reviews
from followup.store.uploads import imports, pulls
from followup.store.uploads.imports import ImportRow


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
        bad_news_before = _bad_news(change)
        rereading.read(chosen)
        notes = doubts_in_words(change)
        for what, after in _bad_news(change).items():
            if lost := sorted(bad_news_before[what] - after - set(map(rereading.earlier_id, after))):
                some = counted(len(lost), "record no longer counts", "records no longer count")
                notes.insert(0, f"With this reading, {some} as {what}: {listed(lost, 8)}.")
        change.data_changed = True
    return ImportResult(imports=rereading.reports, notes=notes, dry_run=dry_run)


def _bad_news(change: Change) -> dict[str, set[str]]:
    """The keys of the records that count against the plant, by what they count as."""
    tx, site_id = change.tx, change.site.id
    failed = (event for kind in ("tests", "demands") for event in events.failed(tx, site_id, kind))
    return {"DU": set(failures.du_records(tx, site_id)), "failed": {event.record_key for event in failed}}


class _Rereading:
    def __init__(self, change: Change, profile: Profile | None, reason: str) -> None:
        self.change, self.tx, self.site_id = change, change.tx, change.site.id
        self.profile, self.reason = profile, reason
        self.reports: list[ImportReport] = []
        self._new_keys: dict[tuple[str, str], str] = {}  # by kind and old key, where a row has got another id
        self._old_keys: dict[str, str] = {}
        self._pulled = {
            n for made in pulls.hauls(self.tx, change.site.key).values() for h in made for n in h.import_ids
        }

    def earlier_id(self, record_key: str) -> str:
        return self._old_keys.get(record_key, record_key)

    def read(self, chosen: Sequence[ImportRow]) -> None:
        for row in chosen:
            if row.kind not in RECORD_KINDS:
                self._register(row)
        self._reclassifier = Reclassifier(self.change, "import")
        revisions = {row.id: self._records for row in chosen}
        touched = {kind: revise(self.change, kind, revisions) for kind in RECORD_KINDS}
        self._hand_over_to_new_ids()
        reclassifier = Reclassifier(self.change, "import")  # with the reviews and the covered days as they are now
        for kind, keys in touched.items():
            reclassifier.redo(kind, keys)
        reclassifier.compare_records()

    def _parsed(self, row: ImportRow) -> Parsed:
        reading, is_sure = reading_of(self.change, row)
        if not (is_sure or self.profile) and reading.profile:
            raise Conflict(f"The profile '{reading.profile.name}' of import {row.id} is gone. Name one to read it by.")
        if profile := self.profile or (reading.profile and current_profile(self.change, reading.profile.name)):
            order = (
                profile.date_order if profile.date_order != (reading.profile or Profile(name="")).date_order else None
            )
            reading = reading.model_copy(update={"profile": profile, "date_order": order or reading.date_order})
        return read_its_file(self.change, row, reading)

    def _records(self, change: Change, row: ImportRow) -> None:
        parsed = self._parsed(row)
        assert parsed.records
        report = first_report(parsed, assumed_code_page=None)
        report.id = row.id
        save_reading(change, row.id, parsed)
        save_period(change, row.cover, parsed.records.dates, report, is_pull=row.id in self._pulled)
        old_keys = {place.line: place.record_key for place in rows.of_import(self.tx, self.site_id, row.kind, row.id)}
        for batch in (read.indexed("line", "record_key") for read in parsed.records.parts):
            for line, new_key in zip(batch["line"], batch["record_key"], strict=True):
                if old_keys.get(line, new_key) != new_key:
                    self._new_keys[row.kind, old_keys[line]], self._old_keys[new_key] = new_key, old_keys[line]
        rows.remove_import(self.tx, self.site_id, row.kind, row.id)
        with staging(self.tx):
            store_records(self._reclassifier, parsed.records, report)
        imports.save_report(self.tx, row.id, dumps(report.model_dump()))
        shown = {"profile", "mapping", "filtered", "rejected"}
        before = ImportReport.model_validate_json(row.report).model_dump(include=shown)
        change.audit("reread", f"import {row.id}", self.reason, before=before, after=report.model_dump(include=shown))
        self.reports.append(report)

    def _hand_over_to_new_ids(self) -> None:
        """An id that was derived from a row changes with its reading. The record keeps its reviews and its number."""
        for stored_key, source in failures.keys_and_sources(self.tx, self.site_id) if self._new_keys else ():
            old_key = uploaded_key_of(stored_key, source)
            if new_key := self._new_keys.get((source, old_key)):
                renamed = new_key if source == "failures" else stored_key.replace(f"\t{old_key}\t", f"\t{new_key}\t")
                reviews.copy_reviews(self.tx, self.site_id, stored_key, renamed)
                if not rows.histories(self.tx, self.site_id, source, [old_key]):
                    reviews.remove_reviews(self.tx, self.site_id, stored_key)
                    failures.rename_record(self.tx, self.site_id, stored_key, renamed)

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
