"""An engineer's review of failure records, and undoing one."""

from collections import Counter
from collections.abc import Mapping, Sequence
from datetime import date
from typing import NamedTuple, TypedDict

from followup.errors import Conflict, NotFound, Refused
from followup.plant.classing.du_guard import review_of
from followup.plant.names import key, loose_key
from followup.plant.records.classed import ClassedFailure, FailureClass, Removal, ReviewDocument
from followup.plant.records.reasons import Reason
from followup.plant.texts.hearing import heard_in
from followup.plant.wording import listed
from followup.services.classing.policy_changes import follow_policy
from followup.services.classing.reclassifier import Reclassifier
from followup.services.classing.removed_causes import du_with_cause, removed_failures
from followup.services.context import Caller, Change, Service, checked_reason, not_registered, now, today
from followup.services.listing import Listing
from followup.services.results.site.failures import Failure, add_suggestions, find_failures, shown_failure
from followup.services.results.site.impairments import impairments_now
from followup.store.design import registers
from followup.store.engine.sql import EVERYTHING, Window
from followup.store.operations.audit import Act
from followup.store.records import failures
from followup.store.review import review_batches, reviews
from followup.store.review.review_batches import ReviewBatch, ReviewChange
from followup.store.uploads import imports


class ReviewFields(TypedDict, total=False):
    """What a review sets. A field that is left out keeps its value, and None or "" clears one.

    `tag` says which of a record's tags failed. That one gets the class, DU unless given, and the others become NA.
    """

    failure_class: FailureClass | None
    cause: str | None
    ccf_id: str | None
    tag: str | None
    removal: Removal


class Verdict(NamedTuple):
    """One failure's part in an act of review."""

    fields: ReviewFields
    reason: str


def review(
    service: Service,
    site: str,
    caller: Caller,
    ids: Sequence[int],
    fields: ReviewFields,
    reason: str,
    *,
    only_queued: bool = False,
) -> list[Failure]:
    """Apply one review to each of these failures, and return them as they then are.

    With `only_queued`, it is refused where one of them has left the queue, as when a colleague has decided on it.
    """
    reason = checked_reason(reason)
    if not ids or not (fields.keys() & {"failure_class", "cause", "ccf_id"} or fields.get("tag")):
        raise Refused("Name a failure, and at least one of failure_class, cause, ccf_id and tag.")
    with service.changing(site, caller) as change:
        follow_policy(change)
        versions = failures.versions_of(change.tx, change.site.id, ids)
        change.trail.rests_on(lambda act: _has_changed_one(act, versions))
        chosen = find_failures(change.tx, change.site, ids)
        if only_queued and (settled := [failure for failure in chosen.values() if not failure.queued]):
            raise Conflict(
                f"Record {settled[0].record_id} has left the queue meanwhile, as {settled[0].failure_class}. "
                f"{settled[0].reason.in_words().rstrip('.')}. Nothing was stored."
            )
        record_keys = sorted({failure.record_key for failure in chosen.values()})
        before = _current(change, record_keys)
        verdicts = {
            n: Verdict(its_fields, reason) for n, its_fields in _fields_by_failure(chosen, before, fields).items()
        }
        apply_verdicts(change, before, verdicts, reason)
        after, files = _current(change, record_keys), imports.file_names(change.tx, change.site.id)
    reviewed = [shown_failure(n, after.get(n) or _as_gone(failure), files) for n, failure in chosen.items()]
    with service.reading(site) as (tx, stored_site):
        add_suggestions(service, tx, stored_site, reviewed)
    return reviewed


