"""What the test records show: how tests went, which are overdue, and the PFD that the real test dates gave."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from functools import cached_property
from typing import Literal, NamedTuple

import numpy as np

from followup.assessment.evidence.sif_models import SifModels
from followup.plant.coverage.periods import FIRST_DAY, Periods, Span, day_of, iso
from followup.plant.registers.design import Group, Tag
from followup.plant.results.due_tests import Deferral, DueStatus
from followup.plant.snapshot import ObservedEvent, Snapshot
from followup.reliability.over_time import ProofHistory, as_tested
from followup.reliability.units import DAYS_PER_MONTH, HOURS_PER_DAY, Floats

_NO_DAYS = Periods()

TestKind = Literal["full", "partial"]


class Overdue(NamedTuple):
    tag: Tag
    kind: TestKind
    last_test: str | None
    months: float  # covered months without such a test
    design_months: float


class ProofTests:
    """The days of each tag's tests, by tag, and the covered days, counts and overdue tags, by group."""

    def __init__(self, snapshot: Snapshot) -> None:
        self.snapshot = snapshot
        self.full_test_days: dict[str, list[int]] = defaultdict(list)
        self.test_days: dict[str, list[int]] = defaultdict(list)  # full and partial
        self.done: Counter[str] = Counter()
        self.failed: Counter[str] = Counter()
        self.covered: dict[str, Periods] = {}
        self.overdue: dict[str, list[Overdue]] = {}
        self._covered_by_tag: dict[str, Periods] = {}
        self._note_days()
        self._note_trips()
        self.last_tests = {tag: max(days) for tag, days in self.full_test_days.items()}
        self.deferrals = self._deferrals_of_next_tests()
        for group, tags in snapshot.tags_by_group.items():
            by_days = [(snapshot.periods("tests", scope), alike) for scope, alike in snapshot.by_scope(tags).items()]
            self.covered[group] = Periods.union(days for days, _ in by_days)
            self.overdue[group] = [entry for days, alike in by_days if days for entry in self._overdue(alike, days)]
            self._covered_by_tag.update({tag.tag: days for days, alike in by_days if days for tag in alike})
        self.counted = self._on_covered_days()
        for test in self.counted:
            group = snapshot.tags[test.subject].group
            self.done[group] += 1
            self.failed[group] += test.result == "fail"

    @cached_property
    def overdue_tags(self) -> set[str]:
        return {entry.tag.tag for entries in self.overdue.values() for entry in entries}

    @cached_property
    def failed_last(self) -> set[str]:
        """The tags that failed their last full test, or a test since."""
        tags = set()
        for test in self.snapshot.tests:
            last_test = self.last_tests.get(test.subject)
            if test.result == "fail" and last_test and last_test <= day_of(test.at) <= self.snapshot.as_of:
                tags.add(test.subject)
        return tags

    @cached_property
    def beside_a_deferral(self) -> set[str]:
        """The tags whose test is deferred, and all the tags of their SIFs."""
        deferred = {name for name in self.deferrals if self.deferred_until(self.snapshot.tags[name])}
        return deferred.union(*(sif.structure.tags for sif in self.snapshot.sifs_with(deferred)))

    def covered_days(self, tag: Tag) -> Periods:
        return self._covered_by_tag.get(tag.tag, _NO_DAYS)

    def due(self, tag: Tag) -> int | None:
        """The day of its next full test, if one is on record."""
        return days_after(self.last_tests[tag.tag], tag.interval_days) if tag.tag in self.last_tests else None

    def deferred_until(self, tag: Tag) -> int | None:
        """The day to which a deferral still moves its next test."""
        until = day_of(self.deferrals[tag.tag].until) if tag.tag in self.deferrals else FIRST_DAY
        return until if until >= self.snapshot.as_of and until > (self.due(tag) or FIRST_DAY) else None

    def status(self, tag: Tag) -> DueStatus:
        as_of, due = self.snapshot.as_of, self.due(tag)
        if due is None or self.deferred_until(tag):
            return "unknown" if due is None else "deferred"
        return "overdue" if due < as_of else "soon" if due <= as_of + self.snapshot.policy.due.soon_days else "ok"

    def _on_covered_days(self) -> list[ObservedEvent]:
        """A test that measured several things has a row for each, and counts once."""
        by_test: dict[tuple[str | None, ...], ObservedEvent] = {}
        for test in self.snapshot.tests:
            is_new = (name := (test.record_id, test.subject, test.at, test.variant)) not in by_test
            if (is_new or test.result == "fail") and day_of(test.at) in self._covered_by_tag.get(test.subject, ()):
                by_test[name] = test
        return list(by_test.values())

    def _note_trips(self) -> None:
        """A passed demand is a test of the tags that were seen to act, where it finds as much as a test does.

        Not of one outside its SIF, one that was bypassed on that day, or one with a failure of that day that may be DU.
        """
        snapshot = self.snapshot
        if not (trips := [demand for demand in snapshot.demands if demand.acted and demand.result == "pass"]):
            return
        unfit: dict[str, list[tuple[str, str]]] = defaultdict(list)  # by tag: from and to which date
        for bypass in snapshot.bypasses:
            unfit[bypass.subject].append((bypass.at[:10], (bypass.ended_at or iso(snapshot.as_of))[:10]))
        for failure in (each for each in snapshot.failures if each.failure_class == "DU" or each.awaiting):
            unfit[failure.tag].append((failure.detected_at[:10], failure.detected_at[:10]))
        for demand in trips:
            day = day_of(demand.at)
            for tag in filter(None, map(snapshot.tags.get, (demand.acted or "").split("\n"))):
                kind = kind_of_a_trip(snapshot.groups[tag.group])
                was_unfit = any(first <= demand.at[:10] <= last for first, last in unfit.get(tag.tag, ()))
                is_its_own = any(sif.sif == demand.subject for sif in snapshot.sifs_of.get(tag.tag, ()))
                if kind and is_its_own and day <= snapshot.as_of and tag.in_service(day) and not was_unfit:
                    self.test_days[tag.tag].append(day)
                    if kind == "full":
                        self.full_test_days[tag.tag].append(day)

    def _deferrals_of_next_tests(self) -> dict[str, Deferral]:
        """By tag, the longest deferral that no test and no replacement of the device has ended."""
        by_tag = {}
        for deferral in sorted(self.snapshot.deferrals, key=lambda each: each.until):
            for name, last_test in deferral.last_tests.items():
                tag = self.snapshot.tags.get(name)
                if tag and tag.first_day <= day_of(last_test) and self.last_tests.get(name, 0) <= day_of(last_test):
                    by_tag[name] = deferral
        return by_tag

    def _note_days(self) -> None:
        """A test without a kind is a failed one on a name that is not quite the tag's, and closes none of its hours."""
        for test in self.snapshot.tests:
            if test.variant and (day := day_of(test.at)) <= self.snapshot.as_of:
                self.test_days[test.subject].append(day)
                if test.variant == "full":
                    self.full_test_days[test.subject].append(day)

    def _overdue(self, alike: list[Tag], covered: Periods) -> list[Overdue]:
        """Each tag once: for its full test, or else for a partial one for which its PFD takes credit."""
        factor, group = self.snapshot.policy.watch.overdue_factor, self.snapshot.groups[alike[0].group]
        partial_months = group.partial_test_interval_months if group.partial_test_coverage else None
        tags = [tag for tag in alike if tag.in_service(self.snapshot.as_of)]
        overdue = {}
        if partial_months:
            for tag, last_test, months in _untested(tags, self.test_days, covered):
                if months > factor * partial_months and partial_months < tag.current_months:
                    overdue[tag.tag] = Overdue(tag, "partial", last_test, months, design_months=partial_months)
        for tag, last_test, months in _untested(tags, self.full_test_days, covered):
            if tag.tag in self.deferrals and day_of(self.deferrals[tag.tag].until) >= covered.last:
                continue
            if months > factor * tag.current_months and not _was_just_shortened(tag, months, covered, factor):
                overdue[tag.tag] = Overdue(tag, "full", last_test, months, design_months=tag.design_months)
        return list(overdue.values())

    def values_as_tested(self, models: SifModels) -> dict[str, float]:
        """By SIF, the value that its real test dates gave, on the days that test records cover for any of its tags."""
        snapshot = self.snapshot
        names, histories = [], []
        for sif in snapshot.sifs if self._covered_by_tag else ():
            tags = [snapshot.tags[tag] for tag in sif.structure.tags]
            covered = Periods.union({self._covered_by_tag.get(tag.tag, _NO_DAYS) for tag in tags})
            for span in covered.within(max(FIRST_DAY, *(tag.first_day for tag in tags)), snapshot.as_of):
                full_tests, all_tests = zip(*(self._hours_of_tests(tag, span) for tag in tags), strict=True)
                hours_long = (span.last - span.first + 1) * HOURS_PER_DAY
                names.append(sif.sif)
                histories.append(
                    ProofHistory(models.model(sif), hours_long, full_tests=full_tests, all_tests=all_tests)
                )
        weighted: dict[str, float] = defaultdict(float)
        hours: dict[str, float] = defaultdict(float)
        for name, history, value in zip(names, histories, as_tested(histories), strict=True):
            weighted[name] += value * history.hours
            hours[name] += history.hours
        return {name: weighted[name] / hours[name] for name in hours}

    def _hours_of_tests(self, tag: Tag, span: Span) -> tuple[Floats, Floats]:
        """How far into the span its full tests lie, and all its tests. Where none are on record, they are on time."""
        full: list[float] = [day for day in self.full_test_days.get(tag.tag, ()) if span.first <= day <= span.last]
        every: list[float] = [day for day in self.test_days.get(tag.tag, ()) if span.first <= day <= span.last]
        covered = self._covered_by_tag.get(tag.tag, _NO_DAYS)
        for unknown in () if covered.holds(span) else covered.gaps(*span):
            assumed = _on_time(full, tag.current_months, span.first + tag.offset_months * DAYS_PER_MONTH, unknown)
            full, every = full + assumed, every + assumed
            if partial_months := self.snapshot.groups[tag.group].partial_test_interval_months:
                every += _on_time(every, partial_months, span.first, unknown)
        return _hours_from(span.first, full), _hours_from(span.first, every)


