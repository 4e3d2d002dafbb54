"""The one table of what blocks or cautions an extension, a later day and a deferral, however low the rate.

To add a concern, add its row here and in `docs/concerns.md`. Where several block a tag, the first is named.
"""

from collections.abc import Callable, Sequence
from typing import Any

from followup.assessment.evidence.group_evidence import GroupEvidence
from followup.assessment.evidence.plant_state import PlantState
from followup.assessment.evidence.verdicts import Verdict
from followup.assessment.plan.concerns import Blocks, Cautions, ConcernKind
from followup.plant.coverage.periods import Periods, day_of
from followup.plant.names import loose_key
from followup.plant.registers.design import Tag
from followup.plant.snapshot import Snapshot
from followup.plant.wording import reasons_in_words
from followup.reliability.units import DAYS_PER_MONTH

_ROUNDING = 1e-6


def _too_short(state: PlantState, stated: Periods, tag: Tag) -> bool:
    return stated.days < state.policy.intervals.history_intervals * tag.interval_days - _ROUNDING


def _recently_extended(state: PlantState, cohort: Sequence[Tag]) -> bool:
    changes = [tag.change for tag in cohort if tag.change]
    extended_on = [change.made_on for change in changes if change.previous_months < cohort[0].current_months]
    if not extended_on:
        return False
    since = state.evidence[cohort[0].group].stated.within(day_of(max(extended_on)) + 1, state.snapshot.as_of)
    return since.days < cohort[0].interval_days - _ROUNDING


OF_A_COHORT: tuple[ConcernKind[Sequence[Tag]], ...] = (
    ConcernKind(
        "short_history",
        lambda state, cohort: _too_short(state, state.evidence[cohort[0].group].stated, cohort[0]),
        extension=Blocks("the stated periods are too short"),
    ),
    ConcernKind(
        "recently_extended",
        _recently_extended,
        extension=Blocks("the last extension has not run for a whole interval"),
    ),
)


def _may_have_rejected_rows(state: PlantState, group: GroupEvidence) -> bool:
    """A row that could be read but for its date concerns only its own groups. Any other may concern all."""
    undated = state.snapshot.undated_rows
    return len(state.snapshot.rejected_rows) > len(undated) or any(group.name in each for each in undated.values())


def _many_overdue(state: PlantState, group: GroupEvidence) -> bool:
    most = state.policy.intervals.overdue_share * len(group.in_service)
    return len(state.tests.overdue[group.name]) > most + 1e-9


def _in_a_failed_demand(state: PlantState, group: GroupEvidence) -> bool:
    failed = state.demands.failed
    return bool(failed) and any(sif.sif in failed for sif in state.sifs_with(tag.tag for tag in group.tags))


def removal_is_unproven(state: PlantState, group: GroupEvidence) -> bool:
    """Only a round of tests since the action can show that a cause is gone. A record in review may be its return."""
    for removal in (each.removal for each in state.snapshot.removed_failures if each.group == group.name):
        since = group.stated.within(day_of(removal["day"]) + 1, state.snapshot.as_of)
        if since.days < max(group.current_intervals, default=0) * DAYS_PER_MONTH - _ROUNDING:
            return True
        awaiting = (record for records in group.awaiting_by_tag.values() for record in records)
        if loose_key(removal["cause"]) in (loose_key(record.cause or "") for record in awaiting):
            return True
    return False


