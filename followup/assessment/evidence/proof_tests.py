"""What the test records show: how tests went, which are overdue, and the PFD that the real test dates gave."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping
from functools import reduce
from operator import and_
from typing import NamedTuple

import numpy as np

from followup.assessment.evidence.group_evidence import GroupEvidence
from followup.assessment.evidence.sif_models import SifModels
from followup.plant.periods import FIRST_DAY, Periods, day_of, iso
from followup.plant.registers import Tag
from followup.plant.snapshot import Snapshot
from followup.reliability.over_time import ProofHistory, as_tested
from followup.reliability.units import DAYS_PER_MONTH, HOURS_PER_DAY, Floats


class Overdue(NamedTuple):
    tag: Tag
    last_test: str | None
    months: float  # covered months without a full test


class ProofTests:
    """The days of each tag's tests, by tag, and the covered days, counts and overdue tags, by group."""

    def __init__(self, snapshot: Snapshot, evidence: Mapping[str, GroupEvidence]) -> None:
        self.snapshot = snapshot
        self.covered = {group: snapshot.periods("tests", group) for group in snapshot.groups}
        self.full_test_days: dict[str, list[int]] = defaultdict(list)
        self.test_days: dict[str, list[int]] = defaultdict(list)  # full and partial
        self.done: Counter[str] = Counter()
        self.failed: Counter[str] = Counter()
        for test in snapshot.tests:
            day, group = day_of(test.at), snapshot.tags[test.subject].group
            if day <= snapshot.as_of:
                self.test_days[test.subject].append(day)
                if test.variant == "full":
                    self.full_test_days[test.subject].append(day)
            if day in self.covered[group]:
                self.done[group] += 1
                self.failed[group] += test.result == "fail"
        self.overdue = {
            group: self._overdue(evidence[group].in_service, covered) if covered else []
            for group, covered in self.covered.items()
        }

    def _overdue(self, tags: list[Tag], covered: Periods) -> list[Overdue]:
        factor = self.snapshot.policy.watch.overdue_factor
        last_tests = [max(self.full_test_days.get(tag.tag, ()), default=0) for tag in tags]
        untested_from = [max(day + 1, tag.first_day) for day, tag in zip(last_tests, tags, strict=True)]
        untested_months = (covered.days_between(untested_from, covered.last) / DAYS_PER_MONTH).tolist()
        overdue = []
        for tag, day, months in zip(tags, last_tests, untested_months, strict=True):
            if months <= factor * tag.current_months:
                continue
            change = tag.change  # a shortened interval runs from the day on which it was shortened
            if change and months <= factor * change.previous_months:
                months_since_change = covered.within(day_of(change.made_on), covered.last).days / DAYS_PER_MONTH
                if months_since_change <= factor * tag.current_months:
                    continue
            overdue.append(Overdue(tag, iso(day) if day else None, months))
        return overdue

    def values_as_tested(self, models: SifModels) -> dict[str, float]:
        """By SIF, the value that its real test dates gave, over the days that test records cover for all its tags."""
        snapshot = self.snapshot
        names, histories = [], []
        for sif in snapshot.sifs if any(self.covered.values()) else ():
            tags = [snapshot.tags[tag] for tag in sif.structure.tags]
            covered: Periods = reduce(and_, (self.covered[group] for group in {tag.group for tag in tags}))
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


def _hours_into(days: Iterable[int], first: int, last: int) -> Floats:
    """How many hours after `first` each of the days lies, for those up to `last`."""
    return np.array(sorted([(day - first) * float(HOURS_PER_DAY) for day in days if first <= day <= last]))
