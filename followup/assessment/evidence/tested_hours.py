"""The hours that tests have looked into. A valve that nobody tests shows no failure, so its quiet hours prove nothing.

Everything is reckoned for all the tags of a group at once, in days.
"""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from followup.assessment.evidence.exposure import DaysOfTags, TagDays, whole_intervals
from followup.plant.coverage.periods import LAST_DAY, LINE_LENGTH, day_of
from followup.plant.registers.design import Tag
from followup.plant.snapshot import ObservedFailure
from followup.reliability.units import DAYS_PER_MONTH, Floats

Mask = NDArray[np.bool_]
_STRAGGLERS = 0.1  # the share of a group's tags whose late tests hold no window back


class Part(NamedTuple):
    """Some of the tested days, by tag, and the ids of the records in them."""

    days: Floats
    record_ids: set[int]


class RecentTests(NamedTuple):
    """What each tag's last tests looked into, from `first_day` on, and what its earlier ones did."""

    recent: Part
    earlier: Part
    first_day: int


class TestedHours:
    """`records` are those on undoubted days. One that is written within `grace_days` after a test was found by it."""

    __test__ = False  # for pytest, which would collect it by its name

    def __init__(
        self,
        tags_by_days: Mapping[TagDays, Sequence[Tag]],
        full_test_days: Mapping[str, Sequence[int]],
        records: Sequence[ObservedFailure],
        grace_days: int,
    ) -> None:
        self.tags = [tag for tags in tags_by_days.values() for tag in tags]
        self._places = {tag.tag: place for place, tag in enumerate(self.tags)}
        days = DaysOfTags(tags_by_days)
        self._first = np.array([tag.first_day for tag in self.tags], dtype=float)
        self._last = np.array([tag.last_day for tag in self.tags], dtype=float)
        self._months = np.array([max(tag.design_months, tag.current_months) for tag in self.tags])
        self._undoubted = days.each(lambda of_tag: of_tag.undoubted)
        self._with_test_records = days.each(lambda of_tag: of_tag.tests_covered)
        self._without_test_records = days.each(lambda of_tag: of_tag.undoubted_without_test_records)
        self._records_begin = days.values(lambda of_tag: of_tag.tests_covered.first)
        self._records_end = days.values(lambda of_tag: of_tag.tests_covered.last if of_tag.tests_covered else LAST_DAY)
        self._note_tests(full_test_days)
        self._note_records(records, grace_days)

    def _note_tests(self, full_test_days: Mapping[str, Sequence[int]]) -> None:
        """One entry for each test that the test records cover, by tag and then by day."""
        pairs = [(n, day) for n, tag in enumerate(self.tags) for day in sorted(set(full_test_days.get(tag.tag, ())))]
        tag, day = np.array(pairs, dtype=int).reshape(-1, 2).T
        is_covered = self._with_test_records.of(tag).holds(day)
        tag, day = self._test_tag, self._test_day = tag[is_covered], day[is_covered]
        self._counts = self._undoubted.of(tag).holds(day)  # else what it found may be missing

        has_previous = np.concatenate([[False], tag[1:] == tag[:-1]])[: len(tag)]
        previous = np.where(has_previous, np.roll(day, 1), 0)
        start, end = np.maximum(self._first[tag], previous + 1), np.minimum(self._last[tag], day)
        since_previous = np.maximum(end - start + 1, 0)
        reaches_back = has_previous & (
            self._with_test_records.of(tag).days_between(previous + 1, day) == day - previous
        )
        # Where the records leave room for tests that we do not know of, this one has looked into just one interval.
        months = [self.tags[n].months_on(tested) for n, tested in zip(tag.tolist(), day.tolist(), strict=True)]
        self._test_interval = np.array(months) * DAYS_PER_MONTH
        its_own = np.where(reaches_back, since_previous, np.minimum(self._test_interval, since_previous))
        of_unknown_tests = np.minimum(
            self._without_test_records.of(tag).days_between(start, end), since_previous - its_own
        )
        self._own_days = its_own * self._counts
        self._looked_into = self._own_days + of_unknown_tests

    def _note_records(self, records: Sequence[ObservedFailure], grace_days: int) -> None:
        """Each record, with the number of the first test that could have found it."""
        self._record_id = np.array([record.id for record in records], dtype=int)
        self._record_tag = np.array([self._places[record.tag] for record in records], dtype=int)
        self._record_day = np.array([day_of(record.detected_at) for record in records], dtype=int)
        counting = np.flatnonzero(self._counts)
        last_days = self._test_tag[counting] * LINE_LENGTH + self._test_day[counting] + grace_days
        following = np.searchsorted(last_days, self._record_tag * LINE_LENGTH + self._record_day)
        no_test = len(self._test_tag)
        test = np.append(counting, no_test)[following]
        self._found_by = np.where(np.append(self._test_tag, -1)[test] == self._record_tag, test, no_test)

    def places_of(self, tags: Sequence[Tag]) -> list[int]:
        """Where these stand in whatever is given by tag."""
        return [self._places[tag.tag] for tag in tags]

    def until(self, day: int) -> Part:
        """As they stood at the end of a day."""
        done = self._test_day <= day
        by_tests = self._of_tests(done, day)
        end = np.minimum(self._last, day)
        after_the_tests = np.maximum(self._first, self._latest(done) + 1)
        unrecorded = self._without_test_records.days_between(after_the_tests, np.minimum(end, self._records_end))
        after_the_records = np.maximum(self._first, self._records_end + 1)
        assumed = whole_intervals(self._undoubted.days_between(after_the_records, end), self._months)

        tag, found_on = self._record_tag, self._record_day
        days_in = self._undoubted.of(tag).days_between(after_the_records[tag], found_on)
        is_in = (
            self._without_test_records.of(tag).holds(found_on) & (found_on <= day) & (days_in <= np.ceil(assumed[tag]))
        )
        return Part(by_tests.days + unrecorded + assumed, by_tests.record_ids.union(self._record_id[is_in].tolist()))

    def days_before_the_records(self) -> Floats:
        """By tag, its tested days before any test records, on which its tests are taken to be spread evenly."""
        return self._undoubted.days_between(self._first, np.minimum(self._last, self._records_begin - 1))

    def window(self, months: float, until: int) -> RecentTests | None:
        """Each tag's last test, and those before it that make up about so many months.

        Tests drift by some days, so the window takes the nearest number of them. A device that was taken out belongs
        to the earlier years once nearly all the others have had a whole window tested since.
        """
        done, length = self._test_day <= until, months * DAYS_PER_MONTH
        last_test = self._latest(done & self._counts)
        age = last_test[self._test_tag] - self._test_day
        is_recent = (age == 0) | ((age > 0) & (age + self._test_interval / 2 < length))
        of_those_in_service = last_test[(last_test > 0) & (self._last >= until)]
        if of_those_in_service.size:
            is_recent &= self._last[self._test_tag] > np.quantile(of_those_in_service, _STRAGGLERS) - length
        if not is_recent.any():
            return None
        recent, whole = self._own_part(is_recent, until), self._of_tests(done, until)
        earlier = Part(whole.days - recent.days, whole.record_ids - recent.record_ids)
        return RecentTests(recent, earlier, first_day=int(self._test_day[is_recent].min()))

    def _own_part(self, chosen: Mask, until: int) -> Part:
        """What these tests looked into themselves, without what unrecorded tests before them did."""
        days = np.bincount(self._test_tag[chosen], self._own_days[chosen], minlength=len(self.tags)).astype(float)
        first_days = np.where(chosen, self._test_day - self._own_days + 1, np.inf)
        is_found = (self._record_day >= np.append(first_days, np.inf)[self._found_by]) & (self._record_day <= until)
        return Part(days, set(self._record_id[is_found].tolist()))

    def _of_tests(self, chosen: Mask, until: int) -> Part:
        days = np.bincount(self._test_tag[chosen], self._looked_into[chosen], minlength=len(self.tags)).astype(float)
        is_found = np.append(chosen, False)[self._found_by] & (self._record_day <= until)
        return Part(days, set(self._record_id[is_found].tolist()))

    def _latest(self, chosen: Mask) -> Floats:
        """By tag, the day of the last of these tests, or 0."""
        latest = np.zeros(len(self.tags))
        np.maximum.at(latest, self._test_tag[chosen], self._test_day[chosen])
        return latest
