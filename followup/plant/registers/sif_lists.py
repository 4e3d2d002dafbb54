"""Turns the rows of a SIF list, which has one for each function, into those of a register, with one for each tag."""

import re
from collections.abc import Container, Iterator, Sequence
from typing import cast

from followup.errors import Problem
from followup.plant.columns import SIF_PARTS, SifPart
from followup.plant.names import key
from followup.plant.policy import parse_voting
from followup.plant.registers.documents import CellValue
from followup.plant.registers.shorthand import tags_in_short
from followup.plant.registers.sif_rows import Row
from followup.plant.wording import counted, listed
from followup.reliability.units import Measure, achieved_sil, sil_limit

_BETWEEN_CHANNELS = re.compile(r"[,;\r\n]")
_IN_SERIES = " + "
_VOTE_AMONG_THE_TAGS = re.compile(r"\(\s*(\d+oo\d+)\s*\)", re.IGNORECASE)
_ACTION = r"(?:closes?|opens?|shuts?|trips?|stops?|isolates?|vents?|de-?energi[sz]es?)"
_MACHINE = r"(?:pump|motor|compressor|fan|blower|heater|agitator)"
_SAID_OF_A_TAG = re.compile(
    rf"(?:^|(?<=[\s,;])){_ACTION}:? +(?:(?:{_MACHINE}|valve)s? +)?| *\({_ACTION}\)", re.IGNORECASE
)
_THROUGH = re.compile(r" *\(?\b(?:via|with|through) +(?:(?:sov|solenoid|relay) +)?([^()\s,;]+)\)?", re.IGNORECASE)
_A_MACHINE = re.compile(rf"\b{_MACHINE}s? +(\S+)|\bstops? +(\S*\d\S*)", re.IGNORECASE)
_NO_TAGS = ("", "-", "–", "n/a", "na", "none")
_INTERVAL = "test_interval_months"
_LIST_COLUMNS = {name for part in SIF_PARTS for name in (part.tags, part.voting, part.interval)}


def is_a_list(rows: Sequence[Row]) -> bool:
    return any(part.tags in row.values for row in rows[:1] for part in SIF_PARTS)


def channels_in(text: str, tags: Container[str] = ()) -> list[list[str]]:
    """The tags of each channel. A registered tag stays whole, whatever signs it has."""
    if key(text) in tags:
        return [[text]]
    text = _THROUGH.sub(r" + \1", _SAID_OF_A_TAG.sub("", text))
    parts = [part.strip() for part in _BETWEEN_CHANNELS.split(text) if key(part) not in _NO_TAGS]
    if not any(_IN_SERIES in part and key(part) not in tags for part in parts):
        return [[tag] for tag in tags_in_short(";".join(parts), tags)]
    return [channel for part in parts for channel in ([[part]] if key(part) in tags else _in_series(part, tags))]


def machines_in(rows: Sequence[Row]) -> list[str]:
    """The pumps and motors that the SIFs stop. No instrument index lists those."""
    named = (found[1] or found[2] for row in rows for found in _A_MACHINE.finditer(row.text("final_elements")))
    return [tag for text in named for tag in tags_in_short(text)]


def _in_series(text: str, tags: Container[str]) -> list[list[str]]:
    """`XV-1A/B + SOV-1A/B` is two channels. A single tag beside several stands in each."""
    members = [tags_in_short(member, tags) or [""] for member in text.split(_IN_SERIES)]
    channels = max(map(len, members))
    if any(len(each) not in (1, channels) for each in members):
        return [[tag for each in members for tag in each]]
    return [[each[number % len(each)] for each in members] for number in range(channels)]


def one_row_a_tag(rows: Sequence[Row], tags: Container[str], problems: list[Problem]) -> Iterator[Row]:
    """Each keeps the line of its SIF. `tags` are the keys of the registered ones."""
    first_rows: dict[str, Row] = {}
    for row in rows:
        name = row.text("sif")
        if not name:
            problems += [] if "sif" in row.unreadable else [Problem(row.line, "sif", "", "expected a name")]
        elif (first := first_rows.setdefault(key(name), row)) is not row:
            if row.values != first.values:
                message = f"is on line {first.line} too: put all its tags in one row, with ; between them"
                problems.append(Problem(row.line, "sif", name, message))
        elif not any(channels_in(row.text(part.tags)) for part in SIF_PARTS):
            problems.append(Problem(row.line, "sif", name, "has no tags: name them, or delete the row"))
        else:
            of_the_sif = {
                column: value for column, value in row.values.items() if column not in (*_LIST_COLUMNS, _INTERVAL)
            }
            _settle_the_target(of_the_sif)
            for part in SIF_PARTS:
                yield from (row._replace(values=of_the_sif | place) for place in _places(row, part, tags, problems))


