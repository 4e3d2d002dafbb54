"""Takes back an import that was made by mistake."""

from typing import cast

from followup.errors import Conflict
from followup.plant.columns import RECORD_KINDS
from followup.plant.registers.documents import RegisterDocument, TagDocument, devices_of
from followup.services.classing.reclassifier import Reclassifier
from followup.services.context import Caller, Change, Service, checked_reason, in_bulk, now
from followup.services.imports.companions import changes_a_record, companions_of, take_back_settings
from followup.services.imports.design.instrument_index import ASSUMED_GROUPS, TAKEN_FROM_THE_INDEX
from followup.services.imports.design.longer_intervals import IntervalWatch
from followup.services.imports.design.store_registers import check_whole, load_registers
from followup.services.imports.earlier.past_imports import find_import, shown_import
from followup.services.imports.earlier.reread import follow_choices, note_withdrawal, withdraw_records
from followup.services.imports.report import StoredImport
from followup.store.design import registers
from followup.store.design.registers import RegisterChange
from followup.store.engine.sql import Window
from followup.store.operations import audit
from followup.store.uploads import imports
from followup.store.uploads.imports import ImportRow

_WHAT_IT_BROUGHT = {
    TAKEN_FROM_THE_INDEX: "tags that it took from the instrument index",
    ASSUMED_GROUPS: "groups that were assumed for it",
}


class WithdrawnImport(StoredImport):
    """`also_withdrawn` holds the imports that came with it. `kept` says what came with it and has to stay."""

    also_withdrawn: list[int] = []
    kept: list[str] = []


def withdraw(service: Service, site: str, caller: Caller, import_id: int, reason: str) -> WithdrawnImport:
    """Put records, periods, design and settings back as they would be without this import. The file itself is kept."""
    with in_bulk(), service.changing(site, caller) as change:
        change.trail.is_about(f"import {import_id}")
        row, reason = find_import(change.tx, change.site.id, import_id), checked_reason(reason)
        if row.withdrawn_at:
            if _went_with_another(change, row):
                return WithdrawnImport(**dict(shown_import(row)))
            raise Conflict(f"Import {import_id} is withdrawn already.")
        moment, change.data_changed = now(), True
        outcome = WithdrawnImport(**dict(shown_import(row._replace(withdrawn_at=moment))))
        _withdraw_one(change, row, reason, moment)
        withdrawn = [row]
        for companion in (each for each in companions_of(change, row) if not each.withdrawn_at):
            try:
                _check_that_no_record_rests_on(change, companion)
                _withdraw_one(change, companion, reason, moment, came_with=row.id)
            except Conflict as obstacle:
                what = _WHAT_IT_BROUGHT.get(companion.file_name, "test intervals that it gave")
                outcome.kept.append(f"The {what} stay. {obstacle}")
            else:
                withdrawn.append(companion)
                outcome.also_withdrawn.append(companion.id)
        for each in withdrawn:
            outcome.kept += take_back_settings(change, each, reason)
        outcome.kept += follow_choices(change, reason)
        return outcome


def _check_that_no_record_rests_on(change: Change, companion: ImportRow) -> None:
    if companion.kind == "equipment" and changes_a_record(change, lambda trial: _withdraw_register(trial, companion)):
        raise Conflict("Records of other imports name them.")


def _went_with_another(change: Change, row: ImportRow) -> bool:
    """A script may withdraw each import of an upload in turn."""
    latest = audit.list_entries(change.tx, change.site.id, Window(1), f"import {row.id}").items
    return any(isinstance(entry["after"], dict) and "came_with" in entry["after"] for entry in latest)


def _withdraw_one(change: Change, row: ImportRow, reason: str, moment: str, **remarks: int) -> None:
    """It raises a conflict before it writes anything."""
    if row.kind in RECORD_KINDS:
        withdraw_records(change, row, reason, moment, **remarks)
    else:
        _withdraw_register(change, row)
        note_withdrawal(change, row, reason, moment, **remarks)
        Reclassifier(change, "withdrawal").redo_all()


def _withdraw_register(change: Change, row: ImportRow) -> None:
    tx, site_id, import_id, kind = change.tx, change.site.id, row.id, row.kind
    changes = registers.changes_of(tx, import_id)
    later = [
        cover.import_id for cover in imports.covers(tx, site_id) if cover.kind == kind and cover.import_id > import_id
    ]
    if changes and later:
        raise Conflict(f"Import {later[-1]} of {kind} came later. Withdraw that first, or upload a corrected register.")
    design = load_registers(change)
    register, watch = design.of_kind(kind), IntervalWatch(change, design)
    restored = {each.key: _undone(register[each.key], each) for each in changes}
    for name_key, document in restored.items():
        if document:
            register[name_key] = document
        else:
            del register[name_key]
    check_whole(design, Conflict, "Withdraw what builds on this import first")
    watch.check()
    registers.save_documents(tx, site_id, kind, restored)


def _undone(current: RegisterDocument, change: RegisterChange) -> RegisterDocument | None:
    """The document from before the change. A tag keeps the intervals that were accepted since."""
    if change.before is None or "interval_changes" not in current:
        return change.before
    before, after, tag = (cast(TagDocument, document) for document in (change.before, change.after, current))
    if len(devices_of(before)) != len(devices_of(after)):  # they were accepted for another device
        return before
    since = tag["interval_changes"][len(after.get("interval_changes", ())) :]
    return before | {"interval_changes": [*before.get("interval_changes", ()), *since]} if since else before
