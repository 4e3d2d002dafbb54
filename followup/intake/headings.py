"""Finds the heading row of a sheet, and which kind, profile and columns it stands for."""

import difflib
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from functools import cached_property, lru_cache
from typing import NamedTuple

from followup.errors import Problem, Refused
from followup.intake.containers.sheet import Recogniser, Sheet
from followup.intake.profiles import Profile, installed_profiles
from followup.intake.quantities import unit_factor
from followup.plant.columns import COLUMNS, RECORD_KINDS, Column
from followup.plant.names import loose_key

_ROWS_SEARCHED = 200
_BRACKETED = re.compile(r"(.*?)\s*[\[(]([^\[\]()]*)[\])]\W*", re.DOTALL)
_NEARLY = 0.85
# A register may update some columns only, so it needs just those that say which entry a row is.
_NEEDED = {"groups": ("group",), "equipment": ("tag",), "sifs": ("sif", "subsystem", "voting", "channel", "tag")}


class Source(NamedTuple):
    """A column of the file, with the factor of the unit that its heading names."""

    position: int
    factor: float = 1.0


class UnknownLayout(Refused):
    def __init__(self, message: str, headings: list[str]) -> None:
        super().__init__(message)
        self.headings = headings


@lru_cache(maxsize=4096)
def heading_key(heading: str) -> str:
    return loose_key(heading[:200].lower().replace("λ", "lambda").replace("β", "beta"))


@lru_cache(maxsize=4096)
def _splits(heading: str) -> list[tuple[str, str]]:
    """The ways to read a heading as a name and a unit."""
    heading = heading[:200].strip()
    bracketed = _BRACKETED.fullmatch(heading)
    breaks = list(re.finditer(r"(?:[\s_,]+in)?[\s_,]+|(?=[%/])", heading))[-4:]
    trailing = [(heading[: found.start()], heading[found.end() :]) for found in breaks]
    whole = (heading, "%" * ("%" in heading))  # the one unit that leaves no letter in a key
    return [
        (heading_key(name), unit)
        for name, unit in [whole, *([(bracketed[1], bracketed[2])] if bracketed else trailing)]
    ]


def _factor(heading: str, name: str, column: Column) -> float | None:
    """The unit's factor where `heading` spells `name`, else None."""
    stem, _, own_unit = name.rpartition("_")
    takes_unit = column.content == "duration" and own_unit in ("hours", "months", "years")
    numeric = column.content in ("rate", "fraction", "duration")
    for written, unit in _splits(heading):
        if written == heading_key(name) or (takes_unit and unit and written == heading_key(stem)):
            factor = unit_factor(column, unit) if numeric else 1.0 if not unit or heading.strip()[-1] in ")]" else None
            if factor is not None:
                return factor
    return None


@dataclass
class Layout:
    kind: str
    profile: Profile | None
    row: int
    headings: list[str]
    sources: dict[str, list[Source]] = field(default_factory=dict)

    def __post_init__(self) -> None:
        mapped = self.profile.columns if self.profile else {}
        for column in COLUMNS[self.kind]:
            names = mapped.get(column.name, [])
            if found := self.find([*names, "tag"] if names and column.name == "tag" else names):
                self.sources[column.name] = [Source(i, self._mapped_factor(i, column)) for i in found]
        for aliases in (False, True):
            for column in COLUMNS[self.kind]:
                if column.name not in self.sources and mapped.get(column.name) != []:
                    self._match(column, column.aliases if aliases else (column.name,))

    def _match(self, column: Column, names: Sequence[str]) -> None:
        taken = {source.position for sources in self.sources.values() for source in sources}
        for name in names:
            factors = [(i, _factor(heading, name, column)) for i, heading in enumerate(self.headings) if i not in taken]
            if found := [Source(index, factor) for index, factor in factors if factor is not None]:
                self.sources[column.name] = found[:1] if column.content == "text" else found
                return

    def _mapped_factor(self, index: int, column: Column) -> float:
        factors = (unit_factor(column, unit) for _, unit in _splits(self.headings[index])[1:])
        return next((factor for factor in factors if factor), 1.0)

    @cached_property
    def _keys(self) -> list[str]:
        return [heading_key(heading) for heading in self.headings]

    def find(self, names: Sequence[str]) -> list[int]:
        """The columns with these headings, in the order of `names`. `Description#2` is the second of that name."""
        found = []
        for name in names:
            stem, number = re.fullmatch(r"(?s)(.*?)(?:#([1-9]\d{0,2}))?", name).groups("1")  # type: ignore[union-attr]
            found += [i for i, own in enumerate(self._keys) if own and own == heading_key(stem)][int(number) - 1 :][:1]
        return list(dict.fromkeys(found))

    @property
    def missing(self) -> list[str]:
        required = [column.name for column in COLUMNS[self.kind] if column.required]
        return [name for name in _NEEDED.get(self.kind, required) if name not in self.sources]

    @property
    def recognised(self) -> bool:
        return bool(self.profile and self.profile.recognise and all(map(self.find, self.profile.recognise)))

    @property
    def usurps(self) -> bool:
        """Whether a built-in profile would take over a file that has the required columns under their own names."""
        required = [column.name for column in COLUMNS[self.kind] if column.required]
        return self.profile in installed_profiles(None) and len(self.find(required)) == len(required)

    @property
    def mapping(self) -> dict[str, list[str]]:
        return {name: [self.label(source.position) for source in sources] for name, sources in self.sources.items()}

    def label(self, index: int) -> str:
        earlier = self._keys[:index].count(self._keys[index])
        return f"{self.headings[index]}#{earlier + 1}" if earlier else self.headings[index]

    @property
    def ignored(self) -> list[str]:
        used = {source.position for sources in self.sources.values() for source in sources}
        used.update(
            index for rule in (self.profile.filters if self.profile else ()) for index in self.find(rule.column)
        )
        return [heading for index, heading in enumerate(self.headings) if heading and index not in used]

    def near_misses(self, line: int) -> Iterator[Problem]:
        """Ignored headings that nearly spell a known column, or name it with a unit that is not understood."""
        known = {heading_key(column.name): column.name for column in COLUMNS[self.kind]}
        durations = [column for column in COLUMNS[self.kind] if column.content == "duration"]
        stems = {heading_key(n.rpartition("_")[0] or n): c.name for c in durations for n in (c.name, *c.aliases)}
        quantities = {heading_key(c.name): c.name for c in COLUMNS[self.kind] if c.content in ("rate", "fraction")}
        for heading in self.ignored:
            bracketed = _BRACKETED.fullmatch(heading[:200].strip())
            name = heading_key(bracketed[1] if bracketed else heading)
            if meant := stems.get(name) or quantities.get(name):
                yield Problem(
                    line,
                    heading,
                    None,
                    f"the unit is missing or not understood: write {meant}, or add a unit such as [days] or [FIT]",
                )
            elif (close := difflib.get_close_matches(name, [*known, *stems], 1, _NEARLY)) and name not in known:
                meant = (known | stems)[close[0]]
                yield Problem(
                    line, heading, None, f"nearly spells {meant}: correct the heading, or rename it to leave it out"
                )


