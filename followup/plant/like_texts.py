"""Tells whether two texts say the same: they differ only in tags, numbers and spelling.

A negation, a measured value or a phrase that describes a failure mode always keeps two texts apart.
"""

import re
import unicodedata
from collections.abc import Iterable, Iterator
from functools import lru_cache
from typing import NamedTuple

from followup.plant.phrases import PhraseBook, plain_text

_DATE = re.compile(r"\b(?:\d{4}([-/.])\d\d?\1\d\d?|\d\d?([-/.])\d\d?\2(?:\d{4}|\d\d))\b")
_PIECE = re.compile(r"(?:(?<!\S)-(?=\d))?[^\W_]+(?:(?:[-_]|(?<=\d)[.,:/](?=\d))[^\W_]+)*|[^\w\s]")
_RUN = re.compile(r"[^\W\d_]+|(?:^-)?\d+(?:[.,:/]\d+)*")
_DECIMALS = re.compile(r"[.,:]")
_COMPARING, _SIGNS_OF_A_UNIT = "<>=≤≥", "%°"
_LONGEST_TYPE_CODE = 4  # letters, as in PDIT-101
_LONGEST_SUFFIX = 2  # as in 20-PT-001A
_FEWEST_TO_MISSPELL = 5  # letters; in a shorter word, another letter makes another word


class Wording(NamedTuple):
    """What is left of a text without its tags, dates and counting numbers."""

    words: tuple[str, ...]
    negations: tuple[str, ...]
    values: tuple[str, ...]  # the measured ones
    modes: frozenset[str]  # those that its phrases describe

    @property
    def outline(self) -> tuple[object, ...]:
        """Like texts have the same, so only those of one outline need to be compared."""
        return "".join(word[0] for word in self.words), self.negations, self.values, self.modes

    def is_like(self, other: "Wording") -> bool:
        """A text without words is like none."""
        if not self.words or self.outline != other.outline:
            return False
        return all(map(_is_the_same_word, self.words, other.words))


def _is_the_same_word(one: str, other: str) -> bool:
    if one == other or min(len(one), len(other)) < _FEWEST_TO_MISSPELL:
        return one == other
    from rapidfuzz.distance import OSA  # most commands compare no texts

    return OSA.distance(one, other, score_cutoff=1) <= 1


class Likeness:
    """`config/phrases.toml` explains the three lists."""

    def __init__(
        self, book: PhraseBook, *, negations: Iterable[str], units: Iterable[str], measures: Iterable[str]
    ) -> None:
        self._book, self._measures = book, tuple(map(plain_text, measures))
        self._negations, self._units = set(map(plain_text, negations)), {*map(plain_text, units), *_SIGNS_OF_A_UNIT}
        self.wording = lru_cache(200_000)(self._wording)

    def _wording(self, text: str) -> Wording:
        pieces = _PIECE.findall(_DATE.sub(" ", plain_text(text)))
        tokens = [token for piece in pieces for token in self._without_a_tag(piece)]
        words = tuple(token for token in tokens if not _is_number(token))
        return Wording(
            words=words,
            negations=tuple(word for word in words if word in self._negations),
            values=tuple(filter(_is_number, tokens)) if self._has_measured_values(tokens) else (),
            modes=frozenset(mention.mode for mention in self._book.mentions(text)),
        )

    def _without_a_tag(self, piece: str) -> Iterator[str]:
        """The words, numbers and telling signs of one piece. A word that is joined to a tag stays."""
        if piece.isalpha() or not (runs := _RUN.findall(piece)):
            if piece.isalpha() or piece in "?%" or unicodedata.category(piece[0]) in ("Sm", "So"):
                yield piece
            return
        type_codes = [n for n, run in enumerate(runs[:-1]) if self._is_a_type_code(run) and _is_number(runs[n + 1])]
        is_a_tag = type_codes and runs[-1] not in self._units and not _DECIMALS.search(piece)
        for n, run in enumerate(runs):
            is_a_suffix = len(run) <= _LONGEST_SUFFIX and run not in self._negations and run != "ok"
            if not (is_a_tag and (n in type_codes or _is_number(run) or is_a_suffix)):
                yield run

    def _is_a_type_code(self, run: str) -> bool:
        is_telling = run in self._negations or run.startswith(self._measures)
        return run.isalpha() and len(run) <= _LONGEST_TYPE_CODE and not is_telling

    def _has_measured_values(self, tokens: list[str]) -> bool:
        around = zip(["", *tokens], tokens, [*tokens[1:], ""], strict=False)
        return any(
            (before and before in _COMPARING) or after in self._units or _DECIMALS.search(token)
            if _is_number(token)
            else token.startswith(self._measures)
            for before, token, after in around
        )


def _is_number(token: str) -> bool:
    return token[-1].isdecimal()
