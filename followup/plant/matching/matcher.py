"""Finds the registered tag or SIF that a record's text names."""

import re
from collections.abc import Container, Iterable, Mapping, Sequence
from functools import cached_property
from typing import NamedTuple

from followup.plant.matching.kin_tags import KinFinder, Relation, could_be_a_tag
from followup.plant.matching.tag_patterns import fits, is_pattern, prefix_of
from followup.plant.names import MAX_NAME_LENGTH, key, loose_key, loose_keys, ordinary, record_key
from followup.plant.registers.documents import TagDocument, device_that_failed

ANOTHER_DEVICE = ""  # what an engineer confirms of a name that only looks like a registered one

_NAME_ALONE = re.compile(r"(?<!\w)\0(?![\w-])")  # the mark stands for a name, so that one pattern serves all
_LIST_SEPARATOR = re.compile(r"[;,|\n]")
_WORD_SEPARATOR = re.compile(r"[\s/+&()]+")
_PART = re.compile(r"^|[\W_]+")
_LEADING_ZEROS = re.compile(r"0(?<!\d0)0*(?=\d)")


class Match(NamedTuple):
    """A registered tag or SIF that a text names."""

    key: str
    name: str
    group: str | None = None
    near_miss: str | None = None  # the text as written, where it is not quite the registered name
    relation: Relation | None = None  # how it is kin to the tag, where it differs in more than punctuation


