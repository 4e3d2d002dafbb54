"""What a file holds is read, refused or noted, and never dropped unseen."""

import io
import json
import re
import zipfile

import openpyxl
import pytest
import xlsxwriter
import xlwt

from followup.errors import Refused
from followup.intake.reading import ReadOptions, read_upload
from followup.plant.files import File
from tests.intake import writers
from tests.intake.reading import POLICY, PROFILES, all_items, items, read

HEADINGS = ["record_id", "tag", "date", "description"]
EQUIPMENT = [["tag", "group", "in_service_from"], ["A", "G", "CELL"]]


def rewritten(archive, part, change):
    source, output = zipfile.ZipFile(io.BytesIO(archive)), io.BytesIO()
    with zipfile.ZipFile(output, "w") as target:
        for name in source.namelist():
            target.writestr(name, change(source.read(name).decode()) if name == part else source.read(name))
    return output.getvalue()


def with_cell(value):
    return writers.xlsx(EQUIPMENT, lambda sheet: sheet.cell(2, 3, value))


def prefixed_xlsx():
    def prefixed(xml):
        return re.sub(r"<(/?)(?=[a-z])", r"<\1x:", xml).replace("xmlns=", "xmlns:x=")

    return rewritten(with_cell("#REF!"), "xl/worksheets/sheet1.xml", prefixed)


def by_xlsxwriter():
    with xlsxwriter.Workbook(output := io.BytesIO()) as book:
        sheet = book.add_worksheet()
        sheet.write_row(0, 0, EQUIPMENT[0]), sheet.write_row(1, 0, ["A", "G", "=TODAY()"])
    return output.getvalue()


def ods_with(cell):
    placeholder = re.compile(r"<table:table-cell[^>]*><text:p>CELL</text:p></table:table-cell>")
    return rewritten(writers.ods(EQUIPMENT), "content.xml", lambda xml: placeholder.sub(cell, xml))


VALUELESS = {
    "xlsx error": lambda: with_cell("#N/A"),
    "xlsx error, with a prefix": prefixed_xlsx,
    "xlsx formula": lambda: with_cell("=TODAY()"),
    "xlsx formula with a stand-in of 0": by_xlsxwriter,
    "xls formula": lambda: writers.xls([EQUIPMENT[0], ["A", "G", xlwt.Formula("1+1")]]),
    "ods error": lambda: ods_with(
        '<table:table-cell table:formula="of:=NA()" office:value-type="string" office:string-value="">'
        "<text:p>#N/A</text:p></table:table-cell>"
    ),
    "ods formula": lambda: ods_with('<table:table-cell table:formula="of:=TODAY()"/>'),
    "xml formula": lambda: writers.spreadsheet_xml(EQUIPMENT).replace(
        b'<Cell><Data ss:Type="String">CELL</Data></Cell>', b'<Cell ss:Formula="=TODAY()"/>'
    ),
}


@pytest.mark.parametrize("case", VALUELESS)
def test_a_cell_without_a_value_is_named_and_not_read_as_empty(case):
    assert [(p.line, p.column) for p in read(VALUELESS[case]()).problems] == [(2, "in_service_from")]


@pytest.mark.parametrize(
    "text", ["<!-- stuck", "<title> stuck", "p <script> stuck", "<textarea>", "open <5 % <a", "<plaintext>"]
)
def test_markup_in_a_text_is_read_as_text(text):
    rows = [HEADINGS, *([str(n), "A", "2022-04-03", "TEXT"] for n in range(3))]
    page = writers.web_page(rows).replace(b"TEXT", text.encode())
    assert [item.description for item in items(page).values()] == [text] * 3


def test_a_table_inside_a_text_is_part_of_it():
    rows = [HEADINGS, ["1", "A", "2022-04-03", "TEXT"], ["2", "A", "2022-04-03", "x"]]
    page = writers.web_page(rows).replace(b"TEXT", b"Valve <table><tr><td>stuck</td><td>open</td></tr></table>")
    assert [item.description for item in items(page).values()] == ["Valve stuck open", "x"]


def test_a_hidden_sheet_of_any_format_is_passed_over():
    book, old = openpyxl.Workbook(), xlwt.Workbook()
    for name in ("Now", "Old"):
        sheet, old_sheet = book.create_sheet(name), old.add_sheet(name)
        for number, row in enumerate([["tag", "group"], [name, "G"]]):
            sheet.append(row), old_sheet.write(number, 0, row[0]), old_sheet.write(number, 1, row[1])
    sheet.sheet_state, old_sheet.visibility = "veryHidden", 1
    for content in (writers.saved(book), writers.saved(old)):
        (parsed,), notes = read_upload([File("a", content)], ReadOptions(POLICY, PROFILES))
        assert (parsed.rows[0].values["tag"], notes) == ("Now", ["a, sheet 'Old' is passed over: it is hidden."])


