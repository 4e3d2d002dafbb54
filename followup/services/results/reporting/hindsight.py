"""What engineers had done by the time of a run, read from the audit trail."""

from collections import defaultdict
from typing import Any, cast

import orjson
from typing_extensions import TypedDict

from followup.plant.columns import RECORD_KINDS
from followup.plant.coverage.periods import Periods
from followup.services.imports.earlier.past_imports import shown_import
from followup.services.imports.report import StoredImport
from followup.store.engine.database import Transaction
from followup.store.engine.sql import EVERYTHING, dumps
from followup.store.operations import audit
from followup.store.operations.audit import Act, AuditEntry
from followup.store.records import failures
from followup.store.records.failures import Selection
from followup.store.results.runs import StoredRun
from followup.store.uploads import imports


def _came_before(act: Act, run: StoredRun) -> bool:
    return act.entry["at"] <= run.created_at if act.data_version is None else act.data_version <= run.data_version


def imports_as_they_stood(tx: Transaction, run: StoredRun, last_import: int) -> list[StoredImport]:
    """Oldest first, without the periods, withdrawals and readings that came after the run."""
    rows = {f"import {row.id}": row for row in reversed(imports.list_imports(tx, run.site_id, EVERYTHING).items)}
    for act in reversed(audit.acts(tx, run.site_id, ["import", "state_period", "withdraw", "reread"])):
        subject, before = act.entry["subject"], cast("dict[str, Any] | None", act.entry["before"])
        if _came_before(act, run):
            continue
        if act.entry["action"] == "withdraw":
            rows[subject] = rows[subject]._replace(withdrawn_at=None)
        elif act.entry["action"] == "import" and rows[subject].id > last_import:
            del rows[subject]
        elif before and act.entry["action"] == "reread":
            row = rows[subject]
            cover = row.cover._replace(periods=Periods.from_dates(before["periods"]))
            rows[subject] = row._replace(cover=cover, report=dumps(orjson.loads(row.report) | before))
        elif before:
            cover = rows[subject].cover._replace(
                periods=Periods.from_dates(before["periods"]),
                stated=before["stated"],
                groups=tuple(before["groups"]),
                locations=tuple(before.get("locations", ())),
            )
            rows[subject] = rows[subject]._replace(cover=cover)
    return list(map(shown_import, rows.values()))


class TakenOut(TypedDict):
    """A record that was DU or in review until an engineer acted. `now` is null where it no longer names the tag."""

    id: int
    record_id: str
    tag: str
    group: str | None
    detected_at: str
    description: str | None
    was: str | None
    now: str | None
    action: str
    author: str
    at: str
    reason: str


def taken_out_by_engineers(tx: Transaction, run: StoredRun) -> list[TakenOut]:
    """By a review, a standing rule, a confirmed code or tag, a withdrawn import or a changed register."""
    acts = _EngineersActs(tx, run)
    past = failures.once_du_or_in_review(tx, run.site_id, ended_in=list(acts.by_version), ids=list(acts.older_reviews))
    latest = {row.id: row for row in past if (row.until or 0) <= run.data_version}
    at_the_run = failures.list_failures(
        tx, run.site_id, Selection(version=run.data_version, ids=list(latest)), EVERYTHING
    )
    classes = {row.id: row.failure.failure_class for row in at_the_run.items}
    taken_out = []
    for row in sorted(latest.values(), key=lambda row: (row.failure.detected_at, row.id)):
        failure, now = row.failure, classes.get(row.id)
        if now not in ("DU", failure.failure_class) and (entry := acts.behind(row.id, row.until or 0)):
            taken_out.append(
                TakenOut(
                    id=row.id,
                    record_id=failure.record_id,
                    tag=failure.tag,
                    group=failure.group,
                    detected_at=failure.detected_at[:10],
                    description=failure.description,
                    was=failure.failure_class,
                    now=now,
                    action=entry["action"],
                    author=entry["author"],
                    at=entry["at"],
                    reason=entry["reason"],
                )
            )
    return taken_out


class _EngineersActs:
    """Those up to a run. Reviews from before the audit trail knew data versions are found by their failure."""

    def __init__(self, tx: Transaction, run: StoredRun) -> None:
        self.by_version: dict[int, list[AuditEntry]] = defaultdict(list)
        self.older_reviews: dict[int, AuditEntry] = {}
        uploads = imports.list_imports(tx, run.site_id, EVERYTHING).items
        self.of_records = {f"import {row.id}" for row in uploads if row.kind in RECORD_KINDS}
        for act in audit.acts(
            tx, run.site_id, ["review", "undo", "add_rule", "withdraw_rule", "confirm", "withdraw", "import"]
        ):
            entry = act.entry
            if not _came_before(act, run):
                continue
            if act.data_version is not None:
                self.by_version[act.data_version].append(entry)
            elif entry["subject"].startswith("failure ") and _changed_the_class(entry):
                self.older_reviews[int(entry["subject"].split()[1])] = entry

    def behind(self, failure_id: int, data_version: int) -> AuditEntry | None:
        """An act that changed nothing has the version of the next one that did, so the last of a version counts."""
        entries = self.by_version.get(data_version, [])
        its_own = [entry for entry in entries if entry["subject"] == f"failure {failure_id}"]
        entry = (its_own or entries)[-1] if entries else self.older_reviews.get(failure_id)
        return None if entry and entry["action"] == "import" and entry["subject"] in self.of_records else entry


def _changed_the_class(entry: AuditEntry) -> bool:
    before, after = (cast("dict[str, object]", side or {}) for side in (entry["before"], entry["after"]))
    return before.get("failure_class") != after.get("failure_class")
