"""Stores the register files of an upload: all of them, or none."""

import re
from collections.abc import Iterator
from typing import cast

from followup.errors import Problem, Refused
from followup.intake.reading import Parsed
from followup.plant.columns import NAME_COLUMN
from followup.plant.matching.tag_patterns import is_pattern
from followup.plant.registers.documents import (
    GroupDocument,
    MemberDocument,
    RegisterDocument,
    SifDocument,
    SubsystemDocument,
    TagDocument,
)
from followup.plant.registers.interval_history import accepted_months
from followup.plant.registers.removed_parts import removed_parts
from followup.plant.registers.sif_lists import remarks_on
from followup.plant.registers.sif_remarks import remarks_on_structures
from followup.plant.registers.updates import Entry, Registers
from followup.plant.wording import counted, label, listed
from followup.services.context import Change, today
from followup.services.imports.report import ChangedValue, ImportReport
from followup.store.design import registers
from followup.store.design.registers import RegisterChange
from followup.store.operations.audit import Act
from followup.store.review import reviews

_COLUMNS_THAT_CLASSES_DEPEND_ON = ("group", "equipment_class", "dangerous_modes", "safe_modes", "aliases", "earlier")


def load_registers(change: Change) -> Registers:
    tx, site_id = change.tx, change.site.id
    return Registers(
        groups=registers.groups(tx, site_id),
        tags=registers.tags(tx, site_id),
        sifs=registers.sifs(tx, site_id),
        policy=change.service.policy,
        confirmed_tags={
            text: tag
            for (column, text), tag in reviews.spellings(tx, site_id).items()
            if column == "tag" and tag and not is_pattern(text)
        },
    )


def store_register(
    change: Change, design: Registers, parsed: Parsed, report: ImportReport, *, whole_histories: bool
) -> bool:
    """Store one register and fill in its report. Returns whether the records must be classed again."""
    entries, faults = design.update(parsed.kind, parsed.rows, today().isoformat(), whole_histories=whole_histories)
    if problems := sorted(_each_missing_column_once(parsed, faults), key=lambda problem: problem.line or 0):
        raise Refused(
            f"{parsed.place} is refused whole, for {counted(len(problems), 'problem')}. Nothing was stored.", problems
        )
    changed = [entry for entry in entries if entry.before != entry.after]
    changed_keys = {entry.key for entry in changed}
    change.trail.rests_on(lambda act: not changed_keys.isdisjoint(_keys_changed_by(change, act)))
    for entry in entries:
        report.duplicates += len(entry.lines) - entry.rows
        report.added += entry.rows * (entry.before is None)
        report.unchanged += entry.rows * (entry.before == entry.after)
    if parsed.table.layout.is_sif_list:
        report.duplicates = len(parsed.rows) - len(entries)
        report.notes += remarks_on(parsed.rows)
    elif parsed.kind == "sifs":
        report.notes += remarks_on_structures([cast(SifDocument, entry.after) for entry in changed], design)
    report.notes += [*_on_remarks_beside_a_sil(parsed), *_on_values_still_assumed(parsed, changed)]
    report.updated = report.rows - report.filtered - report.duplicates - report.added - report.unchanged
    if parsed.kind == "sifs":
        report.notes[:0] = _on_removed_parts(report.id or 0, changed)
    report.changes = [value for entry in changed for value in _changed_values(parsed.kind, entry)]
    registers.save_documents(change.tx, change.site.id, parsed.kind, {entry.key: entry.after for entry in changed})
    registers.add_changes(
        change.tx, report.id or 0, (RegisterChange(entry.key, entry.before, entry.after) for entry in changed)
    )
    change.data_changed |= bool(changed)
    return any(
        not e.before
        or "earlier" in e.after
        or any(e.before.get(name) != e.after.get(name) for name in _COLUMNS_THAT_CLASSES_DEPEND_ON)
        for e in changed
    )


def _on_remarks_beside_a_sil(parsed: Parsed) -> list[str]:
    cells = {
        cell for position in parsed.table.layout.positions("required_sil") for cell in parsed.table.cells(position)
    }
    remarked = sorted(f"'{cell}'" for cell in cells if re.search(r"\d.*[^\d\s.,]", cell))
    return [f"Only the number of a SIL is read, and not the remark in {listed(remarked)}."] if remarked else []


