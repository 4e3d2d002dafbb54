"""Which days the imports cover for each tag.

An import that is limited to some groups or locations covers the tags that were in them when that limit was stated. So
a tag keeps its covered days when it moves, and gains none by moving.
"""

import re
from collections.abc import Collection, Mapping, Sequence
from typing import NamedTuple

from followup.plant.coverage.periods import Periods
from followup.plant.names import key

_LEADING_NUMBER = re.compile(r"\d*")


def area_of(tag: str, location: str) -> str:
    """A tag's location, or else the number that it begins with. It is empty where it has neither."""
    return location or ((number := _LEADING_NUMBER.match(tag)) and number[0]) or ""


class Place(NamedTuple):
    group: str
    area: str


class Move(NamedTuple):
    """An import of the equipment register took a tag away from this place."""

    import_id: int
    left: Place


class Cover(NamedTuple):
    """The days for which one import lists every record of its kind: of all tags, or of some groups and locations."""

    import_id: int
    kind: str
    periods: Periods
    stated: bool  # False for a provisional period, which is guessed from the records' dates
    groups: tuple[str, ...] = ()
    locations: tuple[str, ...] = ()
    limited_after: int = 0  # the site's latest import when the groups and locations were named
    rows: int = 0  # of the file, before filtering
    file_name: str = ""
    uploaded_on: int = 0
    is_beside_its_period: bool = False  # it has records, and all lie outside its stated period

    @property
    def is_limited(self) -> bool:
        return bool(self.groups or self.locations)

    def judged_by(self, record_days: Periods) -> "Cover":
        """With the days on which its file has a record."""
        return self._replace(is_beside_its_period=bool(self.stated and record_days and not record_days & self.periods))

    def takes_in(self, place: Place) -> bool:
        in_group = not self.groups or place.group in self.groups
        return in_group and (not self.locations or key(place.area) in map(key, self.locations))


Scope = frozenset[int]  # the ids of the limited imports that cover a tag; tags of one scope have the same days
WHOLE_SITE: Scope = frozenset()


class Coverage:
    def __init__(self, covers: Sequence[Cover], moves: Mapping[str, Sequence[Move]] | None = None) -> None:
        """`moves` are by tag, oldest first."""
        self.covers, self.moves = covers, moves or {}
        self.limited = [cover for cover in covers if cover.is_limited]
        self._scopes: dict[tuple[Place, tuple[Move, ...]], Scope] = {}
        self._days: dict[tuple[str, Scope, bool], Periods] = {}

    def scope_of(self, tag: str, place: Place) -> Scope:
        """`place` is where the tag is now."""
        history = place, tuple(self.moves.get(tag, ()))
        if history not in self._scopes:
            self._scopes[history] = frozenset(
                cover.import_id for cover in self.limited if cover.takes_in(_place_then(cover, *history))
            )
        return self._scopes[history]

    def covers_of(self, kind: str, scope: Scope) -> list[Cover]:
        return [c for c in self.covers if c.kind == kind and (c.import_id in scope or not c.is_limited)]

    def days(self, kind: str, scope: Scope = WHOLE_SITE, *, stated_only: bool = False) -> Periods:
        if (wanted := (kind, scope, stated_only)) not in self._days:
            covers = [cover for cover in self.covers_of(kind, scope) if cover.stated or not stated_only]
            self._days[wanted] = Periods.union(cover.periods for cover in covers)
        return self._days[wanted]

    def effect(self, row_limits: Collection[int]) -> list[object]:
        """All that a run could notice of the covers, in a form that repeating an upload leaves the same."""
        alike: dict[tuple[object, ...], list[Periods]] = {}
        for cover in self.covers:
            limits = (cover.groups, cover.locations, cover.limited_after if cover.is_limited and self.moves else 0)
            suspect = (cover.rows in row_limits, cover.is_beside_its_period)
            alike.setdefault((cover.kind, cover.stated, *suspect, *limits), []).append(cover.periods)
        return [(what, days.dates()) for what in sorted(alike) if (days := Periods.union(alike[what]))]


def _place_then(cover: Cover, now: Place, moves: Sequence[Move]) -> Place:
    return next((move.left for move in moves if move.import_id > cover.limited_after), now)


def days_within_limits(covers: Sequence[Cover], like: Cover, *, stated_only: bool = False) -> Periods:
    """The days covered by the imports of the same kind that take in at least the groups and locations of one."""

    def takes_in(wider: Sequence[str], narrower: Sequence[str]) -> bool:
        return not wider or bool(narrower and set(map(key, narrower)) <= set(map(key, wider)))

    return Periods.union(
        cover.periods
        for cover in covers
        if cover.kind == like.kind and (cover.stated or not stated_only)
        if takes_in(cover.groups, like.groups) and takes_in(cover.locations, like.locations)
    )
