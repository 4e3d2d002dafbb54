"""What came to light when stored uploads were read again, and the decisions that no longer have their support."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from followup.assessment.evidence.plant_state import PlantState
from followup.assessment.findings.data_quality import MOST_LISTED, quality_finding
from followup.assessment.plan import rules
from followup.plant.registers.design import Tag
from followup.plant.results.flags import Facts, Finding, Severity
from followup.plant.wording import counted, listed


def came_to_light(state: PlantState, undermined_deferrals: Sequence[Finding]) -> Iterator[Finding]:
    """It stands until an engineer has taken note of it."""
    snapshot = state.snapshot
    noted = {number for decision in snapshot.decisions for number in decision.memory.get("news", ())}
    if not (news := {number: each for number, each in snapshot.news.items() if number not in noted}):
        return
    failure_ids = sorted({number for each in news.values() for number in each.failure_ids})
    event_ids = sorted({name for each in news.values() for name in each.event_ids})
    registers = sorted({name for each in news.values() for name in each.registers})
    found = []
    if failure_ids:
        found.append(f"{counted(len(failure_ids), 'record is', 'records are')} newly DU or in review")
    if event_ids:
        events = counted(len(event_ids), "test, demand or bypass reads", "tests, demands or bypasses read")
        found.append(f"{events} otherwise")
    if registers:
        found.append(f"more is read of {listed(registers)}")
    extensions = _unsupported_extensions(state)
    decisions = [f"the extension of {name}" for name in extensions]
    decisions += [f"deferral {each.evidence['deferral']} of {each.subject}" for each in undermined_deferrals]
    effect = "No accepted extension or standing deferral is undermined."
    if decisions:
        effect = f"Today's evidence no longer supports {listed(decisions, len(decisions))}."
    message = f"Stored uploads were read by newer rules: {listed(found)}. {effect} Reject this flag once it is read."
    facts: Facts = {
        "failure_ids": failure_ids[:MOST_LISTED],
        "changed_records": event_ids[:MOST_LISTED],
        "registers": registers,
        "undermined_extensions": {name: tags[:MOST_LISTED] for name, tags in extensions.items()},
        "undermined_deferrals": [each.evidence["deferral"] for each in undermined_deferrals],
    }
    severity: Severity = "high" if decisions else "medium"
    finding = quality_finding(snapshot.site, "upgrade", message, facts, records=[*news, *decisions], severity=severity)
    yield replace(finding, memory={"news": list(news)})


def _unsupported_extensions(state: PlantState) -> dict[str, list[str]]:
    """The tags of each accepted extension whose group's rate, hours in doubt or SIFs would not allow it today."""

    def is_supported(tag: Tag) -> bool:
        sifs = state.snapshot.sifs_of.get(tag.tag, ())
        if state.evidence[tag.group].exposure.doubted_hours or any(
            state.verdicts[s.sif].status != "meets" for s in sifs
        ):
            return False
        return bool(
            rules.may_run(state.estimates[tag.group], tag.design_months, tag.current_months, state.policy.intervals)
        )

    by_extension: dict[str, list[str]] = {}
    for tag in (tag for evidence in state.evidence.values() for tag in evidence.in_service):
        change = tag.change
        if change and change.decision and change.previous_months < tag.current_months and not is_supported(tag):
            name = f"{tag.group} to {counted(tag.current_months, 'month')} on {change.made_on}"
            by_extension.setdefault(name, []).append(tag.tag)
    return by_extension
