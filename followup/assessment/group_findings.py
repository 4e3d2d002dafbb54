"""What a group's failures and design say against its assumptions."""

from collections import Counter
from collections.abc import Iterator
from functools import cache

import numpy as np

from followup.assessment.estimates import beta_above_design
from followup.assessment.evidence import Evidence
from followup.assessment.proposals import evidence_of
from followup.assessment.standing import Standing
from followup.plant.flags import Finding
from followup.plant.names import key
from followup.plant.periods import FIRST_DAY, day_of
from followup.plant.policy import Policy
from followup.plant.wording import counted, figure, listed, percent, plain
from followup.reliability import patterns
from followup.reliability.units import HOURS_PER_YEAR


def group_findings(standing: Standing) -> Iterator[Finding]:
    for name, evidence in standing.evidence.items():
        yield from _against_design(standing, name)
        for check in (_trend, _repeat_offenders, _mixed_population, _repair_time, _useful_life, _optimism):
            yield from check(evidence, standing.policy)


def _against_design(standing: Standing, name: str) -> Iterator[Finding]:
    evidence, rates = standing.evidence[name], standing.estimates[name]
    if rates.status == "above_design":
        message = (
            f"{name} has {counted(len(evidence.du), 'DU failure')} where its design expects {plain(rates.expected)}: "
            f"its operational rate is {plain(rates.operational / rates.design)} times the design's. "
            "Find the cause, since more testing alone is not the remedy."
        )
        facts = evidence_of(standing, name) | {"p_value": rates.p_value}
        yield Finding("rate_above_design", "group", name, "high", message, facts, records=evidence.du_ids)
    if beta_above_design(evidence):
        observed, ids = len(evidence.ccf) / len(evidence.du), sorted(record.id for record in evidence.ccf)
        message = (
            f"{len(ids)} of the {counted(len(evidence.du), 'DU failure')} of {name} had a common cause: "
            f"{percent(observed)} against a design β of {percent(evidence.group.beta)}. "
            "Remove the cause, or separate the channels."
        )
        facts = {"beta_design": evidence.group.beta, "beta_observed": observed, "failure_ids": ids}
        yield Finding("beta_above_design", "group", name, "medium", message, facts, records=ids)


def _trend(evidence: Evidence, policy: Policy) -> Iterator[Finding]:
    if len(evidence.du) < policy.watch.trend_failures or not evidence.hours:
        return
    midday = np.array([day_of(record.detected_at) - 0.5 for record in evidence.du])
    statistic = patterns.laplace_statistic(evidence.hours_until(midday) / evidence.hours)
    if statistic > policy.watch.trend_statistic:
        name = evidence.group.group
        message = (
            f"The {len(midday)} DU failures of {name} come ever more often (Laplace statistic {statistic:.2f}), "
            "so the average rate understates today's. Look for wear or a change in service."
        )
        facts = {"laplace_statistic": statistic, "failure_ids": evidence.du_ids}
        yield Finding("rising_trend", "group", name, "medium", message, facts, records=evidence.du_ids)


def _repeat_offenders(evidence: Evidence, policy: Policy) -> Iterator[Finding]:
    counts = {t: n for t, n in Counter(r.tag for r in evidence.du).items() if n >= policy.watch.repeat_failures}
    if not counts or not evidence.hours:
        return
    hours = dict(zip((tag.tag for tag in evidence.tags), evidence.tag_hours.tolist(), strict=True))
    shares = [min(hours[tag] / evidence.hours, 1.0) for tag in counts]
    chances = patterns.binomial_p_value(list(counts.values()), len(evidence.du), shares) * np.count_nonzero(
        evidence.tag_hours
    )
    for (tag, count), chance in zip(counts.items(), chances.tolist(), strict=True):
        if hours[tag] and chance < policy.rates.significance:
            ids = sorted(record.id for record in evidence.du if record.tag == tag)
            message = (
                f"{tag} has {count} of the {len(evidence.du)} DU failures of {evidence.group.group}, more than chance "
                "explains. Examine its installation and service."
            )
            facts = {"group": evidence.group.group, "p_value": chance, "failure_ids": ids}
            yield Finding("repeat_offender", "tag", tag, "medium", message, facts, records=ids)


