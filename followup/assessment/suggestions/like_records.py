"""Sorts queued records into sets that one decision fits."""

from collections import defaultdict
from collections.abc import Iterable

from followup.assessment.suggestions.texts import Text


def like_sets(texts: Iterable[Text], most: int) -> list[list[Text]]:
    """In the order of their first records, each of which is like all others of its set.

    The records of a failed demand stand alone, since the question there is which of them failed.
    """
    sets: list[list[Text]] = []
    open_sets: dict[object, list[list[Text]]] = defaultdict(list)
    for text in texts:
        candidates = open_sets[text.setting, text.record.failure_class] if text.record.source != "demands" else []
        if its_set := next((each for each in candidates if len(each) < most and _fits(text, each)), None):
            its_set.append(text)
        else:
            sets.append([text])
            candidates.append(sets[-1])
    return sets


def _fits(text: Text, members: list[Text]) -> bool:
    return text.wording.is_like(members[0].wording)
