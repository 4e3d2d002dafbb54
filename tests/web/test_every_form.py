"""Every form that changes something never overwrites when stale, is done once when sent twice, and says the truth."""

import shutil
import sqlite3
import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from pathlib import Path
from typing import NamedTuple

import httpx
import pytest
import time_machine
from sqlalchemy import func, select

from benchmarks.scenario import SOURCES, TODAY
from followup.intake.columns.profiles import Profile
from followup.plant.files import File
from followup.reports.review_sheet import review_sheet
from followup.services.context import Service
from followup.services.imports.profiles import save_profile
from followup.services.operations.tasks import finish_tasks
from followup.services.runs.actions import Assignment, assign
from followup.services.set_up.documents import hand_in
from followup.settings import Settings
from followup.store import tables
from followup.web import ROUTERS
from followup.web.page import COOKIE
from tests.api.clients import served_here, token_of
from tests.services.review.test_sheets import DU, filled
from tests.services.runs.test_plans import with_a_margin
from tests.sites import ENGINEER, YEARS, Site
from tests.web.tabs import Tab, signed_in

SITE = "/sites/{site}"
WHY, OTHERWISE = {"reason": "Agreed"}, {"reason": "Typed in the older tab"}
STORE_NOTHING = {"/sign-in", "/sign-out", f"{SITE}/upload/check"}


class Case(NamedTuple):
    """On this page, one tab types `first` and is told `says`. An older tab then types `second`.

    That is refused, unless the form only adds something.
    """

    page: str
    first: dict
    second: dict
    says: str
    only_adds: bool = False
    has_a_preview: bool = False


def taking_back(page, says, **fields):
    return Case(page, fields | WHY, fields | OTHERWISE, says)


MODELS = {"first": "Acme Gate 1", "second": "Acme Cell 2"}
PERIOD = {"first": "2021-01-01", "last": "2023-06-30"}
NOTE, DRYER = {"note": OTHERWISE["reason"]}, {"action_taken": "A dryer is fitted", "day": "2023-06-01"}
ALL_TAGS = {"all_found": "1"}
RULE = {"group": "V", "failure_class": "NA"}
CASES = {
    "/tokens": Case("/tokens", {"name": "A"}, {"name": "B"}, "The token for A", only_adds=True),
    "/tokens/{id}/revocation": Case("/tokens", {}, {}, "Revoked the token for viewer"),
    "/fleet/like-models": taking_back("/fleet/models", "Joined the models", **MODELS, same="true"),
    f"{SITE}/sharing": Case("/fleet/models", {}, {}, "Shares its evidence: yes → no"),
    f"{SITE}/recalculate": Case("runs", {}, {}, "Recalculated as of 2024-02-01", only_adds=True),
    f"{SITE}/pulls": Case("upload", {}, {}, "Pulled warehouse", only_adds=True),
    f"{SITE}/flags/{{id}}": Case(
        "flags/1", {"decision": "reject"} | WHY, {"decision": "acknowledge"} | OTHERWISE, "Rejected"
    ),
    f"{SITE}/flags/{{id}}/action": Case("flags/1", {"owner": "Valve team"}, NOTE, "→ Valve team"),
    f"{SITE}/cases/{{id}}/action": Case("cases/1", {"owner": "Valve team"}, NOTE, "→ Valve team"),
    f"{SITE}/cases/{{id}}": taking_back("cases/1", "Acknowledged"),
    f"{SITE}/record/{{kind}}": Case(
        "record/tests?tag=10-PT-015",
        {"result": "pass"},
        {"result": "fail"},
        "Saved the entry of a test",
        only_adds=True,
    ),
    f"{SITE}/causes/removal": Case("/sites/worn/groups/XV", DRYER, DRYER, "Reviewed record 2"),
    f"{SITE}/flags/{{id}}/answer": Case(
        "questions", {"decision": "reject"}, {"decision": "accept"} | OTHERWISE, "None of them matters"
    ),
    f"{SITE}/columns": Case("questions", {"fate": "-"}, {}, "a column to set aside"),
    f"{SITE}/deferrals": Case(
        "deferrals",
        {"typed": "10-PT-015", "until": "2024-07-01"},
        {"typed": "10-PT-016", "until": "2024-07-01"},
        "Deferred the next test of 10-PT-015",
        only_adds=True,
        has_a_preview=True,
    ),
    f"{SITE}/deferrals/{{id}}/withdrawal": taking_back("deferrals", "Withdrew the deferral of the next test"),
    f"{SITE}/failures/{{id}}": Case(
        "failures/1",
        {"failure_class": "DU", "cause": "Wear", "ccf_id": "C1"} | WHY,
        {"failure_class": "NA"} | OTHERWISE,
        "Cause: none → Wear",
    ),
    f"{SITE}/unknowns": taking_back("unknowns", "Set the meaning of the tag"),
    f"{SITE}/unknowns/removal": taking_back("unknowns", "It no longer means 10-XV-005"),
    f"{SITE}/rejected": taking_back("rejected", "Dismissed the rejected row", id="1"),
    f"{SITE}/edit/{{kind}}": Case(
        "edit/groups?name=V", {"beta": "0.2"} | WHY, {"mttr_hours": "4"} | OTHERWISE, "β: 0.1 → 0.2", has_a_preview=True
    ),
    f"{SITE}/review": Case(
        "review", {"failure_class": "DU"} | WHY, {"failure_class": "NA"} | OTHERWISE, "Reviewed record"
    ),
    f"{SITE}/reviews/{{id}}/undo": Case("reviews", {}, {}, "Undid the review of record"),
    f"{SITE}/review-sheet": Case("review-sheet", {}, {}, "1 record", only_adds=True),
    f"{SITE}/rules": Case(
        "rules",
        RULE | {"text": "Label fitted"} | WHY,
        RULE | {"text": "Insulation renewed"} | OTHERWISE,
        "Saved the rule “Label fitted”",
        only_adds=True,
        has_a_preview=True,
    ),
    f"{SITE}/rules/{{id}}/withdrawal": taking_back("rules", "Withdrew the rule “Yearly greasing”"),
    f"{SITE}/upload": Case("upload", {}, {}, "Imported."),
    f"{SITE}/setup": Case("setup", {}, {}, "Added the file “groups.csv”"),
    f"{SITE}/setup/removal": Case("/sites/new/setup", {"name": "tags.csv"}, {"name": "tags.csv"}, "Removed the file"),
    f"{SITE}/setup/design": Case("/sites/new/setup", {}, {}, "Tags added: 1."),
    f"{SITE}/setup/records": Case("setup", PERIOD, PERIOD, "Imported, and calculated"),
    f"{SITE}/design-values": Case(
        "design-values", {"beta:V": "20%"} | WHY, {"beta:V": "5%"} | OTHERWISE, "β: 0.1 → 0.2", has_a_preview=True
    ),
    f"{SITE}/plan/acceptance": taking_back("/sites/planned/plan?use_margin=1", "Accepted the test plan as change"),
    f"{SITE}/approvals/{{id}}": taking_back("/sites/planned/approvals", "Rejected change", decision="reject"),
    f"{SITE}/bounds": Case(
        "bounds",
        ALL_TAGS | {"needs_shutdown": "yes"} | WHY,
        ALL_TAGS | {"needs_shutdown": "no"} | OTHERWISE,
        "Needs shutdown: none → yes",
    ),
    f"{SITE}/bounds/packages": Case("/sites/planned/bounds", {}, {}, "Test package: none → XV-1", only_adds=True),
    f"{SITE}/profiles/removal": taking_back("upload", "Removed the profile “Own”"),
    f"{SITE}/imports/{{id}}/period": taking_back("imports/4", "→ 2021-01-01 to 2023-06-30", **PERIOD),
    f"{SITE}/imports/{{id}}/rereading": Case(
        "imports/4", WHY, OTHERWISE, "Read the file failures.csv again", has_a_preview=True
    ),
    f"{SITE}/imports/{{id}}/withdrawal": taking_back("imports/5", "Withdrew the file orders.csv"),
}


