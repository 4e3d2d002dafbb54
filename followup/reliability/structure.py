"""How a SIF's tags are wired: votes, channels and nesting.

Callers describe a SIF with named `Vote`s. `Structure` numbers its tags (their *slots*) and its subsystems (their
*positions*), and splits it into independent `Module`s. These carry no names, so SIFs that are wired alike share them.
"""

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
    """An MooN subsystem, which works while `required` of its channels do.

    A channel is tags, or other votes, in series. `p_tif` is the probability of a test-independent failure.
    """

    name: str
    required: int
    channels: Sequence[Sequence["str | Vote"]]
    p_tif: float = 0.0

    @property
    def voting(self) -> str:
        return f"{self.required}oo{len(self.channels)}"

    def tags(self) -> list[str]:
        """Every tag in the vote and its nested votes, once each, in order of appearance."""
        tags = [tag for channel in self.channels for m in channel for tag in ((m,) if isinstance(m, str) else m.tags())]
        return list(dict.fromkeys(tags))

    def defeated_by(self, failed: Collection[str]) -> bool:
        """Whether fewer than `required` channels work once these tags have failed."""
        return self.working_channels(failed) < self.required

    def working_channels(self, failed: Collection[str]) -> int:
        def down(member: "str | Vote") -> bool:
            return member in failed if isinstance(member, str) else member.defeated_by(failed)

        return sum(not any(map(down, channel)) for channel in self.channels)


class Node(NamedTuple):
    """A vote without names, whose tags are slot numbers, so that like structures compare equal."""

    required: int
    channels: tuple[tuple["int | Node", ...], ...]
    p_tif: float

    @property
    def to_defeat(self) -> int:
        """How many channels must fail for the vote to fail: N − M + 1."""
        return len(self.channels) - self.required + 1

    def members(self) -> Iterator["int | Node"]:
        """The slots and nested votes that stand directly in the channels."""
        return (member for channel in self.channels for member in channel)

    def slots(self) -> list[int]:
        """The slot of every place for a tag, in nested votes too."""
        return [slot for m in self.members() for slot in ([m] if isinstance(m, int) else m.slots())]

    def renumbered(self, numbers: dict[int, int]) -> "Node":
        """The same vote with each slot replaced by its entry in `numbers`."""
        channels = tuple(
            tuple(numbers[m] if isinstance(m, int) else m.renumbered(numbers) for m in channel)
            for channel in self.channels
        )
        return self._replace(channels=channels)


@dataclass(frozen=True, eq=False)
class Module:
    """Subsystems that share tags with one another and with no other, and so fail independently of the rest."""

    roots: tuple[Node, ...]  # its subsystems
    shared: tuple[int | Node, ...]  # the tags and votes that stand in more than one place
    order: int  # the degree of the leading term of its unavailability over time
    nodes: tuple[Node, ...]  # every vote, nested or not


class Placement(NamedTuple):
    """Where a module stands in a SIF: which of the SIF's tags and subsystems are its own."""

    module: Module
    slots: tuple[int, ...]  # indexes into `Structure.tags`
    positions: tuple[int, ...]  # indexes into `Structure.subsystems`


@dataclass(frozen=True, eq=False)
class Layout:
    """A SIF's division into modules. SIFs that are wired alike share one object, so it serves as a cache key."""

    placements: tuple[Placement, ...]
    order: int  # the highest among its modules


class Structure:
    """A SIF's subsystems, in series. Raises ValueError where a vote is impossible or a size limit is passed."""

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
        """Whether the SIF fails once these tags have failed."""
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


class _Cluster(NamedTuple):
    """Subsystems that are linked by the tags they share, on their way to becoming a module."""

    slots: set[int]
    positions: list[int]


@lru_cache(maxsize=20_000)
def _layout(roots: tuple[Node, ...]) -> Layout:
    clusters: list[_Cluster] = []
    for position, root in enumerate(roots):
        slots, positions = set(root.slots()), [position]
        for linked in [cluster for cluster in clusters if cluster.slots & slots]:
            clusters.remove(linked)
            slots, positions = slots | linked.slots, positions + linked.positions
        clusters.append(_Cluster(slots, sorted(positions)))
    placements = []
    for cluster in clusters:
        numbers = {slot: local for local, slot in enumerate(sorted(cluster.slots))}
        module = _module(tuple(roots[position].renumbered(numbers) for position in cluster.positions))
        placements.append(Placement(module=module, slots=tuple(numbers), positions=tuple(cluster.positions)))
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
    return Module(
        roots=roots, shared=shared, order=max(map(_order, roots)), nodes=tuple(m for m in uses if isinstance(m, Node))
    )


def _order(member: int | Node) -> int:
    if isinstance(member, int):
        return 1
    return sum(sorted(max(map(_order, channel)) for channel in member.channels)[-member.to_defeat :])
