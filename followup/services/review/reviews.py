"""An engineer's review of failure records."""

from collections.abc import Sequence
from typing import TypedDict

from followup.errors import Conflict, Refused
from followup.plant.du_guard import review_of
from followup.plant.names import key
from followup.plant.records import ClassedFailure, FailureClass, ReviewDocument
from followup.services.classing.policy_changes import follow_policy
from followup.services.classing.reclassifier import Reclassifier
from followup.services.context import Caller, Change, Service, checked_reason
from followup.services.results.failures import Failure, find_failure, shown_failure
from followup.store import failures, imports, reviews


class ReviewFields(TypedDict, total=False):
    """What a review sets. A field that is left out keeps its value, and None or "" clears one.

    `tag` says which of a record's tags failed. That one gets the class, DU unless given, and the others become NA.
    """

    failure_class: FailureClass | None
    cause: str | None
    ccf_id: str | None
    tag: str | None


def review(
    service: Service, site: str, caller: Caller, ids: Sequence[int], fields: ReviewFields, reason: str
) -> list[Failure]:
    """Apply one review to each of these failures, and return them as they then are."""
    reason = checked_reason(reason)
    if not ids or not (fields.keys() & {"failure_class", "cause", "ccf_id"} or fields.get("tag")):
        raise Refused("Name a failure, and at least one of failure_class, cause, ccf_id and tag.")
    with service.changing(site, caller) as change:
        follow_policy(change)
        chosen = {failure_id: find_failure(change.tx, change.site, failure_id) for failure_id in ids}
        record_keys = sorted({failure.record_key for failure in chosen.values()})
        before = _current(change, record_keys)
        decided = _fields_by_failure(chosen, before, fields)
        stored = reviews.all_reviews(change.tx, change.site.id)
        for failure_id, its_fields in decided.items():
            failure = before[failure_id]
            earlier = review_of(stored, failure.key)
            document = _updated(earlier, its_fields, failure, author=caller.name, reason=reason)
            reviews.save_review(change.tx, change.site.id, failure.key, document)
        reclassifier = Reclassifier(change, "review")
        reclassifier.redo("failures", sorted({f.record_key for f in before.values() if f.source == "failures"}))
        reclassifier.compare_records()
        after = _current(change, record_keys)
        for failure_id in decided:
            was, now = _for_the_audit_trail(before[failure_id]), _for_the_audit_trail(after.get(failure_id))
            change.audit("review", f"failure {failure_id}", reason, before=was, after=now)
        files = imports.file_names(change.tx, change.site.id)
        return [shown_failure(n, after.get(n) or _as_gone(failure), files) for n, failure in chosen.items()]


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
    return failure._replace(failure_class="cancelled", reason="The latest upload no longer names this tag.", queued=0)
