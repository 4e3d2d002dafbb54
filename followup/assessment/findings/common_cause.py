"""Failures that may share a cause which nobody has recorded."""

from collections import defaultdict
from collections.abc import Iterator
from itertools import islice
from typing import Literal, NamedTuple

from followup.assessment.connected import connected
from followup.assessment.evidence.plant_state import PlantState
from followup.plant.flags import Finding
from followup.plant.names import key
from followup.plant.periods import day_of
from followup.plant.snapshot import ObservedFailure, Snapshot
from followup.plant.wording import counted, listed
from followup.reliability.structure import Vote
from followup.reliability.units import DAYS_PER_MONTH

_NEIGHBOURS = 200  # each failure is paired with at most so many earlier ones; they chain into the same cluster anyway


class _Place(NamedTuple):
    """Somewhere that tags can share a cause."""

    kind: Literal["location", "sif", "vote"]
    name: str  # of the location or SIF
    subsystem: str = ""


_Places = dict[str, dict[_Place, set[int]]]  # by tag: its places, and in a vote the numbers of its channels


def possible_ccf(state: PlantState) -> Iterator[Finding]:
    dismissed, places = _dismissed_clusters(state.snapshot), _places_of_failed_tags(state)
    for name, evidence in state.evidence.items():
        pairs = [
            (earlier, later)
            for earlier, later in _near_pairs(state, evidence.du, places)
            if not (earlier.ccf_id and key(earlier.ccf_id) == key(later.ccf_id or ""))
            and not dismissed[earlier.id] & dismissed[later.id]
        ]
        if pairs:
            yield _finding(name, sorted(sorted(cluster) for cluster in connected(pairs)))


def _dismissed_clusters(snapshot: Snapshot) -> dict[int, set[int]]:
    """By failure id, the numbers of the clusters that an engineer has rejected as unrelated."""
    clusters = (c for d in snapshot.decisions if d.decision == "reject" for c in d.memory.get("clusters", ()))
    dismissed = defaultdict(set)
    for number, cluster in enumerate(clusters):
        for failure_id in cluster:
            dismissed[failure_id].add(number)
    return dismissed


def _places_of_failed_tags(state: PlantState) -> _Places:
    failed = {record.tag for evidence in state.evidence.values() for record in evidence.du}
    places: _Places = defaultdict(dict)

    def walk(vote: Vote, sif: str) -> None:
        for number, channel in enumerate(vote.channels):
            for member in channel:
                for tag in failed.intersection([member] if isinstance(member, str) else member.tags()):
                    places[tag][_Place("sif", sif)] = set()
                    places[tag].setdefault(_Place("vote", sif, vote.name), set()).add(number)
                if isinstance(member, Vote):
                    walk(member, sif)

    for tag in failed:
        if location := state.snapshot.tags[tag].location:
            places[tag][_Place("location", key(location))] = set()
    for sif in state.snapshot.sifs:
        if len(failed.intersection(sif.structure.tags)) > 1:
            for vote in sif.structure.subsystems:
                walk(vote, sif.sif)
    return places


def _near_pairs(
    state: PlantState, failures: list[ObservedFailure], places: _Places
) -> Iterator[tuple[ObservedFailure, ObservedFailure]]:
    """Failures of different tags that have the same mode, and lie close together in place and time."""
    tags, window_days = state.snapshot.tags, state.policy.watch.ccf_window_days
    seen: dict[tuple[str | None, _Place], list[ObservedFailure]] = defaultdict(list)
    for later in sorted(failures, key=lambda record: (record.detected_at, record.id)):
        for place, channels in places.get(later.tag, {}).items():
            for earlier in islice(reversed(seen[later.failure_mode, place]), _NEIGHBOURS):
                days = day_of(later.detected_at) - day_of(earlier.detected_at)
                if place.kind == "vote":
                    interval_days = (
                        max(tags[earlier.tag].current_months, tags[later.tag].current_months) * DAYS_PER_MONTH
                    )
                    near = days <= interval_days + 1e-6 and len(channels | places[earlier.tag][place]) > 1
                elif not (near := days <= window_days):
                    break
                if near and earlier.tag != later.tag:
                    yield earlier, later
            seen[later.failure_mode, place].append(later)


def _finding(group: str, clusters: list[list[ObservedFailure]]) -> Finding:
    cluster_ids = [[record.id for record in cluster] for cluster in clusters]
    failure_ids = sorted(failure_id for ids in cluster_ids for failure_id in ids)
    tags, first = sorted({record.tag for record in clusters[0]}), clusters[0][0]
    more = f", as did {counted(len(clusters) - 1, 'more cluster')}" if len(clusters) > 1 else ""
    return Finding(
        kind="possible_ccf",
        subject_type="group",
        subject=group,
        severity="medium",
        message=f"{listed(tags)} failed alike ({first.failure_mode or 'no mode'}) and close together around "
        f"{first.detected_at[:10]}{more}. Link the records with a common cause id, or reject this flag if they are "
        "unrelated.",
        evidence={"clusters": cluster_ids, "failure_ids": failure_ids},
        records=failure_ids,
        memory={"clusters": cluster_ids},
    )