STALE_DATA: ConcernKind[GroupEvidence] = ConcernKind(
    "stale_data",
    lambda state, group: group.in_service and state.is_stale(group.covered),
    extension=Blocks("the data is stale"),
    later_day=Cautions("the failure records are stale or missing"),
    deferral=Cautions("The failure records of {} are stale or missing."),
)
OF_A_GROUP: tuple[ConcernKind[GroupEvidence], ...] = (
    ConcernKind(
        "assumed",
        lambda state, group: group.group.assumed,
        extension=Blocks("its design values are only assumed"),
        later_day=Blocks("the design values of {} are only assumed"),
        deferral=Blocks("the design values of {} are only assumed"),
    ),
    STALE_DATA,
    ConcernKind(
        "stale_stated_data",  # a later period that is only provisional does not make old evidence fresh
        lambda state, group: group.stated and state.is_stale(group.stated),
        extension=STALE_DATA.extension,
        shown_as=STALE_DATA.name,
    ),
    ConcernKind("rejected_rows", _may_have_rejected_rows, extension=Blocks("rejected rows are unsettled")),
    ConcernKind("test_overdue", _many_overdue, extension=Blocks("tests are overdue")),
    ConcernKind(
        "beta_above_design",
        lambda state, group: group.beta_is_above_design,
        extension=Blocks("β is above design"),
    ),
    ConcernKind(
        "possible_ccf",
        lambda state, group: group.name in state.possible_common_causes,
        extension=Blocks("a possible common cause is unsettled"),
    ),
    ConcernKind(
        "rising_trend",
        lambda state, group: group.name in state.rising_trends,
        extension=Blocks("the rate is rising"),
    ),
    ConcernKind(
        "past_useful_life",
        lambda state, group: group.past_useful_life,
        extension=Blocks("tags are past their useful life"),
    ),
    ConcernKind(
        "unmatched_tags",
        lambda state, group: state.unmatched.imports or state.unmatched.demands or group.name in state.unmatched.groups,
        extension=Blocks("records of unregistered tags or SIFs may belong to it"),
    ),
    ConcernKind(
        "doubted_hours",
        lambda state, group: group.exposure.doubted_hours,
        extension=Blocks("some of its hours are in doubt"),
        later_day=Cautions("some hours are in doubt"),
        deferral=Cautions("Some hours of {} are in doubt."),
    ),
    ConcernKind("failed_demand", _in_a_failed_demand, extension=Blocks("a failed demand is unexplained")),
    ConcernKind(
        "removal_unproven", removal_is_unproven, extension=Blocks("a removed cause is not yet shown to be gone")
    ),
    ConcernKind(
        "confirmed_fault",
        lambda state, group: state.questions.confirmed.of_group(group.name),
        extension=Blocks("an answer to a question says that something is missing or wrong"),
    ),
    ConcernKind(
        "has_a_failing_model",
        lambda state, group: any(model.group == group.name for model in state.bad_models),
        extension=Blocks("one of its models fails at other sites"),
        shown_as="model_fails_elsewhere",
    ),
    ConcernKind(
        "rate_above_design",
        lambda state, group: state.estimates[group.name].status == "above_design",
        deferral=Cautions("The rate of {} is above design."),
    ),
)


def _blocks_all(name: str, holds: Callable[[PlantState, Tag], object], what: str) -> ConcernKind[Tag]:
    no_later = Blocks(f"it has {what}")
    return ConcernKind(name, holds, extension=Blocks(what), later_day=no_later, deferral=no_later)


def _has_an_open_record(state: PlantState, tag: Tag) -> bool:
    return any(map(state.snapshot.is_open, state.evidence[tag.group].awaiting_by_tag.get(tag.tag, ())))


def _is_in_a_defeated_sif(state: PlantState, tag: Tag) -> bool:
    defeated = state.outages.defeated_by_a_test
    return bool(defeated) and any(sif.sif in defeated for sif in state.snapshot.sifs_of.get(tag.tag, ()))


def _has_too_few_days(state: PlantState, tag: Tag) -> bool:
    """Where an import covers only a part of its group, the group's days say nothing of its own."""
    if not state.snapshot.coverage.limited:
        return False
    stated = state.evidence[tag.group].exposure.days_of[tag.tag].stated
    return state.is_stale(stated) or _too_short(state, stated, tag)


def _failed_its_last_test(state: PlantState, tag: Tag) -> bool:
    """And no engineer has yet said what was wrong."""
    awaiting = state.evidence[tag.group].awaiting_by_tag.get(tag.tag)
    if not awaiting or tag.tag not in state.tests.failed_last:
        return False
    earlier = [day for day in state.tests.full_test_days[tag.tag] if day < state.tests.last_tests[tag.tag]]
    return any(day_of(record.detected_at) > max(earlier, default=0) for record in awaiting)


def _testing_is_unverified(state: PlantState, tag: Tag) -> bool:
    """Stated test records should cover one of its last two intervals, and likewise of its group's longest."""
    evidence = state.evidence[tag.group]
    tests_stated, end = evidence.exposure.days_of[tag.tag].tests_stated, evidence.covered.last
    lengths = {round(months * DAYS_PER_MONTH) for months in (tag.current_months, max(evidence.current_intervals))}
    return any(tests_stated.within(end - 2 * days, end).days < days for days in lengths)


