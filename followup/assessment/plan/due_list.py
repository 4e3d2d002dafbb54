"""Each tag's next test: when it is due, and how long it can be left."""

from followup.assessment.evidence.proof_tests import days_after
from followup.assessment.plan.deferrals import Judge, Limit
from followup.assessment.plan.relaxing import Relaxing
from followup.assessment.plan.stretching import longest_stretches
from followup.plant.coverage.periods import iso
from followup.plant.registers.design import Tag
from followup.plant.results.due_tests import DueTest


def due_list(judge: Judge) -> list[DueTest]:
    """Of the tags in service: the earliest first, and last those without a test on record."""
    state, tests = judge.state, judge.tests
    tags = [tag for evidence in state.evidence.values() for tag in evidence.in_service]
    later = Relaxing(state, "later_day")
    meeting = [sif for sif in state.sifs_with(tests.last_tests) if not later.blockers.of_sif(sif.sif)]
    longest = longest_stretches(state, meeting, judge.stretches)
    undermined = {tag for _, verdict in judge.undermined() for tag in verdict.tags}

    def limit_of(tag: Tag) -> Limit:
        limits = [judge.limit(tag, later.blockers)]
        for sif in state.snapshot.sifs_of.get(tag.tag, ()):
            day = days_after(tests.last_tests[tag.tag], longest.get(sif.sif, 1.0) * tag.interval_days)
            limits.append(Limit(day, f"{sif.sif} would be at risk after that"))
        limit, until = min(limits, key=lambda each: each.day), tests.deferred_until(tag)
        if tag.tag in undermined:
            return limit._replace(cause=f"its deferral no longer holds: {limit.cause}")
        return Limit(until, "it is deferred until then") if until and until > limit.day else limit

    def next_test(tag: Tag) -> DueTest:
        due, until = tests.due(tag), tests.deferred_until(tag)
        limit = limit_of(tag) if due else judge.limit(tag, later.blockers)
        remark = limit.cause
        if due and limit.day > due and (cautions := later.cautions.all_of(tag)):
            remark += f"; but {cautions[0].words}"
        trend = state.measurements.trends.get(tag.tag)
        if trend and trend.last_day_within < limit.day:
            remark = f"its measured values would pass their limit after {iso(trend.last_day_within)}"
        is_past_latest = limit.day < judge.as_of
        return DueTest(
            tag=tag.tag,
            group=tag.group,
            last_test=iso(tests.last_tests[tag.tag]) if due else None,
            due=iso(due) if due else None,
            latest=iso(limit.day) if due else None,
            status="overdue" if is_past_latest and tag.tag in undermined else tests.status(tag),
            deferred_until=iso(until) if until else None,
            interval_months=tag.current_months,
            location=tag.location,
            remark=remark,
            within_limit_until=iso(trend.last_day_within) if trend else None,
        )

    return sorted(map(next_test, tags), key=_earliest_first)


def _earliest_first(test: DueTest) -> tuple[bool, str, str]:
    day = test["deferred_until"] or test["due"]
    return day is None, day or "", test["tag"]
