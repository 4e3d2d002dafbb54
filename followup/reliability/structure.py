"""How a SIF's tags are wired: votes, channels and nesting."""

from collections import Counter
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

MAX_PLACES = 1000
MAX_CHANNELS = 128
MAX_DEPTH = 8
MAX_SHARED = 14


@dataclass(frozen=True, slots=True)
class Vote:
    """A subsystem that works while `required` of its channels do. A channel is tags, or other votes, in series."""

    name: str
    required: int
    channels: Sequence[Sequence["str | Vote"]]
    p_tif: float = 0.0

    @property
    def voting(self) -> str:
        return f"{self.required}oo{len(self.channels)}"

    def tags(self) -> list[str]:
        found = [
            tag for channel in self.channels for m in channel for tag in ((m,) if isinstance(m, str) else m.tags())
        ]
        return list(dict.fromkeys(found))

    def defeated_by(self, failed: Collection[str]) -> bool:
        def down(member: "str | Vote") -> bool:
            return member in failed if isinstance(member, str) else member.defeated_by(failed)

        return sum(not any(map(down, channel)) for channel in self.channels) < self.required


class Node(NamedTuple):
    """A vote without names, whose tags are slot numbers, so that like structures compare equal."""

    required: int
    channels: tuple[tuple["int | Node", ...], ...]
    p_tif: float

    @property
    def to_defeat(self) -> int:
        return len(self.channels) - self.required + 1

    def members(self) -> Iterator["int | Node"]:
        return (member for channel in self.channels for member in channel)

    def slots(self) -> list[int]:
        return [slot for m in self.members() for slot in ([m] if isinstance(m, int) else m.slots())]

    def renumbered(self, numbers: dict[int, int]) -> "Node":
        channels = tuple(
            tuple(numbers[m] if isinstance(m, int) else m.renumbered(numbers) for m in channel)
            for channel in self.channels
        )
        return self._replace(channels=channels)


@dataclass(frozen=True, eq=False)
class Module:
    """Subsystems that share tags with one another and with no other, and so fail independently of the rest."""

    roots: tuple[Node, ...]
    shared: tuple[int | Node, ...]
    order: int  # the degree of the leading term of its unavailability over time
    nodes: tuple[Node, ...]


class Placement(NamedTuple):
    """Where a module stands in a SIF: which of the SIF's tags and subsystems are its own."""

    module: Module
    slots: tuple[int, ...]
    positions: tuple[int, ...]


@dataclass(frozen=True, eq=False)
class Layout:
    """One object for all SIFs that are wired alike."""

    placements: tuple[Placement, ...]
    order: int  # the highest among its modules


class Structure:
    """Subsystems in series. Raises ValueError where a vote is impossible or a size limit is passed."""

    __slots__ = ("layout", "subsystems", "tags")

    def __init__(self, subsystems: Sequence[Vote]) -> None:
        if not subsystems:
            raise ValueError("a SIF needs at least one subsystem")
        slots: dict[str, int] = {}
        places = 0

        def nameless(vote: Vote, depth: int) -> Node:
            nonlocal places
            places += sum(map(len, vote.channels))
            _check(vote, depth, places)
            channels = [
                tuple([slots.setdefault(m, len(slots)) if isinstance(m, str) else nameless(m, depth + 1) for m in c])
                for c in vote.channels
            ]
            return Node(vote.required, tuple(channels), vote.p_tif)

        self.subsystems = tuple(subsystems)
        self.layout = _layout(tuple([nameless(vote, 1) for vote in subsystems]))
        self.tags = tuple(slots)

    def defeated_by(self, failed: Collection[str]) -> bool:
        return any(vote.defeated_by(failed) for vote in self.subsystems)


def _check(vote: Vote, depth: int, places: int) -> None:
    if not 1 <= vote.required <= len(vote.channels) or not all(vote.channels):
        raise ValueError(f"subsystem {vote.name}: a vote needs 1 ≤ M ≤ N and a tag in every channel")
    if not 0 <= vote.p_tif <= 1:
        raise ValueError(f"subsystem {vote.name}: p_tif must be between 0 and 1")
    if len(vote.channels) > MAX_CHANNELS:
        raise ValueError(f"subsystem {vote.name} has more than {MAX_CHANNELS} channels: split it")
    if depth > MAX_DEPTH:
        raise ValueError(f"subsystem {vote.name} is nested more than {MAX_DEPTH} deep: flatten it")
    if places > MAX_PLACES:
        raise ValueError(f"the SIF has more than {MAX_PLACES} places for tags: split it into several functions")


@lru_cache(maxsize=20_000)
def _layout(roots: tuple[Node, ...]) -> Layout:
    clusters: list[tuple[set[int], list[int]]] = []
    for position, root in enumerate(roots):
        slots, positions = set(root.slots()), [position]
        for other in [cluster for cluster in clusters if cluster[0] & slots]:
            clusters.remove(other)
            slots, positions = slots | other[0], positions + other[1]
        clusters.append((slots, sorted(positions)))
    placements = []
    for slots, positions in clusters:
        numbers = {slot: local for local, slot in enumerate(sorted(slots))}
        module = _module(tuple(roots[position].renumbered(numbers) for position in positions))
        placements.append(Placement(module, tuple(numbers), tuple(positions)))
    return Layout(tuple(placements), max(placement.module.order for placement in placements))


@lru_cache(maxsize=20_000)
def _module(roots: tuple[Node, ...]) -> Module:
    uses: Counter[int | Node] = Counter()
    pending: list[int | Node] = list(roots)
    while pending:
        member = pending.pop()
        uses[member] += 1
        if isinstance(member, Node) and uses[member] == 1:
            pending.extend(member.members())
    shared = tuple(member for member, count in uses.items() if count > 1)
    if len(shared) > MAX_SHARED:
        raise ValueError(
            f"more than {MAX_SHARED} tags stand in several places at once: put those that go together "
            "in a subsystem of their own, and nest that"
        )
    return Module(roots, shared, max(map(_order, roots)), tuple(m for m in uses if isinstance(m, Node)))


def _order(member: int | Node) -> int:
    if isinstance(member, int):
        return 1
    return sum(sorted(max(map(_order, channel)) for channel in member.channels)[-member.to_defeat :])
