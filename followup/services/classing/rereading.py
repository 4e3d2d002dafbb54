"""Reads the files of earlier imports again, along the path that they first took.

An import is either read *anew*, which replaces what it said, or *completed*. That keeps every value that was read
before, and adds the rest: the columns that a later release has learnt, and the rows that it only repeated.
"""

from collections.abc import Callable, Collection, Mapping
from itertools import count
from typing import cast

import orjson

from followup.errors import Refused
from followup.intake.columns.profiles import Profile
from followup.intake.reading import Parsed, Reading, ReadOptions, read_again
from followup.plant.columns import RECORD_KINDS
from followup.plant.files import File
from followup.plant.records.batches import Batch, taken
from followup.plant.records.parts import ReadPart, RecordPart
from followup.plant.records.uploaded import item_type_of
from followup.services.classing.site_profiles import profiles_for
from followup.services.classing.upload_facts import save_facts
from followup.services.classing.uploaded_rows import Comparison
from followup.services.context import Change, Progress
from followup.store.records import rows
from followup.store.records.staging import staging
from followup.store.uploads import files, imports
from followup.store.uploads.imports import ImportRow

Revision = Callable[[Change, ImportRow], None]
_COMPLETED = (
    "other_cells",
    "work_done",
    "carried",
    "telling",
    "guessed",
)  # the fields that only ever add to what a row says


def complete_older_imports(change: Change, progress: Progress) -> bool:
    """Those of records that were heard with other phrases. Returns whether there were any, to be classed again."""
    digest = change.service.policy.hearing_digest
    older = [row.id for row in imports.heard_otherwise(change.tx, change.site.id, digest) if row.kind in RECORD_KINDS]

    def complete(change: Change, row: ImportRow) -> None:
        progress(f"Reading {row.file_name} again", next(done), len(older))
        _complete_if_readable(change, row)
        imports.note_heard_by(change.tx, row.id, digest)

    done = count()
    for kind in RECORD_KINDS if older else ():
        revise(change, kind, dict.fromkeys(older, complete))
    return bool(older)


def revise(
    change: Change, kind: str, revisions: Mapping[int, Revision], withdrawn: ImportRow | None = None
) -> list[str]:
    """Revise some imports, by id, or follow a withdrawal. Returns the keys of the records that must be classed again.

    A row that repeated an earlier import was not stored. Where that import now says something else, the row is news.
    """
    touched = dict.fromkeys(_said_by(change, withdrawn) if withdrawn else ())  # in the order of their files
    unsettled = set(touched)  # the records that a later import may have repeated
    for row in imports.live_of_kind(change.tx, change.site.id, kind, after=withdrawn.id if withdrawn else 0):
        if row.id not in revisions and not unsettled:
            continue
        before = after = _said_by(change, row)
        if revision := revisions.get(row.id) or (_complete if row.has_unstored_repeats else None):
            revision(change, row)
            after = _said_by(change, row)
        changed = {record_key for record_key, _ in before.items() ^ after.items()}
        touched |= dict.fromkeys(filter(changed.__contains__, before | after))
        unsettled = unsettled.difference(after) | changed
    return list(touched)


def _said_by(change: Change, row: ImportRow) -> dict[str, int]:
    """By record key, the digest of what an import has stored."""
    return {place.record_key: place.digest for place in rows.of_import(change.tx, change.site.id, row.kind, row.id)}


def reading_of(change: Change, row: ImportRow) -> tuple[Reading, bool]:
    """How an import was read, and whether that is known for sure.

    Earlier releases noted only the name of the profile. Where that is gone, the columns are mapped as reported.
    """
    if row.reading:
        return Reading.model_validate_json(row.reading), True
    reading = Reading.of_an_earlier_release(row.kind, row.headings, report := orjson.loads(row.report))
    if not report["profile"]:
        return reading, True
    if profile := current_profile(change, report["profile"]):
        return reading.model_copy(update={"profile": profile}), True
    mapped = Profile(name=report["profile"], kind=row.kind, columns=report["mapping"])
    return reading.model_copy(update={"profile": mapped}), False


def current_profile(change: Change, name: str) -> Profile | None:
    known = profiles_for(change.tx, change.site.id, change.service.settings.profiles)
    return next((profile for profile in known if profile.name == name), None)


def read_its_file(change: Change, row: ImportRow, reading: Reading) -> Parsed:
    file = File(row.file_name, files.content_of(change.tx, row.checksum))
    profiles = profiles_for(change.tx, change.site.id, change.service.settings.profiles)
    return read_again(file, row.kind, reading, ReadOptions(change.service.policy, profiles))


def _complete_if_readable(change: Change, row: ImportRow) -> None:
    """An upgrade must not lock a site: what was read before still stands."""
    try:
        _complete(change, row)
    except Refused as refusal:
        change.audit("reread", f"import {row.id}", f"It stays as it was read before. {refusal}")


def _complete(change: Change, row: ImportRow) -> None:
    tx, site_id = change.tx, change.site.id
    reading, is_sure = reading_of(change, row)
    if not (records := (parsed := read_its_file(change, row, reading)).records):
        return
    if not row.reading:
        save_facts(change, row.id, parsed)
    stored = rows.parts_of(tx, row.kind, row.id)
    places = rows.of_import(tx, site_id, row.kind, row.id)
    # An earlier release stored every row that it had read. So the only others that count are those it filtered out.
    may_add = _any_row if row.reading else _a_filtered_row if is_sure else _no_row
    parts = _completed(stored, records.parts, {place.line for place in places}, may_add)
    rows.remove_import(tx, site_id, row.kind, row.id)
    with staging(tx):
        most_severe = any(place.most_severe for place in places) or records.most_severe
        comparison = Comparison(change, row.kind, row.id, parts, most_severe=most_severe)
        comparison.store_news(also_keys=sorted({place.record_key for place in places}))


def _any_row(batch: Batch, row: int) -> bool:
    return True


def _a_filtered_row(batch: Batch, row: int) -> bool:
    return "filtered" in batch and cast(bool, batch["filtered"][row])


def _no_row(batch: Batch, row: int) -> bool:
    return False


def _completed(
    stored: list[RecordPart],
    reread: list[ReadPart],
    stored_lines: Collection[int],
    may_add: Callable[[Batch, int], bool],
) -> list[ReadPart]:
    """The stored parts with what the new reading adds to their rows, and then the rows that were not stored."""
    parts, added = [], []
    additions: dict[tuple[int, str], object] = {}  # by line and field
    for part, _ in reread:
        batch = part.columns()
        for name in (name for name in _COMPLETED if name in batch):
            additions |= {(line, name): value for line, value in zip(batch["line"], batch[name], strict=True) if value}
        if new_rows := [n for n, line in enumerate(batch["line"]) if line not in stored_lines and may_add(batch, n)]:
            added.append(ReadPart.of(part.kind, taken(batch, new_rows)))
    for part in stored:
        batch, defaults = part.columns(), item_type_of(part.kind)._field_defaults
        for name, default in defaults.items():
            batch.setdefault(name, [default] * len(batch["line"]))
        for name in (name for name in _COMPLETED if name in defaults):
            batch[name] = [
                additions.get((line, name), was) for line, was in zip(batch["line"], batch[name], strict=True)
            ]
        parts.append(ReadPart.of(part.kind, batch))
    return parts + added