def remove_cause(
    service: Service, site: str, caller: Caller, group: str, cause: str, action: str, day: date
) -> list[Failure]:
    """Class NA the group's DU failures with this cause. It is one review, and is undone as one."""
    if not (loose_key(cause) and action.strip()) or day > today():
        raise Refused("Name the cause, the action that removed it, and the day on which that was done.")
    removal = Removal(cause=cause.strip(), action=action.strip(), day=day.isoformat())
    reason = f"The cause '{removal['cause']}' was removed on {day}: {removal['action']}"
    with service.changing(site, caller) as change:
        follow_policy(change)
        tx, site_id = change.tx, change.site.id
        if not (name := registers.registered_name(tx, site_id, "groups", group)):
            raise not_registered("group", [group])
        chosen = {row.id: row.failure for row in du_with_cause(tx, site_id, name, cause)}
        versions = failures.versions_of(tx, site_id, [*chosen, *(each.id for each in removed_failures(tx, site_id))])
        change.trail.rests_on(lambda act: _has_changed_one(act, versions))
        if not chosen:
            raise Conflict(f"No DU failure of {name} has the cause '{cause}'. Give the records their cause first.")
        if later := [each.record_id for each in chosen.values() if each.detected_at >= removal["day"]]:
            raise Conflict(f"Record {listed(later)} has that cause, and is not from before {day}. So it is not gone.")
        impaired = {each.failure_id for each in impairments_now(tx, site_id, service.policy)[0]}
        if still_open := [failure.record_id for n, failure in chosen.items() if n in impaired]:
            raise Conflict(f"Record {listed(still_open)} is still open. Upload its repair, or enter a passed test.")
        verdict = Verdict({"failure_class": "NA", "removal": removal}, reason)
        apply_verdicts(change, chosen, dict.fromkeys(chosen, verdict), reason)
        after, files = _current(change, [each.record_key for each in chosen.values()]), imports.file_names(tx, site_id)
        return [shown_failure(n, after.get(n) or _as_gone(failure), files) for n, failure in chosen.items()]


def _has_changed_one(act: Act, versions: Mapping[int, int]) -> bool:
    """`versions` holds, by failure id, the data version of its last change: by a review, an upload or anything else."""
    noun, _, number = act.entry["subject"].partition(" ")
    return int(number) in versions if noun == "failure" else act.data_version in versions.values()


def apply_verdicts(
    change: Change, before: Mapping[int, ClassedFailure], verdicts: Mapping[int, Verdict], reason: str
) -> int:
    """Store them as one act, and return its id. Both mappings are by failure id."""
    stored, changes = reviews.all_reviews(change.tx, change.site.id), []
    for failure_id, verdict in verdicts.items():
        failure = before[failure_id]
        earlier = review_of(stored, failure.key)
        document = _updated(earlier, verdict.fields, failure, author=change.author, reason=verdict.reason)
        if "failure_class" in verdict.fields:
            heard, told = heard_in(failure.heard), change.service.policy.phrases.book.mentions(failure.description)
            document["told"] = sorted({each.mode for each in told}.union(*(each["modes"] for each in heard)))
            document["seen"] = sorted({failure.description or "", *(each["text"] for each in heard)})
        changes.append(ReviewChange(failure_id, *failure.key, before=earlier, after=document))
    _put_in_place(change, changes, "review", {failure_id: verdict.reason for failure_id, verdict in verdicts.items()})
    classes = Counter(given for verdict in verdicts.values() if (given := verdict.fields.get("failure_class")))
    return review_batches.add_batch(
        change.tx, change.site.id, changes, dict(classes.items()), now=now(), author=change.author, reason=reason
    )


def _put_in_place(change: Change, changes: Sequence[ReviewChange], action: str, reasons: Mapping[int, str]) -> None:
    """Save each new document, class the records again, and audit each failure."""
    record_keys = sorted({each.record_key for each in changes})
    before = _current(change, record_keys)
    for each in changes:
        reviews.save_review(change.tx, change.site.id, each.key, each.after)
    reclassifier = Reclassifier(change, "review")
    stand_ins = {failure.record_key for failure in before.values() if failure.source != "failures"}
    reclassifier.redo("failures", [record_key for record_key in record_keys if record_key not in stand_ins])
    reclassifier.compare_records()
    after = _current(change, record_keys)
    for n in (each.failure_id for each in changes):
        was, became = _for_the_audit_trail(before.get(n)), _for_the_audit_trail(after.get(n))
        change.audit(action, f"failure {n}", reasons[n], before=was, after=became)


def list_reviews(
    service: Service, site_name: str, window: Window = EVERYTHING, undoable_by: str | None = None
) -> Listing[ReviewBatch]:
    """The acts of review, newest first: all, or those of one author that are not undone."""
    with service.reading(site_name) as (tx, site):
        batches = review_batches.list_batches(tx, site.id, window, undoable_by=undoable_by)
        return Listing.of(ReviewBatch, batches.items, batches.total)


