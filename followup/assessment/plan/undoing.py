"""How many missed DU failures would have withdrawn an extension."""

from bisect import bisect_left

import numpy as np

from followup.assessment.evidence.estimates import with_more_failures
from followup.assessment.evidence.plant_state import PlantState
from followup.assessment.evidence.sif_models import MonthsByTag
from followup.assessment.evidence.verdicts import values_at_rates
from followup.assessment.plan import rules
from followup.assessment.plan.interval_plan import Plan
from followup.reliability.units import meets_target

_STEEPEST = 6  # no SIF's value grows faster than this power of one group's rate


def failures_to_undo(state: PlantState, plan: Plan, group: str, months: MonthsByTag) -> int:
    """The fewest with which the group's rate, or one of the SIFs, no longer allows all that is proposed."""
    evidence, tags = state.evidence[group], state.snapshot.tags
    expected = evidence.group.lambda_du * evidence.hours  # no extension survives more failures than that
    more = np.arange(int(expected) + 2)
    rates = with_more_failures(evidence, state.rises[group], state.policy.rates, more)
    steps = {(tags[tag].design_months, longer) for tag, longer in months.items()}
    supported = np.all([rules.may_run(rates, *step, state.policy.intervals) for step in steps], axis=0)
    by_the_rate = int(np.argmin([*supported, False]))

    rise = (rates.relaxing[by_the_rate - 1] / rates.relaxing[0]) ** _STEEPEST
    near = [sif for sif in state.sifs_with(months) if plan.outcomes[sif.sif].value_70 * rise >= sif.target]
    planned = plan.months if near else {}

    def one_falls_short(failures: int) -> bool:
        raised = {tag.tag: float(rates.relaxing[failures]) for tag in evidence.tags}
        values = values_at_rates(state.relaxing, raised, near, planned)
        return not all(meets_target(values[sif.sif], sif.target) for sif in near)

    if not (near and one_falls_short(by_the_rate - 1)):
        return by_the_rate
    return bisect_left(range(by_the_rate), True, lo=1, key=one_falls_short)
