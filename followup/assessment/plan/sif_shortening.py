"""Rule 2: the shorter intervals that bring SIFs back to their targets with the fewest added test hours."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field

from followup.assessment.evidence.plant_state import PlantState
from followup.assessment.evidence.sif_models import MonthsByTag, SifModels
from followup.assessment.plan.bounds import Bounds, Unit, all_at, as_planned, is_fixed, needs_shutdown
from followup.assessment.plan.grids import Choice, Limit
from followup.assessment.plan.solver import solve
from followup.plant.registers.design import SifDesign
from followup.reliability.units import meets_target

_SOLVED_ROUNDS = 3  # after these, what still falls short takes the shortest step


@dataclass
class SifShortenings:
    """The intervals that are shortened for the sake of SIFs."""

    months: dict[str, float] = field(default_factory=dict)  # by tag
    needed_by: dict[str, str] = field(default_factory=dict)  # by tag: the first SIF that it is shortened for
    incurable: dict[str, float] = field(default_factory=dict)  # by SIF: its value with every tag at the shortest step
    held_by_fixed: dict[str, list[str]] = field(
        default_factory=dict
    )  # by such a SIF: the fixed tags that could cure it
    margin_spent: set[str] = field(default_factory=set)  # the SIFs that are shortened for at 70% confidence


def shorten_for_sifs(state: PlantState, bounds: Bounds, planned: MonthsByTag) -> SifShortenings:
    """Go on from the intervals `planned` so far, until no SIF that testing can cure misses its target."""
    rule = _Rule(state, bounds, planned)
    rule.cure(state.snapshot.sifs, state.operational, rule.movable)
    on_margin = state.sifs_with(name for name, tag in state.snapshot.tags.items() if tag.margin_months)
    rule.result.margin_spent = rule.cure(on_margin, state.operational_70, rule.on_margin)
    if spent := [sif for sif in on_margin if sif.sif in rule.result.margin_spent]:
        rule.end_the_margin_of(spent)
        rule.cure(state.sifs_with(rule.result.months), state.operational, rule.movable)
    return rule.result


class _Rule:
    def __init__(self, state: PlantState, bounds: Bounds, planned: MonthsByTag) -> None:
        self.state, self.bounds, self.months, self.result = state, bounds, dict(planned), SifShortenings()
        self.ladder = sorted(state.policy.intervals.ladder_months)

    def cure(
        self,
        sifs: Sequence[SifDesign],
        models: SifModels,
        units_of: Callable[[Sequence[SifDesign]], dict[str, list[Unit]]],
    ) -> set[str]:
        """`units_of` gives, by SIF, the units that may move for it. Returns the SIFs that fell short."""
        fell_short: set[str] = set()
        rounds = 0
        while short := self._missing(sifs, models):
            fell_short.update(sif.sif for sif in short)
            units = units_of(short)
            if not (curable := [sif for sif in short if sif.sif in units]):
                break
            rounds += 1
            moved = self._take(
                curable, units, self._solved(curable, units, models, at_shortest=rounds > _SOLVED_ROUNDS)
            )
            # A shorter interval can undo a staggering, so every SIF that it touches is looked at again.
            touched = self.state.sifs_with(moved) if models is self.state.operational else []
            sifs = list({sif.sif: sif for sif in [*curable, *touched]}.values())
        return fell_short

    def _missing(self, sifs: Sequence[SifDesign], models: SifModels) -> list[SifDesign]:
        results = self.state.results if models is self.state.operational else self.state.results_70
        changed = [sif for sif in sifs if any(tag in self.months for tag in sif.structure.tags)]
        values = dict(zip((sif.sif for sif in changed), models.values(changed, self.months), strict=True))
        return [sif for sif in sifs if not meets_target(values.get(sif.sif, results[sif.sif].value), sif.target)]

    def _at_the_shortest(self, sifs: Sequence[SifDesign], models: SifModels, units: Sequence[Unit]) -> dict[str, float]:
        shortest = {tag: months for unit in units for tag, months in self._steps(unit)[0].items()}
        return dict(zip((sif.sif for sif in sifs), models.values(sifs, self.months | shortest), strict=True))

    def _cured_by(
        self, sifs: Sequence[SifDesign], models: SifModels, may_move: Callable[[Unit], bool]
    ) -> dict[str, list[Unit]]:
        values = self._at_the_shortest(sifs, models, list(filter(may_move, self.bounds.units_in(sifs))))
        cured = (sif for sif in sifs if meets_target(values[sif.sif], sif.target))
        return {sif.sif: list(filter(may_move, self.bounds.units_in([sif]))) for sif in cured}

    def movable(self, sifs: Sequence[SifDesign]) -> dict[str, list[Unit]]:
        """A tag that needs a shutdown moves only where nothing else cures the SIF. The incurable are noted."""
        models = self.state.operational
        units = self._cured_by(sifs, models, lambda unit: not is_fixed(unit) and not needs_shutdown(unit))
        units |= self._cured_by([sif for sif in sifs if sif.sif not in units], models, lambda unit: not is_fixed(unit))
        left = [sif for sif in sifs if sif.sif not in units]
        free = [unit for unit in self.bounds.units_in(left) if not is_fixed(unit)]
        self.result.incurable |= self._at_the_shortest(left, models, free)
        for sif, its_units in self._cured_by(left, models, lambda unit: True).items():
            self.result.held_by_fixed[sif] = [tag.tag for unit in its_units for tag in unit if tag.is_fixed]
        return units

    def on_margin(self, sifs: Sequence[SifDesign]) -> dict[str, list[Unit]]:
        return self._cured_by(sifs, self.state.operational_70, _runs_on_margin)

    def end_the_margin_of(self, sifs: Sequence[SifDesign]) -> None:
        """Where those tags alone cannot bring a SIF below its target, they go back to their design interval."""
        for sif in self._missing(sifs, self.state.operational_70):
            units, back = list(filter(_runs_on_margin, self.bounds.units_in([sif]))), dict[str, float]()
            for unit in units:
                back |= all_at(unit, min(*as_planned(unit, self.months).values(), *(tag.design_months for tag in unit)))
            self._take([sif], {sif.sif: units}, back)

    def _steps(self, unit: Unit) -> list[MonthsByTag]:
        """The last is as it is planned."""
        planned = as_planned(unit, self.months)
        shortest = min(planned.values())
        steps = [all_at(unit, months) for months in self.ladder if months < shortest]
        return [*steps, all_at(unit, shortest), planned] if len(set(planned.values())) > 1 else [*steps, planned]

    def _solved(
        self, sifs: Sequence[SifDesign], units: dict[str, list[Unit]], models: SifModels, *, at_shortest: bool
    ) -> MonthsByTag:
        choices = {}
        for name, unit in {unit[0].tag: unit for sif in sifs for unit in units[sif.sif]}.items():
            steps, hours_now = self._steps(unit), self.bounds.hours_a_year(unit, self.months)
            choices[name] = Choice(steps, [self.bounds.hours_a_year(unit, step) - hours_now for step in steps])
        if at_shortest:
            return {tag: months for choice in choices.values() for tag, months in choice.steps[0].items()}
        limits = [Limit(sif, [choices[unit[0].tag] for unit in units[sif.sif]], sif.target) for sif in sifs]
        return solve(list(choices.values()), limits, models, self.months).months

    def _take(self, sifs: Sequence[SifDesign], units: dict[str, list[Unit]], months: MonthsByTag) -> list[str]:
        """Returns the tags that move."""
        moved = []
        for sif in sifs:
            for unit in (unit for unit in units[sif.sif] if as_planned(unit, months) != as_planned(unit, self.months)):
                for tag in (tag for tag in unit if months[tag.tag] < tag.current_months):
                    self.months[tag.tag] = self.result.months[tag.tag] = months[tag.tag]
                    self.result.needed_by.setdefault(tag.tag, sif.sif)
                    moved.append(tag.tag)
        return moved


def _runs_on_margin(unit: Unit) -> bool:
    return any(tag.margin_months for tag in unit) and not is_fixed(unit)
