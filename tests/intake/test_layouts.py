import io
import re
import zipfile
from datetime import datetime

import pytest

from followup.errors import Refused, TooLarge
from followup.intake.columns.profiles import Profile
from tests.intake.reading import all_items, items, read
from tests.intake.writers import xlsx

HEADING = ["record_id", "tag", "detected_at", "description"]
ROWS = [HEADING, [1, "A", datetime(2022, 4, 3), "stuck"], [2, "B", datetime(2022, 4, 5), "slow"]]


def rezipped(content, change):
    source, output = zipfile.ZipFile(io.BytesIO(content)), io.BytesIO()
    with zipfile.ZipFile(output, "w", zipfile.ZIP_DEFLATED) as target:
        for name in source.namelist():
            target.writestr(name, change(source.read(name)))
    return output.getvalue()


def test_a_wrong_sheet_dimension_hides_no_row():
    content = rezipped(xlsx(ROWS), lambda part: re.sub(rb'dimension ref="[^"]*"', b'dimension ref="A1"', part))
    assert list(items(content)) == ["1", "2"]


def test_a_merged_cell_holds_for_each_of_its_rows():
    assert items(xlsx(ROWS, lambda sheet: sheet.merge_cells("B2:B3")))["2"].tags == ("A",)


def test_an_error_cell_is_not_taken_for_an_empty_one():
    (problem,) = read(xlsx([["group", "proof_test_coverage"], ["ESV", "#REF!"]]), kind="groups").problems
    assert (problem.line, problem.value) == (2, "#REF!")


def test_a_sheet_of_dated_rows_under_unknown_headings_is_not_passed_over():
    def add(sheet):
        other = sheet.parent.create_sheet("2024")
        for row in [["No", "Instrument", "When"], *ROWS[1:] * 3]:
            other.append(row)

    with pytest.raises(Refused, match="sheet '2024'.*lacks tag"):
        read(xlsx(ROWS, add))


