"""Failures that may share a cause which nobody has recorded."""

from collections import defaultdict
from collections.abc import Iterator
from itertools import islice

from followup.assessment.connected import connected
from followup.assessment.standing import Standing
from followup.plant.flags import Finding
from followup.plant.names import key
from followup.plant.periods import day_of
from followup.plant.snapshot import Observed
from followup.plant.wording import counted, listed
from followup.reliability.structure import Vote
from followup.reliability.units import DAYS_PER_MONTH

_NEIGHBOURS = 200  # each failure is paired with at most so many earlier ones; they chain into the same cluster anyway

Place = tuple[str, ...]


def possible_ccf(standing: Standing) -> Iterator[Finding]:
    snapshot = standing.snapshot
    dismissed: dict[int, set[tuple[int, int]]] = defaultdict(set)
    for decided in snapshot.decisions:
        for number, cluster in enumerate(decided.memory.get("clusters", ()) if decided.decision == "reject" else ()):
            for failure in cluster:
                dismissed[failure].add((decided.id, number))
    places = _places(standing)
    for name, evidence in standing.evidence.items():
        pairs = [
            (earlier, later)
            for earlier, later in _near_pairs(standing, evidence.du, places)
            if not (earlier.ccf_id and key(earlier.ccf_id) == key(later.ccf_id or ""))
            and not dismissed[earlier.id] & dismissed[later.id]
        ]
        if pairs:
            yield _finding(name, sorted(sorted(cluster) for cluster in connected(pairs)))


def _places(standing: Standing) -> dict[str, dict[Place, set[int]]]:
    """For each failed tag: the locations, SIFs and votes that it stands in, and in a vote its channels."""
    failed = {record.tag for evidence in standing.evidence.values() for record in evidence.du}
    places: dict[str, dict[Place, set[int]]] = defaultdict(dict)

    def walk(vote: Vote, sif: str) -> None:
        for number, channel in enumerate(vote.channels):
            for member in channel:
                for tag in failed.intersection([member] if isinstance(member, str) else member.tags()):
                    places[tag]["sif", sif] = set()
                    places[tag].setdefault(("vote", sif, vote.name), set()).add(number)
                if isinstance(member, Vote):
                    walk(member, sif)

    for tag in failed:
        if location := standing.snapshot.tags[tag].location:
            places[tag]["location", key(location)] = set()
    for sif in standing.snapshot.sifs:
        if len(failed.intersection(sif.structure.tags)) > 1:
            for vote in sif.structure.subsystems:
                walk(vote, sif.sif)
    return places


def _near_pairs(
    standing: Standing, failures: list[Observed], places: dict[str, dict[Place, set[int]]]
) -> Iterator[tuple[Observed, Observed]]:
    tags, window = standing.snapshot.tags, standing.policy.watch.ccf_window_days
    seen: dict[tuple[str | None, Place], list[Observed]] = defaultdict(list)
    for later in sorted(failures, key=lambda record: (record.detected_at, record.id)):
        for place, channels in places.get(later.tag, {}).items():
            for earlier in islice(reversed(seen[later.failure_mode, place]), _NEIGHBOURS):
                days = day_of(later.detected_at) - day_of(earlier.detected_at)
                if place[0] == "vote":
                    interval = max(tags[earlier.tag].current_months, tags[later.tag].current_months) * DAYS_PER_MONTH
                    near = days <= interval + 1e-6 and len(channels | places[earlier.tag][place]) > 1
                elif not (near := days <= window):
                    break
                if near and earlier.tag != later.tag:
                    yield earlier, later
            seen[later.failure_mode, place].append(later)


def _finding(group: str, clusters: list[list[Observed]]) -> Finding:
    ids = [[record.id for record in cluster] for cluster in clusters]
    first = clusters[0]
    more = f", as did {counted(len(clusters) - 1, 'more cluster')}" if len(clusters) > 1 else ""
    message = (
        f"{listed(sorted({record.tag for record in first}))} failed alike ({first[0].failure_mode or 'no mode'}) and "
        f"close together around {first[0].detected_at[:10]}{more}. "
        "Link the records with a common cause id, or reject this flag if they are unrelated."
    )
    failure_ids = sorted(failure for cluster in ids for failure in cluster)
    evidence = {"clusters": ids, "failure_ids": failure_ids}
    return Finding(
        "possible_ccf", "group", group, "medium", message, evidence, records=failure_ids, memory={"clusters": ids}
    )
