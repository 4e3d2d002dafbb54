"""The pictures of which days are covered: by the imports, and for one group. And that of a tag's life."""

from datetime import date
from typing import NamedTuple

from followup.plant.columns import RECORD_KINDS
from followup.plant.coverage.covers import Cover, days_within_limits
from followup.plant.coverage.periods import Periods, Span, day_of, iso
from followup.plant.results.groups import Stretch
from followup.plant.wording import limits_in_words
from followup.services.results.site.tags import Happening


class Bar(NamedTuple):
    """A run of days in one state. `x` and `width` are in percent of the whole line."""

    state: str
    x: float
    width: float
    first: str
    last: str


class Line(NamedTuple):
    """One kind of record, for some tags or for the whole site."""

    kind: str
    limits: str  # in words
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
        by_limits = {(cover.groups, cover.locations): cover for cover in covers if cover.kind == kind}
        if by_limits:
            by_limits[(), ()] = Cover(import_id=0, kind=kind, periods=Periods(), stated=True)
        for limits, like in sorted(by_limits.items()):
            every, stated = days_within_limits(covers, like), days_within_limits(covers, like, stated_only=True)
            days = {"gap": every.gaps(whole.first, today - 1), "provisional": every - stated, "stated": stated}
            lines.append(Line(kind=kind, limits=limits_in_words(*limits), days=days, bars=bars(days, whole)))
    return Timeline(iso(whole.first), iso(whole.last), lines)


class Layer(NamedTuple):
    """The part of a stretch's hours that is in one state. `y` and `height` are in percent of the line's height."""

    bar: Bar
    y: float
    height: float
    hours: float


class Tick(NamedTuple):
    x: float
    year: int


class GroupLine(NamedTuple):
    first: str
    last: str
    layers: list[Layer]
    ticks: list[Tick]


def group_line(stretches: list[Stretch], as_of: str) -> GroupLine | None:
    """A group's covered days up to the as-of date. Where its tags differ, each state has its share of the height."""
    if not stretches:
        return None
    whole, layers = Span(day_of(stretches[0].first), day_of(as_of)), []
    for stretch in stretches:
        days, y = Periods.from_dates([(stretch.first, stretch.last)]), 0.0
        rest = stretch.exposure_hours - stretch.doubted_hours - stretch.credited_hours
        for state, hours in (
            ("doubted", stretch.doubted_hours),
            ("covered", rest),
            ("credited", stretch.credited_hours),
        ):
            if hours >= 1:
                height = 100 * hours / stretch.exposure_hours
                layers.append(Layer(bars({state: days}, whole)[0], y=y, height=height, hours=hours))
                y += height
    return GroupLine(stretches[0].first, as_of, layers, _ticks(whole))


def _ticks(whole: Span) -> list[Tick]:
    years = range(date.fromordinal(whole.first).year + 1, date.fromordinal(whole.last).year + 1)
    starts = {year: (date(year, 1, 1).toordinal() - whole.first) / (whole.last - whole.first + 1) for year in years}
    ticks = [Tick(100 * share, year) for year, share in starts.items() if 0.04 < share < 0.96]
    return ticks[:: len(ticks) // 7 + 1]


class TagLine(NamedTuple):
    """Each happening with its place in percent, by kind."""

    marks: dict[str, list[tuple[float, Happening]]]
    ticks: list[Tick]


def tag_line(happenings: list[Happening], today: date) -> TagLine:
    days = [today.toordinal(), *(day_of(happening.at) for happening in happenings)]
    whole, marks = Span(min(days) - 30, max(days) + 30), dict[str, list[tuple[float, Happening]]]()
    for happening in sorted(happenings, key=lambda each: (each.kind, each.outcome in ("DU", "fail"))):
        x = 100 * (day_of(happening.at) - whole.first) / (whole.last - whole.first + 1)
        marks.setdefault(happening.kind, []).append((x, happening))
    return TagLine(marks, _ticks(whole))
