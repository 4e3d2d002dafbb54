"""Accepting a plan as a whole, the second approval, and the documents to sign."""

import io
import json
from datetime import date

import openpyxl
import pytest

from followup.errors import Conflict, Forbidden
from followup.reports.report import change_report, report
from followup.services.change_control import Grounds
from followup.services.context import Caller
from followup.services.imports.design.edits import edit_entry
from followup.services.results.due_tests import DueFilter, list_deferrals, list_due
from followup.services.results.reporting.report_scopes import Scope
from followup.services.results.site.registers import get_entry
from followup.services.runs import approvals, deferrals, plans
from tests.api.clients import client_of
from tests.sites import ENGINEER, YEARS, Site

SECOND = Caller("colleague", "engineer")
TAGS = ("PT-1", "XV-1", "XY-1", "XV-2", "XY-2")
pytestmark = pytest.mark.usefixtures("in_early_2024")


def with_a_margin(site):
    """A transmitter and a 1oo2 of valves, which can only be tested in a shutdown."""
    site.upload(
        "group,equipment_class,lambda_du,beta,test_interval_months,test_hours\n"
        "PT,transmitter,5e-7,5%,12,1\nXV,shutdown_valve,2e-6,10%,12,8\nXY,final_element,6e-7,10%,12,1"
    )
    site.upload("tag,group,needs_shutdown\n" + "\n".join(f"{tag},{tag[:2]},{tag[:2] == 'XV'}" for tag in TAGS))
    site.upload("SIF,Required RRF,Sensors,Final elements,FE voting\nS1,35,PT-1,XV-1 + XY-1; XV-2 + XY-2,1oo2")
    site.report("1,PT-1,2022-03-01,SER")
    tests = (f"{tag}{year},{tag},{year}-11-01,pass" for tag in TAGS for year in (2021, 2022, 2023))
    site.upload("record_id,tag,tested_at,result\n" + "\n".join(tests), YEARS)
    site.run()
    return site


@pytest.fixture
def site(service):
    return with_a_margin(Site(service))


@pytest.fixture
def strict(site, monkeypatch):
    monkeypatch.setattr(
        site.service, "policy", site.service.policy.model_copy(update={"require_second_approval": True})
    )
    site.run()
    return site


def shown(site, **options):
    plan = plans.make_plan(site.service, site.name, **options or {"use_margin": True})
    return plans.ShownPlan.model_validate(plan, from_attributes=True)


def accept(site, plan):
    return plans.accept_plan(site.service, site.name, ENGINEER, plan, Grounds("Yearly review", "MOC-7"))


def approve(site, number, caller=SECOND):
    return approvals.decide_on_change(site.service, site.name, caller, number, "approve", "Checked")


def intervals(site):
    return {each["tag"]: each["interval_months"] for each in list_due(site.service, site.name, DueFilter()).items}


def test_a_plan_is_accepted_whole_with_its_reference_and_then_stands(site):
    record = accept(site, shown(site))
    assert record.state == "accepted" and intervals(site) == dict.fromkeys(TAGS, 24)
    assert site.audit()[0]["after"]["reference"] == "MOC-7"
    site.run("2024-02-01")
    assert not site.flags("shorten_interval") and not shown(site).changes
    document = change_report(site.service, site.name, record.id, "html").content.decode()
    assert all(text in document for text in ("MOC-7", "Yearly review", "Failures to undo", "as perfect", "RRF 35"))
    sheet = openpyxl.load_workbook(io.BytesIO(change_report(site.service, site.name, record.id, "xlsx").content))
    rows = list(sheet.active.iter_rows(values_only=True))
    assert len(sheet.worksheets) == 1 and sorted((row[0], row[3]) for row in rows[1:]) == sorted(
        intervals(site).items()
    )


