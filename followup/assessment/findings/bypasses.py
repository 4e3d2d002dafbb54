"""SIFs that miss their target once their channels count as failed for the time that they were bypassed."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from datetime import datetime, timedelta
from itertools import pairwise
from typing import NamedTuple

from followup.assessment.evidence.plant_state import PlantState
from followup.plant.flags import Finding
from followup.plant.periods import Periods, day_of, iso
from followup.plant.records import Moment
from followup.plant.registers import SifDesign
from followup.plant.snapshot import ObservedEvent
from followup.plant.wording import counted, figure, percent
from followup.reliability import Sif, evaluate_many
from followup.reliability.units import HOURS_PER_DAY

TagSet = frozenset[str]


class _BypassHistory(NamedTuple):
    """The bypasses of one SIF's tags, over the days that bypass records cover."""

    sif: SifDesign
    bypasses: list[ObservedEvent]
    covered_hours: float
    hours: dict[TagSet, float]  # during which just these tags were bypassed
    starts: Counter[TagSet]  # how often that began


def bypass_excessive(state: PlantState) -> Iterator[Finding]:
    histories = list(_histories(state))
    models = (_model(state, history.sif, tags) for history in histories for tags in [frozenset[str](), *history.hours])
    values = (result.value for result in evaluate_many(models))
    findings = []
    for history in histories:
        sif, unbypassed = history.sif, next(values)
        added = (
            sum(hours * max(next(values) - unbypassed, 0) for hours in history.hours.values()) / history.covered_hours
        )
        if sif.measure == "pfh":  # a defeated SIF cannot fail again, so the bypass that defeats it is the failure
            defeats = sum(count for tags, count in history.starts.items() if sif.structure.defeated_by(tags))
            added += defeats / history.covered_hours
        value = state.value(sif)
        if value + added >= sif.target and (value < sif.target or added >= sif.target):
            findings.append(_finding(history, value, added))
    # A SIF whose groups' records cover different days has several histories, of which the worst counts.
    yield from {finding.subject: finding for finding in sorted(findings, key=lambda each: each.level)}.values()


def _model(state: PlantState, sif: SifDesign, bypassed: TagSet) -> Sif:
    model = state.operational.model(sif)
    devices = zip(sif.structure.tags, model.devices, strict=True)
    return model._replace(
        devices=tuple(device._replace(bypassed=tag in bypassed) for tag, device in devices),
        options=model.options._replace(method="exact"),
    )


def _histories(state: PlantState) -> Iterator[_BypassHistory]:
    snapshot = state.snapshot
    by_tag: dict[str, list[ObservedEvent]] = defaultdict(list)
    for bypass in snapshot.bypasses:
        by_tag[bypass.subject].append(bypass)
    for sif in state.sifs_with(by_tag):
        bypasses = [bypass for tag in sif.structure.tags for bypass in by_tag.get(tag, ())]
        groups = {snapshot.tags[bypass.subject].group for bypass in bypasses}
        for covered in map(Periods, sorted({tuple(snapshot.periods("bypasses", group)) for group in groups})):
            yield _history(sif, bypasses, covered, snapshot.as_of)


def _history(sif: SifDesign, bypasses: list[ObservedEvent], covered: Periods, as_of: int) -> _BypassHistory:
    steps: dict[float, Counter[str]] = defaultdict(
        Counter
    )  # at each instant, the bypasses that begin less those that end
    for bypass in bypasses:
        start = _instant(bypass.at, is_end=False)
        steps[start][bypass.subject] += 1
        steps[max(start, _instant(bypass.ended_at or iso(as_of), is_end=True))][bypass.subject] -= 1
    hours: dict[TagSet, float] = defaultdict(float)
    starts: Counter[TagSet] = Counter()
    active: Counter[str] = Counter()
    for start, end in pairwise(sorted(steps)):
        active.update(steps[start])
        days = sum(max(0.0, min(end, last + 1) - max(start, first)) for first, last in covered)
        if days and (tags := frozenset(+active)):
            hours[tags] += days * HOURS_PER_DAY
            starts[tags] += 1
    covered_hours = max(covered.days, 1) * HOURS_PER_DAY
    return _BypassHistory(sif=sif, bypasses=bypasses, covered_hours=covered_hours, hours=hours, starts=starts)


def _instant(moment: Moment, *, is_end: bool) -> float:
    """A moment in days. A bypass that ends on a date without a time is taken to last that whole day."""
    if "T" not in moment:
        return day_of(moment) + is_end
    return (datetime.fromisoformat(moment) - datetime.min) / timedelta(days=1) + 1


def _finding(history: _BypassHistory, value: float, added: float) -> Finding:
    sif, share = history.sif, sum(history.hours.values()) / history.covered_hours
    return Finding(
        kind="bypass_excessive",
        subject_type="sif",
        subject=sif.sif,
        severity="high",
        message=f"Tags of {sif.sif} were bypassed {percent(share)} of the time "
        f"({counted(len(history.bypasses), 'record')}), which takes its {sif.measure.upper()} from {figure(value)} to "
        f"{figure(value + added)} against a target of {figure(sif.target)}. Bypass less often, or for less long.",
        evidence={
            "share_bypassed": share,
            "operational": value,
            "with_bypasses": value + added,
            "target": sif.target,
            "bypass_records": sorted({bypass.record_id for bypass in history.bypasses}),
        },
        level=value + added,
    )
