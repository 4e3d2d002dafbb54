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
from followup.assessment.plan.bounds import Bounds, as_planned, is_fixed
from followup.assessment.plan.cohorts import Cohort, judge_cohorts
from followup.assessment.plan.concerns import Blocks, Concern
from followup.assessment.plan.relaxing import Concerns, Relaxing
from followup.assessment.plan.sif_shortening import SifShortenings, shorten_for_sifs
from followup.plant.registers.design import SifDesign, Tag
from followup.plant.results.flags import Change, IntervalStep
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
    led_by: dict[str, str]  # by tag of a package: the group whose proposal moves the whole package
    bounds: Bounds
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

    def proposer_of(self, tag: str) -> str:
        """The group in whose proposal a tag is shortened or extended."""
        return self.led_by.get(tag) or self.tags[tag].group

    def shortenings_in(self, sifs: Iterable[SifDesign]) -> list[Shortening]:
        """The proposals that shorten a tag of these SIFs."""
        tags = [tag for sif in sifs for tag in sif.structure.tags]
        of_groups = {Shortening("group", self.proposer_of(tag)) for tag in tags if tag in self.shortened}
        of_sifs = {Shortening("sif", self.for_sifs.needed_by[tag]) for tag in tags if tag in self.for_sifs.months}
        return sorted(of_groups | of_sifs)

    def needed_before(self, sifs: Iterable[SifDesign]) -> list[Shortening]:
        """The proposals that must be accepted before tags of these SIFs are extended."""
        return self.shortenings_in(sif for sif in sifs if sif.sif in self.need_shortening_first)


def as_changes(tags: Mapping[str, Tag], months: Mapping[str, float]) -> list[Change]:
    by_step: dict[IntervalStep, list[str]] = defaultdict(list)
    for name, proposed in months.items():
        by_step[IntervalStep(tags[name].group, tags[name].current_months, proposed)].append(name)
    return [Change(tags=sorted(names), **step._asdict()) for step, names in sorted(by_step.items())]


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
    bounds, led_by = Bounds(state.snapshot), dict[str, str]()
    cohorts = judge_cohorts(state, blockers, bounds)
    shortened = shortenings_of([cohort for cohort in cohorts if not cohort.shortening_rejected], bounds, led_by)
    for_sifs = shorten_for_sifs(state, bounds, shortened)
    all_shorter = shortened | for_sifs.months
    shortened = {tag: months for tag, months in shortened.items() if tag not in for_sifs.months}
    while _join_what_must_go_together(state, shortened, for_sifs, led_by):
        pass
    extended, left_out = supported_extensions(cohorts, blockers)
    for name in extended.keys() & for_sifs.months.keys():
        left_out[name] = SIF_MISSES.as_a_concern("extension", "sif", for_sifs.needed_by[name])
    extended = whole_packages(
        {tag: months for tag, months in extended.items() if tag not in left_out}, bounds, left_out
    )

    # SIFs that fall short anyway take their tags out first, so that those do not count against other SIFs.
    outcomes = state.outcomes(state.snapshot.sifs, all_shorter)
    to_check, extensions_applied = state.sifs_with(extended), False
    while to_check:
        dropped: dict[str, Concern] = {}
        for sif in to_check:
            if of_the_sif := blockers.of_sif_with(sif.sif, outcomes[sif.sif]):
                dropped |= {name: of_the_sif[0] for name in sif.structure.tags if name in extended}
        left_out |= dropped
        kept = whole_packages({tag: months for tag, months in extended.items() if tag not in dropped}, bounds, left_out)
        gone, extended = [tag for tag in extended if tag not in kept], kept
        to_check = state.sifs_with(gone if extensions_applied else extended)
        extensions_applied = True
        outcomes |= state.outcomes(to_check, all_shorter | extended)

    for package in bounds.packages:
        led_by |= {
            tag.tag: min(each.group for each in package if each.tag in extended)
            for tag in package
            if tag.tag in extended
        }
    with_both = [sif for sif in state.sifs_with(extended) if any(tag in all_shorter for tag in sif.structure.tags)]
    extended_alone = state.outcomes(with_both, extended)
    return Plan(
        tags=state.snapshot.tags,
        cohorts=cohorts,
        shortened=shortened,
        for_sifs=for_sifs,
        extended=extended,
        left_out=left_out,
        led_by=led_by,
        bounds=bounds,
        extending=extending,
        outcomes=outcomes,
        need_shortening_first={name for name, alone in extended_alone.items() if blockers.of_sif_with(name, alone)},
    )


def shortenings_of(cohorts: Iterable[Cohort], bounds: Bounds, led_by: dict[str, str]) -> dict[str, float]:
    """Those of rule 1. A package takes the shortest interval of any of its tags, and its leader is noted."""
    months = {tag: cohort.shorter_months for cohort in cohorts if cohort.shorter_months for tag in cohort.to_shorten}
    for package in bounds.packages:
        if moving := [tag for tag in package if tag.tag in months]:
            shortest, leader = min(as_planned(package, months).values()), min(moving, key=lambda tag: months[tag.tag])
            for tag in (tag for tag in package if shortest < tag.current_months):
                months[tag.tag], led_by[tag.tag] = shortest, leader.group
    return months


def supported_extensions(cohorts: Iterable[Cohort], blockers: Concerns) -> tuple[dict[str, float], dict[str, Concern]]:
    """Those of rule 3 before SIFs and packages are considered, and the tags that their own state leaves out."""
    extended: dict[str, float] = {}
    left_out: dict[str, Concern] = {}
    for cohort in cohorts:
        if not cohort.longer_months or cohort.blockers:
            continue
        for tag in cohort.tags:
            if own := blockers.of_tag(tag):
                left_out[tag.tag] = own[0]
            else:
                extended[tag.tag] = cohort.longer_months
    return extended, left_out


def whole_packages(extended: dict[str, float], bounds: Bounds, left_out: dict[str, Concern]) -> dict[str, float]:
    """A package goes no further than the tag that can go least far. Those that stay are added to `left_out`."""
    for package in bounds.packages:
        shortest = min(as_planned(package, extended).values())
        for tag in (tag for tag in package if tag.tag in extended):
            if shortest > tag.current_months and not is_fixed(package):
                extended[tag.tag] = shortest
            else:
                del extended[tag.tag]
                left_out[tag.tag] = Concern("in_a_package", "tag", tag.tag, Blocks("the rest of its test package"))
    return extended


def _join_what_must_go_together(
    state: PlantState, shortened: dict[str, float], for_sifs: SifShortenings, led_by: Mapping[str, str]
) -> bool:
    """Make one proposal of a SIF's shortenings where accepting only some of them would take it off target.

    That can happen because shortening one channel alone undoes a staggering. They are joined too where they are too
    many to try. Returns whether any were joined.
    """
    months, tags = shortened | for_sifs.months, state.snapshot.tags
    for sif in state.sifs_with(months):
        moved = [tag for tag in sif.structure.tags if tag in months]
        # A proposal is named after its SIF, or after its group behind a tab, which no SIF's name starts with.
        proposal_of = {tag: for_sifs.needed_by.get(tag) or f"\t{led_by.get(tag) or tags[tag].group}" for tag in moved}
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
            packages = {tags[tag].package for tag in joined} - {""}
            joined += [tag for tag in shortened if tags[tag].package in packages]
            for_sifs.months.update({tag: shortened.pop(tag, months[tag]) for tag in joined})
            for_sifs.needed_by.update(dict.fromkeys(joined, sif.sif))
            return True
    return False
