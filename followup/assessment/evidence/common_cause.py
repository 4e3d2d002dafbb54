"""Clusters of failures that may share a cause which nobody has recorded."""

from bisect import bisect_right
from collections import defaultdict
from collections.abc import Iterator, Mapping
from functools import cached_property
from itertools import pairwise, repeat
from typing import Literal, NamedTuple

from followup.assessment.evidence.group_evidence import GroupEvidence
from followup.plant.connected import connected
from followup.plant.coverage.periods import day_of
from followup.plant.names import key
from followup.plant.registers.design import Tag
from followup.plant.snapshot import ObservedFailure, Snapshot
from followup.reliability.rates import poisson_p_value
from followup.reliability.structure import Vote
from followup.reliability.units import DAYS_PER_MONTH, HOURS_PER_MONTH

_NEIGHBOURS = 200  # each failure is paired with at most so many earlier ones; they chain into the same cluster anyway


class _Place(NamedTuple):
    """Somewhere that tags can share a cause."""

    kind: Literal["location", "sif", "vote"]
    name: str  # of the location or SIF
    subsystem: str = ""


_Pair = tuple[ObservedFailure, ObservedFailure]
_Places = dict[str, dict[_Place, set[int]]]  # by tag: its places, and in a vote the numbers of its channels


Cluster = list[ObservedFailure]


def possible_common_causes(snapshot: Snapshot, by_group: Mapping[str, GroupEvidence]) -> dict[str, list[Cluster]]:
    """By group, for those that have any."""
    dismissed = _dismissed_clusters(snapshot)
    places = _places_of_failed_tags(snapshot, {record.tag for each in by_group.values() for record in each.du})

    def is_settled(earlier: ObservedFailure, later: ObservedFailure) -> bool:
        is_linked = earlier.ccf_id and key(earlier.ccf_id) == key(later.ccf_id or "")
        return bool(is_linked or dismissed[earlier.id] & dismissed[later.id])

    clusters = {}
    for name, evidence in by_group.items():
        suspect = [*_pairs_in_votes(snapshot, evidence.du, places), *_unlikely_pairs(snapshot, evidence, places)]
        if unsettled := [pair for pair in suspect if not is_settled(*pair)]:
            clusters[name] = sorted(sorted(cluster) for cluster in connected(unsettled))
    return clusters


def _dismissed_clusters(snapshot: Snapshot) -> dict[int, set[int]]:
    """By failure id, the numbers of the clusters that an engineer has rejected as unrelated."""
    clusters = (cluster for memory in snapshot.rejected_memories() for cluster in memory.get("clusters", ()))
    dismissed = defaultdict(set)
    for number, cluster in enumerate(clusters):
        for failure_id in cluster:
            dismissed[failure_id].add(number)
    return dismissed


def _places_of_failed_tags(snapshot: Snapshot, failed: set[str]) -> _Places:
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
        if location := snapshot.tags[tag].location:
            places[tag][_Place("location", key(location))] = set()
    for sif in snapshot.sifs:
        if len(failed.intersection(sif.structure.tags)) > 1:
            for vote in sif.structure.subsystems:
                walk(vote, sif.sif)
    return places


def _alike_in_one_place(
    failures: list[ObservedFailure], places: _Places, kinds: tuple[str, ...]
) -> Iterator[tuple[_Place, list[ObservedFailure]]]:
    """The failures of one mode in one place, oldest first, where there are several."""
    alike: dict[tuple[_Place, str | None], list[ObservedFailure]] = defaultdict(list)
    for record in sorted(failures, key=lambda record: (record.detected_at, record.id)):
        for place in places.get(record.tag, ()):
            if place.kind in kinds:
                alike[place, record.failure_mode].append(record)
    return ((place, records) for (place, _), records in alike.items() if len(records) > 1)


def _pairs_in_votes(snapshot: Snapshot, failures: list[ObservedFailure], places: _Places) -> Iterator[_Pair]:
    """Failures in two channels of one vote, within one test interval."""
    tags = snapshot.tags
    for place, records in _alike_in_one_place(failures, places, ("vote",)):
        for number, later in enumerate(records):
            for earlier in reversed(records[max(number - _NEIGHBOURS, 0) : number]):
                months = max(tags[earlier.tag].current_months, tags[later.tag].current_months)
                near = day_of(later.detected_at) - day_of(earlier.detected_at) <= months * DAYS_PER_MONTH + 1e-6
                if near and earlier.tag != later.tag and len(places[later.tag][place] | places[earlier.tag][place]) > 1:
                    yield earlier, later


def _unlikely_pairs(snapshot: Snapshot, evidence: GroupEvidence, places: _Places) -> Iterator[_Pair]:
    """Failures close together in one SIF or location, where they are more than chance explains."""
    odds = _ClusterOdds(snapshot, evidence)
    level = snapshot.policy.rates.significance * snapshot.leniency("possible_ccf", "group", evidence.name)
    for place, records in _alike_in_one_place(evidence.du, places, ("sif", "location")):
        days = [day_of(record.detected_at) for record in records]
        for start, first in enumerate(records):
            close = records[
                start : min(
                    bisect_right(days, days[start] + snapshot.policy.watch.ccf_window_days), start + _NEIGHBOURS
                )
            ]
            failed_tags = len({record.tag for record in close})
            if failed_tags > 1 and odds.of(place, failed_tags) < level:
                yield from (
                    (one, other)
                    for one, other in [*zip(repeat(first), close), *pairwise(close)]
                    if one.tag != other.tag
                )


class _ClusterOdds:
    """A test campaign finds a whole interval's failures in one week, and does so in every place and every interval."""

    def __init__(self, snapshot: Snapshot, evidence: GroupEvidence) -> None:
        self.evidence, self.sifs_of = evidence, snapshot.sifs_of

    def of(self, place: _Place, failed_tags: int) -> float:
        """The chance that so many tags fail in one such place and interval, anywhere in the group and at any time."""
        months = [tag.current_months for tag in self._tags_by_place[place]]
        expected = self.evidence.group.lambda_du * sum(months) * HOURS_PER_MONTH
        intervals = max(self.evidence.covered.days / (max(months) * DAYS_PER_MONTH), 1)
        return float(poisson_p_value(failed_tags, expected)) * len(self._tags_by_place) * intervals

    @cached_property
    def _tags_by_place(self) -> dict[_Place, list[Tag]]:
        """The SIFs and locations that hold several of the group's tags."""
        by_place: dict[_Place, list[Tag]] = defaultdict(list)
        for tag in self.evidence.tags:
            if tag.location:
                by_place[_Place("location", key(tag.location))].append(tag)
            for sif in self.sifs_of.get(tag.tag, ()):
                by_place[_Place("sif", sif.sif)].append(tag)
        return {place: tags for place, tags in by_place.items() if len(tags) > 1}
