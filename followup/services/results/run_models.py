"""Rebuilds a run's SIF calculations from what it stored, to look into them or to vary them."""

from typing import Literal

from followup.assessment.evidence.sif_models import GroupRate, SifModels
from followup.plant.registers.design import SifDesign, Tag
from followup.services.context import Service
from followup.services.results.runs import policy_of, stored_groups, stored_sif, stored_sifs
from followup.store.engine.database import Transaction
from followup.store.results.runs import StoredRun

RateBasis = Literal["operational", "operational_70", "upper_70", "design"]


class RunModels:
    """One SIF of a run, or all of them, with their tags and groups."""

    def __init__(self, service: Service, tx: Transaction, run: StoredRun, sif: str | None) -> None:
        self.policy = policy_of(service, run)
        self.results = [stored_sif(tx, run, sif)] if sif else stored_sifs(tx, run)
        self.designs = [SifDesign(**result.design) for result in self.results]
        self.tags = {tag.tag: Tag(**tag._asdict()) for result in self.results for tag in result.tags}
        names = sorted({tag.group for tag in self.tags.values()}) if sif else None
        self.groups = {group.group: group for group in stored_groups(tx, run, names)}

    def rates(self, basis: RateBasis) -> dict[str, GroupRate]:
        """A group without data has no upper bound, and gets its operational rate at 70% instead."""
        return {
            name: GroupRate(
                lambda_du=getattr(group, f"lambda_{basis}") or group.lambda_operational_70,
                beta=group.beta_design if basis == "design" else group.beta_operational,
            )
            for name, group in self.groups.items()
        }

    def with_rates(self, rates: dict[str, GroupRate]) -> SifModels:
        return SifModels({name: group.design for name, group in self.groups.items()}, self.tags, self.policy, rates)
