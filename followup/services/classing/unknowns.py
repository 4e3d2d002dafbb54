"""Codes that are not understood and tags that do not quite match, each with a suggestion for an engineer."""

import difflib
import re
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

from pydantic import BaseModel

from followup.plant.classing.classifier import Classifier
from followup.plant.matching.matcher import ANOTHER_DEVICE, Matcher
from followup.plant.matching.tag_patterns import THE_TAG, is_pattern, patterns_of
from followup.plant.names import key, loose_key
from followup.plant.policy import Policy
from followup.plant.records.uploaded import NO_EQUIPMENT
from followup.services.classing.matchers import tag_matcher
from followup.store.engine.database import Transaction
from followup.store.records import events, failures
from followup.store.review import reviews

_MOST_LISTED = 100
_MOST_COMPARED = 5000  # unmatched tags, with the register
_LEAST_LIKENESS = 0.75
_EXAMPLES = 3

# The codes that can hide no failure. Any other is suggested only for an exact synonym.
_CAUTIOUS_CODES = {
    "detection_method": {"test", "demand", "inspection", "maintenance", "observation", "other"},
    "impact": {"critical"},
    "failure_class": {"DU", "review"},
    "status": {"open"},
}


class Unknown(BaseModel):
    """A code or tag that is not understood as it is written, for an engineer to confirm.

    A `text` that ends in `{tag}` is a pattern of tags behind a prefix. It has `examples`, and `{tag}` as suggestion.
    """

    column: str
    text: str
    count: int
    suggestion: str | None
    examples: list[str] = []


class UnknownTags(NamedTuple):
    near_misses: list[Unknown]
    unmatched: list[Unknown]


def unknown_codes(
    column: str, counts: Counter[str], classifier: Classifier, groups: Mapping[str, Iterable[str]]
) -> list[Unknown]:
    """`counts` says how often each text occurs in the column, and `groups` in which groups each unknown mode does."""
    policy = classifier.policy

    def suggestion(text: str) -> str | None:
        cautious = _CAUTIOUS_CODES.get(column) or classifier.dangerous_in_all(groups.get(text, ()))
        return _synonym(column, text, policy) or next(
            (c for c in _likely_codes(column, text, policy) if c in cautious), None
        )

    not_understood = Counter(
        {
            text: n
            for text, n in counts.items()
            if text and classifier.translated(column, text) not in policy.codes[column]
        }
    )
    return commonest(
        Unknown(column=column, text=text, count=count, suggestion=suggestion(text))
        for text, count in not_understood.most_common(_MOST_LISTED)
    )


def unknown_tags(counts: Counter[str], matcher: Matcher) -> UnknownTags:
    """Each text by itself: `with_patterns` joins those that are alike."""
    near_misses, unmatched = [], Counter[str]()
    for text, count in counts.items():
        if not (matches := matcher.matches([text])):
            unmatched[text] = count
        elif matches[0].near_miss:
            near_misses.append(Unknown(column="tag", text=text, count=count, suggestion=matches[0].name))
    texts = [text for text, _ in unmatched.most_common(_MOST_COMPARED)]
    likely = matcher.likely_names(texts)
    return UnknownTags(
        near_misses=near_misses,
        unmatched=[
            Unknown(
                column="tag",
                text=text,
                count=unmatched[text],
                suggestion=None if matcher.is_another_device(text) else tag,
            )
            for text, tag in zip(texts, likely, strict=True)
        ],
    )


def with_patterns(unknowns: Sequence[Unknown]) -> list[Unknown]:
    """Tags behind the same prefix or path become one pattern. A text that may mean several tags stays as it is."""
    times = Counter(unknown.text for unknown in unknowns)
    patterns = patterns_of({d.text: d.suggestion for d in unknowns if d.suggestion and times[d.text] == 1})
    joined: dict[str, Unknown] = {}
    for unknown in unknowns:
        if pattern := patterns.get(unknown.text):
            whole = joined.setdefault(pattern, Unknown(column="tag", text=pattern, count=0, suggestion=THE_TAG))
            whole.count += unknown.count
            whole.examples = [*whole.examples, unknown.text][:_EXAMPLES]
    return [*joined.values(), *(unknown for unknown in unknowns if unknown.text not in patterns)]


def count_unmatched_tags(tx: Transaction, site_id: int) -> Counter[str]:
    """How many failures, failed tests and bypasses name each text that is neither a tag nor another device."""
    counts = failures.count_texts(tx, site_id, "tag", matched=False) + events.count_unmatched_tags(tx, site_id)
    del counts[NO_EQUIPMENT]
    others = {
        text
        for (column, text), meant in reviews.spellings(tx, site_id).items()
        if column == "tag" and meant == ANOTHER_DEVICE
    }
    if any(map(is_pattern, others)):
        matcher = tag_matcher(tx, site_id)
        others |= {key(text) for text in counts if matcher.is_another_device(text)}
    return Counter({text: n for text, n in counts.items() if key(text) not in others})


def commonest(unknowns: Iterable[Unknown]) -> list[Unknown]:
    return sorted(unknowns, key=lambda unknown: (unknown.suggestion is None, -unknown.count, unknown.text))[
        :_MOST_LISTED
    ]


def _synonym(column: str, text: str, policy: Policy) -> str | None:
    """The code that a text spells exactly, apart from a number before or behind it. A status may be abbreviated."""
    letters, known = loose_key(text).strip("0123456789"), policy.spellings[column]
    if letters in known or column != "status" or not 3 < len(letters) < 9:
        return known.get(letters)
    abbreviated = re.compile(".*".join(map(re.escape, letters)))
    meant = {code for spelling, code in known.items() if abbreviated.match(spelling)}
    return meant.pop() if len(meant) == 1 else None


def _likely_codes(column: str, text: str, policy: Policy) -> list[str]:
    """By the mode that its words describe, by a likeness of spelling, and by a code among its words."""
    known, words = policy.spellings[column], re.split(r"[\W_]+", text)
    described = [mention.mode for mention in policy.phrases.book.mentions(text)] if column == "failure_mode" else []
    close = difflib.get_close_matches(loose_key(text[:100]), list(known), 1, _LEAST_LIKENESS)
    return [*described, *map(known.__getitem__, close), *(code for code in policy.codes[column] if code in words)]
