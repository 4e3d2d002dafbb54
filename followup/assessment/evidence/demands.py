"""How often each SIF was really called on, and which demands it failed."""

from collections import defaultdict
from typing import Literal

from followup.plant.coverage.periods import day_of
from followup.plant.registers.design import SifDesign
from followup.plant.snapshot import FailedDemand, Snapshot
from followup.reliability.rates import poisson_p_value

DemandKind = Literal["real", "spurious"]


class Demands:
    """The demands on the days that demand records cover."""

    def __init__(self, snapshot: Snapshot) -> None:
        self.snapshot, self.policy = snapshot, snapshot.policy
        covered = snapshot.periods("demands")
        self.covered_years = covered.days / 365
        self._record_ids: dict[tuple[str, str | None], list[str]] = defaultdict(list)
        for demand in snapshot.demands:
            if day_of(demand.at) in covered:
                self._record_ids[demand.subject, demand.variant].append(demand.record_id)
        self.failed = _failed_by_sif(snapshot)

    def record_ids(self, sif: SifDesign, kind: DemandKind) -> list[str]:
        return self._record_ids.get((sif.sif, kind), [])

    def count(self, sif: SifDesign, kind: DemandKind) -> int:
        return len(self.record_ids(sif, kind))

    def per_year(self, sif: SifDesign, kind: DemandKind) -> float | None:
        return self.count(sif, kind) / self.covered_years if self.covered_years else None

    def low_demand_limit(self, sif: SifDesign) -> float | None:
        """The demands a year above which it is no longer in low demand mode."""
        return self.policy.watch.low_demand_per_year if sif.demand_mode == "low" else None

    def exceeded_limits(self, sif: SifDesign) -> list[float]:
        """Which of the design's rate and the low demand limit its real demands exceed by more than chance."""
        if not (count := self.count(sif, "real")):
            return []
        level = self.policy.rates.significance * self.snapshot.leniency("demand_rate_above_design", "sif", sif.sif)
        return [
            limit
            for limit in (sif.design_demands_per_year, self.low_demand_limit(sif))
            if limit and poisson_p_value(count, limit * self.covered_years) < level
        ]


def _failed_by_sif(snapshot: Snapshot) -> dict[str, list[FailedDemand]]:
    """Rejecting the flag settles a demand only where no failure is left to decide on."""
    rejected = {name for memory in snapshot.rejected_memories() for name in memory.get("failed_demands", ())}
    by_sif: dict[str, list[FailedDemand]] = {}
    for demand in snapshot.failed_demands:
        if day_of(demand.at) <= snapshot.as_of and (demand.undecided_ids or demand.name not in rejected):
            by_sif.setdefault(demand.sif, []).append(demand)
    return by_sif
