"""The form of a group, tag or SIF, and the rows of a register that it stands for."""

import re
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass
from datetime import date, timedelta
from itertools import groupby, pairwise

from followup.errors import Refused
from followup.plant.columns import NAME_COLUMN, SIF_PARTS, Column, RegisterKind, usual_columns
from followup.plant.names import key
from followup.plant.registers.as_rows import TableRow
from followup.plant.registers.sif_lists import channels_in
from followup.plant.wording import label, listed
from followup.services.imports.design.register_files import cell_text

Fields = dict[str, str]
_OF_A_PLACE = ("subsystem", "voting", "channel", "tag", "beta", "p_tif")
_OF_A_SUBSYSTEM = ("subsystem", "voting", "tags", "beta", "p_tif")
_TELLS_A_DEVICE = ("group", "manufacturer", "model")
_CURRENT = "current_test_interval_months"
_OWN_BETA = re.compile(r"(.+?)\s*\((?:β|beta)\s*([^)]+)\)", re.DOTALL)
_LINE_BREAKS = {"\n": "↵", "\r": "␍"}  # as they are shown within a name, since a line of the field is a channel


@dataclass
class EntryForm:
    """`fields` are those of the whole entry, and `parts` those of each device of a tag or subsystem of a SIF.

    `change` says whether the last device is corrected or replaced, and `replaced_on` when.
    """

    kind: RegisterKind
    fields: Fields
    parts: list[Fields]
    change: str = ""
    replaced_on: str = ""

    @property
    def columns(self) -> list[Column]:
        """Of the fields, without the name."""
        others = [column for column in usual_columns(self.kind) if column.name != NAME_COLUMN[self.kind]]
        if self.kind == "equipment":
            return [column for column in others if column.name == "aliases"]
        return [column for column in others if self.kind == "groups" or column.name not in _OF_A_PLACE]

    @property
    def device_columns(self) -> list[Column]:
        return [column for column in usual_columns("equipment") if column.name not in ("tag", "aliases")]

    @classmethod
    def of_rows(cls, kind: RegisterKind, rows: Sequence[TableRow]) -> "EntryForm":
        texts = [{name: cell_text(value) for name, value in row.items()} for row in rows]
        form = cls(kind, texts[-1] if texts else {}, texts if kind == "equipment" else [])
        for old, new in pairwise(form.parts):
            if old["in_service_to"] == _day_before(new["in_service_from"]):
                old["in_service_to"] = ""  # so that it follows when that day is moved
        if kind == "sifs":
            subsystems = [list(places) for _, places in groupby(texts, key=lambda row: row["subsystem"])]
            usual = [{"subsystem": part.subsystem, "voting": "1oo1"} for part in SIF_PARTS]
            form.parts = list(map(_subsystem_of, subsystems)) or usual
        return form

    @classmethod
    def of_data(cls, kind: RegisterKind, data: Mapping[str, object]) -> "EntryForm":
        """The fields of a part have its number before their names. A part without a group or tags is left out."""

        def texts(names: Sequence[str], prefix: str = "") -> Fields:
            return {name: str(data.get(prefix + name, "")).replace("\r\n", "\n").strip() for name in names}

        form = cls(kind, {}, [], **texts(["change", "replaced_on"]))
        form.fields = texts([column.name for column in form.columns])
        names = _OF_A_SUBSYSTEM if kind == "sifs" else [column.name for column in form.device_columns]
        parts = (texts(names, f"{number}:") for number in range(sum(name.endswith(f":{names[0]}") for name in data)))
        form.parts = [
            part for part in parts if any(text for name, text in part.items() if name not in ("subsystem", "voting"))
        ]
        return form

    def rows(self, stored: Sequence[TableRow]) -> list[TableRow]:
        """`stored` are the entry's present rows."""
        if self.kind == "sifs":
            whole = {key(str(row["tag"])) for row in stored}  # they stay whole, whatever signs they have
            nested = {key(part["subsystem"]) for part in self.parts}
            return [{**self.fields, **place} for part in self.parts for place in _places(part, whole, nested)]
        parts = self._devices(EntryForm.of_rows(self.kind, stored).parts) if self.kind == "equipment" else []
        return [{**self.fields, **part} for part in parts or [{}]]

    def _devices(self, stored: Sequence[Fields]) -> list[Fields]:
        """An old device without a last day ends on the day before the next one's first."""
        devices = [dict(part) for part in self.parts]
        if stored and len(devices) == len(stored):
            devices[-1:] = self._corrected_or_replaced(stored[-1], devices[-1])
        for old, new in pairwise(devices):
            old["in_service_to"] = old["in_service_to"] or _day_before(new["in_service_from"])
        return devices

    def _corrected_or_replaced(self, was: Fields, typed: Fields) -> list[Fields]:
        changed = [label(name).lower() for name in _TELLS_A_DEVICE if was[name] and key(was[name]) != key(typed[name])]
        if self.change == "correction" and self.replaced_on:
            raise Refused("A correction has no day. Choose the replacement, or empty its day.")
        if self.change != "replacement" and not self.replaced_on:
            if changed and not self.change:
                raise Refused(f"The {listed(changed)} would change. Say if that is a correction, or a replacement.")
            return [typed]
        if not _day_before(self.replaced_on) or self.replaced_on <= was["in_service_from"]:
            raise Refused("Give the day of the replacement, which comes after the old device's first day.")
        old = {name: was[name] for name in typed}
        new = typed | {"in_service_from": self.replaced_on, "interval_history": ""}
        if old["in_service_to"] >= self.replaced_on:
            old["in_service_to"] = ""
        elif new["in_service_to"] == old["in_service_to"]:
            new["in_service_to"] = ""
        if was["interval_history"] and new[_CURRENT] == was[_CURRENT]:
            new[_CURRENT] = ""  # it was accepted for the old device
        return [old, new]


