"""Exports that seem to be missing or cut short, going by the periods that were stated for them."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence

from followup.assessment.evidence.gaps.silences import DoubtCause, Suspicion
from followup.plant.coverage.covers import Cover, Scope
from followup.plant.coverage.periods import Periods, Span, iso
from followup.plant.registers.design import Tag
from followup.plant.snapshot import Snapshot
from followup.reliability.units import DAYS_PER_MONTH

TagsByScope = Mapping[Scope, list[Tag]]


def cut_off_exports(snapshot: Snapshot, by_scope: TagsByScope) -> Iterator[Suspicion]:
    """A period that is only guessed from its records does not vouch for the days of a stated one."""
    policy = snapshot.policy.doubts

    def records_a_tag(cover: Cover, days: Periods) -> float:
        """On some of its days, taking its rows as spread evenly over the days on which it has any."""
        its_days = snapshot.upload_days.get(cover.import_id) or cover.periods
        tags = sum(len(tags) for scope, tags in by_scope.items() if cover.import_id in scope or not cover.is_limited)
        return cover.rows * (its_days & days).days / max(its_days.days * tags, 1)

    def replaces(other: Cover, cut: Cover) -> bool:
        if not (both := other.periods & cut.periods) or (cut.stated and not other.stated):
            return False
        return records_a_tag(other, both) >= policy.fewer_records * records_a_tag(cut, both)

    for scope, tags in by_scope.items():
        covers = snapshot.coverage.covers_of("failures", scope)
        others = [cover for cover in covers if cover.rows not in policy.row_limits and not cover.is_beside_its_period]
        for cut in (cover for cover in covers if cover.rows in policy.row_limits):
            uncut = Periods.union(cover.periods for cover in others if replaces(cover, cut))
            yield Suspicion("cut_off", f"{cut.file_name} ({cut.rows:,} rows)", tags, cut.periods - uncut)


def files_without_evidence(snapshot: Snapshot, by_scope: TagsByScope) -> Iterator[Suspicion]:
    """Those whose records all lie outside their period, as when last month's is sent again, or name no known tag."""
    causes: dict[int, DoubtCause] = dict.fromkeys(_without_a_match(snapshot), "no_tag_matches")
    causes |= {cover.import_id: "wrong_period" for cover in snapshot.covers if cover.is_beside_its_period}
    for scope, tags in by_scope.items() if causes else ():
        covers, covered = snapshot.coverage.covers_of("failures", scope), snapshot.periods("failures", scope)
        others = [cover for cover in covers if cover.import_id not in causes]
        vouched_for = Periods.union(cover.periods for cover in others) & covered
        of_tags = Periods((day, day) for tag in tags for day in snapshot.record_days.get(tag.tag, ()))
        for cover in (cover for cover in covers if cover.import_id in causes):
            cause, quiet = causes[cover.import_id], (cover.periods - vouched_for) & covered
            busy = of_tags | _days_of_like_uploads(snapshot, cover, others) if cause == "wrong_period" else of_tags
            share = quiet.days / max(quiet.days + vouched_for.days, 1)
            if not vouched_for or (1 - share) ** (busy & vouched_for).days < snapshot.policy.doubts.quiet_period_chance:
                yield Suspicion(cause, f"{cover.file_name} (import {cover.import_id})", tags, quiet, cover.import_id)


def _without_a_match(snapshot: Snapshot) -> list[int]:
    """A file that is sent again stores no record of its own, and is known by its rows and their days."""

    def looks(cover: Cover) -> tuple[int, Periods | None]:
        return cover.rows, snapshot.upload_days.get(cover.import_id)

    suspects = set(snapshot.failures_without_a_match) - snapshot.dismissed_as_unmatched()
    covers = [cover for cover in snapshot.covers if cover.kind == "failures" and cover.rows]
    alike = {looks(cover) for cover in covers if cover.import_id in suspects}
    first = min((cover.import_id for cover in covers if cover.import_id in suspects), default=0)
    return [cover.import_id for cover in covers if looks(cover) in alike and cover.import_id >= first]


def _days_of_like_uploads(snapshot: Snapshot, like: Cover, among: Sequence[Cover]) -> Periods:
    """Those with a record of any equipment, in the uploads that have the same limits as one."""
    alike = [cover for cover in among if (cover.groups, cover.locations) == (like.groups, like.locations)]
    return Periods.union(snapshot.upload_days.get(cover.import_id, Periods()) for cover in alike)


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
