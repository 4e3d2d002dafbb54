"""Review in a spreadsheet: the queue goes out with a stamp on each row, and comes back as one act of review."""

import hashlib
import re
from collections.abc import Mapping, Sequence
from typing import cast

from pydantic import BaseModel

from followup.errors import Problem, Refused
from followup.intake.review_sheet import SheetRow, read_review_sheet
from followup.plant.files import File
from followup.plant.names import key
from followup.plant.records.classed import FailureClass
from followup.plant.texts.hearing import OWN_TEXT
from followup.plant.wording import counted
from followup.services.classing.policy_changes import follow_policy
from followup.services.context import Caller, Service, in_bulk
from followup.services.results.site.failures import Failure, shown_failure
from followup.services.review.reviews import ReviewFields, Verdict, apply_verdicts
from followup.store.engine.sql import EVERYTHING
from followup.store.records import failures
from followup.store.records.failures import Selection
from followup.store.uploads import imports

_COMPARED = 60  # letters and digits of a text
_STAMPED = [
    "id",
    "record_id",
    "tag",
    "group",
    "detected_at",
    "description",
    "failure_class",
    "reason",
    "failure_mode",
    "detection_method",
    "impact",
    "cause",
    "ccf_id",
]


class SheetOutcome(BaseModel):
    """`review` is the id of the act, and null where nothing was new. `changed_meanwhile` were left as they are.

    `unchanged` counts the records that had their class already, and `undecided` the rows with only a reason.
    """

    review: int | None
    reviewed: int
    unchanged: int
    undecided: int
    changed_meanwhile: list[Problem]

    def in_words(self) -> str:
        changed = len(self.changed_meanwhile)
        parts = {
            f"{counted(self.unchanged, 'record')} had that class already.": self.unchanged,
            f"Left for want of a class: {counted(self.undecided, 'row')} with only a reason.": self.undecided,
            f"Left, as changed since the export: {counted(changed, 'record')}.": changed,
        }
        done = (
            f"Review {self.review} decided {counted(self.reviewed, 'record')}."
            if self.review
            else "The column class has nothing new."
        )
        return " ".join([done, *(words for words, holds in parts.items() if holds)])


def _digest(*parts: object) -> str:
    return hashlib.sha256(repr(parts).encode()).hexdigest()


def stamp_of(site: str, failure: Failure) -> str:
    """It stands for the site and for all that the meeting saw. Its letter keeps a spreadsheet from reading a number."""
    seen = dict(failure)
    elsewhere = [each["text"] for each in failure["heard"] if each["heading"] != OWN_TEXT]
    return f"s{_digest(key(site))[:4]}-{_digest(*(seen[name] for name in _STAMPED), *elsewhere)[:12]}"


@in_bulk()
def take_sheet(service: Service, site: str, caller: Caller, file: File) -> SheetOutcome:
    rows, problems = read_review_sheet(file.content, service.settings.code_page, service.policy)
    with service.changing(site, caller) as change:
        follow_policy(change)
        tx, site_id = change.tx, change.site.id
        stored = failures.list_failures(tx, site_id, Selection(ids=[row.id for row in rows]), EVERYTHING).items
        files = imports.file_names(tx, site_id)
        shown = {each.id: shown_failure(each.id, each.failure, files) for each in stored}
        if problems := problems + _misfits(site, rows, change.last_failure_id) + _mixed_up(site, rows, shown):
            raise Refused(
                f"{file.name} is refused whole, for {counted(len(problems), 'problem')}. Nothing was stored.",
                sorted(problems, key=lambda problem: problem.line or 0),
            )
        outcome = SheetOutcome(review=None, reviewed=0, unchanged=0, undecided=0, changed_meanwhile=[])
        verdicts = {}
        for row in {row.id: row for row in rows}.values():
            failure, fields = shown.get(row.id), _fields(row)
            if not fields:
                outcome.undecided += 1
            elif failure and stamp_of(site, failure) == row.stamp.lower():
                verdicts[row.id] = Verdict(fields, row.reason)
            elif failure and not failure["queued"] and fields.items() <= failure.items():
                outcome.unchanged += 1
            else:
                outcome.changed_meanwhile.append(Problem(row.line, "id", str(row.id), _what_became_of(failure)))
        if verdicts:
            before = {each.id: each.failure for each in stored}
            outcome.review = apply_verdicts(change, before, verdicts, f"The review sheet {file.name}")
            outcome.reviewed = len(verdicts)
        return outcome


def _fields(row: SheetRow) -> ReviewFields:
    given = {"failure_class": cast(FailureClass, row.failure_class), "cause": row.cause, "ccf_id": row.ccf_id}
    return cast(ReviewFields, {name: value for name, value in given.items() if value})


def _misfits(site: str, rows: Sequence[SheetRow], last_failure_id: int) -> list[Problem]:
    problems, first_rows = [], dict[int, SheetRow]()
    for row in rows:
        first = first_rows.setdefault(row.id, row)
        if not row.stamp.lower().startswith(f"s{_digest(key(site))[:4]}-"):
            problems.append(Problem(row.line, "stamp", row.stamp, f"was not exported from the site '{site}'"))
        elif not 0 < row.id <= last_failure_id:
            problems.append(Problem(row.line, "id", str(row.id), "is no failure of this site"))
        elif _fields(first) != _fields(row):
            problems.append(
                Problem(row.line, "id", str(row.id), f"is decided otherwise on line {first.line}: keep one")
            )
    return problems


def _mixed_up(site: str, rows: Sequence[SheetRow], failures_by_id: Mapping[int, Failure]) -> list[Problem]:
    """Rows that show another record than their id's, as after sorting only some of the columns."""

    def gist(text: object) -> str:
        """What any code page and any spreadsheet leave of a text."""
        return re.sub(r"[^a-z0-9]", "", str(text or "").lower())[:_COMPARED].lstrip("0")

    message = "is not that of the row's id and stamp: were only some columns sorted? Export the queue again"
    return [
        Problem(row.line, column, text[:200], message)
        for row in rows
        if (failure := failures_by_id.get(row.id)) and stamp_of(site, failure) == row.stamp.lower()
        for column, text in row.shown.items()
        if gist(text) != gist(failure.get(column))
    ]


def _what_became_of(failure: Failure | None) -> str:
    if not failure:
        return "the record has been withdrawn since the export"
    state = (
        "it is still queued: read it again" if failure["queued"] else f"it is {failure['failure_class'] or 'unmatched'}"
    )
    return f"record {failure['record_id']} has changed since the export, and is left as it is; {state}"
