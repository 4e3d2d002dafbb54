"""What would not fit in memory is refused at once, and for its true cause."""

import errno
import io
import json

import pytest
import xlsxwriter

from followup.errors import Refused, TooLarge
from tests.api.clients import client_of
from tests.intake.reading import read

ROW = {"tag": "A", "detected_at": "2022-04-03", "description": "x" * 30}
XML = '<Workbook xmlns="urn:schemas-microsoft-com:office:spreadsheet"><Row><Cell/><Cell/><Cell/></Row></Workbook>'


@pytest.mark.parametrize(
    ("limit", "value", "content", "words"),
    [
        ("limits.MAX_REJECTED_ROWS", 2, "tag,date\n" + "A,never\n" * 3, "More than 2 of its rows cannot be read"),
        ("limits.MAX_REJECTED_ROWS", 2, "tag,date\n" + "A,2022-04-03,x\n" * 3, "More than 2 of its rows"),
        ("limits.MAX_MARKUP_CELLS", 2, "<table><tr><td>a<td>b<th>c</table>", "more than 2 cells"),
        ("limits.MAX_MARKUP_CELLS", 2, XML, "more than 2 cells"),
        ("limits.MAX_CELL_LENGTH", 29, json.dumps([ROW]), "Line 1 has a cell of 30 characters"),
        ("containers.json_rows.MAX_JSON_REPLY_BYTES", 50, json.dumps({"value": [ROW]}), "just its array of records"),
    ],
)
def test_a_refusal_names_the_limit(monkeypatch, limit, value, content, words):
    monkeypatch.setattr(f"followup.intake.{limit}", value)
    with pytest.raises(Refused, match=words):
        read(content)


@pytest.mark.parametrize("content", [json.dumps([ROW] * 3, indent=1), "\n".join([json.dumps(ROW)] * 3)])
def test_an_array_and_json_lines_may_be_longer_than_a_reply(monkeypatch, content):
    monkeypatch.setattr("followup.intake.containers.json_rows.MAX_JSON_REPLY_BYTES", 50)
    assert read(content).records.good_rows == 3


@pytest.mark.parametrize("ending", ["", ",]", "] more", ', {"tag": NaN}]', "[" * 100_000])
def test_a_broken_array_is_refused_whole(ending):
    with pytest.raises(Refused, match="JSON"):
        read(json.dumps([ROW])[:-1] + ending)


def test_a_workbook_that_does_not_fit_is_not_called_damaged():
    with xlsxwriter.Workbook(content := io.BytesIO()) as book:
        sheet = book.add_worksheet()
        sheet.write(0, 0, "tag")
        sheet.write(1_048_575, 400, "x")
    with pytest.raises(TooLarge, match="stray cells"):
        read(content.getvalue())


def test_a_full_folder_for_temporary_files_is_no_fault_of_the_file(small, monkeypatch):
    def on_a_full_disk(*_, **__):
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr("tempfile.TemporaryFile", on_a_full_disk)
    answer = client_of(small.service).post("imports", files={"file": ("a.csv", b"x" * 2_000_000)})
    assert answer.status_code == 503 and "TMPDIR" in answer.json()["detail"]
