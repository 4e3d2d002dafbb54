"""Bad news travels between sites, and good news does not."""

import json
from datetime import UTC, date, datetime, timedelta

import numpy as np
import pytest
from scipy.stats import poisson

from benchmarks.simulate_sisters import months_until_warned
from followup.errors import Conflict, Forbidden, Refused
from followup.plant.matching.models import Make, ModelKeys
from followup.services.company import models
from followup.services.context import Caller
from followup.services.operations.sites import change_site
from followup.services.results import due_tests
from followup.services.results.reporting import prior_use
from followup.services.runs import deferrals, nights
from tests.api.clients import client_of
from tests.services.company.sisters import small_site, valve_site, with_failures
from tests.sites import ENGINEER

KIND = "model_fails_elsewhere"
SISTERS_HOURS = 50 * 3 * 8760


@pytest.fixture
def company(small):
    return small.service


def warnings_of(site):
    site.run()
    return site.flags(KIND)


def test_a_small_site_is_warned_and_nothing_is_relaxed_there(service, in_early_2024):
    site = small_site(service)
    site.run()
    later = date(2024, 8, 1)
    assert deferrals.try_deferral(service, "small", ["small-V5"], later).granted
    assert due_tests.whole_due_list(service, "small").tests[0]["latest"] > "2024-07"

    valve_site(service, "north", 50, 9, make="ACME,bv 200", group="Big valves").run()
    (flag,) = warnings_of(site)
    assert (flag["subject"], flag["severity"]) == ("ESV", "high")
    assert flag["evidence"]["hours_elsewhere"] == pytest.approx(SISTERS_HOURS)
    assert flag["evidence"]["p_value"] == pytest.approx(poisson.sf(8, 2e-6 * SISTERS_HOURS))
    assert "north" not in json.dumps(flag) and "Big valves" not in json.dumps(flag)
    (sif,) = site.results("sifs")  # at 9 / 1,314,000 h, λτ/2 is 0.03
    assert (sif["status"], sif["status_reasons"]) == ("at_risk", ["other_sites"])
    assert KIND in site.group("ESV")["extension_blockers"]
    assert not deferrals.try_deferral(service, "small", ["small-V5"], later).granted
    assert all(test["latest"] == test["due"] for test in due_tests.whole_due_list(service, "small").tests)


@pytest.mark.parametrize(
    ("sister", "is_warned"),
    [
        ({"failures": 8}, True),  # scipy: P(Poisson(2.628) ≥ 8) = 0.0057
        ({"failures": 7}, False),  # and 0.018
        ({"failures": 71, "valves": 900}, True),  # 47.3 are expected
        ({"failures": 70, "valves": 900}, False),  # unlikely, but under 1.5 times that
        ({"make": "Acme BV,200"}, True),
        ({"make": "Acme,BV-300"}, False),
        ({"equipment_class": "blowdown_valve"}, False),
    ],
)
def test_it_takes_enough_failures_of_the_same_model_and_class(company, sister, is_warned):
    valve_site(company, "north", **{"valves": 50, "failures": 9} | sister).run()
    assert bool(warnings_of(small_site(company))) == is_warned


@pytest.mark.parametrize("make", [",", "Acme,", "Acme,Unknown", "n/a,N.A."])
def test_a_placeholder_matches_nothing(company, make):
    valve_site(company, "north", 50, 9, make=make).run()
    assert not warnings_of(small_site(company, make=make))


def test_good_news_does_not_travel(company):
    site = small_site(company)
    site.run()
    alone = site.results("groups"), site.results("sifs")
    valve_site(company, "north", 50, 0).run()
    site.run()
    assert (site.results("groups"), site.results("sifs")) == alone


def test_a_sisters_untested_valves_do_not_hide_its_failures(company):
    north = valve_site(company, "north", 400, 9)
    tests = [f"T{n},north-V{n},2023-12-31,pass" for n in range(9)]
    north.upload("\n".join(["record_id,tag,tested_at,result", *tests]), ("2021-01-01", "2023-12-31"))
    north.run()
    (flag,) = warnings_of(small_site(company))
    assert "in their tested hours" in flag["message"]


def test_a_group_that_is_better_than_its_design_has_shown_that_it_differs(company):
    valve_site(company, "north", 50, 9).run()
    site = valve_site(company, "south", 50, 0)
    assert not warnings_of(site) and site.group("ESV")["rate_status"] == "below_design"


def test_a_rejection_holds_until_the_failures_have_doubled(company):
    north, site = valve_site(company, "north", 50, 9), small_site(company)
    north.run()
    site.decide(warnings_of(site)[0], "reject")
    for failures, states in [(17, []), (18, ["open"])]:
        with_failures(north, failures).run()
        assert [flag["state"] for flag in warnings_of(site)] == states
        assert (KIND in site.group("ESV")["extension_blockers"]) == bool(states)


