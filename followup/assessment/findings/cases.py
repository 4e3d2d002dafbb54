"""Gives each finding the key of its case. A SIF's finding goes to whatever has put that SIF off its target."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import cached_property
from typing import cast

from followup.assessment.evidence.estimates import Counts, estimate
from followup.assessment.evidence.plant_state import PlantState
from followup.assessment.evidence.sif_models import GroupRate, SifModels
from followup.plant.registers.design import SifDesign
from followup.plant.results.flags import Finding, FlagKind
from followup.reliability import evaluate_many
from followup.reliability.units import meets_target

_OF_THE_GROUP: set[FlagKind] = {
    "rate_above_design",
    "model_fails_elsewhere",
    "optimistic_design_rate",
    "mixed_population",
    "rising_trend",
    "beta_above_design",
    "possible_ccf",
    "shorten_interval",
    "extend_interval",
}
_OF_THE_SITE: dict[FlagKind, str] = {
    "review_backlog": "review",
    "test_overdue": "late_tests",
    "fault_tolerance_short": "fault_tolerance",
}
_OFF_TARGET: set[FlagKind] = {"sif_misses_target", "sif_at_risk", "shorten_interval"}


def with_cases(state: PlantState, findings: Sequence[Finding]) -> list[Finding]:
    off_target = {each.subject for each in findings if each.subject_type == "sif" and each.kind in _OFF_TARGET}
    causes = _Causes(state, findings).of([sif for sif in state.snapshot.sifs if sif.sif in off_target])
    return [replace(each, case_key=_case_key(each, causes)) for each in findings]


def _case_key(finding: Finding, causes: Mapping[str, str]) -> str:
    """It is empty for a finding that is a case of its own."""
    if finding.severity == "critical" or finding.kind == "question":
        return ""
    if finding.kind in _OF_THE_SITE:
        return _OF_THE_SITE[finding.kind]
    if finding.subject_type == "sif" and finding.kind in _OFF_TARGET:
        return causes.get(finding.subject, f"sif {finding.subject}")
    if finding.subject_type == "group" and finding.kind in _OF_THE_GROUP:
        return f"group {finding.subject}"
    if finding.kind == "repeat_offender":
        return f"group {finding.evidence['group']}"
    if finding.kind == "mttr_above_design":
        return f"repairs {finding.subject}"
    return f"doubt {finding.cause}" if "doubted" in finding.memory else ""


class _Causes:
    """Each cause is tried by taking it away."""

    def __init__(self, state: PlantState, findings: Sequence[Finding]) -> None:
        self.state, self.findings = state, findings
        self.standing = {_case_key(each, {}) for each in findings if each.subject_type != "sif"}

    def of(self, sifs: Sequence[SifDesign]) -> dict[str, str]:
        verdicts = self.state.verdicts
        missing = [sif for sif in sifs if verdicts[sif.sif].status == "misses"]
        at_70 = [sif for sif in sifs if verdicts[sif.sif].status != "misses" and "at_70" in verdicts[sif.sif].reasons]
        causes = {
            sif.sif: cause for sif in sifs if verdicts[sif.sif].status != "misses" and (cause := self._upkeep(sif))
        }
        causes |= self._rises([*missing, *at_70])
        if "review" in self.standing:
            causes |= {sif.sif: "review" for sif in self._cured(at_70, self._at_70_without_the_queue)}
        for affected, field in ((missing, "operational"), (at_70, "operational_70")):
            doubted = [sif for sif in affected if self._doubt(sif)]
            causes |= {sif.sif: self._doubt(sif) for sif in self._cured(doubted, self._undoubting(field))}
        return causes

    def _groups(self, sif: SifDesign) -> list[str]:
        return sorted({self.state.snapshot.tags[tag].group for tag in sif.structure.tags})

    def _models(self, rates: Mapping[str, GroupRate]) -> SifModels:
        return SifModels(self.state.snapshot.groups, self.state.snapshot.tags, self.state.policy, rates)

    def _cured(self, sifs: Sequence[SifDesign], rate_of: Callable[[str], float]) -> list[SifDesign]:
        groups = {group for sif in sifs for group in self._groups(sif)}
        models = self._models({name: GroupRate(rate_of(name), self.state.betas[name]) for name in groups})
        return [sif for sif, value in zip(sifs, models.values(sifs), strict=True) if meets_target(value, sif.target)]

    def _upkeep(self, sif: SifDesign) -> str | None:
        """Late tests or slow repairs."""
        reasons = self.state.verdicts[sif.sif].reasons
        if "as_tested" in reasons and "at_70" not in reasons and "late_tests" in self.standing:
            return "late_tests"
        slow = [group for group in self._groups(sif) if group in self.state.slow_repair_hours]
        if "repair_time" in reasons and "at_70" not in reasons:
            return f"repairs {max(slow, key=self.state.slow_repair_hours.__getitem__)}"
        return None

    def _rises(self, sifs: Sequence[SifDesign]) -> dict[str, str]:
        """A rise that nobody need be told of takes no SIF that would miss its target on the design's rates too."""
        state = self.state
        operational = {name: GroupRate(each.operational, state.betas[name]) for name, each in state.estimates.items()}
        without = {
            name: self._models(operational | {name: GroupRate(min(group.lambda_du, rate.lambda_du), group.beta)})
            for name, group in state.snapshot.groups.items()
            if (rate := operational[name]).lambda_du > group.lambda_du * (1 + 1e-9) or rate.beta > group.beta + 1e-9
        }
        trials = [
            (sif, group)
            for sif in sifs
            for group in self._groups(sif)
            if group in without
            and (f"group {group}" in self.standing or meets_target(state.design_values[sif.sif], sif.target))
        ]
        results = evaluate_many(without[group].model(sif) for sif, group in trials)
        largest_last = sorted(zip(trials, results, strict=True), key=lambda trial: -trial[1].value)
        return {sif.sif: f"group {group}" for (sif, group), _ in largest_last}

    def _at_70_without_the_queue(self, name: str) -> float:
        evidence, rise = self.state.evidence[name], self.state.rises[name]
        if not evidence.awaiting:
            return self.state.estimates[name].operational_70
        rates = estimate(
            {basis: Counts(**each.model_dump() | {"awaiting_review": 0}) for basis, each in evidence.counts.items()},
            design=evidence.group.lambda_du,
            conservative=evidence.group.lambda_du_conservative,
            credited_hours=evidence.credited_hours,
            policy=self.state.policy.rates,
            lambda_recent_70=rise.operational_70,
        )
        return float(rates.operational_70)

    def _undoubting(self, field: str) -> Callable[[str], float]:
        """A group's rate, were its doubted hours as good as the others."""

        def rate_of(name: str) -> float:
            rates = self.state.estimates[name]
            is_for_the_doubt = name in self._doubts and not rates.recent_rise
            return float(getattr(rates.whole if is_for_the_doubt else rates, field))

        return rate_of

    def _doubt(self, sif: SifDesign) -> str:
        return next((self._doubts[group] for group in self._groups(sif) if group in self._doubts), "")

    @cached_property
    def _doubts(self) -> dict[str, str]:
        """By group, the case of a doubt that holds some of its hours."""
        return {
            group: _case_key(each, {})
            for each in self.findings
            if "doubted" in each.memory
            for group in cast("list[str]", each.evidence["affected_groups"])
        }
