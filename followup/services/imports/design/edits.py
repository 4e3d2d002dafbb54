"""Adds or changes one group, tag or SIF. It is stored as an import, so it has the same checks and can be withdrawn."""

import hashlib
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Literal

from pydantic import BaseModel

from followup.assessment.evidence.verdicts import Verdict
from followup.errors import Conflict, Problem, Refused
from followup.plant.columns import COLUMNS, NAME_COLUMN, RegisterKind
from followup.plant.files import File, file_of_an_edit
from followup.plant.names import key
from followup.plant.registers.as_rows import Cell
from followup.plant.registers.documents import RegisterDocument
from followup.plant.results.sifs import SifStatus
from followup.plant.wording import counted
from followup.services.change_control import Grounds
from followup.services.classing.policy_changes import follow_policy
from followup.services.context import Caller, Change, Service, in_bulk
from followup.services.imports.design.longer_intervals import NeedsApproval
from followup.services.imports.design.register_files import file_of_rows, register_csv
from followup.services.imports.report import ChangedValue
from followup.services.imports.upload import Upload, hold_for_approval, import_into
from followup.services.snapshots import verdicts_of
from followup.store.design import registers
from followup.store.engine.sql import Window, dumps
from followup.store.operations import audit


class Effect(BaseModel):
    """A SIF's operational PFD or PFH as of today. `before` is null for a new one, and `after` for a retired one."""

    sif: str
    target: float
    before: float | None
    after: float | None
    status_before: SifStatus | None
    status_after: SifStatus | None


class EditOutcome(BaseModel):
    """`import_id` is null in a dry run, and only a dry run works out the `effects`."""

    import_id: int | None
    is_new: bool
    changes: list[ChangedValue]
    effects: list[Effect]
    notes: list[str]
    change: int | None = None  # the change record that awaits a second engineer


def revision_of(document: RegisterDocument | None) -> str:
    """It is empty for an entry that does not exist."""
    return hashlib.sha256(dumps(sorted(document.items())).encode()).hexdigest()[:16] if document else ""


@in_bulk()
def edit_entry(
    service: Service,
    site: str,
    caller: Caller,
    kind: RegisterKind,
    name: str,
    rows: Sequence[Mapping[str, Cell]],
    *,
    revision: str,
    reason: str,
    dry_run: bool,
    reference: str | None = None,
) -> EditOutcome:
    """`rows` are those of a register file for this one name. `revision` is the one that the editor read."""
    name_column, known = NAME_COLUMN[kind], [column.name for column in COLUMNS[kind]]
    if unknown := [column for row in rows for column in row if column not in known]:
        raise Refused(f"The {kind} register has no column '{unknown[0]}'. Use one of {', '.join(known)}.")
    if not rows or not name.strip() or any(key(str(row.get(name_column) or name)) != key(name) for row in rows):
        raise Refused(f"Give the {name_column}'s name, and at least one row. A name cannot be changed.")
    columns = [column for column in known if column == name_column or any(column in row for row in rows)]
    file = File(file_of_an_edit(name), register_csv(kind, columns, [{**row, name_column: name} for row in rows]))
    upload = Upload([file], kind=kind, dry_run=dry_run, **Grounds.of(reason, reference)._asdict())
    outcome = _edit_or_hold(service, site, caller, upload, [name] * len(rows), revision)
    return outcome.model_copy(update={"is_new": not revision})


@in_bulk()
def edit_entries(
    service: Service,
    site: str,
    caller: Caller,
    kind: Literal["groups", "equipment"],
    rows: Sequence[Mapping[str, Cell]],
    *,
    reason: str,
    dry_run: bool,
    reference: str | None = None,
) -> EditOutcome:
    """Set some columns of many groups or tags at once. Each row has the same columns."""
    if not rows:
        raise Refused("Nothing would change. Fill in at least one row.")
    file = file_of_rows(file_of_an_edit(counted(len(rows), NAME_COLUMN[kind])), kind, rows)
    upload = Upload([file], kind=kind, dry_run=dry_run, keeps_devices=True, **Grounds.of(reason, reference)._asdict())
    return _edit_or_hold(service, site, caller, upload, [str(row[NAME_COLUMN[kind]]) for row in rows], None)


def _edit_or_hold(
    service: Service, site: str, caller: Caller, upload: Upload, names: Sequence[str], revision: str | None
) -> EditOutcome:
    try:
        with service.changing(site, caller, create=True, keep=not upload.dry_run) as change:
            follow_policy(change)
            if revision is not None:
                _check_revision(change, str(upload.kind), names[0], revision)
            return _edit(change, upload, names)
    except NeedsApproval as need:
        held = hold_for_approval(service, site, caller, upload, need)
        changes = held.imports[-1].changes
        return EditOutcome(
            import_id=None, is_new=False, changes=changes, effects=[], notes=held.notes, change=held.change
        )


def _edit(change: Change, upload: Upload, names: Sequence[str]) -> EditOutcome:
    """`names` has one for each row of the file."""
    before, distinct = _verdicts(change) if upload.dry_run else {}, list(dict.fromkeys(names))
    try:
        *_, report = import_into(change, upload)
    except Refused as refusal:
        if not refusal.problems or isinstance(refusal, Conflict):
            raise
        problems = [_naming_its_entry(problem, names if len(distinct) > 1 else ()) for problem in refusal.problems]
        not_saved = f"{distinct[0]} is not saved" if len(distinct) == 1 else "Nothing is saved"
        raise Refused(f"{not_saved}: correct these values.", list(dict.fromkeys(problems))) from None
    if report.rows < len(names):
        raise Refused(f"'{names[-1]}' would be read as a total or a heading. Choose another name.")
    return EditOutcome(
        import_id=None if upload.dry_run else report.id,
        is_new=False,
        changes=report.changes,
        effects=_effects(before, _verdicts(change)) if upload.dry_run else [],
        notes=report.notes,
    )


def _naming_its_entry(problem: Problem, names: Sequence[str]) -> Problem:
    """The lines are those of a file that the user has never seen. Its first holds the headings."""
    name = dict(enumerate(names, 2)).get(problem.line or 0)
    return replace(problem, line=None, message=f"{name}: {problem.message}" if name else problem.message)


def _check_revision(change: Change, kind: str, name: str, revision: str) -> None:
    if revision == revision_of(registers.entry(change.tx, change.site.id, kind, name)):
        return
    if not revision:
        raise Conflict(f"{name} is in the register already. Open it to change it, or choose another name.")
    subject = f"import {registers.last_changed_in(change.tx, change.site.id, kind, name)}"
    raise change.trail.outdated_by(audit.list_entries(change.tx, change.site.id, Window(1), subject).items)


def _verdicts(change: Change) -> dict[str, Verdict]:
    return verdicts_of(change.tx, change.site, change.service.policy)


def _effects(before: Mapping[str, Verdict], after: Mapping[str, Verdict]) -> list[Effect]:
    """Of the SIFs that change, nearest their targets first."""
    effects = []
    for name in {**before, **after}:
        was, now = before.get(name), after.get(name)
        if not was or not now or (was.value, was.target, was.status) != (now.value, now.target, now.status):
            effects.append(
                Effect(
                    sif=name,
                    target=(now or before[name]).target,
                    before=was.value if was else None,
                    after=now.value if now else None,
                    status_before=was.status if was else None,
                    status_after=now.status if now else None,
                )
            )
    return sorted(effects, key=lambda effect: -(effect.after or 0) / effect.target)
