"""Patterns in a group's failures that one average rate hides: a trend, one bad tag, or one bad make."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import asdict, dataclass
from functools import cache

import numpy as np

from followup.assessment.evidence.group_evidence import GroupEvidence
from followup.assessment.evidence.plant_state import PlantState
from followup.plant.flags import Finding
from followup.plant.names import key
from followup.plant.periods import day_of
from followup.plant.wording import percent
from followup.reliability.patterns import binomial_p_value, laplace_statistic, pearson_homogeneity


def rising_trend(state: PlantState) -> Iterator[Finding]:
    watch = state.policy.watch
    for name, evidence in state.evidence.items():
        if len(evidence.du) < watch.trend_failures or not evidence.hours:
            continue
        middays = np.array([day_of(record.detected_at) - 0.5 for record in evidence.du])
        statistic = laplace_statistic(evidence.hours_until(middays) / evidence.hours)
        if statistic > watch.trend_statistic:
            yield Finding(
                kind="rising_trend",
                subject_type="group",
                subject=name,
                severity="medium",
                message=f"The {len(middays)} DU failures of {name} come ever more often (Laplace statistic "
                f"{statistic:.2f}), so the average rate understates today's. Look for wear or a change in service.",
                evidence={"laplace_statistic": statistic, "failure_ids": evidence.du_ids},
                records=evidence.du_ids,
            )


def repeat_offender(state: PlantState) -> Iterator[Finding]:
    for name, evidence in state.evidence.items():
        by_tag = Counter(record.tag for record in evidence.du)
        counts = {tag: count for tag, count in by_tag.items() if count >= state.policy.watch.repeat_failures}
        if not counts or not evidence.hours:
            continue
        hours = dict(zip((tag.tag for tag in evidence.tags), evidence.tag_hours.tolist(), strict=True))
        shares = [min(hours[tag] / evidence.hours, 1.0) for tag in counts]
        tags_at_risk = np.count_nonzero(evidence.tag_hours)  # any of them could have been the unlucky one
        chances = binomial_p_value(list(counts.values()), len(evidence.du), shares) * tags_at_risk
        for (tag, count), chance in zip(counts.items(), chances.tolist(), strict=True):
            if hours[tag] and chance < state.policy.rates.significance:
                ids = sorted(record.id for record in evidence.du if record.tag == tag)
                yield Finding(
                    kind="repeat_offender",
                    subject_type="tag",
                    subject=tag,
                    severity="medium",
                    message=f"{tag} has {count} of the {len(evidence.du)} DU failures of {name}, more than chance "
                    "explains. Examine its installation and service.",
                    evidence={"group": name, "p_value": chance, "failure_ids": ids},
                    records=ids,
                )


@dataclass
class _Make:
    """The tags of a group that have one manufacturer and model."""

    make: str
    du_failures: int = 0
    exposure_hours: float = 0.0


def mixed_population(state: PlantState) -> Iterator[Finding]:
    for name, evidence in state.evidence.items():
        if len(evidence.du) < 2 or len(makes := _makes(evidence)) < 2:
            continue
        counts, hours = [make.du_failures for make in makes], [make.exposure_hours for make in makes]
        p_value = pearson_homogeneity(counts, hours).p_value
        if p_value < state.policy.rates.significance:
            makes.sort(key=lambda make: -make.du_failures / make.exposure_hours)
            worst = makes[0]
            yield Finding(
                kind="mixed_population",
                subject_type="group",
                subject=name,
                severity="low",
                message=f"Rates within {name} differ by make: {worst.make} has {worst.du_failures} of {sum(counts)} DU "
                f"failures in {percent(worst.exposure_hours / sum(hours))} of the hours. Split the group, so that "
                "each has its own rate.",
                evidence={"p_value": p_value, "makes": list(map(asdict, makes)), "failure_ids": evidence.du_ids},
                records=evidence.du_ids,
            )


def _makes(evidence: GroupEvidence) -> list[_Make]:
    failures = Counter(record.tag for record in evidence.du)
    makes: dict[tuple[str, str], _Make] = {}

    @cache
    def make_of(manufacturer: str, model: str) -> _Make:
        return makes.setdefault((key(manufacturer), key(model)), _Make(f"{manufacturer} {model}".strip()))

    for tag, hours in zip(evidence.tags, evidence.tag_hours.tolist(), strict=True):
        if hours and (tag.manufacturer or tag.model):
            make = make_of(tag.manufacturer, tag.model)
            make.du_failures += failures.get(tag.tag, 0)
            make.exposure_hours += hours
    return list(makes.values())