def _subsystem_of(places: Sequence[Fields]) -> Fields:
    """A β that not all its tags share is written behind each that has one."""
    shared_beta = places[0]["beta"] if len({place["beta"] for place in places}) == 1 else ""

    def written(place: Fields) -> str:
        name = place["tag"].translate(str.maketrans(_LINE_BREAKS))
        return f"{name} (β {place['beta']})" if place["beta"] and not shared_beta else name

    channels = (" + ".join(map(written, channel)) for _, channel in groupby(places, key=lambda row: row["channel"]))
    return places[0] | {"tags": "\n".join(channels), "beta": shared_beta}


def _places(part: Fields, whole: Collection[str], nested: Collection[str]) -> Iterator[TableRow]:
    channels = [channel for line in part["tags"].split("\n") for channel in channels_in(line, whole)]
    if not channels:
        raise Refused(f"'{part['subsystem']}' has no tags. Name them, or empty its other fields to leave it out.")
    members = [[_member(text, whole) for text in channel] for channel in channels]
    names = [[key(name) for name, _ in channel] for channel in members]
    if len(set(map(frozenset, names))) < len(names) or any(len(set(each)) < len(each) for each in names):
        raise Refused(f"'{part['subsystem']}' names a tag twice. Correct it, or delete one.")
    for number, channel in enumerate(members, 1):
        for name, own_beta in channel:
            beta = own_beta or ("" if key(name) in nested and key(name) != key(part["subsystem"]) else part["beta"])
            of_the_subsystem = {each: part[each] for each in ("subsystem", "voting", "p_tif")}
            yield {**of_the_subsystem, "channel": number, "tag": name, "beta": beta}


def _member(text: str, whole: Collection[str]) -> tuple[str, str]:
    """Its name, and the β that is written behind that."""
    found = key(text) not in whole and _OWN_BETA.fullmatch(text)
    name, beta = found.groups() if found else (text, "")
    return name.translate(str.maketrans({shown: sign for sign, shown in _LINE_BREAKS.items()})), beta


def _day_before(day: str) -> str:
    try:
        return (date.fromisoformat(day) - timedelta(1)).isoformat()
    except (ValueError, OverflowError):
        return ""
