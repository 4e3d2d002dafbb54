"""Lists a site's unknown codes and tags, and takes an engineer's word for what they mean."""

from collections.abc import Iterable
from typing import NamedTuple

from followup.errors import Refused
from followup.plant.classification import CODED_COLUMNS, Classifier
from followup.plant.matching import ANOTHER_DEVICE, Match, Matcher
from followup.plant.names import MAX_NAME_LENGTH, key, loose_key
from followup.services.classing.policy_changes import follow_policy
from followup.services.classing.reclassifier import Reclassifier
from followup.services.classing.unknowns import Doubt, count_unmatched_tags, unknown_codes, unknown_tags
from followup.services.context import Caller, Change, Service, checked_reason, in_bulk, not_registered
from followup.services.listing import Listing
from followup.store import failures, registers, reviews


class Confirmation(NamedTuple):
    """In this column, `text` means `value`. A value of None takes an earlier confirmation back.

    A tag's value is ANOTHER_DEVICE where the name only looks like a registered one.
    """

    column: str
    text: str
    value: str | None


def list_unknowns(service: Service, site_name: str) -> Listing[Doubt]:
    """What is still unconfirmed among the stored records."""
    with service.reading(site_name) as (tx, site):
        doubts = [
            Doubt(column="tag", text=_quoted_in(miss.reason), count=miss.records, suggestion=miss.tag)
            for miss in failures.near_misses(tx, site.id)
        ]
        if unmatched := count_unmatched_tags(tx, site.id):
            tags = Matcher((Match(tag_key, tag["tag"]) for tag_key, tag in registers.each_tag(tx, site.id)), {})
            doubts += [doubt for doubt in unknown_tags(unmatched, tags).unmatched if doubt.suggestion]
        classifier = Classifier({}, reviews.spellings(tx, site.id), service.policy)
        for column in ("failure_mode", "detection_method", "impact", "status"):
            doubts += unknown_codes(column, failures.count_texts(tx, site.id, column, matched=True), classifier)
        return Listing.of(Doubt, doubts)


def _quoted_in(reason: str) -> str:
    return reason[reason.find("'") + 1 : reason.rfind("'")]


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
            return registers.registered_name(tx, site_id, "equipment", written)
        return policy.code_of(column, written)

    if meaning_of(text):
        raise Refused(f"'{text}' has a meaning already. Review the records instead.")
    value = None
    if column == "tag" and confirmation.value == ANOTHER_DEVICE:
        value = ANOTHER_DEVICE
    elif confirmation.value is not None and not (value := meaning_of(confirmation.value)):
        if column == "tag":
            raise not_registered("tag", [confirmation.value])
        raise Refused(f"A {column} is one of {', '.join(policy.codes[column])}.")
    before = reviews.spellings(tx, site_id).get((column, text_key))
    reviews.save_spelling(tx, site_id, column=column, key=text_key, text=text, value=value)
    change.audit("confirm", f"{column} {text}", reason, before=_in_words(before), after=_in_words(value))


def _in_words(value: str | None) -> str | None:
    return "another device" if value == ANOTHER_DEVICE else value
