"""DU records that may describe the same failure. Both count, and an engineer is asked to look."""

from collections import defaultdict
from collections.abc import Iterable
from itertools import pairwise
from typing import NamedTuple

from followup.plant.coverage.periods import day_of
from followup.plant.records.classed import ClassedFailure
from followup.plant.records.uploaded import Moment

_REMARK = " It may be a duplicate: another DU record has the same tag and mode, and nearly the same date."


class DuRecord(NamedTuple):
    id: int
    record_key: str
    tag_key: str
    failure_mode: str | None
    detected_at: Moment
    reason: str
    queued: int

    @property
    def is_marked(self) -> bool:
        return self.reason.endswith(_REMARK)


def possible_duplicates(records: Iterable[DuRecord], window_days: int) -> set[int]:
    """The ids of those that have another of their tag and mode within so many days."""
    alike: dict[tuple[str, str | None], list[DuRecord]] = defaultdict(list)
    for record in sorted(records, key=lambda record: record.detected_at):
        alike[record.tag_key, record.failure_mode].append(record)
    return {
        record.id
        for in_order in alike.values()
        for earlier, later in pairwise(in_order)
        if day_of(later.detected_at) - day_of(earlier.detected_at) <= window_days
        for record in (earlier, later)
    }


def marked(failure: ClassedFailure, *, as_duplicate: bool) -> ClassedFailure:
    reason = failure.reason.removesuffix(_REMARK)
    return failure._replace(reason=reason + _REMARK if as_duplicate else reason, queued=int(as_duplicate))
