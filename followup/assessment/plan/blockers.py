"""What keeps a group, a cohort or a tag from an extension, however low its rate."""

from collections.abc import Iterator, Sequence
from typing import get_args

from followup.assessment.evidence.group_evidence import GroupEvidence
from followup.assessment.evidence.plant_state import PlantState
from followup.plant.coverage.periods import day_of
from followup.plant.registers.design import Tag
from followup.plant.results.flags import Finding
from followup.plant.results.groups import Blocker
from followup.reliability.units import DAYS_PER_MONTH

BLOCKER_WORDS: dict[Blocker, str] = {
    "short_history": "the stated periods are too short",
    "recently_extended": "the last extension has not run for a whole interval",
    "stale_data": "the data is stale",
    "rejected_rows": "rejected rows are unsettled",
    "test_overdue": "tests are overdue",
    "beta_above_design": "β is above design",
    "possible_ccf": "a possible common cause is unsettled",
    "rising_trend": "the rate is rising",
    "past_useful_life": "tags are past their useful life",
    "unmatched_tags": "records of unregistered tags or SIFs may belong to it",
    "doubted_hours": "some of its hours are in doubt",
    "failed_demand": "a failed demand is unexplained",
}
_BLOCKING_FLAGS = ("beta_above_design", "possible_ccf", "rising_trend", "past_useful_life")


def group_blockers(state: PlantState, findings: Sequence[Finding]) -> dict[str, list[Blocker]]:
    """By group, what blocks all its cohorts."""
    flagged = {(finding.subject, finding.kind) for finding in findings}
    stale, unmatched, policy = set(state.stale_groups()), state.unmatched, state.policy
    failed_sifs = [sif for sif in state.snapshot.sifs if sif.sif in state.demands.failed]
    in_failed_sifs = {state.snapshot.tags[tag].group for sif in failed_sifs for tag in sif.structure.tags}
    undated = state.snapshot.undated_rows  # they could be read but for their date, so they block only their own groups
    with_undated_rows = {group for groups in undated.values() for group in groups}
    blockers = {}
    for name, evidence in state.evidence.items():
        # A later period that is only provisional does not make old evidence fresh.
        stated_is_stale = evidence.stated and evidence.stated.last < evidence.as_of - policy.evidence.stale_after_days
        most_overdue = policy.intervals.overdue_share * len(evidence.in_service) + 1e-9
        holds: dict[str, object] = {
            "stale_data": name in stale or stated_is_stale,
            "unmatched_tags": unmatched.imports or unmatched.demands or name in unmatched.groups,
            "rejected_rows": len(state.snapshot.rejected_rows) > len(undated) or name in with_undated_rows,
            "doubted_hours": evidence.exposure.doubted_hours,
            "failed_demand": name in in_failed_sifs,
            "test_overdue": len(state.tests.overdue[name]) > most_overdue,
            **{kind: (name, kind) in flagged for kind in _BLOCKING_FLAGS},
        }
        blockers[name] = [blocker for blocker in get_args(Blocker) if holds.get(blocker)]
    return blockers


def cohort_blockers(tags: Sequence[Tag], evidence: GroupEvidence, history_intervals: float) -> list[Blocker]:
    """What blocks one cohort: too little history for its interval, or too little since it was last extended."""
    months = tags[0].current_months
    interval_days = months * DAYS_PER_MONTH - 1e-6
    blockers: list[Blocker] = ["short_history"] if evidence.stated.days < history_intervals * interval_days else []
    extended_on = [tag.change.made_on for tag in tags if tag.change and tag.change.previous_months < months]
    if extended_on and evidence.stated.within(day_of(max(extended_on)) + 1, evidence.as_of).days < interval_days:
        blockers.append("recently_extended")
    return blockers


def unfit_tags(state: PlantState, findings: Sequence[Finding]) -> dict[str, str]:
    """By tag, what in its own state keeps it from an extension that the rest of its cohort gets."""
    awaiting = (record for evidence in state.evidence.values() for record in evidence.awaiting)
    return {
        **dict.fromkeys(_tags_with_too_few_days(state), "too few recent failure records"),
        **{record.tag: "an open record in review" for record in awaiting if record.status == "open"},
        **{finding.subject: "repeated failures" for finding in findings if finding.kind == "repeat_offender"},
        **dict.fromkeys(state.measurements.degrading, "measured values that are heading past their limit"),
        **{entry.tag.tag: "an overdue test" for overdue in state.tests.overdue.values() for entry in overdue},
        **dict.fromkeys(state.outages.late, "an open failure or bypass"),
    }


def beside_a_deferral(state: PlantState) -> dict[str, str]:
    """A deferral was judged on the present intervals of its SIFs, so none of those is extended while it stands."""
    deferred = [name for name in state.tests.deferrals if state.tests.deferred_until(state.snapshot.tags[name])]
    in_their_sifs = (tag for sif in state.sifs_with(deferred) for tag in sif.structure.tags)
    return dict.fromkeys([*deferred, *in_their_sifs], "a deferred test")


def _tags_with_too_few_days(state: PlantState) -> Iterator[str]:
    """Those whose own stated days are stale or too short, where an import covers only a part of their group."""
    oldest = state.snapshot.as_of - state.policy.evidence.stale_after_days
    for evidence in state.evidence.values() if state.snapshot.coverage.limited else ():
        for tag in evidence.in_service:
            stated = evidence.exposure.days_of[tag.tag].stated
            fewest_days = state.policy.intervals.history_intervals * tag.current_months * DAYS_PER_MONTH - 1e-6
            if stated.last < oldest or stated.days < fewest_days:
                yield tag.tag