def test_every_form_that_changes_something_has_a_case():
    changing = {route.path for router in ROUTERS for route in router.routes if route.methods != {"GET"}}
    assert changing - STORE_NOTHING == CASES.keys()


@pytest.fixture(scope="module")
def prepared(tmp_path_factory):
    """The scenario's site, which has one of everything."""
    folder = tmp_path_factory.mktemp("workshop")
    with closing(sqlite3.connect(folder / "followup.db")) as database:
        database.executescript((Path(__file__).parents[1] / "store" / "schema-0003.sql").read_text("utf-8"))
    (folder / "sources.toml").write_text(SOURCES.replace("warehouse.db", str(folder / "warehouse.db")))
    sqlite3.connect(folder / "warehouse.db").close()
    with (
        time_machine.travel(TODAY),
        closing((service := Service(Settings(database_url=str(folder / "followup.db")))).database),
    ):
        save_profile(service, "workshop", ENGINEER, Profile(name="Own", recognise=["Nothing"]), "To be removed")
        site = Site(service, "workshop")
        site.decide(site.flags("question")[0], "reject")
        site.upload("group,equipment_class,lambda_du,beta,test_interval_months,Origin\nX,switch,1e-6,0.1,12,Handbook")
        site.run("2024-02-01")
        assign(service, "workshop", ENGINEER, 1, Assignment("Workshop"))
        worn = with_a_margin(Site(service, "worn"))
        worn.upload("record_id,tag,detected_at,failure_mode,cause\n2,XV-1,2022-11-01,FTC,Wet air", YEARS)
        worn.run()
        planned = with_a_margin(Site(service, "planned"))
        service.policy = service.policy.model_copy(update={"require_second_approval": True})
        planned.upload("tag,test_interval_months\nPT-1,18")
        hand_in(service, "new", ENGINEER, [File("tags.csv", b"tag,type,system\nPT-1,PT,SIS")])
        hand_in(service, "workshop", ENGINEER, [File("late.csv", b"record_id,tag,detected_at\n9,10-PT-015,2022-01-01")])
    return folder