def undo(service: Service, site: str, caller: Caller, batch_id: int | None, reason: str | None = None) -> ReviewBatch:
    """Put the reviews of its records back as they were before one act: by default, the caller's latest."""
    with service.changing(site, caller) as change:
        follow_policy(change)
        tx, site_id, author = change.tx, change.site.id, caller.name if batch_id is None else None
        if not (
            found := review_batches.list_batches(tx, site_id, Window(1), batch_id=batch_id, undoable_by=author).items
        ):
            which = f"by {author} to undo" if author else batch_id
            raise NotFound(f"The site has no review {which}. List the reviews to find the number.")
        (batch,), stored = found, reviews.all_reviews(tx, site_id)
        changes = review_batches.changes_of(tx, batch["id"])
        subjects = {f"failure {each.failure_id}" for each in changes}
        change.trail.rests_on(lambda act: act.entry["subject"] in subjects)
        if batch["undone_at"]:
            raise Conflict(f"Review {batch['id']} is undone already.")
        since = review_batches.failures_reviewed_after(tx, site_id, batch["id"])
        if later := [
            str(c.failure_id) for c in changes if c.failure_id in since or review_of(stored, c.key) != c.after
        ]:
            raise Conflict(f"Failure {listed(later)} has been reviewed again since. Undo that review first.")
        why = (reason or "").strip() or f"Review {batch['id']} is undone."
        reversed_changes = [each._replace(before=each.after, after=each.before) for each in changes]
        _put_in_place(change, reversed_changes, "undo", {each.failure_id: why for each in changes})
        batch["undone_at"] = moment = now()
        review_batches.mark_undone(tx, batch["id"], moment)
        return batch


def _current(change: Change, record_keys: Sequence[str]) -> dict[int, ClassedFailure]:
    rows = failures.of_records(change.tx, change.site.id, record_keys)
    return {row.id: row.failure for row in rows if row.until is None}


def _fields_by_failure(
    chosen: dict[int, ClassedFailure], of_their_records: dict[int, ClassedFailure], fields: ReviewFields
) -> dict[int, ReviewFields]:
    """Choosing a tag decides on the other tags of the record too."""
    decided: dict[int, ReviewFields] = {}
    for failure_id, failure in chosen.items():
        if failure.group is None:
            raise Conflict(
                f"Failure {failure_id} names no registered tag. Register {failure.tag}, or confirm which tag it means."
            )
        if not (tag := fields.get("tag")):
            decided[failure_id] = fields
            continue
        named = {n: other for n, other in of_their_records.items() if other.is_same_record(failure)}
        if key(tag) not in {other.tag_key for other in named.values()}:
            raise Refused(f"The record names {', '.join(sorted(f.tag for f in named.values()))}. Choose one of those.")
        failed: ReviewFields = {**fields, "failure_class": fields.get("failure_class") or "DU"}
        decided |= {n: failed if other.tag_key == key(tag) else {"failure_class": "NA"} for n, other in named.items()}
    return decided


def _updated(
    earlier: ReviewDocument, fields: ReviewFields, failure: ClassedFailure, *, author: str, reason: str
) -> ReviewDocument:
    document = earlier.copy()
    if "failure_class" in fields:
        document["failure_class"] = fields["failure_class"] or None
        document.pop("removal", None)
    if "removal" in fields:
        document["removal"] = fields["removal"]
    if "cause" in fields:
        document["cause"] = (fields["cause"] or "").strip() or None
    if "ccf_id" in fields:
        document["ccf_id"] = (fields["ccf_id"] or "").strip() or None
    if "failure_class" in fields:
        document.update({"codes": failure.codes, "author": author, "reason": reason})
    if "ccf_id" in fields and not document["ccf_id"]:
        document["cleared_ccf_ids"] = [*earlier.get("cleared_ccf_ids", ()), failure.ccf_id]
    elif "ccf_id" in fields and "ccf_id" not in earlier:  # so that clearing it later does not bring the file's back
        document["cleared_ccf_ids"] = [failure.ccf_id]
    return document


def _for_the_audit_trail(failure: ClassedFailure | None) -> object:
    shown = ("record_id", "tag", "failure_class", "cause", "ccf_id")
    return failure and {name: getattr(failure, name) for name in shown}


def _as_gone(failure: ClassedFailure) -> ClassedFailure:
    """A failure that was only kept because it was DU, and that the review has let go."""
    return failure.because(Reason("no_longer_named"))._replace(failure_class="cancelled", queued=0)
