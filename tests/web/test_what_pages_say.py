"""What a page says and shows is so."""

import ast
import re
from pathlib import Path
from urllib.parse import quote

import pytest

import followup
from followup.plant.wording import on_a_page
from followup.reports.xlsx_file import workbook
from followup.services.results.site.registers import register_rows
from tests.api.clients import client_of
from tests.sites import FAILURES, YEARS
from tests.web.tabs import Tab, signed_in

TESTS = "record_id,tag,tested_at,result\n1,20-ESV-001,2023-03-01,pass"
GROUPS = "group,equipment_class,lambda_du,beta,test_interval_months\n"
SIFS = "sif,required_sil,target_pfd,subsystem,voting,channel,tag\n"


@pytest.fixture
def visit(small):
    client = signed_in(small.service)
    return lambda path: Tab(client, path if path.startswith("/") else f"/sites/main/{path}")


def edited(tab, **typed):
    action = r"/edit/\w+"
    return tab.send(action, reason="Seen in the field", **typed).send(action, save="1")


def test_a_plan_does_not_count_on_a_rejected_proposal(small, visit):
    small.upload(SIFS + "S,1,0.033,a,1oo1,1,20-BDV-002\nS,,,b,1oo1,1,20-ESV-020")
    small.with_failures().run()
    own, other = (small.flags("shorten_interval", subject)[0] for subject in ("S", "BDV"))
    older = visit(f"flags/{own['id']}")
    assert "3.2e-2 3.3e-2" in older.text  # with both proposals, and its target
    small.decide(other, "reject")
    refused = older.send(r"/flags/\d+", decision="accept", reason="Agreed")
    assert refused.status == 409 and "Rejected “Shorten interval: BDV”" in refused.text
    for page in (visit("plan?q=S"), visit(f"flags/{own['id']}"), visit("report")):
        (row, *_) = page.page.xpath(
            "//*[@aria-label='SIFs touched by Shorten interval S']//tr[normalize-space(th)='S']"
        )
        assert "counts on the rejected proposal for BDV" in " ".join(row.text_content().split())
        assert "3.2e-2" not in row.text_content() and "Unknown" in row.text_content()


def test_an_actions_owner_can_be_emptied_and_an_unchanged_form_says_so(small, visit, command):
    small.with_failures().run()
    tab = visit("cases/1").send("/action", owner="Valve team", due="2024-03-01").send("/action", owner="")
    assert "Owner: Valve team → none" in tab.said and "No owner, by 2024-03-01" in tab.text
    assert tab.send("/action").said == "Nothing has changed."
    assert (
        client_of(small.service).post("flags/1/action", json={"owner": "A", "clear": ["due"]}).json()["action_due"]
        is None
    )
    assert "with nobody" in command("assign", 1, "--clear", "owner").out


@pytest.mark.parametrize("page", ["plan", "flags", "groups", "models", "/fleet/models", "/fleet", "failures", "audit"])
def test_a_search_that_finds_nothing_says_only_that(small, visit, page):
    small.with_failures().run()
    assert "Nothing matches “zzz”" in visit(f"{page}?q=zzz").text


def test_deferrals_do_not_stack_unseen(small, visit, in_early_2024):
    small.with_failures().upload(TESTS, YEARS)
    small.reject_questions()

    def defer(day):
        preview = visit("deferrals").send("/deferrals", typed="20-ESV-001", until=day)
        return preview.send("/deferrals", save="1", reason="Turnaround") if preview.status == 200 else preview

    assert "Deferred" in defer("2024-05-01").said
    assert defer("2024-05-01").said == "Nothing has changed."
    assert "deferred until 2024-05-01 already" in defer("2024-04-01").text
    later = defer("2024-06-01").send("/deferrals/2/withdrawal", reason="Done sooner")
    assert "Deferral 1 still moves the test of 20-ESV-001 to 2024-05-01" in later.said


