"""Each group's hours, and the failures that fall in them."""

from collections import Counter, defaultdict
from dataclasses import dataclass, field
from datetime import date
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from followup.plant.names import key
from followup.plant.periods import Periods, day_of, iso
from followup.plant.records import hours_between
from followup.plant.registers import Group, Tag
from followup.plant.results import Year
from followup.plant.snapshot import ObservedFailure, Snapshot
from followup.reliability.units import HOURS_PER_DAY, HOURS_PER_MONTH, Floats


@dataclass
class GroupEvidence:
    """One group's hours and failures.

    `records` holds all its records, whatever their dates. `du`, `dd`, `safe` and `awaiting` hold those on covered
    days, and `ccf` the DU failures that belong to a common cause event.
    """

    group: Group
    tags: list[Tag]
    as_of: int
    covered: Periods
    stated: Periods
    records: list[ObservedFailure]
    du: list[ObservedFailure] = field(default_factory=list)
    dd: list[ObservedFailure] = field(default_factory=list)
    safe: list[ObservedFailure] = field(default_factory=list)
    awaiting: list[ObservedFailure] = field(default_factory=list)
    ccf: list[ObservedFailure] = field(default_factory=list)

    def __post_init__(self) -> None:
        self._first = np.array([tag.first_day for tag in self.tags], dtype=float)
        self._last = np.array([tag.last_day for tag in self.tags], dtype=float)
        self._design_hours = np.array([tag.design_months for tag in self.tags], dtype=float) * HOURS_PER_MONTH
        self.in_service = [tag for tag in self.tags if tag.in_service(self.as_of)]
        self.tag_hours = self.covered.days_between(self._first, self._last) * HOURS_PER_DAY
        self.hours = float(self.tag_hours.sum())
        self._stated_hours = self.stated.days_between(self._first, self._last) * HOURS_PER_DAY
        self._is_in_service = (self._first <= self.as_of) & (self.as_of <= self._last)
        self.credited_hours = self.credited_after(0)
        by_class = {"DU": self.du, "DD": self.dd, "S": self.safe}
        self.record_days = [day_of(record.detected_at) for record in self.records]
        for record, day in zip(self.records, self.record_days, strict=True):
            if day in self.covered:
                by_class.get(record.failure_class, []).append(record)
                if record.awaiting:
                    self.awaiting.append(record)

    @property
    def du_ids(self) -> list[int]:
        return sorted(record.id for record in self.du)

    @property
    def beta_observed(self) -> float | None:
        return len(self.ccf) / len(self.du) if self.du else None

    @property
    def beta_is_above_design(self) -> bool:
        return (self.beta_observed or 0) > self.group.beta

    @property
    def mean_repair_hours(self) -> float | None:
        return sum(self.repair_hours.values()) / len(self.repair_hours) if self.repair_hours else None

    def mttr_above_design(self, fewest_repairs: int) -> float | None:
        """The mean repair time, where enough repairs show it to be longer than designed."""
        mean_hours = self.mean_repair_hours or 0
        return mean_hours if len(self.repair_hours) >= fewest_repairs and mean_hours > self.group.mttr_hours else None

    @cached_property
    def repair_hours(self) -> dict[int, float]:
        """By failure id, the known repair times of dangerous failures. An open one counts up to the as-of date."""
        end = f"{iso(self.as_of)}T23:59:59"
        return {
            record.id: max(hours_between(record.detected_at, min(record.restored_at or end, end)), 0)
            for record in self.du + self.dd
            if record.restored_at or record.status == "open"
        }

    def hours_until(self, days: ArrayLike) -> Floats:
        """The exposure that had passed by the end of each day."""
        # Tags with the same days of service are counted together; a complex number holds the first and the last.
        spans, counts = np.unique(self._first + 1j * self._last, return_counts=True)
        last = np.minimum(spans.imag, np.asarray(days)[:, None])
        return np.asarray(self.covered.days_between(spans.real, last) @ counts * HOURS_PER_DAY)

    def credited_until(self, days: ArrayLike) -> Floats:
        """The credited hours by the end of each day."""
        hours = self.stated.days_between(self._first, np.minimum(self._last, np.asarray(days)[:, None])) * HOURS_PER_DAY
        return self._credited(hours)

    def credited_after(self, months: float) -> float:
        """The credited hours once `months` more have been stated."""
        return float(self._credited(self._stated_hours + self._is_in_service * (months * HOURS_PER_MONTH)))

    def _credited(self, hours: Floats) -> Floats:
        """Stated hours of the tags that have been through a design interval of them, times the test coverage."""
        return np.asarray((hours * (hours >= self._design_hours)).sum(axis=-1) * self.group.proof_test_coverage)

    def years(self) -> list[Year]:
        if not self.covered:
            return []
        first, last = (date.fromordinal(day).year for day in (self.covered.first, self.covered.last))
        ends = [min(date(year, 12, 31).toordinal(), self.covered.last) for year in range(first, last + 1)]
        hours = np.diff(self.hours_until(ends), prepend=0).tolist()
        credited = self.credited_until(ends).tolist()
        du, awaiting, ccf = (
            Counter(int(r.detected_at[:4]) for r in each) for each in (self.du, self.awaiting, self.ccf)
        )
        return [
            Year(
                year=year,
                until=iso(ends[n]),
                exposure_hours=hours[n],
                du_failures=du[year],
                lambda_ml=du[year] / hours[n] if hours[n] else None,
                total_credited_hours=credited[n],
                total_awaiting_review=sum(count for found_in, count in awaiting.items() if found_in <= year),
                total_ccf_failures=sum(count for found_in, count in ccf.items() if found_in <= year),
            )
            for n, year in enumerate(range(first, last + 1))
        ]


def gather_evidence(snapshot: Snapshot) -> dict[str, GroupEvidence]:
    tags: dict[str, list[Tag]] = defaultdict(list)
    for tag in snapshot.tags.values():
        tags[tag.group].append(tag)
    records: dict[str, list[ObservedFailure]] = defaultdict(list)
    event_tags: dict[str, set[str]] = defaultdict(set)
    for record in snapshot.failures:
        records[record.group].append(record)
        if record.ccf_id and record.failure_class == "DU" and day_of(record.detected_at) <= snapshot.as_of:
            event_tags[key(record.ccf_id)].add(record.tag)
    by_group = {}
    for name, group in snapshot.groups.items():
        covered, stated = (snapshot.periods("failures", name, stated_only=only) for only in (False, True))
        evidence = by_group[name] = GroupEvidence(
            group=group, tags=tags[name], as_of=snapshot.as_of, covered=covered, stated=stated, records=records[name]
        )
        evidence.ccf = [record for record in evidence.du if record.ccf_id and len(event_tags[key(record.ccf_id)]) > 1]
    return by_group