@pytest.mark.parametrize("silent", ["north", "small"])
def test_a_site_that_does_not_share_neither_warns_nor_is_warned(company, silent):
    valve_site(company, "north", 50, 9).run()
    site = small_site(company)
    assert warnings_of(site)
    change_site(company, ENGINEER, silent, share_evidence=False)
    assert not warnings_of(site)


def test_a_run_for_a_past_date_hears_no_later_run(company):
    valve_site(company, "north", 50, 9).run()
    site = small_site(company)
    site.run("2023-12-30")
    assert not site.flags(KIND)


def test_a_night_does_not_depend_on_the_order_of_the_sites(company, monkeypatch):
    valve_site(company, "m", 50, 9)
    before_it, after_it = small_site(company, "a"), small_site(company, "z")
    for days, warnings in [(1, 0), (2, 1)]:
        moment = datetime.now(UTC) + timedelta(days=days)
        monkeypatch.setattr(
            "followup.services.runs.recalculation.now", lambda moment=moment: f"{moment:%Y-%m-%dT%H:%M:%SZ}"
        )
        nights.run_due_nights(company, datetime.now(UTC), moment)
        assert len(before_it.flags(KIND)) == len(after_it.flags(KIND)) == warnings


@pytest.mark.parametrize(
    ("one", "other", "is_offered"),
    [
        (("Rosemount", "3051"), ("Emerson Rosemount", "3051"), True),
        (("Rosemount", "3051"), ("Rosemont", "3051"), True),
        (("Rosemount", "3051"), ("", "3051"), True),
        (("Rosemount", "3051"), ("Rosemount", "3051CD"), True),
        (("Rosemount", "3051"), ("Rosemount", "2051"), False),
        (("Acme Inc", "200"), ("Apex Inc", "200"), False),
    ],
)
def test_which_spellings_are_offered(one, other, is_offered):
    assert ModelKeys().may_be_the_same(Make(*one), Make(*other)) == is_offered


def test_spellings_are_joined_once_for_the_installation(service):
    valve_site(service, "north", 50, 9, make="Emerson Rosemount,3051").run()
    site = small_site(service, make="Rosemount,3051")
    assert not warnings_of(site)
    client = client_of(service, "engineer")
    (offer,) = client.get("../../like-models").json()["items"]
    assert offer == {"first": "Emerson Rosemount 3051", "second": "Rosemount 3051", "same": None}

    for same in (True, False):
        assert client.post("../../like-models", json=offer | {"same": same, "reason": "Renamed"}).status_code == 201
        assert bool(warnings_of(site)) == same
        assert models.like_models(service, ENGINEER).as_json() == [offer | {"same": same}]
        assert prior_use.prior_use(service, ENGINEER).total == (1 if same else 2)


def test_a_join_is_refused_where_it_cannot_hold(company, command):
    for name in "ABC":
        valve_site(company, name, 1, 0, make=f"Acme,{name}1").run()
    assert (
        "No site's run has the model 'Acme D1'"
        in command("join-models", "Acme A1", "Acme D1", "--reason", "x", status=1).err
    )
    with pytest.raises(Refused, match="match already"):
        models.decide_on_models(company, ENGINEER, "Acme A1", "ACME a-1", same=True, reason="x")
    with pytest.raises(Forbidden):
        models.decide_on_models(
            company, Caller("e", "admin", frozenset("ab")), "Acme A1", "Acme B1", same=True, reason="x"
        )
    for other in ("Acme B1", "Acme C1"):
        command("join-models", "Acme A1", other, "--reason", "Renamed")
    with pytest.raises(Conflict, match="through another spelling"):
        models.decide_on_models(company, ENGINEER, "Acme B1", "Acme C1", same=False, reason="x")
    assert command("show", "like-models").out.count("joined") == 2
    assert command("show", "fleet-models").out.count("Acme A1") == 3


def test_someone_of_one_site_sees_only_sums_of_the_others(company, command):
    for name, failures in [("north", 9), ("south", 2), ("west", 1)]:
        valve_site(company, name, 50, failures, group=f"{name} valves").run()
    valve_site(company, "east", 5, 0, make="Acme Ltd,BV-200").run()
    small_site(company).run()
    command("share", "--site", "west", "--off")
    client = client_of(company, "viewer", sites=["small"])
    rows = client.get("../../fleet/models").json()["items"]
    assert [(r["site"], r["group"], r["tags"], r["du_failures"]) for r in rows] == [
        ("small", "ESV", 13, 0),
        (None, None, 100, 11),
    ]
    assert client.get("../../like-models").json()["items"] == []


def test_the_rule_gives_the_simulated_figures_of_the_method():
    assert np.median(months_until_warned(3, 4000)) == pytest.approx(10, abs=2)
    assert np.isfinite(months_until_warned(1, 4000)).mean() == pytest.approx(0.03, abs=0.02)
