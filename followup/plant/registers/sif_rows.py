"""Assembles SIFs from the rows of a register, which has one row for each tag."""

from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from typing import NamedTuple, cast

from followup.errors import Problem
from followup.plant.columns import usual_columns
from followup.plant.names import key, record_key
from followup.plant.policy import parse_voting
from followup.plant.registers.design import SifDesign
from followup.plant.registers.documents import (
    CellValue,
    MemberDocument,
    SifDocument,
    SubsystemDocument,
    TagDocument,
    members_of,
)

_COLUMNS_OF_A_PLACE = ("sif", "subsystem", "voting", "channel", "tag", "beta", "p_tif")
_COLUMNS_OF_THE_SIF = [column.name for column in usual_columns("sifs") if column.name not in _COLUMNS_OF_A_PLACE]
_COLUMNS_OF_THE_SIF.append("required_rrf")  # only a SIF list has it


class Row(NamedTuple):
    """A row of a register. An empty cell is None, and an absent column has no entry in `values`."""

    line: int
    values: dict[str, CellValue]
    unreadable: Collection[str] = ()  # columns whose cells have been reported as problems already

    def text(self, column: str) -> str:
        return str(self.values.get(column) or "")


class AssembledSif(NamedTuple):
    key: str
    lines: list[int]
    document: SifDocument


def assemble_sifs(
    rows: Sequence[Row], stored: Mapping[str, SifDocument], tags: Mapping[str, TagDocument], problems: list[Problem]
) -> Iterator[AssembledSif]:
    """The SIFs that the rows describe. One with a fault is reported in `problems` and left out."""
    for sif_key, its_rows in _grouped(_filled_down(rows, problems), "sif").items():
        problems_before = len(problems)
        document = _document(its_rows, stored.get(sif_key), tags, problems)
        if len(problems) > problems_before or any(row.unreadable for row in its_rows):
            continue
        try:
            SifDesign(**document)
        except ValueError as error:
            problems.append(Problem(its_rows[0].line, "sif", document["sif"], str(error)))
        else:
            yield AssembledSif(sif_key, sorted({row.line for row in its_rows}), document)


def _filled_down(rows: Sequence[Row], problems: list[Problem]) -> Iterator[Row]:
    """An empty SIF, subsystem or channel continues the one above, as merged cells leave it."""
    above: dict[str, CellValue] = {}
    for row in rows:
        values = dict(row.values)
        for column in ("sif", "subsystem", "channel"):
            values[column] = values.get(column) or above.get(column)
            if key(str(values[column] or "")) != key(str(above.get(column) or "")):
                above = {}
        above = values
        if empty := [column for column in ("sif", "subsystem", "channel", "tag") if not values.get(column)]:
            problems += [Problem(row.line, c, "", "expected a name") for c in empty if c not in row.unreadable]
        else:
            yield row._replace(values=values)


def _grouped(rows: Iterable[Row], column: str) -> dict[str, list[Row]]:
    by_key: dict[str, list[Row]] = {}
    for row in rows:
        by_key.setdefault((record_key if column == "channel" else key)(row.text(column)), []).append(row)
    return by_key


def _agreed(
    rows: list[Row], columns: Sequence[str], stored: Mapping[str, object], problems: list[Problem]
) -> dict[str, object]:
    """The one value that the rows give for each column, or the stored one where the file lacks the column."""
    agreed: dict[str, object] = {}
    for column in columns:
        stating = [row for row in rows if row.values.get(column) is not None]
        if stating:
            agreed[column] = value = stating[0].values[column]
            problems += [
                Problem(row.line, column, str(row.values[column]), f"expected {value} as on line {stating[0].line}")
                for row in stating
                if row.values[column] != value and column != "description"
            ]
        elif column in stored and not any(column in row.values for row in rows):
            agreed[column] = stored[column]
        elif column in ("required_sil", "voting") and not any(column in row.unreadable for row in rows):
            problems.append(Problem(rows[0].line, column, "", "expected a value: the column is required"))
    return agreed


def _document(
    rows: list[Row], stored: SifDocument | None, tags: Mapping[str, TagDocument], problems: list[Problem]
) -> SifDocument:
    by_subsystem = _grouped(rows, "subsystem")
    stored_subsystems = stored["subsystems"] if stored else []
    stored_by_key = {key(subsystem["name"]): subsystem for subsystem in stored_subsystems}
    stored_betas = {member.get("tag"): member.get("beta") for member in members_of(stored_subsystems)}

    def member(row: Row) -> MemberDocument:
        name_key = key(row.text("tag"))
        is_tag = name_key in tags
        if name_key in by_subsystem and not (is_tag and name_key == key(row.text("subsystem"))):
            if is_tag or row.values.get("beta") is not None:
                fault = "is both a tag and a subsystem: rename one" if is_tag else "state beta on its tags' rows"
                problems.append(Problem(row.line, "tag", row.text("tag"), fault))
            return {"subsystem": by_subsystem[name_key][0].text("subsystem")}
        if not is_tag:
            expected = "expected a registered tag or a subsystem of this SIF: correct it, or import the equipment first"
            expected += " (command line: --create-groups)" if key(row.text("subsystem")) == "logic solver" else ""
            problems.append(Problem(row.line, "tag", row.text("tag"), expected))
            return {}
        tag = tags[name_key]["tag"]
        beta = row.values.get("beta", stored_betas.get(tag))
        return {"tag": tag} if beta is None else {"tag": tag, "beta": cast(float, beta)}

    subsystems = []
    for subsystem_key, its_rows in by_subsystem.items():
        name = its_rows[0].text("subsystem")
        agreed = _agreed(its_rows, ("voting", "p_tif"), stored_by_key.get(subsystem_key, {}), problems)
        channels = [[member(row) for row in channel] for channel in _grouped(its_rows, "channel").values()]
        subsystem = cast(SubsystemDocument, {"name": name, **agreed, "channels": channels})
        if "voting" in agreed and (expected := parse_voting(subsystem["voting"]).channels) != len(channels):
            fault = f"expected {expected} different channels in {name}, not {len(channels)}"
            problems.append(Problem(its_rows[0].line, "voting", subsystem["voting"], fault))
        subsystems.append(subsystem)
    of_the_sif = _agreed(rows, _COLUMNS_OF_THE_SIF, stored or {}, problems)
    name = stored["sif"] if stored else rows[0].text("sif")
    return cast(SifDocument, {"sif": name, **of_the_sif, "subsystems": subsystems})
