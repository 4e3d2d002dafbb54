import pytest

from followup.errors import Refused
from followup.services.company import fleet
from followup.services.context import Caller
from followup.services.results import comparison, history, sif_detail, what_if
from tests.sites import ENGINEER, Site


def test_history_from_the_records_is_what_a_run_at_that_time_gives(plant):
    plant.run()
    group, sif = (
        history.history(plant.service, "main", *names).as_json() for names in (("BDV", None), (None, "SIF-102"))
    )
    assert [(p["as_of"][:4], p["du_failures"]) for p in group] == [("2021", 2), ("2022", 5), ("2023", 7)]
    then = plant.run("2022-12-31")["id"]
    assert group[1]["lambda_operational"] == pytest.approx(plant.group("BDV", then)["lambda_operational"])
    assert sif[1]["pfd_operational"] == pytest.approx(plant.results("sifs", then)[1]["pfd_operational"])


def test_what_changed_between_two_runs_and_why(plant):
    plant.run()
    plant.review("10004512", failure_class="DU")
    plant.upload("group,lambda_du\nPLC,2e-7")
    plant.report("1,20-ESV-030,2024-01-10,FTC", covers=("2024-01-01", "2024-01-31"), groups=["ESV"])
    plant.run("2024-01-31")
    why = {c["subject"]: [r["why"] for r in c["reasons"]] for c in comparison.compare(plant.service, "main").as_json()}
    assert (why["PT"], why["PLC"], why["ESV"]) == (["review"], ["design_change"], ["new_failures", "more_hours"])
    assert "BDV" not in why and set(why["SIF-102"]) == {"review", "design_change"}


def test_what_if_computes_other_assumptions_and_stores_nothing(plant):
    plant.run()

    def valves(**scenario):
        (outcome,) = what_if.what_if(
            plant.service, "main", what_if.Scenario(sif="SIF-104", method="simplified", **scenario)
        ).as_json()
        return outcome["subsystems"]["valves"]

    assert valves(basis="design", intervals={"ESV": 6}) == pytest.approx(2e-6 * 4380 / 2)
    assert valves(basis="upper_70") == pytest.approx(2.651899e-6 * 4380)
    doubled = valves(rates={"ESV": 3e-6}, betas={"ESV": 0.2}, votings={"valves": "1oo2"})
    assert doubled == pytest.approx((0.8 * 3e-6 * 8760) ** 2 / 3 + 0.2 * 3e-6 * 4380)
    whole_site = what_if.what_if(plant.service, "main", what_if.Scenario())
    assert [o["after"] for o in whole_site.as_json()] == pytest.approx(
        [s["pfd_operational"] for s in plant.results("sifs")]
    )
    assert not whole_site.about["data_changed"]
    with pytest.raises(Refused, match="No group 'XYZ'"):
        valves(rates={"XYZ": 1e-6})


def test_uncertainty_is_seeded_and_follows_the_data_under_a_prior_conflict(plant):
    plant.run()
    one, other = (sif_detail.get_sif(plant.service, "main", "SIF-102", uncertainty=True).model_dump() for _ in range(2))
    assert one == other and one["uncertainty"]["probability_of_meeting_target"] < 0.01
    assert one["uncertainty"]["median"] == pytest.approx(7.669 / 525_600 * 4380, rel=0.05)  # χ²(0.5, 16) / 2T · τ/2


def test_the_fleet_holds_only_the_sites_that_the_caller_sees(plant):
    other = Site(plant.service, "north").with_registers()
    other.report()
    plant.run(), other.run()
    (group,) = fleet.fleet(plant.service, ENGINEER, "bdv").as_json()
    assert (group["du_failures"], group["pearson_statistic"], group["sites_differ"]) == (7, pytest.approx(7), True)
    assert group["suggested_prior"]["lambda_du"] == pytest.approx(group["lambda_pooled"], rel=1e-3)
    (group,) = fleet.fleet(plant.service, Caller("north", "viewer", frozenset(["north"])), "BDV").as_json()
    assert [member["site"] for member in group["sites"]] == ["north"]
