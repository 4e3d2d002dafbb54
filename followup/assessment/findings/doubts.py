"""Puts the doubts to people: one finding for each cause, with one sentence on what is missing and what to do."""

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

from followup.assessment.evidence.gaps.doubts import Doubts, Held
from followup.assessment.evidence.gaps.silences import DoubtCause, Suspicion
from followup.assessment.evidence.plant_state import PlantState
from followup.assessment.findings.data_quality import MOST_LISTED, quality_finding
from followup.plant.coverage.periods import Periods, iso
from followup.plant.results.flags import Facts, Finding, HeldDays
from followup.plant.wording import counted, listed


class _Wording(NamedTuple):
    fault: str
    cure: str


_WORDINGS: dict[DoubtCause, _Wording] = {
    "silent_stretch": _Wording(
        "No registered tag has a record from {subjects}, unlike at other times",
        "upload the records of those days, state the period without them",
    ),
    "silent_area": _Wording(
        "No tag has a record in {subjects}, unlike in the other areas",
        "upload the missing records, state which locations the export covers",
    ),
    "silent_group": _Wording(
        "No tag of {subjects} has a record or a test, though the design expects several failures",
        "upload the missing records, state which groups the export covers",
    ),
    "cut_off": _Wording(
        "The export {subjects} stops at a common row limit and may be cut off",
        "export its period again, whole or in smaller parts",
    ),
    "no_tag_matches": _Wording(
        "No record of {subjects} names a registered tag, which is too quiet to believe",
        "check their spelling and the column of tags, withdraw it",
    ),
    "wrong_period": _Wording(
        "All records of {subjects} lie outside its stated period, which is then too quiet to believe",
        "upload the right file, state the period that this one really covers",
    ),
    "hole": _Wording(
        "No failure records cover {subjects}, and a test in that hole may have found what the days before it hid",
        "upload the records of those days",
    ),
    "undated_tags": _Wording(
        "{tags} joined {subjects} without a date, perhaps as new devices",
        "upload the equipment register with their in_service_from",
    ),
}


def doubted_hours(state: PlantState) -> Iterator[Finding]:
    return doubt_findings(state.doubts)


def doubt_findings(doubts: Doubts) -> Iterator[Finding]:
    for cause in _WORDINGS:
        if held := doubts.held_by(cause):
            yield _finding(doubts.snapshot.site, cause, [each for each in doubts.standing if each.cause == cause], held)


def _finding(site: str, cause: DoubtCause, suspicions: list[Suspicion], held: list[Held]) -> Finding:
    subjects = list(dict.fromkeys(each.subject for each in suspicions))
    tags = sorted(tag.tag for each in held for tag in each.tags)
    hours, days, wording = sum(each.hours for each in held), Periods.union(each.days for each in held), _WORDINGS[cause]
    fault = wording.fault.format(subjects=listed(subjects), tags=f"{counted(len(tags), 'tag')} ({listed(tags)})")
    message = (
        f"{fault}, so {hours:,.0f} hours are in doubt and block extensions: {wording.cure}, or reject the flag if "
        "nothing is missing."
    )
    facts: Facts = {
        "suspects": subjects,
        "doubted_hours": hours,
        "doubted_days": [f"{iso(first)} to {iso(last)}" for first, last in days],
        "affected_groups": sorted({tag.group for each in held for tag in each.tags}),
        "tags": tags[:MOST_LISTED],
    }
    if imports := sorted({each.import_id for each in suspicions if each.import_id}):
        facts["imports"] = imports
    doubted = [HeldDays(cause=cause, tags=[tag.tag for tag in each.tags], days=each.days.dates()) for each in held]
    finding = quality_finding(site, cause, message, facts, records=subjects, severity="high")
    # A rejection holds for just these tags and days, so other ones must make a new revision.
    return replace(finding, count=round(hours), memory={"doubted": doubted})