@pytest.fixture
def workshop(prepared, tmp_path):
    address = str(shutil.copy(prepared / "followup.db", tmp_path))
    with time_machine.travel(TODAY):
        service = Service(Settings(database_url=address, sources=prepared / "sources.toml"))
        with closing(service.database):
            yield service


def stored(service):
    finish_tasks()
    with service.database.reading() as tx:
        return [tx.scalar(select(func.count()).select_from(each)) for each in (tables.audit, tables.runs, tables.pulls)]


def ready_to_send(service, client, path, typed, beta):
    """A tab with the form filled in, and its preview seen. Returns what sends it."""
    case, action = (
        CASES[path],
        "/" + path.removeprefix(SITE).lstrip("/").replace("{id}", r"\d+").replace("{kind}", r"\w+"),
    )
    tab, files = Tab(client, case.page if case.page[0] == "/" else f"/sites/workshop/{case.page}"), None
    if action == "/review-sheet":
        files = {"file": ("sheet.xlsx", filled(review_sheet(service, "workshop").content, {str(beta): DU}))}
    if action == "/setup":
        files = {"file": ("groups.csv", f"group,beta\nV,0.{beta}")}
    if action == "/upload":
        files, (address, fields) = {"file": ("groups.csv", f"group,beta\nV,0.{beta}")}, tab.filled(action, {})
        checked = Tab(client, client.post(f"{address}/check", data=fields, files=files))
        fields |= {each.name: each.value for each in checked.page.xpath("//input[@type='hidden']")}

        def upload():
            started = client.post(address, data=fields, files=files, follow_redirects=False)
            finish_tasks()
            return Tab(client, started.headers["Location"])

        return upload
    if case.has_a_preview:
        before = stored(service)
        tab, typed = tab.send(action, **typed), {"save": "1", "reason": typed.get("reason", "Turnaround")}
        assert stored(service) == before and not tab.said
    return lambda: tab.send(action, files, **typed)


@pytest.mark.slow
@pytest.mark.parametrize("path", CASES)
def test_a_form_is_done_once_says_so_and_never_overwrites(workshop, path):
    case, client, colleague = CASES[path], signed_in(workshop), signed_in(workshop)
    token_of(workshop, "viewer")
    older = ready_to_send(workshop, colleague, path, case.second, beta=21)
    send, before = ready_to_send(workshop, client, path, case.first, beta=12), stored(workshop)

    answer = send()
    assert answer.status == 200 and case.says in (answer.said or answer.text)
    assert (after := stored(workshop)) != before
    assert not Tab(client, f"{answer.address.partition('?')[0]}?done=saved").said

    again = send()
    assert stored(workshop) == after and again.status == 200
    assert "sent before" in again.said or "/tasks/" in again.address

    late = older()
    if case.only_adds:
        assert late.status == 200 and stored(workshop) != after
    else:
        assert stored(workshop) == after and not late.said
        assert "changed after you read it" in late.text and "UTC, admin: " in late.text
        assert OTHERWISE["reason"] not in case.second.values() or OTHERWISE["reason"] in late.text


@pytest.mark.parametrize("path", [path for path, case in CASES.items() if case.has_a_preview])
def test_what_was_edited_after_its_preview_is_shown_again_and_not_saved(workshop, path):
    case, client = CASES[path], signed_in(workshop)
    action, before = path.rpartition("/")[2].replace("{kind}", "groups"), stored(workshop)
    edits = {name: value for name, value in case.second.items() if name != "reason"} or {"profile": "Own"}
    preview = Tab(client, f"/sites/workshop/{case.page}").send(action, **case.first)
    again = preview.send(action, **edits, save="1", reason="Agreed")
    assert stored(workshop) == before and "you changed it after the preview" in again.text


@pytest.mark.parametrize("url", ["postgresql"], indirect=True)
def test_of_two_users_at_once_one_saves_and_a_double_click_counts_once(plant):
    def at_once(*requests):
        barrier = threading.Barrier(len(requests))

        def post(client, address, fields):
            barrier.wait()
            return client.post(address, data=fields, follow_redirects=False).status_code

        with ThreadPoolExecutor(len(requests)) as pool:
            return sorted(pool.map(lambda request: post(*request), requests))

    with served_here(plant.service) as address:
        users = [
            httpx.Client(
                base_url=address, cookies={COOKIE: token_of(plant.service, role)}, headers={"Accept": "text/html"}
            )
            for role in ("admin", "engineer")
        ]
        for failure in (1, 2, 3):
            tabs = [Tab(user, f"/sites/main/failures/{failure}") for user in users]
            sent = [(tab.client, *tab.filled(rf"/{failure}", WHY | {"cause": str(id(tab))})) for tab in tabs]
            assert at_once(*sent) == [303, 409]
        before = stored(plant.service)[0]
        click = (users[0], *Tab(users[0], "/tokens").filled("/tokens", {"name": "Dashboard"}))
        assert at_once(click, click, click) == [200, 303, 303] and stored(plant.service)[0] == before + 1
