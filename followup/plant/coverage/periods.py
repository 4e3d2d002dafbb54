"""Sets of whole days. A day is its `date.toordinal()`."""

from bisect import bisect_right
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import date
from functools import cached_property, lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from followup.reliability.units import Floats

FIRST_DAY, LAST_DAY = date.min.toordinal(), date.max.toordinal()
LINE_LENGTH = 2 * LAST_DAY  # calendars that are laid on one number line begin this far apart, and so never touch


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

    @classmethod
    def union(cls, several: Iterable["Periods"]) -> "Periods":
        return cls(span for periods in several for span in periods)

    def dates(self) -> list[tuple[str, str]]:
        return [(iso(first), iso(last)) for first, last in self.spans]

    def outer_dates(self) -> tuple[str, str] | None:
        """The first and the last date, if there are any days."""
        return (iso(self.first), iso(self.last)) if self else None

    def __iter__(self) -> Iterator[Span]:
        return iter(self.spans)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Periods) and self.spans == other.spans

    def __hash__(self) -> int:
        return self._hash

    @cached_property
    def _hash(self) -> int:
        return hash(tuple(self.spans))

    def __bool__(self) -> bool:
        return bool(self.spans)

    def __contains__(self, day: int) -> bool:
        index = bisect_right(self.spans, (day, LAST_DAY))
        return index > 0 and day <= self.spans[index - 1].last

    def __and__(self, other: "Periods") -> "Periods":
        return Periods((max(a, c), min(b, d)) for a, b in self for c, d in other)

    def __or__(self, other: "Periods") -> "Periods":
        return Periods.union([self, other])

    def __sub__(self, other: "Periods") -> "Periods":
        return self & other.gaps(FIRST_DAY, LAST_DAY)

    def holds(self, span: Span) -> bool:
        return any(start <= span.first and span.last <= end for start, end in self.spans)

    def overlaps(self, first: int, last: int) -> bool:
        return any(start <= last and first <= end for start, end in self.spans)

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
        edges, counts = self._running_count
        before, through = np.asarray(first, dtype=float) - 1, np.asarray(last, dtype=float)
        return np.asarray(np.maximum(np.interp(through, edges, counts) - np.interp(before, edges, counts), 0))

    def first_of_last(self, days: ArrayLike, until: ArrayLike) -> Floats:
        """The day from which just so many days of these periods remain up to `until`; 0 where they have no more."""
        edges, counts = self._running_count
        before = np.interp(np.asarray(until, dtype=float), edges, counts) - np.asarray(days)
        return np.where(before > 0, np.ceil(np.interp(before + 0.5, counts, edges)), 0.0)

    @cached_property
    def _running_count(self) -> tuple[Floats, Floats]:
        """The ends of the day before each span and of its last day, and how many days have passed by then."""
        spans = np.array(self.spans or [Span(1, 0)], dtype=float)
        lengths = spans[:, 1] - spans[:, 0] + 1
        counts = np.column_stack([np.cumsum(lengths) - lengths, np.cumsum(lengths)]).ravel()
        return (spans + np.array([-1, 0])).ravel(), counts


@dataclass(frozen=True)
class PeriodsOfEach:
    """A set of days for each of many tags, laid one after another on one number line to be counted all at once.

    The arguments of its methods have a value for each tag along their last axis.
    """

    line: Periods
    origins: NDArray[np.int64]

    @classmethod
    def choosing(cls, distinct: Sequence[Periods], which: NDArray[np.int64]) -> "PeriodsOfEach":
        """`which` has, for each tag, the place of its days in `distinct`."""
        spans = []
        for place, periods in enumerate(distinct):
            spans += [(first + place * LINE_LENGTH, last + place * LINE_LENGTH) for first, last in periods]
        return cls(Periods(spans), which * LINE_LENGTH)

    def of(self, tags: NDArray[np.int64]) -> "PeriodsOfEach":
        """For just the tags in these places, which may repeat."""
        return replace(self, origins=self.origins[tags])

    def days_between(self, first: ArrayLike, last: ArrayLike) -> Floats:
        return self.line.days_between(np.add(first, self.origins), np.add(last, self.origins))

    def holds(self, days: ArrayLike) -> NDArray[np.bool_]:
        return self.days_between(days, days) > 0.5

    def first_of_last(self, days: ArrayLike, until: ArrayLike) -> Floats:
        first = self.line.first_of_last(days, np.add(until, self.origins)) - self.origins
        return np.where(self.days_between(FIRST_DAY, until) > np.asarray(days), first, 0.0)
