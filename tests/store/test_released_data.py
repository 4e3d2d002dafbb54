"""What a release stored opens whole. Never write `schema-NNNN.sql` anew: a new schema adds its own."""

import json
import sqlite3
from contextlib import ExitStack, closing
from pathlib import Path

import pytest
import time_machine
from alembic import command
from alembic.config import Config
from sqlalchemy import MetaData, func, select

from benchmarks.same_results import differences
from followup.bundled import bundled
from followup.services.context import Caller, Service
from followup.services.imports.earlier import past_imports, rejections, withdrawal
from followup.services.imports.profiles import known_profiles
from followup.services.operations import backup, tokens
from followup.services.results import audit, sif_detail
from followup.services.results.due_tests import whole_due_list
from followup.services.results.reporting.report_data import report_data
from followup.services.results.runs import list_runs
from followup.services.results.site.events import list_events
from followup.services.results.site.failures import get_failure
from followup.services.runs.recalculation import recalculate
from followup.settings import Settings
from followup.store.engine.database import Database
from followup.store.engine.schema import known_revisions
from followup.store.engine.sql import EVERYTHING
from tests.api.clients import client_of
from tests.sites import YEARS, Site


def of_schema(url, revision):
    database = Database(url)
    with database.writing() as tx:
        config = Config(attributes={"connection": tx})
        config.set_main_option("script_location", str(bundled("migrations")))
        command.upgrade(config, revision)
    return database


def revision_of(dump):
    return dump.removeprefix("schema-")[:4]


def filled(path, dump):
    text = (Path(__file__).parent / dump).read_text(encoding="utf-8")
    if "CREATE TABLE" not in text:
        of_schema(str(path), revision_of(dump)).close()
    with closing(sqlite3.connect(path)) as connection:
        connection.executescript(text)
    return path


def moved_unchanged(path, url, revision):
    """Into a PostgreSQL database of the same schema, as if its release had run on it."""
    with (
        closing(Database(str(path))) as source,
        closing(of_schema(url, revision)) as target,
        source.reading() as reading,
        target.writing() as writing,
    ):
        (schema := MetaData()).reflect(writing)
        for table in (table for table in schema.sorted_tables if table.name != "alembic_version"):
            if rows := reading.execute(select(table)).mappings().all():
                writing.execute(table.insert(), rows)
                if getattr(table.c.get("id"), "server_default", None):
                    sequence = func.pg_get_serial_sequence(table.name, "id")
                    writing.execute(select(func.setval(sequence, max(row["id"] for row in rows))))
    return url


@pytest.fixture(params=["backup", "database"])
def opened(request, url, tmp_path):
    """Opens a dump as a backup that is restored, or as a database that is upgraded in place."""
    with ExitStack() as stack:

        def open_dump(dump):
            path, address = filled(tmp_path / "old.db", dump), url
            if request.param == "database":
                address = str(path) if url.startswith("sqlite") else moved_unchanged(path, url, revision_of(dump))
            service = Service(Settings(database_url=address))
            stack.callback(service.database.close)
            if request.param == "backup":
                backup.restore(service, path)
            return Site(service)

        yield open_dump


def test_the_first_schema_opens_whole_and_work_goes_on(opened):
    site = opened("schema-0001.sql")
    assert_everything_is_still_there(site)
    assert_work_goes_on(site)


def assert_everything_is_still_there(site):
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
    (group,), (sif,) = site.results("groups", 1), site.results("sifs", 1)
    assert (group["doubted_hours"], group["recent_rise"], sif["status_reasons"]) == (0, False, [])
    assert {flag["acknowledged_until"] for flag in client_of(service).get("flags?run=1").json()["items"]} == {None}
    for query in ("?run=1", "?run=2&format=xlsx"):
        assert client_of(service).get(f"report{query}").status_code == 200


def assert_work_goes_on(site):
    service, flags = site.service, {(flag["id"], flag["kind"], flag["state"]) for flag in site.flags()}
    site.run()
    assert {(flag["id"], flag["kind"], flag["state"]) for flag in site.flags()} == flags | {(7, "sif_at_risk", "open")}
    assert site.results("sifs")[0]["status_reasons"] == ["at_70", "as_tested"]
    on_all_hours, _, on_tested_hours = (result["lambda_operational"] for result in site.group("V")["rate_results"])
    assert on_all_hours == site.group("V", 2)["lambda_operational"]
    assert site.group("V")["lambda_operational"] == on_tested_hours == 2 / (2 * 8760)  # two tests found two failures
    assert site.report("1,V1,2021-04-03,FTC,test,,C").unchanged == 1
    withdrawal.withdraw(service, "main", Caller("test"), 4, "Its records were repeated")
    assert site.failure("2")["failure_class"] == "DU" and list_runs(service, "main").total == 3


