"""What is odd about a SIF that is given tag by tag. Like a SIF list, it is stored all the same."""

from collections import Counter
from collections.abc import Sequence

from followup.plant.columns import SIF_PARTS
from followup.plant.names import key
from followup.plant.registers.documents import SifDocument, members_of, tags_in
from followup.plant.registers.sif_lists import left_out_in_words
from followup.plant.registers.updates import Registers
from followup.plant.wording import listed


def remarks_on_structures(sifs: Sequence[SifDocument], design: Registers) -> list[str]:
    parts = {sif["sif"]: _parts_of(sif, design) for sif in sifs}
    remarks = []
    for part in SIF_PARTS:
        if without := [name for name, has in parts.items() if has.isdisjoint({part.subsystem, None})]:
            remarks.append(left_out_in_words(part, without))
    if repeated := [f"{tag} in {sif['sif']}" for sif in sifs for tag in _named_twice(sif)]:
        remarks.append(f"Named in several places, and taken as one device there: {listed(repeated, 8)}.")
    return remarks


def _parts_of(sif: SifDocument, design: Registers) -> set[str | None]:
    """None stands for equipment of a class that could be any part."""
    groups = (design.groups[key(design.tags[key(tag)]["group"])] for tag in tags_in(sif))
    return {design.policy.classification.classes[group["equipment_class"]].part for group in groups}


def _named_twice(sif: SifDocument) -> list[str]:
    counts = Counter(member["tag"] for member in members_of(sif["subsystems"]) if "tag" in member)
    return [tag for tag, count in counts.items() if count > 1]
