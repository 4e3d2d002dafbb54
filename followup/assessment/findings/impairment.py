"""Tags that have been out of action for longer than their repair time."""

from collections import defaultdict
from collections.abc import Iterator
from typing import Literal, NamedTuple

from followup.assessment.evidence.plant_state import PlantState
from followup.plant.flags import Facts, Finding, SubjectType
from followup.plant.periods import iso
from followup.plant.records import Moment, hours_between
from followup.plant.snapshot import Snapshot
from followup.plant.wording import listed


class _Outage(NamedTuple):
    """A dangerous failure that is still open, or a bypass that has not ended."""

    tag: str
    what: Literal["failure", "bypass"]
    record_id: str
    since: Moment
    id: int | None = None  # of a failure

    def facts(self) -> Facts:
        return {name: value for name, value in self._asdict().items() if value is not None}


def sif_impaired(state: PlantState) -> Iterator[Finding]:
    """One finding for each tag, or one for a group where many of its tags are out at once."""
    snapshot = state.snapshot
    now = f"{iso(snapshot.as_of)}T23:59:59"
    outages = sorted(_outages(snapshot, now), key=lambda outage: outage.tag)
    down = {outage.tag for outage in outages}
    late_by_group: dict[str, dict[str, list[_Outage]]] = defaultdict(lambda: defaultdict(list))
    for outage in outages:
        tag = snapshot.tags[outage.tag]
        is_needed = tag.last_day >= snapshot.as_of or tag.tag in snapshot.sifs_of
        if is_needed and hours_between(outage.since, now) > snapshot.groups[tag.group].mttr_hours:
            late_by_group[tag.group][tag.tag].append(outage)
    for group, late in late_by_group.items():
        if len(late) > state.policy.watch.tags_per_flag:
            yield _finding(state, "group", group, [outage for each in late.values() for outage in each], down)
        else:
            yield from (_finding(state, "tag", tag, its_outages, down) for tag, its_outages in late.items())


def _outages(snapshot: Snapshot, now: Moment) -> Iterator[_Outage]:
    def lasts(start: Moment, end: Moment | None) -> bool:
        return start <= now and (not end or end > now)

    for record in snapshot.failures:
        if (
            record.status == "open"
            and record.failure_class in ("DU", "DD")
            and lasts(record.detected_at, record.restored_at)
        ):
            yield _Outage(
                tag=record.tag, what="failure", record_id=record.record_id, since=record.detected_at, id=record.id
            )
    for bypass in snapshot.bypasses:
        if lasts(bypass.at, bypass.ended_at):
            yield _Outage(tag=bypass.subject, what="bypass", record_id=bypass.record_id, since=bypass.at)


def _finding(
    state: PlantState, subject_type: SubjectType, subject: str, late: list[_Outage], down: set[str]
) -> Finding:
    """`down` holds every tag that is out of action, since it may take several to defeat a vote."""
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
        f"({first.what} {first.record_id}), longer than the design's repair time{effect}. "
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
