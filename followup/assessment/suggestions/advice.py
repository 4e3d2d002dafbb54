"""A suggested class for a queued record, with a reason that an engineer can check.

A harmless class takes more evidence than a dangerous one, since accepting it takes the record out of the count. It is
never suggested of a record that looks dangerous.
"""

from collections import defaultdict
from collections.abc import Sequence
from functools import cached_property
from itertools import islice
from typing import NamedTuple

import numpy as np
from scipy import sparse

from followup.assessment.suggestions.texts import DANGEROUS, Text, Texts
from followup.plant.records.classed import FailureClass
from followup.plant.texts.phrases import PhraseBook
from followup.plant.wording import counted, listed

_LEAST_SIMILARITY = 0.4  # the cosine from which a decided record counts as resembling
_NEIGHBOURS = 3
_QUOTED = 60  # characters


class Suggestion(NamedTuple):
    failure_class: FailureClass
    reason: str


class Adviser:
    def __init__(self, texts: Texts, vectors: sparse.csr_matrix, book: PhraseBook) -> None:
        """`vectors` has a row for each queued record, and then for each decided one."""
        self.texts, self.vectors, self.book = texts, vectors, book
        self._row_of = {text.record.id: row for row, text in enumerate(texts.queued)}
        self._decided_by_setting: dict[object, list[Text]] = defaultdict(list)
        for text in texts.decided:
            self._decided_by_setting[text.setting].append(text)

    def suggestion(self, failure_id: int) -> Suggestion | None:
        """There is none for a record that has a class already, nor for a failed demand: either needs looking into."""
        if (row := self._row_of.get(failure_id)) is None:
            return None
        text = self.texts.queued[row]
        if text.record.failure_class != "review" or text.record.source == "demands":
            return None
        if text.looks_dangerous:
            return self._by_its_danger(text)
        return self._by_like_records(text) or self._by_resemblance(text, row) or self._by_a_safe_phrase(text)

    def _by_like_records(self, text: Text) -> Suggestion | None:
        alike = [each for each in self._decided_by_setting.get(text.setting, ()) if text.wording.is_like(each.wording)]
        if not alike:
            return None
        worst = _worst_class(alike)
        agreeing = [each for each in reversed(alike) if each.record.failure_class == worst]
        of_all = f" of {len(alike):,}" if len(agreeing) < len(alike) else ""
        named = listed([each.record.record_id for each in agreeing], 2)
        were = "was" if len(agreeing) == 1 else "were"
        records = "record" if len(alike) == 1 else "records"
        return Suggestion(
            worst, f"{len(agreeing):,}{of_all} {records} with a like text {were} classed {worst}: {named}."
        )

    def _by_its_danger(self, text: Text) -> Suggestion:
        record = text.record
        if record.failure_mode in text.modes.dangerous:
            return Suggestion("DU", f"Its mode {record.failure_mode} is dangerous for this group.")
        if record.source == "failures" and text.told:
            told = text.told[0]
            return Suggestion("DU", f"Its text says '{told.words}', and {told.mode} is dangerous for this group.")
        if record.source == "tests":
            return Suggestion("DU", "A test failed.")
        return Suggestion("DU", "A test of this tag, or a demand on its SIF, failed at about that time.")

    def _by_a_safe_phrase(self, text: Text) -> Suggestion | None:
        if not text.wording.modes or not text.wording.modes <= text.modes.safe or text.record.failure_mode:
            return None
        told = self.book.mentions(text.record.description)[0]
        return Suggestion("S", f"Its text says '{told.words}', and {told.mode} is safe for this group.")

    def _by_resemblance(self, text: Text, row: int) -> Suggestion | None:
        if not self.texts.decided:
            return None
        similarity = (self.vectors[row] @ self._decided_columns).toarray().ravel().round(6)
        close = np.flatnonzero(similarity >= _LEAST_SIMILARITY)
        nearest_first = (self.texts.decided[n] for n in close[np.argsort(-similarity[close], kind="stable")])
        neighbours = list(islice((each for each in nearest_first if each.modes == text.modes), _NEIGHBOURS))
        if not neighbours:
            return None
        worst = _worst_class(neighbours)
        agreeing = [each for each in neighbours if each.record.failure_class == worst]
        if worst not in DANGEROUS and not _says_no_more_than(text, agreeing):
            return None
        more = f" and {counted(len(agreeing) - 1, 'more record')}" if len(agreeing) > 1 else ""
        return Suggestion(worst, f"It resembles {_quoted(agreeing[0])}{more}, classed {worst}.")

    @cached_property
    def _decided_columns(self) -> sparse.csr_matrix:
        return self.vectors[len(self.texts.queued) :].T.tocsr()


def _worst_class(texts: Sequence[Text]) -> FailureClass:
    return min((text.record.failure_class for text in texts), key=("DU", "DD", "S", "NA").index)


def _says_no_more_than(text: Text, harmless: Sequence[Text]) -> bool:
    """Any word that those lack may be the finding, as may another negation, value, code or cause."""

    def details(each: Text) -> tuple[object, ...]:
        return each.wording.negations, each.wording.values, each.record.codes, each.record.cause

    known_words = {word for each in harmless for word in each.wording.words}
    return details(text) == details(harmless[0]) and known_words.issuperset(text.wording.words)


def _quoted(text: Text) -> str:
    words = " ".join((text.record.description or "").split())
    return f"record {text.record.record_id} ('{words[:_QUOTED]}{'…' * (len(words) > _QUOTED)}')"
