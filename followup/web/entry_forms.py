"""The form of a group, tag or SIF, and the rows of a register that it stands for."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import date, timedelta
from itertools import groupby

from followup.plant.columns import NAME_COLUMN, SIF_PARTS, Column, RegisterKind, usual_columns
from followup.plant.registers.as_rows import TableRow
from followup.plant.registers.sif_lists import channels_in
from followup.services.imports.register_files import cell_text

Fields = dict[str, str]
_OF_A_PLACE = ("subsystem", "voting", "channel", "tag", "beta", "p_tif")
_OF_A_SUBSYSTEM = ("subsystem", "voting", "tags", "p_tif")


@dataclass
class EntryForm:
    """`fields` are those of the whole entry, and `parts` those of each device of a tag or subsystem of a SIF."""

    kind: RegisterKind
    fields: Fields
    parts: list[Fields]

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
        for _, places in groupby(texts if kind == "sifs" else (), key=lambda row: row["subsystem"]):
            channels = [list(channel) for _, channel in groupby(places, key=lambda row: row["channel"])]
            tags = "\n".join(" + ".join(place["tag"] for place in channel) for channel in channels)
            form.parts.append(channels[0][0] | {"tags": tags})
        if kind == "sifs" and not rows:
            form.parts = [{"subsystem": part.subsystem, "voting": "1oo1"} for part in SIF_PARTS]
        return form

    @classmethod
    def of_data(cls, kind: RegisterKind, data: Mapping[str, object]) -> "EntryForm":
        """The fields of a part have its number before their names. A part without a group or tags is left out."""
        form = cls(kind, {}, [])

        def texts(names: Sequence[str], prefix: str) -> Fields:
            return {name: str(data.get(prefix + name, "")).replace("\r\n", "\n").strip() for name in names}

        form.fields = texts([column.name for column in form.columns], "")
        names = _OF_A_SUBSYSTEM if kind == "sifs" else [column.name for column in form.device_columns]
        parts = (texts(names, f"{number}:") for number in range(sum(name.endswith(f":{names[0]}") for name in data)))
        form.parts = [
            part for part in parts if any(text for name, text in part.items() if name not in ("subsystem", "voting"))
        ]
        if kind == "equipment" and len(form.parts) > 1 and not form.parts[-2]["in_service_to"]:
            form.parts[-2]["in_service_to"] = _day_before(form.parts[-1]["in_service_from"])
        return form

    def rows(self, tags: set[str]) -> list[TableRow]:
        """`tags` are the keys of those that must stay whole, whatever signs they have."""
        if self.kind != "sifs":
            return [{**self.fields, **part} for part in self.parts or [{}]]
        return [
            {
                **self.fields,
                **{name: part[name] for name in _OF_A_SUBSYSTEM if name != "tags"},
                "channel": number,
                "tag": tag,
            }
            for part in self.parts
            for number, channel in enumerate(
                (c for line in part["tags"].split("\n") for c in channels_in(line, tags)), 1
            )
            for tag in channel
        ]


def _day_before(day: str) -> str:
    try:
        return (date.fromisoformat(day) - timedelta(1)).isoformat()
    except (ValueError, OverflowError):
        return ""
