"""The notes are model-written."""

import pytest

from followup.plant.policy import load_policy
from followup.plant.texts.hearing import Hearing, marked

HEARING = Hearing(load_policy())


def modes(text, heading="Remarks"):
    return {mention.mode for mention in HEARING.modes_in(heading, text)}


@pytest.mark.parametrize(
    ("heading", "text", "mode"),
    [
        ("Remarks", "valve passing", "LCP"),
        ("Remarks", "failed to closed", "FTC"),
        ("Remarks", "Erst nicht geschlossen, dann i.O.", "FTC"),
        ("Remarks", "closed in 58 s, max 30", "FTF"),
        ("Damage", "FTC", "FTC"),
        ("Fails to close", "Yes", "FTC"),
        ("Test OK", "No", "FTF"),
    ],
)
def test_news_is_heard_in_words_in_a_code_and_in_an_answer(heading, text, mode):
    assert mode in modes(text, heading)


@pytest.mark.parametrize(
    ("heading", "text"),
    [
        ("Fails to close", "No"),
        ("Checklist", "Fails to close: No"),
        ("Task", "Check whether it fails to close"),
        ("Task", "Seat leak test"),
        ("Cost centre", "Leak team"),
        ("Order type", "Breakdown"),
        ("Remarks", "No sign of sticking"),
        ("Remarks", "Auftrag noch nicht geschlossen"),
    ],
)
def test_a_checklist_a_task_and_a_name_are_no_news(heading, text):
    assert modes(text, heading) == set()


def test_just_the_words_that_were_heard_are_marked():
    text = "Greased. Valve DIDN'T close, freed"
    pieces = marked(text, HEARING.heard([("Remarks", text)], {"FTC"}))
    assert "".join(piece.text for piece in pieces) == text
    assert [piece.text for piece in pieces if piece.is_heard] == ["DIDN'T close"]


def test_a_very_long_text_without_a_full_stop_is_heard_to_its_end():
    assert modes("not stuck " * 32_000 + "valve passing") == {"LCP"}
