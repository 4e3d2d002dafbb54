"""What engineers have said that a site's codes, tags and instrument types mean."""

from typing import NamedTuple

from typing_extensions import TypedDict

from followup.errors import Refused
from followup.plant.classing.classifier import CODED_COLUMNS
from followup.plant.matching.matcher import ANOTHER_DEVICE
from followup.plant.matching.tag_patterns import THE_TAG, is_pattern
from followup.plant.names import MAX_NAME_LENGTH, key, loose_key
from followup.plant.records.uploaded import NO_EQUIPMENT
from followup.services.classing import column_choices
from followup.services.context import Change, Service, not_registered
from followup.services.listing import Listing
from followup.store.design import registers
from followup.store.review import reviews
from followup.store.review.reviews import Spelling

TYPE, ALL_OF_TYPE = "type", "all_of_type"  # what is chosen of the types of an instrument index


class Confirmation(NamedTuple):
    """In this column, `text` means `value`. A value of None takes an earlier confirmation back.

    A tag's value is ANOTHER_DEVICE where the name only looks like a registered one. The value of a pattern, such
    as `NOR-{tag}`, is THE_TAG or ANOTHER_DEVICE.
    """

    column: str
    text: str
    value: str | None


class ConfirmedMeaning(TypedDict):
    """In this column, `text` means what `means` says. The column `type` is that of an instrument index."""

    column: str
    text: str
    means: str


def list_meanings(service: Service, site_name: str) -> Listing[ConfirmedMeaning]:
    with service.reading(site_name) as (tx, site):
        stored = reviews.all_spellings(tx, site.id)
    all_taken = {each.key for each in stored if each.field == ALL_OF_TYPE}
    meanings = []
    for each in (each for each in stored if each.field != ALL_OF_TYPE):
        remark = ", with all its tags" if each.field == TYPE and each.key in all_taken else ""
        meanings.append(ConfirmedMeaning(column=each.field, text=each.text, means=in_words(each) + remark))
    return Listing.of(ConfirmedMeaning, meanings)


def in_words(spelling: Spelling) -> str:
    if spelling.field in column_choices.FIELDS:
        return column_choices.choice_in_words(spelling)
    if spelling.field == TYPE:
        return f"the group {spelling.value}" if spelling.value else "a type to leave out"
    return {ANOTHER_DEVICE: "another device", THE_TAG: "the tag at its end"}.get(spelling.value, spelling.value)


def save_meaning(change: Change, confirmation: Confirmation, reason: str) -> None:
    """The records must be classed anew afterwards."""
    tx, site_id, (column, text, given) = change.tx, change.site.id, confirmation
    if column in column_choices.FIELDS:
        column_choices.save_choice(change, column, text, given, reason)
        return
    if column not in ("tag", *CODED_COLUMNS) and (column, given) != (TYPE, None):
        raise Refused(f"The column is one of tag, {', '.join(CODED_COLUMNS)}.")
    text_key = key(text) if column in ("tag", TYPE) else loose_key(text)
    if not 0 < len(text_key) <= MAX_NAME_LENGTH:
        raise Refused(f"The text has 1 to {MAX_NAME_LENGTH} letters or digits.")
    before = next((each for each in reviews.all_spellings(tx, site_id) if each[:2] == (column, text_key)), None)
    change.trail.is_about(subject := f"{column} {before.text if before else text}")
    value = None if given is None else _checked_value(change, column, text, given)
    if value != (before and before.value):
        for field in (TYPE, ALL_OF_TYPE) if column == TYPE else (column,):
            reviews.save_spelling(tx, site_id, column=field, key=text_key, text=text, value=value)
        after = None if value is None else Spelling(column, text_key, text, value)
        change.audit("confirm", subject, reason, before=before and _audited(before), after=after and _audited(after))


def _audited(spelling: Spelling) -> str:
    return THE_TAG if spelling.value == THE_TAG else in_words(spelling)


def _checked_value(change: Change, column: str, text: str, given: str) -> str:
    policy = change.service.policy

    def meaning_of(written: str) -> str | None:
        if column == "tag":
            tag = registers.tag_named(change.tx, change.site.id, written)
            return tag["tag"] if tag else None
        return policy.code_of(column, written)

    if meaning_of(text) or text == NO_EQUIPMENT:
        raise Refused(f"'{text}' has a meaning already. Review the records instead.")
    if column == "tag" and given == ANOTHER_DEVICE:
        return ANOTHER_DEVICE
    if column == "tag" and is_pattern(text):
        if key(given) != THE_TAG:
            raise Refused(f"A pattern stands for the tag at its end. Give {THE_TAG} as its value.")
        return THE_TAG
    if value := meaning_of(given):
        return value
    if column == "tag":
        raise not_registered("tag", [given])
    raise Refused(f"A {column} is one of {', '.join(policy.codes[column])}.")
