"""Each time that a SIF was found unable to act."""

from collections.abc import Iterable, Iterator, Sequence
from typing import Literal, NamedTuple

from followup.plant.coverage.periods import day_of
from followup.plant.registers.design import SifDesign

STILL_OPEN = "9999-12-31"


class Down(NamedTuple):
    """A tag that could not act. A failure or a failed test has been so since some time before it was found."""

    tag: str
    what: Literal["failure", "failed test", "bypass"]
    record_id: str
    since: str
    until: str | None  # None is unknown for a failure, and still open for a bypass

    @property
    def end(self) -> str:
        return self.until or (STILL_OPEN if self.what == "bypass" else self.since)

    def lasts_at(self, other: "Down", days_hidden: int) -> bool:
        """One test round finds its failures over some days, and all of them were there on the first."""
        if self.what == "bypass":
            end = self.end
            return self.since <= other.since <= end or (
                len(other.since) == 10 and self.since[:10] <= other.since <= end[:10]
            )
        is_found_soon = 0 <= day_of(self.since) - day_of(other.since) <= days_hidden
        return is_found_soon or self.since <= other.since <= self.end


class Inability(NamedTuple):
    sif: str
    on: str
    causes: Sequence[Down]  # none for a failed demand
    demand: str | None = None  # its record id
    until: str | None = None

    def in_words(self) -> str:
        causes = (f"{each.tag}: {each.what} {each.record_id} of {each.since[:10]}" for each in self.causes)
        return "; ".join(causes) or f"It failed the demand {self.demand}"


def inabilities(sifs: Iterable[SifDesign], downs: Iterable[Down], days_hidden: int) -> Iterator[Inability]:
    """Records that have defeated a SIF together are listed once."""
    by_tag: dict[str, list[Down]] = {}
    for down in downs:
        by_tag.setdefault(down.tag, []).append(down)
    for sif in sifs:
        its_own = sorted(
            (down for tag in sif.structure.tags for down in by_tag.get(tag, ())), key=lambda down: down.since
        )
        told: set[Down] = set()
        for first in its_own:
            together = [down for down in its_own if down.lasts_at(first, days_hidden)]
            defeated = [vote for vote in sif.structure.subsystems if vote.defeated_by({down.tag for down in together})]
            causes = [down for down in together if any(down.tag in vote.tags() for vote in defeated)]
            if first in causes and not told.issuperset(causes):
                told.update(causes)
                ends = (down.end for down in causes if _is_defeated(sif, causes, down.end))
                yield Inability(sif.sif, first.since[:10], causes, until=max(ends))


def _is_defeated(sif: SifDesign, causes: Sequence[Down], moment: str) -> bool:
    down = {each.tag for each in causes if each.end >= moment}
    return any(vote.defeated_by(down) for vote in sif.structure.subsystems)