def test_failures_to_undo_is_the_fewest_with_which_the_plan_is_refused(site):
    plan = shown(site)
    twin = with_a_margin(Site(site.service, "twin"))
    evidence = approvals.get_change(twin.service, twin.name, accept(twin, shown(twin)).id).evidence
    (to_undo,) = (each.failures_to_undo for each in evidence.groups if each.group == "PT")
    site.report(*(f"F{n},PT-1,{2021 + n}-10-30,NOO,test" for n in range(to_undo)))
    with pytest.raises(Conflict, match="may not be accepted"):
        accept(site, plan.model_copy(update={"run": site.run()["id"]}))
    assert to_undo == 1  # where 0.013 are expected, one failure is above design


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda site, plan: site.report("2,XV-1,2023-01-01,SER"), "has changed since run"),
        (lambda site, plan: plan.changes.pop(), "must keep one interval"),
        (lambda site, plan: setattr(plan.changes[0], "proposed_months", 36), "24 months at most"),
        (lambda site, plan: setattr(plan, "use_margin", False), "does not allow that"),
    ],
)
def test_a_plan_that_is_outdated_or_altered_changes_nothing(site, spoil, message):
    spoil(site, plan := shown(site))
    with pytest.raises(Conflict, match=message):
        accept(site, plan)
    assert set(intervals(site).values()) == {12}


def test_a_plan_is_checked_as_of_the_day_on_which_it_is_accepted(site, set_today):
    plan = shown(site)
    set_today("2024-09-01")
    with pytest.raises(Conflict, match="stale"):
        accept(site, plan)


def by_an_edit(site):
    entry = get_entry(site.service, site.name, "groups", "PT")
    rows, how = [{"test_interval_months": 24}], {"reason": "New SRS", "reference": "MOC-7", "dry_run": False}
    return edit_entry(site.service, site.name, ENGINEER, "groups", "PT", rows, revision=entry["revision"], **how).change


def by_an_upload(site):
    site.upload("tag,test_interval_months\nPT-1,24")
    return approvals.list_changes(site.service, site.name).items[0].id


@pytest.mark.parametrize("ask", [lambda site: accept(site, shown(site)).id, by_an_edit, by_an_upload])
def test_a_longer_interval_has_no_effect_until_another_engineer_approves_it(strict, ask):
    number = ask(strict)
    assert ask(strict) == number and intervals(strict)["PT-1"] == 12
    with pytest.raises(Forbidden, match="yourself"):
        approve(strict, number, ENGINEER)
    assert approve(strict, number).decided_by == "colleague" and intervals(strict)["PT-1"] == 24
    assert not approvals.list_changes(strict.service, strict.name).items
    with pytest.raises(Conflict, match="already"):
        approve(strict, number)


@pytest.mark.parametrize("ask", [lambda site: accept(site, shown(site)).id, by_an_edit, by_an_upload])
def test_it_is_judged_again_when_it_is_approved(strict, ask):
    number = ask(strict)
    strict.report(*(f"F{year},PT-1,{year}-11-01,NOO,test" for year in (2021, 2022, 2023)))
    with pytest.raises(Conflict):
        approve(strict, number)
    assert intervals(strict)["PT-1"] == 12 and approvals.list_changes(strict.service, strict.name).total == 1


def test_a_deferral_waits_too_and_a_shorter_interval_does_not_nor_can_it_be_withdrawn(strict):
    verdict = deferrals.defer(
        strict.service, strict.name, ENGINEER, ["PT-1"], date(2025, 1, 1), "Turnaround", reference="M"
    )
    assert not verdict.granted and not list_deferrals(strict.service, strict.name).items
    approve(strict, verdict.change)
    assert list_deferrals(strict.service, strict.name).total == 1
    shorter = strict.upload("tag,test_interval_months\nXV-1,6")
    assert intervals(strict)["XV-1"] == 6
    with pytest.raises(Conflict, match="second engineer"):
        strict.withdraw(shorter)


def test_a_proposed_extension_waits_too(strict):
    strict.upload("tag,group,in_service_from\n" + "\n".join(f"T{n},XV,2020-01-01" for n in range(100)))
    tests = (f"T{n}/{year},T{n},{year}-11-01,pass" for n in range(100) for year in (2021, 2022, 2023))
    strict.upload("record_id,tag,tested_at,result\n" + "\n".join(tests), YEARS)
    strict.reject_questions().run()
    decided = strict.decide(strict.flags("extend_interval")[0], "accept")
    assert decided["state"] == "open" and intervals(strict)["T1"] == 12
    approve(strict, decided["change"])
    assert intervals(strict)["T1"] == 24 and strict.flags("extend_interval")[0]["state"] == "accepted"


