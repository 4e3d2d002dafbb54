"""The queued and the decided records of a site, with what their codes and words say."""

from collections.abc import Callable, Mapping, Sequence
from typing import NamedTuple

from followup.plant.classing.classifier import GroupModes
from followup.plant.coverage.periods import day_of
from followup.plant.policy import Policy
from followup.plant.records.classed import ReviewText
from followup.plant.texts.hearing import heard_in
from followup.plant.texts.like_texts import Wording
from followup.plant.texts.phrases import Mention

DANGEROUS = ("DU", "DD")


class Text(NamedTuple):
    record: ReviewText
    wording: Wording
    modes: GroupModes  # of its group
    told: tuple[Mention, ...]  # the dangerous modes that its cells describe
    is_beside_a_failed_test: bool  # or demand, which it then stands for

    @property
    def looks_dangerous(self) -> bool:
        """By its mode, by its words, or by the failed test or demand that goes with it."""
        has_a_dangerous_mode = self.record.failure_mode in self.modes.dangerous
        return has_a_dangerous_mode or bool(self.told) or self.is_beside_a_failed_test

    @property
    def setting(self) -> tuple[object, ...]:
        """What must be equal, besides like words, for one decision to fit two records."""
        record = self.record
        return (
            self.modes,
            record.codes,
            record.cause,
            self.told,
            record.source,
            self.is_beside_a_failed_test,
            self.wording.outline,
        )


class Texts(NamedTuple):
    """Both lists are in the order of the ids. A cancellation says nothing of a text, and is in neither."""

    queued: list[Text]
    decided: list[Text]


def read_texts(
    records: Sequence[ReviewText],
    modes_of: Callable[[str], GroupModes],
    failed_days: Mapping[str, Sequence[int]],
    policy: Policy,
) -> Texts:
    """`failed_days` are by tag: those of its failed tests, and of the failed demands on its SIFs."""
    wording_of, window_days, texts = policy.phrases.likeness.wording, policy.watch.match_window_days, []
    for record in records:
        wording, modes = wording_of(record.description or ""), modes_of(record.group)
        told = tuple(Mention(each["modes"][0], each["words"][0]) for each in heard_in(record.heard))
        if not told and wording.modes & modes.dangerous:  # it was classed by an earlier release
            told = tuple(
                each for each in policy.phrases.book.mentions(record.description) if each.mode in modes.dangerous
            )
        is_beside = record.tag in failed_days and any(
            abs(day - day_of(record.detected_at)) <= window_days for day in failed_days[record.tag]
        )
        texts.append(Text(record, wording, modes, told, is_beside_a_failed_test=is_beside))
    return Texts(
        queued=[text for text in texts if text.record.queued],
        decided=[text for text in texts if not text.record.queued and text.record.failure_class != "cancelled"],
    )
