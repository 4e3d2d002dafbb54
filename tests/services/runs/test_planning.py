import io
import json

import openpyxl
import pytest
from scipy.stats import chi2

from followup.reports.report import report
from followup.services.results.reporting.prior_use import prior_use
from followup.services.results.reporting.scorecards import company_scorecard, site_scorecard
from tests.api.clients import client_of
from tests.sites import ENGINEER, YEARS, Site

TESTS = "record_id,tag,tested_at,result\n1,20-ESV-001,2023-03-01,pass\n2,20-BDV-001,2023-03-01,pass"


def test_a_deferral_over_http_from_the_question_to_its_withdrawal(plant, in_early_2024):
    plant.upload(TESTS, YEARS)
    client, asked = client_of(plant.service, "engineer"), {"tags": ["20-esv-001"], "reason": "Turnaround"}

    def statuses(**narrowed):
        return {t["tag"]: t["status"] for t in client.get("due", params={"limit": 2} | narrowed).json()["items"]}

    assert statuses() == {"20-BDV-001": "soon", "20-ESV-001": "soon"}
    assert list(statuses(before="2024-06-01")) == ["20-BDV-001", "20-BDV-002"]  # its SIF misses; and one is unknown
    no = client.post("deferrals", json=asked | {"until": "2025-01-01"})
    assert (no.status_code, no.json()["deferral"]["latest"]) == (409, "2024-08-29")
    assert client.post("deferrals", json=asked | {"until": "2024-01-01"}).status_code == 422
    assert client.post("deferrals", json=asked | {"until": "2024-08-29", "dry_run": True}).json()["id"] is None
    yes = client.post("deferrals", json=asked | {"until": "2024-08-29"}).json()
    assert yes["sifs"][0]["before"] < yes["sifs"][0]["after"] and statuses()["20-ESV-001"] == "deferred"
    sheet = openpyxl.load_workbook(io.BytesIO(client.get("due/file", params={"status": "deferred"}).content)).active
    assert [cell.value for cell in sheet[2]][:4] == ["20-ESV-001", "ESV", "2023-03-01", "2024-02-29"]

    with_it = plant.run("2024-02-01")["id"]
    assert client.post(f"deferrals/{yes['id']}/withdrawal", json={"reason": "Done sooner"}).status_code == 200
    without = plant.run("2024-02-01")["id"]
    assert [b"Turnaround" in report(plant.service, "main", run, "html").content for run in (with_it, without)] == [1, 0]
    assert statuses()["20-ESV-001"] == "soon"
    assert [entry["action"] for entry in plant.audit()[:2]] == ["withdraw_deferral", "defer"]


def test_planning_on_the_command_line(small, command, in_early_2024, tmp_path):
    small.with_failures().upload(TESTS, YEARS)
    asked = ("--until", "2024-05-01", "--reason", "Turnaround")
    assert "SIF-102 misses its target" in command("defer", "20-BDV-001", *asked, status=1).err
    assert "That is deferral 1" in command("defer", "20-ESV-001", *asked).out
    (test,) = json.loads(command("show", "due", "--tag", "20-ESV-001", "--json").out)
    assert (test["status"], test["deferred_until"]) == ("deferred", "2024-05-01")
    command("export", "due", "due.csv", "--before", "2024-04-01")
    assert "20-ESV-001" not in (exported := (tmp_path / "due.csv").read_text("utf-8-sig")) and "20-BDV-001" in exported
    command("undefer", 1, "--reason", "Done sooner")
    assert "withdrawn" in command("show", "deferrals").out
    small.run()
    command("assign", 1, "--owner", "Valve team", "--due", "2024-01-15")
    assert "Valve team" in command("show", "actions").out and "unknown" in command("show", "scorecard").out


def test_an_action_stays_with_its_flag_from_run_to_run_until_it_is_done(plant, in_early_2024):
    plant.run()
    client, flag = client_of(plant.service, "engineer"), plant.flags("rate_above_design")[0]["id"]

    def overdue():
        return [(each["id"], each["owner"]) for each in client.get("actions?overdue=true").json()["items"]]

    client.post(f"flags/{flag}/action", json={"owner": "Valve team", "due": "2024-02-01"})
    assert overdue() == []
    client.post(f"flags/{flag}/action", json={"due": "2024-01-31", "note": "Brought forward"})
    plant.run("2024-01-15")
    assert overdue() == [(flag, "Valve team")]
    client.post(f"flags/{flag}/action", json={"done": True})
    notes = client.get(f"flags/{flag}/notes").json()["items"]
    assert overdue() == [] and [note["reason"] for note in notes] == ["", "Brought forward", ""]


