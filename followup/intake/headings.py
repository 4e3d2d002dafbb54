"""Finds the heading row of a sheet, and which kind, profile and columns it stands for."""

import difflib
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from functools import cached_property, lru_cache, partial
from typing import NamedTuple

from followup.errors import Problem, Refused
from followup.intake.containers.sheet import Recogniser, Sheet
from followup.intake.profiles import Profile, installed_profiles
from followup.intake.quantities import unit_factor
from followup.plant.columns import COLUMNS, RECORD_KINDS, Column
from followup.plant.names import loose_key

_ROWS_SEARCHED = 200
_BRACKETED = re.compile(r"(?P<name>.*?)\s*[\[(](?P<unit>[^\[\]()]*)[\])]\W*", re.DOTALL)
_NUMBERED = re.compile(r"(?P<name>.*)#(?P<number>[1-9]\d{0,2})", re.DOTALL)
_NEAR_MISS_SIMILARITY = 0.85
# A register may update some columns only, so it needs just those that say which entry a row is.
_IDENTIFYING_COLUMNS = {
    "groups": ("group",),
    "equipment": ("tag",),
    "sifs": ("sif", "subsystem", "voting", "channel", "tag"),
}


class Source(NamedTuple):
    """A column of the file, with the factor of the unit that its heading names."""

    position: int
    factor: float = 1.0


class UnknownLayout(Refused):
    """The refusal of a sheet whose headings fit no kind of file. It carries them, so that a user can map them."""

    def __init__(self, message: str, headings: list[str]) -> None:
        super().__init__(message)
        self.headings = headings


@lru_cache(maxsize=4096)
def heading_key(heading: str) -> str:
    """The form in which headings are compared: a loose key, with λ and β spelt out."""
    return loose_key(heading[:200].lower().replace("λ", "lambda").replace("β", "beta"))


class _NameAndUnit(NamedTuple):
    """One way to read a heading."""

    name_key: str
    unit: str


def _whole_heading(heading: str) -> _NameAndUnit:
    """A heading read as a name alone. A percent sign still counts as its unit, since it leaves no letter in a key."""
    heading = heading[:200].strip()
    return _NameAndUnit(heading_key(heading), "%" * ("%" in heading))


def _splits(heading: str) -> list[_NameAndUnit]:
    """The ways to split a heading into a name and a unit: at its brackets, or else before one of its last words."""
    heading = heading[:200].strip()
    if bracketed := _BRACKETED.fullmatch(heading):
        return [_NameAndUnit(heading_key(bracketed["name"]), bracketed["unit"])]
    gaps = list(re.finditer(r"(?:[\s_,]+in)?[\s_,]+|(?=[%/])", heading))[-4:]
    return [_NameAndUnit(heading_key(heading[: gap.start()]), heading[gap.end() :]) for gap in gaps]


@lru_cache(maxsize=4096)
def _readings(heading: str) -> list[_NameAndUnit]:
    return [_whole_heading(heading), *_splits(heading)]


def _factor(heading: str, name: str, column: Column) -> float | None:
    """The unit's factor where `heading` spells `name`, else None."""
    stem, _, column_unit = name.rpartition("_")
    takes_unit = column.content == "duration" and column_unit in ("hours", "months", "years")
    numeric = column.content in ("rate", "fraction", "duration")
    for reading in _readings(heading):
        unit = reading.unit
        if reading.name_key == heading_key(name) or (takes_unit and unit and reading.name_key == heading_key(stem)):
            factor = unit_factor(column, unit) if numeric else 1.0 if not unit or heading.strip()[-1] in ")]" else None
            if factor is not None:
                return factor
    return None


