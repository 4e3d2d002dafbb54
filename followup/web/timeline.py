"""The picture of which days are covered, on the Upload page."""

from typing import NamedTuple

from followup.plant.columns import RECORD_KINDS
from followup.plant.periods import Cover, Periods, Span, covered, iso


class Bar(NamedTuple):
    """A run of days in one state. `x` and `width` are in percent of the whole line."""

    state: str
    x: float
    width: float
    first: str
    last: str


class Line(NamedTuple):
    """One kind of record, for one group or for the whole site."""

    kind: str
    group: str | None
    days: dict[str, Periods]  # by state
    bars: list[Bar]


class Timeline(NamedTuple):
    first: str
    last: str
    lines: list[Line]


def bars(days: dict[str, Periods], whole: Span) -> list[Bar]:
    length = whole.last - whole.first + 1
    return [
        Bar(
            state=state,
            x=100 * (first - whole.first) / length,
            width=100 * (last - first + 1) / length,
            first=iso(first),
            last=iso(last),
        )
        for state, periods in days.items()
        for first, last in periods
    ]


def covered_timeline(covers: list[Cover], today: int) -> Timeline | None:
    if not covers:
        return None
    whole, lines = Span(min(cover.periods.first for cover in covers), today), []
    for kind in RECORD_KINDS:
        named = sorted({group for cover in covers if cover.kind == kind for group in cover.groups})
        for group in [None, *named] if any(cover.kind == kind for cover in covers) else ():
            every, stated = covered(covers, kind, group), covered(covers, kind, group, stated_only=True)
            days = {"gap": every.gaps(*whole), "provisional": every - stated, "stated": stated}
            lines.append(Line(kind=kind, group=group, days=days, bars=bars(days, whole)))
    return Timeline(iso(whole.first), iso(whole.last), lines)
