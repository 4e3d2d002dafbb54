"""Bad news that was typed in, or that lies beside a plan, is never lost and never lets testing be relaxed."""

import re
from datetime import date

import pytest

from followup.errors import Conflict, Refused
from followup.reports.report import change_report
from followup.services.results.reporting.report_data import report_data
from followup.services.results.reporting.report_scopes import Scope, narrowed
from followup.services.results.site.impairments import list_impairments
from followup.services.review import reviews
from followup.services.runs import approvals, plans
from tests.services.runs.test_plans import TAGS, accept, intervals, shown, with_a_margin
from tests.services.runs.test_recording import enter, out_of_action
from tests.sites import ENGINEER, YEARS, Site
from tests.web.tabs import signed_in

pytestmark = pytest.mark.usefixtures("in_early_2024")
JANUARY = ("2024-01-01", "2024-01-31")
PT_IS_OUT = {("PT-1", "failed_test"): [None]}
FAILURES = "record_id,tag,detected_at,restored_at,failure_mode,detection_method,status,cause\n"


@pytest.fixture
def site(service):
    """S1 is PT-1 and a 1oo2 of XV-1 + XY-1 and XV-2 + XY-2."""
    return with_a_margin(Site(service))


def plan_of(site, **options):
    site.run("2024-02-01")
    return plans.make_plan(site.service, site.name, **options or {"use_margin": True})


def lengthened(site):
    return {tag for each in plan_of(site).changes if each.proposed_months > each.current_months for tag in each.tags}


@pytest.mark.parametrize("is_typed", [True, False])
def test_nothing_in_a_sif_is_relaxed_while_a_failed_test_has_no_pass(site, is_typed):
    if is_typed:
        enter(site, "tests", record_id="T9", tag="PT-1", result="fail", tested_at="2024-01-09")
    else:
        site.upload("record_id,tag,tested_at,result\nT9,PT-1,2024-01-09,fail", JANUARY)
    site.review("T9", failure_class="DU")
    assert out_of_action(site) == PT_IS_OUT and lengthened(site) == set()
    assert [flag["severity"] for flag in site.flags("sif_impaired")] == ["critical"] * is_typed
    assert bool(plan_of(site).sifs[0].at_risk_for) == is_typed
    enter(site, "tests", tag="PT-1", result="pass", tested_at="2024-01-20")
    assert out_of_action(site) == {} and "XV-1" in lengthened(site) and not site.flags("sif_impaired")


def test_a_failed_test_beside_a_bypass_makes_its_flag_critical(site):
    enter(site, "bypasses", tag="XV-1", started_at="2024-01-02 08:00")
    site.upload("record_id,tag,tested_at,result\nT9,XV-2,2024-01-09,fail", JANUARY)
    site.run("2024-02-01")
    assert [flag["evidence"]["sifs_defeated"] for flag in site.flags("sif_impaired")] == [["S1"]]


@pytest.mark.parametrize(
    ("dates", "status", "is_out"),
    [
        ("2024-01-09,", "", True),
        ("2024-01-03,2024-01-04", "closed", True),  # the test after that repair has failed
        ("2024-01-09,2024-01-10", "", False),
        ("2024-01-10,", "closed", False),
    ],
)
def test_only_a_record_of_a_later_repair_ends_a_failed_test(site, dates, status, is_out):
    enter(site, "tests", tag="PT-1", result="fail", tested_at="2024-01-09 08:00")
    site.upload(f"{FAILURES}W9,PT-1,{dates},NOO,test,{status},", JANUARY)
    assert out_of_action(site) == (PT_IS_OUT if is_out else {})


@pytest.mark.parametrize(
    "entries",
    [
        [
            {"value": "90", "limit": "30", "unit": "s", "tested_at": "2024-01-09 10:00"},
            {"value": "1", "limit": "5", "unit": "bar", "tested_at": "2024-01-09 10:05"},
        ],
        [{"result": "pass", "tested_at": "2024-01-09 08:00"}, {"result": "fail", "tested_at": "2024-01-09"}],
    ],
)
def test_an_earlier_pass_or_that_of_another_measure_ends_no_failed_test(site, entries):
    for values in entries:
        enter(site, "tests", tag="PT-1", **values)
    assert out_of_action(site) == PT_IS_OUT


