"""Tags that have been out of action for longer than their repair time."""

from collections import defaultdict
from collections.abc import Iterator

from followup.assessment.evidence.outages import Outage
from followup.assessment.evidence.plant_state import PlantState
from followup.plant.results.flags import Finding, SubjectType
from followup.plant.wording import listed


def sif_impaired(state: PlantState) -> Iterator[Finding]:
    """One finding for each tag, or one for a group where many of its tags are out at once."""
    late_by_group: dict[str, dict[str, list[Outage]]] = defaultdict(dict)
    for tag, outages in state.outages.late.items():
        late_by_group[state.snapshot.tags[tag].group][tag] = outages
    for group, late in late_by_group.items():
        if len(late) > state.policy.watch.tags_per_flag:
            yield _finding(state, "group", group, [outage for each in late.values() for outage in each])
        else:
            yield from (_finding(state, "tag", tag, its_outages) for tag, its_outages in late.items())


def _finding(state: PlantState, subject_type: SubjectType, subject: str, late: list[Outage]) -> Finding:
    down = state.outages.down  # it may take several tags to defeat a vote
    tags = list(dict.fromkeys(outage.tag for outage in late))
    sifs = sorted(state.sifs_with(tags), key=lambda sif: sif.sif)
    defeated = [
        sif.sif
        for sif in sifs
        if any(vote.defeated_by(down) and not set(vote.tags()).isdisjoint(tags) for vote in sif.structure.subsystems)
    ]
    weakened = [sif.sif for sif in sifs if sif.sif not in defeated]
    first = min(late, key=lambda outage: outage.since)
    effect = (
        f", which defeats {listed(defeated)}" if defeated else f", which weakens {listed(weakened)}" if sifs else ""
    )
    return Finding(
        kind="sif_impaired",
        subject_type=subject_type,
        subject=subject,
        severity="critical" if defeated else "high" if sifs else "medium",
        message=f"{listed(tags)} {'has' if len(tags) == 1 else 'have'} been out of action since {first.since[:10]} "
        f"({first.what.replace('_', ' ')} {first.record_id}), longer than the design's repair time{effect}. "
        "Restore it, or put compensating measures in place.",
        evidence={
            "tags": tags,
            "open": [outage.facts() for outage in late],
            "failure_ids": sorted(outage.id for outage in late if outage.id is not None),
            "sifs_weakened": weakened,
            "sifs_defeated": defeated,
        },
        records=sorted(f"{outage.what} {outage.record_id} {outage.tag}" for outage in late),
    )
