"""Only an engineer takes a record out of DU: not a later upload, be it by code, by tag or by date."""

from collections.abc import Callable, Mapping, Sequence

from followup.plant.periods import Periods, day_of
from followup.plant.policy import Policy
from followup.plant.records import Failure
from followup.plant.registers import Document

Decisions = Mapping[str, Document]  # by tag key: `failure_class` with `codes` and `reason`, `cause`, `ccf_id`


class Dangerous:
    """Follows one record's DU failures through its uploads."""

    def __init__(self, decisions: Decisions, covered: Callable[[str | None], Periods], policy: Policy) -> None:
        self.decisions, self.covered, self.policy = dict(decisions), covered, policy
        self.last: dict[str, Failure] = {}  # by tag key: the latest row that counted as DU
        self.first_dates: dict[str, str] = {}

    def follow(self, rows: Sequence[Failure], standing: Mapping[str, Failure]) -> None:
        """Take in one upload: its rows in their order, and those of them that stand."""
        new = [f for own, f in standing.items() if own not in self.last and self._class(f) == "DU"]
        for gone in [f for own, f in self.last.items() if own not in standing and self._class(f) == "DU"]:
            if successor := next((f for f in new if self._corrects(f, gone)), None):
                new.remove(successor)
                del self.last[gone.tag_key]
                facts = {
                    n: v for n, v in self.decisions.get(gone.tag_key, {}).items() if n in ("cause", "ccf_id") and v
                }
                self.decisions[successor.tag_key] = facts | self.decisions.get(successor.tag_key, {})
        for row in rows:
            if "DU" in (row.failure_class, self._class(row)) and not self._uncounts(row, self.last.get(row.tag_key)):
                self.last[row.tag_key] = row
                self.first_dates.setdefault(row.tag_key, row.detected_at)

    def held_in(self, standing: Mapping[str, Failure]) -> dict[str, Failure]:
        """`standing`, with each DU failure that it would lose put back and queued."""
        found = dict(standing)
        for own, dangerous in self.last.items():
            now, first = standing.get(own), self.first_dates[own]
            if now != dangerous:
                found[own] = _held(dangerous, now, now or next(iter(standing.values())))
            elif abs(day_of(first) - day_of(dangerous.detected_at)) > self.policy.evidence.provisional_gap_days:
                doubt = f"An earlier row dates it {first[:10]}: if these are two failures, upload one under a new id."
                found[own] = dangerous._replace(reason=f"{dangerous.reason} {doubt}", queued=1)
        return found

    def _class(self, failure: Failure) -> str | None:
        return self.decisions.get(failure.tag_key, {}).get("failure_class") or failure.failure_class

    def _corrects(self, later: Failure, earlier: Failure) -> bool:
        """The same failure on another tag of its group, whose count then does not fall."""
        near = abs(day_of(later.detected_at) - day_of(earlier.detected_at)) <= self.policy.watch.match_window_days
        return later.group == earlier.group and near and not self._uncounts(later, earlier)

    def _uncounts(self, later: Failure, earlier: Failure | None) -> bool:
        if not earlier or later.detected_at[:10] == earlier.detected_at[:10]:
            return False
        covered = self.covered(later.group)
        return day_of(earlier.detected_at) in covered and day_of(later.detected_at) not in covered


def _held(dangerous: Failure, now: Failure | None, latest: Failure) -> Failure:
    if not now:
        change = "no longer names this tag"
    elif now.failure_class in ("DU", dangerous.failure_class):
        change = f"dates it {now.detected_at[:10]}, outside the covered days"
    else:
        change = f"would make it {now.failure_class}"
    held = dangerous._replace(
        failure_class="DU",
        reason=f"It stays DU until an engineer confirms: a later row {change}.",
        queued=1,
        awaiting=0,
        codes=now.codes if now else "gone",
    )
    if {latest.status, held.status} <= {"open", "closed", None} and latest.status not in (None, held.status):
        return held._replace(status=latest.status, restored_at=latest.restored_at)
    return held