def test_a_replacement_keeps_the_location_and_its_day_can_be_moved(small, visit):
    def devices():
        rows = (row for row in register_rows(small.service, "main", "equipment") if row["tag"] == "20-ESV-001")
        return [(row["model"], row["location"], row["in_service_from"], row["in_service_to"]) for row in rows]

    small.upload("tag,model,location,in_service_from\n20-ESV-001,A,Area 20,2020-01-01")
    form, new = "edit/equipment?name=20-ESV-001", {"0:model": "B"}
    assert "a correction, or a replacement" in visit(form).send("/equipment", reason="New", **new).text
    edited(visit(form), change="replacement", replaced_on="2022-07-01", **new)
    assert devices() == [("A", "Area 20", "2020-01-01", "2022-06-30"), ("B", "Area 20", "2022-07-01", None)]
    edited(visit(form), change="correction", **{"1:in_service_from": "2023-07-01", "1:model": "C"})
    assert devices() == [("A", "Area 20", "2020-01-01", "2023-06-30"), ("C", "Area 20", "2023-07-01", None)]
    overlapping = visit(form).send("/equipment", reason="Typo", **{"0:in_service_to": "2024-01-01"})
    assert overlapping.status == 422 and not re.search(r"\bline \d|in_service|\.csv", overlapping.text)


def test_the_sif_form_checks_what_an_import_checks_and_has_beta(small, visit):
    sensors = {"name": "S", "required_sil": "2", "0:voting": "1oo2", "reason": "From the design report"}
    assert "names a tag twice" in visit("edit/sifs").send("/sifs", **sensors, **{"0:tags": "20-PT-001\n20-pt-001"}).text
    preview = visit("edit/sifs").send("/sifs", **sensors, **{"0:tags": "20-PT-001\n20-PT-002 (β 3%)", "0:beta": "7%"})
    for words in (preview.text, preview.send("/sifs", save="1").said):
        assert "No final elements for S, so the PFD leaves that part out" in words
    edited(visit("edit/sifs?name=S"), description="Unchanged otherwise")
    assert [row["beta"] for row in register_rows(small.service, "main", "sifs") if row["sif"] == "S"] == [0.07, 0.03]


def test_a_token_takes_only_sites_that_exist_and_an_admin_reads_its_trail(small, visit):
    assert "There is no site mian" in visit("/tokens").send("/tokens", name="Board", sites="mian").text
    made = visit("/tokens").send("/tokens", name="Board", sites="MAIN")
    assert "Made the token for Board" in made.follow("Audit trail of tokens and sign-ins").text


def test_the_audit_page_is_in_words_and_finds_a_record_by_its_id_or_tag(small, visit):
    small.report("WO-4711,20-ESV-007,2022-04-03,FTC")
    small.review("WO-4711", failure_class="NA", ccf_id="C1")
    edited(visit("edit/groups?name=ESV"), beta="0.2")
    for text in ("WO-4711", "20-esv-007"):
        assert (
            "Reviewed record WO-4711 of 20-ESV-007 Seen in the workshop Class: DU → NA" in visit(f"audit?q={text}").text
        )
    assert not re.search(r"\b[a-z]+_[a-z]+\b|failure \d|edit of", visit("audit").text)


def test_no_message_names_a_commands_flag_where_a_page_would_show_it():
    for path in Path(followup.__file__).parent.rglob("*.py"):
        if path.parent.name not in ("cli", "api"):
            tree = ast.parse(path.read_text("utf-8"))
            docstrings = {node.value for node in ast.walk(tree) if isinstance(node, ast.Expr)}
            for node in ast.walk(tree):
                if isinstance(node, ast.Constant) and isinstance(node.value, str) and node not in docstrings:
                    assert not re.search(r"(^|\s)--[a-z]", on_a_page(node.value)), path


def test_the_upload_page_names_no_flag(small, visit):
    address, fields = (tab := visit("upload")).filled("/upload", {})
    file = {"file": ("a.csv", FAILURES + "1,20-ESV-001,03/04/2022,FTC")}
    checked = Tab(tab.client, tab.client.post(f"{address}/check", data=fields, files=file))
    assert "day or the month first" in checked.text and "--" not in checked.text


