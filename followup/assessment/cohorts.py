"""What the evidence says of each cohort's interval, before its SIFs have their say."""

from collections import defaultdict
from collections.abc import Collection, Mapping
from dataclasses import dataclass, field

import numpy as np

from followup.assessment import interval_rules as rules
from followup.assessment.estimates import estimate_groups
from followup.assessment.evidence import Evidence
from followup.assessment.standing import Standing
from followup.plant.periods import day_of
from followup.plant.registers import Tag
from followup.plant.results import Blocker
from followup.reliability.units import DAYS_PER_MONTH

_LONGEST_WAIT_MONTHS = 1023


@dataclass
class Cohort:
    group: str
    design_months: float
    current_months: float
    tags: list[Tag]
    blockers: list[Blocker] = field(default_factory=list)
    over_budget: bool = False
    shorter: float | None = None
    to_shorten: list[str] = field(default_factory=list)  # less the tags whose last shortening has yet to show
    rejected: bool = False
    reachable: list[float] = field(default_factory=list)
    longer: float | None = None  # what the rates support, whatever blocks it
    quiet_months_needed: int | None = None


def judge_cohorts(standing: Standing, blocked: Mapping[str, Collection[Blocker]]) -> list[Cohort]:
    policy, cohorts = standing.policy.intervals, []
    memory = _Memory(standing)
    for name, evidence in standing.evidence.items():
        members: dict[tuple[float, float], list[Tag]] = defaultdict(list)
        for tag in evidence.in_service:
            members[tag.design_months, tag.current_months].append(tag)
        rates = standing.estimates[name]
        for (design, current), tags in sorted(members.items()):
            cohorts.append(cohort := Cohort(name, design, current, tags))
            cohort.blockers = [*_own_blockers(cohort, evidence, policy.history_intervals), *blocked[name]]
            cohort.over_budget = bool(rules.must_shorten(rates, design, current, policy))
            if cohort.over_budget:
                cohort.shorter = rules.shorter_step(rates, design, current, policy)
                cohort.to_shorten = [tag.tag for tag in tags if cohort.shorter and not memory.waits(tag)]
                cohort.rejected = memory.rejection_holds(name)
            else:
                cohort.reachable = rules.longer_steps(design, current, evidence.group.max_test_interval_months, policy)
                cohort.longer = max(
                    (s for s in cohort.reachable if rules.may_run(rates, design, s, policy)), default=None
                )
    _find_quiet_months(standing, [cohort for cohort in cohorts if cohort.reachable and not cohort.longer])
    return cohorts


def _own_blockers(cohort: Cohort, evidence: Evidence, history_intervals: float) -> list[Blocker]:
    days = cohort.current_months * DAYS_PER_MONTH - 1e-6
    blockers: list[Blocker] = ["short_history"] if evidence.stated.days < history_intervals * days else []
    extended = [t.change.made_on for t in cohort.tags if t.change and t.change.previous_months < cohort.current_months]
    if extended and evidence.stated.within(day_of(max(extended)) + 1, evidence.as_of).days < days:
        blockers.append("recently_extended")
    return blockers


class _Memory:
    """What earlier decisions mean for shortening."""

    def __init__(self, standing: Standing) -> None:
        self.evidence = standing.evidence
        self.by_id = {d.id: d for d in standing.snapshot.decisions if d.kind == "shorten_interval"}
        self.latest = {d.subject: d for d in self.by_id.values() if d.subject_type == "group"}
        self._news: dict[tuple[int, str], bool] = {}

    def _new_failure(self, decision: int, group: str) -> bool:
        if (decision, group) not in self._news:
            known = self.by_id[decision].memory["du_failure_ids"].get(group, ())
            self._news[decision, group] = bool(set(self.evidence[group].du_ids).difference(known))
        return self._news[decision, group]

    def rejection_holds(self, group: str) -> bool:
        decided = self.latest.get(group)
        return bool(decided and decided.decision == "reject" and not self._new_failure(decided.id, group))

    def waits(self, tag: Tag) -> bool:
        """An accepted shortening gets one new interval to show its effect, unless another failure comes first."""
        if not tag.change or tag.change.decision not in self.by_id or tag.change.decision is None:
            return False
        evidence = self.evidence[tag.group]
        since = evidence.covered.within(day_of(tag.change.evidence_until) + 1, evidence.as_of).days
        return since < tag.current_months * DAYS_PER_MONTH - 1e-6 and not self._new_failure(
            tag.change.decision, tag.group
        )


def _find_quiet_months(standing: Standing, cohorts: list[Cohort]) -> None:
    """Bisect for the failure-free months after which each cohort's next step would be supported."""
    evidence = [standing.evidence[cohort.group] for cohort in cohorts]
    design, step = np.array([c.design_months for c in cohorts]), np.array([c.reachable[0] for c in cohorts])
    too_few = np.zeros(len(cohorts), dtype=int)
    for power in reversed(range(_LONGEST_WAIT_MONTHS.bit_length())):
        rates = estimate_groups(evidence, standing.policy.rates, too_few + 2**power)
        too_few += 2**power * ~rules.may_run(rates, design, step, standing.policy.intervals)
    for cohort, months in zip(cohorts, too_few.tolist(), strict=True):
        cohort.quiet_months_needed = months + 1 if months < _LONGEST_WAIT_MONTHS else None
