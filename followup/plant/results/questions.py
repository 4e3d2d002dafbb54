"""The causes of questions, and what each answer says."""

from typing import Literal, NamedTuple

QuestionCause = Literal[
    "unread_columns",
    "no_dangerous_failure",
    "one_value",
    "unplaced_failures",
    "register_rewritten",
    "tests_among_orders",
    "tags_beside_a_sif",
]


class Answers(NamedTuple):
    """What `reject` and `accept` say, how far a rejection holds, and what ends an accepted question.

    Where accepting is itself the cure, `does` says what it does.
    """

    reject: str
    accept: str
    holds_for: str
    cure: str = ""
    does: str = ""

    def in_words(self) -> dict[str, str]:
        blocks = f"blocks longer intervals and deferrals until {self.cure}"
        return {
            "reject": f"“{self.reject}” holds for {self.holds_for}.",
            "accept": f"“{self.accept}” {self.does or blocks}.",
        }


ANSWERS: dict[QuestionCause, Answers] = {
    "unread_columns": Answers(
        "None of them matters",
        "Something in them matters",
        "these headings in later uploads too",
        "each column is read or set aside",
    ),
    "no_dangerous_failure": Answers(
        "They would show one",
        "They cannot show one",
        "later uploads too",
        "the records have a DU failure",
    ),
    "one_value": Answers(
        "Nothing was left out",
        "It was filtered",
        "later uploads with the same value too",
        "a whole export covers those days",
    ),
    "unplaced_failures": Answers(
        "They concern other equipment",
        "Some are of our tags",
        "these records only",
        "each record names a tag or another device",
    ),
    "register_rewritten": Answers(
        "It is a correction",
        "The earlier values were right",
        "this upload only",
        "they are back, or that upload is withdrawn",
    ),
    "tests_among_orders": Answers(
        "They are other work",
        "They are proof tests",
        "these orders in later uploads too",
        does="reads them as tests, now and later. Only those with bad news in them stay in the queue",
    ),
    "tags_beside_a_sif": Answers(
        "They are no part of it",
        "They belong to it",
        "these tags from now on",
        does="adds each to the channel of the tag beside it, with that tag's test interval unless it has its own",
    ),
}


def answer_first(open_questions: int) -> str:
    them = "The open question" if open_questions == 1 else f"The {open_questions} open questions"
    return f"{them} must be answered first. Recalculate if the list of questions lacks one."


def unanswered(question: str) -> str:
    """As a warning beside a decision."""
    return f"Unanswered: {question}"
