"""Whether tests may wait until a later day."""

from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

from followup.assessment.evidence.plant_state import PlantState
from followup.assessment.evidence.proof_tests import days_after
from followup.assessment.plan.stretching import Stretches, values_with
from followup.plant.coverage.periods import day_of, iso
from followup.plant.registers.design import Tag
from followup.plant.results.due_tests import DeferralEffect, DeferralVerdict
from followup.plant.wording import figure, listed, reasons_in_words
from followup.reliability.units import DAYS_PER_MONTH, meets_target


class Limit(NamedTuple):
    """The last day to which something lets a test be left, and what that is."""

    day: int
    cause: str


class Judge:
    """`unfit` says, by tag, what in its own state allows it no later day.

    `stretches` holds, by tag, how late its test is already: by a standing deferral, or by being overdue.
    """

    def __init__(self, state: PlantState, unfit: Mapping[str, str]) -> None:
        self.state, self.tests, self.as_of = state, state.tests, state.snapshot.as_of
        self.unfit = {**dict.fromkeys(self._with_unsettled_tests(), "a failed test that is still in review"), **unfit}
        tested = (state.snapshot.tags[name] for name in self.tests.last_tests)
        late = ((tag, self.stretch(tag, self.tests.deferred_until(tag) or self.as_of)) for tag in tested)
        self.stretches = {tag.tag: stretch for tag, stretch in late if stretch > 1}
        self._in_trouble = {
            name: f"{name} misses its target"
            if verdict.status == "misses"
            else f"{name} is at risk ({', '.join(reasons_in_words('at_risk', verdict.reasons))})"
            for name, verdict in state.verdicts.items()
            if verdict.status != "meets"
        }

    def _with_unsettled_tests(self) -> Iterator[str]:
        """The tags whose last test failed, and of which no engineer has yet said what was wrong."""
        last_tests = self.tests.last_tests
        failed = (test for test in self.state.snapshot.tests if test.result == "fail" and test.subject in last_tests)
        failed_last = {test.subject for test in failed if last_tests[test.subject] <= day_of(test.at) <= self.as_of}
        for record in (record for evidence in self.state.evidence.values() for record in evidence.awaiting):
            if record.tag in failed_last:
                earlier = (day for day in self.tests.full_test_days[record.tag] if day < last_tests[record.tag])
                yield from [record.tag] * (day_of(record.detected_at) > max(earlier, default=0))

    def stretch(self, tag: Tag, day: int) -> float:
        return (day - self.tests.last_tests[tag.tag]) / tag.interval_days

    def limit(self, tag: Tag) -> Limit:
        """For a tag with a test on record: what limits it, apart from the values that its SIFs would reach."""
        last_test, longest = self.tests.last_tests[tag.tag], self.state.policy.due.longest_stretch
        due = days_after(last_test, tag.interval_days)
        if tag.tag in self.unfit:
            return Limit(due, f"it has {self.unfit[tag.tag]}")
        for sif in self.state.snapshot.sifs_of.get(tag.tag, ()):
            if sif.sif in self._in_trouble:
                return Limit(due, self._in_trouble[sif.sif])
        limits = [
            Limit(days_after(last_test, longest * tag.interval_days), f"no test waits over {longest:g} intervals")
        ]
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
        latest = self._latest_day(moved, until, standing) if objections else None
        return DeferralVerdict(
            granted=not objections,
            until=iso(until),
            tags=[tag.tag for tag in moved],
            sifs=effects,
            objections=objections,
            latest=iso(latest) if latest else None,
            cautions=list(self._cautions(moved)),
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
                holds=meets_target(becomes, sif.target) and sif.sif not in self._in_trouble,
            )
            for sif, was, becomes in zip(sifs, before, after, strict=True)
        ]
        return sorted(effects, key=lambda effect: (effect.holds, -effect.after / effect.target))

    def _objections(self, moved: Sequence[Tag], until: int, effects: Sequence[DeferralEffect]) -> list[str]:
        tags_by_cause: dict[str, list[str]] = {}
        for tag in moved:
            limit = self.limit(tag) if tag.tag in self.tests.last_tests else Limit(0, "no test of it is on record")
            if limit.day < until:
                tags_by_cause.setdefault(limit.cause, []).append(tag.tag)
        return [f"{listed(tags)}: {cause}." for cause, tags in tags_by_cause.items()] + [
            f"{each.sif} would reach {figure(each.after)} at 70% confidence, against a target of {figure(each.target)}."
            for each in effects
            if not each.holds and each.sif not in self._in_trouble
        ]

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

    def _cautions(self, moved: Sequence[Tag]) -> Iterator[str]:
        state, sifs_of = self.state, self.state.snapshot.sifs_of
        beside = (
            state.snapshot.tags[name] for sif in state.sifs_with(t.tag for t in moved) for name in sif.structure.tags
        )
        involved = {tag.tag: tag for tag in (*moved, *beside)}
        groups, stale = sorted({tag.group for tag in involved.values()}), state.stale_groups()
        doubts = {
            "The failure records of {} are stale or missing.": [name for name in groups if name in stale],
            "Some hours of {} are in doubt.": [name for name in groups if state.evidence[name].exposure.doubted_hours],
            "The rate of {} is above design.": [
                name for name in groups if state.estimates[name].status == "above_design"
            ],
            "No SIF has {}, so no PFD speaks for or against.": [tag.tag for tag in moved if tag.tag not in sifs_of],
            "No test of {} is on record. The PFD assumes that it is tested on time.": [
                name for name in involved if name not in self.tests.last_tests and name in sifs_of
            ],
        }
        yield from (text.format(listed(names)) for text, names in doubts.items() if names)
        if state.snapshot.rejected_rows:
            yield "The site has rejected rows, which may hide a failure."
