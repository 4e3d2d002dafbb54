import csv

import pytest

from tests.api.clients import client_of
from tests.processes import wait_for
from tests.sites import FAILURES


@pytest.fixture
def client(plant):
    plant.run()
    return client_of(plant.service)


def test_next_stays_on_its_run_and_csv_is_the_whole_list(client, plant):
    first = client.get("groups?limit=4").json()
    plant.review("10004512", failure_class="DU")
    plant.run()
    second = client.get(first["next"]).json()
    assert (first["total"], first["data_changed"], first["as_of"]) == (6, False, "2023-12-31")
    assert (len(second["items"]), second["run"], second["next"], second["data_changed"]) == (
        2,
        first["run"],
        None,
        True,
    )
    rows = list(csv.DictReader(client.get("groups?format=csv&limit=1").text.splitlines()))
    assert [row["group"] for row in rows] == [group["group"] for group in first["items"] + second["items"]]


def test_deviations_come_worst_first(client):
    deviations = client.get("deviations").json()["items"]
    grave = [d for d in deviations if d["status"] in ("misses", "above_design")]
    assert deviations[: len(grave)] == sorted(grave, key=lambda d: -d["ratio"])
    rate = next(d for d in deviations if (d["subject"], d["benchmark"]) == ("BDV", "lambda_du"))
    assert (rate["observed"], rate["ratio"]) == pytest.approx((7 / 525_600, 7 / 525_600 / 2.5e-6))


def test_a_name_may_hold_a_slash(client, plant):
    plant.upload("sif,required_sil,subsystem,voting,channel,tag\nA/B ü?,1,a,1oo1,1,20-ESV-001")
    plant.run()
    assert [client.get(f"sifs/{name}").json()["sif"] for name in ("A/B ü%3F", "a%2Fb ü%3F")] == ["A/B ü?"] * 2


def test_review_and_decision(client):
    (failure,) = client.get("failures?failure_class=review&group=pt&tag=20-pt-033").json()["items"]
    review = f"failures/{failure['id']}/review"
    client.post(review, json={"failure_class": "DU", "ccf_id": "C-7", "reason": "Seen"})
    after = client.post(review, json={"ccf_id": None, "reason": "Unrelated"}).json()
    assert (after["failure_class"], after["ccf_id"]) == ("DU", None)

    flag = client.get("flags?kind=shorten_interval&state=open").json()["items"][0]
    answers = [
        client.post(f"flags/{flag['id']}/decision", json={"decision": "accept", "revision": n, "reason": "Agreed"})
        for n in (0, 1)
    ]
    assert ([answer.status_code for answer in answers], answers[1].json()["state"]) == ([409, 200], "accepted")
    assert flag["changes"][0]["tags"][0] in client.get("accepted-intervals?format=csv").text


@pytest.mark.parametrize(("content", "state"), [(FAILURES, "done"), ("", "failed")])
def test_work_can_be_watched(client, content, state):
    answer = client.post("imports", files={"file": ("a.csv", content)}, headers={"Prefer": "respond-async"})
    assert answer.status_code == 202
    address = f"http://testserver{answer.headers['Location']}"
    wait_for(lambda: client.get(address).json()["state"] != "running")
    task = client.get(address).json()
    assert task["state"] == state and (
        task["result"]["imports"][0]["rows"] == 0 if content else "empty" in task["error"]
    )


def test_every_error_is_a_problem_document(client):
    answers = [
        (404, client.get("nothing")),
        (404, client.get("../north/groups")),
        (404, client.get("groups?run=99")),
        (405, client.delete("runs")),
        (422, client.get("groups?limit=0")),
        (422, client.get("groups/%00")),
        (422, client.post("runs", json={"as_of": "2999-01-01"})),
        (422, client.post("runs", json={"asof": "2023-01-01"})),
        (422, client.post("runs", content="{", headers={"Content-Type": "application/json"})),
        (422, client.post("imports", files={"file": ("groups.csv", "group,beta\nESV,10")})),
    ]
    for status, answer in answers:
        assert (answer.status_code, answer.json()["status"]) == (status, status)
        assert answer.headers["Content-Type"] == "application/problem+json" and answer.json()["detail"]
    assert answers[-1][1].json()["problems"][0] | {"message": ""} == {
        "line": 2,
        "column": "beta",
        "value": "10",
        "message": "",
    }


def test_the_documentation_page_loads_nothing_from_elsewhere(client):
    assert "//" not in client.get("http://testserver/docs").text.split("<script>")[0].replace("<!--", "")


def test_the_unknowns_answer_to_their_older_name_too(small, command):
    small.report("1,20ESV001,2022-04-03,FTC", "2,20ESV002,2022-05-03,FTC")
    client = client_of(small.service)
    for name, left in (("unknowns", ["20ESV002"]), ("doubts", [])):
        first = client.get(name).json()["items"][0]
        assert first["text"] in command("show", name).out
        meaning = {"column": "tag", "text": first["text"], "value": first["suggestion"], "reason": "Checked"}
        assert client.post(f"{name}/confirmation", json=meaning).status_code == 204
        assert [each["text"] for each in client.get(name).json()["items"]] == left
