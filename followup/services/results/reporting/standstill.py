"""A run's report follows the decisions on it until another run supersedes it. From then on it stands still."""

from collections.abc import Sequence
from typing import Any, cast

from followup.plant.results.flags import STATE_AFTER, Flag
from followup.store.engine.database import Transaction
from followup.store.engine.sql import EVERYTHING
from followup.store.operations import audit
from followup.store.operations.audit import AuditEntry
from followup.store.operations.sites import StoredSite
from followup.store.results import runs
from followup.store.results.decisions import Decision, list_decisions
from followup.store.results.runs import StoredRun

_ON_ACTIONS = ("assign", "action_done")


class Standstill:
    """The site as it was when a run was superseded, or as it is now if the run is the current one."""

    def __init__(self, tx: Transaction, site: StoredSite, run: StoredRun) -> None:
        self.tx, self.site, self.run = tx, site, run
        successor = runs.superseded_by(tx, run)
        last = max(run, successor or run, key=lambda each: each.id)
        self.is_superseded = successor is not None
        self.last_run = last.id if successor else None
        self.revision = self._revision_of(last) if successor else audit.revision(tx, site.name)
        self.data_changed = (last if successor else site).data_version != run.data_version

    def _revision_of(self, run: StoredRun) -> int:
        return audit.revision_at(self.tx, self.site.id, run.created_at) if run.revision is None else run.revision

    def _entries(self, *actions: str) -> list[AuditEntry]:
        return [act.entry for act in audit.acts(self.tx, self.site.id, actions)]

    def description(self) -> str:
        later = (entry for entry in self._entries("change_site") if entry["id"] > self.revision)
        earlier_values = (cast("dict[str, str]", entry["before"] or {}) for entry in later)
        return next((was["description"] for was in earlier_values if "description" in was), self.site.description)

    def decisions(self) -> list[Decision]:
        """Oldest first. Each has one entry in the audit trail."""
        made_since = sum(entry["id"] > self.revision for entry in self._entries(*STATE_AFTER))
        newest_first = list_decisions(self.tx, self.site.id, EVERYTHING).items[made_since:]
        return [decision for decision in reversed(newest_first) if decision.as_of <= self.run.as_of]

    def handled(self, as_stored: Sequence[Flag]) -> list[Flag]:
        """The flags as the run left them, with what was decided and assigned until it was superseded."""
        by_subject, start = {f"flag {flag.id}": flag for flag in as_stored}, self._revision_of(self.run)
        for entry in self._entries(*STATE_AFTER, *_ON_ACTIONS):
            if start < entry["id"] <= self.revision and (flag := by_subject.get(entry["subject"])):
                after = cast("dict[str, Any]", entry["after"])
                if entry["action"] in _ON_ACTIONS:
                    flag.owner, flag.action_due = after["owner"], after["due"]
                else:
                    flag.state, flag.acknowledged_until = after["state"], after.get("until")
        return list(as_stored)
