"""Only an engineer takes a record out of DU, or a dangerous one out of review. No later upload can."""

from collections.abc import Callable, Mapping, Sequence

from followup.plant.classing.classifier import Classifier
from followup.plant.coverage.periods import Periods, day_of
from followup.plant.records.classed import ClassedFailure, FailureKey, ReviewDocument, cause_and_event
from followup.plant.records.reasons import Reason

ReviewsByTag = Mapping[str, ReviewDocument]  # of one record, by tag key
FailuresByTag = Mapping[str, ClassedFailure]  # likewise


def review_of(reviews: Mapping[str, ReviewsByTag], failure: FailureKey) -> ReviewDocument:
    """`reviews` are by record key. It is empty where nothing has been decided."""
    return reviews.get(failure.record_key, {}).get(failure.tag_key, {})


class DuGuard:
    """Follows one record through its uploads, and remembers each tag for which it has counted as bad news."""

    def __init__(self, reviews: ReviewsByTag, covered_days: Callable[[str], Periods], classifier: Classifier) -> None:
        """`covered_days` gives the days that failure records cover, for a tag key."""
        self.reviews, self.covered_days, self.classifier = dict(reviews), covered_days, classifier
        self.guarded: dict[str, ClassedFailure] = {}  # by tag key: the latest row that was the worst news so far
        self.first_dates: dict[str, str] = {}  # of those that are DU

    def follow(self, rows: Sequence[ClassedFailure], current: FailuresByTag) -> None:
        """Take in one upload. `rows` are all its rows in order, and `current` the one that counts for each tag."""
        new = [f for tag_key, f in current.items() if tag_key not in self.guarded and self._counts(f)]
        gone = [f for tag_key, f in self.guarded.items() if tag_key not in current and self._counts(f)]
        for earlier in gone:
            if correction := next((later for later in new if self._corrects_the_tag(later, earlier)), None):
                new.remove(correction)
                del self.guarded[earlier.tag_key]
                review = self.reviews.get(earlier.tag_key, {})
                handed_on = cause_and_event(review.get("cause"), review.get("ccf_id"))
                self.reviews[correction.tag_key] = handed_on | self.reviews.get(correction.tag_key, {})
        for row in rows:
            earlier_row = self.guarded.get(row.tag_key)
            is_as_bad = self._is_du(row) or (self._counts(row) and not (earlier_row and self._is_du(earlier_row)))
            if is_as_bad and not self._leaves_covered_days(row, earlier_row):
                self.guarded[row.tag_key] = row
                if self._is_du(row):
                    self.first_dates.setdefault(row.tag_key, row.detected_at)

    def with_bad_news_kept(self, current: FailuresByTag) -> dict[str, ClassedFailure]:
        """The failures of the latest upload, with each guarded one that it would lose put back and queued."""
        kept, gap_days = dict(current), self.classifier.policy.evidence.provisional_gap_days
        for tag_key, row in self.guarded.items():
            now, first_date = current.get(tag_key), self.first_dates.get(tag_key, row.detected_at)
            if now != row:
                held = _kept_as_du(row, now) if self._is_du(row) else row.because(Reason("kept_in_review"))
                kept[tag_key] = _with_the_status_of(now or next(iter(current.values())), held)
            elif abs(day_of(first_date) - day_of(row.detected_at)) > gap_days:
                reason = row.reason.remarking("dated_otherwise")._replace(day=first_date[:10])
                kept[tag_key] = row.because(reason)._replace(queued=1)
        return kept

    def _is_du(self, failure: ClassedFailure) -> bool:
        return "DU" in (failure.failure_class, self._class_of(failure))

    def _counts(self, failure: ClassedFailure) -> bool:
        """As DU, or as a dangerous record in review."""
        failure_class = self._class_of(failure)
        return failure_class == "DU" or (failure_class == "review" and self.classifier.looks_dangerous(failure))

    def _class_of(self, failure: ClassedFailure) -> str | None:
        return self.reviews.get(failure.tag_key, {}).get("failure_class") or failure.failure_class

    def _corrects_the_tag(self, later: ClassedFailure, earlier: ClassedFailure) -> bool:
        """Whether it is the same failure on another tag of the same group, whose count then does not fall."""
        same_day = later.detected_at[:10] == earlier.detected_at[:10]
        is_as_bad = self._class_of(later) == "DU" or self._class_of(earlier) != "DU"
        return later.group == earlier.group and same_day and is_as_bad and not self._leaves_covered_days(later, earlier)

    def _leaves_covered_days(self, later: ClassedFailure, earlier: ClassedFailure | None) -> bool:
        """Whether the later row moves the failure to a day on which it would not be counted."""
        if not earlier or (later.tag_key, later.detected_at[:10]) == (earlier.tag_key, earlier.detected_at[:10]):
            return False
        return self._is_covered(earlier) and not self._is_covered(later)

    def _is_covered(self, failure: ClassedFailure) -> bool:
        return day_of(failure.detected_at) in self.covered_days(failure.tag_key)


def _kept_as_du(du: ClassedFailure, now: ClassedFailure | None) -> ClassedFailure:
    """`now` is the latest row for this tag, if there is one."""
    if not now:
        reason = Reason("kept_du_of_other_tag")
    elif now.failure_class in ("DU", du.failure_class):
        reason = Reason("kept_du_of_other_day", day=now.detected_at[:10])
    else:
        reason = Reason("kept_du_of_other_class", failure_class=str(now.failure_class))
    return du.because(reason)._replace(
        failure_class="DU",
        queued=1,
        awaiting=0,
        codes=now.codes if now else "gone",
    )


def _with_the_status_of(latest: ClassedFailure, kept: ClassedFailure) -> ClassedFailure:
    """The latest row still says whether the work is open or closed."""
    if "cancelled" not in (latest.status, kept.status) and latest.status not in (None, kept.status):
        return kept._replace(status=latest.status, restored_at=latest.restored_at)
    return kept
