"""The plan with the margin: from the plan of a run to the fewest test hours that keep every SIF safely on target."""

from collections.abc import Iterator
from typing import NamedTuple

from followup.assessment.evidence.sif_models import MonthsByTag
from followup.assessment.plan.acceptance import Acceptance
from followup.assessment.plan.bounds import Unit, all_at, as_planned, is_fixed, needs_shutdown
from followup.assessment.plan.grids import Choice, Limit
from followup.assessment.plan.solver import Progress, solve
from followup.plant.registers.design import Tag


class MarginPlan(NamedTuple):
    """`months` has the tags that change. They may take `excess_hours` a year more than the best plan does."""

    months: dict[str, float]
    excess_hours: float
    not_lengthened: dict[str, str]  # by tag of a SIF: why


def plan_with_margin(rules: Acceptance, start: MonthsByTag, turnaround: float | None, progress: Progress) -> MarginPlan:
    """`start` is the plan of the run."""
    return _Planner(rules, start, turnaround).plan(progress)


class _Planner:
    def __init__(self, rules: Acceptance, start: MonthsByTag, turnaround: float | None) -> None:
        self.rules, self.state, self.bounds = rules, rules.state, rules.bounds
        self.units = self.bounds.units_in(self.state.snapshot.sifs)
        self.ladder = self.state.policy.intervals.ladder_months
        self.start = dict(start)
        for unit in [*self.units, *self.bounds.packages]:
            planned = as_planned(unit, {} if is_fixed(unit) else start)
            if not is_fixed(unit):
                self.start |= all_at(unit, min(planned.values()))
            elif len(unit) > 1:
                self.start |= {tag: min(months, start.get(tag, months)) for tag, months in planned.items()}
        self.at_the_turnaround: set[str] = set()
        if turnaround:
            stopped = self.bounds.units_of(name for name, tag in rules.tags.items() if tag.needs_shutdown)
            self.at_the_turnaround = {tag.tag for unit in stopped if not is_fixed(unit) for tag in unit}
            self.start |= dict.fromkeys(self.at_the_turnaround, turnaround)
        self.why: dict[str, str] = {}

    def plan(self, progress: Progress) -> MarginPlan:
        longer = {unit[0].tag: steps for unit in self.units if (steps := self._longer_steps(unit))}
        bound = {sif.sif for sif in self.state.sifs_with(self.rules.on_margin(self._only_changes(self.start)))}
        sifs = [
            sif
            for sif in self.state.snapshot.sifs
            if sif.sif in bound or any(unit[0].tag in longer for unit in self.bounds.units_in([sif]))
        ]
        savings = {sif.sif: sum(self._saving(unit, longer) for unit in self.bounds.units_in([sif])) for sif in sifs}
        savings |= dict.fromkeys(bound, float("inf"))
        choices = {unit[0].tag: self._choice(unit, longer, savings) for unit in self.bounds.units_in(sifs)}
        choices = {name: choice for name, choice in choices.items() if len(choice.steps) > 1}
        limits = [
            Limit(sif, its_choices, self.rules.ceiling(sif), only_if_longer=sif.sif not in bound)
            for sif in sifs
            if (its_choices := [choices[u[0].tag] for u in self.bounds.units_in([sif]) if u[0].tag in choices])
        ]
        seconds = self.state.policy.margin.solver_seconds
        solution = solve(list(choices.values()), limits, self.state.stressed, self.start, seconds, progress)
        progress("Checking each SIF", 0, 0)
        least = self._hours(self.start | solution.months) - solution.excess
        months = self._made_safe(self.start | solution.months)
        if not bound and self._hours(self.start) < self._hours(months):
            months = self._made_safe(self.start)
        for unit in (unit for unit in self.units if unit[0].tag in longer):
            if months[unit[0].tag] <= self.start[unit[0].tag]:
                self.why |= dict.fromkeys((tag.tag for tag in unit), "its SIFs have no margin left for it")
        changes = self._only_changes(months)
        why = {
            tag: reason
            for tag, reason in self.why.items()
            if changes.get(tag, 0) <= self.rules.tags[tag].current_months
        }
        return MarginPlan(
            changes, 0.0 if solution.beyond and not solution.excess else max(self._hours(months) - least, 0.0), why
        )

    def _only_changes(self, months: MonthsByTag) -> dict[str, float]:
        return {tag: new for tag, new in months.items() if new != self.rules.tags[tag].current_months}

    def _hours(self, months: MonthsByTag) -> float:
        return self.bounds.hours_a_year((tag for unit in self.units for tag in unit), months)

    def _longer_steps(self, unit: Unit) -> list[float]:
        """Where it has none, the reason is noted for each of its tags."""
        if unit[0].tag in self.at_the_turnaround:
            return []
        reasons = {tag.tag: reason for tag in unit if (reason := self._against(tag))}
        if not reasons:
            longest = min(map(self.rules.longest_months, unit))
            steps = {*self.ladder, *(tag.design_months for tag in unit)}
            if within_reach := sorted(step for step in steps if self.start[unit[0].tag] < step <= longest):
                return within_reach
        other = "it is tested with a tag that must stay" if reasons else "no longer step is allowed"
        self.why |= {tag.tag: reasons.get(tag.tag, other) for tag in unit}
        return []

    def _against(self, tag: Tag) -> str | None:
        return "its interval is fixed" if tag.is_fixed else self.rules.against_lengthening(tag)

    def _saving(self, unit: Unit, longer: dict[str, list[float]]) -> float:
        longest = all_at(unit, longer[unit[0].tag][-1]) if unit[0].tag in longer else self.start
        return self.bounds.hours_a_year(unit, self.start) - self.bounds.hours_a_year(unit, longest)

    def _choice(self, unit: Unit, longer: dict[str, list[float]], savings: dict[str, float]) -> Choice:
        shorter = list(self._shorter_steps(unit, savings))
        steps = [*shorter, as_planned(unit, self.start), *(all_at(unit, each) for each in longer.get(unit[0].tag, ()))]
        return Choice(steps, [self.bounds.hours_a_year(unit, step) for step in steps], len(shorter) + 1)

    def _shorter_steps(self, unit: Unit, savings: dict[str, float]) -> Iterator[MonthsByTag]:
        """None costs more than all that it could save in its SIFs, and none takes an extra stop."""
        if is_fixed(unit) or unit[0].tag in self.at_the_turnaround:
            return
        at_most = self.bounds.hours_a_year(unit, self.start)
        at_most += sum(savings.get(sif.sif, 0.0) for sif in self.state.sifs_with(tag.tag for tag in unit))
        shortest = min(tag.current_months for tag in unit) if needs_shutdown(unit) else 0.0
        for months in sorted({*self.ladder, unit[0].current_months}):
            if (
                shortest <= months < self.start[unit[0].tag]
                and self.bounds.hours_a_year(unit, all_at(unit, months)) < at_most
            ):
                yield all_at(unit, months)

    def _made_safe(self, months: dict[str, float]) -> dict[str, float]:
        """Each SIF is computed by its own method. One that falls short takes its tags back."""
        months = dict(months)
        while short := self.rules.falling_short(self._only_changes(months)):
            units = self.bounds.units_in(sif for sif in self.state.snapshot.sifs if sif.sif in short)
            free = [
                tag for unit in units for tag in unit if tag.tag not in self.at_the_turnaround and tag.tag in months
            ]
            back = {tag.tag: self.start[tag.tag] for tag in free if months[tag.tag] > self.start[tag.tag]}
            back = back or {tag.tag: tag.current_months for tag in free if months[tag.tag] > tag.current_months}
            back = back or {
                t.tag: self.start[t.tag]
                for t in free
                if months[t.tag] < self.start[t.tag] <= t.current_months and t.offset_months
            }
            if not back:
                break
            for unit in self.bounds.units_of(back):
                months |= all_at(unit, min(back.get(tag.tag, float("inf")) for tag in unit))
        return months
