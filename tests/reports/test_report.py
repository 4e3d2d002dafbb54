import csv
import io
import re
from datetime import date

import openpyxl
import pytest

from followup.plant.matching.matcher import ANOTHER_DEVICE
from followup.reports.csv_file import as_csv
from followup.reports.report import report
from followup.services.classing.meanings import Confirmation
from followup.services.imports.periods import state_period
from followup.services.review.confirmations import confirm
from tests.api.clients import client_of
from tests.sites import ENGINEER, YEARS

TEXTS = ["=1+1", "<script>alert(1)</script>", "@SUM(A1)", "-2+3", "{=A1}", "http://example.com", "<r>x</r>"]


@pytest.fixture
def run(plant):
    rows = [f"{n},20-ESV-01{n},2022-04-03,SPO,{text}" for n, text in enumerate(TEXTS)]
    plant.upload("\n".join(["record_id,tag,detected_at,failure_mode,description", *rows]), YEARS)
    number = plant.run()["id"]
    plant.decide(plant.flags("shorten_interval", "BDV")[0], "accept")
    plant.review("10004509", failure_class="NA")
    plant.run()
    return number


def test_the_html_report_stands_alone_and_shows_what_its_run_counted(service, run):
    text = report(service, "main", run, "html").content.decode()
    assert "Stopped at 40 % travel" in text and "Coffee machine" not in text
    counted, taken_out = report(service, "main", None, "html").content.decode().split("an engineer took out")
    assert "Stopped at 40 % travel" not in counted and "Seen in the workshop" not in text
    assert all(part in taken_out for part in ("Stopped at 40 % travel", "DU → NA", "Seen in the workshop"))
    assert all(
        part in text for part in ("2021-01-01 to 2023-12-31", "SIF-104", "Agreed", "12 → 6 months", "ladder_months")
    )
    assert "<script" not in text and "&lt;script&gt;" in text
    assert {address[:5] for address in re.findall(r'(?:src|href)="([^"]*)', text)} == {"data:"}


def test_the_workbook_holds_numbers_as_numbers_and_text_as_text(service, run):
    book = openpyxl.load_workbook(io.BytesIO(report(service, "main", run, "xlsx").content))

    def rows(sheet):
        heading, *rest = book[sheet].values
        return [dict(zip(heading, row, strict=True)) for row in rest]

    assert {"Covered periods", "Data quality", "SIFs", "Plan", "Decisions", "Method", "Settings"} < set(book.sheetnames)
    counted = [row for row in rows("Failures") if row["failure_class"] == "DU"]
    assert len(counted) == sum(row["du_failures"] for row in rows("Groups")) == 11
    assert set(TEXTS) < {row["description"].strip() for row in rows("Failures")}
    assert not any(cell.data_type == "f" or cell.hyperlink for sheet in book for row in sheet for cell in row)


def test_csv_keeps_a_spreadsheet_from_running_text_and_leaves_numbers_alone():
    text = as_csv([{"a": "=1+1", "b": " @x", "c": -2.5, "d": 'say "no", twice'}], "abcd")
    assert list(csv.reader(io.StringIO(text)))[1] == ["'=1+1", "' @x", "-2.5", 'say "no", twice']


def test_a_report_lists_what_engineers_took_out_and_shows_the_imports_as_they_stood(plant):
    def sheet(name, run):
        heading, *rows = openpyxl.load_workbook(io.BytesIO(report(plant.service, "main", run, "xlsx").content))[
            name
        ].values
        return [dict(zip(heading, row, strict=True)) for row in rows]

    extra = plant.report("A,20-ESV-011,2022-04-03,FTC", "B,20-ESY-012,2022-04-03,FTC", covers=None)
    plant.review("10004512", failure_class="DU")
    plant.review("10004509", failure_class="S")
    confirm(plant.service, "main", ENGINEER, [Confirmation("tag", "20-ESY-012", ANOTHER_DEVICE)], "On another valve")
    first = plant.run()["id"]
    state_period(plant.service, "main", ENGINEER, extra.id, date(2022, 1, 1), date(2022, 12, 31), None, "Known")
    plant.withdraw(extra)
    plant.review("10004509", failure_class=None)
    plant.report()
    second = plant.run()["id"]

    def taken_out(run):
        return {
            row["record_id"]: (row["was"], row["now"], row["author"], row["reason"]) for row in sheet("Taken out", run)
        }

    another_device = {"B": ("review", None, "engineer", "On another valve")}
    assert taken_out(first) == another_device | {"10004509": ("DU", "S", "engineer", "Seen in the workshop")}
    assert taken_out(second) == another_device | {"A": ("DU", None, "engineer", "A mistake")}
    then, now = sheet("Imports", first)[-1], sheet("Imports", second)[-2]
    assert (then["id"], then["covers"], then["provisional"], then["withdrawn_at"]) == (
        5,
        "2022-04-03, 2022-04-03",
        True,
        None,
    )
    assert (now["id"], now["covers"], now["provisional"]) == (5, "2022-01-01, 2022-12-31", False) and now[
        "withdrawn_at"
    ]
    members = {(row["sif"], row["voting"], row["tag"]) for row in sheet("Structures", first)}
    assert ("SIF-101", "1oo2", "20-ESV-001") in members
    assert "20-ESV-001 | 20-ESV-002" in report(plant.service, "main", first, "html").content.decode()


def test_a_superseded_runs_report_stands_still(plant):
    def cells(run):
        book = openpyxl.load_workbook(io.BytesIO(report(plant.service, "main", run, "xlsx").content))
        return {sheet.title: list(sheet.values) for sheet in book}

    old, client = plant.run()["id"], client_of(plant.service)
    plant.decide(plant.flags("shorten_interval", "BDV")[0], "accept")
    flag = plant.flags("rate_above_design", "BDV")[0]
    client.post(f"flags/{flag['id']}/action", json={"owner": "Valve team"})
    plant.run()
    page, sheets = report(plant.service, "main", old, "html").content.decode(), cells(old)
    assert "Valve team" in page and "12 to 6 months" in page and "12 to 6 months" in sheets["Decisions"][1][-2]

    plant.decide(plant.flags("rate_above_design", "BDV")[0], "reject")
    client.post(f"flags/{flag['id']}/action", json={"owner": "Operations"})
    assert client.patch("../main", json={"description": "Renamed"}).status_code == 200
    plant.report("9001,20-ESV-001,2022-04-03,FTC")
    assert client.post("imports/4/rereading", json={"reason": "To be sure"}).status_code == 200
    plant.run("2022-12-31")
    plant.run()
    assert report(plant.service, "main", old, "html").content.decode() == page and cells(old) == sheets


def test_the_workbook_has_real_dates_and_prints_a_page_wide(small):
    small.with_failures().run()
    sheet = openpyxl.load_workbook(io.BytesIO(report(small.service, "main", None, "xlsx").content))["Failures"]
    assert (sheet["E1"].value, sheet["E2"].is_date, sheet["B2"].data_type) == ("detected_at", True, "s")
    assert (sheet.page_setup.orientation, sheet.page_setup.fitToHeight, sheet.print_title_rows) == (
        "landscape",
        0,
        "$1:$1",
    )
