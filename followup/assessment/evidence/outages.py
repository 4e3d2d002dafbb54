"""Tags that are out of action on the as-of date."""

from collections.abc import Iterator
from typing import Literal, NamedTuple

from followup.plant.coverage.periods import iso
from followup.plant.records.uploaded import Moment, hours_between
from followup.plant.results.flags import Facts
from followup.plant.snapshot import Snapshot


class Outage(NamedTuple):
    """A dangerous failure that is still open, a bypass that has not ended, or a failed test that was typed in."""

    tag: str
    what: Literal["failure", "bypass", "failed_test"]
    record_id: str
    since: Moment
    id: int | None = None  # of a failure

    def facts(self) -> Facts:
        return {name: value for name, value in self._asdict().items() if value is not None}


class Outages:
    """`down` holds every tag that is out of action, and `late`, by tag, what has lasted past the repair time."""

    def __init__(self, snapshot: Snapshot) -> None:
        now = f"{iso(snapshot.as_of)}T23:59:59"
        outages = sorted(_outages(snapshot, now), key=lambda outage: outage.tag)
        self.unmended = {each.tag for each in snapshot.unmended}
        self.down = {outage.tag for outage in outages} | self.unmended
        self.defeated_by_a_test = {
            sif.sif
            for sif in snapshot.sifs_with(self.unmended)
            for vote in sif.structure.subsystems
            if vote.defeated_by(self.down) and not self.unmended.isdisjoint(vote.tags())
        }
        self.late: dict[str, list[Outage]] = {}
        for outage in outages:
            tag = snapshot.tags[outage.tag]
            is_needed = tag.last_day >= snapshot.as_of or tag.tag in snapshot.sifs_of
            if is_needed and hours_between(outage.since, now) > snapshot.groups[tag.group].mttr_hours:
                self.late.setdefault(tag.tag, []).append(outage)


def _outages(snapshot: Snapshot, now: Moment) -> Iterator[Outage]:
    def lasts(start: Moment, end: Moment | None) -> bool:
        return start <= now and (not end or end > now)

    for record in snapshot.failures:
        if (
            record.failure_class in ("DU", "DD")
            and snapshot.is_open(record)
            and lasts(record.detected_at, record.restored_at)
        ):
            yield Outage(
                tag=record.tag, what="failure", record_id=record.record_id, since=record.detected_at, id=record.id
            )
    for each in (each for each in snapshot.unmended if each.is_first_hand):
        yield Outage(tag=each.tag, what=each.what, record_id=each.record_id, since=each.since, id=each.failure_id)
    for bypass in snapshot.bypasses:
        if lasts(bypass.at, bypass.ended_at):
            yield Outage(tag=bypass.subject, what="bypass", record_id=bypass.record_id, since=bypass.at)
