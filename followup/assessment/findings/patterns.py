"""Patterns in a group's failures that one average rate hides: a trend, one bad tag, or one bad make."""

from collections.abc import Iterator

from followup.assessment.evidence.plant_state import PlantState
from followup.plant.coverage.periods import iso
from followup.plant.results.flags import Facts, Finding
from followup.plant.results.groups import MakeEvidence
from followup.plant.wording import percent
from followup.reliability.patterns import pearson_homogeneity


def rising_trend(state: PlantState) -> Iterator[Finding]:
    for name, (window, statistic) in state.rising_trends.items():
        du_ids = state.evidence[name].du_ids
        facts: Facts = {"laplace_statistic": statistic, "recent_rise": bool(state.estimates[name].recent_rise)}
        if window:
            since = iso(window.first_day)
            found = f"{name} has had {window.du_failures} DU failures since {since}, too many for its earlier years"
            facts |= {"recent_since": since, "recent_du_failures": window.du_failures, "p_value": window.chance}
        else:
            found = f"The {len(du_ids)} DU failures of {name} come ever more often (Laplace statistic {statistic:.2f})"
        yield Finding(
            kind="rising_trend",
            subject_type="group",
            subject=name,
            severity="medium",
            message=f"{found}, so the average rate understates today's. Look for wear or a change in service.",
            evidence=facts | {"failure_ids": du_ids},
            records=du_ids,
        )


def repeat_offender(state: PlantState) -> Iterator[Finding]:
    for tag, chance in state.repeat_offenders.items():
        group = state.snapshot.tags[tag].group
        du = state.evidence[group].du
        ids = sorted(record.id for record in du if record.tag == tag)
        yield Finding(
            kind="repeat_offender",
            subject_type="tag",
            subject=tag,
            severity="medium",
            message=f"{tag} has {len(ids)} of the {len(du)} DU failures of {group}, more than chance "
            "explains. Examine its installation and service.",
            evidence={"group": group, "p_value": chance, "failure_ids": ids},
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