def test_the_scorecard_counts_by_year_and_knows_what_it_does_not_know(small):
    small.upload("group,equipment_class,lambda_du,beta,test_interval_months\nV,switch,1e-5,0.1,12")
    small.upload("tag,group\nV1,V\nV2,V")
    small.report("1,V1,2022-05-01,NOO", "2,V1,2023-12-01,AIR", groups=["V"])
    days = {"V1": ["2021-02-01", "2022-02-10", "2023-06-01"], "V2": ["2021-02-01"]}
    rows = [f"{tag}{day},{tag},{day},pass" for tag, each in days.items() for day in each]
    small.upload("\n".join(["record_id,tag,tested_at,result", *rows]), YEARS, groups=["V"])
    small.upload("record_id,tag,started_at,ended_at\n1,V1,2022-12-31 20:00,2023-01-01 06:00", ("2022-01-01", YEARS[1]))
    small.run()
    scores = {score.year: score for score in site_scorecard(small.service, "main").items}

    def by_year(field):
        return [getattr(scores[year], field) for year in (2021, 2022, 2023)]

    assert (by_year("tests_on_time"), by_year("tests_due")) == ([0, 1, 0], [0, 2, 2])
    assert (by_year("bypass_hours"), by_year("real_demands")) == ([None, 4, 6], [None] * 3)
    assert (by_year("du_failures"), by_year("review_age_days")) == ([0, 1, 0], [0, 0, 30])
    assert by_year("expected_failures") == [pytest.approx(2 * 8760 * 1e-5)] * 3
    assert max(by_year("failure_days")) < 10  # two tags are covered, of over a hundred
    assert by_year("sifs_off_target")[:2] == [None, None]

    Site(small.service, "north").with_registers().with_failures().run()
    total, *of_sites = company_scorecard(small.service, ENGINEER).items[:3]
    assert (total.site, total.du_failures, total.tests) == (None, sum(each.du_failures for each in of_sites), None)


def test_prior_use_adds_up_the_sites_that_the_caller_may_see(small):
    for site, maker in ((small, "Acme"), (Site(small.service, "north").with_registers(), "ACME")):
        site.upload(f"tag,manufacturer,model\n20-ESV-001,{maker},X1\n20-ESV-002,{maker},X1")
        site.report("1,20-ESV-001,2022-05-01,FTC", "2,20-ESV-003,2022-05-01,FTC", groups=["ESV"])
        site.run()
    small.report("3,20-ESV-002,2022-07-01,", groups=["ESV"])
    small.run()
    (model,) = prior_use(small.service, ENGINEER).items
    assert (model.tags, model.exposure_hours, model.du_failures, model.awaiting_review) == (4, 4 * 26_280, 2, 1)
    assert model.lambda_upper_90 == pytest.approx(chi2.ppf(0.9, 2 * 3 + 2) / 2 / (4 * 26_280))
    (seen,) = client_of(small.service, "viewer", ["north"]).get("../../models").json()["items"]
    assert (seen["sites"], seen["du_failures"]) == (["north"], 1)
    assert b"Acme X1" in report(small.service, "main", None, "html").content


def test_what_must_be_tested_before_a_day_includes_the_overdue_and_the_degrading(small, in_early_2024):
    # By hand: 3 s more each year, so 27 s on 2023-09-01 reaches the limit of 29 s eight months later, before it is due.
    rising = [f"R{n},20-ESV-002,{2020 + n}-09-01,pass,{18 + 3 * n},29" for n in range(4)]
    rows = ["record_id,tag,tested_at,result,value,limit", "1,20-ESV-030,2023-01-15,pass,,", *rising]
    small.with_failures().upload("\n".join(rows), ("2020-01-01", "2024-01-31"))
    client = client_of(small.service)
    for day, tags in {"2024-03-01": ["20-ESV-030"], "2024-07-01": ["20-ESV-030", "20-ESV-002"]}.items():
        listed = client.get("due", params={"before": day, "group": "ESV"}).json()["items"]
        assert [test["tag"] for test in listed if test["last_test"]] == tags