def _mixed_population(evidence: Evidence, policy: Policy) -> Iterator[Finding]:
    if len(evidence.du) < 2:
        return
    failures = Counter(record.tag for record in evidence.du)
    kinds: dict[tuple[str, str], list[tuple[str, float]]] = {}
    make = cache(lambda manufacturer, model: kinds.setdefault((key(manufacturer), key(model)), []))
    for tag, hours in zip(evidence.tags, evidence.tag_hours.tolist(), strict=True):
        if hours and (tag.manufacturer or tag.model):
            make(tag.manufacturer, tag.model).append((tag.tag, hours))
    if len(kinds) < 2:
        return
    counts = [sum([failures.get(tag, 0) for tag, _ in members]) for members in kinds.values()]
    exposure = [sum(hours for _, hours in members) for members in kinds.values()]
    test = patterns.pearson_homogeneity(counts, exposure)
    if test.p_value < policy.rates.significance:
        names = {tag.tag: f"{tag.manufacturer} {tag.model}".strip() for tag in evidence.tags}
        rows = sorted(
            zip(counts, exposure, (names[m[0][0]] for m in kinds.values()), strict=True), key=lambda r: -r[0] / r[1]
        )
        message = (
            f"Rates within {evidence.group.group} differ by make: {rows[0][2]} has {rows[0][0]} of {sum(counts)} DU "
            f"failures in {percent(rows[0][1] / sum(exposure))} of the hours. Split the group, so that each has "
            "its own rate."
        )
        makes = [{"make": name, "du_failures": x, "exposure_hours": hours} for x, hours, name in rows]
        facts = {"p_value": test.p_value, "makes": makes, "failure_ids": evidence.du_ids}
        yield Finding("mixed_population", "group", evidence.group.group, "low", message, facts, records=evidence.du_ids)


def _repair_time(evidence: Evidence, policy: Policy) -> Iterator[Finding]:
    hours, group = evidence.repair_hours, evidence.group
    if len(hours) >= policy.watch.mttr_repairs and (mean := sum(hours.values()) / len(hours)) > group.mttr_hours:
        message = (
            f"{len(hours)} dangerous failures of {group.group} took {plain(mean)} hours on average to repair, against "
            f"a design MTTR of {group.mttr_hours:g}. Speed up repairs, or correct the design value."
        )
        facts = {"mttr_design_hours": group.mttr_hours, "mttr_observed_hours": mean, "failure_ids": sorted(hours)}
        yield Finding("mttr_above_design", "group", group.group, "medium", message, facts, level=mean)


def _useful_life(evidence: Evidence, policy: Policy) -> Iterator[Finding]:
    group = evidence.group
    if not group.useful_life_years:
        return
    # A tag without a date has been in service at least since the records began.
    known_since = evidence.covered.spans[0][0] if evidence.covered else evidence.as_of
    born_by = evidence.as_of - group.useful_life_years * 365.25
    old = sorted(
        t.tag for t in evidence.in_service if (known_since if t.first_day == FIRST_DAY else t.first_day) < born_by
    )
    if old:
        message = (
            f"{counted(len(old), 'tag')} of {group.group} ({listed(old)}) passed the useful life of "
            f"{group.useful_life_years:g} years, beyond which a constant rate cannot be assumed. Overhaul or replace."
        )
        yield Finding("past_useful_life", "group", group.group, "low", message, {"tags": old}, records=list(old))


def _optimism(evidence: Evidence, policy: Policy) -> Iterator[Finding]:
    group = evidence.group
    usual = policy.watch.usual_rate_per_year.get(group.equipment_class, 0) / HOURS_PER_YEAR
    if group.lambda_du < policy.watch.optimistic_share * usual:
        message = (
            f"The design rate of {group.group}, {figure(group.lambda_du)} an hour, is far below the {figure(usual)} "
            "that such equipment usually achieves. Check that it covers the whole installed device."
        )
        facts = {"lambda_design": group.lambda_du, "lambda_usual": usual}
        yield Finding(
            "optimistic_design_rate", "group", group.group, "low", message, facts, level=usual / group.lambda_du
        )
