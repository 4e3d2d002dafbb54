import pytest

from followup.errors import Refused
from followup.intake.registers.fmeda import sum_fmeda
from followup.intake.values.dates import iso_moments, parse_moment
from tests.intake.reading import POLICY, good_rows, items, read


@pytest.mark.parametrize(
    "text",
    [
        "2022-04-03",
        "03.04.2022",
        "3.4.22",
        "03/04/2022",
        "20220403",
        "44654",
        "44654.99",
        "1648987200",
        "3 April 2022",
        "03-APR-22",
        "Apr 3rd, 2022",
        "3. Apr. 2022",
        "Sun, 3 Apr 2022 23:59:00 -0800",
        "03.04.2022 24:00:00",
        "2022-04-03T00:30:00+02:00",
        "2022-04-03T23:30:00.123Z",
        "/Date(1648987200000)/",
        "3/4/22 12:05 AM",
    ],
)
def test_a_day_is_its_date_as_written(text):
    assert parse_moment(text, "dmy")[:10] == "2022-04-03"


@pytest.mark.parametrize("text", ["", "00.00.0000", "00000000", "0000-00-00", "31.12.9999", "#"])
def test_empty_dates(text):
    assert parse_moment(text, None) == ""


@pytest.mark.parametrize("text", ["2023-11-31", "30.02.2022", "soon", "12", "2022-04-03 25:00", "0222-04-03"])
def test_impossible_dates(text):
    with pytest.raises(ValueError, match="expected"):
        parse_moment(text, "dmy")
    assert iso_moments(["2022-04-03", text]) is None


def test_many_iso_dates_read_as_each_does_alone():
    texts = ["2022-04-03", "", "2022-04-03 00:00:00", "2022-04-03 14:05:09", "2024-02-29T23:59:59"]
    assert iso_moments(texts) == [parse_moment(text, None) for text in texts]


def test_one_date_settles_day_and_month_for_the_whole_file_but_dotted_dates_are_day_first():
    found = items("id,tag,detected_at,restored_at\n1,A,04/03/2022,04/25/2022\n2,A,04.03.2022,")
    assert [item.detected_at for item in found.values()] == ["2022-04-03", "2022-03-04"]


def test_dates_of_both_orders_are_refused_with_their_lines():
    with pytest.raises(Refused, match="--date-order") as refusal:
        read("id,tag,detected_at\n1,A,25/03/2022\n2,A,03/26/2022")
    assert [problem.line for problem in refusal.value.problems] == [2, 3]


@pytest.mark.parametrize(
    ("heading", "cell", "column", "value"),
    [
        ("lambda_du", "2,5E-06", "lambda_du", 2.5e-6),
        ("lambda_du [FIT]", "2500", "lambda_du", 2.5e-6),
        ("λDU (per year)", "0,0219", "lambda_du", 2.5e-6),
        ("Lambda DU [1e-6/h]", "2.5", "lambda_du", 2.5e-6),
        ("beta", "10 %", "beta", 0.1),
        ("Beta [%]", "10", "beta", 0.1),
        ("beta %", "1", "beta", 0.01),
        ("test_interval_hours", "8760", "test_interval_months", 12),
        ("Test interval (years)", "0,5", "test_interval_months", 6),
        ("test_interval_days", "365", "test_interval_months", 12),
    ],
)
def test_units_and_decimal_marks(heading, cell, column, value):
    parsed = read(f"group;{heading}\nESV;{cell}", kind="groups")
    assert (parsed.problems, parsed.rows[0].values[column]) == ([], pytest.approx(value))


@pytest.mark.parametrize(
    ("heading", "cell", "hint"),
    [
        ("lambda_du", "2500", "unit mistake"),
        ("beta", "10", "unit mistake"),
        ("test_interval_months", "8760", "unit mistake"),
        ("test_interval_hours", "8,760", "thousands separator"),
        ("lambda_du", "nan", "expected a number"),
        ("lambda_du", "0", "above 0"),
        ("proof_test_coverge", "0.9", "nearly spells proof_test_coverage"),
        ("test_interval", "12", "unit is missing"),
    ],
)
def test_doubtful_design_values_are_problems(heading, cell, hint):
    (problem,) = read(f"group;{heading}\nESV;{cell}", kind="groups").problems
    assert problem.column == heading and hint in problem.message


def test_an_fmeda_sums_parts_and_modes():
    sheet = (
        "part,quantity,lambda [FIT],mode_share,criticality,diagnostic_coverage\n"
        "relay,2,100,60%,dangerous,90%\nrelay,2,100,40%,safe,50%\nlabel,1,7,,no effect,\nTotal,,407,,,"
    )
    assert sum_fmeda(sheet.encode(), "cp1252", POLICY) == (
        pytest.approx((40e-9, 40e-9, 108e-9, 12e-9), abs=0),
        [],
    )  # by hand


def test_an_fmeda_says_what_it_leaves_out():
    _, notes = sum_fmeda(b"part,Pieces,lambda [FIT],mode_share,criticality\nR1,10,100,30%,dangerous", "cp1252", POLICY)
    assert notes == ["Ignored columns: Pieces.", "The modes of R1 make up only 30% of its rate."]


def test_an_id_that_a_spreadsheet_rounded_is_rejected():
    records = read("id,tag,date\n4.00012E+11,A,2022-04-03\n17.0,A,2022-04-03").records
    assert ([row.line for row in records.rejected], [key for _, key, *_ in good_rows(records)]) == ([2], ["17"])


def test_an_fmeda_row_of_unknown_criticality_is_refused():
    with pytest.raises(Refused) as refusal:
        sum_fmeda(b"part,lambda [FIT],criticality\nrelay,100,perhaps", "cp1252", POLICY)
    assert refusal.value.problems[0].line == 2
