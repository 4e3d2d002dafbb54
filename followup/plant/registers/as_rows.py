"""The stored groups, tags and SIFs as the rows of a register again. Importing those rows changes nothing."""

from collections.abc import Mapping
from typing import cast

from followup.plant.columns import usual_columns
from followup.plant.registers.documents import RegisterDocument, SifDocument, TagDocument, devices_of
from followup.plant.registers.interval_history import accepted_months, history_text

Cell = str | int | float | None
TableRow = dict[str, Cell]


def rows_of(kind: str, document: RegisterDocument) -> list[TableRow]:
    """One for a group, one for each device of a tag, and one for each place in a SIF."""
    rows: list[Mapping[str, object]] = [document]
    if kind == "equipment":
        rows = list(map(_of_a_device, devices_of(cast(TagDocument, document))))
    elif kind == "sifs":
        rows = _of_a_sif(cast(SifDocument, document))
    names = [column.name for column in usual_columns(kind)]
    return [{name: as_a_cell(row.get(name)) for name in names} for row in rows]


def as_a_cell(value: object) -> Cell:
    if value is True:
        return "yes"
    return "; ".join(value) if isinstance(value, list) else cast(Cell, value)


def _of_a_device(device: TagDocument) -> Mapping[str, object]:
    changes = device.get("interval_changes", [])
    months = accepted_months(changes) or device.get("current_test_interval_months")
    return {**device, "current_test_interval_months": months, "interval_history": history_text(changes) or None}


def _of_a_sif(sif: SifDocument) -> list[Mapping[str, object]]:
    return [
        {
            **sif,
            "subsystem": subsystem["name"],
            "voting": subsystem["voting"],
            "p_tif": subsystem.get("p_tif"),
            "channel": number,
            "tag": member.get("tag") or member["subsystem"],
            "beta": member.get("beta"),
        }
        for subsystem in sif["subsystems"]
        for number, channel in enumerate(subsystem["channels"], 1)
        for member in channel
    ]
