from datetime import UTC, datetime, timedelta

import pytest

from followup.services.operations import health
from followup.services.operations.sites import change_site
from followup.services.results.runs import list_runs
from followup.services.runs import nights
from followup.store.operations import sites
from followup.store.tables import register
from tests.sites import ENGINEER, Site


def night(service, days=0):
    nights.run_due_nights(service, datetime.now(UTC), datetime.now(UTC) + timedelta(days=days))


def runs(site):
    return list_runs(site.service, site.name).total


def test_each_night_is_run_once_and_missed_ones_are_caught_up_by_one_run(plant):
    for days, expected in [(0, 1), (0, 1), (1, 2), (5, 3)]:
        night(plant.service, days)
        assert runs(plant) == expected
    state = health.health(plant.service)
    assert (state.status, state.last_good_night_age_hours) == ("ok", pytest.approx(0, abs=0.1))
    change_site(plant.service, ENGINEER, "main", archived=True)
    night(plant.service, 6)
    assert runs(plant) == 3


def test_one_sites_failure_is_recorded_and_stops_no_other(plant):
    broken = Site(plant.service, "a broken one").with_registers()
    with plant.service.database.writing() as tx:
        tx.execute(register.delete().filter_by(site_id=sites.find_site(tx, broken.name).id, kind="groups"))
    for _ in range(5):
        night(plant.service)
    (_, failed, good), _ = health.nights_by_site(plant.service)
    assert (runs(plant), runs(broken), failed.attempts, good) == (1, 0, 3, None) and failed.error
    assert health.health(plant.service).status == "degraded"
