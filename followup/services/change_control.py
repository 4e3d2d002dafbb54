"""Notes a change that is accepted, or that must wait for a second engineer."""

from collections.abc import Sequence
from typing import NamedTuple

from followup.errors import Refused
from followup.plant.results.change_records import ChangeEvidence, ChangeKind, ChangeRecord, SifEffect
from followup.plant.results.flags import Change as IntervalChange
from followup.plant.wording import counted
from followup.services.context import Change, checked_reason, now
from followup.store.results import change_records

_LONGEST_REFERENCE = 200


class Grounds(NamedTuple):
    """Why a change is made. The reference is the plant's management-of-change number."""

    reason: str
    reference: str | None = None

    @classmethod
    def of(cls, reason: str | None, reference: str | None) -> "Grounds":
        return cls(checked_reason(reason), checked_reference(reference))

    def audited(self) -> dict[str, object]:
        return {"reference": self.reference} if self.reference else {}


def checked_reference(reference: str | None) -> str | None:
    if len(reference := (reference or "").strip()) > _LONGEST_REFERENCE:
        raise Refused(f"A change reference has at most {_LONGEST_REFERENCE} characters.")
    return reference or None


def lengthens(changes: Sequence[IntervalChange]) -> bool:
    return any(each.proposed_months > each.current_months for each in changes)


def summary_of(changes: Sequence[IntervalChange]) -> str:
    longer = sum(len(each.tags) for each in changes if lengthens([each]))
    counts = {"less": longer, "more": sum(len(each.tags) for each in changes) - longer}
    return "Test " + " and ".join(f"{counted(tags, 'tag')} {how} often" for how, tags in counts.items() if tags)


def new_record(
    change: Change,
    kind: ChangeKind,
    summary: str,
    grounds: Grounds,
    changes: Sequence[IntervalChange] = (),
    sifs: Sequence[SifEffect] = (),
) -> ChangeRecord:
    return ChangeRecord(
        kind=kind,
        summary=summary,
        changes=list(changes),
        sifs=list(sifs),
        author=change.author,
        author_subject=change.trail.caller.subject,
        made_at=now(),
        **grounds._asdict(),
    )


def hold(change: Change, record: ChangeRecord, request: str, evidence: ChangeEvidence | None = None) -> ChangeRecord:
    """Keep it for a second engineer. The same request waits only once."""
    if earlier := change_records.waiting_with(change.tx, change.site.id, request):
        return earlier
    change_records.add(change.tx, change.site.id, record, request, evidence)
    change.audit(
        "ask_approval", f"change {record.id}", record.reason, after=record.model_dump(include={"summary", "reference"})
    )
    return record