def stated_intervals(rows: Sequence[Row], tags: Container[str]) -> dict[str, dict[str, float]]:
    """By tag key and SIF, the test interval in months that the list gives."""
    by_tag: dict[str, dict[str, float]] = {}
    months = {
        (row.line, part.subsystem): cast("float | None", row.values.get(part.interval) or row.values.get(_INTERVAL))
        for row in rows
        for part in SIF_PARTS
    }
    for place in one_row_a_tag(rows, tags, []):
        if stated := months[place.line, place.text("subsystem")]:
            by_tag.setdefault(key(place.text("tag")), {})[place.text("sif")] = stated
    return by_tag


def _settle_the_target(values: dict[str, CellValue]) -> None:
    """A required RRF is the target, unless the row asks for more otherwise. A target gives the SIL that a row lacks."""
    rrf, sil = cast("float | None", values.get("required_rrf")), cast("int | None", values.get("required_sil"))
    if rrf and 1 / rrf <= cast(float, values.get("target_pfd") or (sil_limit(sil, "pfd") if sil else 1)):
        values["target_pfd"] = 1 / rrf
    measure: Measure = "pfd" if values.get("demand_mode") in (None, "low") else "pfh"
    if not sil and (target := cast("float | None", values.get(f"target_{measure}"))):
        values["required_sil"] = max(1, achieved_sil(target * (1 - 1e-9), measure))


def _places(row: Row, part: SifPart, tags: Container[str], problems: list[Problem]) -> list[dict[str, CellValue]]:
    text, voting = row.text(part.tags), row.text(part.voting)
    if key(text) not in tags and (among := _VOTE_AMONG_THE_TAGS.search(text)) and voting in ("", among[1].lower()):
        text, voting = text.replace(among[0], ""), among[1].lower()
    channels = channels_in(text, tags)
    if part.voting in row.unreadable or part.tags in row.unreadable:
        return []
    if fault := _disagreement(voting, channels):
        problems.append(Problem(row.line, part.tags, row.text(part.tags), fault))
        return []
    if not voting:
        voting, channels = "1oo1", [[tag for channel in channels for tag in channel]]
    return [
        {"subsystem": part.subsystem, "voting": voting, "channel": str(number), "tag": tag}
        for number, channel in enumerate(channels, 1)
        for tag in channel
    ]


def _disagreement(voting: str, channels: list[list[str]]) -> str | None:
    if len({tuple(map(key, channel)) for channel in channels}) < len(channels):
        return "names a tag twice: correct it, or delete one"
    try:
        needed = parse_voting(voting).channels if voting else len(channels)
    except ValueError as error:
        return str(error)
    if needed == len(channels):
        return None
    cure = "name the missing tags" if needed > len(channels) else "join the tags of one channel with ' + '"
    return f"{voting} needs {counted(needed, 'tag')}, and the cell has {len(channels)}: {cure}, or correct the vote"


def left_out_in_words(part: SifPart, sifs: Sequence[str]) -> str:
    return f"No {part.subsystem} for {listed(sifs)}, so the PFD leaves that part out."


def remarks_on(rows: Sequence[Row]) -> list[str]:
    """A part that the list leaves out adds nothing to the PFD, so it must not go unnoticed."""
    remarks = []
    for part in SIF_PARTS:
        if without := [row.text("sif") for row in rows if not channels_in(row.text(part.tags))]:
            remarks.append(left_out_in_words(part, without))
        unvoted = (
            row for row in rows if not row.text(part.voting) and not _VOTE_AMONG_THE_TAGS.search(row.text(part.tags))
        )
        if in_series := [row.text("sif") for row in unvoted if len(channels_in(row.text(part.tags))) > 1]:
            remarks.append(
                f"Without a voting, the {part.subsystem} of {listed(in_series)} are in series: all must work."
            )
    columns = (_INTERVAL, *(part.interval for part in SIF_PARTS))
    without = [row.text("sif") for row in rows if not any(map(row.values.get, columns))]
    if 0 < len(without) < len(rows):
        remarks.append(f"No test interval is read for {listed(without)}, so the tags keep their groups' intervals.")
    return remarks
