"""Notes what an upload leaves open, and which groups and SIFs that touches."""

from collections.abc import Callable

from followup.intake.reading import Parsed
from followup.intake.records.recurring_orders import recurring_orders
from followup.plant.columns import NAME_COLUMN
from followup.plant.matching.matcher import Matcher
from followup.plant.names import key
from followup.plant.records.upload_facts import UploadFacts
from followup.plant.registers.design import Tag, read_tag
from followup.services.classing.matchers import tag_matcher
from followup.services.context import Change
from followup.store.design import registers
from followup.store.uploads import imports


def save_facts(change: Change, import_id: int, parsed: Parsed, tags: Matcher | None = None) -> None:
    """Those of a register are saved after its rows. An upload that names nothing registered touches every group."""
    tx, site_id = change.tx, change.site.id
    other_sheets = [each for each in imports.facts_of(tx, import_id).unread if each.is_a_sheet]  # not read again
    unread = {each.heading: each for each in (*parsed.fates.unread, *other_sheets)}
    facts = UploadFacts(unread=list(unread.values()), one_value=parsed.fates.one_value)
    if parsed.kind == "failures":
        tags = tags or tag_matcher(tx, site_id)
        facts.recurring = recurring_orders(
            parsed.table, parsed.date_order, _tag_finder(change, tags), change.service.policy
        )
    if facts.unread or facts.one_value:
        groups, names = [group["group"] for group in registers.groups(tx, site_id).values()], _names_in(parsed)
        if parsed.kind in ("sifs", "demands"):
            facts.sifs = [sif["sif"] for sif in registers.sifs(tx, site_id, names).values()]
            facts.untouched_groups = groups if facts.sifs else []
        elif parsed.kind == "groups":
            facts.untouched_groups = [group for group in groups if key(group) not in set(map(key, names))]
        elif not parsed.table.layout.is_instrument_index:  # whose tags may be taken later
            facts.untouched_groups = _untouched(groups, names, tags or tag_matcher(tx, site_id))
    imports.save_facts(tx, import_id, facts.model_dump_json(exclude_defaults=True))


def _tag_finder(change: Change, tags: Matcher) -> Callable[[str], Tag | None]:
    """A tag behind a prefix counts, since its pattern may be confirmed later."""
    groups = registers.groups(change.tx, change.site.id)

    def tag_named(name: str) -> Tag | None:
        matches = tags.matches([name]) or [each for each in tags.kin_of_names([name]) if key(name).endswith(each.key)]
        names = {each.name for each in matches}
        document = registers.tag_named(change.tx, change.site.id, names.pop()) if len(names) == 1 else None
        return read_tag(document, groups[key(document["group"])]["test_interval_months"]) if document else None

    return tag_named


def _untouched(groups: list[str], names: set[str], tags: Matcher) -> list[str]:
    touched = {tag.group for name in names if (tag := tags.registered.get(key(name)))}
    for name in names if len(touched) < len(groups) else ():  # the other ways to match are slower
        touched.update(tag.group for tag in tags.matches([name]) or tags.kin_of_names([name]))
    return [group for group in groups if touched and group not in touched]


def _names_in(parsed: Parsed) -> set[str]:
    if not parsed.records:
        return {row.text(NAME_COLUMN[parsed.kind]) for row in parsed.rows}
    field = "tags" if parsed.kind == "failures" else "subjects"
    return {name for read in parsed.records.parts for names in read.part.columns(field)[field] for name in names}
