"""Hears bad news in a cell whose meaning is not known: in its words, in a code, or in the answer to its heading."""

import re
from collections.abc import Container, Iterable, Sequence
from functools import lru_cache
from itertools import chain, pairwise
from typing import NamedTuple

import orjson
from typing_extensions import TypedDict

from followup.plant.names import loose_key
from followup.plant.policy import Policy
from followup.plant.texts.phrases import OF_ANY_DEVICE, Mention, places_of, shape_of, words_in

OWN_TEXT = "description"  # stands for the heading of a record's own text
_LONGEST_CODE = 60  # characters, with its name
_END_OF_A_VERDICT = re.compile(r"[,;.(]|\s[-–]\s")

Cell = tuple[str, str]  # its heading and its text


class Heard(TypedDict):
    """A cell that tells of a dangerous failure, with the words that do so and the modes that they describe."""

    heading: str
    text: str
    words: list[str]
    modes: list[str]


class Hearing:
    def __init__(self, policy: Policy) -> None:
        self._policy, phrases = policy, policy.phrases
        self._yeses, self._noes = (set(map(loose_key, answers)) for answers in (phrases.yeses, phrases.noes))
        self._kinds_of_work = set(map(loose_key, phrases.kinds_of_work))
        self._in_a_word = lru_cache(50_000)(lambda text: self._as_a_code(text) or self._as_a_verdict(text))
        self.modes_in = lru_cache(50_000)(self._modes_in)
        self.outcomes_in = lru_cache(50_000)(self._outcomes_in)

    def asks_of_a_failure(self, heading: str) -> bool:
        """Whether a mere yes or no under it could be bad news."""
        return any(self.modes_in(heading, answer) or self.outcomes_in(heading, answer) for answer in ("yes", "no"))

    def heard(self, cells: Iterable[Cell], dangerous: Container[str]) -> list[Heard]:
        found = []
        for heading, text in cells:
            mentions = self._policy.phrases.book.mentions(text) if heading == OWN_TEXT else self.modes_in(heading, text)
            if told := [each for each in mentions if each.mode in dangerous]:
                words, modes = (list(dict.fromkeys(each)) for each in ([m.words for m in told], [m.mode for m in told]))
                found.append(Heard(heading=heading, text=text, words=words, modes=modes))
        return found

    def _modes_in(self, heading: str, text: str) -> tuple[Mention, ...]:
        answer = loose_key(text[:_LONGEST_CODE])
        if answer in self._noes:
            asks_for_a_pass = any(self._policy.code_of("result", word) == "pass" for word in words_in(heading)[-1:])
            return (Mention(OF_ANY_DEVICE, " ".join(words_in(text))),) if asks_for_a_pass else ()
        said = heading if answer in self._yeses else text
        return self._policy.phrases.book.mentions(said) or self._in_a_word(shape_of(said[: _LONGEST_CODE + 1]))

    def _as_a_verdict(self, text: str) -> tuple[Mention, ...]:
        """A remark that opens with a result, as in "Failed, repaired"."""
        opening, *rest = _END_OF_A_VERDICT.split(text[:_LONGEST_CODE], maxsplit=1)
        is_a_verdict = (
            rest and loose_key(rest[0]) not in self._noes and self._policy.code_of("result", opening) == "fail"
        )
        return (Mention(OF_ANY_DEVICE, " ".join(words_in(opening))),) if is_a_verdict and len(opening) > 2 else ()

    def _as_a_code(self, text: str) -> tuple[Mention, ...]:
        if len(text) > _LONGEST_CODE or loose_key(text) in self._kinds_of_work:
            return ()
        mode = OF_ANY_DEVICE if self._policy.code_of("result", text) == "fail" else None
        mode = mode or self._policy.code_of("failure_mode", text)
        return (Mention(mode, " ".join(words_in(text))),) if mode in self._policy.classification.ever_dangerous else ()

    def _outcomes_in(self, heading: str, text: str) -> frozenset[str]:
        """Of `not_done` and `partial`, those that it says of a test."""
        answer = loose_key(text[:_LONGEST_CODE])
        said = heading if answer in self._yeses else f"not {heading}" if answer in self._noes else text
        return frozenset(each.mode for each in self._policy.phrases.outcome_book.mentions(said))


def packed_cells(cells: Sequence[Cell] | Sequence[Heard]) -> str | None:
    """As they are stored."""
    return orjson.dumps(cells).decode() if cells else None


@lru_cache(10_000)
def cells_in(stored: str | None) -> tuple[Cell, ...]:
    return tuple((heading, text) for heading, text in orjson.loads(stored or "[]"))


def heard_in(stored: str | None) -> list[Heard]:
    found: list[Heard] = orjson.loads(stored) if stored else []
    return found


class Marked(NamedTuple):
    """A piece of a text."""

    text: str
    is_heard: bool


def marked(text: str, heard: Iterable[Heard]) -> list[Marked]:
    """A text in pieces, to highlight what was heard in it. Where its heading held the words, that is all of it."""
    if not (words := [words for each in heard if each["text"] == text for words in each["words"]]):
        return [Marked(text, False)]
    edges = [0, *chain.from_iterable(places_of(text, words) or [(0, len(text))]), len(text)]
    return [Marked(text[start:end], n % 2 == 1) for n, (start, end) in enumerate(pairwise(edges)) if start < end]
