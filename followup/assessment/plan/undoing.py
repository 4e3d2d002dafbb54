"""How many missed DU failures would have withdrawn an extension."""

import math
from bisect import bisect_left
from collections.abc import Mapping

import numpy as np

from followup.assessment.evidence.estimates import with_more_failures
from followup.assessment.evidence.plant_state import PlantState
from followup.assessment.evidence.sif_models import MonthsByTag
from followup.assessment.evidence.verdicts import Verdict, values_at_rates
from followup.assessment.plan import rules
from followup.plant.registers.design import SifDesign
from followup.reliability.units import Floats, meets_target

_STEEPEST = 6  # no SIF's value grows faster than this power of one group's rate


def failures_to_undo(
    state: PlantState,
    group: str,
    longer: MonthsByTag,
    planned: MonthsByTag,
    outcomes: Mapping[str, Verdict],
    on_margin: Mapping[str, float] = {},
    margins: Mapping[str, float] = {},
) -> int:
    """The fewest with which the group's rate, or one of the SIFs, no longer allows all that is `longer` or `on_margin`.

    `outcomes` are the SIFs' verdicts as `planned`. `margins` are their figures at the rates of the margin.
    """
    evidence, tags, policy = state.evidence[group], state.snapshot.tags, state.policy
    expected = evidence.group.lambda_du * evidence.hours
    more = np.arange(int(expected + 4 * math.sqrt(expected)) + 4)  # with so many, it is above its design
    rates = with_more_failures(evidence, state.rises[group], policy.rates, more)
    own, on_its_margin = ([tags[tag] for tag in each if tags[tag].group == group] for each in (longer, on_margin))
    steps = {(tag.design_months, longer[tag.tag]) for tag in own}
    supported = [rules.may_run(rates, *step, policy.intervals) for step in steps]
    for step in {(max(tag.design_months, tag.margin_months or 0.0), tag.current_months) for tag in on_its_margin}:
        supported.append(~rates.is_above_design & ~rules.must_shorten(rates, *step, policy.intervals))
    by_the_rate = max(int(np.argmin([*np.all(supported, axis=0), False])), 1)
    stressed = np.maximum(rates.relaxing, policy.margin.rate_factor * rates.design)

    def at_stake(sifs: list[SifDesign], rate: Floats, figures: Mapping[str, float], share: float) -> list[SifDesign]:
        rise = (rate[by_the_rate - 1] / rate[0]) ** _STEEPEST
        return [sif for sif in sifs if rise > 1 and figures[sif.sif] * rise >= share * sif.target]

    sifs, share = state.sifs_with(tag.tag for tag in own), policy.margin.target_share
    near = at_stake(sifs, rates.relaxing, {sif.sif: outcomes[sif.sif].value_70 for sif in sifs}, 1.0)
    near_their_margin = at_stake(state.sifs_with(tag.tag for tag in on_its_margin), stressed, margins, share)
    trials = [(near, state.relaxing, rates.relaxing, 1.0), (near_their_margin, state.stressed, stressed, share)]

    def one_falls_short(failures: int) -> bool:
        for its_sifs, models, rate, its_share in (trial for trial in trials if trial[0]):
            values = values_at_rates(
                models, {tag.tag: float(rate[failures]) for tag in evidence.tags}, its_sifs, planned
            )
            if not all(meets_target(values[sif.sif], its_share * sif.target) for sif in its_sifs):
                return True
        return False

    if not one_falls_short(by_the_rate - 1):
        return by_the_rate
    return bisect_left(range(by_the_rate), True, lo=1, key=one_falls_short)
