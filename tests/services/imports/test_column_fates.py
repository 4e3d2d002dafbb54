"""Every filled column is read, set aside or asked about, and what is heard in any of them is shown."""

import io

import openpyxl
import pytest

from followup.reports.review_sheet import review_sheet
from tests.api.clients import client_of
from tests.sites import YEARS
from tests.web.tabs import Tab, signed_in

EXPORT = """record_id,tag,detected_at,failure_mode,description,Finding,Crew,Spare
1,20-ESV-001,2022-04-03,SER,Yearly round,Stem stuck open,Red,
2,20-ESV-002,2022-04-04,SER,Yearly round,Paint,Red,"""


def test_a_dry_run_shows_the_three_lists_and_a_flag_settles_a_column_for_good(small, command, tmp_path):
    (tmp_path / "export.csv").write_text(EXPORT)
    shown = command("import", "export.csv", "--dry-run").out
    assert "unread: Finding" in shown and "Stem stuck open" in shown
    command("import", "export.csv", "--covers", *YEARS, "--column", "cause=Finding", "--set-aside", "Crew")
    later = small.upload(EXPORT.replace("2022-04", "2022-05").replace("\n", "\n1"), YEARS)
    assert (later.mapping["cause"], later.unread_columns) == (["Finding"], [])
    assert later.set_aside_columns == later.ignored_columns == ["Crew", "Spare"]
    small.run()
    shown = " ".join(command("show", "questions").out.split())
    assert "no DU failure at all" in shown and "not read" not in shown


def test_naming_a_column_over_http_reads_the_stored_uploads_again(registered):
    assert registered.upload(EXPORT, YEARS).unread_columns == ["Finding", "Crew"]
    later = {"file": ("later.csv", EXPORT.replace("2022-04", "2022-05").replace("\n", "\n1"))}
    answer = client_of(registered.service).post("imports", files=later, data={"column": "cause=Finding"})
    assert answer.json()["imports"][0]["unread_columns"] == ["Crew"]
    assert registered.failure("2")["cause"] == "Paint"
    assert [each["heading"] for each in registered.questions()["unread_columns"]["evidence"]["seen"]] == ["Crew"]


def test_a_column_that_is_set_aside_is_still_heard(small):
    small.confirm("set_aside", "Finding", "")
    small.upload(EXPORT, YEARS)
    (queued,) = small.failures(queued=True)
    assert [(each["heading"], each["words"]) for each in queued["heard"]] == [("Finding", ["stuck open"])]


@pytest.mark.parametrize("where", ["queue", "record", "rule"])
def test_what_was_heard_is_marked_wherever_an_engineer_decides(small, where):
    small.upload(EXPORT, YEARS)
    page = {"queue": "review", "record": f"failures/{small.failure('1')['id']}", "rule": "rules"}[where]
    tab = Tab(signed_in(small.service), f"/sites/main/{page}")
    if where == "rule":
        tab = tab.send("/rules", text="Yearly round", group="ESV", failure_class="NA", reason="Routine")
    assert "stuck open" in tab.page.xpath("//mark/text()")


def test_the_review_sheet_has_it_too(small):
    small.upload(EXPORT, YEARS)
    sheet = openpyxl.load_workbook(io.BytesIO(review_sheet(small.service, "main").content)).worksheets[0]
    assert any("Finding: Stem stuck open" in str(cell) for row in sheet.values for cell in row)


TESTS = "record_id,tag,tested_at,result,remark\n"


@pytest.mark.parametrize(
    "content",
    [
        *(
            f'{TESTS}1,20-ESV-001,2023-02-01,pass,"{remark}"'
            for remark in (
                "Failed as found",
                "Failed, repaired, retest OK",
                "Fail - solenoid replaced",
                "Passed on 2nd attempt",
                "Not acceptable",
            )
        ),
        TESTS + "1,20-PT-001,2023-02-01,pass,Loop test. 20-ESV-001 failed to close",
        "id,tag,date,failure_mode,description\n1,20-PT-001,2023-02-01,SPO,Spurious trip. 20-ESV-001 failed to close",
        "id,tag,date,failure_mode,detection_method,description\n1,20-ESV-001,2023-02-01,BRD,diagnostic,Did not close",
    ],
)
def test_a_failure_that_is_only_told_is_queued_for_its_tag(small, content):
    small.upload(content, YEARS)
    assert [failure["tag"] for failure in small.failures(queued=True)] == ["20-ESV-001"]


def test_a_partial_stroke_is_no_failure(small):
    small.upload(TESTS + "1,20-ESV-001,2023-02-01,pass,PST 20% travel only", YEARS)
    (test,) = client_of(small.service).get("events/tests").json()["items"]
    assert (test["result"], test["kind"]) == ("pass", "partial")


def with_a_cell_note():
    book, content = openpyxl.Workbook(), io.BytesIO()
    for row in (["record_id", "tag", "tested_at", "result"], [1, "20-ESV-001", "2023-02-01", "pass"]):
        book.active.append(row)
    book.active["D2"].comment = openpyxl.comments.Comment("Failed to close, freed", "Shift")
    book.save(content)
    return content.getvalue()


@pytest.mark.parametrize(
    ("content", "cause", "shown"),
    [
        (TESTS + "1,20-ESV-001,2023-02-01,pass,\n2,SIF-101,2023-02-01,fail,", "unplaced_failures", "SIF-101"),
        (
            "id,tag,started_at,ended_at\n1,20-PT-001,2023-02-01,2023-02-02\n2,4711,2023-03-01,",
            "unplaced_failures",
            "4711",
        ),
        ("id,tag,tested_at,result,value (max 30 s)\n1,20-ESV-001,2023-02-01,pass,48", "unread_columns", "48 without"),
        (f"Note: 20-ESV-002 still stuck open\n{TESTS}1,20-ESV-001,2023-02-01,pass,", "unread_columns", "stuck open"),
        (with_a_cell_note, "unread_columns", "Failed to close, freed"),
    ],
)
def test_what_counts_for_no_tag_is_asked_about(small, content, cause, shown):
    small.upload(content() if callable(content) else content, YEARS)
    assert shown in str(small.questions()[cause]["evidence"]["seen"])


def test_of_two_ends_of_a_bypass_the_later_holds(small):
    small.upload(
        "id,tag,started_at,ended_at\n1,20-PT-001,2023-01-01,2023-09-01\n1,20-PT-001,2023-01-01,2023-01-02", YEARS
    )
    assert [each["ended_at"] for each in client_of(small.service).get("events/bypasses").json()["items"]] == [
        "2023-09-01"
    ]
