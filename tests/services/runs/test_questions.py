from datetime import date

import pytest
from scipy.stats import chi2

from followup.errors import Conflict
from followup.plant.matching.neighbours import beside
from followup.reports.report import report
from followup.services.results.due_tests import DueFilter, list_due
from followup.services.runs import deferrals
from tests.api.clients import client_of
from tests.sites import ENGINEER, YEARS, Site
from tests.web.tabs import Tab, signed_in

GROUPS = "group,equipment_class,lambda_du,beta,test_interval_months\n"
SIFS = "sif,required_sil,subsystem,voting,channel,tag\n"
WITH_A_COLUMN = "record_id,tag,detected_at,failure_mode,Crew\n1,V-1,2022-04-03,SER,Red"
UNTIL = date(2024, 7, 1)


@pytest.fixture
def sound(service, in_early_2024):
    """Two groups that have earned an extension. Only the valves are in a SIF."""
    site = Site(service)
    site.upload(GROUPS + "V,shutdown_valve,2e-6,0.1,12\nP,transmitter,5e-7,0.1,12")
    tags = [f"V-{n},V,Gate" for n in range(400)] + [f"P-{n},P,Cell" for n in range(600)]
    site.upload("tag,group,model\n" + "\n".join(tags))
    site.upload(SIFS + "S,1,valves,1oo2,1,V-1\nS,,valves,,2,V-2")
    site.report("0,V-7,2021-05-05,FTC", "00P,P-7,2021-05-05,SER")
    site.upload("record_id,tag,tested_at,result\n1,V-1,2023-06-01,pass", ("2023-06-01", "2023-06-01"))
    return site


only_sqlite = pytest.mark.parametrize("url", ["sqlite"], indirect=True)


def extension(site, group="V"):
    (flag,) = site.flags("extend_interval", group)
    return flag


def test_a_question_stands_apart_and_on_just_what_it_touches(sound):
    assert sound.questions() == {}
    figures = sound.group("V")["lambda_operational_70"]
    sound.upload(WITH_A_COLUMN, YEARS)
    (question,) = sound.questions().values()
    assert (question["severity"], question["evidence"]["seen"][0]["values"]) == ("low", ["Red"])
    asked = [question["id"]]
    assert extension(sound)["open_questions"] == sound.group("V")["open_questions"] == asked
    assert sound.results("sifs")[0]["open_questions"] == asked
    assert extension(sound, "P")["open_questions"] == sound.group("P")["open_questions"] == []
    assert sound.group("V")["lambda_operational_70"] == figures
    first_run, client = sound.run()["id"] - 1, client_of(sound.service)
    for run in ("", f"&run={first_run}"):
        assert "question" not in {flag["kind"] for flag in client.get(f"flags?{run}").json()["items"]}
        assert [flag["id"] for flag in client.get(f"flags?kind=question{run}").json()["items"]] == asked


@only_sqlite
def test_a_rejection_holds_for_later_uploads_until_it_is_taken_back(sound):
    sound.upload(WITH_A_COLUMN, YEARS)
    sound.decide(sound.questions()["unread_columns"], "acknowledge")
    sound.run()
    assert extension(sound)["open_questions"]
    sound.decide(sound.flags("question")[0], "reject")
    later = sound.upload(WITH_A_COLUMN.replace("\n1", "\n2"), YEARS)
    assert (later.unread_columns, later.set_aside_columns, sound.questions()) == ([], ["Crew"], {})
    sound.confirm("set_aside", "Crew", None)
    assert list(sound.questions()) == ["unread_columns"]


@only_sqlite
def test_an_accepted_question_blocks_until_its_cause_is_gone(sound):
    def has_a_later_day():
        (test,) = list_due(sound.service, "main", DueFilter(tag="V-1")).as_json()
        return test["latest"] > test["due"]

    sound.upload(WITH_A_COLUMN, YEARS)
    assert has_a_later_day()
    sound.decide(sound.questions()["unread_columns"], "accept")
    assert sound.questions() == {} and [flag["state"] for flag in sound.flags("question")] == ["accepted"]
    assert sound.group("V")["extension_blockers"] == ["confirmed_fault"] and extension(sound, "P")
    assert not has_a_later_day() and not deferrals.try_deferral(sound.service, "main", ["V-1"], UNTIL).granted
    sound.confirm("failures_heading", "Crew", "cause")
    assert sound.questions() == {} and not sound.flags("question") and extension(sound) and has_a_later_day()


@only_sqlite
def test_a_script_may_relax_with_a_warning_that_stays_with_the_decision(sound):
    sound.upload(WITH_A_COLUMN, YEARS)
    question = sound.questions()["unread_columns"]
    assert sound.decide(extension(sound), "accept")["warnings"] == [f"Unanswered: {question['message']}"]
    assert sound.audit()[0]["after"]["unanswered"] == [question["message"]]
    verdict = deferrals.defer(sound.service, "main", ENGINEER, ["V-1"], date(2025, 7, 1), "Turnaround")
    assert verdict.granted and verdict.open_questions == [question["id"]]
    sound.run("2024-02-01")
    assert report(sound.service, "main", None, "html").content.decode().count("Unanswered: Uploads of failures") == 2


@only_sqlite
def test_the_policy_can_require_the_answers(sound):
    sound.service.policy = sound.service.policy.model_copy(update={"require_answers": True})
    sound.upload(WITH_A_COLUMN, YEARS)
    question = sound.questions()["unread_columns"]
    with pytest.raises(Conflict, match="must be answered first"):
        sound.decide(extension(sound), "accept")
    with pytest.raises(Conflict, match="must be answered first"):
        deferrals.defer(sound.service, "main", ENGINEER, ["V-1"], UNTIL, "Turnaround")
    sound.decide(question, "reject")
    assert sound.decide(extension(sound), "accept")["warnings"] == []


