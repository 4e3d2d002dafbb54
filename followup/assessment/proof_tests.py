"""What the test records show: how tests went, which are overdue, and the PFD that the real dates gave."""

from collections import defaultdict
from collections.abc import Iterator
from functools import reduce
from operator import and_
from typing import NamedTuple

import numpy as np

from followup.assessment.standing import Standing
from followup.plant.flags import Finding
from followup.plant.periods import FIRST_DAY, Periods, day_of, iso
from followup.plant.registers import Tag
from followup.plant.wording import counted, listed
from followup.reliability.over_time import ProofHistory, as_tested
from followup.reliability.units import DAYS_PER_MONTH, HOURS_PER_DAY, Floats


class Overdue(NamedTuple):
    tag: Tag
    last_test: str | None
    months: float  # covered months without a full test


class ProofTests:
    def __init__(self, standing: Standing) -> None:
        self.standing = standing
        snapshot = standing.snapshot
        self.periods = {group: snapshot.periods("tests", group) for group in snapshot.groups}
        self.full: dict[str, list[int]] = defaultdict(list)
        self.every: dict[str, list[int]] = defaultdict(list)
        self.counts = {group: [0, 0] for group in snapshot.groups}  # all and failed
        for test in snapshot.tests:
            day, group = day_of(test.at), snapshot.tags[test.subject].group
            if day <= snapshot.as_of:
                self.every[test.subject].append(day)
                if test.variant == "full":
                    self.full[test.subject].append(day)
            if day in self.periods[group]:
                self.counts[group][0] += 1
                self.counts[group][1] += test.result == "fail"
        self.overdue = {group: self._overdue(group) if self.periods[group] else [] for group in snapshot.groups}

    def _overdue(self, group: str) -> list[Overdue]:
        periods, factor = self.periods[group], self.standing.policy.watch.overdue_factor
        tags = self.standing.evidence[group].in_service
        tested = [max(self.full.get(tag.tag, ()), default=0) for tag in tags]
        since = [max(day + 1, tag.first_day) for day, tag in zip(tested, tags, strict=True)]
        found = []
        for tag, day, months in zip(
            tags, tested, (periods.days_between(since, periods.last) / DAYS_PER_MONTH).tolist(), strict=True
        ):
            if months <= factor * tag.current_months:
                continue
            change = tag.change  # a shortened interval runs from the day on which it was shortened
            if change and months <= factor * change.previous_months:
                since_change = periods.within(day_of(change.made_on), periods.last).days / DAYS_PER_MONTH
                if since_change <= factor * tag.current_months:
                    continue
            found.append(Overdue(tag, iso(day) if day else None, months))
        return found

    def findings(self) -> Iterator[Finding]:
        factor = self.standing.policy.watch.overdue_factor
        for group, overdue in self.overdue.items():
            if overdue:
                tags = sorted(entry.tag.tag for entry in overdue)
                message = (
                    f"By {iso(self.periods[group].last)}, {counted(len(tags), 'tag')} of {group} ({listed(tags)}) "
                    "had gone "
                    f"more than {factor:.0%} of the interval without a full test. Do the tests, or upload their "
                    "records."
                )
                facts = {"tags": tags, "last_tests": {entry.tag.tag: entry.last_test for entry in overdue}}
                yield Finding("test_overdue", "group", group, "medium", message, facts, records=list(tags))

    def achieved(self) -> dict[str, float]:
        """By SIF, the value that its real test dates gave, over the days that test records cover for all its tags."""
        snapshot = self.standing.snapshot
        names, histories = [], []
        for sif in snapshot.sifs if any(self.periods.values()) else ():
            tags = [snapshot.tags[tag] for tag in sif.structure.tags]
            periods: Periods = reduce(and_, (self.periods[group] for group in {tag.group for tag in tags}))
            for first, last in periods.within(max(FIRST_DAY, *(tag.first_day for tag in tags)), snapshot.as_of):
                full, every = (
                    [_hours(days.get(t.tag, ()), first, last) for t in tags] for days in (self.full, self.every)
                )
                model = self.standing.operational.model(sif)
                histories.append(ProofHistory(model, (last - first + 1) * HOURS_PER_DAY, full, every))
                names.append(sif.sif)
        sums: dict[str, Floats] = defaultdict(lambda: np.zeros(2))
        for name, history, value in zip(names, histories, as_tested(histories), strict=True):
            sums[name] += (value * history.hours, history.hours)
        return {name: float(total / hours) for name, (total, hours) in sums.items()}


def _hours(days: list[int] | tuple[()], first: int, last: int) -> Floats:
    return np.array(sorted([(day - first) * float(HOURS_PER_DAY) for day in days if first <= day <= last]))
