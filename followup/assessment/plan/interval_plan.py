"""The test-interval plan of a run: shorten cohorts, shorten for SIFs, then extend where every SIF allows it."""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import cached_property
from itertools import combinations
from typing import Literal, NamedTuple

from followup.assessment.evidence.plant_state import PlantState
from followup.assessment.evidence.verdicts import Verdict
from followup.assessment.plan.blockers_and_cautions import SIF_MISSES
from followup.assessment.plan.cohorts import Cohort, judge_cohorts
from followup.assessment.plan.concerns import Concern
from followup.assessment.plan.relaxing import Relaxing
from followup.assessment.plan.sif_shortening import SifShortenings, shorten_for_sifs
from followup.plant.registers.design import SifDesign, Tag
from followup.plant.wording import listed
from followup.reliability import evaluate_many
from followup.reliability.units import meets_target

_MOST_PROPOSALS_TRIED = 6  # on one SIF; up to here, every choice among them is computed


class Shortening(NamedTuple):
    """Names a proposal that shortens intervals."""

    subject_type: Literal["group", "sif"]
    subject: str


@dataclass
class Plan:
    """The proposed intervals in months, by tag. A tag is in only one of `shortened`, `for_sifs` and `extended`."""

    tags: Mapping[str, Tag]  # the whole register
    cohorts: list[Cohort]
    shortened: dict[str, float]  # because of its group's rate
    for_sifs: SifShortenings
    extended: dict[str, float]
    left_out: dict[str, Concern]  # by tag: what keeps it from the extension that its cohort gets
    extending: Relaxing
    outcomes: dict[str, Verdict]  # by SIF, with the whole plan applied
    need_shortening_first: set[str]  # the SIFs that can take their extensions only once the shortenings are made

    @property
    def months(self) -> dict[str, float]:
        return self.shortened | self.for_sifs.months | self.extended

    @cached_property
    def cohorts_by_group(self) -> dict[str, list[Cohort]]:
        by_group = defaultdict(list)
        for cohort in self.cohorts:
            by_group[cohort.group].append(cohort)
        return dict(by_group)

    def shortenings_in(self, sifs: Iterable[SifDesign]) -> list[Shortening]:
        """The proposals that shorten a tag of these SIFs."""
        tags = [tag for sif in sifs for tag in sif.structure.tags]
        of_groups = {Shortening("group", self.tags[tag].group) for tag in tags if tag in self.shortened}
        of_sifs = {Shortening("sif", self.for_sifs.needed_by[tag]) for tag in tags if tag in self.for_sifs.months}
        return sorted(of_groups | of_sifs)

    def needed_before(self, sifs: Iterable[SifDesign]) -> list[Shortening]:
        """The proposals that must be accepted before tags of these SIFs are extended."""
        return self.shortenings_in(sif for sif in sifs if sif.sif in self.need_shortening_first)


def left_out_in_words(plan: Plan, tags: Iterable[str]) -> str:
    """Why these tags are left out of an extension."""
    concerns = {plan.left_out[tag] for tag in tags}
    sifs = sorted({concern.subject for concern in concerns if concern.subject_type == "sif"})
    own = sorted({concern.words for concern in concerns if concern.subject_type == "tag"})
    reasons = []
    if sifs:
        reasons.append(f"for the sake of {listed(sifs)}")
    if own:
        reasons.append(f"because of {listed(own)}")
    return " and ".join(reasons)


def make_plan(state: PlantState) -> Plan:
    extending = Relaxing(state, "extension")
    blockers = extending.blockers
    cohorts = judge_cohorts(state, blockers)
    shortened = {
        tag: cohort.shorter_months
        for cohort in cohorts
        if cohort.shorter_months and not cohort.shortening_rejected
        for tag in cohort.to_shorten
    }
    for_sifs = shorten_for_sifs(state, shortened)
    all_shorter = shortened | for_sifs.months
    shortened = {tag: months for tag, months in shortened.items() if tag not in for_sifs.months}
    while _join_what_must_go_together(state, shortened, for_sifs):
        pass
    extended: dict[str, float] = {}
    left_out: dict[str, Concern] = {}
    for cohort in cohorts:
        if not cohort.longer_months or cohort.blockers:
            continue
        for tag in cohort.tags:
            if tag.tag in for_sifs.months:
                left_out[tag.tag] = SIF_MISSES.as_a_concern("extension", "sif", for_sifs.needed_by[tag.tag])
            elif own := blockers.of_tag(tag):
                left_out[tag.tag] = own[0]
            else:
                extended[tag.tag] = cohort.longer_months

    # SIFs that fall short anyway take their tags out first, so that those do not count against other SIFs.
    outcomes = state.outcomes(state.snapshot.sifs, all_shorter)
    to_check, extensions_applied = state.sifs_with(extended), False
    while to_check:
        dropped: dict[str, Concern] = {}
        for sif in to_check:
            if of_the_sif := blockers.of_sif_with(sif.sif, outcomes[sif.sif]):
                dropped |= {name: of_the_sif[0] for name in sif.structure.tags if name in extended}
        left_out |= dropped
        extended = {tag: months for tag, months in extended.items() if tag not in dropped}
        to_check = state.sifs_with(dropped if extensions_applied else extended)
        extensions_applied = True
        outcomes |= state.outcomes(to_check, all_shorter | extended)

    with_both = [sif for sif in state.sifs_with(extended) if any(tag in all_shorter for tag in sif.structure.tags)]
    extended_alone = state.outcomes(with_both, extended)
    return Plan(
        tags=state.snapshot.tags,
        cohorts=cohorts,
        shortened=shortened,
        for_sifs=for_sifs,
        extended=extended,
        left_out=left_out,
        extending=extending,
        outcomes=outcomes,
        need_shortening_first={name for name, alone in extended_alone.items() if blockers.of_sif_with(name, alone)},
    )


def _join_what_must_go_together(state: PlantState, shortened: dict[str, float], for_sifs: SifShortenings) -> bool:
    """Make one proposal of a SIF's shortenings where accepting only some of them would take it off target.

    That can happen because shortening one channel alone undoes a staggering. They are joined too where they are too
    many to try. Returns whether any were joined.
    """
    months, tags = shortened | for_sifs.months, state.snapshot.tags
    for sif in state.sifs_with(months):
        moved = [tag for tag in sif.structure.tags if tag in months]
        # A proposal is named after its SIF, or after its group behind a tab, which no SIF's name starts with.
        proposal_of = {tag: for_sifs.needed_by.get(tag) or f"\t{tags[tag].group}" for tag in moved}
        proposals = sorted(set(proposal_of.values()))
        staggered = any(tags[tag].offset_months for tag in sif.structure.tags)
        if len(proposals) < 2 or not meets_target(state.value(sif), sif.target) or not staggered:
            continue
        choices = (chosen for size in range(1, len(proposals)) for chosen in combinations(proposals, size))
        models = (
            state.operational.model(sif, {tag: months[tag] for tag in moved if proposal_of[tag] in chosen})
            for chosen in choices
        )
        too_many = len(proposals) > _MOST_PROPOSALS_TRIED
        if too_many or not all(meets_target(result.value, sif.target) for result in evaluate_many(models)):
            joined = [*moved, *(tag for tag, subject in for_sifs.needed_by.items() if subject in proposals)]
            for_sifs.months.update({tag: shortened.pop(tag, months[tag]) for tag in joined})
            for_sifs.needed_by.update(dict.fromkeys(joined, sif.sif))
            return True
    return False
