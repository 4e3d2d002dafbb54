"""From a plant's own three documents to honest results."""

import json
import re
from datetime import date
from itertools import permutations

import openpyxl
import pytest

from followup.errors import Refused
from followup.plant.files import File
from followup.services.imports.design.instrument_index import TypeChoices
from followup.services.results.site.registers import register_rows
from followup.services.review.queue import review_queue
from followup.services.set_up import documents
from tests.api.clients import client_of
from tests.shared import CASES
from tests.sites import ENGINEER, Site

FOLDER = CASES / "first-plant"
NAMES = ("instrument-index.xlsx", "srs-summary.xlsx", "export-iw29.xlsx")
YEARS = (date(2019, 1, 1), date(2023, 12, 31))
# By type code: the group as the index names it, its class, its rate in FIT, and its β.
DESIGN = {
    "PZT": ("Pressure Transmitter", "transmitter", 300, 0.05),
    "TZT": ("Temperature Transmitter", "transmitter", 200, 0.05),
    "LZT": ("Level Transmitter (GWR)", "transmitter", 600, 0.05),
    "XZV": ("On/Off Valve", "shutdown_valve", 900, 0.1),
    "BDV": ("Blowdown Valve", "blowdown_valve", 700, 0.1),
    "XZY": ("Solenoid Valve", "final_element", 250, 0.1),
    "XS": ("Motor Trip Relay", "final_element", 100, 0.05),
    "SIS": ("Logic solver", "logic_solver", 10, 0.02),
}


def document(name):
    return File(name, (FOLDER / name).read_bytes())


def by_hand(site, *, with_solenoids=True):
    """The same plant in the clean registers, written from the SRS without the product's readers."""
    months, places = {"SIS-01": 12}, ["sif,required_sil,target_pfd,subsystem,voting,channel,tag"]
    for row in openpyxl.load_workbook(FOLDER / NAMES[1]).active.iter_rows(min_row=4, values_only=True):
        sif, _, sil, rrf, sensor, sensor_vote, solver, valves, valve_vote, _, years, _ = row
        stem, letters = re.fullmatch(r"(.*\d)(.*)", sensor).groups()
        finals = [
            [tag, re.sub("XZV|BDV", "XZY", tag)][: 1 + (with_solenoids and "XS" not in tag)] for tag in valves.split()
        ]
        parts = {
            "s": (sensor_vote, [[stem + each] for each in letters.split("/")]),
            "l": ("1oo1", [[solver]]),
            "f": (valve_vote, finals),
        }
        for name, (vote, channels) in parts.items():
            for number, channel in enumerate(channels):
                places += [f"{sif},{sil[-1]},{1 / rrf!r},{name},{vote},{number},{tag}" for tag in channel]
                months = dict.fromkeys(channel, 12 * years) | months
    groups = (f"{code},{kind},{fit}e-9,{beta},12" for code, (_, kind, fit, beta) in DESIGN.items())
    tags = (f"{tag},{re.search('[A-Z]+', tag)[0]},{each}" for tag, each in months.items())
    site.upload("\n".join(["group,equipment_class,lambda_du,beta,test_interval_months", *groups]))
    site.upload("\n".join(["tag,group,design_test_interval_months", *tags]))
    site.upload("\n".join(places))
    site.run()
    return {sif["sif"]: sif["pfd_design"] for sif in site.results("sifs")}


def set_up(site, names=NAMES):
    for name in names:
        documents.hand_in(site.service, site.name, ENGINEER, [document(name)], YEARS if "iw29" in name else None)
        documents.take_what_is_ready(site.service, site.name, ENGINEER, TypeChoices())
    return site


@pytest.mark.parametrize("order", list(permutations(NAMES))[1::2])
def test_the_documents_may_come_in_any_order(site, order):
    set_up(site, order)
    state = documents.get_set_up(site.service, site.name)
    assert [step.state for step in state.steps] == ["done"] * 3 and state.next == "Recalculate." and not state.waiting
    assert site.run()["summary"] | {"tags": 106, "sifs": 25, "groups": 8} == site.run()["summary"]


def test_a_second_engineer_is_not_needed_to_join_the_solenoids_at_the_intervals_of_the_sif_list(site, monkeypatch):
    strict = site.service.policy.model_copy(update={"require_second_approval": True})
    monkeypatch.setattr(site.service, "policy", strict)
    question = set_up(site).questions()["tags_beside_a_sif"]
    assert site.decide(question, "accept")["warnings"] == ["29 tags joined 22 SIFs."]


