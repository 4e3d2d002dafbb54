"""A SIF list's test intervals are the design intervals of its tags. They are stored as an import of their own."""

from followup.intake.reading import Parsed
from followup.plant.files import File
from followup.plant.names import key
from followup.plant.registers.documents import tags_in
from followup.plant.registers.sif_lists import stated_intervals
from followup.plant.registers.updates import Registers
from followup.plant.wording import listed
from followup.services.imports.design.register_files import register_csv

INTERVALS_OF_THE_LIST = "the test intervals of the SIF list.csv"
_DESIGN = "design_test_interval_months"


def intervals_of(sifs: Parsed, design: Registers) -> tuple[File, list[str]] | None:
    """The register that states them, and a note on the tags whose SIFs differ. Each takes the shortest."""
    in_the_list = {key(row.text("sif")) for row in sifs.rows}
    of_other_sifs = {key(tag) for name, sif in design.sifs.items() if name not in in_the_list for tag in tags_in(sif)}
    rows, differing = list[dict[str, str | float]](), []
    for tag_key, by_sif in stated_intervals(sifs.rows, design.tags).items():
        if tag := design.tags.get(tag_key):
            group, stated = design.groups[key(tag["group"])], set(by_sif.values())
            if tag_key in of_other_sifs and (_DESIGN in tag or not group.get("assumed")):
                stated.add(tag.get("design_test_interval_months", group["test_interval_months"]))
            rows.append({"tag": tag["tag"], _DESIGN: min(stated)})
            differing += [f"{tag['tag']} ({min(stated):g} months)"] if len(stated) > 1 else []
    if not rows:
        return None
    notes = [f"In SIFs with different test intervals, and so given the shortest: {listed(differing, 8)}."]
    return File(INTERVALS_OF_THE_LIST, register_csv("equipment", ["tag", _DESIGN], rows)), notes if differing else []
