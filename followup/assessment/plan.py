"""The one test-interval plan of a run: shorten cohorts, shorten for SIFs, then extend where every SIF allows it."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass
from itertools import combinations

from followup.assessment.cohorts import Cohort, judge_cohorts
from followup.assessment.restoring import Restored, restore
from followup.assessment.standing import Standing
from followup.plant.results import Blocker, SifStatus
from followup.reliability import evaluate_many

_MOST_TRIED = 6  # proposals on one SIF, of which every choice is computed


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
    while _join_what_must_go_together(standing, shortened, restored):
        pass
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


def _join_what_must_go_together(standing: Standing, shortened: dict[str, float], restored: Restored) -> bool:
    """Shortening one channel alone can undo a staggering. Where accepting just some proposals would so take a SIF off
    target, or they are too many to tell, its shortenings become one proposal. Returns whether any did.
    """
    months, tags = shortened | restored.months, standing.snapshot.tags
    for sif in standing.touched(months):
        own = [tag for tag in sif.structure.tags if tag in months]
        proposals = {tag: restored.needed_by.get(tag) or f"\t{tags[tag].group}" for tag in own}
        names = sorted(set(proposals.values()))
        if (
            len(names) < 2
            or standing.value(sif) >= sif.target
            or not any(tags[t].offset_months for t in sif.structure.tags)
        ):
            continue
        some = (chosen for size in range(1, len(names)) for chosen in combinations(names, size))
        models = (standing.operational.model(sif, {t: months[t] for t in own if proposals[t] in c}) for c in some)
        if len(names) > _MOST_TRIED or any(result.value >= sif.target for result in evaluate_many(models)):
            joined = [*own, *(tag for tag, subject in restored.needed_by.items() if subject in names)]
            restored.months.update({tag: shortened.pop(tag, months[tag]) for tag in joined})
            restored.needed_by.update(dict.fromkeys(joined, sif.sif))
            return True
    return False
