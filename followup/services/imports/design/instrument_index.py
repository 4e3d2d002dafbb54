"""Takes tags from an instrument index, which lists every instrument with its type and has no groups.

A control instrument that nobody proof tests would add quiet hours to its group. So a tag is taken only where a SIF
names it, the index marks it as safety-critical, or an engineer has chosen all of its type. The other rows are kept, for
a SIF that names one later.
"""

import re
from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

from followup.errors import Refused
from followup.intake.reading import Parsed
from followup.plant.files import File
from followup.plant.matching.kin_tags import type_code_of
from followup.plant.matching.neighbours import beside, of_one_loop
from followup.plant.names import MAX_NAME_LENGTH, key, loose_key
from followup.plant.registers.assumed_groups import assumed_group, class_of, is_an_accessory
from followup.plant.registers.documents import GroupDocument
from followup.plant.registers.sif_lists import channels_in, is_a_list, machines_in, one_row_a_tag
from followup.plant.registers.sif_rows import Row
from followup.plant.registers.updates import Registers
from followup.plant.wording import counted, listed
from followup.services.classing.meanings import ALL_OF_TYPE, TYPE
from followup.services.context import Change, not_registered
from followup.services.imports.design.register_files import file_of_rows
from followup.services.imports.report import ImportReport, IndexType
from followup.store.design import index_rows
from followup.store.review import reviews

LEFT_OUT = ""
TAKEN_FROM_THE_INDEX = "the instrument index.csv"  # the file of the tags that SIFs have named
ASSUMED_GROUPS = "the assumed groups.csv"
_NO_TYPE = "(no type)"
_MARKED = re.compile(r"y|yes|x|true|j|ja|sim|si|oui|sce|sis|esd|(safety)?critical|safety|(sil)?[1-4]")
_MOST_LISTED = 40
_CONFLICT = "conflict"


class TypeChoices(NamedTuple):
    """What the user says of the types: each one's group or LEFT_OUT, and of which all tags are taken."""

    groups: Mapping[str, str] = {}
    all_of: Sequence[str] = ()

    @classmethod
    def of(cls, pairs: Iterable[str], all_of: Iterable[str]) -> "TypeChoices":
        """From texts such as `PT=Transmitters` and `ANT=`."""
        parts = [pair.partition("=") for pair in pairs]
        if bare := [name for name, equals, _ in parts if not equals]:
            raise Refused(f"Write '{bare[0]}=GROUP' to give the type a group, or '{bare[0]}=' to leave it out.")
        return cls({name: group for name, _, group in parts}, list(all_of))


class UndecidedTypes(Refused):
    def __init__(self, place: str, types: list[IndexType]) -> None:
        lines = [f"  {each}" for each in types[:_MOST_LISTED]] + ["  ..."] * (len(types) > _MOST_LISTED)
        super().__init__(
            "\n".join(
                [
                    f"{place}: the instrument index has no groups, so its type column is offered as the group:",
                    *lines,
                    "Nothing was stored. Take the offers (command line: --accept-mapping), or choose each type's group "
                    "(command line: --type TYPE=GROUP, and TYPE= leaves one out). Only tags that a SIF names or that "
                    "are marked as safety-critical are taken, unless you take all of a type "
                    "(command line: --all-of TYPE). On the set-up page, a type without a group gets an assumed one "
                    "(command line: --create-groups).",
                ]
            )
        )
        self.types = types


def _type_of(row: Mapping[str, object]) -> str:
    return str(row.get("type") or _NO_TYPE)[:MAX_NAME_LENGTH]


def _for_the_register(row: index_rows.IndexRow) -> index_rows.IndexRow:
    return {name: value for name, value in row.items() if name not in ("type", "safety_critical", "system")}


def _is_flagged(row: Row) -> bool:
    return bool(_MARKED.fullmatch(loose_key(row.text("safety_critical"))))


def _beyond_an_index(sifs: Parsed, places: Sequence[Row], absent: set[str]) -> dict[str, index_rows.IndexRow]:
    """Logic solvers and machines. Any other name that the index lacks is more likely misspelt."""
    types = {place.text("tag"): "Logic solver" for place in places if key(place.text("subsystem")) == "logic solver"}
    types |= dict.fromkeys(machines_in(sifs.rows), "Motor trip")
    return {key(name): {"tag": name, "type": its_type} for name, its_type in types.items() if key(name) in absent}


