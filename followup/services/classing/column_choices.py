"""Keeps what engineers say of a site's headings, among its meanings."""

from collections import defaultdict
from collections.abc import Iterable

from followup.errors import Refused
from followup.intake.columns.choices import ColumnChoices
from followup.intake.columns.headings import heading_key
from followup.plant.columns import COLUMNS, KINDS
from followup.plant.names import key
from followup.services.context import Change
from followup.store.engine.database import Transaction
from followup.store.review import reviews
from followup.store.review.reviews import Spelling

SET_ASIDE = "set_aside"
WHERE_UNREAD = "unread"  # the value of a heading that an answer has set aside: an upload that reads it goes on doing so
KIND_BY_FIELD = {f"{kind}_heading": kind for kind in KINDS}  # the meaning of such a heading is an input column
TEST_ORDERS = "test_orders"  # its text is HEADING=KIND
FIELDS = (SET_ASIDE, TEST_ORDERS, *KIND_BY_FIELD)


def site_choices(tx: Transaction, site_id: int) -> ColumnChoices:
    named: dict[str, dict[str, str]] = defaultdict(dict)
    test_orders: dict[str, list[str]] = defaultdict(list)
    set_aside = []
    for each in reviews.all_spellings(tx, site_id):
        if each.field == SET_ASIDE and each.value != WHERE_UNREAD:
            set_aside.append(each.text)
        elif each.field == TEST_ORDERS:
            heading, _, kind_of_order = each.text.rpartition("=")
            test_orders[heading.strip()].append(key(kind_of_order))
        elif kind := KIND_BY_FIELD.get(each.field):
            named[kind][each.text] = each.value
    return ColumnChoices(named=named, set_aside=set_aside, test_orders=test_orders)


def choice_in_words(spelling: Spelling) -> str:
    words = {SET_ASIDE: "a column to set aside", TEST_ORDERS: "orders that are proof tests"}
    return words.get(spelling.field, f"the column {spelling.value}")


def save_choice(change: Change, field: str, heading: str, value: str | None, reason: str) -> None:
    """A value of None takes it back. A heading is either named or set aside, so the one ends the other."""
    tx, site_id, kind = change.tx, change.site.id, KIND_BY_FIELD.get(field)
    if kind and value is not None and value not in (inputs := [column.name for column in COLUMNS[kind]]):
        raise Refused(f"A file of {kind} has no column '{value}'. Use one of {', '.join(inputs)}.")
    if not (its_key := key_of_heading(heading)):
        raise Refused("Give the heading of a column.")
    if field == TEST_ORDERS and not all(map(str.strip, heading.rpartition("="))):
        raise Refused("Write the orders as HEADING=VALUE, such as 'Order type=PM02'.")
    change.trail.is_about(subject := f"{'orders' if field == TEST_ORDERS else 'heading'} {heading}")
    stored = {each.field: each for each in reviews.all_spellings(tx, site_id) if each.key == its_key}
    after = None if value is None else Spelling(field, its_key, heading, value if kind else "")
    ended = [] if value is None else list(KIND_BY_FIELD) if field == SET_ASIDE else [SET_ASIDE]
    before = next((stored[each] for each in (field, *ended) if each in stored), None)
    if (before and (before.field, before.value)) == (after and (after.field, after.value)):
        return
    for each in ended:
        reviews.save_spelling(tx, site_id, column=each, key=its_key, text=heading, value=None)
    reviews.save_spelling(tx, site_id, column=field, key=its_key, text=heading, value=after and after.value)
    was, becomes = (each and choice_in_words(each) for each in (before, after))
    change.audit("confirm", subject, reason, before=was, after=becomes)
    change.data_changed = True


def set_aside_where_unread(change: Change, headings: Iterable[str]) -> None:
    settled = set_aside_keys(change.tx, change.site.id)
    for its_key, heading in {key_of_heading(heading): heading for heading in headings}.items():
        if its_key not in settled:
            reviews.save_spelling(
                change.tx, change.site.id, column=SET_ASIDE, key=its_key, text=heading, value=WHERE_UNREAD
            )


def set_aside_keys(tx: Transaction, site_id: int) -> set[str]:
    return {each.key for each in reviews.all_spellings(tx, site_id) if each.field == SET_ASIDE}


def key_of_heading(heading: str) -> str:
    """A heading such as `#` has no letters, and stands for itself."""
    return heading_key(heading) or heading.strip()[:200]