def days_after(day: int, days: float) -> int:
    """The last whole day that is no more than so many days later."""
    return day + int(days + 1e-6)


def kind_of_a_trip(group: Group) -> TestKind | None:
    """Which test a demand is as good as."""
    coverage = group.demand_test_coverage
    if coverage and coverage >= group.proof_test_coverage:
        return "full"
    return "partial" if group.partial_test_coverage and coverage >= group.partial_test_coverage else None


def _on_time(test_days: Sequence[float], months: float, start: float, unknown: Span) -> list[float]:
    """The days in `unknown` on which tests fall due, going on from the last one before it, or else from `start`."""
    step = months * DAYS_PER_MONTH
    earlier = [day for day in test_days if day < unknown.first]
    due = max(max(earlier) + step, unknown.first) if earlier else unknown.first + (start - unknown.first) % step
    return list(np.arange(due, unknown.last + 1, step).tolist())


def _untested(
    tags: list[Tag], test_days: Mapping[str, list[int]], covered: Periods
) -> Iterator[tuple[Tag, str | None, float]]:
    """Each tag, with the date of its last test and the covered months since."""
    last_tests = [max(test_days.get(tag.tag, ()), default=0) for tag in tags]
    untested_from = [max(day + 1, tag.first_day) for day, tag in zip(last_tests, tags, strict=True)]
    months = (covered.days_between(untested_from, covered.last) / DAYS_PER_MONTH).tolist()
    return zip(tags, [iso(day) if day else None for day in last_tests], months, strict=True)


def _was_just_shortened(tag: Tag, untested_months: float, covered: Periods, factor: float) -> bool:
    """A shortened interval runs from the day on which it was shortened."""
    if not tag.change or untested_months > factor * tag.change.previous_months:
        return False
    months_since = covered.within(day_of(tag.change.made_on), covered.last).days / DAYS_PER_MONTH
    return months_since <= factor * tag.current_months


def _hours_from(first: int, days: Iterable[float]) -> Floats:
    return np.array(sorted([(day - first) * float(HOURS_PER_DAY) for day in days]))
