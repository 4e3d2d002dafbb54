import pytest

from followup.plant.classing.classifier import Classifier
from followup.plant.coverage.periods import Periods
from followup.plant.matching.matcher import Match, Matcher, suggestions
from followup.plant.policy import load_policy
from followup.plant.records.uploaded import FailureItem
from followup.plant.registers.design import read_group

POLICY = load_policy()


def class_of(
    kind, mode, method=None, impact=None, stated=None, status=None, several=False, near_miss=None, row=None, **design
):
    document = {"group": "G", "equipment_class": kind, "lambda_du": 1e-6, "beta": 0.1, "test_interval_months": 12}
    classifier = Classifier({"G": read_group(document | design, POLICY)}, {}, POLICY)
    item = FailureItem(["T"], "2022-04-03", None, mode, method, impact, stated, status, None, None, None)
    return classifier.classify(item._replace(**row or {}), Match("t", "T", "G", near_miss), several).failure_class


@pytest.mark.parametrize(
    ("kind", "mode", "more", "expected"),
    [
        ("shutdown_valve", "FTC", {"status": "cancelled", "stated": "DU", "near_miss": "x"}, "cancelled"),
        ("shutdown_valve", "FTC", {"near_miss": "20ESV001", "stated": "S"}, "review"),
        ("shutdown_valve", "FTC", {"stated": "SU"}, "S"),
        ("shutdown_valve", "FTC", {"stated": "perhaps"}, "DU"),
        ("shutdown_valve", "FTC", {"impact": "degraded"}, "review"),
        ("shutdown_valve", "FTC", {"several": True}, "review"),
        ("shutdown_valve", "FTC", {"method": "diagnostic"}, "DU"),
        ("shutdown_valve", "FTO", {}, "S"),
        ("shutdown_valve", "FTO", {"dangerous_modes": ["FTO"]}, "DU"),
        ("blowdown_valve", "FTO", {}, "DU"),
        ("blowdown_valve", "BRD", {"dangerous_modes": ["FTO"]}, "DU"),
        ("transmitter", "HIO", {"method": "diagnostic"}, "DD"),
        ("transmitter", "HIO", {"method": "6"}, "DU"),
        ("detector", "HIO", {}, "S"),
        ("detector", "SER", {}, "NA"),
        ("detector", "SER", {"stated": "Dangerous"}, "review"),
        ("detector", "SER", {"impact": "critical"}, "review"),
        ("detector", "AIR", {"impact": "incipient"}, "NA"),
        ("detector", "AIR", {"impact": "degraded"}, "review"),
        ("detector", None, {}, "review"),
        ("shutdown_valve", "FTC", {"status": "cancelled", "row": {"restored_at": "2022-04-04"}}, "review"),
        ("shutdown_valve", "FTC", {"status": "cancelled", "row": {"work_done": True}}, "review"),
        ("shutdown_valve", "SER", {"status": "cancelled", "row": {"work_done": True}}, "cancelled"),
        ("shutdown_valve", None, {"status": "cancelled", "row": {"work_done": True, "description": "Stuck"}}, "review"),
        ("shutdown_valve", "SER", {"method": "demand"}, "review"),
        ("shutdown_valve", "SPO", {"method": "demand"}, "S"),
        ("shutdown_valve", "SPO", {"row": {"description": "Did not close"}}, "review"),
        ("blowdown_valve", "SPO", {"row": {"description": "Did not close"}}, "S"),
        ("shutdown_valve", "SPO", {"stated": "S", "row": {"description": "Did not close"}}, "S"),
    ],
)
def test_the_first_line_that_fits_decides(kind, mode, more, expected):
    assert class_of(kind, mode, **more) == expected


def test_tags_match_exactly_nearly_or_by_suggestion():
    matcher = Matcher([Match(name.lower(), name) for name in ("20-ESV-001", "20-ESV-0-01", "20-PT/A")], {})

    def found(text):
        return [(match.name, bool(match.near_miss)) for match in matcher.matches([text])]

    assert found(" 20-esv-001 ") == [("20-ESV-001", False)]
    assert found("20ESV001") == [("20-ESV-0-01", True), ("20-ESV-001", True)]
    assert found("20-PT/A; 20-ESV-001") == [("20-PT/A", False), ("20-ESV-001", False)]
    assert found("20-ESV-1") == []
    assert suggestions(["20-ESV-1", "PLANT-20-PT-A", "--", "P-1"], ["20-ESV-001", "20-PT/A"]) == [
        "20-ESV-001",
        "20-PT/A",
        None,
        None,
    ]


def test_a_provisional_period_leaves_out_long_gaps():
    assert Periods.spanning([1, 1000, 1180, 1361], 180).spans == [(1, 1), (1000, 1180), (1361, 1361)]


@pytest.mark.parametrize(
    ("text", "modes"),
    [
        ("Valve didn't close on the trip", {"FTC"}),
        ("PST FAILED", {"FTF"}),
        ("Found stuck closed", {"FTO"}),
        ("Checked the actuator, but it does not fully close", {"FTC"}),
        ("Ventil schliesst nicht", {"FTC"}),
        ("VIRKER IKKE PÅ SIGNAL", {"FTF"}),
        ("Test showed that valve did not close", {"FTC"}),
        ("During test for leakage valve failed to close", {"FTC"}),
        ("Proof test result: FAIL", {"FTF"}),
        ("Prüfung n.i.O.", {"FTF"}),
        ("Inspect the stem for sticking", set()),
        ("Junction box lid does not close", set()),
        ("No fault found", set()),
        ("Check that it closes", set()),
        ("Test whether the valve fails to close", set()),
        ("No sign of sticking; closed in 12 s", set()),
        ("Prüfen, Ventil schließt einwandfrei", set()),
    ],
)
def test_the_modes_that_a_text_describes(text, modes):
    assert {mention.mode for mention in POLICY.phrases.book.mentions(text)} == modes


@pytest.mark.parametrize(
    ("name", "kin"),
    [
        ("NOR-20-ESV-001", ["20-ESV-001"]),
        ("NOR.A20.20-ESV-001", ["20-ESV-001"]),
        ("20-ESV-001-SOV", ["20-ESV-001"]),
        ("20ESV001A", ["20-ESV-001"]),
        ("20-ESY-001", ["20-ESV-001"]),
        ("20-XV-001", ["20-ESV-001"]),
        ("13SDY1001", ["13SDV1001"]),
        ("20-ESV-0011", []),
        ("120-ESV-001", []),
        ("20-PT-001", []),
        ("13SDV10012", []),
    ],
)
def test_the_tags_that_a_name_is_kin_to(name, kin):
    matcher = Matcher([Match(tag.lower(), tag, "G") for tag in ("20-ESV-001", "20-ESV-002", "13SDV1001")], {})
    assert sorted({match.name for match in matcher.kin_of_names([name])}) == kin


@pytest.mark.parametrize(
    "text", ["did <b>not</b> close", "did not&nbsp;close", "<p>didn&#39;t close</p>", "schlie&szlig;t nicht"]
)
def test_rich_text_hides_no_failure(text):
    assert [mention.mode for mention in load_policy().phrases.book.mentions(text)] == ["FTC"]
