"""The queued and the decided records of a site, with what their codes and words say."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

from followup.plant.classification import GroupModes
from followup.plant.like_texts import Wording
from followup.plant.policy import PhrasePolicy
from followup.plant.records import ReviewText

DANGEROUS = ("DU", "DD")


class Text(NamedTuple):
    record: ReviewText
    wording: Wording
    modes: GroupModes  # of its group

    @property
    def looks_dangerous(self) -> bool:
        """By its mode, by its words, or by standing in for a failed test or demand."""
        record, dangerous = self.record, self.modes.dangerous
        return (
            record.failure_mode in dangerous
            or not dangerous.isdisjoint(self.wording.modes)
            or record.source != "failures"
        )

    @property
    def setting(self) -> tuple[object, ...]:
        """What must be equal, besides like words, for one decision to fit two records."""
        return self.modes, self.record.codes, self.record.source, self.wording.outline


class Texts(NamedTuple):
    """Both lists are in the order of the ids. A cancellation says nothing of a text, and is in neither."""

    queued: list[Text]
    decided: list[Text]


def read_texts(records: Sequence[ReviewText], modes_of: Callable[[str], GroupModes], phrases: PhrasePolicy) -> Texts:
    wording = phrases.likeness.wording
    texts = [Text(record, wording(record.description or ""), modes_of(record.group)) for record in records]
    return Texts(
        queued=[text for text in texts if text.record.queued],
        decided=[text for text in texts if not text.record.queued and text.record.failure_class != "cancelled"],
    )
