"""Records that name nothing registered, where it looks as if they should: their period would pass for a quiet one."""

from collections.abc import Iterator
from dataclasses import replace

from followup.assessment.data_findings import quality_finding
from followup.plant.flags import Finding
from followup.plant.matching import suggestions
from followup.plant.names import MAX_NAME_LENGTH
from followup.plant.snapshot import Snapshot
from followup.plant.wording import counted, listed


class Unmatched:
    """An engineer who rejects one of these flags thereby says that its records concern other equipment."""

    def __init__(self, snapshot: Snapshot) -> None:
        self.snapshot = snapshot
        rejected = [decided.memory for decided in snapshot.decisions if decided.decision == "reject"]
        dismissed = {each for memory in rejected for each in memory.get("unmatched", ())}
        self.imports = [number for number in snapshot.imports_without_a_match if number not in dismissed]
        self.demands = {
            name: demand
            for demand in snapshot.unmatched_demands
            if (name := f"{demand.record_key}\t{demand.subject}\t{demand.at[:10]}") not in dismissed
        }
        texts = [text for text in snapshot.unmatched_tags if text not in dismissed]
        self.meant = {
            text: tag for text, tag in zip(texts, suggestions(texts, list(snapshot.tags)), strict=True) if tag
        }
        self.groups = {snapshot.tags[tag].group for tag in self.meant.values()}

    def findings(self) -> Iterator[Finding]:
        cure = "or reject this flag if they concern other equipment; nothing is extended meanwhile."
        if imports := self.imports:
            message = (
                f"No new or changed record of import {listed(list(map(str, imports)))} names a registered tag or SIF, "
                f"so none is counted. Check their spelling, withdraw it, {cure}"
            )
            finding = quality_finding(self.snapshot, "no_tag_matches", message, {"imports": imports}, imports, "high")
            yield replace(finding, memory={"unmatched": imports})
        if names := list(self.demands):
            demands = [
                {
                    "record_id": d.record_id,
                    "sif": d.subject[:MAX_NAME_LENGTH],
                    "at": d.at,
                    "import_id": d.import_id,
                    "line": d.line,
                }
                for d in self.demands.values()
            ]
            sifs = sorted({d.subject[:MAX_NAME_LENGTH] for d in self.demands.values()})
            message = (
                f"{counted(len(names), 'failed demand names', 'failed demands name')} an unregistered SIF "
                f"({listed(sifs)}), where no failure is counted. Register the SIF, withdraw the import and upload it "
                f"corrected, {cure}"
            )
            facts = {"demands": demands[:1000]}
            finding = quality_finding(self.snapshot, "unmatched_demands", message, facts, names, "high")
            yield replace(finding, memory={"unmatched": names})
        if texts := list(self.meant):
            message = (
                f"Records of {counted(len(texts), 'unregistered tag')} are not counted, but may be of registered ones "
                f"('{texts[0]}' of {self.meant[texts[0]]}). Confirm what they mean, {cure}"
            )
            finding = quality_finding(self.snapshot, "unmatched_tags", message, {"tags": self.meant}, texts, "high")
            yield replace(finding, memory={"unmatched": texts})
