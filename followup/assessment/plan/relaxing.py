"""The one answer to "may this be relaxed?": the concerns that block or caution one use."""

from collections.abc import Iterable, Sequence
from functools import cache

from followup.assessment.evidence.plant_state import PlantState
from followup.assessment.evidence.verdicts import Verdict
from followup.assessment.plan import blockers_and_cautions as table
from followup.assessment.plan.concerns import Blocks, Cautions, Concern, ConcernKind, Effect, Subject, SubjectType, Use
from followup.plant.registers.design import Tag
from followup.plant.wording import listed


class Concerns:
    """Those that have one effect on one use. Each list is in the order of the table."""

    def __init__(self, state: PlantState, use: Use, effect: type[Effect]) -> None:
        self.state, self.use, self.effect = state, use, effect
        self._of_a_tag = self._with_the_effect(table.OF_A_TAG)
        self._of_a_sif = self._with_the_effect(table.OF_A_SIF)
        self._of_cohort = cache(self._find_of_cohort)
        self._of_group = cache(self._find_of_group)
        self.of_sif = cache(lambda name: self.of_sif_with(name, state.verdicts[name]))

    def of_tag(self, tag: Tag) -> list[Concern]:
        """For its own state alone."""
        return self._holding(self._of_a_tag, "tag", tag.tag, tag)

    def of_sif_with(self, name: str, verdict: Verdict) -> list[Concern]:
        """The verdict may be that under other test intervals."""
        return self._holding(self._of_a_sif, "sif", name, verdict)

    def of_cohort(self, tag: Tag) -> list[Concern]:
        """What holds for all the tags of this one's cohort: of the cohort itself, of its group and of the site."""
        return self._of_cohort(tag.group, tag.design_months, tag.current_months)

    def all_of(self, tag: Tag) -> list[Concern]:
        """Its own, those of its SIFs, and those of its cohort."""
        sifs = self.state.snapshot.sifs_of.get(tag.tag, ())
        of_sifs = [concern for sif in sifs for concern in self.of_sif(sif.sif)]
        return [*self.of_tag(tag), *of_sifs, *self.of_cohort(tag)]

    def _find_of_cohort(self, group: str, design_months: float, current_months: float) -> list[Concern]:
        tags = self.state.evidence[group].cohorts.get((design_months, current_months))
        kinds = self._with_the_effect(table.OF_A_COHORT) if tags else []
        return [*self._holding(kinds, "cohort", group, tags or ()), *self._of_group(group)]

    def _find_of_group(self, group: str) -> list[Concern]:
        snapshot, evidence = self.state.snapshot, self.state.evidence[group]
        of_group = self._holding(self._with_the_effect(table.OF_A_GROUP), "group", group, evidence)
        of_site = self._holding(self._with_the_effect(table.OF_THE_SITE), "site", snapshot.site, snapshot)
        return list(dict.fromkeys([*of_group, *of_site]))

    def _with_the_effect(self, kinds: Sequence[ConcernKind[Subject]]) -> list[ConcernKind[Subject]]:
        return [kind for kind in kinds if isinstance(kind.effect_on(self.use), self.effect)]

    def _holding(
        self, kinds: Sequence[ConcernKind[Subject]], subject_type: SubjectType, name: str, subject: Subject
    ) -> list[Concern]:
        concerns = []
        for kind in kinds:
            if kind.holds(self.state, subject):
                detail = kind.detail(subject) if kind.detail else ""
                concerns.append(kind.as_a_concern(self.use, subject_type, name, detail))
        return concerns


class Relaxing:
    def __init__(self, state: PlantState, use: Use) -> None:
        self.blockers = Concerns(state, use, Blocks)
        self.cautions = Concerns(state, use, Cautions)


_ORDER = {kind.name: place for place, kind in enumerate(table.ALL_KINDS)}


def cautions_in_words(concerns: Iterable[Concern]) -> list[str]:
    """One text for each kind, in the order of the table. It names all the subjects."""
    by_kind: dict[str, list[Concern]] = {}
    for concern in dict.fromkeys(concerns):
        by_kind.setdefault(concern.name, []).append(concern)
    texts = []
    for name in sorted(by_kind, key=_ORDER.__getitem__):
        first, subjects = by_kind[name][0], [concern.subject for concern in by_kind[name]]
        if first.subject_type == "group":
            subjects.sort()
        texts.append(first._replace(subject=listed(subjects)).words)
    return texts
