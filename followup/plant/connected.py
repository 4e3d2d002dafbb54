"""Groups things that are linked, directly or through others."""

from collections.abc import Hashable, Iterable, Sequence
from typing import TypeVar

Thing = TypeVar("Thing", bound=Hashable)


def connected(links: Iterable[Sequence[Thing]]) -> list[list[Thing]]:
    """Each link joins all things in it. Within a result, neighbours come near one another."""
    links_of: dict[Thing, list[int]] = {}
    unfollowed = dict(enumerate(links))
    for number, link in unfollowed.items():
        for thing in link:
            links_of.setdefault(thing, []).append(number)
    groups: list[list[Thing]] = []
    seen: set[Thing] = set()
    for start in links_of:
        if start not in seen:
            seen.add(start)
            groups.append(reached := [start])
            for thing in reached:  # grows while it is walked
                for other in (other for number in links_of[thing] for other in unfollowed.pop(number, ())):
                    if other not in seen:
                        seen.add(other)
                        reached.append(other)
    return groups
