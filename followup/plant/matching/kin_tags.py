"""Finds the registered tags that an unregistered name, or a text, may be about.

Names are compared as runs of letters and of digits, so `20-ESV-001`, `20ESV001` and `20 esv 1` are alike.
"""

import re
from collections import defaultdict
from collections.abc import Collection, Iterator, Sequence
from itertools import permutations
from typing import Literal, NamedTuple, get_args

from followup.plant.names import MAX_NAME_LENGTH, key, ordinary

_PART = re.compile(r"[^\W\d_]+|[1-9]\d*|0(?!\d)")  # a number comes without its leading zeros
_OTHER_THAN_1_TO_9 = re.compile("[^1-9]+")
_LETTERS = re.compile(r"[^\W\d_]+")
_SHORTEST_IN_A_TEXT = 6  # characters, for a tag of only letters or only digits; a shorter one could be any word or sum
_LONGEST_TEXT = 5000
_MOST_REORDERED = 4  # parts

Parts = tuple[str, ...]
Relation = Literal["prefix", "part", "order", "type_code", "last_letter", "text", "cell"]


class Kin(NamedTuple):
    tag_key: str
    relation: Relation


def parts_of(name: str) -> Parts:
    return tuple(_PART.findall(key(ordinary(name))))


def type_code_of(tag: str) -> str:
    """The last letters before a tag's last number, or else its first."""
    before_the_number = re.sub(r"\d+\D*$", "", tag)
    return next(iter([*_LETTERS.findall(before_the_number)[-1:], *_LETTERS.findall(tag)]), "").upper()


def _outline(parts: Sequence[str]) -> str:
    """The numbers of a name in their places, which a tag shares with the devices around it."""
    if "".join(parts).isalpha():
        return "-".join(parts)
    return "-".join(["*" if part.isalpha() else part for part in parts])


def _by_type_code(one: Parts, other: Parts) -> Relation | None:
    """How two names of one outline are kin, where they differ in just one run of letters."""
    if len(differing := [(a, b) for a, b in zip(one, other, strict=True) if a != b]) != 1:
        return None
    ((a, b),) = differing
    return "type_code" if a[0] == b[0] else "last_letter" if a[-1] == b[-1] else None


class KinFinder:
    """Splitting a whole register into parts is slow, so its tags are first only sorted by their digits 1 to 9."""

    def __init__(self, tag_keys: Collection[str]) -> None:
        joined = "\0".join(tag_keys)  # no name holds a NUL
        signs = set(joined) - {"\0"}
        digits = joined.translate({ord(sign): None for sign in signs if sign not in "123456789"}).split("\0")
        self._by_digits: dict[str, list[str]] = defaultdict(list)
        for its_digits, tag_key in zip(digits, tag_keys, strict=False):
            self._by_digits[its_digits].append(tag_key)
        self._outlines: dict[str, dict[str, list[str]]] = {}  # by digits, once they have been asked for
        alike = {ord(sign): "1" if sign in "0123456789" else "a" for sign in signs if sign.isascii() and sign.isalnum()}
        shapes = set(joined.translate(alike).split("\0"))
        self._lengths = sorted({len(_PART.findall(shape)) for shape in shapes} - {0}, reverse=True)

    def _with_outline(self, outline: str) -> Sequence[str]:
        if (digits := _OTHER_THAN_1_TO_9.sub("", outline)) not in self._by_digits:
            return ()
        if digits not in self._outlines:
            by_outline = self._outlines[digits] = {}
            for tag_key in sorted(self._by_digits[digits]):
                by_outline.setdefault(_outline(_PART.findall(tag_key)), []).append(tag_key)
        return self._outlines[digits].get(outline, ())

    def of_name(self, name: str) -> list[Kin]:
        """The closest first: the tag behind a prefix, a part of it, its parts in another order, a like type code."""
        parts = parts_of(name[:MAX_NAME_LENGTH])
        kin = []
        for start, end in self._spans(parts):
            for tag_key in self._with_outline(_outline(span := parts[start:end])):
                if (registered := parts_of(tag_key)) == span:
                    kin.append(Kin(tag_key, "prefix" if end == len(parts) else "part"))
                elif relation := _by_type_code(registered, span):
                    kin.append(Kin(tag_key, relation))
        for tag_key in self._with_outline(f"{_outline(parts)}-*"):  # the parent of 20-PT-001A and 20-PT-001B
            if parts_of(tag_key)[:-1] == parts:
                kin.append(Kin(tag_key, "part"))
        for other in sorted(set(permutations(parts)) - {parts}) if len(parts) <= _MOST_REORDERED else ():
            kin += [Kin(each, "order") for each in self._with_outline(_outline(other)) if parts_of(each) == other]
        return sorted(kin, key=lambda each: get_args(Relation).index(each.relation))

    def in_text(self, text: str) -> list[Kin]:
        parts = parts_of(text[:_LONGEST_TEXT])
        spans = (parts[start:end] for start, end in self._spans(parts))
        return [
            Kin(tag_key, "text")
            for span in spans
            for tag_key in self._with_outline(_outline(span))
            if parts_of(tag_key) == span and could_be_a_tag(tag_key)
        ]

    def _spans(self, parts: Parts) -> Iterator[tuple[int, int]]:
        """Each run of consecutive parts that is as long as some registered tag, the longest first."""
        return ((start, start + n) for n in self._lengths for start in range(len(parts) - n + 1))


def could_be_a_tag(text: str) -> bool:
    """Whether a text is distinct enough to be taken for a tag where it turns up unannounced."""
    return len(text) >= _SHORTEST_IN_A_TEXT or bool(_LETTERS.search(text) and any(map(str.isdigit, text)))
