"""Records that name nothing registered. Rejecting one of these flags says that they concern other equipment."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from followup.assessment.evidence.plant_state import PlantState
from followup.assessment.findings.data_quality import MOST_LISTED, quality_finding
from followup.plant.names import MAX_NAME_LENGTH
from followup.plant.results.flags import Facts, Finding
from followup.plant.wording import counted, listed

_OR_REJECT = "or reject this flag if they concern other equipment; nothing is extended meanwhile."


def unmatched_records(state: PlantState) -> Iterator[Finding]:
    def finding(cause: str, message: str, facts: Facts, suspects: Sequence[int | str]) -> Finding:
        flagged = quality_finding(state.snapshot.site, cause, message, facts, records=suspects, severity="high")
        return replace(flagged, memory={"unmatched": list(suspects)})

    unmatched = state.unmatched
    if imports := unmatched.imports:
        message = (
            f"No new or changed record of import {listed(list(map(str, imports)))} names a registered tag or SIF, "
            f"so none is counted. Check their spelling, withdraw it, {_OR_REJECT}"
        )
        flagged = finding("no_tag_matches", message, {"imports": imports}, imports)
        yield replace(flagged, cause="nothing_matches")  # another flag than the doubt on failure records
    if demands := unmatched.demands.values():
        sifs = sorted({demand.subject[:MAX_NAME_LENGTH] for demand in demands})
        message = (
            f"{counted(len(demands), 'failed demand names', 'failed demands name')} an unregistered SIF "
            f"({listed(sifs)}), where no failure is counted. Register the SIF, withdraw the import and upload it "
            f"corrected, {_OR_REJECT}"
        )
        shown = [
            {
                "record_id": demand.record_id,
                "sif": demand.subject[:MAX_NAME_LENGTH],
                "at": demand.at,
                "import_id": demand.import_id,
                "line": demand.line,
            }
            for demand in demands
        ]
        yield finding("unmatched_demands", message, {"demands": shown[:MOST_LISTED]}, list(unmatched.demands))
    if texts := list(unmatched.likely_tags):
        message = (
            f"Records of {counted(len(texts), 'unregistered tag')} are not counted, but may be of registered ones "
            f"('{texts[0]}' of {unmatched.likely_tags[texts[0]]}). Confirm what they mean, {_OR_REJECT}"
        )
        yield finding("unmatched_tags", message, {"tags": unmatched.likely_tags}, texts)
    if untagged := unmatched.untagged:
        message = (
            f"{counted(len(untagged), 'record names', 'records name')} no equipment, but a failed "
            f"test or a bypass ({listed([record.record_id for record in untagged])}). Upload them with their tags, "
            "or reject this flag if they concern other equipment."
        )
        facts: Facts = {
            "records": [
                {"kind": each.kind, "record_id": each.record_id, "at": each.at} for each in untagged[:MOST_LISTED]
            ],
        }
        yield finding("no_equipment", message, facts, [record.name for record in untagged])
