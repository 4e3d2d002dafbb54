"""The tags that are in no SIF but look as if they belong to one, and what the SIFs would be with them."""

from collections.abc import Iterable
from typing import NamedTuple

from followup.assessment.evidence.sif_models import SifModels
from followup.plant.matching.kin_tags import parts_of
from followup.plant.matching.neighbours import beside, of_one_loop
from followup.plant.registers.design import SifDesign
from followup.plant.registers.documents import MemberDocument, SifDocument
from followup.plant.results.flags import Facts
from followup.plant.snapshot import Snapshot


class Beside(NamedTuple):
    tag: str
    neighbour: str  # the tag of a SIF


def tags_beside_sifs(snapshot: Snapshot) -> list[Beside]:
    """A solenoid or relay with a valve's number counts too, whatever its type code."""
    in_service = (name for name, tag in snapshot.tags.items() if tag.in_service(snapshot.as_of))
    in_no_sif = [name for name in in_service if name not in snapshot.sifs_of]
    if not (in_no_sif and snapshot.sifs):
        return []

    def class_of(name: str) -> str:
        return snapshot.groups[snapshot.tags[name].group].equipment_class

    neighbours: dict[str, list[str]] = {}
    for tag, other in beside(in_no_sif, snapshot.sifs_of):
        neighbours.setdefault(tag, []).append(other)
    relays = [name for name in in_no_sif if name not in neighbours and class_of(name) == "final_element"]
    valves = (name for name in snapshot.sifs_of if class_of(name).endswith("valve")) if relays else ()
    for tag, other in of_one_loop(relays, valves):
        neighbours.setdefault(tag, []).append(other)
    return [Beside(tag, other) for tag, others in neighbours.items() for other in _closest(tag, others)]


def _closest(tag: str, others: list[str]) -> list[str]:
    """XV-1A-SOV belongs to XV-1A, and not to XV-1B."""
    parts = parts_of(tag)
    return [other for other in others if parts[: len(parts_of(other))] == parts_of(other)] or others


def joined_sifs(snapshot: Snapshot, pairs: Iterable[Beside]) -> list[SifDocument]:
    """The SIFs that change, with each tag in series behind its neighbour."""
    behind: dict[str, list[MemberDocument]] = {}
    for pair in pairs:
        behind.setdefault(pair.neighbour, []).append({"tag": pair.tag})

    def joined(channel: list[MemberDocument]) -> list[MemberDocument]:
        added = {each["tag"]: each for member in channel for each in behind.get(member.get("tag", ""), ())}
        return [*channel, *added.values()]

    documents = [sif.document() for sif in snapshot.sifs_with(behind)]
    for document in documents:
        document["subsystems"] = [
            subsystem | {"channels": list(map(joined, subsystem["channels"]))} for subsystem in document["subsystems"]
        ]
    return documents


def new_intervals(snapshot: Snapshot, pairs: Iterable[Beside]) -> dict[str, float]:
    """A tag with no interval of its own takes its neighbour's, where that has one. Of several it takes the shortest."""
    months: dict[str, float] = {}
    for tag, neighbour in ((snapshot.tags[pair.tag], snapshot.tags[pair.neighbour]) for pair in pairs):
        group, of_neighbour = snapshot.groups[tag.group], snapshot.groups[neighbour.group]
        has_its_own = {tag.design_months, tag.current_months} != {group.test_interval_months}
        if not has_its_own and (group.assumed or neighbour.design_months != of_neighbour.test_interval_months):
            months[tag.tag] = min(neighbour.design_months, months.get(tag.tag, neighbour.design_months))
    return months


def effects_of_joining(snapshot: Snapshot, models: SifModels, pairs: list[Beside]) -> list[Facts]:
    """Each SIF's operational value without and with them, the nearest its target first."""
    joined = [SifDesign(**document) for document in joined_sifs(snapshot, pairs)]
    as_they_are = {sif.sif: sif for sif in snapshot.sifs}
    before = models.values(as_they_are[sif.sif] for sif in joined)
    afresh = SifModels(models.groups, models.tags, models.policy, models.rates)
    after = afresh.values(joined, new_intervals(snapshot, pairs))
    effects = sorted(zip(joined, before, after, strict=True), key=lambda each: -each[2] / each[0].target)
    return [{"sif": sif.sif, "target": sif.target, "before": was, "after": becomes} for sif, was, becomes in effects]
