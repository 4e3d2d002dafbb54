"""Whether a plan may be accepted. The solver's own plans are held to the same, and nothing here solves anew.

Every condition only gets stricter as rates rise. That is why none asks which tags rule 2 happens to choose.
"""

from collections.abc import Iterable, Sequence
from functools import cache

from followup.assessment.evidence.plant_state import PlantState
from followup.assessment.evidence.sif_models import MonthsByTag
from followup.assessment.plan.blockers_and_cautions import removal_is_unproven
from followup.assessment.plan.bounds import Bounds, Unit, as_planned, is_fixed
from followup.assessment.plan.cohorts import judge_cohorts
from followup.assessment.plan.interval_plan import shortenings_of, supported_extensions, whole_packages
from followup.assessment.plan.relaxing import Relaxing
from followup.plant.registers.design import SifDesign, Tag
from followup.plant.wording import counted, figure, listed, reasons_in_words
from followup.reliability.units import meets_target


class Acceptance:
    def __init__(self, state: PlantState) -> None:
        self.state, self.tags, self.bounds = state, state.snapshot.tags, Bounds(state.snapshot)
        self.extending = Relaxing(state, "extension")
        cohorts = judge_cohorts(state, self.extending.blockers, self.bounds)
        self.shortened = shortenings_of([each for each in cohorts if not each.shortening_rejected], self.bounds, {})
        self.earned = whole_packages(supported_extensions(cohorts, self.extending.blockers)[0], self.bounds, {})
        self._over_budget = {tag.tag for cohort in cohorts if cohort.over_budget for tag in cohort.tags}
        self._unlike = {sif.sif for sif in state.unlike_their_reports}
        self._unproven = {name for name, group in state.evidence.items() if removal_is_unproven(state, group)}
        self._against_the_sif = cache(self._find_against_the_sif)
        self._sifs = {sif.sif: sif for sif in state.snapshot.sifs}

    def longest_months(self, tag: Tag) -> float:
        """On the margin."""
        policy, of_its_group = self.state.policy, self.state.snapshot.groups[tag.group].max_test_interval_months
        longest = min(
            policy.margin.interval_factor * tag.design_months, policy.intervals.step_factor * tag.current_months
        )
        return min(longest, of_its_group or longest)

    def against_lengthening(self, tag: Tag) -> str | None:
        """Why it may not be lengthened on the margin of its SIFs."""
        state, blockers = self.state, self.extending.blockers
        if not (sifs := state.snapshot.sifs_of.get(tag.tag)):
            return "it is in no SIF"
        if not tag.in_service(state.snapshot.as_of):
            return "it is not in service"
        if state.is_flagged_above_design(tag.group):
            return f"the rate of {tag.group} is above design"
        if tag.tag in self._over_budget or tag.tag in self.shortened:
            return "its group's rate, or its package's, asks for more tests"
        if state.has_an_optimistic_rate(state.snapshot.groups[tag.group]):
            return f"the design rate of {tag.group} is optimistic"
        if concerns := blockers.of_cohort(tag):
            return f"in {tag.group}, {concerns[0].words}"
        if concerns := blockers.of_tag(tag):
            return f"it has {concerns[0].words}"
        return next(filter(None, (self._against_the_sif(sif.sif) for sif in sifs)), None)

    def _find_against_the_sif(self, name: str) -> str | None:
        sif, verdict = self._sifs[name], self.state.verdicts[name]
        is_on_margin = any(self.tags[tag].margin_months for tag in sif.structure.tags)
        if not sif.has_a_stated_target:
            return "its SIF has only a SIL, and no stated PFD, PFH or RRF"
        if verdict.status == "misses" or (is_on_margin and "at_70" in verdict.reasons):
            return "its SIF needs more tests"
        if reasons := reasons_in_words("at_risk", [each for each in verdict.reasons if each != "at_70"]):
            return f"its SIF is at risk ({', '.join(reasons)})"
        if any(self.tags[tag].group in self._unproven for tag in sif.structure.tags):
            return "its SIF's margin rests on a removed cause that is not yet shown to be gone"
        if self.state.questions.open.of_sif(sif):
            return "a question on its SIF is open"
        return "its SIF differs from the design report" if name in self._unlike else None

    def on_margin(self, months: MonthsByTag) -> dict[str, float]:
        """The tags that go further than their groups' rates allow."""
        return {tag: new for tag, new in months.items() if new > self.earned.get(tag, self.tags[tag].current_months)}

    def ceiling(self, sif: SifDesign) -> float:
        """A figure just at the margin's share of the target still holds."""
        return self.state.policy.margin.target_share * sif.target * (1 + 1e-12)

    def falling_short(self, months: MonthsByTag) -> dict[str, str]:
        """By SIF, of those that the changes touch, how it falls short."""
        state, short = self.state, {}
        longer = {tag for tag, new in months.items() if new > self.tags[tag].current_months}
        for name, verdict in state.outcomes(state.sifs_with(longer), months).items():
            if verdict.status != "meets":
                short[name] = f"{name} would {'miss its target' if verdict.status == 'misses' else 'be at risk'}."
        sifs = state.sifs_with(self.on_margin(months))
        for sif, value in zip(sifs, state.stressed.values(sifs, months), strict=True):
            if value >= self.ceiling(sif):
                short[sif.sif] = (
                    f"{sif.sif} would not keep its margin: {figure(value)}, against {figure(self.ceiling(sif))}."
                )
        staggered = [
            sif for sif in state.sifs_with(months) if any(self.tags[t].offset_months for t in sif.structure.tags)
        ]
        for sif, value in zip(staggered, state.operational.values(staggered, months), strict=True):
            if not meets_target(value, sif.target) and value > state.value(sif):
                short[sif.sif] = f"{sif.sif} would miss its target, since its tests would no longer be staggered."
        return short

    def objections(self, months: MonthsByTag, *, use_margin: bool, turnaround: float | None) -> list[str]:
        """`months` has the tags that change."""
        on_margin, by_reason = self.on_margin(months), dict[str, list[str]]()
        for tag in map(self.tags.__getitem__, {**months, **self.shortened}):
            if reason := self._against(tag, months, is_on_margin=tag.tag in on_margin, use_margin=use_margin):
                by_reason.setdefault(reason, []).append(tag.tag)
        objections = [f"{listed(tags)}: {reason}." for reason, tags in by_reason.items()]
        packages = {
            package[0].tag: package for package in map(self.bounds.package_of, map(self.tags.__getitem__, months))
        }
        objections += _kept_apart([*packages.values(), *self.bounds.units_of(on_margin)], months)
        short = self.falling_short(months)
        if turnaround:
            stopped = self.bounds.units_of(name for name, tag in self.tags.items() if tag.needs_shutdown)
            movable = (tag for unit in stopped if not is_fixed(unit) for tag in unit)
            if astray := [tag.tag for tag in movable if months.get(tag.tag, tag.current_months) != turnaround]:
                objections.append(f"{listed(astray)}: in a turnaround's plan, it must follow the turnaround.")
            others = [sif for sif in self.state.snapshot.sifs if sif.sif not in short]
            for sif, value in zip(others, self.state.operational_70.values(others, months), strict=True):
                if not meets_target(value, sif.target):
                    short[sif.sif] = f"{sif.sif} does not hold at 70% confidence."
        return list(dict.fromkeys([*objections, *short.values()]))

    def _against(self, tag: Tag, months: MonthsByTag, *, is_on_margin: bool, use_margin: bool) -> str | None:
        new = months.get(tag.tag, tag.current_months)
        if tag.is_fixed:
            return "its interval is fixed"
        if new > self.shortened.get(tag.tag, new):
            return f"it must be tested at least every {counted(self.shortened[tag.tag], 'month')}"
        if not is_on_margin:
            return None
        if reason := self.against_lengthening(tag) if use_margin else "the evidence on its group does not allow that":
            return f"it may not be lengthened, since {reason}" if use_margin else reason
        return (
            f"it may go to {counted(self.longest_months(tag), 'month')} at most"
            if new > self.longest_months(tag)
            else None
        )


def _kept_apart(units: Iterable[Unit], months: MonthsByTag) -> Sequence[str]:
    apart = (planned for unit in units if len(set((planned := as_planned(unit, months)).values())) > 1)
    return [f"{listed(list(planned))} are tested together, and must keep one interval." for planned in apart]
