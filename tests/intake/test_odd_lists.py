"""Further files of each kind of trait that `lists-and-journals` has. All are made up."""

import io
import zipfile
from datetime import date

import openpyxl
import pytest

from followup.errors import Refused
from followup.intake.values.dates import parse_moment
from followup.services.results.site.registers import register_rows
from tests.sites import YEARS

DAYS = ["2022-03-14", "2022-06-20", "2023-02-17"]


def table(headings, *columns):
    rows = zip([f"20-ESV-00{n}" for n in (1, 2, 3)], *columns, strict=True)
    return "\n".join([headings, *map(",".join, rows)])


def days(site, kind="failures"):
    moments = (
        [each["detected_at"] for each in site.failures()]
        if kind == "failures"
        else [e["at"] for e in site.events(kind)]
    )
    return sorted(moment[:10] for moment in moments)


def workbook(*rows):
    book, content = openpyxl.Workbook(), io.BytesIO()
    for row in rows:
        book.active.append(row)
    book.save(content)
    return content.getvalue()


@pytest.mark.parametrize(
    "text",
    [
        "令和4年3月14日",
        "R4.3.14",
        "111/03/14",
        "14/03/2565",
        "２０２２／０３／１４",
        "14/03/2022 à 14h30",
        "2022/3/14 下午 02:30:00",
        "2022年3月14日 9時5分",
    ],
)
def test_a_date_of_another_calendar_or_with_an_odd_time(text):
    assert parse_moment(text, "dmy")[:10] == "2022-03-14"


EARLIER, NEXT = ["2022-03-01", "2022-06-01", "2023-02-01"], ["2023-03-14", "2023-06-20", "2024-02-17"]


@pytest.mark.parametrize(
    ("content", "kind"),
    [
        (table("Anlage,Geplanter Start,Ist-Start", ["2022-03-02", "2022-06-03", "2023-02-04"], DAYS), "failures"),
        (table("設備,予定日,実施日", ["2022-03-02", "2022-06-03", "2023-02-04"], DAYS), "failures"),
        (table("Laite,Aiottu,Toteutunut", EARLIER, DAYS), "failures"),
        (table("Laite,Seuraava,Tehty,Result", NEXT, DAYS, ["pass"] * 3), "tests"),
        (table("Gerät,Letzte Prüfung,Nächste Prüfung,Ergebnis", DAYS, NEXT, ["bestanden"] * 3), "tests"),
        (
            table("Anlage,Tag,Monat,Jahr", ["14", "20", "17"], ["März", "Juni", "Feb"], ["2022", "2022", "2023"]),
            "failures",
        ),
    ],
)
def test_the_actual_date_is_taken(small, content, kind):
    small.upload(content, YEARS, kind=kind, accept_mapping=True)
    assert days(small, kind) == DAYS


def test_two_dates_that_nothing_tells_apart_are_asked_about(small):
    with pytest.raises(Refused, match="Nothing tells it from"):
        small.upload(table("Laite,A,B", DAYS, ["2022-03-10", "2022-06-25", "2023-02-11"]), YEARS, accept_mapping=True)


@pytest.mark.parametrize(
    ("cells", "expected", "is_asked"),
    [
        ([date(2022, 3, 4), "03/14/2022", *(date(2022, n, 5) for n in (1, 2, 3))], "2022-05-03", False),
        ([date(2022, 7, 4), "14/03/2022"], "2022-07-04", True),
        ([date(2022, 7, 24), "14/03/2022", *(date(2022, n, 5) for n in (1, 2, 3))], "2022-07-24", False),
    ],
)
def test_dates_beside_texts_are_turned_back_only_where_excel_must_have_swapped_them(small, cells, expected, is_asked):
    report = small.upload(workbook(["tag", "detected_at"], *(["20-ESV-001", cell] for cell in cells)), YEARS)
    assert (days(small)[-1], bool(report.unread_columns)) == (expected, is_asked)


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        ("Клапан не закрылся при проверке", "cp1251"),
        ("Клапан не закрылся", "koi8_r"),
        ("閉止せず、アクチュエータを分解して交換", "cp932"),
        ("阀门无法关闭，更换电磁阀", "gbk"),
        ("밸브가 닫히지 않음", "cp949"),
        ("Større på åpning", "cp1252"),
    ],
)
def test_a_legacy_encoding_is_read(small, text, encoding):
    small.upload(f"record_id,tag,detected_at,description\n1,20-ESV-001,2022-03-14,{text}".encode(encoding), YEARS)
    assert small.failure("1")["description"] == text