def test_the_review_lists_the_demands_and_each_time_that_a_sif_could_not_act(site):
    site.report("A,XV-1,2021-11-01,FTC,test", "B,XV-1,2022-11-01,FTC,test", "C,XY-2,2022-11-03,FTF,test")
    site.upload(
        "record_id,tag,started_at,ended_at\nB1,PT-1,2022-05-01 08:00,2022-05-01 12:00\nB2,XV-2,2022-06-01,2022-06-02"
    )
    site.upload("record_id,sif,occurred_at,result\nD1,S1,2022-07-01,fail\nD2,S1,2023-07-01,pass")
    site.run()
    year = Scope(first=date(2022, 1, 1), last=date(2022, 12, 31))
    book = openpyxl.load_workbook(io.BytesIO(report(site.service, site.name, None, "xlsx", year).content))
    assert [row[2] for row in book["Unable to act"].iter_rows(min_row=2, values_only=True)] == [
        "PT-1: bypass B1 of 2022-05-01",
        "It failed the demand D1",
        "XV-1: failure B of 2022-11-01; XY-2: failure C of 2022-11-03",
    ]
    review = report(site.service, site.name, None, "html", year).content.decode()
    assert "D1" in review and "D2" not in review and "Signatures" in review
    dossier = report(site.service, site.name, None, "html", Scope(group="XV")).content.decode()
    assert all(text in dossier for text in ("Dossier of XV", "XV-12021", "B2", "D2")) and "PT-12021" not in dossier


def test_the_same_over_http(strict):
    client, colleague = client_of(strict.service, "engineer"), client_of(strict.service, "admin")
    assert not client.get("plan?turnaround=96").json()["sifs"][0]["holds"]
    plan = client.get("plan?turnaround=20").json()
    body = {name: plan[name] for name in ("run", "changes", "turnaround")} | {"reason": "Agreed", "reference": "M-1"}
    number = client.post("plan/acceptance", json=body).json()["id"]
    assert [each["reference"] for each in client.get("approvals").json()["items"]] == ["M-1"]
    assert client.post(f"approvals/{number}", json={"decision": "approve", "reason": "Yes"}).status_code == 403
    assert colleague.post(f"approvals/{number}", json={"decision": "approve", "reason": "Yes"}).status_code == 200
    assert intervals(strict)["XV-1"] == 20 and client.post("plan/acceptance", json=body).status_code == 409
    assert "Dossier of S1" in client.get("report?sif=S1").text and client.get("report?sif=S9").status_code == 404


def test_the_same_on_the_command_line(small, command, tmp_path):
    with_a_margin(Site(small.service, "other"))
    assert "It may not be accepted" in command("plan", "--site", "other", "--turnaround", 96).out
    plan = command("plan", "--site", "other", "--use-margin", "--json").out
    assert (json.loads(plan)["hours_now"], json.loads(plan)["hours_after"]) == (19, 9.5)
    (tmp_path / "plan.json").write_text(plan, encoding="utf-16")
    assert "is accepted" in command("plan", "--site", "other", "--accept", "plan.json", "--reason", "Agreed").out
    command("report", "change.html", "--site", "other", "--change", 1)
    command("report", "review.html", "--site", "other", "--from", "2023-01-01", "--to", "2023-12-31")
    assert "Review of 2023-01-01 to 2023-12-31" in (tmp_path / "review.html").read_text("utf-8")


def test_a_changed_name_is_no_second_person(strict):
    asker = Caller("engineer", "engineer", subject="7f3a")
    plans.accept_plan(strict.service, strict.name, asker, shown(strict), Grounds("Yearly review"))
    with pytest.raises(Forbidden):
        approve(strict, 1, Caller("renamed", "engineer", subject="7f3a"))
