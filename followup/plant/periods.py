"""Sets of whole days. A day is its `date.toordinal()`."""

from bisect import bisect_right
from collections.abc import Iterable, Iterator, Sequence
from datetime import date
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from followup.reliability.units import Floats

FIRST_DAY, LAST_DAY = date.min.toordinal(), date.max.toordinal()


@lru_cache(maxsize=65_536)
def _ordinal(text: str) -> int:
    return date.fromisoformat(text).toordinal()


def day_of(moment: str) -> int:
    """The day of an ISO date, with or without a time."""
    return _ordinal(moment[:10])


def iso(day: int) -> str:
    return date.fromordinal(day).isoformat()


class Span(NamedTuple):
    """Consecutive days. Both ends count."""

    first: int
    last: int


class Periods:
    """A set of days, kept as sorted spans that neither touch nor overlap."""

    def __init__(self, spans: Iterable[tuple[int, int]] = ()) -> None:
        self.spans: list[Span] = []
        for first, last in sorted(Span(first, last) for first, last in spans if first <= last):
            if self.spans and first <= self.last + 1:
                self.spans[-1] = Span(self.spans[-1].first, max(last, self.last))
            else:
                self.spans.append(Span(first, last))

    @classmethod
    def from_dates(cls, pairs: Iterable[Sequence[str]]) -> "Periods":
        return cls((day_of(first), day_of(last)) for first, last in pairs)

    @classmethod
    def spanning(cls, days: Iterable[int], longest_gap: int) -> "Periods":
        """From the earliest day to the latest, less every gap longer than `longest_gap`."""
        ordered = sorted(set(days))
        following = zip(ordered, ordered[1:] + ordered[-1:], strict=True)
        return cls((day, after if after - day <= longest_gap else day) for day, after in following)

    def dates(self) -> list[tuple[str, str]]:
        return [(iso(first), iso(last)) for first, last in self.spans]

    def outer_dates(self) -> tuple[str, str] | None:
        """The first and the last date, if there are any days."""
        return (iso(self.first), iso(self.last)) if self else None

    def __iter__(self) -> Iterator[Span]:
        return iter(self.spans)

    def __bool__(self) -> bool:
        return bool(self.spans)

    def __contains__(self, day: int) -> bool:
        index = bisect_right(self.spans, (day, LAST_DAY))
        return index > 0 and day <= self.spans[index - 1].last

    def __and__(self, other: "Periods") -> "Periods":
        return Periods((max(a, c), min(b, d)) for a, b in self for c, d in other)

    def __sub__(self, other: "Periods") -> "Periods":
        return self & other.gaps(FIRST_DAY, LAST_DAY)

    def gaps(self, first: int, last: int) -> "Periods":
        starts, ends = [first, *(end + 1 for _, end in self)], [*(start - 1 for start, _ in self), last]
        return Periods(zip(starts, ends, strict=True)).within(first, last)

    def within(self, first: int, last: int) -> "Periods":
        return Periods((max(start, first), min(end, last)) for start, end in self)

    @property
    def days(self) -> int:
        return sum(last - first + 1 for first, last in self)

    @property
    def first(self) -> int:
        return self.spans[0].first if self.spans else LAST_DAY

    @property
    def last(self) -> int:
        return self.spans[-1].last if self.spans else FIRST_DAY

    def days_between(self, first: ArrayLike, last: ArrayLike) -> Floats:
        """How many days of these periods lie from each `first` to each `last`."""
        spans = np.array(self.spans or [Span(1, 0)])
        lengths = spans[:, 1] - spans[:, 0] + 1
        edges = (spans + np.array([-1, 0])).ravel()
        counts = np.column_stack([np.cumsum(lengths) - lengths, np.cumsum(lengths)]).ravel()
        before, through = np.asarray(first, dtype=float) - 1, np.asarray(last, dtype=float)
        return np.asarray(np.maximum(np.interp(through, edges, counts) - np.interp(before, edges, counts), 0))


class Cover(NamedTuple):
    """The days for which one import lists every record of its kind: of the groups named, or else of all."""

    import_id: int
    kind: str
    periods: Periods
    stated: bool  # False for a provisional period, which is guessed from the records' dates
    groups: tuple[str, ...]


def covered(covers: Iterable[Cover], kind: str, group: str | None, *, stated_only: bool = False) -> Periods:
    """The days covered for one group; for the site as a whole where `group` is None."""
    fitting = (c for c in covers if c.kind == kind and (c.stated or not stated_only))
    return Periods(span for c in fitting if not c.groups or group in c.groups for span in c.periods)
