import pytest

from followup.errors import Refused
from followup.intake.columns.profiles import Profile
from followup.services.imports.earlier.past_imports import get_import
from followup.services.results.site.events import list_events
from followup.store.engine.sql import EVERYTHING
from tests.sites import YEARS


def stored(site, kind="tests"):
    return {event["record_id"]: event for event in list_events(site.service, "main", kind, EVERYTHING).items}


def test_a_value_past_its_limit_is_a_failed_test_and_unlike_units_are_not_compared(registered):
    rows = [
        "pass;48,5;45;s",
        "pass;45;45 sec;s",
        ";> 45 s;max 45;",
        "pass;50 s;1 min;",
        "pass;slow;45;s",
        "pass;fine;;",
    ]
    lines = [f"{n};20-ESV-00{n};2022-04-03;{row}" for n, row in enumerate(rows, 1)]
    report = registered.upload("\n".join(["record_id;tag;tested_at;result;value;limit;unit", *lines]), YEARS)
    assert {name: (test["result"], test["value"], test["unit"]) for name, test in stored(registered).items()} == {
        "1": ("fail", 48.5, "s"),
        "2": ("pass", 45, "s"),
        "3": ("fail", 45, "s"),
        "6": ("pass", None, None),
    }
    assert [problem.line for problem in report.problems] == [5, 6] and "one unit" in report.problems[0].message
    assert registered.classes() == {"review": 2}


def test_values_and_limits_as_people_write_them(small):
    rows = {
        "fail;did not close;30": "fail",
        "pass;OK;30": "pass",
        "pass;NOK;30": "fail",
        "pass;4.0;3.9-4.1": "pass",
        "pass;3.8;3.9-4.1": "fail",
        "pass;85;min 80": "pass",
        "pass;75;>= 80": "fail",
        "pass;00:00:25;30 s": "pass",
        "pass;00:01:05;60 s": "fail",
    }
    lines = [f"{n};20-ESV-001;2022-0{n}-03;{row}" for n, row in enumerate(rows, 1)]
    assert not small.upload("\n".join(["record_id;tag;tested_at;result;value;limit", *lines]), YEARS).rejected
    assert [test["result"] for _, test in sorted(stored(small).items())] == list(rows.values())


def test_a_test_with_two_measurements_counts_once_and_keeps_the_worse_of_each(small):
    rows = ["1,20-ESV-001,2022-04-03,pass,40,45,s", "1,20-ESV-001,2022-04-03,pass,30,45,s"]
    small.upload(
        "\n".join(["record_id,tag,tested_at,result,value,limit,unit", *rows, rows[0][:-7] + "2,5,l/min"]), YEARS
    )
    small.run()
    events = list_events(small.service, "main", "tests", EVERYTHING).items
    assert (sorted(test["value"] for test in events), small.group("ESV")["tests"]) == ([2, 40], 1)


def test_only_registered_tags_are_seen_to_act(registered):
    text = "record_id,sif,occurred_at,result,tags\n1,SIF-101,2022-04-03,pass,20-esv-001; 20ESV002"
    assert "20ESV002" in " ".join(registered.upload(text, YEARS).notes)
    assert stored(registered, "demands")["1"]["tags"] == ["20-ESV-001"]
    assert registered.upload(text, YEARS).unchanged == 1


RULES = {
    "orders": [{"column": "Job plan", "values": ["SIS-PT", "SIS-PST"]}],
    "partial": [{"column": "Job plan", "containing": ["PST"]}],
    "failed": [{"column": "Outcome", "containing": ["NOK"]}],
    "confirmed": [{"column": "Outcome", "containing": ["CNF"]}],
}
ORDERS = """Job,Place,Raised,Actual finish,Closed on,Job plan,Outcome,State,Text
1,20-ESV-001,2022-01-01,2022-02-01,2022-06-30,SIS-PT,OK,closed,Proof test
2,20-ESV-002,2022-01-01,2022-02-02,2022-06-30,SIS-PT,NOK,closed,Proof test
3,20-ESV-003,2022-01-01,,2022-06-30,SIS-PT,,closed,Proof test
4,20-ESV-004,2022-01-01,,2022-06-30,SIS-PST,CNF,closed,Proof test
5,20-ESV-005,2022-01-01,2022-02-05,2022-06-30,SIS-PT,OK,cancelled,Proof test
6,20-ESV-006,2022-01-01,2022-02-06,2022-06-30,SIS-PT,,closed,Valve did not close
7,20-ESV-007,2022-01-01,2022-02-07,2022-06-30,REPAIR,,closed,Strange noise
8,20-ESV-008,2022-01-01,,,SIS-PT,,open,Proof test"""


def profile(**rules):
    columns = {"record_id": "Job", "tag": "Place", "detected_at": "Raised", "restored_at": "Actual finish"}
    return Profile(name="own", columns=columns | {"status": "State", "description": "Text"}, proof_tests=RULES | rules)


def test_one_export_of_orders_gives_failures_and_tests(small):
    small.upload(ORDERS, YEARS, profile=profile())
    assert {name: (test["at"], test["result"], test["kind"]) for name, test in stored(small).items()} == {
        "1": ("2022-02-01", "pass", "full"),
        "2": ("2022-02-02", "fail", "full"),
        "4": ("2022-01-01", "pass", "partial"),
        "6": ("2022-02-06", "fail", "full"),
    }
    assert {failure["record_id"] for failure in small.failures(queued=True)} == {"2", "6", "7"}
    assert len(small.failures(record_id="2")) == 1  # the order is the failed test's record, whatever its dates
    small.upload(ORDERS.replace("OK,closed", "OK,cancelled"), YEARS, profile=profile())
    assert sorted(stored(small)) == ["2", "4", "6"]


def test_an_orders_own_words_count_but_those_of_its_job_plan_do_not(small):
    orders = {
        "Failed,Proof test": "fail",
        "Not tested,Proof test": None,
        ",Proof test not performed - postponed": None,
        "X7,Proof test": "pass",
        **{f"{word},Proof test fail safe action": "pass" for word in ("OK", "pass", "Passed")},
    }
    rows = [f"{n},20-ESV-001,2022-01-01,2022-0{n}-01,SIS-PT,{order}" for n, order in enumerate(orders, 1)]
    small.upload("\n".join(["Job,Place,Raised,Actual finish,Job plan,Outcome,Text", *rows]), YEARS, profile=profile())
    assert [stored(small).get(str(n), {}).get("result") for n in range(1, 8)] == list(orders.values())
    assert {failure["record_id"] for failure in small.failures(queued=True)} == {"1"}
    assert "outcome is 'X7'" in " ".join(get_import(small.service, "main", 5).notes)


@pytest.mark.parametrize(
    ("rules", "cure"),
    [({"finished": "Closed on"}, "actual finish date instead"), ({"failed": [{"column": "Verdict"}]}, "Export it too")],
)
def test_a_closing_date_or_an_absent_column_is_refused(small, rules, cure):
    with pytest.raises(Refused, match=cure):
        small.upload(ORDERS, YEARS, profile=profile(**rules))


def test_a_kept_guess_reads_a_known_column_that_a_later_export_adds(small):
    small.upload("Job,Place,Done,Verdict\n1,20-ESV-001,2022-04-03,passed", YEARS, kind="tests", accept_mapping=True)
    small.upload("Job,Place,Done,Verdict,kind\n2,20-ESV-001,2023-04-03,passed,partial", YEARS)
    assert stored(small)["2"]["kind"] == "partial"
