"""Indexes and SIF lists as designers write them, assumed groups, and the two answers that act."""

import random
from datetime import date, timedelta

import pytest

from followup.errors import Refused
from followup.plant.registers.sif_lists import channels_in
from followup.services.imports.design.instrument_index import TypeChoices
from followup.services.results.site.registers import register_rows
from followup.services.runs.deferrals import try_deferral
from tests.sites import YEARS

INDEX = """Tag,Instrument type,System
PT-1A,Pressure transmitter,ESD
PT-1B,Pressure transmitter,DCS / ESD
PT-2,Pressure transmitter,DCS
GD-1,Open path gas detector,F & G
XV-1,Ball valve,
SOV-1,Solenoid valve,
FT-1,Flow transmitter,2
"""
SIFS = "SIF,{},Sensors,Sensor voting,Logic solver,Final elements\nS1,{},PT-1A/B,1oo2,PLC-1,XV-1"


def tags(site, column="group"):
    return {row["tag"]: row[column] for row in register_rows(site.service, site.name, "equipment")}


@pytest.fixture
def assumed(site):
    site.upload(INDEX, create_groups=True)
    site.upload(SIFS.format("SIL", 1), create_groups=True)
    return site


@pytest.mark.parametrize(
    ("text", "channels"),
    [
        *((text, "PT-101A PT-101B PT-101C") for text in ("PT-101A/B/C", "PT-101A, B, C", "PT-101A-C", "PT-101 A/B/C")),
        *((text, "PT-101A PT-101B PT-101C") for text in ("PT-101(A/B/C)", "PT-101A..C", "PT-101A, B and C")),
        *((text, "PT-101 PT-102") for text in ("PT-101/102", "PT-101/2", "PT-101 / PT-102", "PT-101 to 102")),
        ("PT-101-A & B", "PT-101-A PT-101-B"),
        ("XV-1A/B + SOV-1A/B", "XV-1A+SOV-1A XV-1B+SOV-1B"),
        ("XV-1A/B + SOV-1", "XV-1A+SOV-1 XV-1B+SOV-1"),
        ("20-PT-101-2", "20-PT-101-2"),
        ("A/B-1; PT-2", "A/B-1 PT-2"),
    ],
)
def test_shorthand_is_spelt_out(text, channels):
    assert " ".join(map("+".join, channels_in(text, {"a/b-1"}))) == channels


def test_marks_and_sifs_choose_the_tags_and_each_type_gets_the_methods_values(assumed):
    assert sorted(tags(assumed)) == ["GD-1", "PLC-1", "PT-1A", "PT-1B", "SOV-1", "XV-1"]
    assumed.run()
    per_year = {g["equipment_class"]: g["lambda_design"] * 8760 for g in assumed.results("groups")}
    usual = {"transmitter": 0.003, "detector": 0.003, "shutdown_valve": 0.02, "final_element": 0.005}  # METHOD 10
    assert per_year == pytest.approx(usual | {"logic_solver": 8.76e-4})
    (sif,) = assumed.results("sifs")
    assert (sif["status"], sif["status_reasons"]) == ("at_risk", ["assumed_rates"])


def test_the_choice_can_be_changed_by_type_and_is_withdrawn_with_the_index(site):
    choices = TypeChoices({"Open path gas detector": "", "Flow transmitter": "Sensors"}, ["Flow transmitter"])
    report = site.upload(INDEX, create_groups=True, types=choices)
    assert tags(site) == {"PT-1A": "Pressure transmitter", "PT-1B": "Pressure transmitter", "FT-1": "Sensors"}
    site.withdraw(report)
    assert not register_rows(site.service, site.name, "groups")


def test_nothing_is_deferred_on_an_assumed_group(assumed, in_early_2024):
    assumed.upload("tag,tested_at,result\nGD-1,2023-06-01,pass", YEARS)
    verdict = try_deferral(assumed.service, assumed.name, ["GD-1"], date(2024, 7, 1))
    assert not verdict.granted and "only assumed" in verdict.objections[0]


@pytest.mark.parametrize(("rate", "per_hour"), [("500 FIT", 5e-7), ("MTBF 50 years", 1 / 438_000), ("0.0876/y", 1e-5)])
def test_a_rate_ends_the_assumption_and_asks_nothing(assumed, rate, per_hour):
    assumed.report("1,XV-1,2022-01-01,FTC")
    assumed.upload("group,beta\nBall valve,5%")
    assumed.run()
    assert assumed.group("Ball valve")["assumed"]
    assert "keep what was assumed" in assumed.upload(f"group,lambda_du\nBall valve,{rate}").notes[-1]
    assert "register_rewritten" not in assumed.questions() and not assumed.group("Ball valve")["assumed"]
    assert assumed.group("Ball valve")["lambda_design"] == pytest.approx(per_hour)


