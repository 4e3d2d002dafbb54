"""What a concern is. `blockers_and_cautions.py` lists them all, and `relaxing.py` asks which of them hold."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Generic, Literal, NamedTuple, TypeVar

from followup.assessment.evidence.plant_state import PlantState

Use = Literal["extension", "later_day", "deferral"]  # the ways to relax: a longer interval, `latest`, a deferred test
SubjectType = Literal["cohort", "group", "tag", "sif", "site"]
Subject = TypeVar("Subject")


class Blocks(NamedTuple):
    """`{}` in the words stands for the subject's name, and `{detail}` for its kind's `detail`."""

    words: str


class Cautions(NamedTuple):
    """It stops nothing, but is said beside the answer. `{}` in the words stands for the names of the subjects."""

    words: str


Effect = Blocks | Cautions


@dataclass(frozen=True)
class ConcernKind(Generic[Subject]):
    """Something that speaks against relaxing: when it holds, and what it does to each use."""

    name: str
    holds: Callable[[PlantState, Subject], object]  # where the answer is true
    extension: Effect | None = None
    later_day: Effect | None = None
    deferral: Effect | None = None
    detail: Callable[[Subject], str] | None = None
    shown_as: str | None = None  # its name in `extension_blockers`, where that is another kind's

    def effect_on(self, use: Use) -> Effect | None:
        return {"extension": self.extension, "later_day": self.later_day, "deferral": self.deferral}[use]

    def as_a_concern(self, use: Use, subject_type: SubjectType, name: str, detail: str = "") -> "Concern":
        effect = self.effect_on(use)
        assert effect, f"{self.name} has no effect on the use {use}"
        return Concern(self.shown_as or self.name, subject_type, name, effect, detail)


class Concern(NamedTuple):
    """One that holds for a subject, with its effect on the use that was asked about."""

    name: str
    subject_type: SubjectType
    subject: str
    effect: Effect
    detail: str = ""

    @property
    def words(self) -> str:
        return self.effect.words.format(self.subject, detail=self.detail)