def test_a_failed_demand_shows_at_once_and_its_tag_stays_out_until_it_passes(site):
    for kind in ("real", "spurious"):
        enter(site, "demands", record_id="D", sif="S1", result="fail", kind=kind, occurred_at="2024-01-09")
        assert "S1 failed a demand" in list_impairments(site.service, site.name).about["note"]
    (of_the_sensor,) = (each["id"] for each in site.failures(tag="PT-1", queued=True))
    reviews.review(site.service, site.name, ENGINEER, [of_the_sensor], {"failure_class": "DU"}, "Dead")
    assert out_of_action(site) == {("PT-1", "failure"): [None]} and lengthened(site) == set()
    enter(site, "tests", tag="PT-1", result="pass", tested_at="2024-01-10")
    assert out_of_action(site) == {}


@pytest.mark.parametrize(("kind", "values"), [("tests", {"result": "fail"}), ("bypasses", {})])
def test_a_second_tag_under_one_id_does_not_erase_the_first(site, kind, values):
    enter(site, kind, record_id="P7", tag="XV-1", **values)
    with pytest.raises(Refused, match="also about XV-1"):
        enter(site, kind, record_id="P7", tag="XV-2", **values)
    enter(site, kind, record_id="P7", tag="XV-1; XV-2", **values)
    assert list(out_of_action(site).values()) == [[None], [None]]


def test_an_export_takes_the_place_of_no_entry_that_tells_more(site):
    enter(site, "bypasses", tag="XV-1", started_at="2024-01-09 08:00")
    enter(site, "tests", tag="PT-1", result="fail", tested_at="2024-01-09 15:00")
    enter(site, "tests", tag="XV-2", value="29", limit="30", unit="s", tested_at="2024-01-09 15:00")
    enter(site, "tests", tag="XY-1", result="pass", tested_at="2024-01-09")
    site.upload("record_id,tag,started_at,ended_at\nB1,XV-1,2024-01-09 15:00,2024-01-09 15:05", JANUARY)
    report = site.upload(
        "record_id,tag,tested_at,as_found,as_left,kind\nW1,PT-1,2024-01-09 08:00,fail,pass,full\n"
        "W2,XV-2,2024-01-09,pass,,full\nW3,XY-1,2024-01-09,pass,,partial",
        JANUARY,
    )
    assert set(out_of_action(site)) == {("XV-1", "bypass"), ("PT-1", "failed_test")} and report.missing == 0
    tests = [each for each in site.events("tests") if each["at"] > "2024"]
    assert {(t["record_id"], t["value"]) for t in tests if t["subject"] == "XV-2"} == {("W2", None), ("W2", 29)}
    assert [each["kind"] for each in tests if each["subject"] == "XY-1"] == ["partial"]


@pytest.mark.parametrize(
    "files",
    [
        [
            "tag,group,in_service_from,in_service_to,current_test_interval_months\nXV-1,XV,,2031-12-31,48\nXV-1,XV,2032-01-01,,12"
        ],
        ["tag,group,design_test_interval_months\nXV-9,XV,48"],
        [
            "group,equipment_class,lambda_du,beta,test_interval_months,assumed\nXV,shutdown_valve,2e-6,10%,12,yes",
            "group,equipment_class,lambda_du,beta,test_interval_months\nXV,shutdown_valve,2e-6,10%,48",
        ],
    ],
)
def test_no_detour_gives_a_longer_interval_without_the_second_engineer(site, files, monkeypatch):
    strict = site.service.policy.model_copy(update={"require_second_approval": True})
    monkeypatch.setattr(site.service, "policy", strict)
    for file in files:
        site.upload(file)
    assert set(intervals(site).values()) == {12} and approvals.list_changes(site.service, site.name).total == 1


def test_a_new_sif_does_not_lengthen_the_tags_of_another(site):
    site.upload("SIF,SIL,Sensors,Final elements,Test interval [months]\nS2,1,PT-1,XV-1,48")
    assert set(intervals(site).values()) == {12}


def test_a_turnaround_that_leaves_a_shutdown_tag_behind_says_so_or_is_refused(site):
    altered = shown(site, turnaround=24)
    altered.changes = [each for each in altered.changes if each.group == "PT"]
    with pytest.raises(Conflict, match="must follow the turnaround"):
        accept(site, altered)
    site.upload("tag,group,interval_fixed\nXV-1,XV,yes")
    assert any("turnaround does not move for XV-1" in each for each in plan_of(site, turnaround=24).cautions)


