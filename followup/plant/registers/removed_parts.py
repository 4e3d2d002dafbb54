"""Parts that an upload took out of a SIF. One with only a SIF's sensor rows makes it look a hundred times better."""

from collections.abc import Iterator
from typing import NamedTuple

from followup.plant.names import key
from followup.plant.registers.design import SifDesign
from followup.plant.registers.documents import SifDocument, members_of, tags_in


class RemovedPart(NamedTuple):
    import_id: int
    sif: str
    subsystem: str
    tags: list[str]
    subsystems_before: int

    @property
    def name(self) -> str:
        return f"{self.import_id}\t{self.sif}\t{self.subsystem}"

    def is_back_in(self, sif: SifDesign) -> bool:
        """With one of its tags, or with other tags under its name."""
        is_named = any(key(subsystem["name"]) == key(self.subsystem) for subsystem in sif.subsystems)
        is_replaced = is_named and len(sif.subsystems) >= self.subsystems_before
        return is_replaced or not set(self.tags).isdisjoint(sif.structure.tags)


def removed_parts(import_id: int, before: SifDocument, after: SifDocument) -> Iterator[RemovedPart]:
    """The subsystems of which no tag is left, unless others have taken their place under the same name."""
    is_smaller = len(after["subsystems"]) < len(before["subsystems"])
    names = {key(subsystem["name"]) for subsystem in after["subsystems"]}
    left = set(tags_in(after))
    for subsystem in before["subsystems"]:
        tags = [member["tag"] for member in members_of([subsystem]) if "tag" in member]
        if tags and left.isdisjoint(tags) and (is_smaller or key(subsystem["name"]) not in names):
            yield RemovedPart(
                import_id=import_id,
                sif=after["sif"],
                subsystem=subsystem["name"],
                tags=tags,
                subsystems_before=len(before["subsystems"]),
            )
