"""Records as they are kept: each failure with its class, each event with its tag, and what engineers decided."""

from typing import Literal, NamedTuple

from typing_extensions import TypedDict

from followup.plant.records.reasons import Reason, ReasonCode, details_of, stored_reason
from followup.plant.records.uploaded import Moment

FailureClass = Literal["DU", "DD", "S", "NA", "review", "cancelled"]
FailureSource = Literal["failures", "tests", "demands"]
SEVERITY = {"DU": 6, "review": 5, "DD": 4, "S": 3, "NA": 2, "cancelled": 1, None: 0}


class FailureKey(NamedTuple):
    record_key: str
    tag_key: str


class ClassedFailure(NamedTuple):
    """A record as classed for one tag. `group` and `failure_class` are None where no registered tag matches."""

    record_key: str
    tag_key: str
    record_id: str
    tag: str
    group: str | None
    detected_at: Moment
    restored_at: Moment | None
    failure_mode: str | None
    detection_method: str | None
    impact: str | None
    status: str | None
    cause: str | None
    ccf_id: str | None
    description: str | None
    failure_class: FailureClass | None
    reason_code: ReasonCode
    reason_details: str | None  # JSON
    queued: int  # 1 where an engineer should look at it
    awaiting: int  # 1 where it counts in `awaiting_review`
    codes: str  # the source's codes, to notice when they change after a review
    source: FailureSource  # `tests` or `demands` for one that failed without a failure record
    import_id: int
    line: int
    carried: str | None = None
    heard: str | None = None  # JSON: each cell that is dangerous for its group, as a `Heard`

    @property
    def key(self) -> FailureKey:
        return FailureKey(self.record_key, self.tag_key)

    @property
    def reason(self) -> Reason:
        return stored_reason(self.reason_code, self.reason_details)

    def because(self, reason: Reason) -> "ClassedFailure":
        return self._replace(reason_code=reason.code, reason_details=details_of(reason))

    def is_same_record(self, other: "ClassedFailure") -> bool:
        """Another day under the same id is another record, since maintenance systems use ids again."""
        return (self.record_key, self.detected_at[:10]) == (other.record_key, other.detected_at[:10])


class ReviewText(NamedTuple):
    """What suggestions go by, of a failure that is queued or that an engineer or a standing rule has classed."""

    id: int
    record_id: str
    tag: str
    group: str
    detected_at: Moment
    description: str | None
    cause: str | None
    failure_mode: str | None
    detection_method: str | None
    impact: str | None
    codes: str
    source: FailureSource
    failure_class: FailureClass
    queued: int
    heard: str | None = None


class MatchedEvent(NamedTuple):
    """A test, demand or bypass of one tag or SIF. `matched` is 0 where the subject is not registered."""

    record_key: str
    record_id: str
    subject: str
    matched: int
    at: Moment
    ended_at: Moment | None
    result: str | None
    variant: str | None
    reason: str | None
    import_id: int
    line: int
    value: float | None = None
    limit: float | None = None
    unit: str | None = None
    acted: str | None = None  # registered tags, one a line
    carried: str | None = None
    heard: str | None = None


class Removal(TypedDict):
    """A cause that is gone, with the corrective action and its day."""

    cause: str
    action: str
    day: str


class RemovedFailure(NamedTuple):
    """A failure that is NA because its cause is gone."""

    id: int
    key: FailureKey
    tag: str
    group: str
    detected_at: Moment
    removal: Removal


class ReviewDocument(TypedDict, total=False):
    """What engineers have decided about one record and tag, as it is stored."""

    failure_class: FailureClass | None
    codes: str  # the source's codes when the class was decided
    told: list[str]  # the modes that its text described then
    seen: list[str]  # its text then, and the other cells in which something was heard
    author: str
    reason: str
    cause: str | None
    ccf_id: str | None
    removal: Removal | None  # why it is NA
    cleared_ccf_ids: list[str | None]  # ids from the source that an engineer has removed


def cause_and_event(cause: str | None, ccf_id: str | None) -> ReviewDocument:
    """Those of the two that are known, as a review to hand on to the record that takes another's place."""
    known = ReviewDocument()
    if cause:
        known["cause"] = cause
    if ccf_id:
        known["ccf_id"] = ccf_id
    return known
