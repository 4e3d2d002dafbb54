"""A group's failure rate and β against its design."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple, get_args

from followup.assessment.evidence.group_evidence import GroupEvidence
from followup.assessment.evidence.plant_state import PlantState
from followup.plant.results.flags import Facts, Finding
from followup.plant.results.groups import BasisName
from followup.plant.wording import counted, figure, listed, percent, plain
from followup.reliability.rates import poisson_p_value


def rate_facts(state: PlantState, group: str) -> Facts:
    """The evidence of every flag that rests on a group's rate."""
    evidence, rates = state.evidence[group], state.estimates[group]
    return {
        "du_failures": len(evidence.du),
        "awaiting_review": len(evidence.awaiting),
        "expected_failures": rates.whole.expected,
        "exposure_hours": evidence.hours,
        "doubted_hours": evidence.exposure.doubted_hours,
        "tested_hours": evidence.counts["tested"].hours,
        "lambda_design": rates.design,
        "lambda_operational": rates.operational,
        "failure_ids": evidence.du_ids,
    }


def failures_in_words(state: PlantState, group: str) -> str:
    """A group's failures against its design, on the hours where those look worst."""
    rates = state.estimates[group]
    name = rates.least_likely
    found, expected = counted(rates.on[name].failures, "DU failure"), plain(rates.on[name].expected)
    where = "" if name == "all" else f" in its {name} hours,"
    return f"{group} has {found}{where} where its design expects {expected}"


def rate_above_design(state: PlantState) -> Iterator[Finding]:
    for name, rates in state.estimates.items():
        if state.is_flagged_above_design(name):
            du_ids, p_value = state.evidence[name].du_ids, rates.on[rates.least_likely].p_value
            yield Finding(
                kind="rate_above_design",
                subject_type="group",
                subject=name,
                severity="high",
                message=f"{failures_in_words(state, name)}: its operational rate is "
                f"{plain(rates.operational / rates.design)} times the design's. "
                "Find the cause, since more testing alone is not the remedy.",
                evidence=rate_facts(state, name) | {"p_value": p_value},
                records=du_ids,
            )


def groups_together(state: PlantState) -> Iterator[Finding]:
    """Small groups can each pass where the plant does not. Those above their design already are left out."""
    groups = [group for group in state.evidence.values() if state.estimates[group.name].status != "above_design"]
    sums = [_Sum.of(groups, basis) for basis in get_args(BasisName)]
    worst, site = min(sums, key=lambda each: each.p_value), state.snapshot.site
    if worst.p_value >= state.policy.rates.together_chance * state.snapshot.leniency("rate_above_design", "site", site):
        return
    names = [group.name for group in worst.above]
    du_ids = sorted(failure_id for group in worst.above for failure_id in group.du_ids)
    where = "" if worst.basis == "all" else f" in their {worst.basis} hours"
    yield Finding(
        kind="rate_above_design",
        subject_type="site",
        subject=site,
        severity="high",
        message=f"The groups that each pass alone have {counted(worst.failures, 'DU failure')}{where} together, where "
        f"their designs expect {plain(worst.expected)}. Look for a cause that {listed(names, 8)} share.",
        evidence={
            "groups": names,
            "du_failures": worst.failures,
            "expected_failures": worst.expected,
            "p_value": worst.p_value,
            "failure_ids": du_ids,
        },
        records=du_ids,
    )


class _Sum(NamedTuple):
    """Some groups together on one basis. Those `above` have more failures than they expect."""

    basis: BasisName
    failures: int
    expected: float
    above: list[GroupEvidence]

    @classmethod
    def of(cls, groups: Sequence[GroupEvidence], basis: BasisName) -> "_Sum":
        failures, expected, above = 0, 0.0, []
        for group in (group for group in groups if group.counts[basis].hours):
            count = group.rounded_counts[basis]
            failures += count.du_failures
            expected += count.hours * group.group.lambda_du
            if count.du_failures > count.hours * group.group.lambda_du:
                above.append(group)
        return cls(basis, failures, expected, above)

    @property
    def p_value(self) -> float:
        return float(poisson_p_value(self.failures, self.expected))


def beta_above_design(state: PlantState) -> Iterator[Finding]:
    for name, evidence in state.evidence.items():
        if evidence.beta_is_above_design:
            ids = sorted(record.id for record in evidence.ccf)
            yield Finding(
                kind="beta_above_design",
                subject_type="group",
                subject=name,
                severity="medium",
                message=f"{len(ids)} of the {counted(len(evidence.du), 'DU failure')} of {name} had a common cause: "
                f"{percent(evidence.beta_observed)} against a design β of {percent(evidence.group.beta)}. "
                "Remove the cause, or separate the channels.",
                evidence={
                    "beta_design": evidence.group.beta,
                    "beta_observed": evidence.beta_observed,
                    "failure_ids": ids,
                },
                records=ids,
            )


def optimistic_design_rate(state: PlantState) -> Iterator[Finding]:
    watch = state.policy.watch
    for name, group in state.snapshot.groups.items():
        if state.has_an_optimistic_rate(group):
            usual = watch.usual_rate(group.equipment_class)
            yield Finding(
                kind="optimistic_design_rate",
                subject_type="group",
                subject=name,
                severity="low",
                message=f"The design rate of {name}, {figure(group.lambda_du)} an hour, is far below the "
                f"{figure(usual)} that such equipment usually achieves. Check that it covers the whole installed "
                "device.",
                evidence={"lambda_design": group.lambda_du, "lambda_usual": usual},
                level=usual / group.lambda_du,
            )
