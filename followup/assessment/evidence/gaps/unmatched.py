"""Records that name nothing registered although they probably should. Their period would pass for a quiet one."""

from followup.plant.matching.matcher import suggestions
from followup.plant.snapshot import Snapshot


class Unmatched:
    """The suspect imports, records and tags, less those that an engineer has said concern other equipment."""

    def __init__(self, snapshot: Snapshot) -> None:
        dismissed = snapshot.dismissed_as_unmatched()
        self.imports = [number for number in snapshot.imports_without_a_match if number not in dismissed]
        self.demands = {
            name: demand
            for demand in snapshot.unmatched_demands
            if (name := f"{demand.record_key}\t{demand.subject}\t{demand.at[:10]}") not in dismissed
        }
        self.untagged = [record for record in snapshot.untagged if record.name not in dismissed]
        texts = [text for text in snapshot.unmatched_tags if text not in dismissed]
        suggested = zip(texts, suggestions(texts, list(snapshot.tags)), strict=True)
        self.likely_tags = {text: tag for text, tag in suggested if tag}  # by the text as the records spell it
        self.groups = {snapshot.tags[tag].group for tag in self.likely_tags.values()}