def test_an_unquoted_separator_does_not_cut_the_last_text():
    whole = items(",".join(HEADINGS) + ",,\n1,A,2022-04-03,Greased, then stuck open,")
    assert whole["1"].description == "Greased, then stuck open"
    (rejected,) = read(",".join(HEADINGS) + "\n1,A,2022-04-03,Greased, then stuck open").records.rejected
    assert (rejected.problems[0].line, rejected.problems[0].column) == (2, "description")


ROW = {"wonum": "1", "location": "A", "reportdate": "2022-04-03T08:00:00+02:00"}


@pytest.mark.parametrize(
    "reply",
    [
        {"member": [ROW], "responseInfo": {"nextPage": {"href": "https://host/x?pageno=2"}}},
        {"rdfs:member": [ROW], "oslc:responseInfo": {"oslc:totalCount": 2}},
        {"d": {"results": [ROW], "__next": "https://host/x?$skiptoken=1"}},
        {"d": {"results": [ROW], "__count": "2"}},
        {"value": [ROW], "@odata.nextLink": "x?$skiptoken=1"},
        {"value": [ROW], "@odata.count": 2},
    ],
)
def test_one_page_of_several_is_refused(reply):
    with pytest.raises(Refused, match="one page"):
        read(json.dumps(reply))


def test_a_reply_that_has_all_its_records_is_read():
    assert list(items(json.dumps({"member": [ROW], "responseInfo": {"totalCount": 1, "pagenum": 1}}))) == ["1"]


def test_each_item_of_an_odata_notification_is_read():
    parts = [{"MaintNotificationDamageCode": code, "IsDeleted": code == "BRD"} for code in ("SER", "FTC", "BRD")]
    notification = {
        "MaintenanceNotification": "7",
        "TechnicalObject": "A",
        "MalfunctionStartDate": "/Date(1648944000000)/",
    }
    records = read(json.dumps({"d": {"results": [notification | {"to_Item": {"results": parts}}]}})).records
    assert [(item.detected_at, item.failure_mode) for item in all_items(records)] == [
        ("2022-04-03", "SER"),
        ("2022-04-03", "FTC"),
    ]


def test_a_row_of_units_is_understood():
    (row,) = read("group,equipment_class,lambda_du,beta,test interval\n,,FIT,%,years\nG,switch,500,5,2").rows
    assert [row.values[name] for name in ("lambda_du", "beta", "test_interval_months")] == [5e-7, 0.05, 24]
    assert items("record_id,tag,date\n,,mm/dd/yyyy\n1,A,04/03/2022")["1"].detected_at == "2022-04-03"


def test_a_row_without_its_date_falls_back_on_its_others_and_on_a_planned_one_last():
    content = "record_id,tag,date,Planned start,Created\n1,A,0/1/00,2022-04-09,2022-04-05\n2,A,,2022-05-09,"
    records = read(content).records
    assert [item.detected_at for item in all_items(records)] == ["2022-04-05", "2022-05-09"]
    assert sum("only a planned date" in note for note in records.notes) == 1
    assert read(
        "record_id,tag,tested_at,result,Planned start\n1,A,,pass,2022-04-09"
    ).records.rejected  # it may not be done


@pytest.mark.parametrize("text", ["<table><tr><td>cut", "</td> <!-- y", "<table><tr><td>x</td></tr></table> <title>"])
def test_markup_that_would_still_swallow_rows_is_refused(text):
    rows = [HEADINGS, ["1", "A", "2022-04-03", text], ["2", "B", "2022-04-04", "Stuck"]]
    page = "".join("<tr>" + "".join(f"<td>{cell}</td>" for cell in row) + "</tr>" for row in rows)
    with pytest.raises(Refused, match=r"\(2 \| B\) would hide"):
        read(f"<table>{page}</table>")


@pytest.mark.parametrize(
    "more",
    [{"recordsTotal": 40}, {"total_count": 40.0}, {"nextPageToken": "x"}, {"links": [{"rel": "next", "href": "x"}]}],
)
def test_other_signs_of_one_page_among_several(more):
    with pytest.raises(Refused, match="one page"):
        read(json.dumps({"member": [ROW], **more}))


@pytest.mark.parametrize("reply", [[{"member": [ROW]}], {"member": [ROW], "results": [ROW]}])
def test_several_lists_of_rows_must_be_joined(reply):
    with pytest.raises(Refused, match="Join"):
        read(json.dumps(reply))


@pytest.mark.parametrize(
    ("code", "text", "is_harmless"),
    [("SPO", "Did not close on demand", False), ("VIB", "Valve internal blockage", False), ("VIB", "Vibration", True)],
)
def test_a_companys_code_that_only_looks_harmless_is_not_understood(code, text, is_harmless):
    headings = "Notification;Functional Loc.;Malfunct. start;Code group;Damage Code;Damage code text"
    assert (items(f"{headings}\n1;A;14.04.2022;ZVLV;{code};{text}")["1"].failure_mode == code) == is_harmless