class Matcher:
    """Looks texts up in one register.

    `confirmed` maps the key of another spelling to that of a registered name, or to ANOTHER_DEVICE. It maps a pattern
    to THE_TAG or to ANOTHER_DEVICE.
    """

    def __init__(
        self,
        registered: Iterable[Match],
        confirmed: Mapping[str, str],
        with_more: Sequence[TagDocument] = (),
        listed: Container[str] = (),
        parts: Mapping[str, list[Match]] | None = None,
    ) -> None:
        """`with_more` holds the tags that have aliases or earlier devices.

        `listed` has the keys of the names that only an instrument index has. `parts` gives, by the key of a tag,
        the SIFs that it stands for.
        """
        self._listed, self._parts = listed, parts or {}
        self.registered, self.confirmed = {match.key: match for match in registered}, confirmed
        aliases = {key(a): self.registered[key(tag["tag"])] for tag in with_more for a in tag.get("aliases", ())}
        self.registered |= aliases
        self._in_full_width = {ordinary(name): match for name, match in self.registered.items() if not name.isascii()}
        self._by_number = {record_key(alias): match for alias, match in aliases.items() if alias.isdigit()}
        self.replaced = {key(tag["tag"]): tag for tag in with_more if "earlier" in tag}
        self._patterns = sorted(filter(is_pattern, confirmed), key=lambda pattern: (-len(pattern), pattern))
        self._by_pattern: dict[str, str | None] = {}
        self._inexact: dict[str, list[Match]] = {}
        self._kin: dict[str, list[Match]] = {}
        self._resembled: dict[str, Match | None] = {}

    def matches(self, texts: Sequence[str]) -> list[Match]:
        """The registered names among the texts of one record.

        Beside a name that matches, one that only resembles a registered name is returned as a near miss. The record
        does not count as unmatched, so nothing else would draw attention to that name.
        """
        if len(texts) == 1:
            return self._of(texts[0])
        if matched := [match for text in texts for match in self._of(text)]:
            matched += filter(None, map(self._resembling, self._unmatched(texts)))
        return list({m.key: m for m in sorted(matched, key=lambda m: m.near_miss is None)}.values())

    def on_day(self, matches: Sequence[Match], moment: str) -> list[Match]:
        """Each with the group of the device that a failure then is about."""
        return [
            match._replace(group=device_that_failed(tag, moment)["group"])
            if (tag := self.replaced.get(match.key))
            else match
            for match in matches
        ]

    def unknown(self, texts: Sequence[str]) -> list[str]:
        """The names of a record that neither match nor resemble a registered one."""
        return [name for name in self._unmatched(texts) if not self._resembling(name)]

    def likely_names(self, texts: Sequence[str]) -> list[str | None]:
        """The `suggestions` among the registered names."""
        name_keys = _suggested(texts, self._by_unpadded_key) if texts else []
        return [self.registered[name_key].name if name_key else None for name_key in name_keys]

    def is_another_device(self, text: str) -> bool:
        return self._meaning(text) == ANOTHER_DEVICE

    def is_listed(self, text: str) -> bool:
        return key(text) in self._listed

    def _meaning(self, text: str) -> str | None:
        """What an engineer has confirmed: of the text itself, or else of the narrowest pattern that fits it."""
        if (name_key := key(text)) in self.confirmed or not self._patterns:
            return self.confirmed.get(name_key)
        if name_key not in self._by_pattern:
            self._by_pattern[name_key] = None if _LIST_SEPARATOR.search(text) else self._meaning_by_pattern(text)
        return self._by_pattern[name_key]

    def _meaning_by_pattern(self, text: str) -> str | None:
        """What follows the prefix must be one registered tag, and no other apart from its punctuation."""
        tails = [kin.tag_key for kin in self._kin_finder.of_name(text) if kin.relation == "prefix"]
        for tag_key in tails:
            prefix = prefix_of(text, tag_key)
            pattern = next((pattern for pattern in self._patterns if prefix and fits(pattern, prefix)), None)
            if pattern and self.confirmed[pattern] == ANOTHER_DEVICE:
                return ANOTHER_DEVICE
            if pattern:
                alike = [each for each in tails if prefix_of(text, each) == prefix]
                as_written = [each for each in alike if key(text).endswith(each)]
                return next(iter(as_written), tag_key if len(alike) == 1 else None)
        return None

    def kin_of_names(self, texts: Sequence[str]) -> list[Match]:
        """The tags that a record's unregistered names may stand for or belong to, closest first."""
        return [match for name in self._unmatched(texts) for match in self._kin_of(name)]

    def named_in(self, text: str, besides: Sequence[str]) -> list[Match]:
        """The tags that a text names, other than by repeating the record's own names."""
        text = key(text)
        for name in filter(None, map(key, besides)):
            text = _NAME_ALONE.sub(" ; ", text.replace(name, "\0")).replace("\0", name)
        named = self._kin_finder.in_text(text) if text else []
        return [self.registered[kin.tag_key]._replace(near_miss=besides[0], relation="text") for kin in named]

    def alone_in(self, cell: str, besides: Sequence[str]) -> list[Match]:
        """The tag that another cell holds, and nothing else."""
        tags = self._as_one_name(cell) if could_be_a_tag(cell) else []
        return [tag._replace(near_miss=besides[0], relation="cell") for tag in tags]

    def _kin_of(self, name: str) -> list[Match]:
        if name not in self._kin:
            related = [] if self.is_another_device(name) else self._kin_finder.of_name(name)
            related = [kin for kin in related if kin.relation != "last_letter" or not self.is_listed(name)]
            behind_a_prefix = [match._replace(relation="prefix")] if (match := self._resembling(name)) else []
            self._kin[name] = behind_a_prefix + [
                self.registered[kin.tag_key]._replace(near_miss=name, relation=kin.relation) for kin in related
            ]
        return self._kin[name]

    @cached_property
    def _kin_finder(self) -> KinFinder:
        return KinFinder(self.registered)

    def _unmatched(self, texts: Sequence[str]) -> list[str]:
        parts = (part.strip() for text in texts if not self._as_one_name(text) for part in _LIST_SEPARATOR.split(text))
        return [part for part in parts if part and not self._of(part)]

    def _resembling(self, text: str) -> Match | None:
        if self.is_another_device(text):
            return None
        if text not in self._resembled:
            (name_key,) = _suggested([text], self._by_unpadded_key)
            self._resembled[text] = self.registered[name_key]._replace(near_miss=text) if name_key else None
        return self._resembled[text]

    def _of(self, text: str) -> list[Match]:
        if exact := self.registered.get(key(text)):
            return [exact]
        if text not in self._inexact:
            self._inexact[text] = self._find(text)
        return self._inexact[text]

    def _as_one_name(self, text: str) -> list[Match]:
        if meant := self.registered.get(key(text)) or self.registered.get(self._meaning(text) or ""):
            return [meant]
        if in_another_width := self.registered.get(plain := ordinary(key(text))) or self._in_full_width.get(plain):
            return [in_another_width]
        if numbered := self._by_number.get(record_key(text.strip())):  # SAP pads equipment numbers with zeros
            return [numbered]
        if not self.is_another_device(text) and (alike := self._by_loose_key.get(loose_key(text))):
            return self._near_misses(sorted(alike.split("\0")), text)
        return []

    def _find(self, text: str) -> list[Match]:
        if whole := self._as_one_name(text) or self._parts.get(key(text)):
            return whole
        if self.is_another_device(text):
            return []
        if len(parts := _LIST_SEPARATOR.split(text)) > 1:
            return self.matches([part.strip() for part in parts])
        return self._near_misses(map(key, _WORD_SEPARATOR.split(text)), text)

    def _near_misses(self, name_keys: Iterable[str], text: str) -> list[Match]:
        """Each tag once, though several of its names fit."""
        matches = dict.fromkeys(self.registered[name_key] for name_key in name_keys if name_key in self.registered)
        return [match._replace(near_miss=text) for match in matches]

    @cached_property
    def _by_loose_key(self) -> dict[str, str]:
        """Where several keys differ in punctuation alone, a NUL joins them."""
        by_loose_key: dict[str, str] = {}
        for loose, name_key in zip(loose_keys(self.registered), self.registered, strict=False):
            by_loose_key[loose] = f"{by_loose_key[loose]}\0{name_key}" if loose in by_loose_key else name_key
        by_loose_key.pop("", None)
        return by_loose_key

    @cached_property
    def _by_unpadded_key(self) -> dict[str, str]:
        return _by_unpadded(self.registered)


def suggestions(texts: Sequence[str], names: Sequence[str]) -> list[str | None]:
    """The name that each unmatched text most likely means: with other padding, or behind a prefix."""
    if not texts or not names:
        return [None] * len(texts)
    return _suggested(texts, _by_unpadded(names))


def _by_unpadded(names: Iterable[str]) -> dict[str, str]:
    if not (ordered := sorted(names)):
        return {}
    known = dict(zip(_unpadded(ordered), ordered, strict=True))
    known.pop("", None)
    return known


def _suggested(texts: Sequence[str], known: Mapping[str, str]) -> list[str | None]:
    starts = [(n, at.end()) for n, text in enumerate(texts) for at in _PART.finditer(text, 0, MAX_NAME_LENGTH)]
    tails = _unpadded(texts[n][start:] for n, start in starts)
    longest = {n: known[tail] for (n, _), tail in zip(reversed(starts), reversed(tails), strict=True) if tail in known}
    return [longest.get(n) for n in range(len(texts))]


def _unpadded(names: Iterable[str]) -> list[str]:
    return loose_keys(_LEADING_ZEROS.sub("", key("\0".join(names))).split("\0"))
