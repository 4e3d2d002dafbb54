"""Unknown codes and tags that nearly match: listed with a suggestion, and confirmed by an engineer."""

import difflib
from collections import Counter
from collections.abc import Iterable

from followup.errors import Refused
from followup.plant.classification import CODED_COLUMNS, Classifier
from followup.plant.matching import Match, Matcher, suggestions
from followup.plant.names import MAX_NAME_LENGTH, key, loose_key
from followup.plant.policy import Policy
from followup.services.context import Caller, Change, Service, checked_reason, in_bulk, unknown
from followup.services.derivation import Derivation
from followup.services.import_report import Doubt
from followup.store import events, failures, registers
from followup.store.database import Transaction

_MOST = 100
_ALIKE = 0.75

Counts = Iterable[tuple[str, int]]


def _commonest(doubts: Iterable[Doubt]) -> list[Doubt]:
    return sorted(doubts, key=lambda doubt: (doubt.suggestion is None, -doubt.count, doubt.text))[:_MOST]


def unknown_codes(column: str, counts: Counts, classifier: Classifier) -> list[Doubt]:
    policy = classifier.policy
    found = [
        (text, n) for text, n in counts if text and classifier.translated(column, text) not in policy.codes[column]
    ]
    found.sort(key=lambda entry: -entry[1])
    return _commonest(
        Doubt(column=column, text=t, count=n, suggestion=_likely_code(column, t, policy)) for t, n in found[:_MOST]
    )


def _likely_code(column: str, text: str, policy: Policy) -> str | None:
    known = policy.spellings[column]
    close = difflib.get_close_matches(loose_key(text[:100]), list(known), 1, _ALIKE)
    inside = [code for code in policy.codes[column] if code in text.replace("-", " ").replace("_", " ").split()]
    return known[close[0]] if close else next(iter(inside), None)


def doubtful_tags(counts: Counts, matcher: Matcher) -> tuple[list[Doubt], list[Doubt]]:
    """The near misses, and the texts that match no tag."""
    near, none = [], []
    for text, count in counts:
        if not (matches := matcher.matches([text])):
            none.append((text, count))
        elif matches[0].near_miss:
            near.append(Doubt(column="tag", text=text, count=count, suggestion=matches[0].name))
    none = sorted(none, key=lambda entry: -entry[1])[:5000]
    meant = suggestions([text for text, _ in none], [match.name for match in matcher.registered.values()])
    unmatched = (Doubt(column="tag", text=t, count=n, suggestion=s) for (t, n), s in zip(none, meant, strict=True))
    return _commonest(near), _commonest(unmatched)


def unmatched_tags(tx: Transaction, site_id: int) -> Counter[str]:
    """How many failures, failed tests and bypasses name each text that matches no tag."""
    reported = Counter(dict(failures.count_texts(tx, site_id, "tag", matched=False)))
    return reported + Counter(dict(events.count_unmatched_tags(tx, site_id)))


def site_doubts(service: Service, site_name: str) -> list[Doubt]:
    """What is still unconfirmed among the stored records."""
    with service.reading(site_name) as (tx, site):
        classifier = Classifier({}, registers.spellings(tx, site.id), service.policy)
        found = [
            Doubt(column="tag", text=reason.partition("'")[2].rpartition("'")[0], count=count, suggestion=tag)
            for reason, tag, count in failures.near_miss_reasons(tx, site.id)
        ]
        if unmatched := unmatched_tags(tx, site.id).items():
            tags = (Match(own, document["tag"]) for own, document in registers.each_document(tx, site.id, "equipment"))
            found += [doubt for doubt in doubtful_tags(unmatched, Matcher(tags, {}))[1] if doubt.suggestion]
        for column in ("failure_mode", "detection_method", "impact", "status"):
            found += unknown_codes(column, failures.count_texts(tx, site.id, column, matched=True), classifier)
        return found


def confirm(
    service: Service, site: str, caller: Caller, meanings: Iterable[tuple[str, str, str | None]], reason: str
) -> None:
    """From now on each text in its column means the value given, in the stored records too. None takes that back."""
    with in_bulk(), service.changing(site, caller) as change:
        for column, text, value in meanings:
            _confirm(change, column, text, value, checked_reason(reason))
        Derivation(change, "review").redo_all()


def _confirm(change: Change, column: str, text: str, value: str | None, reason: str) -> None:
    tx, site_id, policy = change.tx, change.site.id, change.service.policy
    if column not in ("tag", *CODED_COLUMNS):
        raise Refused(f"The column is one of tag, {', '.join(CODED_COLUMNS)}.")
    own = key(text) if column == "tag" else loose_key(text)
    if not 0 < len(own) <= MAX_NAME_LENGTH:
        raise Refused(f"The text has 1 to {MAX_NAME_LENGTH} letters or digits.")
    if registers.documents(tx, site_id, "equipment", [own]) if column == "tag" else policy.code_of(column, text):
        raise Refused(f"'{text}' has a meaning already. Review the records instead.")
    if value is not None and column == "tag":
        if not (tag := registers.documents(tx, site_id, "equipment", [key(value)])):
            raise unknown("tag", [value])
        value = tag[key(value)]["tag"]
    elif value is not None and not (value := policy.code_of(column, value)):
        raise Refused(f"A {column} is one of {', '.join(policy.codes[column])}.")
    before = registers.spellings(tx, site_id).get((column, own))
    registers.save_spelling(tx, site_id, column, own, text, value)
    change.audit("confirm", f"{column} {text}", reason, before, value)
