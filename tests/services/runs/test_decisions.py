import random
from collections import Counter
from datetime import date

import pytest

from followup.errors import Conflict, Refused
from followup.services.results import audit
from tests.sites import SMALL, YEARS, Site

pytestmark = pytest.mark.usefixtures("in_early_2024")

ANOTHER = "1,20-BDV-019,2022-07-01,FTO,test"


def only(site, kind, subject):
    (flag,) = site.flags(kind, subject)
    return flag


def test_a_flag_keeps_its_id_while_its_cause_lasts(plant):
    plant.run()
    first = only(plant, "review_backlog", "main")
    plant.run("2024-01-31")
    assert only(plant, "review_backlog", "main") == first | {"last_seen": "2024-01-31"}
    plant.review("10004512", failure_class="NA")
    plant.run("2024-02-01")
    assert plant.flags("review_backlog") == []
    assert [(f["id"], f["last_seen"]) for f in plant.flags("review_backlog", state="resolved")] == [
        (first["id"], "2024-01-31")
    ]


def test_a_decision_on_an_outdated_revision_is_refused(plant):
    plant.run()
    read = only(plant, "shorten_interval", "BDV")
    plant.report(ANOTHER)
    plant.run()
    assert only(plant, "shorten_interval", "BDV")["revision"] == 2
    with pytest.raises(Conflict, match="revision 2"):
        plant.decide(read, "accept")


def test_an_accepted_interval_outlasts_an_unchanged_register_but_not_a_changed_one(plant):
    plant.run()
    plant.decide(only(plant, "extend_interval", "GD"), "accept")
    plant.upload((SMALL / "equipment.csv").read_bytes())
    plant.run()
    accepted = audit.accepted_intervals(plant.service, "main").as_json()
    (cohort,) = plant.group("GD")["cohorts"]
    assert {row["current_test_interval_months"] for row in accepted} == {cohort["current_months"]} != {12}
    assert len(accepted) == cohort["tags"] and "recently_extended" in cohort["blockers"]
    assert plant.audit()[1]["action"] == "accept"
    plant.upload("tag,test_interval_months\n20-GD-001,6")
    assert len(audit.accepted_intervals(plant.service, "main").as_json()) == cohort["tags"] - 1


@pytest.mark.parametrize(
    ("kind", "verdict", "state"),
    [("shorten_interval", "reject", "rejected"), ("rate_above_design", "acknowledge", "acknowledged")],
)
def test_a_decided_flag_stays_quiet_until_its_evidence_gets_worse(plant, kind, verdict, state):
    plant.run()
    plant.decide(only(plant, kind, "BDV"), verdict)
    plant.report(covers=("2024-01-01", "2024-01-31"))
    plant.run("2024-01-31")
    assert only(plant, kind, "BDV")["state"] == state
    plant.report(ANOTHER)
    plant.run("2024-01-31")
    assert only(plant, kind, "BDV")["state"] == "open"


def test_an_extension_is_refused_where_failures_have_come_in_since(plant):
    plant.run()
    plant.report(*(f"{n},20-GD-1{n:02},2022-04-03,NOO" for n in range(12)))
    with pytest.raises(Conflict, match="data has changed"):
        plant.decide(only(plant, "extend_interval", "GD"), "accept")


