"""Reads what the questions of a run are made from."""

from collections.abc import Callable, Iterable, Sequence
from functools import cache, partial

from followup.plant.columns import NAME_COLUMN, RECORD_KINDS
from followup.plant.coverage.covers import Cover
from followup.plant.files import edited_in
from followup.plant.names import key
from followup.plant.records.upload_facts import UploadFacts
from followup.plant.records.uploaded import NO_EQUIPMENT
from followup.plant.registers import rewrites
from followup.plant.registers.rewrites import Rewrite
from followup.plant.snapshot import Snapshot, Untagged
from followup.services.classing.column_choices import key_of_heading, set_aside_keys, site_choices
from followup.services.classing.matchers import tag_matcher
from followup.store.design import registers
from followup.store.engine.database import Transaction
from followup.store.records import events, failures
from followup.store.uploads import imports


def unsettled_facts(tx: Transaction, site_id: int, covers: Sequence[Cover]) -> dict[int, UploadFacts]:
    """By import. A register is read again as a new import, so its old one still lists the columns named since."""
    if not (by_import := imports.open_facts(tx, site_id)):
        return {}
    choices, set_aside, key_of = site_choices(tx, site_id), set_aside_keys(tx, site_id), cache(key_of_heading)
    for cover in covers:
        if facts := by_import.get(cover.import_id):
            named = () if cover.kind in RECORD_KINDS else choices.named_in(cover.kind)
            settled = set_aside.union(map(key_of, named))
            facts.unread = [column for column in facts.unread if key_of(column.heading) not in settled]
    return {number: facts for number, facts in by_import.items() if facts.unread or facts.one_value or facts.recurring}


def unplaced_failures(tx: Transaction, site_id: int) -> list[Untagged]:
    """Less those of a device that the index lists, or that an engineer has said is another one."""
    if not (records := failures.dangerous_without_a_tag(tx, site_id) + events.dangerous_on_unknown_names(tx, site_id)):
        return []
    tags = tag_matcher(tx, site_id)

    @cache
    def is_known(text: str) -> bool:
        return text != NO_EQUIPMENT and (tags.is_listed(text) or tags.is_another_device(text))

    return [record for record in records if not is_known(record.names)]


def standing_rewrites(tx: Transaction, site_id: int, snapshot: Snapshot) -> list[Rewrite]:
    """Before the first failure records, groups and tags have no past to rewrite. An edit is a person's word."""
    uploads = [cover for cover in snapshot.covers if not edited_in(cover.file_name)]
    first_records = min((c.import_id for c in snapshot.covers if c.kind == "failures" and c.periods), default=None)
    compare: dict[str, Callable[..., Iterable[Rewrite]]] = {"sifs": rewrites.of_a_sif}
    if first_records:
        compare |= {"groups": rewrites.of_a_group, "equipment": partial(rewrites.of_a_tag, groups=snapshot.groups)}
    found: list[Rewrite] = []
    for kind, rewrites_in in compare.items():
        since = 0 if kind == "sifs" else first_records or 0
        changes = registers.overwritten_by(tx, [c.import_id for c in uploads if c.kind == kind and c.import_id > since])
        present = registers.documents(tx, site_id, kind, {after[NAME_COLUMN[kind]] for _, _, after in changes})
        for import_id, before, after in changes:
            if now := present.get(key(after[NAME_COLUMN[kind]])):
                found += rewrites_in(import_id, before, after, now)
    return found
