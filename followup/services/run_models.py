"""Rebuilds a run's SIF calculations from what it stored, to look into them or to vary them."""

from collections.abc import Sequence
from typing import Literal

import orjson

from followup.assessment.sif_models import Basis, Rate
from followup.plant.periods import FIRST_DAY, LAST_DAY
from followup.plant.registers import Document, Group, SifDesign, Tag
from followup.services.context import Service
from followup.services.results import policy_of, result_of
from followup.store import runs
from followup.store.database import Transaction
from followup.store.runs import Run

BasisName = Literal["operational", "operational_70", "upper_70", "design"]


class RunModels:
    """The SIF named, or else all."""

    def __init__(self, service: Service, tx: Transaction, run: Run, sif: str | None) -> None:
        self.policy = policy_of(service, run)
        stored = [result_of(tx, run, "sifs", sif)] if sif else _loaded(runs.details(tx, run.sifs_set))
        self.results = [summary for summary, _ in stored]
        self.designs = [SifDesign(**detail["design"]) for _, detail in stored]
        self.tags = {
            name: Tag(name, group, FIRST_DAY, LAST_DAY, design, current, offset, "", "", "", None)
            for _, detail in stored
            for name, group, design, current, offset in detail["tags"]
        }
        names = sorted({tag.group for tag in self.tags.values()}) if sif else None
        self.groups = {s["group"]: s | basis for s, basis in _loaded(runs.details(tx, run.groups_set, names))}
        self.group_designs = {name: Group(**group["design"]) for name, group in self.groups.items()}

    def rates(self, basis: BasisName) -> dict[str, Rate]:
        """A group without data has no upper bound, and stands in with its cautious operational rate."""
        beta = "beta_design" if basis == "design" else "beta_operational"
        return {
            name: Rate(g[f"lambda_{basis}"] or g["lambda_operational_70"], g[beta]) for name, g in self.groups.items()
        }

    def basis(self, rates: dict[str, Rate] | None) -> Basis:
        return Basis(self.group_designs, self.tags, self.policy, rates)


def _loaded(pairs: Sequence[tuple[str, str]]) -> list[tuple[Document, Document]]:
    return [(orjson.loads(summary), orjson.loads(detail)) for summary, detail in pairs]