def test_an_extension_that_leans_on_a_shortening_waits_for_it(plant):
    plant.upload(
        "sif,required_sil,target_pfd,subsystem,voting,channel,tag\nS,1,0.04,a,1oo1,1,20-GD-100\nS,,,b,1oo1,1,20-BDV-002"
    )
    plant.upload("group,lambda_du_conservative\nBDV,5e-6")
    plant.upload("sif,target_pfd,subsystem,voting,channel,tag\nS,0.05,a,1oo1,1,20-GD-100\nS,,b,1oo1,1,20-BDV-002")
    plant.run()
    extension = only(plant, "extend_interval", "GD")
    assert [other["subject"] for other in extension["evidence"]["waits_for"]] == ["BDV"]
    with pytest.raises(Conflict, match="shorter interval for BDV first"):
        plant.decide(extension, "accept")
    plant.decide(only(plant, "shorten_interval", "BDV"), "accept")
    assert plant.decide(extension, "accept")["state"] == "accepted"


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(6))
def test_accepting_every_proposal_night_after_night_comes_to_rest(service, seed):
    rng, site = random.Random(seed), Site(service).with_registers().with_failures()
    tags = [f"20-{group}-{n:03}" for group in ("ESV", "BDV", "PT", "GD") for n in range(1, 7)]
    site.upload(
        "tag,test_interval_months\n" + "\n".join(f"{t},{rng.choice([3, 6, 24, 48])}" for t in rng.sample(tags, 8))
    )
    rows = [
        f"S{n},1,{target},{place},1oo1,1,{tag}"
        for n, target in enumerate(rng.uniform(0.003, 0.04) for _ in range(6))
        for place, tag in enumerate(rng.sample(tags, 3))
    ]
    site.upload("sif,required_sil,target_pfd,subsystem,voting,channel,tag\n" + "\n".join(rows))
    moves = []
    for night in range(1, 9):
        site.run(f"2024-01-{night:02}")
        proposals = [flag for flag in site.flags(state="open") if flag["changes"]]
        for flag in proposals:
            site.decide(flag, "accept")
            moves += [(tag, flag["kind"]) for change in flag["changes"] for tag in change["tags"]]
    assert moves and not proposals
    assert max(Counter(moves).values()) == 1, "a ratchet"
    assert len({tag for tag, _ in moves}) == len(moves), "a see-saw"


def test_an_extension_is_judged_as_of_the_day_on_which_it_is_accepted(plant, set_today):
    plant.run()
    set_today("2024-06-29")  # 181 days after the records end
    with pytest.raises(Conflict, match="stale.*Upload a recent export"):
        plant.decide(only(plant, "extend_interval", "GD"), "accept")
    set_today("2024-06-28")
    assert plant.decide(only(plant, "extend_interval", "GD"), "accept")["state"] == "accepted"


def test_an_acknowledgement_lasts_until_its_day(plant, set_today):
    plant.upload("record_id,sif,occurred_at,kind,result\nD1,SIF-101,2023-06-10,real,fail", YEARS)
    plant.run()
    with pytest.raises(Refused, match="run out already"):
        plant.decide(only(plant, "review_backlog", "main"), "acknowledge", until=date(2023, 12, 30))
    plant.decide(only(plant, "review_backlog", "main"), "acknowledge", until=date(2024, 3, 1))
    last_days = {"failed_demand": "2024-02-08", "review_backlog": "2024-03-01", "rate_above_design": "2024-05-01"}
    for kind, subject in (("failed_demand", "SIF-101"), ("rate_above_design", "BDV")):
        assert plant.decide(only(plant, kind, subject), "acknowledge")["acknowledged_until"] == last_days[kind]
    set_today("2024-06-01")
    for day in ("2024-02-08", "2024-02-09", "2024-03-02", "2024-05-02"):
        plant.run(day)
        standing = {flag["kind"]: flag["acknowledged_until"] for flag in plant.flags(state="acknowledged")}
        assert standing == {kind: last_day for kind, last_day in last_days.items() if day <= last_day}


def test_a_flag_that_returns_takes_its_old_id_and_is_open(plant):
    plant.run()
    first = only(plant, "review_backlog", "main")
    plant.decide(first, "acknowledge")
    for failure_class in ("NA", None):
        plant.review("10004512", failure_class=failure_class)
        plant.run()
    (again,) = plant.flags("review_backlog", state="all")
    assert (again["id"], again["state"], again["revision"], again["acknowledged_until"]) == (
        first["id"],
        "open",
        2,
        None,
    )


def test_a_significant_rate_stays_flagged_until_its_chance_has_doubled(registered):
    """Poisson: 4 failures where 35 valves expect 1.23, 1.53 and 1.84 have chances of 0.036, 0.070 and 0.115."""
    registered.report(*(f"{n},20-ESV-01{n},2021-0{2 * n}-01,FTC" for n in range(1, 5)))
    for as_of, status, flags in (
        ("2022-12-31", "above_design", 1),
        ("2023-06-30", "watch", 1),
        ("2023-12-31", "watch", 0),
    ):
        registered.run(as_of)
        assert (registered.group("ESV")["rate_status"], len(registered.flags("rate_above_design"))) == (status, flags)