TESTING_UNVERIFIED: ConcernKind[Tag] = ConcernKind(
    "testing_unverified",
    _testing_is_unverified,
    extension=Cautions("the testing is unverified, since test records do not cover the last interval"),
)
OF_A_TAG: tuple[ConcernKind[Tag], ...] = (
    ConcernKind("interval_fixed", lambda state, tag: tag.is_fixed, extension=Blocks("a fixed interval")),
    ConcernKind(
        "never_tested",
        lambda state, tag: tag.tag not in state.tests.last_tests,
        later_day=Blocks("no test of it is on record"),
        deferral=Blocks("no test of it is on record"),
    ),
    _blocks_all("impaired", lambda state, tag: tag.tag in state.outages.late, "an open failure or bypass"),
    _blocks_all("unmended", lambda state, tag: tag.tag in state.outages.unmended, "a failed test, and no pass since"),
    _blocks_all("sif_cannot_act", _is_in_a_defeated_sif, "a SIF that a failed test has left unable to act"),
    _blocks_all("overdue", lambda state, tag: tag.tag in state.tests.overdue_tags, "an overdue test"),
    _blocks_all(
        "degrading",
        lambda state, tag: tag.tag in state.measurements.degrading,
        "measured values that are heading past their limit",
    ),
    _blocks_all("repeat_offender", lambda state, tag: tag.tag in state.repeat_offenders, "repeated failures"),
    _blocks_all(
        "model_fails_elsewhere",
        lambda state, tag: tag.tag in state.rates_elsewhere,
        "a model that fails at other sites",
    ),
    _blocks_all(
        "rests_on_a_confirmed_fault",
        lambda state, tag: state.questions.confirmed.of_tags([tag.tag]),
        "evidence that an answer to a question calls missing or wrong",
    ),
    _blocks_all("open_record", _has_an_open_record, "an open record in review"),
    _blocks_all("too_few_days", _has_too_few_days, "too few recent failure records"),
    ConcernKind(
        "failed_last_test",
        _failed_its_last_test,
        later_day=Blocks("it has a failed test that is still in review"),
        deferral=Blocks("it has a failed test that is still in review"),
    ),
    ConcernKind(
        "in_a_rejected_row",
        lambda state, tag: tag.tag in state.snapshot.rejected_tags,
        later_day=Blocks("a rejected row names it"),
        deferral=Blocks("a rejected row names it"),
    ),
    ConcernKind(
        "beside_a_deferral",  # which was judged on the present intervals of its SIFs
        lambda state, tag: tag.tag in state.tests.beside_a_deferral,
        extension=Blocks("a deferred test"),
    ),
    TESTING_UNVERIFIED,
    ConcernKind(
        "in_no_sif",
        lambda state, tag: tag.tag not in state.snapshot.sifs_of,
        deferral=Cautions("No SIF has {}, so no PFD speaks for or against."),
    ),
    ConcernKind(
        "assumed_on_time",
        lambda state, tag: tag.tag in state.snapshot.sifs_of and tag.tag not in state.tests.last_tests,
        deferral=Cautions("No test of {} is on record. The PFD assumes that it is tested on time."),
    ),
)

SIF_MISSES: ConcernKind[Verdict] = ConcernKind(
    "sif_misses_target",
    lambda state, verdict: verdict.status == "misses",
    extension=Blocks("{}"),
    later_day=Blocks("{} misses its target"),
    deferral=Blocks("{} misses its target"),
)
OF_A_SIF: tuple[ConcernKind[Verdict], ...] = (
    SIF_MISSES,
    ConcernKind(
        "sif_at_risk",
        lambda state, verdict: verdict.status == "at_risk",
        extension=Blocks("{}"),
        later_day=Blocks("{} is at risk ({detail})"),
        deferral=Blocks("{} is at risk ({detail})"),
        detail=lambda verdict: ", ".join(reasons_in_words("at_risk", verdict.reasons)),
    ),
)

OF_THE_SITE: tuple[ConcernKind[Snapshot], ...] = (
    ConcernKind(
        "any_rejected_rows",
        lambda state, site: site.rejected_rows,
        deferral=Cautions("The site has rejected rows, which may hide a failure."),
    ),
)

ALL_KINDS: tuple[ConcernKind[Any], ...] = (*OF_A_COHORT, *OF_A_GROUP, *OF_A_TAG, *OF_A_SIF, *OF_THE_SITE)
