"""Which of a file's headings stand for which known columns, and in which units."""

import difflib
import math
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property, lru_cache
from typing import NamedTuple

from followup.errors import Problem
from followup.intake.columns.choices import ColumnChoices
from followup.intake.columns.profiles import Profile, installed_profiles
from followup.intake.containers.sheet import Recogniser
from followup.intake.values.quantities import unit_factor
from followup.plant.columns import COLUMNS, SIF_PARTS, VOTING_WORDS, Column
from followup.plant.names import loose_key

_NAMESPACE = re.compile(r"^[a-z_]+:(?=\w+$)")  # as in spi:wonum
_BRACKETED = re.compile(r"(?P<name>.*?)\s*[\[(](?P<unit>[^\[\]()]*)[\])]\W*", re.DOTALL)
_NUMBERED = re.compile(r"(?P<name>.*)#(?P<number>[1-9]\d{0,2})", re.DOTALL)
_NUMBERED_PART = re.compile(
    rf"(?i)({'|'.join(word for part in SIF_PARTS for word in part.words)})s?( tag)?\W*(\d|\b[a-d])"
)
_RENAMED = re.compile(r"\.[1-9]\d?$")
_NEAR_MISS_SIMILARITY = 0.85
_SYMBOL_LENGTH = 3  # a heading as short as TI may mean something else, where the column is there already
_QUANTITIES = ("rate", "fraction", "duration")
_ACQUITTING = ("impact", "status", "failure_class", "detection_method")
# A register may update some columns only, so it needs just those that say which entry a row is.
IDENTIFYING_COLUMNS = {
    "groups": ("group",),
    "equipment": ("tag",),
    "sifs": ("sif", "subsystem", "voting", "channel", "tag"),
}


class Source(NamedTuple):
    """A column of the file, with the factor of the unit that its heading names."""

    position: int
    factor: float = 1.0  # NaN where each cell must name its unit
    is_only_likely: bool = False


