"""Lists a site's unknown codes and tags, and takes an engineer's word for what they mean."""

from collections import Counter
from collections.abc import Iterable
from typing import NamedTuple

from followup.errors import Refused
from followup.plant.classing.classifier import CODED_COLUMNS
from followup.plant.matching.matcher import ANOTHER_DEVICE
from followup.plant.matching.tag_patterns import THE_TAG, is_pattern
from followup.plant.names import MAX_NAME_LENGTH, key, loose_key
from followup.plant.records.uploaded import NO_EQUIPMENT
from followup.services.classing.matchers import classifier_of, tag_matcher
from followup.services.classing.policy_changes import follow_policy
from followup.services.classing.reclassifier import Reclassifier
from followup.services.classing.unknowns import (
    Unknown,
    count_unmatched_tags,
    unknown_codes,
    unknown_tags,
    with_patterns,
)
from followup.services.context import Caller, Change, Service, checked_reason, in_bulk, not_registered
from followup.services.listing import Listing
from followup.store.design import registers
from followup.store.records import failures
from followup.store.review import reviews


class Confirmation(NamedTuple):
    """In this column, `text` means `value`. A value of None takes an earlier confirmation back.

    A tag's value is ANOTHER_DEVICE where the name only looks like a registered one. The value of a pattern, such
    as `NOR-{tag}`, is THE_TAG or ANOTHER_DEVICE.
    """

    column: str
    text: str
    value: str | None


def list_unknowns(service: Service, site_name: str) -> Listing[Unknown]:
    """What is still unconfirmed among the stored records."""
    with service.reading(site_name) as (tx, site):
        unknowns = [
            Unknown(column="tag", text=miss.name, count=miss.records, suggestion=miss.tag)
            for miss in failures.near_misses(tx, site.id)
        ]
        if unmatched := count_unmatched_tags(tx, site.id):
            others = unknown_tags(unmatched, tag_matcher(tx, site.id)).unmatched
            unknowns += [unknown for unknown in others if unknown.suggestion]
        unknowns = with_patterns(_added_up(unknowns))
        classifier = classifier_of(tx, site.id, service.policy)
        groups = failures.groups_by_mode(tx, site.id)
        for column in ("failure_mode", "detection_method", "impact", "status"):
            unknowns += unknown_codes(
                column, failures.count_texts(tx, site.id, column, matched=True), classifier, groups
            )
        return Listing.of(Unknown, unknowns)


def _added_up(unknowns: list[Unknown]) -> list[Unknown]:
    """One name may have records in review, and others that are unmatched."""
    counts: Counter[tuple[str, str | None]] = Counter()
    for unknown in unknowns:
        counts[unknown.text, unknown.suggestion] += unknown.count
    return [Unknown(column="tag", text=text, count=count, suggestion=tag) for (text, tag), count in counts.items()]


def confirm(service: Service, site: str, caller: Caller, confirmations: Iterable[Confirmation], reason: str) -> None:
    """They hold for the stored records and for later ones."""
    with in_bulk(), service.changing(site, caller) as change:
        follow_policy(change)
        for confirmation in confirmations:
            _save(change, confirmation, checked_reason(reason))
        Reclassifier(change, "review").redo_all()


def _save(change: Change, confirmation: Confirmation, reason: str) -> None:
    tx, site_id, policy = change.tx, change.site.id, change.service.policy
    column, text = confirmation.column, confirmation.text
    if column not in ("tag", *CODED_COLUMNS):
        raise Refused(f"The column is one of tag, {', '.join(CODED_COLUMNS)}.")
    text_key = key(text) if column == "tag" else loose_key(text)
    if not 0 < len(text_key) <= MAX_NAME_LENGTH:
        raise Refused(f"The text has 1 to {MAX_NAME_LENGTH} letters or digits.")

    def meaning_of(written: str) -> str | None:
        if column == "tag":
            tag = registers.tag_named(tx, site_id, written)
            return tag["tag"] if tag else None
        return policy.code_of(column, written)

    if meaning_of(text) or text == NO_EQUIPMENT:
        raise Refused(f"'{text}' has a meaning already. Review the records instead.")
    value = None
    if column == "tag" and confirmation.value == ANOTHER_DEVICE:
        value = ANOTHER_DEVICE
    elif column == "tag" and is_pattern(text) and confirmation.value is not None:
        if key(confirmation.value) != THE_TAG:
            raise Refused(f"A pattern stands for the tag at its end. Give {THE_TAG} as its value.")
        value = THE_TAG
    elif confirmation.value is not None and not (value := meaning_of(confirmation.value)):
        if column == "tag":
            raise not_registered("tag", [confirmation.value])
        raise Refused(f"A {column} is one of {', '.join(policy.codes[column])}.")
    before = reviews.spellings(tx, site_id).get((column, text_key))
    reviews.save_spelling(tx, site_id, column=column, key=text_key, text=text, value=value)
    change.audit("confirm", f"{column} {text}", reason, before=_in_words(before), after=_in_words(value))


def _in_words(value: str | None) -> str | None:
    return "another device" if value == ANOTHER_DEVICE else value
