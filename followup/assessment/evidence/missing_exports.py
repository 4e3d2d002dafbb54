"""Exports that seem to be missing or cut short, going by the periods that were stated for them."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence

from followup.assessment.evidence.silences import Suspicion
from followup.plant.coverage.covers import Cover, Scope
from followup.plant.coverage.periods import Periods, Span, iso
from followup.plant.registers.design import Tag
from followup.plant.snapshot import Snapshot
from followup.reliability.units import DAYS_PER_MONTH

TagsByScope = Mapping[Scope, list[Tag]]


def cut_off_exports(snapshot: Snapshot, by_scope: TagsByScope) -> Iterator[Suspicion]:
    """A period that is only guessed from its records does not vouch for the days of a stated one."""
    limits = snapshot.policy.doubts.row_limits
    for scope, tags in by_scope.items():
        covers = snapshot.coverage.covers_of("failures", scope)
        others = [cover for cover in covers if cover.rows not in limits and not cover.is_beside_its_period]
        for cut in (cover for cover in covers if cover.rows in limits):
            uncut = [cover.periods for cover in others if cover.stated or not cut.stated]
            subject = f"{cut.file_name} ({cut.rows:,} rows)"
            yield Suspicion("cut_off", subject, tags, cut.periods - Periods.union(uncut))


def wrong_periods(snapshot: Snapshot, by_scope: TagsByScope) -> Iterator[Suspicion]:
    """Files whose records all lie outside their period, as when last month's is sent again."""
    for scope, tags in by_scope.items():
        covers = snapshot.coverage.covers_of("failures", scope)
        if not (suspects := [cover for cover in covers if cover.is_beside_its_period]):
            continue
        others = [cover for cover in covers if not cover.is_beside_its_period]
        vouched_for = Periods.union(cover.periods for cover in others) & snapshot.periods("failures", scope)
        for cover in suspects:
            quiet = (cover.periods - vouched_for) & snapshot.periods("failures", scope)
            busy = _days_with_records(snapshot, tags, like=cover, among=others) & vouched_for
            share = quiet.days / max(quiet.days + vouched_for.days, 1)
            if not vouched_for or (1 - share) ** busy.days < snapshot.policy.doubts.quiet_period_chance:
                yield Suspicion("wrong_period", f"{cover.file_name} (import {cover.import_id})", tags, quiet)


def _days_with_records(snapshot: Snapshot, tags: Sequence[Tag], *, like: Cover, among: Sequence[Cover]) -> Periods:
    """Those of these tags, and those of any equipment in the uploads that have the same limits as one."""
    of_tags = Periods((day, day) for tag in tags for day in snapshot.record_days.get(tag.tag, ()))
    alike = [cover for cover in among if (cover.groups, cover.locations) == (like.groups, like.locations)]
    return Periods.union([of_tags, *(snapshot.upload_days.get(cover.import_id, Periods()) for cover in alike)])


def holes(
    snapshot: Snapshot, by_scope: TagsByScope, full_test_days: Mapping[str, Sequence[int]]
) -> Iterator[Suspicion]:
    """A test in a hole may have found what the interval before it hid, and those failures are then missing."""
    for scope, tags in by_scope.items():
        covered, stated = snapshot.periods("failures", scope), snapshot.periods("failures", scope, stated_only=True)
        tests_stated = snapshot.periods("tests", scope, stated_only=True)
        covered -= _filled_by_the_wrong_file(snapshot.coverage.covers_of("failures", scope))
        for hole in covered.gaps(stated.first, stated.last):
            if hole.last - hole.first + 1 <= snapshot.policy.doubts.hole_days:
                continue
            by_first_day: dict[int, list[Tag]] = defaultdict(list)
            for tag in tags:
                test_days = full_test_days.get(tag.tag, ())
                closing = [day for day in test_days if day in covered]
                untested_in_it = not any(hole.first <= day <= hole.last for day in test_days)
                if tag.last_day >= hole.first and not (
                    untested_in_it and _is_closed_later(hole, closing, tests_stated)
                ):
                    by_first_day[_first_open_day(tag, hole, closing)].append(tag)
            for first_day, alike in by_first_day.items():
                days = Periods([(first_day, hole.first - 1)])
                yield Suspicion("hole", f"{iso(hole.first)} to {iso(hole.last)}", alike, days)


def _filled_by_the_wrong_file(covers: Sequence[Cover]) -> Periods:
    """The days of holes for which only a file with no record in its period was sent afterwards."""
    filled = []
    for cover in (cover for cover in covers if cover.is_beside_its_period):
        stated_before = Periods.union(
            each.periods for each in covers if each.stated and each.import_id < cover.import_id
        )
        filled.append(cover.periods & stated_before.gaps(stated_before.first, stated_before.last))
    return Periods.union(filled) - Periods.union(cover.periods for cover in covers if not cover.is_beside_its_period)


def _is_closed_later(hole: Span, test_days: Sequence[int], tests_stated: Periods) -> bool:
    """Whether a test after the hole is known to be the next one."""
    following = min((day for day in test_days if day > hole.last), default=None)
    return following is not None and tests_stated.holds(Span(hole.first, following))


def _first_open_day(tag: Tag, hole: Span, test_days: Sequence[int]) -> int:
    months = max(tag.design_months, tag.months_on(hole.first))
    last_test = max((day for day in test_days if day < hole.first), default=0)
    return max(hole.first - round(months * DAYS_PER_MONTH), last_test + 1)