def test_a_plan_says_where_it_spends_the_margin_of_a_sif_without_a_final_element(site):
    site.upload("SIF,Required RRF,Sensors,Final elements\nS2,35,PT-1,none")
    assert any("S2 has no final element" in each for each in plan_of(site).cautions)


def times_unable(site, first, last):
    site.run("2024-02-01")
    scope = Scope(first=date.fromisoformat(first), last=date.fromisoformat(last))
    return [
        each.on for each in narrowed(site.service, report_data(site.service, site.name, None), scope)[1].inabilities
    ]


@pytest.mark.parametrize(
    "file",
    [f"{FAILURES}W9,XV-1,2023-11-20,,FTC,test,open,", "record_id,tag,tested_at,result\nT9,XV-1,2023-11-20,fail"],
)
def test_the_review_has_a_sif_that_an_old_failure_and_a_later_bypass_defeat_for_as_long_as_both_last(site, file):
    site.upload(file, YEARS)
    enter(site, "bypasses", tag="XV-2", started_at="2023-12-20 08:00", ended_at="2024-01-10 08:00")
    assert times_unable(site, *JANUARY) == ["2023-12-20"] and times_unable(site, "2024-01-11", "2024-01-31") == []


@pytest.mark.parametrize(
    ("day", "later_record", "is_extended"),
    [
        ("2023-06-01", "", False),
        ("2022-06-01", "\nW2,PT-1,2023-03-01,,,,closed,wet air", False),
        ("2022-06-01", "", True),
    ],
)
def test_a_removed_cause_allows_an_extension_only_once_tests_show_it_gone(site, day, later_record, is_extended):
    site.upload(f"{FAILURES}W1,PT-1,2022-05-01,2022-05-01,NOO,test,closed,Wet air{later_record}", YEARS)
    reviews.remove_cause(site.service, site.name, ENGINEER, "PT", "Wet air", "A dryer", date.fromisoformat(day))
    assert lengthened(site) == (set(TAGS) if is_extended else set())
    assert any("cause, Wet air, is taken as removed" in each for each in plan_of(site).cautions) == is_extended
    assert times_unable(site, *YEARS) == ["2022-05-01"]


def test_a_group_is_not_lengthened_while_its_rate_flag_stands(site):
    """3 failures where 0.11 are expected have a chance of 0.02%. With 1.05 expected it is 9%, and the flag stays."""
    site.report(*(f"F{n},XV-{n % 2 + 1},202{n}-11-01,FTC,test" for n in (1, 2, 3)))
    site.upload("SIF,Required RRF,Sensors,Final elements,FE voting\nS1,10,PT-1,XV-1 + XY-1; XV-2 + XY-2,1oo2")
    site.run()
    site.upload("group,equipment_class,lambda_du,beta,test_interval_months\nXV,shutdown_valve,2e-5,10%,12")
    site.run()
    site.reject_questions()
    reasons = {tag: each.reason for each in plan_of(site).not_lengthened for tag in each.tags}
    assert site.group("XV")["rate_status"] == "watch" and site.flags("rate_above_design", "XV")
    assert reasons["XV-1"] == "the rate of XV is above design"


def test_the_document_names_a_sif_that_does_not_hold_though_the_plan_leaves_it_alone(site):
    site.upload("tag,group,interval_fixed\nPT-9,PT,yes")
    site.upload("SIF,Required RRF,Sensors,Final elements\nS9,900,PT-9,none")
    site.reject_questions().run()
    record = accept(site, shown(site))
    assert "1 SIF does not hold: S9" in " ".join(record.warnings) and [each.sif for each in record.sifs] == ["S1"]
    assert "Does not hold" in change_report(site.service, site.name, record.id, "html").content.decode()


def test_good_news_on_a_group_waits_for_the_records_in_review(site):
    site.describe("Looks odd", tag="PT-1")
    site.run()
    assert site.group("PT")["rate_status"] == "consistent"
    assert "Unknown" in re.search("<h1>.*?</h1>", page_of(site, "groups/PT"), re.DOTALL)[0]


def page_of(site, address):
    return signed_in(site.service).get(f"/sites/main/{address}").text
