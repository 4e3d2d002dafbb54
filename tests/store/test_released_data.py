"""What a release stored opens whole. Never write `schema-NNNN.sql` anew: a new schema adds its own."""

import sqlite3
from contextlib import closing
from pathlib import Path

import pytest

from followup.services import access, backup, decisions, importing, past_imports, records, results, sif_detail
from followup.services.context import Caller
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
    assert records.get_failure(service, "main", site.failure("1")["id"])["rows"][0]["cells"][1] == "V1"
    assert [i["kind"] for i in past_imports.list_imports(service, "main").items if i["withdrawn_at"]] == ["failures"]
    assert past_imports.uploaded_file(service, "main", 1)[1].startswith(b"group,")
    assert [row["cells"][0] for row in past_imports.rejected_rows(service, "main").items] == ["8"]
    assert [records.list_events(service, "main", k, EVERYTHING).total for k in ("tests", "demands", "bypasses")] == [
        2,
        1,
        1,
    ]
    assert {row["current_test_interval_months"] for row in decisions.accepted_intervals(service, "main").items} == {6}
    assert importing.known_profiles(service, "main")[0].name == "own"
    assert [token["name"] for token in access.list_tokens(service, Caller("test")).items] == ["dashboard"]
    assert {"import", "withdraw", "review", "confirm", "dismiss", "accept"} <= {
        entry["action"] for entry in site.audit()
    }
    assert (site.group("V", 1)["du_failures"], site.group("V", 1)["exposure_hours"]) == (4, 4 * 1095 * 24)
    assert sif_detail.get_sif(service, "main", "S", 1)["design"]["subsystems"][0]["voting"] == "1oo2"
    for query in ("?run=1", "?run=2&format=xlsx"):
        assert client_of(service).get(f"report{query}").status_code == 200


def test_work_goes_on_from_the_first_schema(site):
    service, flags = site.service, {(flag["id"], flag["kind"], flag["state"]) for flag in site.flags()}
    site.run()
    assert {(flag["id"], flag["kind"], flag["state"]) for flag in site.flags()} == flags
    assert site.group("V")["lambda_operational"] == site.group("V", 2)["lambda_operational"]
    assert site.report("1,V1,2021-04-03,FTC,test,,C").unchanged == 1
    past_imports.withdraw(service, "main", Caller("test"), 4, "Its records were repeated")
    assert site.failure("2")["failure_class"] == "DU" and results.list_runs(service, "main").total == 3