@dataclass
class Layout:
    """One reading of a sheet's heading row: the kind of file, its profile, and where each known column is.

    `row` is the index of the heading row in the sheet. `sources` gives, by the name of a known column, the file's
    columns that hold it. They are matched by the profile first, then by the column's name, then by its aliases.
    """

    kind: str
    profile: Profile | None
    row: int
    headings: list[str]
    sources: dict[str, list[Source]] = field(default_factory=dict)

    def __post_init__(self) -> None:
        mapped = self.profile.columns if self.profile else {}
        for column in COLUMNS[self.kind]:
            names = mapped.get(column.name, [])
            if positions := self.find([*names, "tag"] if names and column.name == "tag" else names):
                self.sources[column.name] = [Source(i, self._mapped_factor(i, column)) for i in positions]
        for aliases in (False, True):
            for column in COLUMNS[self.kind]:
                if column.name not in self.sources and mapped.get(column.name) != []:
                    self._match(column, column.aliases if aliases else (column.name,))

    def _match(self, column: Column, names: Sequence[str]) -> None:
        taken = {source.position for sources in self.sources.values() for source in sources}
        for name in names:
            factors = [(i, _factor(heading, name, column)) for i, heading in enumerate(self.headings) if i not in taken]
            if matches := [Source(index, factor) for index, factor in factors if factor is not None]:
                self.sources[column.name] = matches[:1] if column.content == "text" else matches
                return

    def _mapped_factor(self, index: int, column: Column) -> float:
        factors = (unit_factor(column, split.unit) for split in _splits(self.headings[index]))
        return next((factor for factor in factors if factor), 1.0)

    @cached_property
    def _keys(self) -> list[str]:
        return [heading_key(heading) for heading in self.headings]

    def find(self, names: Sequence[str]) -> list[int]:
        """The columns with these headings, in the order of `names`. `Description#2` is the second of that name."""
        positions = []
        for name in names:
            numbered = _NUMBERED.fullmatch(name)
            stem, number = (numbered["name"], int(numbered["number"])) if numbered else (name, 1)
            namesakes = [index for index, key in enumerate(self._keys) if key and key == heading_key(stem)]
            positions += namesakes[number - 1 : number]
        return list(dict.fromkeys(positions))

    @property
    def missing(self) -> list[str]:
        """The columns that this kind of file needs and the sheet lacks."""
        required = [column.name for column in COLUMNS[self.kind] if column.required]
        return [name for name in _IDENTIFYING_COLUMNS.get(self.kind, required) if name not in self.sources]

    @property
    def recognised(self) -> bool:
        """Whether the sheet has every heading by which the profile recognises its exports."""
        return bool(self.profile and self.profile.recognise and all(map(self.find, self.profile.recognise)))

    @property
    def overrides_standard_headings(self) -> bool:
        """Whether a built-in profile would take over a file that has the required columns under their own names."""
        required = [column.name for column in COLUMNS[self.kind] if column.required]
        return self.profile in installed_profiles(None) and len(self.find(required)) == len(required)

    @property
    def mapping(self) -> dict[str, list[str]]:
        """The headings from which each known column is read."""
        return {name: [self.label(source.position) for source in sources] for name, sources in self.sources.items()}

    def label(self, index: int) -> str:
        """A heading as a profile would name it, with `#2` for the second of that name."""
        earlier = self._keys[:index].count(self._keys[index])
        return f"{self.headings[index]}#{earlier + 1}" if earlier else self.headings[index]

    @property
    def ignored(self) -> list[str]:
        return [self.headings[index] for index in self.ignored_positions if self.headings[index]]

    @property
    def ignored_positions(self) -> list[int]:
        """The headings that neither a known column nor one of the profile's filters uses."""
        used = {source.position for sources in self.sources.values() for source in sources}
        used.update(
            index for rule in (self.profile.filters if self.profile else ()) for index in self.find(rule.column)
        )
        return [index for index in range(len(self.headings)) if index not in used]

    def near_misses(self, line: int) -> Iterator[Problem]:
        """Ignored headings that nearly spell a known column, or name it with a unit that is not understood."""
        known = {heading_key(column.name): column.name for column in COLUMNS[self.kind]}
        durations = [column for column in COLUMNS[self.kind] if column.content == "duration"]
        stems = {heading_key(n.rpartition("_")[0] or n): c.name for c in durations for n in (c.name, *c.aliases)}
        quantities = {heading_key(c.name): c.name for c in COLUMNS[self.kind] if c.content in ("rate", "fraction")}
        for heading in self.ignored:
            bracketed = _BRACKETED.fullmatch(heading[:200].strip())
            name = heading_key(bracketed["name"] if bracketed else heading)
            if meant := stems.get(name) or quantities.get(name):
                message = f"the unit is missing or not understood: write {meant}, or add a unit such as [days] or [FIT]"
                yield Problem(line=line, column=heading, value=None, message=message)
            elif (
                close := difflib.get_close_matches(name, [*known, *stems], 1, _NEAR_MISS_SIMILARITY)
            ) and name not in known:
                meant = (known | stems)[close[0]]
                message = f"nearly spells {meant}: correct the heading, or rename it to leave it out"
                yield Problem(line=line, column=heading, value=None, message=message)


