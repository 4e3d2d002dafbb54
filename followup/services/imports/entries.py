"""One test, demand or bypass without a file. It is stored as an import, which covers no day and can be withdrawn."""

import hashlib
from collections.abc import Mapping
from dataclasses import replace
from datetime import timedelta
from typing import Literal

from followup.errors import Refused
from followup.plant.columns import COLUMNS
from followup.plant.files import ENTRY_PREFIX
from followup.plant.names import key, record_key
from followup.plant.records.classed import MatchedEvent
from followup.plant.wording import listed
from followup.services.classing.policy_changes import follow_policy
from followup.services.context import Change, local_now, not_registered, today
from followup.services.imports.design.register_files import file_of_rows
from followup.services.imports.report import ImportReport
from followup.services.imports.storing import Upload
from followup.services.imports.upload import import_into
from followup.store.design import registers
from followup.store.records import events

EventKind = Literal["tests", "demands", "bypasses"]
Row = dict[str, str]
_DATES = {"tests": "tested_at", "demands": "occurred_at", "bypasses": "started_at"}
_NOUNS = {"tests": "test", "demands": "demand", "bypasses": "bypass"}


def store_entry(change: Change, kind: EventKind, values: Mapping[str, str]) -> tuple[ImportReport, list[MatchedEvent]]:
    """Returns its report, and what its record then amounts to. A moment that is left out is now."""
    known = [column.name for column in COLUMNS[kind]]
    if unknown := [name for name in values if name not in known]:
        raise Refused(f"A {_NOUNS[kind]} has no column '{unknown[0]}'. Use one of {', '.join(known)}.")
    follow_policy(change)
    row = {name: text.strip() for name, text in values.items() if text.strip()}
    row |= {name: local_now() for name in (_DATES[kind], "ended_at") if row.get(name, "").casefold() == "now"}
    is_an_end = kind == "bypasses" and "ended_at" in row and "started_at" not in row
    rows = _ending(change, row) if is_an_end else [_completed(change, kind, row)]
    subjects = listed([name for each in rows for name in _names_in(each.get("tag") or each["sif"])])
    file = file_of_rows(f"{ENTRY_PREFIX}a {_NOUNS[kind]} of {subjects}.csv", kind, rows)
    (report,) = import_into(change, Upload([file], kind=kind))
    if report.rejected or report.rows < len(rows):
        problems = [replace(problem, line=None) for problem in report.problems]
        raise Refused(f"The {_NOUNS[kind]} is not saved: correct these values.", problems)
    stored = events.of_records(change.tx, change.site.id, kind, [record_key(each["record_id"]) for each in rows])
    if any(
        each.at[:10] > (today() + timedelta(days=1)).isoformat() for each in stored
    ):  # the plant's clock may be ahead
        raise Refused(f"The {_NOUNS[kind]} lies in the future. Enter it once it has happened.")
    ended = {each["tag"] for each in rows if is_an_end and each["ended_at"]}
    if any(each.subject in ended and not each.ended_at for each in stored):
        raise Refused("This bypass came from a journal, and only a later journal ends it.")
    return report, stored


def _names_in(cell: str) -> list[str]:
    return [name.strip() for name in cell.split(";") if name.strip()]


def _registered(change: Change, column: str, cell: str) -> list[str]:
    """A file keeps a name that it cannot match, but someone who types one can be asked."""
    tx, site_id, names = change.tx, change.site.id, []
    for name in _names_in(cell):
        tag = registers.tag_named(tx, site_id, name) if column != "sif" else None
        if not (
            found := registers.registered_name(tx, site_id, "sifs", name) if column == "sif" else tag and tag["tag"]
        ):
            raise not_registered("SIF" if column == "sif" else "tag", [name])
        names.append(found)
    return names


def _completed(change: Change, kind: EventKind, row: Row) -> Row:
    subject = "sif" if kind == "demands" else "tag"
    if not _names_in(row.get(subject, "")):
        raise Refused(f"Name the {'SIF' if subject == 'sif' else 'tag'} of the {_NOUNS[kind]}.")
    row = {_DATES[kind]: local_now()} | row
    row |= {name: "; ".join(_registered(change, name, row[name])) for name in (subject, "tags") if name in row}
    if "record_id" in row:
        _check_it_keeps_its_subjects(change, kind, row["record_id"], _names_in(row[subject]))
    occasion = [key(row.get(name, "")) for name in (subject, _DATES[kind], "kind", "unit")]
    return {"record_id": f"entry-{hashlib.sha256(repr(occasion).encode()).hexdigest()[:8]}"} | row


def _check_it_keeps_its_subjects(change: Change, kind: EventKind, record_id: str, named: list[str]) -> None:
    """The same id corrects a record, so a second tag under one permit would take the place of the first."""
    stored = events.of_records(change.tx, change.site.id, kind, [record_key(record_id)])
    if others := sorted({each.subject for each in stored if each.matched}.difference(named)):
        raise Refused(
            f"Record {record_id} is also about {listed(others)}. Name those too, or give another record id. If they "
            "are wrong, withdraw that entry first."
        )


def _ending(change: Change, row: Row) -> list[Row]:
    """The open bypasses of these tags, or of this record. Its other tags are stated again, so that they stay."""
    tx, site_id, tags = change.tx, change.site.id, _registered(change, "tag", row.get("tag", ""))
    named = events.of_records(tx, site_id, "bypasses", [record_key(row["record_id"])]) if "record_id" in row else None
    candidates = events.of_subjects(tx, site_id, "bypasses", tags) if named is None else named
    ending = [each for each in candidates if each.matched and not each.ended_at and (not tags or each.subject in tags)]
    if not ending:
        raise Refused("No such bypass is open. To enter one that is over, give its start too.")
    is_now = row["ended_at"][:16] == local_now()[:16]

    def end_of(bypass: MatchedEvent) -> str | None:
        if bypass not in ending:
            return bypass.ended_at
        return max(row["ended_at"], bypass.at) if is_now else row["ended_at"]

    return [
        {
            "record_id": each.record_id,
            "tag": each.subject,
            "started_at": each.at,
            "ended_at": end_of(each) or "",
            "reason": each.reason or row.get("reason", ""),
        }
        for each in events.of_records(tx, site_id, "bypasses", sorted({each.record_key for each in ending}))
    ]
