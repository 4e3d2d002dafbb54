"""Which groups' queued records could change a flag, and so should be reviewed first."""

from followup.assessment import interval_rules as rules
from followup.assessment.estimates import Estimates, estimate
from followup.plant.policy import Policy
from followup.plant.results import GroupBasis, GroupResult


def what_could_change(group: GroupResult, basis: GroupBasis, doubtful: int, held: int, policy: Policy) -> list[str]:
    """The flags that differ between the best outcome of the review and the worst.

    `doubtful` records may all turn out DU; `held` ones count as DU now and may all be taken out.
    """
    counts = [max(group.du_failures - held, 0), group.du_failures + doubtful]
    conservative = basis.design["lambda_du_conservative"]
    hours = (group.exposure_hours, group.credited_hours)
    best, worst = estimate(group.lambda_design, conservative, counts, 0, *hours, policy.rates).each()

    def flags(rates: Estimates) -> dict[str, object]:
        intervals, most = policy.intervals, basis.design["max_test_interval_months"]
        cohorts = [(cohort.design_months, cohort.current_months) for cohort in group.cohorts]
        return {
            "rate_above_design": rates.status == "above_design",
            "shorten_interval": [bool(rules.must_shorten(rates, *cohort, intervals)) for cohort in cohorts],
            "extend_interval": [
                bool(rules.may_run(rates, design, step, intervals))
                for design, current in cohorts
                for step in rules.longer_steps(design, current, most, intervals)
            ],
        }

    at_worst = flags(worst)
    changing = [kind for kind, outcome in flags(best).items() if outcome != at_worst[kind]]
    reach = worst.operational_70 / group.lambda_operational
    return ["sif_at_risk"] * (reach >= (basis.rate_factor_to_miss or float("inf"))) + changing
