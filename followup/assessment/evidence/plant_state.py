"""The state of a plant on the as-of date. Every rule and every check starts from it."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

from followup.assessment.evidence.demands import Demands
from followup.assessment.evidence.estimates import estimate_groups, operational_beta
from followup.assessment.evidence.group_evidence import gather_evidence
from followup.assessment.evidence.proof_tests import ProofTests
from followup.assessment.evidence.sif_models import GroupRate, MonthsByTag, SifModels, status_of
from followup.assessment.evidence.unmatched import Unmatched
from followup.plant.registers import SifDesign
from followup.plant.results import SifStatus
from followup.plant.snapshot import Snapshot


class SifOutcome(NamedTuple):
    value: float  # the operational PFD or PFH
    status: SifStatus


class PlantState:
    """Each group's evidence and rates, by the group's name, and each SIF's values, by the SIF's name."""

    def __init__(self, snapshot: Snapshot) -> None:
        self.snapshot, self.policy = snapshot, snapshot.policy
        self.evidence = gather_evidence(snapshot)
        self.tests = ProofTests(snapshot, self.evidence)
        self.demands = Demands(snapshot)
        self.unmatched = Unmatched(snapshot)

        estimates = estimate_groups(list(self.evidence.values()), self.policy.rates).by_group()
        self.estimates = dict(zip(self.evidence, estimates, strict=True))
        self.betas = {name: operational_beta(evidence, self.policy.rates) for name, evidence in self.evidence.items()}

        self.operational = self._models({name: rates.operational for name, rates in self.estimates.items()})
        self.operational_70 = self._models({name: rates.operational_70 for name, rates in self.estimates.items()})
        as_designed = SifModels(snapshot.groups, snapshot.tags, self.policy)
        names = [sif.sif for sif in snapshot.sifs]
        self.results = dict(zip(names, self.operational.results(snapshot.sifs), strict=True))
        self.results_70 = dict(zip(names, self.operational_70.results(snapshot.sifs), strict=True))
        self.design_values = dict(zip(names, as_designed.values(snapshot.sifs), strict=True))

    def _models(self, lambda_du: dict[str, float]) -> SifModels:
        rates = {name: GroupRate(rate, self.betas[name]) for name, rate in lambda_du.items()}
        return SifModels(self.snapshot.groups, self.snapshot.tags, self.policy, rates)

    def value(self, sif: SifDesign) -> float:
        """The operational PFD or PFH."""
        return self.results[sif.sif].value

    def status(self, sif: SifDesign) -> SifStatus:
        return status_of(sif.target, self.value(sif), self.results_70[sif.sif].value)

    def sifs_with(self, tags: Iterable[str]) -> list[SifDesign]:
        """The SIFs that have any of these tags."""
        sifs_of = self.snapshot.sifs_of
        return list({sif.sif: sif for tag in tags for sif in sifs_of.get(tag, ())}.values())

    def outcomes(self, sifs: Sequence[SifDesign], months: MonthsByTag) -> dict[str, SifOutcome]:
        """How each SIF would do if some tags had other test intervals."""
        outcomes = {sif.sif: SifOutcome(self.value(sif), self.status(sif)) for sif in sifs}
        changed = [sif for sif in sifs if any(tag in months for tag in sif.structure.tags)]
        values, values_70 = self.operational.values(changed, months), self.operational_70.values(changed, months)
        for sif, value, value_70 in zip(changed, values, values_70, strict=True):
            outcomes[sif.sif] = SifOutcome(value, status_of(sif.target, value, value_70))
        return outcomes

    def du_failures(self, sif: SifDesign) -> int:
        """How many DU failures the groups of a SIF's tags have had."""
        return sum(len(self.evidence[group].du) for group in {self.snapshot.tags[t].group for t in sif.structure.tags})

    def stale_groups(self) -> list[str]:
        """The groups in service whose failure records end too long ago."""
        oldest = self.snapshot.as_of - self.policy.evidence.stale_after_days
        return [
            name for name, evidence in self.evidence.items() if evidence.in_service and evidence.covered.last < oldest
        ]
