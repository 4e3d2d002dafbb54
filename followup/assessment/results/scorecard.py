"""How each calendar year went at a site. What no records cover is unknown, and never zero."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence
from datetime import date

import numpy as np

from followup.assessment.evidence.bypasses import days_within, start_and_end
from followup.assessment.evidence.plant_state import PlantState
from followup.assessment.evidence.proof_tests import days_after
from followup.plant.columns import RECORD_KINDS
from followup.plant.coverage.covers import WHOLE_SITE, Scope
from followup.plant.coverage.periods import Periods, Span, day_of
from followup.plant.registers.design import Tag
from followup.plant.results.due_tests import Deferral
from followup.plant.results.site import YearScore
from followup.reliability.units import DAYS_PER_MONTH, HOURS_PER_DAY


def scorecard(state: PlantState) -> list[YearScore]:
    """From the first covered year to that of the as-of date. The SIFs off target are left to the runs of each year."""
    snapshot = state.snapshot
    scopes = Counter(map(snapshot.scope_of, snapshot.tags.values())) if snapshot.coverage.limited else Counter[Scope]()
    scopes = scopes or Counter([WHOLE_SITE])
    covered = {kind: Periods.union(snapshot.periods(kind, scope) for scope in scopes) for kind in RECORD_KINDS}

    def mean_days(kind: str, span: Span) -> int:
        """Over the tags, so that an export of a part of the plant does not pass for one of the whole."""
        total = sum(snapshot.periods(kind, scope).within(*span).days * tags for scope, tags in scopes.items())
        return total and max(total // scopes.total(), 1)

    first_day = min(snapshot.as_of, *(days.first for days in covered.values()))
    years = {
        year: Span(date(year, 1, 1).toordinal(), date(year, 12, 31).toordinal())
        for year in range(_year(first_day), _year(snapshot.as_of) + 1)
    }
    scores = [
        YearScore(
            year=year,
            failure_days=mean_days("failures", span),
            test_days=mean_days("tests", span),
            demand_days=mean_days("demands", span),
            bypass_days=mean_days("bypasses", span),
        )
        for year, span in years.items()
    ]
    _add_failures(state, scores, [span.last for span in years.values()])
    _add_tests(state, [score for score in scores if score.test_days])
    _add_demands(state, [score for score in scores if score.demand_days], covered["demands"])
    bypassed = [start_and_end(bypass, snapshot.as_of) for bypass in snapshot.bypasses]
    for score in (score for score in scores if score.bypass_days):
        days = covered["bypasses"].within(*years[score.year])
        score.bypass_hours = round(sum(days_within(days, *each) for each in bypassed) * HOURS_PER_DAY, 3)
    return scores


def _year(day: int) -> int:
    return date.fromordinal(day).year


def _by_year(moments: Iterable[str]) -> Counter[int]:
    return Counter(int(moment[:4]) for moment in moments)


def _add_failures(state: PlantState, scores: Sequence[YearScore], year_ends: Sequence[int]) -> None:
    groups, as_of = state.evidence.values(), state.snapshot.as_of
    du = _by_year(record.detected_at for evidence in groups for record in evidence.du)
    totals = sum((e.exposure.hours_until(year_ends) * e.group.lambda_du for e in groups), np.zeros(len(year_ends)))
    queued = sorted(day for r in state.snapshot.failures if r.queued and (day := day_of(r.detected_at)) <= as_of)
    doubted = sum((e.exposure.doubted_until(year_ends) for e in groups), np.zeros(len(year_ends)))
    for score, expected, hours in zip(scores, *np.diff([totals, doubted], prepend=0).tolist(), strict=True):
        score.doubted_hours = hours
        waiting = [day for day in queued if _year(day) == score.year]
        if score.failure_days:
            score.du_failures, score.expected_failures = du[score.year], expected
        if score.failure_days or waiting:
            score.awaiting_review, score.review_age_days = len(waiting), as_of - waiting[0] if waiting else 0


def _add_demands(state: PlantState, scores: Sequence[YearScore], covered: Periods) -> None:
    counts = Counter((int(d.at[:4]), d.variant) for d in state.snapshot.demands if day_of(d.at) in covered)
    for score in scores:
        score.real_demands, score.spurious_demands = counts[score.year, "real"], counts[score.year, "spurious"]


def _add_tests(state: PlantState, scores: Sequence[YearScore]) -> None:
    if not scores:
        return
    deferred: dict[tuple[str, int], list[Deferral]] = defaultdict(list)  # by tag and last test
    for deferral in state.snapshot.deferrals:
        for name, last_test in deferral.last_tests.items():
            deferred[name, day_of(last_test)].append(deferral)
    fell_due = Counter(
        (_year(due), on_time)
        for tag in state.snapshot.tags.values()
        for due, on_time in _fell_due(state, tag, deferred)
    )
    done = _by_year(test.at for test in state.tests.counted)
    failed = _by_year(test.at for test in state.tests.counted if test.result == "fail")
    for score in scores:
        score.tests, score.failed_tests = done[score.year], failed[score.year]
        score.tests_on_time = fell_due[score.year, True]
        score.tests_due = score.tests_on_time + fell_due[score.year, False]


def _fell_due(
    state: PlantState, tag: Tag, deferred: dict[tuple[str, int], list[Deferral]]
) -> Iterator[tuple[int, bool]]:
    """Each day on which a full test fell due and whose outcome is known, and whether the test came in time.

    A test that was never done is late once for each interval. A test that came early counts on its own day. The
    first on record is never on time, since the one before it is unknown.
    """
    factor, days = state.policy.due.on_time_factor, sorted(set(state.tests.full_test_days.get(tag.tag, ())))
    for span in state.tests.covered_days(tag).within(tag.first_day, tag.last_day):
        last = span.first - 1
        for test in [*(day for day in days if span.first <= day <= span.last), None]:
            interval = tag.months_on(last) * DAYS_PER_MONTH
            last_in_time = days_after(last, factor * interval)
            for deferral in deferred.get((tag.tag, last), ()):
                if day_of(deferral.made_on) <= last_in_time:  # a later one does not undo the lateness
                    last_in_time = max(last_in_time, day_of(deferral.until))
            if test and test <= last_in_time:
                yield from [(min(test, days_after(last, interval)), True)] if last >= span.first else ()
            elif last_in_time < (end := test or span.last):
                missed = max(int((end - last) / interval - factor + 1), 1)
                yield from ((days_after(last, n * interval), False) for n in range(1, missed + 1))
            last = test or last
