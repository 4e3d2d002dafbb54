"""An engineer's review of failure records."""

from collections.abc import Sequence

from followup.errors import Conflict, Refused
from followup.plant.names import key
from followup.plant.records import Failure
from followup.plant.registers import Document
from followup.services.context import Caller, Change, Service, checked_reason
from followup.services.derivation import Derivation, follow_policy
from followup.services.records import find_failure, shown_failure
from followup.store import failures, imports

_DECIDABLE = ("failure_class", "cause", "ccf_id")


def review(
    service: Service, site: str, caller: Caller, ids: Sequence[int], fields: Document, reason: str
) -> list[Document]:
    """Set `failure_class`, `cause` or `ccf_id`: an omitted field is kept, and None clears one.

    `tag` says which of a record's tags failed: that one gets the class, DU unless given, and the others NA.
    """
    reason = checked_reason(reason)
    if not ids or not (fields.keys() & set(_DECIDABLE) or fields.get("tag")):
        raise Refused("Name a failure, and at least one of failure_class, cause, ccf_id and tag.")
    with service.changing(site, caller) as change:
        follow_policy(change)
        chosen = {number: find_failure(change.tx, change.site, number) for number in ids}
        records = sorted({row["record_key"] for row in chosen.values()})
        before = _current(change, records)
        decided: dict[int, Document] = {}
        for number, row in chosen.items():
            if row["group"] is None:
                raise Conflict(
                    f"Failure {number} names no registered tag. Register {row['tag']}, or confirm which tag it means."
                )
            decided |= _choose_tag(before, row["record_key"], fields) if fields.get("tag") else {number: fields}
        stored = failures.reviews(change.tx, change.site.id)
        for number, values in decided.items():
            failure = before[number]
            decision = _decision(
                stored.get(failure.record_key, {}).get(failure.tag_key, {}), values, failure, caller, reason
            )
            failures.save_review(change.tx, change.site.id, failure.record_key, failure.tag_key, decision)
        derivation = Derivation(change, "review")
        derivation.redo("failures", sorted({f.record_key for f in before.values() if f.source == "failures"}))
        derivation.link_unreported()
        after = _current(change, records)
        for number in decided:
            states = [
                f and {name: getattr(f, name) for name in ("record_id", "tag", *_DECIDABLE)}
                for f in (before[number], after.get(number))
            ]
            change.audit("review", f"failure {number}", reason, *states)
        files = imports.file_names(change.tx, change.site.id)
        gone = {"failure_class": "cancelled", "reason": "The latest upload no longer names this tag.", "queued": 0}
        return [
            shown_failure({"id": n} | (after[n]._asdict() if n in after else row | gone), files)
            for n, row in chosen.items()
        ]


def _current(change: Change, records: Sequence[str]) -> dict[int, Failure]:
    return {
        number: failure
        for number, until, failure in failures.of_records(change.tx, change.site.id, records)
        if until is None
    }


def _choose_tag(rows: dict[int, Failure], record: str, fields: Document) -> dict[int, Document]:
    named = {number: failure for number, failure in rows.items() if failure.record_key == record}
    if key(fields["tag"]) not in {failure.tag_key for failure in named.values()}:
        raise Refused(f"The record names {', '.join(sorted(f.tag for f in named.values()))}. Choose one of those.")
    failed = fields | {"failure_class": fields.get("failure_class") or "DU"}
    return {n: failed if f.tag_key == key(fields["tag"]) else {"failure_class": "NA"} for n, f in named.items()}


def _decision(earlier: Document, values: Document, failure: Failure, caller: Caller, reason: str) -> Document:
    decision = earlier | {name: (values[name] or "").strip() or None for name in _DECIDABLE if name in values}
    if "failure_class" in values:
        decision |= {"codes": failure.codes, "author": caller.name, "reason": reason}
    if "ccf_id" in values and not decision["ccf_id"]:
        decision["cleared_ccf_ids"] = [*earlier.get("cleared_ccf_ids", ()), failure.ccf_id]
    elif "ccf_id" in values and "ccf_id" not in earlier:  # so that clearing it later does not bring the file's back
        decision["cleared_ccf_ids"] = [failure.ccf_id]
    return decision