def test_two_answers_and_the_design_values_give_the_plant_as_written_by_hand(site):
    set_up(site).confirm("tag", "NGP-*-{tag}", "{tag}")
    questions = site.questions()
    assert all(group["assumed"] and "assumed" in group["extension_blockers"] for group in site.results("groups"))
    assert all("assumed_rates" in sif["status_reasons"] and sif["status"] != "meets" for sif in site.results("sifs"))
    tags = register_rows(site.service, site.name, "equipment")
    assert all(tag["location"] and tag["model"] and tag["manufacturer"] for tag in tags if tag["tag"] != "SIS-01")

    site.decide(questions["tests_among_orders"], "accept")
    assert len(site.events("tests")) == 525 and not [f for f in site.failures() if "12M" in f["description"]]
    effects = {each["sif"]: each["after"] for each in site.questions()["tags_beside_a_sif"]["evidence"]["effects"]}
    assert site.decide(site.questions()["tags_beside_a_sif"], "accept")["warnings"] == ["29 tags joined 22 SIFs."]
    assert site.questions().keys().isdisjoint(["tests_among_orders", "tags_beside_a_sif"])
    assert {s["sif"]: s["pfd_operational"] for s in site.results("sifs") if s["sif"] in effects} == pytest.approx(
        effects
    )

    site.upload("\n".join(["Group,λDU [FIT],β", *(f"{name},{fit},{beta}" for name, _, fit, beta in DESIGN.values())]))
    assert "register_rewritten" not in site.questions() and not any(g["assumed"] for g in site.results("groups"))
    designed = {sif["sif"]: sif["pfd_design"] for sif in site.results("sifs")}
    assert designed == pytest.approx(by_hand(Site(site.service, "by hand")), rel=1e-9)


def test_a_plain_import_still_refuses_a_file_that_comes_too_early(small):
    with pytest.raises(Refused, match="refused whole"):
        small.upload(document(NAMES[1]).content, file=NAMES[1], create_groups=True)


def test_the_same_steps_on_the_command_line(command):
    early = command("setup", str(FOLDER / NAMES[2]), str(FOLDER / NAMES[1])).out
    assert "waiting  the SIF list: srs-summary.xlsx" in early and "Next: Add the instrument index." in early
    assert "Next: State the period that export-iw29.xlsx covers" in command("setup", str(FOLDER / NAMES[0])).out
    found = command("setup", "--covers", *map(str, YEARS)).out
    assert "8 of 8 groups have assumed design values" in found and "1. " in found and " 0 meet" in found
    assert "On/Off Valve" in command("show", "design-values").out.splitlines()[2]


@pytest.mark.slow
def test_the_same_steps_over_http(small):
    client, files = client_of(small.service), [("file", (name, document(name).content)) for name in NAMES]
    period = {"covers_from": "2019-01-01", "covers_to": "2023-12-31"}
    assert (
        client.post("http://testserver/api/v1/sites/new/setup", files=files, data=period).json()["next"]
        == "Recalculate."
    )
    client.post("http://testserver/api/v1/sites/new/runs", json={})
    pages = {
        step["page"].strip("0123456789")
        for step in client.get("http://testserver/api/v1/sites/new/trust").json()["steps"]
    }
    assert pages == {"/design-values", "/flags/"}
    stored = client.post(
        "http://testserver/api/v1/sites/other/imports", files=files[:1], data={"create_groups": True}
    ).json()
    assert [(each["kind"], each["added"]) for each in stored["imports"]] == [("equipment", 105), ("groups", 7)]


@pytest.mark.slow
def test_another_contractors_documents_go_the_same_way(site):
    """They were made up by a model that had not seen the code, with `truth.json`."""
    folder = CASES / "second-plant"
    truth, names = (
        json.loads((folder / "truth.json").read_text()),
        ("wo_export.csv", "srs_summary.xlsx", "instrument_schedule.xlsx"),
    )
    files = [File(name, (folder / name).read_bytes()) for name in names]
    documents.hand_in(site.service, site.name, ENGINEER, files, (date(2021, 1, 1), date(2024, 12, 31)))
    documents.take_what_is_ready(site.service, site.name, ENGINEER, TypeChoices())
    assert [each.problems or each.refusal for each in documents.get_set_up(site.service, site.name).waiting] == []
    for cause in ("tags_beside_a_sif", "tests_among_orders"):
        site.decide(site.questions()[cause], "accept")
    months = {
        row["tag"]: row["design_test_interval_months"] for row in register_rows(site.service, site.name, "equipment")
    }
    assert months.keys() == {*truth["safety_tags"], *truth["solenoids"], "SPLC-01", "P-302"}
    assert (months["40-LT-410A"], months["40-XV-410"], months["40-XY-410"], months["20-XY-210"]) == (12, 24, 24, 12)
    places = register_rows(site.service, site.name, "sifs")
    for name, sif in truth["sifs"].items():
        solenoids = [tag for tag, valve in truth["solenoids"].items() if valve in sif["finals"]]
        its_tags = {row["tag"] for row in places if row["sif"] == name} - {"SPLC-01", "P-302"}
        assert its_tags == {*sif["sensors"], *sif["finals"], *solenoids}
    assert sorted(test["record_id"] for test in site.events("tests")) == sorted(truth["proof_tests"])
    first_ten = [each["record_id"] for each in review_queue(site.service, site.name).as_json()[:10]]
    assert set(first_ten) >= set(truth["dangerous"])
