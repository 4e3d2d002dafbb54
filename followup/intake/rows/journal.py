"""The rows of a control system's journal, each of which is one event of one point."""

import re
from collections.abc import Iterable, Sequence
from functools import cache
from typing import Literal

from followup.intake.columns.headings import Layout
from followup.intake.columns.hints import hints_at, journal_words
from followup.intake.containers.packed_rows import Cells, Part
from followup.plant.names import key

State = Literal["on", "off", "neither"]
EVERY_EVENT = "*"
_WORD = re.compile(r"[^\W_]+")
_CODE = re.compile(r"[^\W\d]+(?:(?:\.|, ?)[^\W\d]+)?")  # as in OFF, Alarm.Set, ClearAcked and "Active, Unacked"
_PART_OF_A_CODE = re.compile(r"[A-Z][a-z]+(?![^\W_A-Z])|[^\W_]+")
_CHANGE = re.compile(r"(?i).*(?:->|=>|→|\bto\b)")  # before the new value
_MOST_WORDS = 8  # in a cell that has a state among other words


@cache
def any_of(texts: tuple[str, ...]) -> re.Pattern[str]:
    """As whole words, where a point or an underscore parts words too. It is for text in lower case."""
    if EVERY_EVENT in texts:
        return re.compile(r"\S")
    return re.compile(rf"(?<![^\W\d_])(?:{'|'.join(map(re.escape, map(key, texts))) or '(?!)'})(?![^\W\d_])")


def rows_with(events: re.Pattern[str], part: Part) -> list[int]:
    """A column is searched as one text first, since most have none."""
    rows: set[int] = set()
    for cells in map(part.column, range(part.width)):
        if events.search("\n".join(distinct := set(cells)).casefold()):
            found = {cell for cell in distinct if events.search(cell.casefold())}
            rows.update(row for row, cell in enumerate(cells) if cell in found)
    return sorted(rows)


def events_of(layout: Layout) -> re.Pattern[str] | None:
    """What the rows have that a layout takes from a journal. None where it is no journal's."""
    if not layout.profile or (rules := layout.profile.journal) is None:
        return None
    return any_of(tuple(rules.trips if layout.kind == "demands" else [*journal_words("bypass"), *rules.bypasses]))


@cache
def _states() -> dict[str, State]:
    meanings: tuple[State, ...] = ("on", "off", "neither")
    return {word: meaning for meaning in meanings for word in journal_words(meaning)}


def state_positions(headings: Sequence[str], besides: Iterable[int]) -> list[int]:
    """An earlier value says nothing, and nor does a column of other numbers."""
    silent = ("earlier_value", "no_state")
    return [
        n for n, heading in enumerate(headings) if n not in besides and not any(hints_at(heading, s) for s in silent)
    ]


def state_of(cells: Cells, positions: Sequence[int], events: re.Pattern[str]) -> State | None:
    """By the cells that are a state, or else by the event's own words. None where they disagree, or are silent.

    A number or a truth value counts only where no word does, and an acknowledgement changes nothing.
    """
    states, texts = _states(), [_CHANGE.sub("", cells[n]).strip() for n in positions if n < len(cells)]
    codes = [word.casefold() for text in texts if _CODE.fullmatch(text) for word in _PART_OF_A_CODE.findall(text)]
    telling = [word for word in codes if word in states and word not in journal_words("weak")]
    if telling and all(states[word] == "neither" for word in telling):
        return "neither"
    of_the_event = [word for text in map(str.casefold, texts) if events.search(text) for word in _state_words(text)]
    for words in (telling, of_the_event, map(str.casefold, texts)):
        if said := {states[word] for word in words if word in states} - {"neither"}:
            return said.pop() if len(said) == 1 else None
    return None


def _state_words(text: str) -> list[str]:
    """Of a short message, the last that is one: "Bypass on 20-PT-001 removed"."""
    words = _WORD.findall(text)
    return (
        [word for word in words if word in _states() and word not in journal_words("weak")][-1:]
        if len(words) <= _MOST_WORDS
        else []
    )
