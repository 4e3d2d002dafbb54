"""Spells out the shorthand in which designers write several tags: `PT-101A/B/C`, `PT-101A-C`, `XV-1001/1002`."""

import re
from collections.abc import Container

from followup.plant.names import key

_BETWEEN = re.compile(r"\s*(?:[,;/&\r\n]|\s(?:and|und)\s)\s*", re.IGNORECASE)
_IN_BRACKETS = re.compile(r"(?<=\d)\s*\((\w(?:\W+\w)+)\)")  # PT-101 (A/B/C)
_LOOSE_LETTER = re.compile(r"(?<=\d) (?=[A-Za-z]$)")
_LETTER_RANGE = re.compile(r"(?P<stem>.*\d\W?)(?P<first>[A-Z]) ?(?:[-–~]|\.{2,3}|…|to) ?(?P<last>[A-Z])")
_NUMBER_RANGE = re.compile(r"(?P<stem>.*\D)(?P<first>\d{1,6})(?: ?(?:~|\.{2,3}|…) ?| to )(?P<last>\d{1,6})")
_ENDING = re.compile(r"(?P<number>\d*)(?P<letter>[A-Za-z]?)")
_TAG_AND_ENDING = re.compile(r"(?P<stem>.*?)(?P<number>\d+)(?P<gap>\W?)(?P<letter>[A-Za-z]?)", re.DOTALL)
_MOST_IN_A_RANGE = 12


def tags_in_short(text: str, known: Container[str] = ()) -> list[str]:
    """The tags of a text that lists them. `known` has the keys of those that stay whole, whatever signs they have."""
    tags: list[str] = []
    for listed in map(str.strip, re.split(r"[,;\r\n]", _IN_BRACKETS.sub(r"\1", text))):
        for piece in [listed] if key(listed) in known else filter(None, _BETWEEN.split(listed)):
            if key(piece) in known:
                tags.append(piece)
            else:
                tags += _of_a_range(_completed(_LOOSE_LETTER.sub("", piece), tags[-1] if tags else ""))
    return tags


def _completed(piece: str, previous: str) -> str:
    """A mere ending takes the rest from the tag before it."""
    ending, before = _ENDING.fullmatch(piece), _TAG_AND_ENDING.fullmatch(previous)
    if not ending or not before:
        return piece
    number = before["number"][: max(len(before["number"]) - len(ending["number"]), 0)] + ending["number"]
    return f"{before['stem']}{number}{before['gap'] if ending['letter'] else ''}{ending['letter']}"


def _of_a_range(piece: str) -> list[str]:
    tags = []
    if found := _LETTER_RANGE.fullmatch(piece):
        tags = [found["stem"] + chr(code) for code in range(ord(found["first"]), ord(found["last"]) + 1)]
    elif found := _NUMBER_RANGE.fullmatch(piece):
        digits = len(found["first"])
        last = found["first"][: max(digits - len(found["last"]), 0)] + found["last"]
        numbers = range(int(found["first"]), int(last) + 1)[: _MOST_IN_A_RANGE + 1]
        tags = [f"{found['stem']}{number:0{digits}}" for number in numbers]
    return tags if 1 < len(tags) <= _MOST_IN_A_RANGE else [piece]
