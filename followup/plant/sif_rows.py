"""Assembles SIFs from a register's rows, one for each tag."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from typing import NamedTuple

from followup.errors import Problem
from followup.plant.columns import COLUMNS
from followup.plant.names import key, record_key
from followup.plant.policy import parse_voting
from followup.plant.registers import Document, SifDesign

_OF_A_PLACE = ("sif", "subsystem", "voting", "channel", "tag", "beta", "p_tif")
_OF_THE_SIF = [column.name for column in COLUMNS["sifs"] if column.name not in _OF_A_PLACE]


class Row(NamedTuple):
    """A register's row. An empty cell is None, an absent column has no entry, and `unreadable` cells are reported."""

    line: int
    values: Document
    unreadable: Collection[str] = ()


def sif_documents(
    rows: Sequence[Row], stored: Mapping[str, Document], tags: Mapping[str, Document], problems: list[Problem]
) -> Iterator[tuple[str, list[int], Document]]:
    """Each SIF's key, lines and document. One with a fault is reported in `problems` and left out."""
    for own, its_rows in _grouped(_filled_down(rows, problems), "sif").items():
        known = len(problems)
        document = _document(its_rows, stored.get(own, {}), tags, problems)
        if len(problems) > known or any(row.unreadable for row in its_rows):
            continue
        try:
            SifDesign(**document)
        except ValueError as error:
            problems.append(Problem(its_rows[0].line, "sif", document["sif"], str(error)))
        else:
            yield own, [row.line for row in its_rows], document


def _filled_down(rows: Sequence[Row], problems: list[Problem]) -> Iterator[Row]:
    """An empty SIF, subsystem or channel continues the one above, as merged cells leave it."""
    above: Document = {}
    for row in rows:
        values = dict(row.values)
        for column in ("sif", "subsystem", "channel"):
            values[column] = values.get(column) or above.get(column)
            if key(values[column] or "") != key(above.get(column) or ""):
                above = {}
        above = values
        if empty := [column for column in ("sif", "subsystem", "channel", "tag") if not values.get(column)]:
            problems += [Problem(row.line, c, "", "expected a name") for c in empty if c not in row.unreadable]
        else:
            yield row._replace(values=values)


def _grouped(rows: Iterator[Row] | Sequence[Row], column: str) -> dict[str, list[Row]]:
    found: dict[str, list[Row]] = {}
    for row in rows:
        found.setdefault((record_key if column == "channel" else key)(row.values[column]), []).append(row)
    return found


def _agreed(rows: list[Row], columns: Sequence[str], before: Document, problems: list[Problem]) -> Document:
    """The one value that the rows give for each column; the stored one where the file lacks the column."""
    agreed = {}
    for column in columns:
        stating = [row for row in rows if row.values.get(column) is not None]
        if stating:
            agreed[column] = value = stating[0].values[column]
            problems += [
                Problem(row.line, column, str(row.values[column]), f"expected {value} as on line {stating[0].line}")
                for row in stating
                if row.values[column] != value and column != "description"
            ]
        elif column in before and not any(column in row.values for row in rows):
            agreed[column] = before[column]
        elif column in ("required_sil", "voting") and not any(column in row.unreadable for row in rows):
            problems.append(Problem(rows[0].line, column, "", "expected a value: the column is required"))
    return agreed


def _document(rows: list[Row], before: Document, tags: Mapping[str, Document], problems: list[Problem]) -> Document:
    by_subsystem = _grouped(rows, "subsystem")
    earlier = {key(subsystem["name"]): subsystem for subsystem in before.get("subsystems", ())}
    betas = {m.get("tag"): m.get("beta") for s in earlier.values() for channel in s["channels"] for m in channel}

    def member(row: Row) -> Document:
        own = key(row.values["tag"])
        if own in by_subsystem and not (own in tags and own == key(row.values["subsystem"])):
            if own in tags or row.values.get("beta") is not None:
                fault = "is both a tag and a subsystem: rename one" if own in tags else "state beta on its tags' rows"
                problems.append(Problem(row.line, "tag", row.values["tag"], fault))
            return {"subsystem": by_subsystem[own][0].values["subsystem"]}
        if own not in tags:
            expected = "expected a registered tag or a subsystem of this SIF: import the equipment first"
            problems.append(Problem(row.line, "tag", row.values["tag"], expected))
            return {}
        beta = row.values.get("beta", betas.get(tags[own]["tag"]))
        return {"tag": tags[own]["tag"]} | ({} if beta is None else {"beta": beta})

    subsystems = []
    for own, its_rows in by_subsystem.items():
        agreed = _agreed(its_rows, ("voting", "p_tif"), earlier.get(own, {}), problems)
        channels = [[member(row) for row in channel] for channel in _grouped(its_rows, "channel").values()]
        if "voting" in agreed and (expected := parse_voting(agreed["voting"])[1]) != len(channels):
            fault = f"expected {expected} different channels in {its_rows[0].values['subsystem']}, not {len(channels)}"
            problems.append(Problem(its_rows[0].line, "voting", agreed["voting"], fault))
        subsystems.append({"name": its_rows[0].values["subsystem"], **agreed, "channels": channels})
    name = before.get("sif", rows[0].values["sif"])
    return {"sif": name, **_agreed(rows, _OF_THE_SIF, before, problems), "subsystems": subsystems}