def test_quoted_line_breaks_anywhere_in_a_long_file_keep_every_line_number():
    rows = [f'{n},A,2022-04-03,"a,{"@" * (n % 199 == 0)}b"'.replace("@", "\n") for n in range(1, 900)]
    parsed = read("\n".join([",".join(HEADING), *rows, '900,A, "2022-04-03", "a,b"']))
    assert list(parsed.table.lines) == [n + 1 + (n - 1) // 199 for n in range(1, 901)] and not parsed.records.rejected
    assert {item.description for item in all_items(parsed.records)} == {"a,b", "a,\nb"}


def test_inch_marks_swallow_no_row():
    found = items('record_id,tag,description,detected_at\n1,A,"6 line,2022-04-03\n2,B,x,2022-04-04\n3,C,8",2022-04-05')
    assert list(found) == ["1", "2", "3"]


def test_text_of_mixed_encodings_is_read_and_a_code_page_can_be_named():
    start = b"record_id,tag,detected_at,description\n1,A,2022-04-03,"
    assert items(start + b"\xe6 " + "Øl på".encode())["1"].description == "æ Øl på"
    assert items(start + "Клапан".encode("cp1251"), code_page="cp1251")["1"].description == "Клапан"


def test_an_unquoted_line_break_is_mended():
    found = items("record_id;tag;description;detected_at\n1;A;stuck\nhalf way;2022-04-03\n2;B;slow;2022-04-05")
    assert found["1"].description == "stuck\nhalf way"


def test_rows_far_into_a_file_keep_their_own_lines_and_cells():
    rows = [f"{n},A,2022-04-{'31' if n == 2200 else '03'},{'2021-01-01' * (n == 1500)}" for n in range(2, 2500)]
    records = (parsed := read("\n".join(["record_id,tag,detected_at,restored_at", *rows]))).records
    assert [(r.line, r.cells[0], r.problems[0].value) for r in records.rejected] == [(2200, "2200", "2022-04-31")]
    assert "before the detection on line 1500." in records.notes[0] and all_items(records)[1498].restored_at == ""
    assert [(part.lines[0], part.rows()[0][0]) for _, part in parsed.table.parts()][2] == (2001, "2001")


def test_ids_are_derived_where_there_are_none_and_equal_rows_both_count():
    rows = "tag,detected_at,failure_mode\nA,2022-04-03,FTC\nA,2022-04-03,FTC\n"
    assert len(items(rows)) == 2 and set(items(rows)) < set(items(rows + "B,2021-01-01,FTC"))


def test_sap_technical_headings():
    found = items(
        "QMNUM\tTPLNR\tQMDAT\tAUSVN\tAUZTV\tFECOD\tSTTXT\n0017\tA\t20220405\t00000000\t000000\tFTC\tNOCO DLFL"
    )
    assert (found["0017"].detected_at, found["0017"].failure_mode, found["0017"].status) == (
        "2022-04-05",
        "FTC",
        "cancelled",
    )


@pytest.mark.parametrize(("numbering", "method"), [(None, "5"), ("ten", "diagnostic"), ("eleven", "test")])
def test_a_numbered_detection_method_needs_its_list(numbering, method):
    profile = Profile(name="own", detection_numbering=numbering)
    assert items("id,tag,date,detection_method\n1,A,2022-04-03,5", profile=profile)["1"].detection_method == method


@pytest.mark.parametrize(
    ("content", "cure"),
    [
        (b"", "empty"),
        (b" \r\n,,\r\n", "empty"),
        (b"%PDF-1.7", "PDF"),
        (bytes(range(256)) * 4, "neither text nor"),
        (xlsx(ROWS)[:-900], "damaged"),
        (b"<html><table><tr><td>tag", "cut short"),
        (b'[{"tag": "A"', "JSON is broken"),
        (b"record_id,description,failure_mode\n1,x,FTC", "lacks tag, detected_at"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_refusal_names_the_file_and_the_cause(content, cure):
    with pytest.raises(Refused, match=f"export.xls.*{cure}"):
        read(content)


@pytest.mark.slow
@pytest.mark.parametrize(
    "make",
    [
        lambda: xlsx(ROWS, lambda sheet: sheet.cell(5000, 16384, "stray")),
        lambda: xlsx(ROWS, lambda sheet: sheet.cell(110_000, 480, "stray")),
        lambda: "record_id,tag,detected_at" + ",x" * 500,
        lambda: "record_id,tag,detected_at\n" + "1\n" * 10_000_002,
    ],
    ids=["a cell at XFD5000", "a wide area", "columns", "rows"],
)
def test_past_the_limits_a_file_is_refused(make):
    with pytest.raises(Refused, match="columns|rows|far outside"):
        read(make())


def test_a_workbook_that_unpacks_to_too_much_is_refused_unread():
    output = io.BytesIO(xlsx(ROWS))
    with zipfile.ZipFile(output, "a") as archive:
        archive.writestr("xl/large.bin", b"")
        archive.getinfo("xl/large.bin").file_size = 2_100_000_000
    with pytest.raises(TooLarge, match="unpacks to more than"):
        read(output.getvalue())


def test_two_short_rows_are_not_taken_for_one_that_was_torn():
    rows = "R1,A,2022-01-01,SPO,test,closed,\nR2,B,2022-03-01,FTC\nWO-3,C,2022-06-01,FTC"
    assert len(items(f"record_id,tag,detected_at,failure_mode,detection_method,status,ccf_id\n{rows}")) == 3


def test_a_files_own_columns_outrank_those_that_a_profile_knows():
    parsed = read("record_id,tag,detected_at,Work Order,Location\n1,A,2022-04-03,77,Deck")
    assert parsed.table.layout.ignored == ["Work Order", "Location"]
    assert items("Work Order,Location,Reported Date,Tag\n77,Deck,2022-04-03,A")["77"].tags == ("Deck", "A")
