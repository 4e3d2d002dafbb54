"""Tags that are out of action now, and what bypasses have cost each SIF."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from datetime import datetime, timedelta
from itertools import pairwise

from followup.assessment.standing import Standing
from followup.plant.flags import Finding, Severity, SubjectType
from followup.plant.periods import Periods, day_of, iso
from followup.plant.records import Moment, hours_between
from followup.plant.registers import Document, SifDesign
from followup.plant.snapshot import Occurrence
from followup.plant.wording import counted, figure, listed, percent
from followup.reliability.evaluation import evaluate_many
from followup.reliability.units import HOURS_PER_DAY


def impaired(standing: Standing) -> Iterator[Finding]:
    """One finding for each tag, or for a group where many of its tags are out at once."""
    snapshot = standing.snapshot
    now = f"{iso(snapshot.as_of)}T23:59:59"
    out: dict[str, list[Document]] = defaultdict(list)
    for record in snapshot.failures:
        if record.status == "open" and record.failure_class in ("DU", "DD") and (record.restored_at or "9") > now:
            out[record.tag].append(
                {"what": "failure", "record_id": record.record_id, "since": record.detected_at, "id": record.id}
            )
    for bypass in snapshot.bypasses:
        if (bypass.ended_at or "9") > now:
            out[bypass.subject].append({"what": "bypass", "record_id": bypass.record_id, "since": bypass.at})
    down = {tag for tag, causes in out.items() if any(cause["since"] <= now for cause in causes)}
    by_group: dict[str, dict[str, list[Document]]] = defaultdict(dict)
    for name in sorted(down):
        tag = snapshot.tags[name]
        late = [
            cause for cause in out[name] if hours_between(cause["since"], now) > snapshot.groups[tag.group].mttr_hours
        ]
        if late and (tag.last_day >= snapshot.as_of or name in snapshot.sifs_of):
            by_group[tag.group][name] = late
    for group, tags in by_group.items():
        if len(tags) > standing.policy.watch.tags_per_flag:
            yield _impaired(standing, "group", group, tags, down)
        else:
            yield from (_impaired(standing, "tag", tag, {tag: causes}, down) for tag, causes in tags.items())


def _impaired(
    standing: Standing, subject_type: SubjectType, subject: str, tags: dict[str, list[Document]], down: set[str]
) -> Finding:
    sifs = sorted(standing.touched(list(tags)), key=lambda sif: sif.sif)
    defeated = [
        sif.sif
        for sif in sifs
        if any(vote.defeated_by(down) and not tags.keys().isdisjoint(vote.tags()) for vote in sif.structure.subsystems)
    ]
    causes = [{"tag": tag} | cause for tag, its_causes in tags.items() for cause in its_causes]
    first = min(causes, key=lambda cause: str(cause["since"]))
    effect = f"which defeats {listed(defeated)}" if defeated else f"which weakens {listed([s.sif for s in sifs])}"
    message = (
        f"{listed(list(tags))} {'has' if len(tags) == 1 else 'have'} been out of action since {first['since'][:10]} "
        f"({first['what']} {first['record_id']}), longer than the design's repair time{f', {effect}' if sifs else ''}. "
        "Restore it, or put compensating measures in place."
    )
    severity: Severity = "critical" if defeated else "high" if sifs else "medium"
    facts = {
        "tags": list(tags),
        "open": causes,
        "failure_ids": sorted(cause["id"] for cause in causes if "id" in cause),
        "sifs_weakened": [sif.sif for sif in sifs if sif.sif not in defeated],
        "sifs_defeated": defeated,
    }
    records = sorted(f"{cause['what']} {cause['record_id']} {cause['tag']}" for cause in causes)
    return Finding("sif_impaired", subject_type, subject, severity, message, facts, records=records)


def excessive_bypasses(standing: Standing) -> Iterator[Finding]:
    snapshot = standing.snapshot
    by_tag: dict[str, list[Occurrence]] = defaultdict(list)
    for bypass in snapshot.bypasses:
        by_tag[bypass.subject].append(bypass)
    cases, models = [], []
    for sif in standing.touched(list(by_tag)):
        own = [bypass for tag in sif.structure.tags for bypass in by_tag.get(tag, ())]
        groups = {snapshot.tags[bypass.subject].group for bypass in own}
        # Where its groups' records cover different days, each group's days are judged, and the worst stand.
        for periods in map(Periods, sorted({tuple(snapshot.periods("bypasses", group)) for group in groups})):
            hours, starts = _hours_bypassed(own, periods, snapshot.as_of)
            model = standing.operational.model(sif)
            model = model._replace(options=model.options._replace(method="exact"))
            for tags in [frozenset(), *hours]:
                pairs = zip(sif.structure.tags, model.devices, strict=True)
                models.append(model._replace(devices=tuple(d._replace(bypassed=tag in tags) for tag, d in pairs)))
            cases.append((sif, own, max(periods.days, 1) * HOURS_PER_DAY, hours, starts))
    values = (result.value for result in evaluate_many(models))
    found = []
    for sif, own, total, hours, starts in cases:
        normal = next(values)
        added = sum(time * max(next(values) - normal, 0) for time in hours.values()) / total
        if sif.measure == "pfh":  # a defeated SIF cannot fail again; the bypass that defeats it is the failure
            added += sum(count for tags, count in starts.items() if sif.structure.defeated_by(tags)) / total
        value = standing.value(sif)
        if value + added >= sif.target and (value < sif.target or added >= sif.target):
            found.append(_excessive(sif, value, added, sum(hours.values()) / total, own))
    yield from {finding.subject: finding for finding in sorted(found, key=lambda each: each.level)}.values()


def _hours_bypassed(
    bypasses: list[Occurrence], periods: Periods, as_of: int
) -> tuple[dict[frozenset[str], float], Counter[frozenset[str]]]:
    """The covered hours during which just each set of tags was bypassed, and how often that began."""
    steps: dict[float, Counter[str]] = defaultdict(Counter)
    for bypass in bypasses:
        start = _instant(bypass.at, closing=False)
        steps[start][bypass.subject] += 1
        steps[max(start, _instant(bypass.ended_at or iso(as_of), closing=True))][bypass.subject] -= 1
    hours: dict[frozenset[str], float] = defaultdict(float)
    starts: Counter[frozenset[str]] = Counter()
    active: Counter[str] = Counter()
    for start, end in pairwise(sorted(steps)):
        active.update(steps[start])
        days = sum(max(0.0, min(end, last + 1) - max(start, first)) for first, last in periods)
        if days and (tags := frozenset(+active)):
            hours[tags] += days * HOURS_PER_DAY
            starts[tags] += 1
    return hours, starts


def _instant(moment: Moment, *, closing: bool) -> float:
    """In days. A bypass that ends on a date without a time is taken to last that whole day."""
    if "T" not in moment:
        return day_of(moment) + closing
    return (datetime.fromisoformat(moment) - datetime.min) / timedelta(days=1) + 1


def _excessive(sif: SifDesign, value: float, added: float, share: float, bypasses: list[Occurrence]) -> Finding:
    message = (
        f"Tags of {sif.sif} were bypassed {percent(share)} of the time ({counted(len(bypasses), 'record')}), "
        "which takes "
        f"its {sif.measure.upper()} from {figure(value)} to {figure(value + added)} against a target of "
        f"{figure(sif.target)}. Bypass less often, or for less long."
    )
    facts = {
        "share_bypassed": share,
        "operational": value,
        "with_bypasses": value + added,
        "target": sif.target,
        "bypass_records": sorted({bypass.record_id for bypass in bypasses}),
    }
    return Finding("bypass_excessive", "sif", sif.sif, "high", message, facts, level=value + added)
