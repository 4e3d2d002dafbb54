"""All that follows from one state of a site's queue. Each part is worked out when it is first asked for."""

from functools import cached_property

from scipy import sparse

from followup.assessment.suggestions.advice import Adviser
from followup.assessment.suggestions.features import vectors
from followup.assessment.suggestions.ranking import danger_scores
from followup.assessment.suggestions.texts import Text, Texts
from followup.plant.texts.phrases import PhraseBook


class QueueModel:
    def __init__(self, texts: Texts, book: PhraseBook) -> None:
        self.texts, self._book = texts, book

    @cached_property
    def _vectors(self) -> sparse.csr_matrix:
        return vectors([text.wording for text in [*self.texts.queued, *self.texts.decided]])

    @cached_property
    def adviser(self) -> Adviser:
        return Adviser(self.texts, self._vectors, self._book)

    @cached_property
    def likeliest_first(self) -> list[Text]:
        """The queued records. Those that count as DU while they wait hide nothing, and come last."""
        queued = self.texts.queued
        scores = danger_scores(self.texts, self._vectors).tolist() if len(queued) > 1 else [0.0] * len(queued)
        order = sorted(range(len(queued)), key=lambda n: (queued[n].record.failure_class == "DU", -scores[n]))
        return [queued[n] for n in order]
