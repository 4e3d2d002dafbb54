"""Earlier imports: reading them, stating their periods, withdrawing them, and settling their rejected rows."""

from collections.abc import Sequence
from datetime import date

from followup.errors import Conflict, NotFound
from followup.plant.columns import RECORD_KINDS
from followup.plant.periods import Cover
from followup.plant.registers import Document
from followup.services.context import Caller, Change, Service, checked_reason, in_bulk, now
from followup.services.derivation import BATCH, Derivation
from followup.services.importing import group_names, stated_period
from followup.services.listing import Listing
from followup.services.store_registers import check_whole, load_registers
from followup.store import imports, registers, versions
from followup.store.database import Transaction
from followup.store.sql import EVERYTHING, Window, batches


def _shown(row: Document) -> Document:
    periods = row["periods"]
    present = {
        "covers": [periods[0][0], periods[-1][1]] if periods else None,
        "provisional": row["kind"] in RECORD_KINDS and not row["stated"],
    }
    kept = {name: row[name] for name in ("id", "periods", "groups", "checksum", "author", "created_at", "withdrawn_at")}
    return dict(row["report"]) | present | kept


def _find(tx: Transaction, site_id: int, import_id: int) -> Document:
    if not (row := imports.find_import(tx, site_id, import_id)):
        raise NotFound(f"The site has no import {import_id}. List its imports to find the number.")
    return row


def list_imports(service: Service, site_name: str, window: Window = EVERYTHING, search: str | None = None) -> Listing:
    with service.reading(site_name) as (tx, site):
        found = imports.list_imports(tx, site.id, window, search)
        return Listing.of(map(_shown, found.items), found.total)


def get_import(service: Service, site_name: str, import_id: int) -> Document:
    with service.reading(site_name) as (tx, site):
        return _shown(_find(tx, site.id, import_id))


def uploaded_file(service: Service, site_name: str, import_id: int) -> tuple[str, bytes]:
    with service.reading(site_name) as (tx, site):
        row = _find(tx, site.id, import_id)
        return row["file_name"], imports.upload_content(tx, row["checksum"])


def covered_periods(service: Service, site_name: str) -> list[Cover]:
    with service.reading(site_name) as (tx, site):
        return [cover for cover in imports.covers(tx, site.id) if cover.periods]


def state_period(
    service: Service,
    site: str,
    caller: Caller,
    import_id: int,
    first: date,
    last: date,
    groups: Sequence[str] | None,
    reason: str,
) -> Document:
    with service.changing(site, caller) as change:
        row = _find(change.tx, change.site.id, import_id)
        if row["withdrawn_at"] or row["kind"] not in RECORD_KINDS:
            raise Conflict(
                f"Import {import_id} is {'withdrawn' if row['withdrawn_at'] else 'a register'}, and covers no period."
            )
        if row["stated"]:
            caller.require("engineer", what="Changing a stated period")
        named = row["groups"] if groups is None or row["kind"] == "demands" else group_names(change, groups)
        after = {"periods": stated_period(first, last).dates(), "groups": named, "stated": True}
        imports.update_import(change.tx, import_id, **after)
        change.audit(
            "state_period", f"import {import_id}", checked_reason(reason), {name: row[name] for name in after}, after
        )
        change.touched = True
        return _shown(row | after)


def withdraw(service: Service, site: str, caller: Caller, import_id: int, reason: str) -> Document:
    """Put records, periods and design back as they would be without this import. The file itself is kept."""
    with in_bulk(), service.changing(site, caller) as change:
        row = _find(change.tx, change.site.id, import_id)
        if row["withdrawn_at"]:
            raise Conflict(f"Import {import_id} is withdrawn already.")
        after = {"withdrawn_at": now()}
        change.audit("withdraw", f"import {import_id}", checked_reason(reason), {"periods": row["periods"]}, after)
        imports.update_import(change.tx, import_id, **after)
        (_withdraw_records if row["kind"] in RECORD_KINDS else _withdraw_register)(change, import_id, row["kind"])
        change.touched = True
        return _shown(row | after)


def _withdraw_records(change: Change, import_id: int, kind: str) -> None:
    tx, site_id = change.tx, change.site.id
    keys = versions.keys_of(tx, site_id, kind, import_id)
    affected = set(keys)
    # A later import that only repeated a record must now speak for it: its period still counts as covered.
    for batch in batches(
        (v for v in versions.repeated_after(tx, site_id, kind, import_id) if v.record_key in affected), BATCH
    ):
        stored = versions.live_versions(tx, site_id, kind, [version.record_key for version in batch])
        present = {version[:2] for history in stored.values() for version in history}
        versions.add_versions(tx, site_id, kind, [version for version in batch if version[:2] not in present])
    derivation = Derivation(change, "withdrawal")
    derivation.redo(kind, keys)
    derivation.link_unreported()


def _withdraw_register(change: Change, import_id: int, kind: str) -> None:
    tx, site_id = change.tx, change.site.id
    changes = registers.changes_of(tx, import_id)
    if changes and (
        later := [c.import_id for c in imports.covers(tx, site_id) if c.kind == kind and c.import_id > import_id]
    ):
        raise Conflict(f"Import {later[-1]} of {kind} came later. Withdraw that first, or upload a corrected register.")
    design = load_registers(change)
    stored = design.documents[kind]
    restored = {own: before and _undone(stored[own], before, after) for own, before, after in changes}
    design.documents[kind] = {own: kept for own, document in stored.items() if (kept := restored.get(own, document))}
    check_whole(design, Conflict, "Withdraw what builds on this import first")
    registers.save_documents(tx, site_id, kind, restored)
    Derivation(change, "withdrawal").redo_all()


def _undone(current: Document, before: Document, after: Document) -> Document:
    """`before`, with the intervals that were accepted since."""
    since = current.get("interval_changes", [])[len(after.get("interval_changes", ())) :]
    return before | {"interval_changes": [*before.get("interval_changes", ()), *since]} if since else before


def rejected_rows(service: Service, site_name: str, window: Window = EVERYTHING) -> Listing:
    with service.reading(site_name) as (tx, site):
        found = imports.list_rejected(tx, site.id, window)
        shown = ("id", "import_id", "kind", "line", "headings", "cells", "problems")
        return Listing.of(
            ({name: row[name] for name in shown} | {"file": row["file_name"]} for row in found.items), found.total
        )


def dismiss_rows(service: Service, site: str, caller: Caller, row_ids: Sequence[int], reason: str) -> None:
    with service.changing(site, caller) as change:
        unsettled = {row["id"]: row for row in imports.list_rejected(change.tx, change.site.id, EVERYTHING).items}
        for row_id in row_ids:
            if not (row := unsettled.get(row_id)):
                raise NotFound(
                    f"The site has no unsettled rejected row {row_id}. It may be corrected or dismissed already."
                )
            imports.dismiss(change.tx, change.site.id, row["digest"])
            before = {name: row[name] for name in ("import_id", "line", "cells")}
            change.audit("dismiss", f"rejected row {row_id}", checked_reason(reason), before, {"dismissed": True})
            change.touched = True
