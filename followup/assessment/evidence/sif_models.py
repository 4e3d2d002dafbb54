"""Turns a SIF's design, its tags and their groups' rates into a calculation."""

from collections.abc import Iterable, Mapping
from functools import cache
from typing import NamedTuple

from followup.plant.policy import Policy
from followup.plant.registers.design import Group, SifDesign, Tag
from followup.reliability.evaluation import Result, evaluate_many
from followup.reliability.model import Device, Sif
from followup.reliability.units import HOURS_PER_MONTH

MonthsByTag = Mapping[str, float]  # test intervals by tag, in place of the current ones


class GroupRate(NamedTuple):
    lambda_du: float
    beta: float


class SifModels:
    """A plant's SIFs under one set of rates. Without `rates` they are as designed, test intervals included.

    Each SIF's model is remembered by its name, so a changed design or tag needs a new `SifModels`.
    """

    def __init__(
        self,
        groups: Mapping[str, Group],
        tags: Mapping[str, Tag],
        policy: Policy,
        rates: Mapping[str, GroupRate] | None = None,
    ) -> None:
        self.groups, self.tags, self.policy, self.rates = groups, tags, policy, rates
        self._device = cache(self._new_device)  # like tags share one object, which the calculation reads once
        self._models: dict[str, Sif] = {}

    def model(self, design: SifDesign, months: MonthsByTag | None = None) -> Sif:
        """The calculation of one SIF, perhaps with other intervals for some tags."""
        structure = design.structure
        if not (model := self._models.get(design.sif)):
            devices = tuple([self.device(design, tag) for tag in structure.tags])
            model = self._models[design.sif] = Sif(structure, devices, design.options(self.policy))
        if not months:
            return model
        usual = zip(structure.tags, model.devices, strict=True)
        devices = tuple([self.device(design, tag, months[tag]) if tag in months else device for tag, device in usual])
        return Sif(structure, devices, model.options)

    def results(self, designs: Iterable[SifDesign], months: MonthsByTag | None = None) -> list[Result]:
        return evaluate_many(self.model(design, months) for design in designs)

    def values(self, designs: Iterable[SifDesign], months: MonthsByTag | None = None) -> list[float]:
        return [result.value for result in self.results(designs, months)]

    def device(self, design: SifDesign, name: str, months: float | None = None) -> Device:
        tag = self.tags[name]
        if months is None:
            months = tag.design_months if self.rates is None else tag.current_months
        return self._device(tag.group, months, tag.offset_months, design.stated_betas.get(name))

    def _new_device(self, name: str, months: float, offset_months: float, stated_beta: float | None) -> Device:
        group = self.groups[name]
        rate = GroupRate(group.lambda_du, group.beta) if self.rates is None else self.rates[name]
        beta = rate.beta
        if stated_beta is not None:  # it rises with its group's; from a design β of 0 there is no proportion to keep
            beta = min(1.0, stated_beta * rate.beta / group.beta if group.beta else stated_beta + rate.beta)
        return Device(
            lambda_du=rate.lambda_du,
            test_interval_hours=months * HOURS_PER_MONTH,
            beta=beta,
            lambda_dd=group.lambda_dd,
            beta_d=group.beta_d if stated_beta is None else stated_beta,
            mttr_hours=group.mttr_hours,
            test_offset_hours=offset_months * HOURS_PER_MONTH,
            proof_test_coverage=group.proof_test_coverage,
            partial_test_interval_hours=(group.partial_test_interval_months or 0) * HOURS_PER_MONTH,
            partial_test_coverage=group.partial_test_coverage or 0,
            lambda_s=group.lambda_s,
            diagnostic_interval_hours=group.diagnostic_interval_hours or 0,
            fault_tolerance=group.fault_tolerance,
        )
