import csv
import io
import re

import openpyxl
import pytest

from followup.reports.csv_file import as_csv
from followup.reports.report import report
from tests.sites import YEARS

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