@lru_cache(maxsize=4096)
def heading_key(heading: str) -> str:
    """The form in which headings are compared: a loose key, with λ, β and τ spelt out."""
    return loose_key(heading[:200].lower().replace("λ", "lambda").replace("β", "beta").replace("τ", "tau"))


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
    numeric = column.content in _QUANTITIES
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
    columns that hold it. They are matched by the profile, then by the column's name, its aliases and its likely
    headings. What a person has named comes before all those.
    `units` holds those of a row of units under the headings, where there is one.
    """

    kind: str
    profile: Profile | None
    row: int
    headings: list[str]
    units: list[str] = field(default_factory=list)
    choices: ColumnChoices = field(default_factory=ColumnChoices)
    sources: dict[str, list[Source]] = field(default_factory=dict, init=False)

    def __post_init__(self) -> None:
        mapped = self.profile.columns if self.profile else {}
        for column in COLUMNS[self.kind]:
            code_texts = self.profile.code_texts.get(column.name, []) if self.profile else []
            if positions := self.find(mapped.get(column.name, [])) or self.find(code_texts):
                self.sources[column.name] = [Source(i, self._mapped_factor(i, column)) for i in positions]
        if mapped.get("tag") and (own := [Source(i) for i in self.find(["tag"]) if i not in self._taken]):
            self.sources["tag"] = [*self.sources.get("tag", ()), *own]
        for attempt in range(3):
            for column in COLUMNS[self.kind]:
                if column.name not in self.sources and mapped.get(column.name) != []:
                    self._match(column, ((column.name,), column.aliases, column.likely)[attempt])
        if self.profile in installed_profiles(None):
            self._pass_over_the_tags_own_description()
        if self.choices:
            self._heed_the_choices()
        if self.kind in ("equipment", "sifs"):
            self._settle_the_shape()

    def _heed_the_choices(self) -> None:
        """A named column replaces one that was only guessed. A known one stays, for the rows that it leaves empty."""
        guessed = self.profile.guessed if self.profile else []
        set_aside, columns = self.find(self.choices.set_aside), {column.name: column for column in COLUMNS[self.kind]}
        named = {n: name for heading, name in self.named.items() for n in self.find([heading])}
        for name, sources in list(self.sources.items()):
            is_replaced = name in guessed and name in named.values()
            doubtful = [each for each in sources if name in guessed or each.is_only_likely]
            dropped = [each for each in doubtful if is_replaced or each.position in set_aside]
            self.sources[name] = [each for each in sources if each.position not in named and each not in dropped]
        for position, name in named.items():
            self.sources[name] = [
                Source(position, self._mapped_factor(position, columns[name])),
                *self.sources.get(name, ()),
            ]
        self.sources = {name: sources for name, sources in self.sources.items() if sources}

    @property
    def named(self) -> dict[str, str]:
        """By heading, the input column that a person has said it is."""
        return {heading: name for heading, name in self.choices.named_in(self.kind).items() if self.find([heading])}

    @property
    def choices_heeded(self) -> ColumnChoices:
        """Those that bear on how it is read."""
        named = {self.kind: self.named} if self.named else {}
        read_otherwise = replace(self, choices=ColumnChoices(named=named))._taken - self._taken if self.choices else ()
        set_aside = [self.label(position) for position in sorted(read_otherwise)]
        return ColumnChoices(named=named, set_aside=set_aside, test_orders=self.test_orders)

    @property
    def test_orders(self) -> dict[str, list[str]]:
        """Those of the choices that it has the headings for. A profile's own rules come first."""
        if self.kind != "failures" or (self.profile and self.profile.proof_tests):
            return {}
        return {heading: values for heading, values in self.choices.test_orders.items() if self.find([heading])}

    def _settle_the_shape(self) -> None:
        """A file that has a register's own columns is no instrument index or SIF list, whatever else it has."""
        if ({"group"} if self.kind == "equipment" else {"subsystem", "channel"}) <= self.sources.keys():
            for column in COLUMNS[self.kind]:
                if column.of_another_shape:
                    self.sources.pop(column.name, None)
        elif self.is_sif_list:
            for name in ("subsystem", "voting", "channel", "tag", "beta", "p_tif"):
                self.sources.pop(name, None)
            self._place_bare_votings()
            self._place_bare_intervals()

    def _place_bare_votings(self) -> None:
        """A column that is headed just Voting belongs to the tags beside it, on the same side throughout."""
        parts = {self.sources[part.tags][0].position: part for part in SIF_PARTS if part.tags in self.sources}
        bare = self.bare_votings
        if bare and (len(bare) > 1 or len(parts) == 1 or bare[0] < max(parts)):
            stand_before = bare[0] < min(parts)
            for position in bare:
                beside = [n for n in parts if (n > position) == stand_before]
                if beside and (part := parts[min(beside, key=lambda n: abs(n - position))]).voting not in self.sources:
                    self.sources[part.voting] = [Source(position)]

    def _place_bare_intervals(self) -> None:
        """Where each part's tags are followed by a column with the same heading, that is the part's own interval."""
        parts = sorted((self.sources[part.tags][0].position, part) for part in SIF_PARTS if part.tags in self.sources)
        bare, ends = self.sources.get("test_interval_months", []), [*(n for n, _ in parts[1:]), len(self.headings)]
        if 1 < len(bare) == len(parts):
            places = list(zip(parts, bare, ends, strict=True))
            if all(start < source.position < end for (start, _), source, end in places):
                self.sources |= {part.interval: [source] for (_, part), source, _ in places}
                del self.sources["test_interval_months"]

    @property
    def bare_votings(self) -> list[int]:
        return [
            n for n, key in enumerate(self._keys) if key.rstrip("0123456789") in VOTING_WORDS and n not in self._taken
        ]

    @property
    def is_sif_list(self) -> bool:
        """Whether it has one row for each SIF."""
        return self.kind == "sifs" and any(part.tags in self.sources for part in SIF_PARTS)

    @property
    def is_instrument_index(self) -> bool:
        return self.kind == "equipment" and (
            "type" in self.sources or bool(self.profile and self.profile.type_from_tag)
        )

    @property
    def required(self) -> list[str]:
        """The columns that a new entry or record needs."""
        if self.is_sif_list or self.is_instrument_index:
            has_a_target = not self.sources.keys().isdisjoint(["required_rrf", "target_pfd", "target_pfh"])
            return ["tag"] if self.is_instrument_index else ["sif"] if has_a_target else ["sif", "required_sil"]
        has_no_need = "as_found" in self.sources or {"value", "limit"} <= self.sources.keys()
        return [c.name for c in COLUMNS[self.kind] if c.required and not (c.name == "result" and has_no_need)]

    @property
    def guessed(self) -> list[str]:
        """The coded columns that could acquit a record, and that were chosen by their values alone."""
        chosen = [
            c for c in COLUMNS[self.kind] if c.name in _ACQUITTING and self.profile and c.name in self.profile.guessed
        ]
        known = {c.name: self.find([c.name, *c.aliases, *self.named]) for c in chosen}
        return [name for name in known if not set(self.positions(name)[:1]) <= set(known[name])]

    def positions(self, *names: str) -> list[int]:
        """Of the file's columns that hold these known ones."""
        return [source.position for name in names for source in self.sources.get(name, ())]

    @property
    def _taken(self) -> set[int]:
        return set(self.positions(*self.sources))

    def _pass_over_the_tags_own_description(self) -> None:
        """SAP has a Description for the record, and one right after each functional location or equipment."""
        if texts := self.sources.get("description"):
            after_a_tag = {source.position + 1 for source in self.sources.get("tag", ())}
            namesakes = [i for i, key in enumerate(self._keys) if key == self._keys[texts[0].position]]
            texts[0] = Source(next((i for i in namesakes if i not in after_a_tag), texts[0].position))

    def move_to_times(self, position: int, date_column: str, time_column: str) -> None:
        """SAP gives a date and its time the same heading in some lists, so only the cells tell them apart."""
        namesakes = [i for i, key in enumerate(self._keys) if key == self._keys[position] and i not in self._taken]
        dates = [source for source in self.sources.pop(date_column) if source.position != position]
        if dates := [*map(Source, namesakes), *dates]:
            self.sources[date_column] = dates
        self.sources.setdefault(time_column, []).append(Source(position))

    def _with_unit(self, index: int, column: Column) -> str:
        unit = self.units[index] if index < len(self.units) and column.content in _QUANTITIES else ""
        return f"{self.headings[index]} [{unit}]" if unit else self.headings[index]

    def _may_spell(self, name: str) -> set[int]:
        """The positions that are worth trying. A row of units changes how any heading is split."""
        if self.units:
            return set(range(len(self.headings)))
        keys = (heading_key(name), heading_key(name.rpartition("_")[0]))
        return {position for key in keys for position in self._by_name_key.get(key, ())}

    @cached_property
    def _by_name_key(self) -> dict[str, list[int]]:
        positions: dict[str, list[int]] = {}
        for position, heading in enumerate(self.headings):
            for reading in _readings(heading):
                positions.setdefault(reading.name_key, []).append(position)
        return positions

    def _match(self, column: Column, names: Sequence[str]) -> None:
        for name in names:
            free = sorted(alike - self._taken) if (alike := self._may_spell(name)) else []
            factors = [(i, _factor(self._with_unit(i, column), name, column)) for i in free]
            if matches := [self._source(n, factor, name, column) for n, factor in factors if factor is not None]:
                is_one_text = column.content == "text" and column.name not in (part.tags for part in SIF_PARTS)
                self.sources[column.name] = matches[:1] if is_one_text else matches
                return

    def _source(self, position: int, factor: float, name: str, column: Column) -> Source:
        if name not in column.likely:
            return Source(position, factor)
        has_no_unit = column.content == "duration" and "_" not in name and self._keys[position] == heading_key(name)
        return Source(position, math.nan if has_no_unit and not self.units else factor, is_only_likely=True)

    def _mapped_factor(self, index: int, column: Column) -> float:
        factors = (unit_factor(column, split.unit) for split in _splits(self._with_unit(index, column)))
        return next((factor for factor in factors if factor), 1.0)

    @cached_property
    def _keys(self) -> list[str]:
        """pandas renames the second Description to `Description.1`."""
        stems = (
            stem if (stem := _RENAMED.sub("", each)) in self.headings[:n] else each
            for n, each in enumerate(self.headings)
        )
        return list(map(heading_key, stems))

    @cached_property
    def _positions(self) -> dict[str, list[int]]:
        """By key. A heading with a namespace is found both with and without it."""
        positions: dict[str, list[int]] = {}
        for index, heading in enumerate(self.headings):
            for key in {self._keys[index], heading_key(heading), heading_key(_NAMESPACE.sub("", heading))} - {""}:
                positions.setdefault(key, []).append(index)
        return positions

    def find(self, names: Sequence[str]) -> list[int]:
        """The columns with these headings, in the order of `names`. `Description#2` is the second of that name."""
        positions = []
        for name in names:
            numbered = None if name in self.headings else _NUMBERED.fullmatch(name)
            stem, number = (numbered["name"], int(numbered["number"])) if numbered else (name, 1)
            positions += self._positions.get(heading_key(stem), [])[number - 1 : number]
        return list(dict.fromkeys(positions))

    @property
    def missing(self) -> list[str]:
        """The columns that this kind of file needs and the sheet lacks."""
        needed = ["sif"] if self.is_sif_list else IDENTIFYING_COLUMNS.get(self.kind, self.required)
        return [name for name in needed if name not in self.sources]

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

    def has_a_namesake(self, position: int) -> bool:
        return self._keys.count(self._keys[position]) > 1

    def label(self, index: int) -> str:
        """A heading as a profile would name it, with `#2` for the second of that name."""
        if not self.headings[index]:
            return f"Column {index + 1}"
        earlier = self._keys[:index].count(self._keys[index])
        is_its_own = self._keys[index] == heading_key(self.headings[index])
        return f"{self.headings[index]}#{earlier + 1}" if earlier and is_its_own else self.headings[index]

    @property
    def labels(self) -> list[str]:
        return [self.label(index) for index, heading in enumerate(self.headings) if heading]

    @property
    def ignored(self) -> list[str]:
        return [self.headings[n] for n in self.unused_positions if self.headings[n]]

    @property
    def unused_positions(self) -> list[int]:
        """Those of `ignored_positions` that do not tell its tests either."""
        of_tests = self.find(self.profile.proof_tests.headings) if self.profile and self.profile.proof_tests else ()
        of_tests = of_tests or self.find(list(self.test_orders))
        return [position for position in self.ignored_positions if position not in of_tests]

    @property
    def ignored_positions(self) -> list[int]:
        """The headings that neither a known column nor the profile uses."""
        used = self._taken.union(self.find(self.profile.other_headings if self.profile else ()))
        return [index for index in range(len(self.headings)) if index not in used]

    def near_misses(self, line: int) -> Iterator[Problem]:
        """Ignored headings that nearly spell a known column, or name it with a unit that is not understood."""
        for heading in filter(_NUMBERED_PART.fullmatch, self.ignored) if self.is_sif_list else ():
            message = "would be left out: put all the tags of a part in one column, with ; between them"
            yield Problem(line=line, column=heading, value=None, message=message)
        for position in self.bare_votings if self.is_sif_list else ():
            message = "does not say which tags it is the voting of: head it, for one, 'Sensor voting'"
            yield Problem(line=line, column=self.headings[position], value=None, message=message)
        known = {
            heading_key(c.name): c.name
            for c in COLUMNS[self.kind]
            if not c.of_another_shape
            and c.name not in ("service", "status", "assumed")
            and not (c.content == "text" and (self.is_sif_list or self.is_instrument_index))
        }
        durations = [column for column in COLUMNS[self.kind] if column.content == "duration" and not column.likely]
        stems = {heading_key(n.rpartition("_")[0] or n): c.name for c in durations for n in (c.name, *c.aliases)}
        quantities = {heading_key(c.name): c.name for c in COLUMNS[self.kind] if c.content in ("rate", "fraction")}
        set_aside = [self.headings[position] for position in self.find(self.choices.set_aside)]
        for heading in (
            heading for heading in self.ignored if heading not in set_aside and not _RENAMED.search(heading)
        ):
            bracketed = _BRACKETED.fullmatch(heading[:200].strip())
            name = heading_key(bracketed["name"] if bracketed else heading)
            if stems.get(name) in self.sources and len(name) <= _SYMBOL_LENGTH:
                continue
            if meant := stems.get(name) or quantities.get(name):
                message = f"the unit is missing or not understood: write {meant}, or add a unit such as [days] or [FIT]"
                yield Problem(line=line, column=heading, value=None, message=message)
            elif (
                close := difflib.get_close_matches(name, [*known, *stems], 1, _NEAR_MISS_SIMILARITY)
            ) and name not in known:
                meant = (known | stems)[close[0]]
                message = f"nearly spells {meant}: correct the heading, or rename it to leave it out"
                yield Problem(line=line, column=heading, value=None, message=message)


def recogniser(profiles: Sequence[Profile], named: Sequence[str] = ()) -> Recogniser:
    """A function that counts the known headings in a row: the standard names, their aliases, and the profiles'."""
    known = {heading_key(name) for columns in COLUMNS.values() for c in columns for name in (c.name, *c.aliases)}
    known = {name for name in known if len(name) > 1}  # a single letter is as likely a value
    known.update(map(heading_key, named))
    known |= {heading_key(name) for profile in profiles for names in profile.columns.values() for name in names}

    def count_known(cells: Sequence[str]) -> int:
        names = (_NAMESPACE.sub("", cell[:200]) for cell in cells[:1000])
        name_keys = (reading.name_key for name in (*cells[:1000], *names) for reading in _readings(name)[:2])
        return len(known.intersection(name_keys) - {""})

    return count_known
