"""The state of a plant on the as-of date. Every rule and every check starts from it."""

from collections.abc import Iterable, Sequence
from functools import cached_property

from followup.assessment.evidence.bypasses import Bypasses
from followup.assessment.evidence.common_cause import Cluster, possible_common_causes
from followup.assessment.evidence.demands import Demands
from followup.assessment.evidence.estimates import estimate_groups, operational_beta
from followup.assessment.evidence.gaps.doubts import Doubts
from followup.assessment.evidence.gaps.unmatched import Unmatched
from followup.assessment.evidence.group_evidence import gather_evidence
from followup.assessment.evidence.measurements import Measurements
from followup.assessment.evidence.other_sites import bad_models
from followup.assessment.evidence.outages import Outages
from followup.assessment.evidence.patterns import RisingTrend, repeat_offenders, rising_trend
from followup.assessment.evidence.proof_tests import ProofTests
from followup.assessment.evidence.questions.asking import Questions
from followup.assessment.evidence.recent_rise import RecentWindows
from followup.assessment.evidence.sif_models import GroupRate, MonthsByTag, SifModels
from followup.assessment.evidence.verdicts import Verdict, added_by_slow_repairs, values_at_rates
from followup.plant.coverage.periods import Periods
from followup.plant.registers.design import Group, SifDesign
from followup.plant.registers.removed_parts import RemovedPart
from followup.plant.snapshot import Snapshot
from followup.reliability.evaluation import Result, evaluate_many


