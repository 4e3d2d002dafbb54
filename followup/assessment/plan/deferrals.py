"""Whether tests may wait until a later day."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from followup.assessment.evidence.plant_state import PlantState
from followup.assessment.evidence.proof_tests import days_after
from followup.assessment.plan.relaxing import Concerns, Relaxing, cautions_in_words
from followup.assessment.plan.stretching import Stretches, values_with
from followup.plant.coverage.periods import iso
from followup.plant.registers.design import Tag
from followup.plant.results.due_tests import DeferralEffect, DeferralVerdict
from followup.plant.results.questions import unanswered
from followup.plant.wording import counted, figure, listed
from followup.reliability.units import DAYS_PER_MONTH, meets_target


class Limit(NamedTuple):
    """The last day to which something lets a test be left, and what that is."""

    day: int
    cause: str


class Judge:
    """`stretches` holds, by tag, how late its test is already: by a standing deferral, or by being overdue."""

    def __init__(self, state: PlantState) -> None:
        self.state, self.tests, self.as_of = state, state.tests, state.snapshot.as_of
        self.deferring = Relaxing(state, "deferral")
        self.stretches: dict[str, float] = {}
        for name in self.tests.last_tests:
            tag = state.snapshot.tags[name]
            if (stretch := self.stretch(tag, self.tests.deferred_until(tag) or self.as_of)) > 1:
                self.stretches[name] = stretch

    def stretch(self, tag: Tag, day: int) -> float:
        return (day - self.tests.last_tests[tag.tag]) / tag.interval_days

    def limit(self, tag: Tag, blockers: Concerns) -> Limit:
        """What limits its test, apart from the values that its SIFs would reach."""
        due = self.tests.due(tag) or 0
        if concerns := blockers.all_of(tag):
            return Limit(due, concerns[0].words)
        last_test, longest = self.tests.last_tests[tag.tag], self.state.policy.due.longest_stretch
        late = "half an interval" if longest == 1.5 else counted(longest - 1, "interval")
        limits = [Limit(days_after(last_test, longest * tag.interval_days), f"a test may be at most {late} late")]
        if months := self.state.snapshot.groups[tag.group].max_test_interval_months:
            cause = f"{tag.group} allows {months:g} months at most"
            limits.append(Limit(days_after(last_test, months * DAYS_PER_MONTH), cause))
        if trend := self.state.measurements.trends.get(tag.tag):
            limits.append(Limit(trend.last_day_within, "its measured values would pass their limit"))
        first = min(limits)
        return first._replace(day=max(first.day, due))

    def verdict(self, tags: Sequence[Tag], until: int) -> DeferralVerdict:
        """On moving the next test of all these tags to one day, with every standing deferral in place."""
        return self._verdict(tags, until, self.stretches)

    def _verdict(self, tags: Sequence[Tag], until: int, standing: Stretches) -> DeferralVerdict:
        moved = self._moved(tags, until)
        effects = self._effects(moved, until, standing)
        objections = self._objections(moved, until, effects)
        questions = self.state.questions.open.of_tags(tag.tag for tag in moved)
        latest = self._latest_day(moved, until, standing) if objections else None
        return DeferralVerdict(
            granted=not objections,
            until=iso(until),
            tags=[tag.tag for tag in moved],
            sifs=effects,
            objections=objections,
            latest=iso(latest) if latest else None,
            cautions=[*self._cautions(moved), *(unanswered(question.text) for question in questions)],
        )

    def undermined(self) -> Iterator[tuple[int, DeferralVerdict]]:
        """The standing deferrals that would be refused today, each with its id."""
        tags_by_deferral: dict[tuple[int, int], list[Tag]] = {}
        for name, deferral in self.tests.deferrals.items():
            tag = self.state.snapshot.tags[name]
            if tag.in_service(self.as_of) and (until := self.tests.deferred_until(tag)):
                tags_by_deferral.setdefault((deferral.id, until), []).append(tag)
        for (number, until), tags in sorted(tags_by_deferral.items()):
            names = {tag.tag for tag in tags}
            others = {name: stretch for name, stretch in self.stretches.items() if name not in names}
            if not (verdict := self._verdict(tags, until, others)).granted:
                yield number, verdict

    def _moved(self, tags: Sequence[Tag], until: int) -> list[Tag]:
        return [tag for tag in tags if (self.tests.due(tag) or 0) < until]

    def _effects(self, moved: Sequence[Tag], until: int, standing: Stretches) -> list[DeferralEffect]:
        tested = (tag for tag in moved if tag.tag in self.tests.last_tests)
        with_them = {**standing, **{t.tag: max(self.stretch(t, until), standing.get(t.tag, 1.0)) for t in tested}}
        sifs = self.state.sifs_with(tag.tag for tag in moved)
        before = values_with(self.state, [(sif, standing) for sif in sifs])
        after = values_with(self.state, [(sif, with_them) for sif in sifs])
        effects = [
            DeferralEffect(
                sif=sif.sif,
                target=sif.target,
                before=was,
                after=becomes,
                holds=meets_target(becomes, sif.target) and not self.deferring.blockers.of_sif(sif.sif),
            )
            for sif, was, becomes in zip(sifs, before, after, strict=True)
        ]
        return sorted(effects, key=lambda effect: (effect.holds, -effect.after / effect.target))

    def _objections(self, moved: Sequence[Tag], until: int, effects: Sequence[DeferralEffect]) -> list[str]:
        tags_by_cause: dict[str, list[str]] = {}
        for tag in moved:
            limit = self.limit(tag, self.deferring.blockers)
            if limit.day < until:
                tags_by_cause.setdefault(limit.cause, []).append(tag.tag)
        objections = [f"{listed(tags)}: {cause}." for cause, tags in tags_by_cause.items()]
        for each in effects:
            if not each.holds and not self.deferring.blockers.of_sif(each.sif):
                reached = f"{each.sif} would reach {figure(each.after)} at 70% confidence"
                objections.append(f"{reached}, against a target of {figure(each.target)}.")
        return objections

    def _latest_day(self, tags: Sequence[Tag], refused: int, standing: Stretches) -> int | None:
        """The last day that would do, if it is not past and moves a test at all."""

        def would_do(day: int) -> bool:
            moved = self._moved(tags, day)
            return not self._objections(moved, day, self._effects(moved, day, standing))

        granted = max(self.as_of, min(self.tests.due(tag) or 0 for tag in tags) + 1)
        if granted >= refused or not would_do(granted):
            return None
        while refused - granted > 1:
            middle = (granted + refused) // 2
            granted, refused = (middle, refused) if would_do(middle) else (granted, middle)
        return granted

    def _cautions(self, moved: Sequence[Tag]) -> list[str]:
        """The verdict rests on the other tags of their SIFs too."""
        involved = list(moved)
        for sif in self.state.sifs_with(tag.tag for tag in moved):
            involved += [self.state.snapshot.tags[name] for name in sif.structure.tags]
        return cautions_in_words(concern for tag in involved for concern in self.deferring.cautions.all_of(tag))
