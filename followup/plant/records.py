"""Records as an import gave them, and as the service keeps them."""

from collections.abc import Sequence
from datetime import datetime
from typing import Literal, NamedTuple

from followup.plant.names import key

FailureClass = Literal["DU", "DD", "S", "NA", "review", "cancelled"]
Moment = str  # an ISO date, with `THH:MM:SS` where the file gave a time


made = tuple.__new__  # made(Failure, fields) takes half the time of Failure(*fields), which tells in a million rows


class FailureItem(NamedTuple):
    """One row of a failure record. A code that is not understood keeps its text; None means an absent column."""

    tags: Sequence[str]
    detected_at: Moment
    restored_at: Moment | None
    failure_mode: str | None
    detection_method: str | None
    impact: str | None
    failure_class: str | None
    status: str | None
    cause: str | None
    ccf_id: str | None
    description: str | None


class EventItem(NamedTuple):
    """One row of a test, demand or bypass. `subjects` are tags or, for a demand, SIFs."""

    subjects: Sequence[str]
    at: Moment
    ended_at: Moment | None
    result: str | None
    variant: str | None
    reason: str | None


Item = FailureItem | EventItem


class Version(NamedTuple):
    """What one import said of one record: usually one row, several where the file repeats the id."""

    import_id: int
    record_id: str
    most_severe: bool  # of several rows the most severe stands, rather than the last
    lines: Sequence[int]
    items: Sequence[Item]


class Failure(NamedTuple):
    """A record as classed for one tag. `group` and `failure_class` are None where no registered tag matches."""

    record_key: str
    tag_key: str
    record_id: str
    tag: str
    group: str | None
    detected_at: Moment
    restored_at: Moment | None
    failure_mode: str | None
    detection_method: str | None
    impact: str | None
    status: str | None
    cause: str | None
    ccf_id: str | None
    description: str | None
    failure_class: str | None
    reason: str
    queued: int  # 1 where an engineer should look at it
    awaiting: int  # 1 where it counts in `awaiting_review`
    codes: str  # the source's codes, to notice when they change under a decision
    source: str  # the kind of record: `failures`, or `tests` or `demands` for one that failed unreported
    import_id: int
    line: int


class Event(NamedTuple):
    """A test, demand or bypass of one tag or SIF. `matched` is 0 where the subject is not registered."""

    record_key: str
    record_id: str
    subject: str
    matched: int
    at: Moment
    ended_at: Moment | None
    result: str | None
    variant: str | None
    reason: str | None
    import_id: int
    line: int


def gist(item: Item) -> list[str]:
    """What a row is about, by which its correction is told from another row of its record. "" is unknown."""
    return [";".join(map(key, item[0] or ())), (item[1] or "")[:10], item[3] or ""]


def hours_between(start: Moment, end: Moment) -> float:
    """By the clock where both have a time, else by whole days."""
    if "T" not in start or "T" not in end:
        start, end = start[:10], end[:10]
    return (datetime.fromisoformat(end) - datetime.fromisoformat(start)).total_seconds() / 3600