def recogniser(profiles: Sequence[Profile]) -> Recogniser:
    """A function that counts the known headings in a row: the standard names, their aliases, and the profiles'."""
    known = {heading_key(name) for columns in COLUMNS.values() for c in columns for name in (c.name, *c.aliases)}
    known |= {heading_key(name) for profile in profiles for names in profile.columns.values() for name in names}

    def count_known(cells: Sequence[str]) -> int:
        name_keys = (reading.name_key for cell in cells[:1000] for reading in _readings(cell)[:2])
        return len(known.intersection(name_keys) - {""})

    return count_known


def find_layout(sheet: Sheet, kinds: Sequence[str], profiles: Sequence[Profile], chosen: Profile | None) -> Layout:
    """Find the heading row among a sheet's first rows, and which of `kinds` it shows.

    A profile applies where it is `chosen`, or where it recognises the headings. Raises UnknownLayout if no kind
    fits, and Refused if several fit equally well.
    """
    recognise = recogniser([chosen, *profiles] if chosen else profiles)
    top = sheet.rows[:_ROWS_SEARCHED]
    scores = [recognise(cells) for cells in top]
    likely = sorted((row for row, score in enumerate(scores) if score), key=lambda row: -scores[row])[:5]
    layouts = []
    for row in likely:
        headings = [" ".join(cell.split()) for cell in top[row]]
        for kind in kinds:
            layout_with = partial(Layout, kind=kind, row=row, headings=headings)
            if chosen and chosen.kind == kind:
                layouts.append(layout_with(profile=chosen))
            else:
                offered = (layout_with(profile=profile) for profile in profiles if profile.kind == kind)
                fitting = [layout for layout in offered if layout.recognised and not layout.overrides_standard_headings]
                layouts += [*fitting[:1], layout_with(profile=None)]
    usable = [layout for layout in layouts if not layout.missing and _plausible(layout, len(kinds) > 1)]
    if not usable:
        raise _unknown(sheet, layouts, kinds)
    best = max(usable, key=_rank)
    if rivals := {layout.kind for layout in usable if _rank(layout) == _rank(best)} - {best.kind}:
        raise Refused(f"The headings fit {best.kind} and {' and '.join(sorted(rivals))}. Say which with --kind.")
    return best


def _rank(layout: Layout) -> tuple[bool, int]:
    """A layout with a profile beats one without. After that, the one with more known columns wins."""
    return layout.profile is not None, len(layout.sources)


def _plausible(layout: Layout, kind_is_unknown: bool) -> bool:
    """Whether enough headings fit to believe the layout.

    Where the headings must decide the kind, a tag or group column among unknown ones does not make a register.
    """
    if not kind_is_unknown or layout.profile:
        return len(layout.sources) > 1 or len(layout.ignored) == 0 or layout.kind in _IDENTIFYING_COLUMNS
    if layout.kind in RECORD_KINDS:
        return layout.kind != "failures" or not layout.find(["result", "test result"]) or len(layout.sources) > 3
    complete = all(column.name in layout.sources for column in COLUMNS[layout.kind] if column.required)
    return complete or (len(layout.sources) > 1 and not layout.ignored)


def _unknown(sheet: Sheet, layouts: list[Layout], kinds: Sequence[str]) -> UnknownLayout:
    closest = max(layouts, key=lambda layout: (len(layout.sources), layout.kind == "failures"), default=None)
    if closest is None or len(closest.sources) < 2:
        row = max(range(min(len(sheet.rows), _ROWS_SEARCHED)), key=lambda row: sum(map(bool, sheet.rows[row])))
        headings = [" ".join(cell.split()) for cell in sheet.rows[row]]
        closest = Layout(kind=kinds[0] if len(kinds) == 1 else "failures", profile=None, row=row, headings=headings)
    absent = closest.missing or [c.name for c in COLUMNS[closest.kind] if c.required and c.name not in closest.sources]
    shown = ", ".join(heading[:40] for heading in closest.headings[:20] if heading)
    lack = f"lacks {', '.join(absent)}, which {closest.kind} needs" if absent else "does not show the kind of file"
    return UnknownLayout(
        f"Line {sheet.lines[closest.row] or 1} ({shown}) {lack}. "
        "Rename the headings (see `followup template`), or name the --kind or a --profile that maps them.",
        [closest.label(index) for index, heading in enumerate(closest.headings) if heading],
    )
