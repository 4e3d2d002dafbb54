"""One verdict on a SIF: it meets its target only where no figure of the service says otherwise."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

from followup.assessment.evidence.bypasses import BypassBurden
from followup.assessment.evidence.sif_models import MonthsByTag, SifModels
from followup.plant.registers.design import SifDesign
from followup.plant.results.sifs import SifStatus, StatusReason
from followup.reliability import evaluate_many
from followup.reliability.units import meets_target


class Verdict(NamedTuple):
    """All that is known of a SIF, under one set of test intervals. The values are of the PFD or the PFH."""

    target: float
    value: float
    value_70: float
    as_tested: float | None = None
    added_by_repairs: float = 0.0
    bypasses: BypassBurden | None = None
    added_by_bypasses: float = 0.0
    is_impaired: bool = False
    failed_a_demand: bool = False
    is_demanded_too_often: bool = False
    lost_a_part: bool = False
    at_other_sites_rates: float | None = None
    has_assumed_rates: bool = False

    @property
    def reasons(self) -> list[StatusReason]:
        holds: dict[StatusReason, bool] = {
            "at_70": self._misses(self.value_70),
            "as_tested": self.as_tested is not None and self._misses(self.as_tested),
            "repair_time": self._is_too_much(self.added_by_repairs),
            "bypasses": self._is_too_much(self.added_by_bypasses),
            "impaired": self.is_impaired,
            "failed_demand": self.failed_a_demand,
            "demand_rate": self.is_demanded_too_often,
            "other_sites": self.at_other_sites_rates is not None and self._misses(self.at_other_sites_rates),
            "part_removed": self.lost_a_part,
            "assumed_rates": self.has_assumed_rates,
        }
        return [reason for reason, is_so in holds.items() if is_so]

    @property
    def status(self) -> SifStatus:
        if self._misses(self.value):
            return "misses"
        return "at_risk" if self.reasons else "meets"

    def _misses(self, value: float) -> bool:
        return not meets_target(value, self.target)

    def _is_too_much(self, added: float) -> bool:
        """Where the SIF misses its target anyway, only what would miss it alone is."""
        return self._misses(added if self._misses(self.value) else self.value + added)


def added_by_slow_repairs(
    models: SifModels, hours_by_group: Mapping[str, float], sifs: Sequence[SifDesign], months: MonthsByTag
) -> dict[str, float]:
    """By SIF, what the observed repair times add. It is reckoned exactly, since some closed forms leave repairs out."""
    if not hours_by_group:
        return {}
    slow_groups = {name: replace(models.groups[name], mttr_hours=hours) for name, hours in hours_by_group.items()}
    slow = SifModels({**models.groups, **slow_groups}, models.tags, models.policy, models.rates)
    affected = [sif for sif in sifs if any(models.tags[tag].group in slow_groups for tag in sif.structure.tags)]
    pairs = (each.model(sif, months) for sif in affected for each in (slow, models))
    exact = (model.with_options(method="exact") for model in pairs)
    values = (result.value for result in evaluate_many(exact))
    return {sif.sif: max(next(values) - next(values), 0.0) for sif in affected}


def values_at_rates(
    models: SifModels, rates_by_tag: Mapping[str, float], sifs: Sequence[SifDesign], months: MonthsByTag
) -> dict[str, float]:
    """By SIF, for those with any of these tags: the value where each has at least this DU rate."""
    affected = [sif for sif in sifs if not rates_by_tag.keys().isdisjoint(sif.structure.tags)] if rates_by_tag else []
    varied = []
    for sif in affected:
        model = models.model(sif, months)
        devices = [
            device._replace(lambda_du=max(device.lambda_du, rates_by_tag.get(tag, 0.0)))
            for tag, device in zip(sif.structure.tags, model.devices, strict=True)
        ]
        varied.append(model._replace(devices=tuple(devices)))
    return {sif.sif: result.value for sif, result in zip(affected, evaluate_many(varied), strict=True)}
