"""Each group's hours, and the failures that fall in them."""

from collections import defaultdict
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
from followup.plant.snapshot import Observed, Snapshot
from followup.reliability.units import HOURS_PER_DAY, HOURS_PER_MONTH, Floats


@dataclass
class Evidence:
    """`du`, `dd`, `safe` and `awaiting` hold the records that count; `records` holds all, whatever their dates."""

    group: Group
    tags: list[Tag]
    as_of: int
    covered: Periods
    stated: Periods
    records: list[Observed]
    du: list[Observed] = field(default_factory=list)
    dd: list[Observed] = field(default_factory=list)
    safe: list[Observed] = field(default_factory=list)
    awaiting: list[Observed] = field(default_factory=list)
    ccf: list[Observed] = field(default_factory=list)

    def __post_init__(self) -> None:
        service = np.array([(tag.first_day, tag.last_day, tag.design_months) for tag in self.tags]).reshape(-1, 3)
        self._first, self._last, self._design_hours = service[:, 0], service[:, 1], service[:, 2] * HOURS_PER_MONTH
        self.in_service = [tag for tag in self.tags if tag.in_service(self.as_of)]
        self.tag_hours = self.covered.days_between(self._first, self._last) * HOURS_PER_DAY
        self.hours = float(self.tag_hours.sum())
        self._stated_hours = self.stated.days_between(self._first, self._last) * HOURS_PER_DAY
        self._running = (self._first <= self.as_of) & (self.as_of <= self._last)
        self.credited_hours = self.credited_after(0)
        by_class = {"DU": self.du, "DD": self.dd, "S": self.safe}
        self.days = [day_of(record.detected_at) for record in self.records]
        for record, day in zip(self.records, self.days, strict=True):
            if day in self.covered:
                by_class.get(record.failure_class, []).append(record)
                if record.awaiting:
                    self.awaiting.append(record)

    @property
    def du_ids(self) -> list[int]:
        return sorted(record.id for record in self.du)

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
        spans, counts = np.unique(self._first + 1j * self._last, return_counts=True)
        last = np.minimum(spans.imag, np.asarray(days)[:, None])
        return np.asarray(self.covered.days_between(spans.real, last) @ counts * HOURS_PER_DAY)

    def credited_until(self, days: ArrayLike) -> Floats:
        hours = self.stated.days_between(self._first, np.minimum(self._last, np.asarray(days)[:, None])) * HOURS_PER_DAY
        return self._credited(hours)

    def credited_after(self, months: float) -> float:
        """The credited hours once `months` more have been stated."""
        return float(self._credited(self._stated_hours + self._running * (months * HOURS_PER_MONTH)))

    def _credited(self, hours: Floats) -> Floats:
        """Stated hours of the tags that have been through a design interval of them, times the test coverage."""
        return np.asarray((hours * (hours >= self._design_hours)).sum(axis=-1) * self.group.proof_test_coverage)

    def years(self) -> list[Year]:
        if not self.covered:
            return []
        first, last = (date.fromordinal(day).year for day in (self.covered.spans[0][0], self.covered.last))
        ends = [min(date(year, 12, 31).toordinal(), self.covered.last) for year in range(first, last + 1)]
        hours = np.diff(self.hours_until(ends), prepend=0).tolist()
        du, awaiting, ccf = (
            np.bincount([int(r.detected_at[:4]) - first for r in records], minlength=len(ends)).astype(int)
            for records in (self.du, self.awaiting, self.ccf)
        )
        columns = zip(
            ends,
            hours,
            du.tolist(),
            self.credited_until(ends).tolist(),
            awaiting.cumsum().tolist(),
            ccf.cumsum().tolist(),
            strict=True,
        )
        return [
            Year(
                year=year,
                until=iso(end),
                exposure_hours=exposure,
                du_failures=x,
                lambda_ml=x / exposure if exposure else None,
                total_credited_hours=credited,
                total_awaiting_review=doubtful,
                total_ccf_failures=common,
            )
            for year, (end, exposure, x, credited, doubtful, common) in enumerate(columns, first)
        ]


def gather_evidence(snapshot: Snapshot) -> dict[str, Evidence]:
    tags: dict[str, list[Tag]] = defaultdict(list)
    for tag in snapshot.tags.values():
        tags[tag.group].append(tag)
    records: dict[str, list[Observed]] = defaultdict(list)
    event_tags: dict[str, set[str]] = defaultdict(set)
    for record in snapshot.failures:
        records[record.group].append(record)
        if record.ccf_id and record.failure_class == "DU" and day_of(record.detected_at) <= snapshot.as_of:
            event_tags[key(record.ccf_id)].add(record.tag)
    found = {}
    for name, group in snapshot.groups.items():
        covered, stated = (snapshot.periods("failures", name, stated_only=only) for only in (False, True))
        evidence = found[name] = Evidence(group, tags[name], snapshot.as_of, covered, stated, records[name])
        evidence.ccf = [record for record in evidence.du if record.ccf_id and len(event_tags[key(record.ccf_id)]) > 1]
    return found