def test_its_records_are_classed_again_and_what_engineers_decided_stays(opened):
    site = opened("schema-0001-exports.sql")
    hours = {group["group"]: group["exposure_hours"] for group in site.results("groups")}
    assert [flag["acknowledged_until"] for flag in site.flags(state="acknowledged")] == ["2027-03-23"]  # 90 days on
    assert [each["reason"] for each in report_data(site.service, "main", 2).taken_out] == ["Tested without air"]
    site.run()
    assert {f["record_id"]: f["failure_class"] for f in site.failures()} == {
        "1": "review",  # flagged for deletion, after an order
        "2": "cancelled",
        "3": "review",  # a preventive order, which was filtered out
        "5": "NA",
        "6": "review",  # names its tag in an unmapped column
        "7": "review",  # written on the solenoid
        "8": None,
        "9": "review",  # says "did not close"
        "10": "NA",  # so does this, but an engineer had decided
        "11": "S",
    }
    assert {group["group"]: group["exposure_hours"] for group in site.results("groups")} == hours
    assert [f["record_id"] for f in site.failures(2, failure_class="review")] == []
    again = site.upload(past_imports.uploaded_file(site.service, "main", 5).content)
    assert (again.added, again.updated) == (0, 0)


def test_the_first_run_after_an_upgrade_says_what_came_to_light_and_what_that_undermines(opened, in_early_2024):
    site, steps = opened("schema-0002-unread.sql"), []
    assert site.group("V")["awaiting_review"] == 0 and site.results("sifs")[0]["status"] == "meets"
    recalculate(site.service, "main", Caller("test"), progress=lambda words, *_: steps.append(words))
    assert {"Reading failures.csv again", "Reading sifs.csv again"} <= set(steps)
    (flag,) = (each for each in site.flags("data_quality") if each["evidence"]["cause"] == "upgrade")
    assert flag["evidence"]["failure_ids"] == sorted(each["id"] for each in site.failures(queued=True))
    assert "6 records are newly DU or in review and more is read of sifs.csv" in flag["message"]
    assert "the extension of V to 18 months on 2024-02-01 and deferral 1 of P-201" in flag["message"]
    assert {
        row["current_test_interval_months"] for row in audit.accepted_intervals(site.service, "main").as_json()
    } == {18}
    site.decide(flag, "reject")
    site.run("2024-02-01")
    assert "upgrade" not in [each["evidence"]["cause"] for each in site.flags("data_quality")]


def test_each_schema_has_a_filled_database():
    dumps = Path(__file__).parent.glob("schema-????.sql")
    assert sorted(revision_of(dump.name) for dump in dumps) == known_revisions(bundled("migrations"))


def test_the_second_schema_opens_whole_and_work_goes_on(opened, in_early_2024):
    service = (site := opened("schema-0002.sql")).service
    classes = {f["record_id"]: f["failure_class"] for f in site.failures()}
    assert classes == dict.fromkeys("14567", "DU") | {"2": "NA", "3": "review", "20": "NA"}
    assert (site.failure("1")["tag"], site.failure("2")["reason"][:15]) == ("V-101", "Standing rule 1")
    due = {test["tag"]: (test["last_test"], test["status"]) for test in whole_due_list(service, "main").tests}
    assert (due["P-201"], due["V-102"][0]) == (("2023-06-01", "deferred"), "2023-12-01")  # the latter by a trip
    assert [test["value"] for test in list_events(service, "main", "tests", EVERYTHING).items] == [20, None]
    assert site.flags("rate_above_design")[0]["owner"] == "Workshop"
    for query in ("?run=1", "?run=3&format=xlsx"):
        assert client_of(service).get(f"report{query}").status_code == 200

    site.run("2024-02-01")
    assert (site.group("V")["du_failures"], site.group("V")["exposure_hours"]) == (
        5,
        site.group("V", 3)["exposure_hours"],
    )
    assert site.upload("SIF,SIL,Sensors\nU,1,P-202").added == 1  # from the index that was kept
    assert site.upload("Job,Place,Raised,Note\n30,OLD-7,2023-04-03,Yearly greasing", YEARS).profile == "main failures"
    assert site.failure("30")["failure_class"] == "NA"


@pytest.mark.parametrize("dump", ["schema-0002-workshop", "schema-0003"])
def test_reviews_rules_deferrals_actions_withdrawals_and_pulls_read_as_they_did(opened, in_early_2024, dump):
    """`benchmarks/scenario.py` made each dump, and noted beside it what that release's routes gave."""
    site = opened(f"{dump}.sql")
    client = client_of(site.service)
    answers = json.loads((Path(__file__).parent / f"{dump}.json").read_text(encoding="utf-8"))
    with time_machine.travel("2024-02-01T12:00Z"):  # a pull is remembered for a few days
        for route, then in answers:
            assert list(differences(then, client.get(f"../workshop/{route}").json(), set())) == [], route

    site.name = "workshop"
    migrated = site.failures()
    assert len({failure["reason_code"] for failure in migrated}) > 25
    site.run("2024-02-01")  # which classes every record again
    # Only reading the files again says what was heard in a record.
    assert [each | {"heard": None} for each in site.failures()] == [each | {"heard": None} for each in migrated]
    assert ["rejected_rows" in site.group(name)["extension_blockers"] for name in "VP"] == [True, False]