def _on_values_still_assumed(parsed: Parsed, changed: list[Entry]) -> list[str]:
    """A group is no longer marked as assumed once it has a rate."""
    lacking = [label(name) for name in ("beta", "test_interval_months") if name not in parsed.table.layout.sources]
    settled = [entry for entry in changed if entry.before and "assumed" in entry.before.keys() - entry.after.keys()]
    names = [cast(GroupDocument, entry.after)["group"] for entry in settled]
    return [f"No {listed(lacking)} is given, so {listed(names)} keep what was assumed."] if names and lacking else []


def _keys_changed_by(change: Change, act: Act) -> list[str]:
    noun, _, number = act.entry["subject"].partition(" ")
    return [each.key for each in registers.changes_of(change.tx, int(number))] if noun == "import" else []


def _on_removed_parts(import_id: int, changed: list[Entry]) -> list[str]:
    lost = []
    for entry in (entry for entry in changed if entry.before):
        parts = removed_parts(import_id, cast(SifDocument, entry.before), cast(SifDocument, entry.after))
        lost += [f"the {part.subsystem} of {part.sif}" for part in parts]
    cure = "A file states each of its SIFs whole, so give all their rows unless that is meant."
    return [f"This removes {listed(lost, 8)}. {cure}"] if lost else []


def _each_missing_column_once(parsed: Parsed, faults: list[Problem]) -> list[Problem]:
    """A file may lack a required column where it only updates, so that the lack first shows in each new row."""
    table, problems = parsed.table, list(parsed.problems)
    absent = [name for name in table.layout.required if name not in table.layout.sources]
    for name in absent:
        is_explained = any(problem.line == table.heading_line and name in problem.message for problem in problems)
        if (rows := sum(fault.column == name for fault in faults)) and not is_explained:
            message = f"the column is missing, and is required for {counted(rows, 'new entry', 'new entries')}: add it"
            problems.append(Problem(table.heading_line, name, None, message))
    return problems + [fault for fault in faults if fault.column not in absent]


def check_whole(design: Registers, refusal: type[Refused], consequence: str) -> None:
    """Refuse registers that do not fit together."""
    if faults := design.faults():
        more = f" (and {len(faults) - 5} more)" if len(faults) > 5 else ""
        raise refusal(f"{consequence}: {'; '.join(faults[:5])}{more}.")


def _changed_values(kind: str, entry: Entry) -> Iterator[ChangedValue]:
    if entry.before is None:
        return
    before, after = _flat(entry.before), _flat(entry.after)
    for column in dict.fromkeys([*before, *after]):
        if before.get(column) != after.get(column):
            yield ChangedValue(
                subject=str(after[NAME_COLUMN[kind]]),
                column=column,
                before=before.get(column),
                after=after.get(column),
            )


def _flat(document: RegisterDocument) -> dict[str, object]:
    """A document as one value a name, with each subsystem in words."""
    flat = {
        name: "; ".join(cast("list[str]", value)) if name == "aliases" else value
        for name, value in document.items()
        if name not in ("subsystems", "interval_changes", "earlier")
    }
    if months := accepted_months(cast(TagDocument, document).get("interval_changes", ())):
        flat["current_test_interval_months"] = months
    for number, device in enumerate(cast(TagDocument, document).get("earlier", ()), 1):
        flat |= {f"{name} of device {number}": value for name, value in _flat(device).items() if name != "tag"}
    for subsystem in cast("list[SubsystemDocument]", document.get("subsystems", [])):
        channels = (" + ".join(map(_member, channel)) for channel in subsystem["channels"])
        flat[f"subsystem {subsystem['name']}"] = f"{subsystem['voting']} of {' | '.join(channels)}"
        flat[f"p_tif of {subsystem['name']}"] = subsystem.get("p_tif")
    return flat


def _member(member: MemberDocument) -> str:
    return f"{member.get('tag') or member['subsystem']}" + (f" (β {member['beta']:g})" if "beta" in member else "")
