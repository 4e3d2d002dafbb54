import io
import shutil
import subprocess

import openpyxl
import pytest

from followup.errors import Refused
from followup.plant.files import File
from followup.reports.review_sheet import review_sheet
from followup.services.review.sheets import take_sheet
from tests.api.clients import client_of
from tests.sites import ENGINEER, Site

DU, NA = {"class": "du", "reason": "Spring broken"}, {"class": "Not applicable", "reason": "=Paint"}


def filled(content, by_record_id):
    book, saved = openpyxl.load_workbook(io.BytesIO(content)), io.BytesIO()
    headings, *rows = book.active.rows
    for row in rows:
        cells = {heading.value: cell for heading, cell in zip(headings, row, strict=True)}
        assert cells["class"].value is None and (
            cells["description"].value is None or cells["description"].data_type == "s"
        )
        for column, text in by_record_id.get(cells["record_id"].value, {}).items():
            cells[column].value, cells[column].data_type = text, "s"
    book.save(saved)
    return saved.getvalue()


def take(site, content):
    return take_sheet(site.service, site.name, ENGINEER, File("meeting.xlsx", content))


def test_a_filled_sheet_is_one_review_and_a_changed_record_is_named(registered):
    registered.describe("=1+1", "Did not close", "c", "d", "e", "f")
    decisions = {"1": NA, "2": DU | {"new_cause": "Wear"}, "3": NA, "4": NA, "5": {"reason": "Ask operations"}}
    sheet = filled(review_sheet(registered.service, "main").content, decisions)
    registered.review("3", failure_class="DU")
    registered.describe("d, and it sticks", first=4)
    outcome = take(registered, sheet)
    assert (outcome.reviewed, outcome.undecided) == (2, 1)
    assert sorted(problem.message.split()[1] for problem in outcome.changed_meanwhile) == ["3", "4"]
    assert [registered.failure(n)["failure_class"] for n in "123456"] == ["NA", "DU", "DU", *["review"] * 3]
    assert (registered.failure("1")["reason"], registered.failure("2")["cause"]) == (
        "Decided by engineer: =Paint",
        "Wear",
    )
    again = take(registered, sheet)
    assert (again.review, again.unchanged) == (None, 2)
    assert client_of(registered.service).post(f"reviews/{outcome.review}/undo").json()["records"] == 2
    assert registered.classes() == {"review": 5, "DU": 1}


@pytest.mark.parametrize(
    ("bad", "column"),
    [
        ({"class": "DX"}, "class"),
        ({"class": "NA?"}, "class"),
        ({"class": "#N/A"}, "class"),
        ({"reason": " "}, "reason"),
        ({"id": "99"}, "id"),
        ({"id": "1"}, "id"),
        ({"description": "a"}, "description"),
        ({"stamp": " "}, "stamp"),
    ],
)
def test_a_bad_row_refuses_the_whole_sheet(small, bad, column):
    small.describe("a", "b")
    with pytest.raises(Refused, match="refused whole") as refusal:
        take(small, filled(review_sheet(small.service, "main").content, {"1": DU, "2": NA | bad}))
    assert [problem.column for problem in refusal.value.problems] == [column] and small.classes() == {"review": 2}


def test_a_sheet_is_neither_taken_by_another_site_nor_imported_as_records(small):
    other = Site(small.service, "north").with_registers()
    for site in (small, other):
        site.describe("a")
    sheet = filled(review_sheet(small.service, "main").content, {"1": NA})
    with pytest.raises(Refused, match="refused whole"):
        take(other, sheet)
    with pytest.raises(Refused, match="review sheet"):
        small.upload(sheet)


def test_the_sheet_on_the_command_line_and_over_http(small, command, tmp_path):
    small.describe("a", "b")
    command("export", "queue", "meeting.xlsx")
    path = tmp_path / "meeting.xlsx"
    path.write_bytes(filled(path.read_bytes(), {"1": DU}))
    assert "exists already" in command("export", "queue", path, status=1).err
    assert "decided 1 record" in command("review-sheet", path).out
    client = client_of(small.service, "engineer")
    sheet = filled(client.get("review-sheet").content, {"2": NA})
    assert client.post("review-sheet", files={"file": ("a.xlsx", sheet)}).json()["reviewed"] == 1
    command("undo")
    assert small.classes() == {"review": 1, "NA": 1} and "undone" in command("show", "reviews").out


@pytest.mark.slow
def test_a_sheet_survives_being_saved_by_libreoffice(small, tmp_path):
    if not (program := shutil.which("soffice")):
        pytest.skip("LibreOffice is not installed")
    small.describe("=1+1", "Did not close\nat all", "007")
    (tmp_path / "sheet.xlsx").write_bytes(filled(review_sheet(small.service, "main").content, {"1": NA, "2": DU}))
    options = [f"-env:UserInstallation={(tmp_path / 'profile').as_uri()}", "--headless", "--convert-to", "xlsx"]
    subprocess.run([program, *options, "--outdir", "saved", "sheet.xlsx"], cwd=tmp_path, check=True, timeout=120)
    outcome = take(small, (tmp_path / "saved" / "sheet.xlsx").read_bytes())
    assert (outcome.changed_meanwhile, small.classes()) == ([], {"NA": 1, "DU": 1, "review": 1})
