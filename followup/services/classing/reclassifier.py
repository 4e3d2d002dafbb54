"""Works the tables `failures` and `events` out again, for the records that a change has touched."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from functools import cache, cached_property
from itertools import chain

from followup.plant.classing.du_guard import review_of
from followup.plant.classing.duplicates import marked, possible_duplicates
from followup.plant.classing.event_ledger import not_yet_exported
from followup.plant.classing.ledger import Ledger
from followup.plant.classing.standing_rules import RuleBook
from followup.plant.columns import EVENT_KINDS, RECORD_KINDS
from followup.plant.records.classed import ClassedFailure, FailureKey, MatchedEvent, ReviewDocument
from followup.plant.records.uploaded import UploadedRow
from followup.plant.wording import counted, listed
from followup.services.classing.matchers import classifier_of, sif_matcher, tag_matcher
from followup.services.classing.removed_causes import recurrences
from followup.services.classing.unreported import find_unreported
from followup.services.context import Change
from followup.store.engine.sql import batches
from followup.store.records import events, failures, rows
from followup.store.records.failures import ChangedBy
from followup.store.review import reviews, rules
from followup.store.uploads.coverage import CoveredDays

BATCH = 10_000  # records at a time


class Reclassifier:
    """Serves one change. It reads the registers and reviews when it first needs them, so make it after saving those."""

    def __init__(self, change: Change, changed_by: ChangedBy) -> None:
        self.change, self.changed_by = change, changed_by
        self.tx, self.site_id, self.policy = change.tx, change.site.id, change.service.policy
        self._tags_with_du_changes: set[str] = set()  # by key

    @cached_property
    def ledger(self) -> Ledger:
        tx, site_id = self.tx, self.site_id
        return Ledger(
            tags=tag_matcher(tx, site_id),
            sifs=cache(lambda: sif_matcher(tx, site_id)),
            classifier=classifier_of(tx, site_id, self.policy),
            rules=RuleBook(rules.standing(tx, site_id), self.policy.phrases.likeness),
            covered_days=CoveredDays(tx, site_id).of_tag,
        )

    @cached_property
    def reviews(self) -> dict[str, dict[str, ReviewDocument]]:
        return reviews.all_reviews(self.tx, self.site_id)

    def _outcome(self, kind: str, history: Iterable[UploadedRow]) -> list[ClassedFailure] | list[MatchedEvent]:
        return self.ledger.failures(history, self.reviews) if kind == "failures" else self.ledger.events(kind, history)

    def count_changed_by(self, kind: str, record_keys: Sequence[str], import_id: int) -> int:
        """How many of these records amount to something else through an import, apart from where they came from."""
        history, outcomes = rows.histories(self.tx, self.site_id, kind, record_keys), []
        for last_import in (import_id - 1, import_id):
            by_record = defaultdict(list)
            for each in self._outcome(kind, (row for row in history if row.import_id <= last_import)):
                by_record[each.record_key].append(each._replace(record_id="", import_id=0, line=0))
            outcomes.append(by_record)
        before, after = outcomes
        return sum(before[record_key] != after[record_key] for record_key in record_keys)

    def redo(self, kind: str, record_keys: Iterable[str]) -> None:
        """Work these records out from their stored rows. One that has none any more is removed."""
        for keys in batches(record_keys, BATCH):
            self.write(kind, rows.histories(self.tx, self.site_id, kind, keys), replacing=keys)

    def write(self, kind: str, history: Sequence[UploadedRow], replacing: Sequence[str]) -> None:
        """Store what some records' rows amount to. `replacing` has the keys of those that may be stored already."""
        if kind == "failures":
            self._replace_failures(replacing, self.ledger.failures(history, self.reviews), keep_marks=True)
        else:
            self._replace_events(kind, replacing, self.ledger.events(kind, history))

    def redo_all(self, kinds: Sequence[str] = RECORD_KINDS) -> None:
        for kind in kinds:
            self.redo(kind, rows.record_keys(self.tx, self.site_id, kind))
        self.compare_records()

    def redo_all_and_warn(self, kinds: Sequence[str] = RECORD_KINDS) -> list[str]:
        """Returns a warning if a record no longer counts as DU."""
        before = failures.du_records(self.tx, self.site_id)
        self.redo_all(kinds)
        lost = sorted(before[name] for name in before.keys() - failures.du_records(self.tx, self.site_id).keys())
        some = counted(len(lost), "record no longer counts", "records no longer count")
        return [f"With this change, {some} as DU: {listed(lost, 8)}."] if lost else []

    def _replace_events(self, kind: str, stored_keys: Sequence[str], wanted: Sequence[MatchedEvent]) -> None:
        """A record gets new rows only where any of them differs."""
        stored = events.of_records(self.tx, self.site_id, kind, stored_keys) if stored_keys else []
        if changed := {event.record_key for event in set(stored).symmetric_difference(wanted)}:
            if stored:
                events.end_rows(self.tx, self.site_id, kind, sorted(changed), self.change.version)
            new = (event for event in wanted if event.record_key in changed)
            events.add_rows(self.tx, self.site_id, kind, self.change.version, new)
            self.change.data_changed = True

    def _replace_failures(
        self, stored_keys: Sequence[str], wanted: Sequence[ClassedFailure], *, keep_marks: bool = False
    ) -> None:
        """A failure keeps its id for good, and gets a new row only where it differs.

        With `keep_marks`, being marked as a duplicate is no difference: `compare_records` settles that afterwards.
        """
        stored = failures.of_records(self.tx, self.site_id, stored_keys) if stored_keys else []
        ids: dict[FailureKey, int] = {row.failure.key: row.id for row in stored}
        outdated = {row.id: row.failure for row in stored if row.until is None}
        new_rows, last_id = [], self.change.last_failure_id
        for failure in wanted:
            if not (failure_id := ids and ids.get(failure.key)):
                failure_id = last_id = last_id + 1
            before = outdated.get(failure_id)
            if before == failure:
                del outdated[failure_id]
            elif keep_marks and before and not failure.queued and before == marked(failure, as_duplicate=True):
                del outdated[failure_id]
                self._tags_with_du_changes.add(failure.tag_key)
            else:
                new_rows.append((failure_id, failure))
        if outdated:
            failures.end_rows(self.tx, self.site_id, list(outdated), self.change.version)
        if new_rows:
            failures.add_rows(self.tx, self.site_id, self.change.version, self.changed_by, new_rows)
        changed = chain(outdated.values(), (failure for _, failure in new_rows))
        self._tags_with_du_changes.update(failure.tag_key for failure in changed if failure.failure_class == "DU")
        self.change.last_failure_id = last_id
        self.change.data_changed |= bool(outdated or new_rows)

    def compare_records(self) -> None:
        """Queue what shows only between records. Call it once all records of a change are written."""
        for kind in EVENT_KINDS:
            self._count_entries_once(kind)
        self._queue_unreported()
        if recurred := recurrences(self.tx, self.site_id):
            self._send_back(recurred)
            self._queue_unreported()
        changed = sorted(self._tags_with_du_changes)
        for tag_keys in batches(failures.with_several_or_queued_du(self.tx, self.site_id, changed), BATCH):
            self._queue_duplicates(tag_keys)
        self._tags_with_du_changes.clear()

    def _count_entries_once(self, kind: str) -> None:
        """What was typed in gives way to an export that lists it, and returns if that is withdrawn."""
        if entered := rows.entered(self.tx, self.site_id, kind):
            entries = self.ledger.events(kind, rows.histories(self.tx, self.site_id, kind, list(entered)))
            alike = events.of_subjects(self.tx, self.site_id, kind, [each.subject for each in entries])
            exported = (each for each in alike if each.record_key not in entered)
            self._replace_events(kind, list(entered), not_yet_exported(entries, exported, entered))

    def _send_back(self, recurred: Mapping[FailureKey, str]) -> None:
        """Failures whose cause was thought removed. Each has the reason why it was not."""
        for failure, reason in recurred.items():
            review = review_of(self.reviews, failure)
            review.update({"failure_class": "review", "reason": reason, "author": "followup", "removal": None})
            reviews.save_review(self.tx, self.site_id, failure, review)
            self.change.audit(
                "review", f"record {failure.record_key.strip()}", reason, after={"failure_class": "review"}
            )
        stand_ins = failures.unreported_keys(self.tx, self.site_id)
        self.redo("failures", sorted({failure.record_key for failure in recurred}.difference(stand_ins)))

    def _queue_duplicates(self, tag_keys: Sequence[str]) -> None:
        """A record that an engineer has classed, or that is queued for another reason, is left as it is."""
        records = failures.reported_du(self.tx, self.site_id, tag_keys)
        twins = possible_duplicates(records, self.policy.watch.match_window_days)
        to_change = {
            record.id: record
            for record in records
            if (record.id in twins) != record.is_marked and (record.is_marked or not record.queued)
            if not review_of(self.reviews, FailureKey(record.record_key, record.tag_key)).get("failure_class")
        }
        if record_keys := sorted({record.record_key for record in to_change.values()}):
            now = [row for row in failures.of_records(self.tx, self.site_id, record_keys) if row.until is None]
            wanted = [marked(r.failure, as_duplicate=r.id in twins) if r.id in to_change else r.failure for r in now]
            self._replace_failures(record_keys, wanted)

    def _queue_unreported(self) -> None:
        """Send each failed test or demand to review, unless a failure record near its date accounts for it."""
        if not any(rows.has_records(self.tx, self.site_id, kind) for kind in ("tests", "demands")):
            return
        unreported = find_unreported(self.change, self.reviews)
        record_keys = {*unreported.stored_keys, *(failure.record_key for failure in unreported.failures)}
        self._replace_failures(sorted(record_keys), unreported.failures)
        for failure, facts in unreported.handed_on.items():
            of_record = self.reviews.setdefault(failure.record_key, {})
            review = of_record[failure.tag_key] = facts | of_record.get(failure.tag_key, {})
            reviews.save_review(self.tx, self.site_id, failure, review)
            reason = "Taken over from its failed test or demand."
            self.change.audit("review", f"record {failure.record_key}", reason, after=facts)
        self.redo("failures", sorted({failure.record_key for failure in unreported.handed_on}))
