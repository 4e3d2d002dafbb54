"""How far a run can be trusted: what is assumed, what is unreviewed, and which next steps would change it most."""

from collections.abc import Iterator, Sequence
from typing import Any, cast

from pydantic import BaseModel

from followup.plant.results.flags import Flag
from followup.plant.results.groups import GroupResult
from followup.plant.wording import counted, label, listed, plain
from followup.services.context import Service
from followup.services.results.flags import list_flags, open_questions
from followup.services.results.runs import list_results
from followup.store.results.flags import FlagFilter

_STEPS_SHOWN = 3
# Where a step's effect cannot be computed beforehand, these factors rank it.
_OF_AN_ASSUMED_RATE = 10.0  # it is an order of magnitude
_OF_MISSING_RECORDS = 2.0
_OF_A_QUESTION = 1.1
_TITLES = {
    "tags_beside_a_sif": "Say whether the tags beside the SIFs belong to them",
    "tests_among_orders": "Say whether the recurring orders are proof tests",
}


class NextStep(BaseModel):
    """`factor` is roughly how far it could move a rate or a PFD. It only ranks the steps."""

    title: str
    why: str
    page: str
    command: str
    factor: float


class Trust(BaseModel):
    assumed_groups: list[str]
    groups: int
    awaiting_review: int
    open_questions: int
    steps: list[NextStep]

    @property
    def in_words(self) -> str:
        caveats = [
            (
                self.assumed_groups,
                f"{len(self.assumed_groups)} of {counted(self.groups, 'group')} have assumed design values",
            ),
            (self.awaiting_review, f"{counted(self.awaiting_review, 'record is', 'records are')} not reviewed"),
            (self.open_questions, f"{counted(self.open_questions, 'question is', 'questions are')} open"),
        ]
        said = listed([words for holds, words in caveats if holds])
        verdict = " So the figures are orders of magnitude, and no test may be stretched on them." * bool(
            self.assumed_groups
        )
        return f"{said}.{verdict}" if said else "Nothing is assumed, and every record is reviewed."


def trust_in(service: Service, site: str) -> Trust:
    """Of the current run."""
    groups, questions = list_results(service, site, GroupResult).items, open_questions(service, site)
    doubts = list_flags(service, site, None, FlagFilter(kinds=["data_quality"], state="open")).items
    steps = sorted(_steps(groups, questions, doubts), key=lambda step: -step.factor)
    return Trust(
        assumed_groups=[group.group for group in groups if group.assumed],
        groups=len(groups),
        awaiting_review=sum(group.awaiting_review for group in groups),
        open_questions=len(questions),
        steps=steps[:_STEPS_SHOWN],
    )


def _steps(groups: Sequence[GroupResult], questions: Sequence[Flag], doubts: Sequence[Flag]) -> Iterator[NextStep]:
    if assumed := [group.group for group in groups if group.assumed]:
        why = f"{listed(assumed)} may be ten times better or worse than assumed."
        command = "followup import GROUPS.csv"
        yield NextStep(
            title="Enter the design values", why=why, page="/design-values", command=command, factor=_OF_AN_ASSUMED_RATE
        )
    in_review = [group for group in groups if group.awaiting_review]
    by_the_queue = max((group.lambda_operational_70 / group.lambda_operational for group in in_review), default=1.0)
    has_tests_to_sort_out = False
    for question in questions:
        cause, factor, why = str(question.evidence["cause"]), _OF_A_QUESTION, question.message
        if effects := cast("list[Any]", question.evidence.get("effects")):
            factor = max(each["after"] / each["before"] for each in effects if each["before"])
            why = f"With them, a SIF's figure is up to {plain(factor)} times as high."
        elif cause == "tests_among_orders":
            factor, has_tests_to_sort_out = max(by_the_queue, factor), True
        title = _TITLES.get(cause) or f"Answer the question “{label(cause)}”"
        yield NextStep(
            title=title, why=why, page=f"/flags/{question.id}", command="followup show questions", factor=factor
        )
    if in_review and not has_tests_to_sort_out:  # that answer shortens the queue, so it comes first
        why = f"If they are all failures, a group's rate may be {plain(by_the_queue)} times as high."
        yield NextStep(
            title="Review the records", why=why, page="/review", command="followup show queue", factor=by_the_queue
        )
    for doubt in doubts[:1]:
        page = f"/flags/{doubt.id}"
        yield NextStep(
            title="Complete the records",
            why=doubt.message,
            page=page,
            command="followup show flags",
            factor=_OF_MISSING_RECORDS,
        )