def test_full_width_signs_are_the_ordinary_ones(small):
    small.upload("ｔａｇ,date,failure_mode\n２０－ＥＳＶ－００１,２０２２－０３－１４,ＦＴＣ", YEARS)
    assert [(each["tag"], each["failure_class"]) for each in small.failures()] == [("20-ESV-001", "DU")]


def test_a_workbook_may_name_its_parts_in_any_case(small):
    source = zipfile.ZipFile(io.BytesIO(workbook(["tag", "date", "failure_mode"], ["20-ESV-001", DAYS[0], "FTC"])))
    with zipfile.ZipFile(content := io.BytesIO(), "w") as archive:
        for name in source.namelist():
            archive.writestr(
                name.replace("workbook", "Workbook").replace("sheet1", "Sheet1").replace("shared", "Shared"),
                source.read(name),
            )
    small.upload(content.getvalue(), YEARS)
    assert small.classes() == {"DU": 1}


def test_cells_are_never_glued_and_texts_stand_under_their_headings(small):
    content = "record_id,tag,date,description,cause,Remarks\n1,20-ESV-001,2022-03-14,Greased,Wear,to be seen again soon"
    assert "would also read 'Remarks' as description" in " ".join(small.upload(content, YEARS).notes)
    assert (small.failure("1")["cause"], small.failure("1")["description"]) == ("Wear", "Greased")
    small.upload(content, YEARS, accept_mapping=True)
    assert small.failure("1")["description"] == "description: Greased\nRemarks: to be seen again soon"


def test_what_a_caption_and_a_further_line_say_is_heard(small):
    rows = ["Stuck open (1),,,,", "1,20-ESV-001,2022-03-14,SER,Greased", ",,,,Then it did not close"]
    report = small.upload("\n".join(["record_id,tag,date,failure_mode,Log", *rows]), YEARS)
    assert (report.rejected, small.classes()) == (0, {"review": 1})
    assert "the note 'Stuck open (1)'" in report.unread_columns


def test_a_known_systems_file_offers_its_other_column_of_tags(small):
    content = "Work Order,Asset,Position,Reported Date\n1,48210,20-ESV-001,2022-03-14"
    report = small.upload(content, YEARS)
    assert report.profile == "maximo" and "would also read 'Position' as tag" in " ".join(report.notes)


def test_an_unknown_result_is_neither_dropped_nor_passed(small):
    report = small.upload(table("tag,tested_at,result", DAYS, ["pass", "see report", "marginal"]), YEARS)
    assert (report.rejected, len(small.events("tests"))) == (2, 1)


@pytest.mark.parametrize(("heading", "is_ended"), [("Valid until", False), ("Reviewed", False), ("Lifted", True)])
def test_a_bypass_is_ended_only_by_a_column_that_is_known_to_end_it(small, heading, is_ended):
    small.upload(table(f"Point,Applied,{heading}", EARLIER, DAYS), YEARS, kind="bypasses", accept_mapping=True)
    assert {bool(each["ended_at"]) for each in small.events("bypasses")} == {is_ended}


@pytest.mark.parametrize(("interval", "months"), [("6-monthly", 6), ("every 2 years", 24), ("Annual", 12)])
def test_a_sif_list_as_designers_write_it(small, interval, months):
    small.upload(
        f"SIF,SIL,Sensing elements,Final control element,Proof test interval\nN,2*,20-PT-010,20-ESV-010,{interval}"
    )
    tags = {row["tag"]: row for row in register_rows(small.service, "main", "equipment")}
    assert [tags[tag].get("design_test_interval_months") for tag in ("20-PT-010", "20-ESV-010")] == [months] * 2