@only_sqlite
@pytest.mark.parametrize("page", ["plan", "deferrals"])
def test_a_page_relaxes_only_once_the_question_on_it_is_answered(sound, page):
    sound.upload(WITH_A_COLUMN, YEARS)
    sound.run()
    tab = Tab(signed_in(sound.service), f"/sites/main/{page}?q=V")

    def accept(tab):
        if page == "plan":
            return tab.send(f"/flags/{extension(sound)['id']}", decision="accept", reason="Agreed")
        return tab.send("/deferrals", save="1", reason="Turnaround")

    if page == "plan":
        assert "must be answered first" in accept(tab).text
    else:
        tab = tab.send("/deferrals", typed="V-1", until=str(UNTIL))
        assert "Not yet" in tab.text and "Defer until" not in tab.text
    assert "Does anything there matter?" in tab.text
    answered = tab.send("/answer", decision="reject")
    assert "None of them matters" in answered.said and "Does anything" not in answered.text
    assert accept(answered).said.startswith(("Accepted", "Deferred"))


@only_sqlite
@pytest.mark.parametrize(
    ("upload", "changed"),
    [
        (GROUPS + "V,shutdown_valve,3e-6,0.1,12", "design rate"),
        (GROUPS + "V,shutdown_valve,2e-6,0.1,18", "design interval"),
        ("tag,design_test_interval_months\nV-5,24", "design interval"),
        ("tag,group\nV-7,P", "group"),
        ("tag,model\nV-7,Ball", "model"),
        (SIFS + "S,1,valves,1oo1,1,V-1", "tag"),
        (
            "sif,required_sil,subsystem,voting,channel,tag,target_pfd\nS,1,valves,1oo2,1,V-1,0.05\nS,,valves,,2,V-2,",
            None,
        ),
        (GROUPS + "V,shutdown_valve,1e-6,0.1,6", None),
        ("tag,manufacturer,model\nV-7,Acme,GATE", None),
    ],
)
def test_an_upload_that_flatters_the_past_is_asked_about_until_it_is_undone(sound, upload, changed):
    stored = sound.upload(upload)
    question = sound.questions().get("register_rewritten")
    assert (question and [each["changed"] for each in question["evidence"]["seen"]]) == (changed and [changed])
    sound.withdraw(stored)
    assert sound.questions() == {}


@only_sqlite
@pytest.mark.parametrize(
    ("first", "second"),
    [
        (GROUPS + "V,shutdown_valve,3e-6,0.1,12", GROUPS + "V,shutdown_valve,4e-6,0.1,12"),
        ("id,tag,date,failure_mode\n5,4711,2022-01-01,FTC", "id,tag,date,failure_mode\n6,4711,2022-03-01,FTC"),
    ],
)
def test_a_rejection_of_a_rewrite_or_of_unplaced_failures_does_not_hold_for_the_next(sound, first, second):
    for content in (first, second):
        sound.upload(content, YEARS if "date" in content else None)
        (question,) = sound.questions().values()
        assert question["evidence"]["points"] == 1
        sound.decide(question, "reject")
    assert sound.questions() == {}


@only_sqlite
def test_an_export_of_one_status_is_asked_about_until_a_whole_one_comes(sound):
    rows = [f"{n},V-{n},{2021 + n % 3}-{n % 12 + 1:02}-01,SER,,closed" for n in range(1, 51)]
    sound.report(*rows)
    assert sound.questions()["one_value"]["evidence"]["affected_groups"] == ["V"]
    sound.report(*rows, "99,V-9,2023-12-01,SER,,open")
    assert sound.questions() == {}


@pytest.mark.parametrize(
    ("tag", "is_beside"),
    {
        "20-ESV-001-SOV": True,
        "20-ESV-001B": True,
        "20-ESY-001": True,
        "20esy1": True,
        "20-ESV-001-2": True,
        "20-ESV-002": False,
        "30-ESV-001": False,
        "20-PSV-001": False,
        "20-ESV-0011": False,
    }.items(),
)
def test_what_stands_beside_a_tag(tag, is_beside):
    assert list(beside([tag], ["20-ESV-001"])) == [(tag, "20-ESV-001")] * is_beside


@only_sqlite
def test_an_extension_says_how_many_missed_failures_would_undo_it(sound):
    sound.run()
    flag, hours = extension(sound), sound.group("V")["credited_hours"]
    # Rule 3 by hand: the most failures whose 90% bound still fits the budget at 24 months.
    most = max(n for n in range(20) if chi2.ppf(0.9, 2 * n + 2) / (2 * hours) * 24 <= 2e-6 * 12)
    assert (flag["changes"][0]["proposed_months"], flag["failures_to_undo"]) == (24, most)  # it has one already
    for number in range(most):
        assert extension(sound)["changes"] == flag["changes"]
        sound.report(f"M{number},V-{20 + number},{2021 + number % 3}-0{number + 1}-01,FTC")
        sound.run()
    assert flag["changes"] not in [each["changes"] for each in sound.flags("extend_interval")]


@only_sqlite
def test_a_sif_that_is_close_to_its_target_makes_that_fewer(sound):
    sound.run()
    by_the_rate, rate = extension(sound)["failures_to_undo"], extension(sound)["evidence"]["lambda_for_relaxing"]
    sound.upload(f"sif,required_sil,subsystem,voting,channel,tag,target_pfd\nT,1,v,1oo1,1,V-3,{rate * 8760 * 1.05}")
    sound.run()
    assert "V-3" in extension(sound)["changes"][0]["tags"] and extension(sound)["failures_to_undo"] == 1 < by_the_rate
