"""Codes that are not understood and tags that do not quite match, each with a suggestion for an engineer."""

import difflib
from collections import Counter
from collections.abc import Iterable
from typing import NamedTuple

from pydantic import BaseModel

from followup.plant.classification import Classifier
from followup.plant.matching import ANOTHER_DEVICE, Matcher, suggestions
from followup.plant.names import key, loose_key
from followup.plant.policy import Policy
from followup.store import events, failures, reviews
from followup.store.database import Transaction

_MOST_LISTED = 100
_MOST_COMPARED = 5000  # unmatched tags, with the register
_LEAST_LIKENESS = 0.75


class Doubt(BaseModel):
    """A code or tag that is not understood as it is written, for an engineer to confirm."""

    column: str
    text: str
    count: int
    suggestion: str | None


class UnknownTags(NamedTuple):
    near_misses: list[Doubt]
    unmatched: list[Doubt]


def unknown_codes(column: str, counts: Counter[str], classifier: Classifier) -> list[Doubt]:
    """`counts` says how often each text occurs in the column."""
    policy = classifier.policy
    unknown = Counter(
        {
            text: n
            for text, n in counts.items()
            if text and classifier.translated(column, text) not in policy.codes[column]
        }
    )
    return _commonest(
        Doubt(column=column, text=text, count=count, suggestion=_likely_code(column, text, policy))
        for text, count in unknown.most_common(_MOST_LISTED)
    )


def unknown_tags(counts: Counter[str], matcher: Matcher) -> UnknownTags:
    near_misses, unmatched = [], Counter[str]()
    for text, count in counts.items():
        if not (matches := matcher.matches([text])):
            unmatched[text] = count
        elif matches[0].near_miss:
            near_misses.append(Doubt(column="tag", text=text, count=count, suggestion=matches[0].name))
    texts = [text for text, _ in unmatched.most_common(_MOST_COMPARED)]
    likely = suggestions(texts, [match.name for match in matcher.registered.values()])
    return UnknownTags(
        near_misses=_commonest(near_misses),
        unmatched=_commonest(
            Doubt(
                column="tag",
                text=text,
                count=unmatched[text],
                suggestion=None if matcher.is_another_device(text) else tag,
            )
            for text, tag in zip(texts, likely, strict=True)
        ),
    )


def count_unmatched_tags(tx: Transaction, site_id: int) -> Counter[str]:
    """How many failures, failed tests and bypasses name each text that is neither a tag nor another device."""
    counts = failures.count_texts(tx, site_id, "tag", matched=False) + events.count_unmatched_tags(tx, site_id)
    meanings = reviews.spellings(tx, site_id)
    return Counter({text: n for text, n in counts.items() if meanings.get(("tag", key(text))) != ANOTHER_DEVICE})


def _commonest(doubts: Iterable[Doubt]) -> list[Doubt]:
    return sorted(doubts, key=lambda doubt: (doubt.suggestion is None, -doubt.count, doubt.text))[:_MOST_LISTED]


def _likely_code(column: str, text: str, policy: Policy) -> str | None:
    known = policy.spellings[column]
    close = difflib.get_close_matches(loose_key(text[:100]), list(known), 1, _LEAST_LIKENESS)
    inside = [code for code in policy.codes[column] if code in text.replace("-", " ").replace("_", " ").split()]
    return known[close[0]] if close else next(iter(inside), None)