def _by_tag(rows: Sequence[Row], place: str) -> dict[str, index_rows.IndexRow]:
    """Two types for one tag only matter once a SIF names it, so that is noted with its row."""
    first_rows: dict[str, Row] = {}
    conflicts: dict[str, index_rows.IndexRow] = {}
    for row in rows:
        first = first_rows.setdefault(tag_key := key(row.text("tag")), row)
        if key(_type_of(first.values)) != key(_type_of(row.values)):
            both = " and ".join(f"{_type_of(each.values)} on line {each.line}" for each in (first, row))
            conflicts[tag_key] = {_CONFLICT: f"{row.text('tag')} has two types in {place}, {both}"}
    return {tag_key: row.values | conflicts.get(tag_key, {}) for tag_key, row in first_rows.items()}


class InstrumentIndex:
    """Serves one upload. With `accepts_offers`, a type that has no group yet gets the one that is offered.

    With `creates_groups`, a type that has tags to take and no offer gets an assumed group.
    """

    def __init__(
        self, change: Change, design: Registers, choices: TypeChoices, *, accepts_offers: bool, creates_groups: bool
    ) -> None:
        self.change, self.design, self.choices = change, design, choices
        self.accepts_offers, self.creates_groups = accepts_offers or creates_groups, creates_groups
        self._assumed: dict[str, GroupDocument] = {}  # by key, until they are stored
        self._parts: dict[str, str] = {}  # by tag key: its part of a SIF

    def note_parts(self, sif_lists: Iterable[Parsed]) -> None:
        """Where a tag stands tells its class, if its type does not."""
        for place in (place for sifs in sif_lists for place in self._places(sifs) if is_a_list(sifs.rows)):
            self._parts[key(place.text("tag"))] = place.text("subsystem")

    def new_groups(self) -> File | None:
        """The register of those that have been assumed since the last call."""
        assumed, self._assumed = list(self._assumed.values()), {}
        return file_of_rows(ASSUMED_GROUPS, "groups", assumed) if assumed else None

    def types_of(self, index: Parsed) -> list[IndexType]:
        """Those of its tags that are not registered, each with its group."""
        for row in index.rows if "type" not in index.table.layout.sources else ():
            row.values["type"] = type_code_of(row.text("tag"))
        new = self._unregistered(index.rows)
        marked = {row.line for row in new if self._is_marked(row)}
        needed = {row.line for row in new if _is_flagged(row)}
        return self._types(index.place, new, marked, needed, self._groups_in_use(index.rows)) if new else []

    def _unregistered(self, rows: Sequence[Row]) -> list[Row]:
        return [row for row in rows if row.text("tag") and key(row.text("tag")) not in self.design.tags]

    def _is_marked(self, row: Row) -> bool:
        words = re.findall(r"[^\W\d_]+(?:&\w)?", row.text("system").casefold().replace(" & ", "&"))
        return _is_flagged(row) or not set(words).isdisjoint(self.design.policy.assumed.safety_systems)

    def choose_rows(self, parsed: Parsed, report: ImportReport) -> None:
        """Leave only the rows to take in `parsed`, each with its group. A registered tag keeps its own."""
        new, by_type = self._unregistered(parsed.rows), {key(each.type): each for each in report.types}
        marked = {row.line for row in new if self._is_marked(row)}
        taken = {row.line: row.values for row in parsed.rows if key(row.text("tag")) in self.design.tags}
        for row in new:
            its_type = by_type[key(_type_of(row.values))]
            if its_type.group and (its_type.all_taken or row.line in marked):
                taken[row.line] = row.values | {"group": its_type.group}
        if new:
            taken = {line: {k: v for k, v in values.items() if v is not None} for line, values in taken.items()}
        left = _by_tag([row for row in new if row.line not in taken], parsed.place)
        index_rows.add_rows(self.change.tx, report.id or 0, left)
        not_taken = {row.line for row in parsed.rows} - taken.keys()
        parsed.problems = [problem for problem in parsed.problems if problem.line not in not_taken]
        parsed.rows = [
            row._replace(values=_for_the_register(taken[row.line])) for row in parsed.rows if row.line in taken
        ]
        report.filtered += len(not_taken)
        if left:
            some = counted(len(left), "tag")
            report.notes.append(f"The index is kept, with {some} not taken. A SIF that names one takes it.")
        if passed_over := [row.text("tag") for row in new if row.line in marked - taken.keys()]:
            report.notes.append(
                f"Marked as safety-critical, but of a type that is left out or has no group: {listed(passed_over)} "
                "(command line: --create-groups)."
            )

    def _places(self, sifs: Parsed) -> Sequence[Row]:
        return list(one_row_a_tag(sifs.rows, self.design.tags, [])) if is_a_list(sifs.rows) else sifs.rows

    def tags_named_by(self, sifs: Parsed) -> tuple[File, list[IndexType]] | None:
        """The register of the tags that these SIFs name, and that only an index has."""
        places = self._places(sifs)
        absent = {key(row.text("tag")) for row in places} - self.design.tags.keys()
        found = index_rows.latest(self.change.tx, self.change.site.id, absent) if absent else {}
        if self.creates_groups:
            found = _beyond_an_index(sifs, places, absent) | self._unmarked_solenoids(places) | found
        if not found:
            return None
        alike = self._of_the_same_types(found) | found
        rows = [Row(number, alike[tag_key]) for number, tag_key in enumerate(sorted(alike))]
        named = {row.line for row in rows if key(row.text("tag")) in found}
        types = self._types(sifs.place, rows, named, named, {})
        all_taken = {key(each.type) for each in types if each.all_taken}
        needed = [row for row in rows if row.line in named or key(_type_of(row.values)) in all_taken]
        for conflict in (row.values[_CONFLICT] for row in needed if _CONFLICT in row.values):
            raise Refused(f"{sifs.place}: {conflict}. Delete one of the rows, and import the index again.")
        if not all(each.group for each in types):
            raise UndecidedTypes(sifs.place, [each.model_copy(update={"group": each.group or None}) for each in types])
        groups = {key(each.type): each.group for each in types}
        table = [_for_the_register(row.values) | {"group": groups[key(_type_of(row.values))]} for row in needed]
        return file_of_rows(TAKEN_FROM_THE_INDEX, "equipment", table), types

    def _unmarked_solenoids(self, places: Sequence[Row]) -> dict[str, index_rows.IndexRow]:
        """Where the index does not say whose they are, those beside a SIF's tag are taken, and then asked about."""
        tx, site_id, policy = self.change.tx, self.change.site.id, self.design.policy
        left_out = {
            name for (column, name), group in reviews.spellings(tx, site_id).items() if column == TYPE and not group
        }
        relays = {
            str(row["tag"]): row
            for name, row in index_rows.latest(tx, site_id).items()
            if name not in self.design.tags
            and not (row.get("system") or row.get("safety_critical") or key(_type_of(row)) in left_out)
            and is_an_accessory(_type_of(row), str(row["tag"]), policy)
        }
        final = [place.text("tag") for place in places if place.text("subsystem") == "final elements"]
        pairs = [*beside(relays, [place.text("tag") for place in places]), *of_one_loop(relays, final)]
        return {key(tag): relays[tag] for tag, _ in pairs}

    def _of_the_same_types(self, found: Mapping[str, index_rows.IndexRow]) -> dict[str, index_rows.IndexRow]:
        """By key, all the rows of the indexes that have the type of one of these, and are not registered."""
        types, every = (
            {key(_type_of(row)) for row in found.values()},
            index_rows.latest(self.change.tx, self.change.site.id),
        )
        return {
            name: row for name, row in every.items() if key(_type_of(row)) in types and name not in self.design.tags
        }

    def check_nothing_left_out(self, sifs: Parsed) -> None:
        """A further column of tags in a SIF list, such as one of solenoids, would be missing from the PFD."""
        layout = sifs.table.layout
        named = {key(row.text("tag")) for row in one_row_a_tag(sifs.rows, self.design.tags, [])}
        for position in layout.ignored_positions:
            channels = (channels_in(cell, self.design.tags) for cell in set(sifs.table.cells(position)))
            names = {key(tag): tag for each in channels for channel in each for tag in channel if key(tag) not in named}
            in_an_index = index_rows.latest(self.change.tx, self.change.site.id, names)
            if tags := sorted(tag for name, tag in names.items() if name in self.design.tags or name in in_an_index):
                raise Refused(
                    f"{sifs.place}: the column '{layout.headings[position]}' has tags ({listed(tags)}) that the PFD "
                    "would leave out. Add each to its channel, as in 'ESV-1 + SOV-1', or delete the column."
                )

    def _groups_in_use(self, rows: Sequence[Row]) -> dict[str, str]:
        """By type key, the group that most of its registered tags are in."""
        counts: dict[str, Counter[str]] = defaultdict(Counter)
        for row in rows:
            if tag := self.design.tags.get(key(row.text("tag"))):
                counts[key(_type_of(row.values))][tag["group"]] += 1
        return {type_key: groups.most_common(1)[0][0] for type_key, groups in counts.items()}

    def _types(
        self, place: str, rows: Sequence[Row], wanted: set[int], needed: set[int], in_use: Mapping[str, str]
    ) -> list[IndexType]:
        """The types of these rows, with the choices saved. The lines `wanted` are to be taken, and `needed` must be."""
        by_type: dict[str, list[Row]] = defaultdict(list)
        for row in rows:
            by_type[key(_type_of(row.values))].append(row)
        kept = reviews.spellings(self.change.tx, self.change.site.id)
        chosen, all_of = {key(n): group for n, group in self.choices.groups.items()}, set(map(key, self.choices.all_of))
        types, lacks_a_group = [], False
        for type_key, its_rows in by_type.items():
            its_rows.sort(key=lambda row: row.line not in wanted)
            each = IndexType(
                type=_type_of(its_rows[0].values),
                tags=len(its_rows),
                wanted=sum(row.line in wanted for row in its_rows),
                examples=[row.text("tag") for row in its_rows[:3]],
                group=self._registered(kept.get((TYPE, type_key))),
                offer=in_use.get(type_key) or self._registered(type_key),
                all_taken=type_key in all_of or (type_key not in chosen and (ALL_OF_TYPE, type_key) in kept),
            )
            name = chosen[type_key].strip() if type_key in chosen else each.type
            if type_key in chosen:
                each.group = self._registered(name)
            elif each.group is None and self.accepts_offers:
                each.group = each.offer
            if each.group is None and self.creates_groups:
                each.group = self._assume(name, each, its_rows) if each.wanted or each.all_taken else None
            elif each.group is None and type_key in chosen:
                raise not_registered("group", [name])
            self._keep(each, kept)
            types.append(each)
            lacks_a_group |= each.group is None and (each.all_taken or any(row.line in needed for row in its_rows))
        types.sort(key=lambda each: (not each.wanted, not (each.group or each.offer), -each.tags, each.type))
        is_first_time = all(each.group is None for each in types) and not self.accepts_offers
        if is_first_time or lacks_a_group:
            raise UndecidedTypes(place, types)
        return types

    def _assume(self, group: str, of_type: IndexType, rows: Sequence[Row]) -> str:
        tags, policy = [row.text("tag") for row in rows[: of_type.wanted or None]], self.design.policy
        part = next((self._parts[key(tag)] for tag in tags if key(tag) in self._parts), None)
        self._assumed[key(group)] = assumed_group(group, class_of(of_type.type, tags, policy, part), policy)
        return group

    def _registered(self, group: str | None) -> str | None:
        document = (self.design.groups | self._assumed).get(key(group or ""))
        return LEFT_OUT if group == LEFT_OUT else document["group"] if document else None

    def _keep(self, each: IndexType, kept: Mapping[tuple[str, str], str]) -> None:
        tx, site_id, type_key = self.change.tx, self.change.site.id, key(each.type)
        before = {"group": kept.get((TYPE, type_key)), "all_taken": (ALL_OF_TYPE, type_key) in kept}
        if each.group is not None and before != (after := {"group": each.group, "all_taken": each.all_taken}):
            for column, value in ((TYPE, each.group), (ALL_OF_TYPE, "yes" if each.all_taken else None)):
                reviews.save_spelling(tx, site_id, column=column, key=type_key, text=each.type, value=value)
            self.change.audit("map_type", f"type {each.type}", "Chosen with an upload.", before=before, after=after)
