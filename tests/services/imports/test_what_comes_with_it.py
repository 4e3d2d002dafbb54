"""Profiles, meanings and further imports that come with an upload: they can be seen, and they go with it."""

import json

import pytest

from followup.intake.columns.profiles import Profile
from followup.services.imports.design.instrument_index import TypeChoices
from followup.services.imports.earlier.past_imports import list_imports
from followup.services.imports.earlier.rejections import list_rejected
from followup.services.operations.tasks import finish_tasks
from followup.services.results.site.registers import register_rows
from tests.api.clients import client_of
from tests.sites import FAILURES, YEARS
from tests.web.tabs import Tab, signed_in

JOBS = "Job,Position,Raised,Fault,Note\n1,20-ESV-001,25/04/2022,FTC,Did not close\n"
PREFIXED = FAILURES + "\n".join(f"{n},NOR-20-ESV-00{n},2022-0{n}-03,FTC" for n in (1, 2, 3))
INDEX = "Tag No,Type code\nPT-1,PT\nPT-2,PT\nPT-3,PT"
SIF_LIST = "SIF,Target SIL,Initiators,Final elements\nS,SIL 1,PT-1,20-ESV-001"


def on_the_page(site, content, *, confirmed=True, **choices):
    """Check the file, and then send all that the check has filled in with these choices. Gives the last answer."""
    tab, files = Tab(signed_in(site.service), "/sites/main/upload"), {"file": ("upload.csv", content)}
    address, fields = tab.filled("/upload", {})
    checked = Tab(tab.client, tab.client.post(f"{address}/check", data=fields | choices, files=files))
    if not confirmed:
        return checked
    for each in checked.page.xpath("//input[@type='hidden' or @type='text' or @checked] | //select"):
        fields[each.name] = [*fields.get(each.name, ()), each.value or ""]
    started = tab.client.post(address, data=fields | choices, files=files)
    finish_tasks()
    return Tab(tab.client, str(started.url) if "/tasks/" in str(started.url) else started)


def own_profiles(site):
    known = client_of(site.service).get("profiles").json()["items"]
    return {each["name"]: each for each in known if each["name"].startswith(("main", "Own"))}


def latest_import(site):
    return list_imports(site.service, "main").items[0]


def test_a_profile_keeps_the_order_of_its_first_file_and_takes_no_others_name(small):
    on_the_page(small, JOBS)
    small.upload(JOBS.replace("1,20", "2,20").replace("25/04", "03/05"))
    assert small.failure("2")["detected_at"] == "2022-05-03"
    first, other = own_profiles(small), "record_id,tag,detected_at,Kaputt\n3,20-ESV-003,2022-06-03,FTC"
    corrected = {"column:failure_mode": "Kaputt", "save": "1"}
    assert "Choose another name" in on_the_page(small, other, **corrected, profile_name="MAIN failures").text
    on_the_page(small, other, **corrected)
    assert own_profiles(small).items() > first.items()


def test_an_imports_counts_heed_the_pattern_that_is_confirmed_with_it(small):
    on_the_page(small, PREFIXED, **{"tag:NOR-{tag}": "{tag}"})
    report = latest_import(small)
    assert (report.unmatched, report.near_miss_tags, small.classes()) == (0, [], {"DU": 3})


def test_all_of_a_type_is_taken_from_a_sif_list_too(small):
    small.upload(INDEX, accept_mapping=True)
    small.upload(SIF_LIST, types=TypeChoices(all_of=["PT"]))
    assert {"PT-1", "PT-2", "PT-3"} <= {row["tag"] for row in register_rows(small.service, "main", "equipment")}


def test_profiles_and_meanings_are_listed_and_removed(small, command):
    small.upload(JOBS, accept_mapping=True)
    small.upload(PREFIXED.replace("\n1,", "\n9,"), YEARS)
    small.confirm("tag", "NOR-{tag}", "{tag}")
    client = client_of(small.service)
    assert client.get("meanings").json()["items"] == json.loads(command("show", "meanings", "--json").out) != []
    page = Tab(signed_in(small.service), "/sites/main/unknowns")
    assert "3 records no longer count as DU" in page.send("/removal", reason="Another plant's").said
    assert "main failures" in command("show", "profiles").out
    command("remove-profile", "Main failures", "--reason", "Guessed wrongly")
    assert client.post("profiles/removal", json={"name": "main failures", "reason": "Again"}).status_code == 404
    assert (own_profiles(small), client.get("meanings").json()["total"]) == ({}, 0)


