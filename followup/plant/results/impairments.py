"""What is out of action, and what that does to the votes of the SIFs."""

from collections.abc import Iterable, Set
from typing import Literal

from pydantic import BaseModel

from followup.plant.registers.design import SifDesign


class LostVote(BaseModel):
    """A subsystem with tags out of action. `left` is its voting now, or null where the SIF cannot act."""

    sif: str
    subsystem: str
    voting: str
    left: str | None

    def in_words(self) -> str:
        if self.left is None:
            return f"{self.sif} cannot act: its {self.voting} of {self.subsystem} is lost."
        if self.left == self.voting:
            return f"{self.sif} has lost redundancy within a channel of its {self.subsystem}."
        return f"{self.sif} votes {self.left} instead of {self.voting} in its {self.subsystem}."


class Impairment(BaseModel):
    """A tag that is bypassed, has an open dangerous failure, or has failed a test and passed none since."""

    tag: str
    what: Literal["bypass", "failure", "failed_test"]
    record_id: str
    failure_id: int | None
    since: str
    hours: float
    mttr_hours: float
    votes: list[LostVote]

    @property
    def defeats_a_sif(self) -> bool:
        return any(vote.left is None for vote in self.votes)


def lost_votes(sifs: Iterable[SifDesign], down: Set[str]) -> dict[str, list[LostVote]]:
    """By tag. It may take several tags to defeat a vote."""
    by_tag: dict[str, list[LostVote]] = {tag: [] for tag in down}
    for sif in sifs:
        for vote in sif.structure.subsystems:
            if its_tags := [tag for tag in vote.tags() if tag in down]:
                left = None if vote.defeated_by(down) else f"{vote.required}oo{vote.working_channels(down)}"
                lost = LostVote(sif=sif.sif, subsystem=vote.name, voting=vote.voting, left=left)
                for tag in its_tags:
                    by_tag[tag].append(lost)
    return by_tag
