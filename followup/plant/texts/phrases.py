"""Finds the failure modes that a record's text describes. `config/phrases.toml` has the phrases and their syntax."""

import html
import re
import unicodedata
from collections.abc import Iterable, Iterator, Mapping, Sequence
from functools import cache, cached_property, lru_cache
from itertools import pairwise, zip_longest
from typing import NamedTuple

from followup.plant.names import ordinary

_WORD = re.compile(r"[^\W\d_]+")
_ASCII_LETTERS = bytes(code if chr(code).isalpha() else ord(" ") for code in range(256))  # a quicker way to the words
_EMPHASIS = re.compile(r"(?i)</?(?:[biu]|em|strong|span|font)(?: \w+=[^<>]*)?>")
_NEW_PARAGRAPH = re.compile(r"(?i)</?(?:p|br|div|li|ul|ol)(?: \w+=[^<>]*| ?/)?>")
_TOKEN = re.compile(r"[^\W\d_]+(?:['’`´][tT]\b)?")
_CLAUSE_END = re.compile(r"([:?=]+|[;!\n()]|[.,](?!\d)|\s[-–]+\s|\b(?:but|and|aber|und|men|og|maar|mais|pero)\b)")
_BEFORE_AN_ANSWER = (":", "?", "=", "?:", "-", "–")
_REACH = 100  # characters before a phrase in which a denial or a task bears on it
_NO_NEWS = ""
_NUMBER = re.compile(r"(?<![\w.,/:-])\d{1,6}(?:[.,]\d{1,4})?(?![\d/:-]|[.,]\d)")  # not a part of a tag or a date
_MOST_BETWEEN_NUMBERS = 6  # words
_PAST_A_LIMIT, _ANOTHER_UNIT = 1.1, 200
OF_ANY_DEVICE = "FTF"  # the mode of bad news that names none
# "Test: failed" and "n.i.O." are each one clause.
_VERDICT = re.compile(r"(?:(?<=test)|(?<=result))\s*[-–:]\s*|(?<=\b[ni])\.(?=[io]\b)")
_CONTRACTION = re.compile(
    r"n['’`´]t\b|(?<=\bcan)not\b|(?<=\b(?:did|was))nt\b|(?<=\bdoes)nt\b|(?<=\b(?:wo|ca|do|is))nt\b"
)
_PLAIN_LETTERS = str.maketrans({"ø": "o", "æ": "ae", "œ": "oe"})
_ACCENTS = re.compile("[\u0300-\u036f]")
_SYNTAX = re.compile(r"[^\W\d_][^\s()]*(?:\s+(?:[^\s()]+|\([^\s()]+\)))*")
_compiled = cache(re.compile)
_MOST_REMEMBERED = 200_000  # words
_LONGEST_REMEMBERED = 500  # characters
_ALL_DIGITS_ALIKE = str.maketrans("123456789", "0" * 9)


class Mention(NamedTuple):
    """A failure mode that a text describes, with the words that do so."""

    mode: str
    words: str


class _Phrase(NamedTuple):
    mode: str
    first_word: re.Pattern[str]
    whole: str  # the pattern of words that are each followed by a space


def plain_text(text: str) -> str:
    """In lower case, without accents, and with "didn't" spelt out."""
    text = text.casefold()
    if not text.isascii():
        text = _ACCENTS.sub("", unicodedata.normalize("NFD", ordinary(text))).translate(_PLAIN_LETTERS)
    return (
        _CONTRACTION.sub(" not", text) if "nt" in text or "'" in text or "nnot" in text or not text.isascii() else text
    )


def shape_of(text: str) -> str:
    """Many texts differ only in their numbers, and need to be heard only once."""
    return text.translate(_ALL_DIGITS_ALIKE)


def words_in(text: str) -> list[str]:
    return _WORD.findall(plain_text(text))


def _pattern(phrase: str) -> str:
    parts = []
    for slot in phrase.split():
        choices = map(plain_text, slot.strip("()").split("/"))
        either = "|".join(" ".join(_WORD.findall(word)) + (r"\w*" if word.endswith("*") else "") for word in choices)
        if slot == "...":
            parts.append(r"(?:\w+ ){0,3}?")
        elif slot.startswith("!"):
            parts.append(f"(?!(?:{either}) )")
        else:
            parts.append(f"(?:(?:{either}) ){'?' if slot.startswith('(') else ''}")
    return "".join(parts)


def _any_of(phrases: Iterable[str]) -> str:
    return rf"\b(?:{'|'.join(map(_pattern, phrases)) or '(?!)'})"


class Context(NamedTuple):
    """What keeps a phrase from being news. `config/phrases.toml` explains each list."""

    denials: Sequence[str]
    tasks: Sequence[str]
    no_news: Sequence[str]
    noes: Sequence[str]
    limit_words: Sequence[str] = ()


