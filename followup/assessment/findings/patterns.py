"""Patterns in a group's failures that one average rate hides: a trend, one bad tag, or one bad make."""

from collections import Counter
from collections.abc import Iterator

import numpy as np
from scipy import special

from followup.assessment.evidence.group_evidence import GroupEvidence
from followup.assessment.evidence.plant_state import PlantState
from followup.plant.coverage.periods import day_of, iso
from followup.plant.results.flags import Facts, Finding
from followup.plant.results.groups import MakeEvidence
from followup.plant.wording import percent
from followup.reliability.patterns import binomial_p_value, laplace_statistic, pearson_homogeneity


def rising_trend(state: PlantState) -> Iterator[Finding]:
    watch = state.policy.watch
    for name, evidence in state.evidence.items():
        leniency = state.snapshot.leniency("rising_trend", "group", name)
        window = min(
            state.recent_windows[name].unlikely(evidence.as_of), key=lambda window: window.chance, default=None
        )
        statistic = (
            _laplace_statistic(evidence) if len(evidence.du) >= watch.trend_failures and evidence.hours else None
        )
        facts: Facts = {"laplace_statistic": statistic, "recent_rise": bool(state.estimates[name].recent_rise)}
        if window and window.chance < state.policy.rates.recent_chance * leniency:
            since = iso(window.first_day)
            found = f"{name} has had {window.du_failures} DU failures since {since}, too many for its earlier years"
            facts |= {"recent_since": since, "recent_du_failures": window.du_failures, "p_value": window.chance}
        elif statistic and special.ndtr(-statistic) < special.ndtr(-watch.trend_statistic) * leniency:
            found = (
                f"The {len(evidence.du)} DU failures of {name} come ever more often (Laplace statistic {statistic:.2f})"
            )
        else:
            continue
        yield Finding(
            kind="rising_trend",
            subject_type="group",
            subject=name,
            severity="medium",
            message=f"{found}, so the average rate understates today's. Look for wear or a change in service.",
            evidence=facts | {"failure_ids": evidence.du_ids},
            records=evidence.du_ids,
        )


def _laplace_statistic(evidence: GroupEvidence) -> float:
    middays = np.array([day_of(record.detected_at) - 0.5 for record in evidence.du])
    return laplace_statistic(evidence.exposure.hours_until(middays) / evidence.hours)


def repeat_offender(state: PlantState) -> Iterator[Finding]:
    for name, evidence in state.evidence.items():
        by_tag = Counter(record.tag for record in evidence.du)
        counts = {tag: count for tag, count in by_tag.items() if count >= state.policy.watch.repeat_failures}
        if not counts or not evidence.hours:
            continue
        hours = evidence.exposure.tag_hours
        shares = [min(hours[tag] / evidence.hours, 1.0) for tag in counts]
        tags_at_risk = sum(map(bool, hours.values()))  # any of them could have been the unlucky one
        chances = binomial_p_value(list(counts.values()), len(evidence.du), shares) * tags_at_risk
        for (tag, count), chance in zip(counts.items(), chances.tolist(), strict=True):
            level = state.policy.rates.significance * state.snapshot.leniency("repeat_offender", "tag", tag)
            if hours[tag] and chance < level:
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


def mixed_population(state: PlantState) -> Iterator[Finding]:
    for name, evidence in state.evidence.items():
        if len(evidence.du) < 2 or len(makes := [make for make in evidence.makes if make.exposure_hours]) < 2:
            continue
        counts, hours = [make.du_failures for make in makes], [make.exposure_hours for make in makes]
        p_value = pearson_homogeneity(counts, hours).p_value
        if p_value < state.policy.rates.significance * state.snapshot.leniency("mixed_population", "group", name):
            makes.sort(key=lambda make: -make.du_failures / make.exposure_hours)
            worst = makes[0]
            facts = [{"make": _name_of(m), **m.model_dump(include={"du_failures", "exposure_hours"})} for m in makes]
            yield Finding(
                kind="mixed_population",
                subject_type="group",
                subject=name,
                severity="low",
                message=f"Rates within {name} differ by make: {_name_of(worst)} has {worst.du_failures} of "
                f"{sum(counts)} DU failures in {percent(worst.exposure_hours / sum(hours))} of the hours. "
                "Split the group, so that each has its own rate.",
                evidence={"p_value": p_value, "makes": facts, "failure_ids": evidence.du_ids},
                records=evidence.du_ids,
            )


def _name_of(make: MakeEvidence) -> str:
    return f"{make.manufacturer} {make.model}".strip()
