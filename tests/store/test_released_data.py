"""What a release stored opens whole. Never write `schema-NNNN.sql` anew: a new schema adds its own."""

import sqlite3
from contextlib import closing
from pathlib import Path

import pytest

from followup.services.context import Caller
from followup.services.imports import past_imports, rejections, withdrawal
from followup.services.imports.profiles import known_profiles
from followup.services.operations import backup, tokens
from followup.services.results import audit, sif_detail
from followup.services.results.events import list_events
from followup.services.results.failures import get_failure
from followup.services.results.runs import list_runs
from followup.store.sql import EVERYTHING
from tests.api.clients import client_of
from tests.sites import Site


@pytest.fixture
def site(service, tmp_path):
    with closing(sqlite3.connect(tmp_path / "old.db")) as connection:
        connection.executescript((Path(__file__).parent / "schema-0001.sql").read_text(encoding="utf-8"))
    backup.restore(service, tmp_path / "old.db")  # which upgrades it on the way
    return Site(service)


def test_everything_of_the_first_schema_is_still_there(site):
    service = site.service
    classes = {f["record_id"]: f["failure_class"] for f in site.failures()}
    assert classes == {"1": "DU", "2": "DU", "3": "DU", "4": "NA", "5": "DU", "6": None, "T2": "review"}
    assert get_failure(service, "main", site.failure("1")["id"])["rows"][0]["cells"][1] == "V1"
    assert [i["kind"] for i in past_imports.list_imports(service, "main").as_json() if i["withdrawn_at"]] == [
        "failures"
    ]
    assert past_imports.uploaded_file(service, "main", 1).content.startswith(b"group,")
    assert [row["cells"][0] for row in rejections.list_rejected(service, "main").items] == ["8"]
    assert [list_events(service, "main", k, EVERYTHING).total for k in ("tests", "demands", "bypasses")] == [
        2,
        1,
        1,
    ]
    assert {row["current_test_interval_months"] for row in audit.accepted_intervals(service, "main").as_json()} == {6}
    assert known_profiles(service, "main")[0].name == "own"
    assert [token["name"] for token in tokens.list_tokens(service, Caller("test")).items] == ["dashboard"]
    assert {"import", "withdraw", "review", "confirm", "dismiss", "accept"} <= {
        entry["action"] for entry in site.audit()
    }
    assert (site.group("V", 1)["du_failures"], site.group("V", 1)["exposure_hours"]) == (4, 4 * 1095 * 24)
    assert sif_detail.get_sif(service, "main", "S", 1).model_dump()["design"]["subsystems"][0]["voting"] == "1oo2"
    for query in ("?run=1", "?run=2&format=xlsx"):
        assert client_of(service).get(f"report{query}").status_code == 200


def test_work_goes_on_from_the_first_schema(site):
    service, flags = site.service, {(flag["id"], flag["kind"], flag["state"]) for flag in site.flags()}
    site.run()
    assert {(flag["id"], flag["kind"], flag["state"]) for flag in site.flags()} == flags | {(7, "sif_at_risk", "open")}
    assert site.results("sifs")[0]["status_reasons"] == ["as_tested"]  # which the first release showed, but ignored
    assert site.group("V")["lambda_operational"] == site.group("V", 2)["lambda_operational"]
    assert site.report("1,V1,2021-04-03,FTC,test,,C").unchanged == 1
    withdrawal.withdraw(service, "main", Caller("test"), 4, "Its records were repeated")
    assert site.failure("2")["failure_class"] == "DU" and list_runs(service, "main").total == 3