class PhraseBook:
    def __init__(self, by_mode: Mapping[str, Mapping[str, Sequence[str]]], context: Context) -> None:
        self._written = [
            (mode, phrase) for mode, lists in by_mode.items() for each in lists.values() for phrase in each
        ]
        self._written += [(_NO_NEWS, phrase) for phrase in context.no_news]
        self._context, self._limit_words = context, frozenset(context.limit_words)
        self._ordinary_words: set[str] = set()  # with which no phrase begins; most texts have only such words
        self._beginning_with = lru_cache(20_000)(self._find_beginning_with)
        self._in_short_text = lru_cache(20_000)(self._find_in_text)
        self._in_clause = lru_cache(20_000)(self._find_in_clause)

    def check(self) -> None:
        """Raise ValueError for the first phrase that breaks the syntax."""
        for phrase in [*(phrase for _, phrase in self._written), *self._context.denials, *self._context.tasks]:
            if not _SYNTAX.fullmatch(phrase.strip()):
                raise ValueError(f"the phrase '{phrase}' must begin with a word, and have each bracket around one word")

    def mentions(self, text: str | None) -> tuple[Mention, ...]:
        if not text:
            return ()
        if "<" in text or "&" in text:  # the rich text of Maximo
            text = html.unescape(_EMPHASIS.sub("", _NEW_PARAGRAPH.sub("\n", text)))
        shape = shape_of(text)
        found, has_a_limit = (self._in_short_text if len(shape) <= _LONGEST_REMEMBERED else self._find_in_text)(shape)
        return tuple(dict.fromkeys([*found, *self._past_limits(plain_text(text))])) if has_a_limit else found

    def _find_in_text(self, text: str) -> tuple[tuple[Mention, ...], bool]:
        """Its phrases, and whether it has a word for a limit."""
        text = plain_text(text)
        words = text.encode().translate(_ASCII_LETTERS).decode().split() if text.isascii() else _WORD.findall(text)
        clauses = () if self._ordinary_words.issuperset(words) else self._clauses(text)
        found = (mention for clause in clauses for mention in self._in_clause(clause + " "))
        return tuple(dict.fromkeys(found)), not self._limit_words.isdisjoint(words)

    def _past_limits(self, text: str) -> Iterator[Mention]:
        """Each number is compared with the next, where a word for a limit stands between them."""
        for measured, limit in pairwise(_NUMBER.finditer(text)):
            between = _WORD.findall(text[measured.end() : limit.start()][:_REACH])
            if len(between) <= _MOST_BETWEEN_NUMBERS and not self._limit_words.isdisjoint(between[-3:]):
                value, most = (float(each[0].replace(",", ".")) for each in (measured, limit))
                if _PAST_A_LIMIT * most < value < _ANOTHER_UNIT * most:
                    yield Mention(OF_ANY_DEVICE, " ".join(between))

    def _clauses(self, text: str) -> Iterator[str]:
        """The words of each, without the items of a checklist that are answered with a no."""
        pieces = _CLAUSE_END.split(_VERDICT.sub(" ", text))
        clauses = [" ".join(_WORD.findall(piece)) for piece in pieces[::2]]
        for clause, end, following in zip_longest(clauses, pieces[1::2], clauses[1:]):
            if not (following in self._context.noes and end.strip() in _BEFORE_AN_ANSWER):
                yield clause

    @cached_property
    def _phrases(self) -> list[_Phrase]:
        """Their first words are compiled when the first text is read, since most commands read none."""
        return [
            _Phrase(mode, re.compile(_pattern(phrase.split()[0])), _pattern(phrase)) for mode, phrase in self._written
        ]

    @cached_property
    def _denial(self) -> re.Pattern[str]:
        return re.compile(f"{_any_of(self._context.denials)}$")

    @cached_property
    def _task(self) -> re.Pattern[str]:
        return re.compile(_any_of(self._context.tasks))

    def _find_beginning_with(self, word: str) -> list[tuple[str, re.Pattern[str]]]:
        phrases = [(each.mode, _compiled(each.whole)) for each in self._phrases if each.first_word.match(word + " ")]
        if not phrases and len(self._ordinary_words) < _MOST_REMEMBERED:
            self._ordinary_words.add(word)
        return phrases

    def _find_in_clause(self, clause: str) -> list[Mention]:
        mentions, quiet_until = [], 0
        for word in _WORD.finditer(clause):
            start, candidates = word.start(), self._beginning_with(word[0])
            hits = [(hit[0], mode) for mode, phrase in candidates if (hit := phrase.match(clause, start))]
            if not hits or start < quiet_until:
                continue
            longest = max(len(words) for words, _ in hits)
            found = [Mention(mode, words.strip()) for words, mode in hits if len(words) == longest]
            if any(each.mode == _NO_NEWS for each in found) or self._is_denied_or_a_task(clause, start):
                quiet_until = start + longest
            else:
                mentions += found
        return mentions

    def _is_denied_or_a_task(self, clause: str, start: int) -> bool:
        reach = max(start - _REACH, 0)
        return bool(self._denial.search(clause, reach, start) or self._task.search(clause, reach, start))


def places_of(text: str, heard: Iterable[str]) -> list[tuple[int, int]]:
    """Where the words of these mentions stand in the text as it was written. The places are in order, and apart."""
    words = [(word, token.span()) for token in _TOKEN.finditer(text) for word in words_in(token[0])]
    plain, places = [word for word, _ in words], list[tuple[int, int]]()
    wanted = [each.split() for each in heard]
    for n, word in enumerate(plain):
        for phrase in (phrase for phrase in wanted if phrase[0] == word and plain[n : n + len(phrase)] == phrase):
            start, end = words[n][1][0], words[n + len(phrase) - 1][1][1]
            if places and start < places[-1][1]:
                start, end = places[-1][0], max(end, places.pop()[1])
            places.append((start, end))
    return places
