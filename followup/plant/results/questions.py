"""The causes of questions, and what each answer says."""

from typing import Literal, NamedTuple

QuestionCause = Literal[
    "unread_columns",
    "no_dangerous_failure",
    "one_value",
    "unplaced_failures",
    "register_rewritten",
    "tags_beside_a_sif",
]


class Answers(NamedTuple):
    """What `reject` and `accept` say, how far a rejection holds, and what ends an accepted question."""

    reject: str
    accept: str
    holds_for: str
    cure: str

    def in_words(self) -> dict[str, str]:
        return {
            "reject": f"“{self.reject}” holds for {self.holds_for}.",
            "accept": f"“{self.accept}” blocks longer intervals and deferrals until {self.cure}.",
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
    "tags_beside_a_sif": Answers(
        "They are no part of it",
        "They belong to it",
        "these tags from now on",
        "they stand in a SIF",
    ),
}


def answer_first(open_questions: int) -> str:
    them = "The open question" if open_questions == 1 else f"The {open_questions} open questions"
    return f"{them} must be answered first. Recalculate if the list of questions lacks one."


def unanswered(question: str) -> str:
    """As a warning beside a decision."""
    return f"Unanswered: {question}"
