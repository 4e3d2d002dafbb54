"""What the evidence says of each cohort's test interval, before the targets of its SIFs are considered."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field

import numpy as np

from followup.assessment.evidence.estimates import estimate_groups
from followup.assessment.evidence.plant_state import PlantState
from followup.assessment.plan import rules
from followup.assessment.plan.bounds import Bounds, is_fixed
from followup.assessment.plan.concerns import Concern
from followup.assessment.plan.relaxing import Concerns
from followup.plant.coverage.periods import day_of
from followup.plant.registers.design import Tag
from followup.reliability.units import DAYS_PER_MONTH

_LONGEST_WAIT_MONTHS = 1023


@dataclass
class Cohort:
    """The tags of a group that are in service and have the same design and current intervals."""

    group: str
    design_months: float
    current_months: float
    tags: list[Tag]
    budget_months: float  # in rule 1, an interval that was accepted on margin takes the place of the design's
    blockers: list[Concern] = field(default_factory=list)
    over_budget: bool = False
    shorter_months: float | None = None
    to_shorten: list[str] = field(default_factory=list)  # less the tags whose last shortening has yet to show
    fixed: list[str] = field(default_factory=list)  # the tags that would be among those, but never move
    shortening_rejected: bool = False
    longer_steps: list[float] = field(default_factory=list)  # those within reach of one extension
    longer_months: float | None = None  # the longest of them that the rates support, whatever blocks it
    quiet_months_needed: int | None = None  # until the rates support the first of them


def judge_cohorts(state: PlantState, blockers: Concerns, bounds: Bounds) -> list[Cohort]:
    policy, decisions, cohorts = state.policy.intervals, _ShorteningDecisions(state), []
    for name, evidence in state.evidence.items():
        rates = state.estimates[name]
        for tags in _by_margin(evidence.cohorts.values()):
            design, current = tags[0].design_months, tags[0].current_months
            budget = max(design, tags[0].margin_months or 0.0)
            cohort = Cohort(group=name, design_months=design, current_months=current, tags=tags, budget_months=budget)
            cohorts.append(cohort)
            cohort.blockers = blockers.of_cohort(tags[0])
            cohort.over_budget = bool(rules.must_shorten(rates, budget, current, policy))
            if cohort.over_budget:
                cohort.shorter_months = rules.shorter_step(rates, budget, current, policy)
                for tag in (tag for tag in tags if cohort.shorter_months and not decisions.waits(tag)):
                    (cohort.fixed if is_fixed(bounds.package_of(tag)) else cohort.to_shorten).append(tag.tag)
                cohort.shortening_rejected = decisions.rejection_holds(name)
            else:
                cohort.longer_steps = rules.longer_steps(
                    design, current, evidence.group.max_test_interval_months, policy
                )
                supported = [step for step in cohort.longer_steps if rules.may_run(rates, design, step, policy)]
                cohort.longer_months = max(supported, default=None)
    _find_quiet_months(state, [cohort for cohort in cohorts if cohort.longer_steps and not cohort.longer_months])
    return cohorts


def _by_margin(cohorts: Iterable[list[Tag]]) -> Iterator[list[Tag]]:
    for tags in cohorts:
        for months in dict.fromkeys(tag.margin_months for tag in tags):
            yield [tag for tag in tags if tag.margin_months == months]


class _ShorteningDecisions:
    """What engineers have decided on earlier shortenings. A new DU failure overrides each such decision."""

    def __init__(self, state: PlantState) -> None:
        self.evidence = state.evidence
        self.by_id = {d.id: d for d in state.snapshot.decisions if d.kind == "shorten_interval"}
        self.latest_by_group = {d.subject: d for d in self.by_id.values() if d.subject_type == "group"}
        self._answers: dict[tuple[int, str], bool] = {}

    def _has_failed_since(self, decision: int, group: str) -> bool:
        if (decision, group) not in self._answers:
            known = self.by_id[decision].memory["du_failure_ids"].get(group, ())
            self._answers[decision, group] = bool(set(self.evidence[group].du_ids).difference(known))
        return self._answers[decision, group]

    def rejection_holds(self, group: str) -> bool:
        latest = self.latest_by_group.get(group)
        return bool(latest and latest.decision == "reject" and not self._has_failed_since(latest.id, group))

    def waits(self, tag: Tag) -> bool:
        """An accepted shortening gets one new interval to show its effect, unless another failure comes first."""
        change = tag.change
        if not change or change.decision is None or change.decision not in self.by_id:
            return False
        evidence = self.evidence[tag.group]
        days_since = evidence.covered.within(day_of(change.evidence_until) + 1, evidence.as_of).days
        too_soon = days_since < tag.current_months * DAYS_PER_MONTH - 1e-6
        return too_soon and not self._has_failed_since(change.decision, tag.group)


def _find_quiet_months(state: PlantState, cohorts: list[Cohort]) -> None:
    """Bisect for the failure-free months after which each cohort's next step would be supported."""
    evidence = [state.evidence[cohort.group] for cohort in cohorts]
    rises = [state.rises[cohort.group] for cohort in cohorts]
    design, step = np.array([c.design_months for c in cohorts]), np.array([c.longer_steps[0] for c in cohorts])
    too_few = np.zeros(len(cohorts), dtype=int)
    for power in reversed(range(_LONGEST_WAIT_MONTHS.bit_length())):
        rates = estimate_groups(evidence, rises, state.policy.rates, too_few + 2**power)
        too_few += 2**power * ~rules.may_run(rates, design, step, state.policy.intervals)
    for cohort, months in zip(cohorts, too_few.tolist(), strict=True):
        cohort.quiet_months_needed = months + 1 if months < _LONGEST_WAIT_MONTHS else None