class PlantState:
    """Each group's evidence and rates, by the group's name, and each SIF's values, by the SIF's name."""

    def __init__(self, snapshot: Snapshot) -> None:
        self.snapshot, self.policy = snapshot, snapshot.policy
        self.tests = ProofTests(snapshot)
        self.doubts = Doubts(snapshot, self.tests.full_test_days)
        self.measurements = Measurements(snapshot, self.tests)
        self.evidence = gather_evidence(snapshot, self.doubts, self.tests.full_test_days)
        self.demands = Demands(snapshot)
        self.bypasses = Bypasses(snapshot)
        self.outages = Outages(snapshot)
        self.unmatched = Unmatched(snapshot)
        self.missing_parts = _missing_parts(snapshot)
        self.assumed_tags = {name for name, tag in snapshot.tags.items() if snapshot.groups[tag.group].assumed}

        policy = self.policy.rates
        self.recent_windows = {name: RecentWindows(e, self.policy) for name, e in self.evidence.items()}
        self.rises = {name: windows.rise(snapshot.as_of) for name, windows in self.recent_windows.items()}
        estimates = estimate_groups(list(self.evidence.values()), list(self.rises.values()), policy).by_group()
        self.estimates = dict(zip(self.evidence, estimates, strict=True))
        self.betas = {name: operational_beta(evidence, policy) for name, evidence in self.evidence.items()}
        self.bad_models = bad_models(snapshot, self.evidence, self.estimates)
        self.rates_elsewhere = {tag: model.rate for model in self.bad_models for tag in model.tags}
        self.slow_repair_hours = {
            name: hours
            for name, evidence in self.evidence.items()
            if (hours := evidence.mttr_above_design(self.policy.watch.mttr_repairs))
        }

        self.operational = self._models({name: rates.operational for name, rates in self.estimates.items()})
        self.operational_70 = self._models({name: rates.operational_70 for name, rates in self.estimates.items()})
        self.relaxing = self._models({name: rates.relaxing for name, rates in self.estimates.items()})
        as_designed = SifModels(snapshot.groups, snapshot.tags, self.policy)
        names = [sif.sif for sif in snapshot.sifs]
        self.results = dict(zip(names, self.operational.results(snapshot.sifs), strict=True))
        self.results_70 = dict(zip(names, self.operational_70.results(snapshot.sifs), strict=True))
        self._for_relaxing: dict[str, Result] = {}
        self.design_values = dict(zip(names, as_designed.values(snapshot.sifs), strict=True))
        self._as_tested = self.tests.values_as_tested(self.operational)
        values, values_70 = ([result.value for result in each.values()] for each in (self.results, self.results_70))
        self.verdicts = self._verdicts(snapshot.sifs, {}, values, values_70)

    def _models(self, lambda_du: dict[str, float]) -> SifModels:
        rates = {name: GroupRate(rate, self.betas[name]) for name, rate in lambda_du.items()}
        return SifModels(self.snapshot.groups, self.snapshot.tags, self.policy, rates)

    def _verdicts(
        self, sifs: Sequence[SifDesign], months: MonthsByTag, values: Sequence[float], values_70: Sequence[float]
    ) -> dict[str, Verdict]:
        burdens = self.bypasses.burdens(self.operational, sifs, months)
        repairs = added_by_slow_repairs(self.operational, self.slow_repair_hours, sifs, months)
        as_elsewhere = values_at_rates(self.operational, self.rates_elsewhere, sifs, months)
        impaired = {sif.sif for sif in self.sifs_with(self.outages.late)}
        return {
            sif.sif: Verdict(
                target=sif.target,
                value=value,
                value_70=value_70,
                as_tested=self._as_tested.get(sif.sif),
                added_by_repairs=repairs.get(sif.sif, 0.0),
                bypasses=burdens.get(sif.sif),
                added_by_bypasses=burdens[sif.sif].added if sif.sif in burdens else 0.0,
                is_impaired=sif.sif in impaired,
                failed_a_demand=sif.sif in self.demands.failed,
                is_demanded_too_often=bool(self.demands.exceeded_limits(sif)),
                lost_a_part=sif.sif in self.missing_parts,
                at_other_sites_rates=as_elsewhere.get(sif.sif),
                has_assumed_rates=not self.assumed_tags.isdisjoint(sif.structure.tags),
            )
            for sif, value, value_70 in zip(sifs, values, values_70, strict=True)
        }

    @cached_property
    def questions(self) -> Questions:
        return Questions(self.snapshot, self.evidence, self.operational)

    @cached_property
    def stressed(self) -> SifModels:
        """With the rates on which a margin is judged."""
        factor = self.policy.margin.rate_factor
        return self._models({name: max(factor * each.design, each.relaxing) for name, each in self.estimates.items()})

    @cached_property
    def unlike_their_reports(self) -> list[SifDesign]:
        """The SIFs whose design value is far from the figure in their design report."""
        factor, values = self.policy.design.reported_factor, self.design_values
        reported = ((sif, sif.reported) for sif in self.snapshot.sifs if sif.reported)
        return [sif for sif, figure in reported if not figure / factor <= values[sif.sif] <= figure * factor]

    def is_flagged_above_design(self, group: str) -> bool:
        """Such a flag outlasts the status `above_design`, until it is clearly gone."""
        rates, leniency = self.estimates[group], self.snapshot.leniency("rate_above_design", "group", group)
        return rates.on[rates.least_likely].p_value < self.policy.rates.significance * leniency

    def has_an_optimistic_rate(self, group: Group) -> bool:
        return group.lambda_du < self.policy.watch.optimistic_share * self.policy.watch.usual_rate(
            group.equipment_class
        )

    @cached_property
    def possible_common_causes(self) -> dict[str, list[Cluster]]:
        return possible_common_causes(self.snapshot, self.evidence)

    @cached_property
    def rising_trends(self) -> dict[str, RisingTrend]:
        """By group, for those that have one."""
        trends = {}
        for name, evidence in self.evidence.items():
            if trend := rising_trend(self.snapshot, evidence, self.recent_windows[name]):
                trends[name] = trend
        return trends

    @cached_property
    def repeat_offenders(self) -> dict[str, float]:
        """By tag, the chance of so many failures."""
        offenders: dict[str, float] = {}
        for evidence in self.evidence.values():
            offenders |= repeat_offenders(self.snapshot, evidence)
        return offenders

    def value(self, sif: SifDesign) -> float:
        """The operational PFD or PFH."""
        return self.results[sif.sif].value

    def sifs_with(self, tags: Iterable[str]) -> list[SifDesign]:
        return self.snapshot.sifs_with(tags)

    def outcomes(self, sifs: Sequence[SifDesign], months: MonthsByTag) -> dict[str, Verdict]:
        """How each SIF would do if some tags had other intervals. A longer one is judged on the rate for relaxing."""
        longer = {tag for tag, new in months.items() if new > self.snapshot.tags[tag].current_months}
        changed = [sif for sif in sifs if any(tag in months for tag in sif.structure.tags)]
        cautious = (self.operational_70 if longer.isdisjoint(s.structure.tags) else self.relaxing for s in changed)
        at_70 = evaluate_many(models.model(sif, months) for models, sif in zip(cautious, changed, strict=True))
        values, values_70 = self.operational.values(changed, months), [result.value for result in at_70]
        return {sif.sif: self.verdicts[sif.sif] for sif in sifs} | self._verdicts(changed, months, values, values_70)

    def results_for_relaxing(self, sifs: Sequence[SifDesign]) -> list[Result]:
        """With every test on time."""
        new = {sif.sif: sif for sif in sifs if sif.sif not in self._for_relaxing}
        self._for_relaxing.update(zip(new, self.relaxing.results(new.values()), strict=True))
        return [self._for_relaxing[sif.sif] for sif in sifs]

    def du_failures(self, sif: SifDesign) -> int:
        """How many DU failures the groups of a SIF's tags have had."""
        return sum(len(self.evidence[group].du) for group in {self.snapshot.tags[t].group for t in sif.structure.tags})

    def is_stale(self, days: Periods) -> bool:
        """Whether these days of failure records end too long ago."""
        return days.last < self.snapshot.as_of - self.policy.evidence.stale_after_days


def _missing_parts(snapshot: Snapshot) -> dict[str, list[RemovedPart]]:
    """By SIF, the removed parts that are not back, and whose removal no engineer has confirmed."""
    confirmed = {name for memory in snapshot.rejected_memories() for name in memory.get("removed_parts", ())}
    sifs = {sif.sif: sif for sif in snapshot.sifs}
    missing: dict[str, list[RemovedPart]] = {}
    for part in snapshot.removed_parts:
        if part.sif in sifs and part.name not in confirmed and not part.is_back_in(sifs[part.sif]):
            missing.setdefault(part.sif, []).append(part)
    return missing
