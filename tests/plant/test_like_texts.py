import pytest

from followup.plant.policy import load_policy

WORDING = load_policy().phrases.likeness.wording


@pytest.mark.parametrize(
    ("one", "other"),
    [
        ("Yearly greasing of 20-ESV-001", "yearly  GREASING of 21ESV017A."),
        ("Yearly greasing 2021", "Yearly greasng 2022"),
        ("Greased on 2021-03-04, WO12345", "Greased on 5.6.2022 (WO990)"),
        ("Didn't close", "did not close"),
        ("Closes in 48 s", "closes in 48s"),
        ("Jährliche Wartung PDIT-101", "Jahrliche Wartung PDIT-207"),
    ],
)
def test_texts_that_differ_in_tags_numbers_and_spelling_are_alike(one, other):
    assert WORDING(one).is_like(WORDING(other)) and WORDING(other).is_like(WORDING(one))


@pytest.mark.parametrize(
    ("one", "other"),
    [
        ("Yearly greasing", "Yearly greasing, stem seized"),
        ("Yearly greasing 20-ESV-001", "Yearly greasing 20-ESV-001-leak"),
        ("Test OK", "Test not OK"),
        ("Test 20-ESV-001-OK", "Test 20-ESV-001-NOK"),
        ("Test OK", "Test OK?"),
        ("Test ✓", "Test ✗"),
        ("Ventil dicht", "Ventil nicht"),
        ("Closes in 12 s", "Closes in 48 s"),
        ("Stroke time 12", "Stroke time 48"),
        ("Done at 4.2", "Done at 9.7"),
        ("Level 10%", "Level 90%"),
        ("Gap < 5", "Gap > 5"),
        ("Zero at -5 mbar", "Zero at 5 mbar"),
        ("Valve stuck", "Valve stock"),
        ("Test passed", "Test paused"),
        ("Report filed", "Report failed"),
        ("Voting 3 of 3", "Voting 1 of 3"),
        ("Greased, 0 defects", "Greased, 3 defects"),
        ("PST 12 segundos", "PST 95 segundos"),
        ("Pressure 10", "Pressure 95"),
        ("Done, max30 act12", "Done, max30 act95"),
        ("Greasing", "Greasing FAIL-001"),
        ("No valve damaged", "No, valve damaged"),
        ("阀门可以关闭", "阀门不可以关闭"),
        ("Low oil", "Low air"),
        ("20-ESV-001", "20-ESV-001"),
        ("", ""),
    ],
)
def test_a_negation_a_measured_value_or_another_word_keeps_texts_apart(one, other):
    assert not WORDING(one).is_like(WORDING(other)) and not WORDING(other).is_like(WORDING(one))
