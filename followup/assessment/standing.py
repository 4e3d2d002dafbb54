"""Where a plant stands on the as-of date: what every rule and flag starts from."""

from collections.abc import Sequence

from followup.assessment.estimates import beta_of, estimate_groups
from followup.assessment.evidence import gather_evidence
from followup.assessment.sif_models import Basis, Months, Rate, status_of
from followup.plant.registers import SifDesign
from followup.plant.results import SifStatus
from followup.plant.snapshot import Snapshot


class Standing:
    def __init__(self, snapshot: Snapshot) -> None:
        self.snapshot, self.policy = snapshot, snapshot.policy
        self.evidence = gather_evidence(snapshot)
        each = estimate_groups(list(self.evidence.values()), self.policy.rates).each()
        self.estimates = dict(zip(self.evidence, each, strict=True))
        self.betas = {name: beta_of(evidence, self.policy.rates) for name, evidence in self.evidence.items()}
        plant, estimates = (snapshot.groups, snapshot.tags, self.policy), self.estimates.items()
        self.operational = Basis(*plant, {name: Rate(e.operational, self.betas[name]) for name, e in estimates})
        self.cautious = Basis(*plant, {name: Rate(e.operational_70, self.betas[name]) for name, e in estimates})
        names = [sif.sif for sif in snapshot.sifs]
        self.results = dict(zip(names, self.operational.results(snapshot.sifs), strict=True))
        self.results_70 = dict(zip(names, self.cautious.results(snapshot.sifs), strict=True))
        self.design_values = dict(zip(names, Basis(*plant).values(snapshot.sifs), strict=True))

    def value(self, sif: SifDesign) -> float:
        return self.results[sif.sif].value

    def status(self, sif: SifDesign) -> SifStatus:
        return status_of(sif.target, self.value(sif), self.results_70[sif.sif].value)

    def touched(self, tags: Sequence[str] | Months) -> list[SifDesign]:
        sifs_of = self.snapshot.sifs_of
        return list({sif.sif: sif for tag in tags for sif in sifs_of.get(tag, ())}.values())

    def outcomes(self, sifs: Sequence[SifDesign], months: Months) -> dict[str, tuple[float, SifStatus]]:
        """Each SIF's operational value and status with other intervals."""
        found = {sif.sif: (self.value(sif), self.status(sif)) for sif in sifs}
        changed = [sif for sif in sifs if any(tag in months for tag in sif.structure.tags)]
        values = zip(
            changed, self.operational.values(changed, months), self.cautious.values(changed, months), strict=True
        )
        return found | {sif.sif: (value, status_of(sif.target, value, high)) for sif, value, high in values}

    def du_failures(self, sif: SifDesign) -> int:
        return sum(len(self.evidence[group].du) for group in {self.snapshot.tags[t].group for t in sif.structure.tags})
