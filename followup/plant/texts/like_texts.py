"""Tells whether two texts say the same: they differ only in tags, numbers and spelling.

A negation, a measured value or a phrase that describes a failure mode always keeps two texts apart.
"""

import re
import unicodedata
from collections.abc import Iterable, Iterator
from functools import lru_cache
from typing import NamedTuple

from followup.plant.texts.phrases import PhraseBook, plain_text

_DATE = re.compile(r"\b(?:\d{4}([-/.])\d\d?\1\d\d?|\d\d?([-/.])\d\d?\2\d{4})\b")
_PIECE = re.compile(r"(?:(?<!\S)-(?=\d))?[^\W_]+(?:(?:[-_]|(?<=\d)[.,:/](?=\d))[^\W_]+)*|[^\w\s]")
_RUN = re.compile(r"[^\W\d_]+|(?:^-)?\d+(?:[.,:/]\d+)*")
_YEAR_OR_ID = re.compile(r"(?:19|20)\d\d|\d{5,}")
_BEFORE_A_VALUE, _SIGNS_OF_A_UNIT = (*"<>=≤≥:", "at", "bei", "ved", "bij"), "%°"
_PUNCTUATION = ",;:."
_LONGEST_TYPE_CODE = 4  # letters, as in PDIT-101
_FEWEST_DIGITS_OF_A_TAG = 3
# In shorter words, one letter makes another word: "passed" and "paused".
_FEWEST_TO_MISSPELL, _FEWEST_TO_SWAP_A_LETTER = 6, 8
_FIRST_SCRIPT_WITHOUT_SPACES = "\u0e00"


class Wording(NamedTuple):
    """What is left of a text without its tags, dates and counting numbers."""

    words: tuple[str, ...]
    negations: tuple[str, ...]  # each with its place among the words
    values: tuple[str, ...]  # the measured ones
    measures: tuple[str, ...]  # the beginnings of the words that tell of a result
    modes: frozenset[str]  # those that its phrases describe

    @property
    def outline(self) -> tuple[object, ...]:
        """Like texts have the same, so only those of one outline need to be compared."""
        return "".join([word[0] for word in self.words]), self.negations, self.values, self.measures, self.modes

    def is_like(self, other: "Wording") -> bool:
        """A text without words is like none."""
        if not self.words or self.outline != other.outline:
            return False
        return all(map(_is_the_same_word, self.words, other.words))


def _is_the_same_word(one: str, other: str) -> bool:
    length = max(len(one), len(other))
    if one == other or length < _FEWEST_TO_MISSPELL or max(one + other) >= _FIRST_SCRIPT_WITHOUT_SPACES:
        return one == other
    if len(one) == len(other) < _FEWEST_TO_SWAP_A_LETTER and sorted(one) != sorted(other):
        return False
    from rapidfuzz.distance import OSA  # most commands compare no texts

    return OSA.distance(one, other, score_cutoff=1) <= 1


class Likeness:
    """`config/phrases.toml` explains the three lists."""

    def __init__(
        self, book: PhraseBook, *, negations: Iterable[str], units: Iterable[str], measures: Iterable[str]
    ) -> None:
        self._book, self._measure = book, re.compile("|".join(map(re.escape, map(plain_text, measures))) or "(?!)")
        self._negations, self._units = set(map(plain_text, negations)), {*map(plain_text, units), *_SIGNS_OF_A_UNIT}
        self.wording = lru_cache(200_000)(self._wording)

    def _wording(self, text: str) -> Wording:
        pieces = _PIECE.findall(_DATE.sub(" ", plain_text(text)))
        tokens = [token for piece in pieces for token in self._without_a_tag(piece)]
        words, negations = list[str](), []
        for token, after in zip(tokens, [*tokens[1:], ""], strict=False):
            if token in self._negations:  # "No, valve damaged" denies nothing
                negations.append(f"{token}{after if after in (',', ';') else ''} {len(words)}")
            if not _is_number(token) and token not in _PUNCTUATION:
                words.append(token)
        measures = tuple(found[0] for word in words if (found := self._measure.match(word)))
        return Wording(
            words=tuple(words),
            negations=tuple(negations),
            values=tuple(self._values(tokens, is_measuring=bool(measures))),
            measures=measures,
            modes=frozenset(mention.mode for mention in self._book.mentions(text)),
        )

    def _without_a_tag(self, piece: str) -> Iterator[str]:
        """The words, numbers and telling signs of one piece. A word that is joined to a tag stays."""
        if piece.isalpha() or not (runs := _RUN.findall(piece)):
            if piece.isalpha() or piece in f"?%{_PUNCTUATION}" or unicodedata.category(piece[0]) in ("Sm", "So"):
                yield piece
            return
        type_codes = [n for n, run in enumerate(runs[:-1]) if self._is_a_type_code(run) and _is_number(runs[n + 1])]
        digits = "".join(filter(_is_number, runs))
        is_a_tag = type_codes and len(digits) >= _FEWEST_DIGITS_OF_A_TAG and digits.isdecimal()
        for n, run in enumerate(runs):
            if not is_a_tag or runs[-1] in self._units or not (n in type_codes or _is_number(run) or len(run) == 1):
                yield run

    def _is_a_type_code(self, run: str) -> bool:
        is_telling = run in self._negations or self._measure.match(run)
        return run.isalpha() and len(run) <= _LONGEST_TYPE_CODE and not is_telling

    def _values(self, tokens: list[str], *, is_measuring: bool) -> Iterator[str]:
        """All numbers but years, ids, and a lone count that only ends a clause, as in "replace tooth 3"."""
        is_measuring |= sum(_is_number(token) and not _YEAR_OR_ID.fullmatch(token) for token in tokens) > 1
        for before, token, after in zip(["", *tokens], tokens, [*tokens[1:], ""], strict=False):
            if not _is_number(token):
                continue
            is_measured = before in _BEFORE_A_VALUE or after in self._units or self._measure.match(before)
            only_counts = token.isdecimal() and token.strip("0") and after in _PUNCTUATION and not is_measuring
            if is_measured or not (only_counts or _YEAR_OR_ID.fullmatch(token)):
                yield token


def _is_number(token: str) -> bool:
    return token[-1].isdecimal()
