"""Records that are not quite on their tag, that may be doubles, or that stand beside a failed test or demand."""

from datetime import date

import pytest

from followup.plant.matching.matcher import ANOTHER_DEVICE
from followup.services.classing.meanings import Confirmation
from followup.services.imports.periods import state_period
from followup.services.review.confirmations import confirm, list_unknowns
from tests.sites import ENGINEER, YEARS

VALVE, SOLENOID = "20-ESV-001", "20-ESY-001"
FAILED_DEMAND = "record_id,sif,occurred_at,kind,result\nD1,SIF-101,2023-06-10,real,fail"


def classes(site):
    return sorted((f["record_id"], f["tag"], f["failure_class"]) for f in site.failures())


@pytest.mark.parametrize(("meaning", "becomes"), [(VALVE, (VALVE, "DU")), (ANOTHER_DEVICE, (SOLENOID, None))])
def test_an_engineer_says_once_what_a_kin_name_is(registered, meaning, becomes):
    registered.report(f"1,{SOLENOID},2022-04-03,FTC", "2,20-ESY-002,2022-04-03,SER")
    assert classes(registered) == [("1", VALVE, "review"), ("2", "20-ESY-002", None)]
    assert [(d.text, d.suggestion) for d in list_unknowns(registered.service, "main").items] == [(SOLENOID, VALVE)]
    confirm(registered.service, "main", ENGINEER, [Confirmation("tag", SOLENOID, meaning)], "Seen on the drawing")
    registered.report(f"3,{SOLENOID},2023-04-03,FTC")
    assert [each[1:] for each in classes(registered) if each[0] != "2"] == [becomes] * 2
    assert list_unknowns(registered.service, "main").items == []


def test_two_du_records_close_together_both_count_and_are_queued(registered):
    def queued():
        return sorted(f["record_id"] for f in registered.failures(queued=True))

    registered.report(f"1,{VALVE},2022-04-03,FTC", f"2,{VALVE},2022-04-10,DOP", f"3,{VALVE},2022-05-02,FTC")
    assert queued() == []
    registered.report(f"4,{VALVE},2022-04-17,FTC")
    registered.run()
    assert (queued(), registered.group("ESV")["du_failures"], registered.group("ESV")["awaiting_review"]) == (
        ["1", "4"],
        4,
        0,
    )
    registered.review("4", failure_class="cancelled")
    assert queued() == [] and "duplicate" not in registered.failure("1")["reason"]


def test_a_failed_demand_is_critical_until_an_engineer_says_what_failed(registered):
    registered.report(f"1,{VALVE},2023-06-10,SPO")
    registered.upload(FAILED_DEMAND, YEARS)
    registered.run()
    (flag,) = registered.flags("failed_demand")
    assert flag["severity"] == "critical" and "failed_demand" in registered.group("PT")["extension_blockers"]
    assert sorted(flag["evidence"]["failure_ids"]) == sorted(f["id"] for f in registered.failures(record_id="D1"))
    registered.decide(flag, "reject")
    registered.run()
    assert "failed_demand" in registered.results("sifs")[0]["status_reasons"]
    assert registered.flags("failed_demand")[0]["state"] == "open"
    registered.review("D1", tag=VALVE)
    registered.run()
    assert registered.flags("failed_demand") == [] and registered.group("ESV")["du_failures"] == 1


def test_a_decision_on_a_safe_record_beside_it_leaves_the_demand_itself_to_decide(registered):
    registered.report(f"1,{VALVE},2023-06-10,SPO")
    registered.review("1", failure_class="S")
    registered.upload(FAILED_DEMAND, YEARS)
    registered.run()
    assert registered.flags("failed_demand") and {f["source"] for f in registered.failures(queued=True)} == {"demands"}


def test_nor_is_it_settled_by_an_earlier_failure(registered):
    registered.report(f"1,{VALVE},2023-05-30,SPO")
    registered.review("1", failure_class="DU")
    registered.upload(FAILED_DEMAND, YEARS)
    registered.run()
    (flag,) = registered.flags("failed_demand")
    registered.decide(flag, "reject")
    registered.run()
    assert registered.flags("failed_demand") == []


def test_a_record_that_does_not_count_explains_no_failed_test_that_would(registered):
    report = registered.report(f"1,{VALVE},2024-01-03,FTC")
    registered.upload(f"record_id,tag,tested_at,result\nT1,{VALVE},2023-12-28,fail", YEARS)
    assert classes(registered) == [("1", VALVE, "DU"), ("T1", VALVE, "review")]
    state_period(registered.service, "main", ENGINEER, report.id, date(2021, 1, 1), date(2024, 1, 31), None, "Known")
    assert classes(registered) == [("1", VALVE, "DU")]


def test_an_id_used_again_on_the_valve_leaves_the_record_of_its_solenoid(registered):
    registered.report(f"1,{SOLENOID},2021-04-03,FTC")
    registered.report("1,20-ESV-002,2022-04-03,SER", f"1,{VALVE},2023-04-03,SER")
    assert ("1", VALVE, "review") in classes(registered)