def recogniser(profiles: Sequence[Profile]) -> Recogniser:
    known = {heading_key(name) for columns in COLUMNS.values() for c in columns for name in (c.name, *c.aliases)}
    known |= {heading_key(name) for profile in profiles for names in profile.columns.values() for name in names}
    return lambda cells: len(known.intersection(way[0] for cell in cells[:1000] for way in _splits(cell)[:2]) - {""})


def find_layout(sheet: Sheet, kinds: Sequence[str], profiles: Sequence[Profile], chosen: Profile | None) -> Layout:
    """The best reading of the first rows. A profile applies where it is chosen, or recognises the headings."""
    recognise = recogniser([chosen, *profiles] if chosen else profiles)
    top = sheet.rows[:_ROWS_SEARCHED]
    scores = [recognise(cells) for cells in top]
    likely = sorted((row for row, score in enumerate(scores) if score), key=lambda row: -scores[row])[:5]
    layouts = []
    for row in likely:
        headings = [" ".join(cell.split()) for cell in top[row]]
        for kind in kinds:
            if chosen and chosen.kind == kind:
                layouts.append(Layout(kind, chosen, row, headings))
            else:
                offered = (Layout(kind, profile, row, headings) for profile in profiles if profile.kind == kind)
                layouts += [
                    *[layout for layout in offered if layout.recognised and not layout.usurps][:1],
                    Layout(kind, None, row, headings),
                ]
    usable = [layout for layout in layouts if not layout.missing and _plausible(layout, len(kinds) > 1)]
    if not usable:
        raise _unknown(sheet, layouts, kinds)
    best = max(usable, key=_merit)
    if rivals := {layout.kind for layout in usable if _merit(layout) == _merit(best)} - {best.kind}:
        raise Refused(f"The headings fit {best.kind} and {' and '.join(sorted(rivals))}. Say which with --kind.")
    return best


def _merit(layout: Layout) -> tuple[bool, int]:
    return layout.profile is not None, len(layout.sources)


def _plausible(layout: Layout, guessing: bool) -> bool:
    """Where the headings must decide the kind, a tag or group column among foreign ones makes no register."""
    if not guessing or layout.profile:
        return len(layout.sources) > 1 or len(layout.ignored) == 0 or layout.kind in _NEEDED
    if layout.kind in RECORD_KINDS:
        return layout.kind != "failures" or not layout.find(["result", "test result"]) or len(layout.sources) > 3
    complete = all(column.name in layout.sources for column in COLUMNS[layout.kind] if column.required)
    return complete or (len(layout.sources) > 1 and not layout.ignored)


def _unknown(sheet: Sheet, layouts: list[Layout], kinds: Sequence[str]) -> UnknownLayout:
    closest = max(layouts, key=lambda layout: (len(layout.sources), layout.kind == "failures"), default=None)
    if closest is None or len(closest.sources) < 2:
        row = max(range(min(len(sheet.rows), _ROWS_SEARCHED)), key=lambda row: sum(map(bool, sheet.rows[row])))
        headings = [" ".join(cell.split()) for cell in sheet.rows[row]]
        closest = Layout(kinds[0] if len(kinds) == 1 else "failures", None, row, headings)
    absent = closest.missing or [c.name for c in COLUMNS[closest.kind] if c.required and c.name not in closest.sources]
    found = ", ".join(heading[:40] for heading in closest.headings[:20] if heading)
    lack = f"lacks {', '.join(absent)}, which {closest.kind} needs" if absent else "does not show the kind of file"
    return UnknownLayout(
        f"Line {sheet.lines[closest.row] or 1} ({found}) {lack}. "
        "Rename the headings (see `followup template`), or name the --kind or a --profile that maps them.",
        [closest.label(index) for index, heading in enumerate(closest.headings) if heading],
    )
