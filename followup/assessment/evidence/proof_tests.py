"""What the test records show: how tests went, which are overdue, and the PFD that the real test dates gave."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Mapping
from functools import reduce
from operator import and_
from typing import Literal, NamedTuple

import numpy as np

from followup.assessment.evidence.sif_models import SifModels
from followup.plant.periods import FIRST_DAY, Periods, day_of, iso
from followup.plant.registers import Tag
from followup.plant.snapshot import Snapshot
from followup.reliability.over_time import ProofHistory, as_tested
from followup.reliability.units import DAYS_PER_MONTH, HOURS_PER_DAY, Floats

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
        for group, tags in snapshot.tags_by_group.items():
            by_days = [(snapshot.periods("tests", scope), alike) for scope, alike in snapshot.by_scope(tags).items()]
            self.covered[group] = Periods.union(days for days, _ in by_days)
            self.overdue[group] = [entry for days, alike in by_days if days for entry in self._overdue(alike, days)]
            self._covered_by_tag.update({tag.tag: days for days, alike in by_days if days for tag in alike})
        for test in snapshot.tests:
            if day_of(test.at) in self._covered_by_tag.get(test.subject, ()):
                group = snapshot.tags[test.subject].group
                self.done[group] += 1
                self.failed[group] += test.result == "fail"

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
            if months > factor * tag.current_months and not _was_just_shortened(tag, months, covered, factor):
                overdue[tag.tag] = Overdue(tag, "full", last_test, months, design_months=tag.design_months)
        return list(overdue.values())

    def values_as_tested(self, models: SifModels) -> dict[str, float]:
        """By SIF, the value that its real test dates gave, over the days that test records cover for all its tags."""
        snapshot = self.snapshot
        names, histories, nothing = [], [], Periods()
        for sif in snapshot.sifs if any(self.covered.values()) else ():
            tags = [snapshot.tags[tag] for tag in sif.structure.tags]
            covered: Periods = reduce(and_, {self._covered_by_tag.get(tag.tag, nothing) for tag in tags})
            for first, last in covered.within(max(FIRST_DAY, *(tag.first_day for tag in tags)), snapshot.as_of):
                names.append(sif.sif)
                histories.append(
                    ProofHistory(
                        sif=models.model(sif),
                        hours=(last - first + 1) * HOURS_PER_DAY,
                        full_tests=[_hours_into(self.full_test_days.get(t.tag, ()), first, last) for t in tags],
                        all_tests=[_hours_into(self.test_days.get(t.tag, ()), first, last) for t in tags],
                    )
                )
        weighted: dict[str, float] = defaultdict(float)
        hours: dict[str, float] = defaultdict(float)
        for name, history, value in zip(names, histories, as_tested(histories), strict=True):
            weighted[name] += value * history.hours
            hours[name] += history.hours
        return {name: weighted[name] / hours[name] for name in hours}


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


def _hours_into(days: Iterable[int], first: int, last: int) -> Floats:
    """How many hours after `first` each of the days lies, for those up to `last`."""
    return np.array(sorted([(day - first) * float(HOURS_PER_DAY) for day in days if first <= day <= last]))