def test_what_if_gives_the_verdict_of_a_run_and_takes_a_rate(small, visit):
    small.with_failures().upload("record_id,sif,occurred_at,kind,result\nD,SIF-101,2023-12-01,real,fail", YEARS)
    small.run()
    outcomes = client_of(small.service).post("what-if", json={}).json()["items"]
    verdicts = [(each["sif"], each["status"], each["status_reasons"]) for each in outcomes]
    assert verdicts == [(each["sif"], each["status"], each["status_reasons"]) for each in small.results("sifs")]
    assert visit("sifs/SIF-101").page.xpath("//input[@name='rate:ESV']")
    said = [
        visit(f"sifs/SIF-101?rate:ESV={rate}").page.get_element_by_id("what-if").text_content()
        for rate in ("1e-8", "1e-3", "x")
    ]
    assert "At risk" in said[0] and "Misses" in said[1] and "no rate" in said[2]


def test_a_mode_or_a_cause_leads_to_just_the_records_counted(small, visit):
    rows = ["1,FTC,Wear,", "2,FTC,Wear and tear,", "3,SPO,,Said to be FTC", "4,SER,Wear,", "5,DOP,,"]
    lines = (f"20-ESV-00{row[0]},2022-0{row[0]}-03,{row}" for row in rows)
    small.upload("\n".join(["tag,detected_at,record_id,failure_mode,cause,description", *lines]), YEARS)
    small.review("3", failure_class="S")
    small.run()
    for text, ids in {"FTC": ["1", "2"], "Wear": ["1"], "not given": ["3", "5"]}.items():
        listed = visit("groups/ESV").follow(text).page.xpath("//*[@aria-label='Failure records']//tbody//th/a/text()")
        assert sorted(listed) == ids


@pytest.mark.parametrize("name", ["Two\nlines", "..", "a/b?#"])
def test_any_name_has_its_pages_and_routes_and_can_be_edited(small, visit, name):
    small.upload(f'{GROUPS}"{name}",switch,1e-6,0.1,12')
    small.upload(f'tag,group\n"{name}1","{name}"')
    small.upload(workbook({"SIFs": (SIFS.strip().split(","), [[name, 1, "", "a", "1oo1", 1, f"{name}1"]])}))
    small.run()
    for kind in ("groups", "sifs"):
        assert visit(kind).follow(" ".join(name.split())).status == 200
        assert client_of(small.service).get(f"{kind}/{quote(f'{name} ', safe='')}").json()[kind[:-1]] == name
    assert "Description: none → New" in edited(visit(f"edit/sifs?name={quote(name)}"), description="New").said


def test_a_search_minds_no_case_in_any_script(registered):
    registered.describe("Überdruck (a+b)", "КЛАПАН застрял", "Other")
    for text, record_id in {"überdruck (A+": "1", "клапан": "2", "ЗАСТРЯЛ": "2"}.items():
        assert [failure["record_id"] for failure in registered.failures(search=text)] == [record_id]


def test_what_if_gives_no_better_verdict_for_a_worse_rate(small):
    def verdict_at(rate):
        outcomes = client_of(small.service).post("what-if", json={"sif": "S", "rates": {"ESV": rate}}).json()["items"]
        return outcomes[0]["status"], outcomes[0]["status_reasons"]

    sif = "sif,required_sil,target_pfd,subsystem,voting,channel,tag\nS,1,{},valve,1oo1,1,20-ESV-009"
    small.with_failures().upload(sif.format(0.008))
    small.run()
    assert verdict_at(1.8e-6) == ("at_risk", ["at_70"])  # the run has 1.71e-6, and is at risk

    small.upload(sif.format(0.03))
    small.upload("tag,tested_at,result\n20-ESV-009,2021-01-10,pass\n20-ESV-009,2023-11-10,pass", YEARS)
    small.run()
    assert verdict_at(3.5e-6) == ("at_risk", ["as_tested"])  # 3.5e-6 for 34 months gives about 0.04
