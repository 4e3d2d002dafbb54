"""Finds the registered tag or SIF that a record's text names."""

import re
from collections.abc import Mapping, Sequence
from functools import cached_property
from typing import NamedTuple

from followup.plant.names import key, loose_key

_LIST_SEPARATOR = re.compile(r"[;,|\n]")
_WORD_SEPARATOR = re.compile(r"[\s/+&()]+")
_LEADING_ZEROS = re.compile(r"(?<!\d)0+(?=\d)")


class Match(NamedTuple):
    key: str
    name: str
    near_miss: str | None = None  # the text as written, where it is not quite the registered name


class Matcher:
    """`names` maps each key to its registered name; `confirmed` maps the keys of other spellings to one of those."""

    def __init__(self, names: Mapping[str, str], confirmed: Mapping[str, str]) -> None:
        self.names, self.confirmed = names, confirmed
        self._known: dict[str, list[Match]] = {}

    def matches(self, texts: Sequence[str]) -> list[Match]:
        if len(texts) == 1:
            return self._of(texts[0])
        found = [match for text in texts for match in self._of(text)]
        return list({m.key: m for m in sorted(found, key=lambda m: m.near_miss is None)}.values())

    def suggestion(self, text: str) -> str | None:
        """The registered name that an unmatched text most likely means: with other padding, or behind a prefix."""
        tails = [text[found.end() :] for found in re.finditer(r"^|[\W_]+", text)]
        return next((name for tail in tails if (name := self._unpadded.get(_unpad(tail)))), None)

    def _of(self, text: str) -> list[Match]:
        found = self._known.get(text)
        if found is None:
            found = self._known[text] = self._find(text)
        return found

    def _find(self, text: str) -> list[Match]:
        own = key(text)
        own = own if own in self.names else self.confirmed.get(own, own)
        if own in self.names:
            return [Match(own, self.names[own])]
        if alike := self._loose.get(loose_key(text)):
            return [Match(other, self.names[other], text) for other in alike]
        if len(parts := _LIST_SEPARATOR.split(text)) > 1:
            return self.matches([part.strip() for part in parts])
        words = dict.fromkeys(map(key, _WORD_SEPARATOR.split(text)))
        return [Match(word, self.names[word], text) for word in words if word in self.names]

    @cached_property
    def _loose(self) -> dict[str, list[str]]:
        found: dict[str, list[str]] = {}
        for own in self.names:
            found.setdefault(loose_key(own), []).append(own)
        found.pop("", None)
        return found

    @cached_property
    def _unpadded(self) -> dict[str, str]:
        return {_unpad(name): name for name in self.names.values() if loose_key(name)}


def _unpad(text: str) -> str:
    return loose_key(_LEADING_ZEROS.sub("", text))
