"""Finds the failure modes that a record's text describes. `config/phrases.toml` has the phrases and their syntax."""

import html
import re
import unicodedata
from collections.abc import Iterable, Mapping, Sequence
from functools import cached_property, lru_cache
from typing import NamedTuple

_WORD = re.compile(r"[^\W\d_]+")
_ASCII_LETTERS = bytes(code if chr(code).isalpha() else ord(" ") for code in range(256))  # a quicker way to the words
_EMPHASIS = re.compile(r"(?i)</?(?:[biu]|em|strong|span|font)(?: \w+=[^<>]*)?>")
_NEW_PARAGRAPH = re.compile(r"(?i)</?(?:p|br|div|li|ul|ol)(?: \w+=[^<>]*| ?/)?>")
_CLAUSE_END = re.compile(r"[;:!?\n()]|[.,](?!\d)|\s[-–]+\s|\b(?:but|and|aber|und|men|og|maar|mais|pero)\b")
# "Test: failed" and "n.i.O." are each one clause.
_VERDICT = re.compile(r"(?:(?<=test)|(?<=result))\s*[-–:]\s*|(?<=\b[ni])\.(?=[io]\b)")
_CONTRACTION = re.compile(
    r"n['’`´]t\b|(?<=\bcan)not\b|(?<=\b(?:did|was))nt\b|(?<=\bdoes)nt\b|(?<=\b(?:wo|ca|do|is))nt\b"
)
_PLAIN_LETTERS = str.maketrans({"ø": "o", "æ": "ae", "œ": "oe"})
_ACCENTS = re.compile("[\u0300-\u036f]")
_SYNTAX = re.compile(r"[^\W\d_][^\s()]*(?:\s+(?:[^\s()]+|\([^\s()]+\)))*")
_MOST_REMEMBERED = 200_000  # words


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
        text = _ACCENTS.sub("", unicodedata.normalize("NFD", text)).translate(_PLAIN_LETTERS)
    return (
        _CONTRACTION.sub(" not", text) if "nt" in text or "'" in text or "nnot" in text or not text.isascii() else text
    )


def _pattern(phrase: str) -> str:
    parts = []
    for slot in phrase.split():
        choices = map(plain_text, slot.strip("()").split("/"))
        either = "|".join(" ".join(_WORD.findall(word)) + (r"\w*" if word.endswith("*") else "") for word in choices)
        parts.append(r"(?:\w+ ){0,3}?" if slot == "..." else f"(?:(?:{either}) ){'?' if slot.startswith('(') else ''}")
    return "".join(parts)


def _any_of(phrases: Iterable[str]) -> str:
    return rf"\b(?:{'|'.join(map(_pattern, phrases)) or '(?!)'})"


class PhraseBook:
    def __init__(
        self, by_mode: Mapping[str, Mapping[str, Sequence[str]]], denials: Sequence[str], tasks: Sequence[str]
    ) -> None:
        self._written = [
            (mode, phrase) for mode, lists in by_mode.items() for each in lists.values() for phrase in each
        ]
        self._denials, self._tasks = denials, tasks
        self._ordinary_words: set[str] = set()  # with which no phrase begins; most texts have only such words
        self._beginning_with = lru_cache(20_000)(self._find_beginning_with)
        self._in_clause = lru_cache(20_000)(self._find_in_clause)

    def check(self) -> None:
        """Raise ValueError for the first phrase that breaks the syntax."""
        for phrase in [*(phrase for _, phrase in self._written), *self._denials, *self._tasks]:
            if not _SYNTAX.fullmatch(phrase.strip()):
                raise ValueError(f"the phrase '{phrase}' must begin with a word, and have each bracket around one word")

    def mentions(self, text: str | None) -> tuple[Mention, ...]:
        if not text:
            return ()
        if "<" in text or "&" in text:  # the rich text of Maximo
            text = html.unescape(_EMPHASIS.sub("", _NEW_PARAGRAPH.sub("\n", text)))
        text = plain_text(text)
        words = text.encode().translate(_ASCII_LETTERS).decode().split() if text.isascii() else _WORD.findall(text)
        if self._ordinary_words.issuperset(words):
            return ()
        text = _VERDICT.sub(" ", text)
        clauses = (" ".join(_WORD.findall(clause)) for clause in _CLAUSE_END.split(text))
        return tuple(dict.fromkeys(mention for clause in clauses for mention in self._in_clause(clause + " ")))

    @cached_property
    def _phrases(self) -> list[_Phrase]:
        """Compiled when the first text is read, since most commands read none."""
        return [
            _Phrase(mode, re.compile(_pattern(phrase.split()[0])), _pattern(phrase)) for mode, phrase in self._written
        ]

    @cached_property
    def _no_finding(self) -> re.Pattern[str]:
        """Finds, in the words before a phrase, what makes it a denial or a task."""
        return re.compile(f"{_any_of(self._denials)}$|{_any_of(self._tasks)}")

    def _find_beginning_with(self, word: str) -> list[_Phrase]:
        phrases = [phrase for phrase in self._phrases if phrase.first_word.match(word + " ")]
        if not phrases and len(self._ordinary_words) < _MOST_REMEMBERED:
            self._ordinary_words.add(word)
        return phrases

    def _find_in_clause(self, clause: str) -> list[Mention]:
        mentions = []
        for word in _WORD.finditer(clause):
            start = word.start()
            hits = [
                (hit[0], p.mode) for p in self._beginning_with(word[0]) if (hit := re.match(p.whole, clause[start:]))
            ]
            if hits and not self._no_finding.search(clause[:start]):
                longest = max(len(words) for words, _ in hits)
                mentions += [Mention(mode, words.strip()) for words, mode in hits if len(words) == longest]
        return mentions