def test_the_tests_among_its_orders_go_with_an_upload(registered):
    marks = {
        "orders": [{"column": "Plan", "containing": ["SIS"]}],
        "failed": [{"column": "Result", "containing": ["NOK"]}],
    }
    orders = "record_id,tag,detected_at,restored_at,Plan,Result\n1,20-ESV-001,2022-04-03,2022-04-03,SIS,OK"
    upload = registered.upload(orders, YEARS, profile=Profile(name="Own", proof_tests=marks))
    tests, client = latest_import(registered), client_of(registered.service)
    assert client.get("events/tests").json()["total"] == 1
    registered.withdraw(upload)
    assert client.get("events/tests").json()["total"] == 0
    assert registered.withdraw(tests).withdrawn_at  # as a script did, that withdrew each in turn


def test_the_tags_from_an_index_go_with_a_sif_list_unless_another_needs_them(small):
    def tags():
        return {row["tag"] for row in register_rows(small.service, "main", "equipment")} & {"PT-1", "PT-2"}

    small.upload(INDEX, accept_mapping=True)
    small.upload(SIF_LIST)
    small.withdraw(latest_import(small))
    assert tags() == set()
    small.upload(SIF_LIST)
    sifs = latest_import(small)
    small.upload("tag,location\nPT-1,Area 1")
    assert "instrument index stay" in small.withdraw(sifs).kept[0] and tags() == {"PT-1"}


def test_the_tags_from_an_index_stay_where_records_name_them(small):
    small.upload(INDEX, accept_mapping=True)
    small.upload(SIF_LIST)
    sifs = latest_import(small)
    small.report("1,PT-1,2022-04-03,FTF")
    assert "Records of other imports name them" in small.withdraw(sifs).kept[0] and small.classes() == {"DU": 1}


@pytest.mark.parametrize("is_needed_later", [False, True])
def test_its_profile_and_its_pattern_go_with_an_upload_unless_a_later_one_rests_on_them(registered, is_needed_later):
    jobs = JOBS + "".join(f"{n},NOR-20-ESV-00{n},2{n}/0{n}/2022,FTC,Stuck\n" for n in (2, 3, 4))
    on_the_page(registered, jobs, **{"tag:NOR-{tag}": "{tag}"})
    mistake = latest_import(registered)
    if is_needed_later:
        registered.upload(jobs.replace("\n2,", "\n7,"))
    registered.withdraw(mistake)
    assert len(own_profiles(registered)) == is_needed_later
    registered.upload(PREFIXED.replace("\n1,", "\n9,"), YEARS)
    assert (registered.failure("9")["failure_class"] == "DU") == is_needed_later


@pytest.mark.parametrize(
    "content",
    [
        "record_id,tag,detected_at,restored_at,failure_mode\n1,20-ESV-001,{},2022-04-09,FTC",
        "tag,detected_at,failure_mode\n20-ESV-001,{},FTC\n20-ESV-001,2021-01-05,FTC",
    ],
)
def test_a_rejected_row_is_settled_by_its_correction_alone(registered, content):
    def unsettled_after(text, covers=YEARS):
        registered.upload(text, covers)
        return list_rejected(registered.service, "main").total

    assert unsettled_after(content.format("2022-04-33")) == 1
    assert unsettled_after(content.format("2022-04-03").replace("FTC", "SPO")) == 1
    if "record_id" not in content:
        assert unsettled_after(content.format("2024-04-03"), None) == 1  # a later failure, and one that was known
        assert unsettled_after(content.format("2023-12-20")) == 1  # another failure of its period
    assert unsettled_after(content.format("2022-04-03")) == 0


def test_an_empty_cell_of_a_rejected_row_does_not_stand_for_any_value(registered):
    for row in ("2022-04-33,", "2022-04-03,SPO"):
        registered.upload(f"tag,detected_at,failure_mode\n20-ESV-001,{row}", YEARS)
    assert list_rejected(registered.service, "main").total == 1
