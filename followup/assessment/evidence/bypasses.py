"""What bypasses add to a SIF's value, once its channels count as failed for the time that they were bypassed."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator
from datetime import datetime, timedelta
from itertools import pairwise
from typing import NamedTuple

from followup.assessment.evidence.sif_models import MonthsByTag, SifModels
from followup.plant.coverage.periods import Periods, day_of, iso
from followup.plant.records.uploaded import Moment
from followup.plant.registers.design import SifDesign
from followup.plant.snapshot import ObservedEvent, Snapshot
from followup.reliability import Sif, evaluate_many
from followup.reliability.units import HOURS_PER_DAY

TagSet = frozenset[str]


class BypassHistory(NamedTuple):
    """The bypasses of one SIF's tags, over the days that bypass records cover."""

    sif: SifDesign
    bypasses: list[ObservedEvent]
    covered_hours: float
    hours: dict[TagSet, float]  # during which just these tags were bypassed
    starts: Counter[TagSet]  # how often that began


class BypassBurden(NamedTuple):
    history: BypassHistory
    added: float  # to the PFD or PFH


class Bypasses:
    def __init__(self, snapshot: Snapshot) -> None:
        self._by_sif: dict[str, list[BypassHistory]] = {}
        for history in _histories(snapshot):
            self._by_sif.setdefault(history.sif.sif, []).append(history)

    def burdens(self, models: SifModels, sifs: Iterable[SifDesign], months: MonthsByTag) -> dict[str, BypassBurden]:
        """By SIF. One whose tags' records cover different days has several histories, of which the worst counts."""
        histories = [history for sif in sifs for history in self._by_sif.get(sif.sif, ())]
        varied = (
            _with_bypassed(models.model(history.sif, months), tags)
            for history in histories
            for tags in [frozenset[str](), *history.hours]
        )
        values = (result.value for result in evaluate_many(varied))
        burdens = []
        for history in histories:
            sif, unbypassed = history.sif, next(values)
            added = 0.0
            for tags, hours in history.hours.items():
                value = next(values)
                if sif.measure == "pfh" and sif.structure.defeated_by(tags):
                    added += history.starts[tags]  # it cannot fail again, so the bypass that defeats it is the failure
                else:
                    added += hours * max(value - unbypassed, 0)
            burdens.append(BypassBurden(history, added / history.covered_hours))
        return {burden.history.sif.sif: burden for burden in sorted(burdens, key=lambda burden: burden.added)}


def _with_bypassed(model: Sif, bypassed: TagSet) -> Sif:
    devices = zip(model.structure.tags, model.devices, strict=True)
    return model._replace(
        devices=tuple(device._replace(bypassed=tag in bypassed) for tag, device in devices),
        options=model.options._replace(method="exact"),
    )


def _histories(snapshot: Snapshot) -> Iterator[BypassHistory]:
    by_tag: dict[str, list[ObservedEvent]] = defaultdict(list)
    for bypass in snapshot.bypasses:
        by_tag[bypass.subject].append(bypass)
    for sif in snapshot.sifs_with(by_tag):
        bypasses = [bypass for tag in sif.structure.tags for bypass in by_tag.get(tag, ())]
        scopes = snapshot.by_scope(snapshot.tags[bypass.subject] for bypass in bypasses)
        for covered in dict.fromkeys(snapshot.periods("bypasses", scope) for scope in scopes):
            yield _history(sif, bypasses, covered, snapshot.as_of)


def _history(sif: SifDesign, bypasses: list[ObservedEvent], covered: Periods, as_of: int) -> BypassHistory:
    # At each instant, the bypasses that begin less those that end.
    steps: dict[float, Counter[str]] = defaultdict(Counter)
    for bypass in bypasses:
        start, end = start_and_end(bypass, as_of)
        steps[start][bypass.subject] += 1
        steps[end][bypass.subject] -= 1
    hours: dict[TagSet, float] = defaultdict(float)
    starts: Counter[TagSet] = Counter()
    active: Counter[str] = Counter()
    for start, end in pairwise(sorted(steps)):
        active.update(steps[start])
        days = days_within(covered, start, end)
        if days and (tags := frozenset(+active)):
            hours[tags] += days * HOURS_PER_DAY
            starts[tags] += 1
    covered_hours = max(covered.days, 1) * HOURS_PER_DAY
    return BypassHistory(sif=sif, bypasses=bypasses, covered_hours=covered_hours, hours=hours, starts=starts)


def start_and_end(bypass: ObservedEvent, as_of: int) -> tuple[float, float]:
    """In days. One that is still open lasts through the as-of date."""
    start = _instant(bypass.at, is_end=False)
    return start, max(start, _instant(bypass.ended_at or iso(as_of), is_end=True))


def days_within(covered: Periods, start: float, end: float) -> float:
    return sum(max(0.0, min(end, last + 1) - max(start, first)) for first, last in covered)


def _instant(moment: Moment, *, is_end: bool) -> float:
    """A moment in days. A bypass that ends on a date without a time is taken to last that whole day."""
    if "T" not in moment:
        return day_of(moment) + is_end
    return (datetime.fromisoformat(moment) - datetime.min) / timedelta(days=1) + 1
