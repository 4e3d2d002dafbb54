"""How often each SIF was really called on."""

from collections import defaultdict
from collections.abc import Iterator

from followup.plant.flags import Finding
from followup.plant.periods import day_of
from followup.plant.registers import SifDesign
from followup.plant.snapshot import Snapshot
from followup.plant.wording import counted, plain
from followup.reliability.rates import poisson_p_value


class Demands:
    def __init__(self, snapshot: Snapshot) -> None:
        self.snapshot = snapshot
        periods = snapshot.periods("demands", None)
        self.years = periods.days / 365
        self._records: dict[tuple[str, str | None], list[str]] = defaultdict(list)
        for demand in snapshot.demands:
            if day_of(demand.at) in periods:
                self._records[demand.subject, demand.variant].append(demand.record_id)

    def count(self, sif: SifDesign, kind: str) -> int:
        return len(self._records.get((sif.sif, kind), ()))

    def per_year(self, sif: SifDesign, kind: str) -> float | None:
        return self.count(sif, kind) / self.years if self.years else None

    def findings(self) -> Iterator[Finding]:
        policy = self.snapshot.policy
        for sif in self.snapshot.sifs:
            if not (count := self.count(sif, "real")):
                continue
            low_demand = policy.watch.low_demand_per_year if sif.demand_mode == "low" else None
            exceeded = [
                limit
                for limit in (sif.design_demands_per_year, low_demand)
                if limit and poisson_p_value(count, limit * self.years) < policy.rates.significance
            ]
            if exceeded:
                rate = count / self.years
                cure = "judge it as a high-demand function" if low_demand in exceeded else "revisit its risk assessment"
                message = (
                    f"{sif.sif} had {counted(count, 'real demand')}, or {plain(rate)} a year, where its design allows "
                    f"{plain(exceeded[0])}. Find what causes them, or {cure}."
                )
                records = sorted(self._records[sif.sif, "real"])
                facts = {"demands_per_year": rate, "design_demands_per_year": exceeded[0], "demand_records": records}
                yield Finding("demand_rate_above_design", "sif", sif.sif, "high", message, facts, count=count)
