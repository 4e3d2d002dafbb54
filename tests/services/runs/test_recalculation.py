from datetime import date, timedelta

import pytest

from followup.errors import Refused
from followup.services.context import Service
from followup.services.results.runs import get_run
from followup.settings import Settings
from tests.sites import Site


def test_a_run_never_changes_and_shows_the_records_as_it_saw_them(plant):
    run = plant.run()["id"]
    groups = plant.results("groups")
    plant.review("10004509", failure_class="NA")
    assert plant.group("ESV")["data_changed"]
    plant.run()
    assert (plant.group("ESV")["du_failures"], plant.results("groups", run)) == (0, groups)
    assert [f["id"] for f in plant.failures(run, group="ESV", failure_class="DU")] == plant.group("ESV", run)[
        "du_failure_ids"
    ]


def test_a_run_for_an_earlier_date_changes_no_flag_and_a_future_one_is_refused(plant):
    current, flags = plant.run()["id"], plant.flags()
    earlier = plant.run("2021-06-30")["id"]
    assert (get_run(plant.service, "main")["id"], plant.flags()) == (current, flags)
    assert plant.group("BDV", earlier)["du_failures"] == 1
    with pytest.raises(Refused, match="future"):
        plant.run((date.today() + timedelta(days=1)).isoformat())


def test_a_changed_policy_classes_the_records_again_and_each_run_keeps_its_own(plant, url, tmp_path):
    first = plant.run()["id"]
    (tmp_path / "policy.toml").write_text('[classification]\nalways_dangerous = ["FTF", "BRD", "AIR"]')
    other = Site(Service(Settings(database_url=url, policy=tmp_path / "policy.toml")))
    other.run()
    assert other.group("PT")["du_failures"] == 1
    assert "AIR" not in get_run(other.service, "main", first)["policy"]["classification"]["always_dangerous"]
    other.service.database.close()
