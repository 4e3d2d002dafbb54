"""Each cohort's result: what the plan proposes for it, or else why not and what it would take."""

from typing import NamedTuple

from followup.assessment.plan.cohorts import Cohort
from followup.assessment.plan.interval_plan import Plan, left_out_in_words
from followup.plant.results.groups import Cohort as CohortResult
from followup.plant.wording import counted, listed


class _Outlook(NamedTuple):
    text: str
    proposed_months: float | None = None


def cohort_result(plan: Plan, cohort: Cohort) -> CohortResult:
    outlook = _shortening_outlook(cohort) if cohort.over_budget else _extension_outlook(plan, cohort)
    return CohortResult(
        design_months=cohort.design_months,
        current_months=cohort.current_months,
        tags=len(cohort.tags),
        proposed_months=outlook.proposed_months,
        blockers=[concern.name for concern in cohort.blockers],
        failure_free_months_needed=cohort.quiet_months_needed,
        outlook=outlook.text,
    )


def _shortening_outlook(cohort: Cohort) -> _Outlook:
    if not (months := cohort.shorter_months):
        return _Outlook("The rate is too high for its interval, and no shorter step exists: find the cause.")
    if cohort.to_shorten and not cohort.shortening_rejected:
        return _Outlook(f"Shorten to {counted(months, 'month')}.", months)
    return _Outlook("The rate is still too high for its interval; the last decision stands until there is news.")


def _extension_outlook(plan: Plan, cohort: Cohort) -> _Outlook:
    if not cohort.longer_steps:
        return _Outlook("No longer step is within reach or allowed.")
    blockers = listed([concern.words for concern in cohort.blockers], 9)
    if not (months := cohort.longer_months):
        needed = cohort.quiet_months_needed
        wait = counted(needed, "more failure-free month") if needed else "No foreseeable run of quiet months"
        besides = f" Besides, {blockers}." if blockers else ""
        return _Outlook(f"{wait} would justify {cohort.longer_steps[0]:g} months.{besides}")
    if blockers:
        return _Outlook(f"The rate would allow {months:g} months, but {blockers}.")
    if any(tag.tag in plan.extended for tag in cohort.tags):
        return _Outlook(f"May be extended to {months:g} months.", months)
    why = left_out_in_words(plan, [tag.tag for tag in cohort.tags])
    return _Outlook(f"The rate would allow {months:g} months, but its tags must stay {why}.")