@pytest.mark.parametrize(
    ("headings", "cells", "target", "sil", "rrf"),
    [
        ("Required RRF", "35", 1 / 35, 1, 35),
        ("Required RRF", "100", 0.01, 2, 100),
        ("Target PFD", "5e-4", 5e-4, 3, None),
        ("SIL,Required RRF", "2,35", 0.01, 2, None),
    ],
)
def test_a_target_may_stand_beside_or_instead_of_a_sil(assumed, headings, cells, target, sil, rrf):
    assumed.upload(SIFS.format(headings, cells).replace("S1", "S2"))
    assumed.run()
    (sif,) = (each for each in assumed.results("sifs") if each["sif"] == "S2")
    assert (sif["target"], sif["required_sil"], sif["required_rrf"]) == (pytest.approx(target), sil, rrf)


@pytest.mark.parametrize(
    "sifs",
    [
        "SIF,SIL,Sensors,Final elements,Sensor PTI (months),FE test interval\nS1,1,PT-1A,XV-1,6,4 years",
        "SIF,SIL,Sensors,Test interval,Final elements,Test interval\nS1,1,PT-1A,6M,XV-1,35040 h",
        "SIF,SIL,Sensors,Final elements,PTI (years),Sensor TI\nS1,1,PT-1A,XV-1,4,6 months",
    ],
)
def test_each_subsystem_may_have_its_interval(assumed, sifs):
    assumed.upload(sifs)
    months = tags(assumed, "design_test_interval_months")
    assert (months["PT-1A"], months["XV-1"]) == (6, 48)


def test_a_logic_solver_that_the_index_lacks_is_only_created_on_request(site):
    site.upload(INDEX.replace("Ball valve,", "Ball valve,ESD"), create_groups=True)
    with pytest.raises(Refused) as refusal:
        site.upload(SIFS.format("SIL", 1))
    assert "--create-groups" in refusal.value.problems[0].message


def test_a_solenoid_with_its_valves_number_joins_its_channel(assumed):
    assumed.decide(assumed.questions()["tags_beside_a_sif"], "accept")
    places = register_rows(assumed.service, assumed.name, "sifs")
    assert [(row["channel"], row["tag"]) for row in places[-2:]] == [(1, "XV-1"), (1, "SOV-1")]


def orders(text_of, days_of, extra=""):
    rows = ["tag,detected_at,description,Order type,Actual finish,record_id"]
    for tag in ("PT-1A", "PT-1B", "GD-1", "XV-1", "SOV-1", "PLC-1"):
        for day in (date(2021, 1, 9) + timedelta(days) for days in days_of()):
            rows.append(f"{tag},{day},{text_of(tag)},PM02,{day},{len(rows)}")
    return "\n".join([*rows, extra])


def yearly():
    return (0, 360, 735)


def test_a_type_that_recurs_becomes_tests_and_its_bad_news_stays(assumed):
    failed = "XV-1,2023-06-01,Valve did not close,PM02,2023-06-01,X"
    names = iter(range(100))
    assumed.upload(orders(lambda tag: f"Job {chr(97 + next(names))}", yearly, failed), YEARS)
    question = assumed.questions()["tests_among_orders"]
    assert "Order type 'PM02' (19 orders)" in question["message"]
    assumed.decide(question, "accept")
    assert [test["result"] for test in assumed.events("tests")].count("pass") == 18
    assert [each["record_id"] for each in assumed.failures(queued=True)] == ["X"]

    later = "tag,detected_at,description,Order type,Actual finish,record_id\nXV-1,2024-01-09,Job,PM02,2024-01-09,Y"
    assumed.upload(later, ("2024-01-01", "2024-01-31"))
    assert len(assumed.events("tests")) == 20
    assumed.confirm("test_orders", "Order type=PM02", None)
    assert not assumed.events("tests") and len(assumed.failures(queued=True)) == 20


def test_greasing_is_asked_about_apart_from_what_calls_itself_a_test(assumed):
    greasing = orders(lambda tag: "Yearly greasing", yearly).replace(",PM02,", ",PM01,").splitlines()[1:]
    assumed.upload(orders(lambda tag: f"12M proof test {tag}", yearly, "\n".join(f"{row}G" for row in greasing)), YEARS)
    assumed.run()
    asked = [each["evidence"]["seen"] for each in assumed.flags("question") if "Orders recur" in each["message"]]
    assert sorted([point["value"] for point in seen] for seen in asked) == [["proof test"], ["yearly greasing"]]


@pytest.mark.parametrize("seed", range(5))
def test_orders_that_come_by_chance_are_not_asked_about(assumed, seed):
    rng = random.Random(seed)
    assumed.upload(orders(lambda tag: "Tighten gland", lambda: rng.sample(range(1080), 4)), YEARS)
    assert "tests_among_orders" not in assumed.questions()
