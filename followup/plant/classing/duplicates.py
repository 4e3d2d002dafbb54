"""DU records that may describe the same failure. Both count, and an engineer is asked to look."""

from collections import defaultdict
from collections.abc import Iterable
from itertools import pairwise
from typing import NamedTuple

from followup.plant.coverage.periods import day_of
from followup.plant.records.classed import ClassedFailure
from followup.plant.records.reasons import ReasonCode, stored_reason
from followup.plant.records.uploaded import Moment


class DuRecord(NamedTuple):
    id: int
    record_key: str
    tag_key: str
    failure_mode: str | None
    detected_at: Moment
    reason_code: ReasonCode
    reason_details: str | None
    queued: int

    @property
    def is_marked(self) -> bool:
        return "possible_duplicate" in stored_reason(self.reason_code, self.reason_details).remarks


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
    reason = failure.reason.without("possible_duplicate")
    if as_duplicate:
        reason = reason.remarking("possible_duplicate")
    return failure.because(reason)._replace(queued=int(as_duplicate))
