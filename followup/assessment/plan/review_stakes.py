"""Which groups' queued records could change a flag, and so should be reviewed first."""

from followup.assessment.evidence.estimates import Counts, Estimates, estimate
from followup.assessment.plan import rules
from followup.plant.policy import Policy
from followup.plant.results.flags import FlagKind
from followup.plant.results.groups import BasisName, GroupInFull


def what_could_change(
    group: GroupInFull, policy: Policy, *, in_review: int, kept_as_du: int, du_since: int
) -> list[FlagKind]:
    """The flags that differ between the best outcome of the review and the worst.

    The records `in_review` may all turn out DU. Those `kept_as_du` count as DU now, and may all be taken out.
    `du_since` counts the DU failures that have come since the run.
    """
    latest = group.years[-1] if group.years else None
    counts: dict[BasisName, Counts] = {}
    for name, count in group.counts.items():
        du_failures = max(count.du_failures + du_since, 0)
        elsewhere = group.awaiting_review - count.awaiting_review  # in review, but not in these hours
        failures = [max(du_failures - kept_as_du, 0), du_failures + max(in_review - elsewhere, 0)]
        counts[name] = Counts.of([count, count])._replace(du_failures=failures, awaiting_review=0)
    best, worst = estimate(
        counts,
        design=group.lambda_design,
        conservative=group.design.lambda_du_conservative,
        credited_hours=group.credited_hours,
        policy=policy.rates,
        lambda_recent=(latest and latest.lambda_recent) or 0.0,
        lambda_recent_70=(latest and latest.lambda_recent_70) or 0.0,
    ).by_group()

    def outcomes(rates: Estimates[float]) -> dict[FlagKind, object]:
        intervals, most_months = policy.intervals, group.design.max_test_interval_months
        return {
            "rate_above_design": rates.status == "above_design",
            "shorten_interval": [
                bool(rules.must_shorten(rates, c.design_months, c.current_months, intervals)) for c in group.cohorts
            ],
            "extend_interval": [
                bool(rules.may_run(rates, c.design_months, step, intervals))
                for c in group.cohorts
                for step in rules.longer_steps(c.design_months, c.current_months, most_months, intervals)
            ],
        }

    at_worst = outcomes(worst)
    changing = [kind for kind, outcome in outcomes(best).items() if outcome != at_worst[kind]]
    worst_factor = worst.operational_70 / group.lambda_operational
    return ["sif_at_risk", *changing] if worst_factor >= (group.rate_factor_to_miss or float("inf")) else changing
