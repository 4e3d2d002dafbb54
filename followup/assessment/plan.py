"""The one test-interval plan of a run: shorten cohorts, shorten for SIFs, then extend where every SIF allows it."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass

from followup.assessment.cohorts import Cohort, judge_cohorts
from followup.assessment.restoring import Restored, restore
from followup.assessment.standing import Standing
from followup.plant.results import Blocker, SifStatus


@dataclass
class Plan:
    """Intervals are by tag, and no tag stands in two of `shortened`, `restored.months` and `extended`."""

    cohorts: list[Cohort]
    shortened: dict[str, float]
    restored: Restored
    extended: dict[str, float]
    left_out: dict[str, str]  # by tag: the SIF that keeps it from being extended
    outcomes: dict[str, tuple[float, SifStatus]]  # by SIF, with the whole plan applied
    leaning: set[str]  # the SIFs that bear their extensions only once the shortenings are made

    @property
    def months(self) -> dict[str, float]:
        return self.shortened | self.restored.months | self.extended


def make_plan(standing: Standing, blocked: Mapping[str, Collection[Blocker]]) -> Plan:
    cohorts = judge_cohorts(standing, blocked)
    shortened = {tag: c.shorter for c in cohorts if c.shorter and not c.rejected for tag in c.to_shorten}
    restored = restore(standing, shortened)
    shorter = shortened | restored.months
    shortened = {tag: months for tag, months in shortened.items() if tag not in restored.months}
    extended = {tag.tag: c.longer for c in cohorts if c.longer and not c.blockers for tag in c.tags}
    left_out = {tag: restored.needed_by[tag] for tag in restored.months if extended.pop(tag, None)}

    # SIFs that fall short anyway take their tags out first, so that those do not count against other SIFs.
    outcomes = standing.outcomes(standing.snapshot.sifs, shorter)
    suspects, applied = standing.touched(extended), False
    while suspects:
        dropped = {
            tag: sif.sif
            for sif in suspects
            if outcomes[sif.sif][1] != "meets"
            for tag in sif.structure.tags
            if tag in extended
        }
        left_out |= dropped
        extended = {tag: months for tag, months in extended.items() if tag not in dropped}
        suspects, applied = standing.touched(list(dropped if applied else extended)), True
        outcomes |= standing.outcomes(suspects, shorter | extended)

    helped = [sif for sif in standing.touched(extended) if any(tag in shorter for tag in sif.structure.tags)]
    leaning = {name for name, (_, status) in standing.outcomes(helped, extended).items() if status != "meets"}
    return Plan(cohorts, shortened, restored, extended, left_out, outcomes, leaning)
