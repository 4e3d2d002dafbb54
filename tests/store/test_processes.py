"""Nothing is lost, with real processes."""

import json
import random
import sqlite3
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, closing

import httpx
import pytest
from sqlalchemy import text

from followup.services.context import Service
from followup.services.imports.earlier import past_imports
from followup.services.results.runs import list_runs
from followup.settings import Settings
from tests.api.clients import token_of
from tests.processes import Cluster, find_initdb, followup, serving, started, wait_for
from tests.sites import FAILURES, YEARS, Site

pytestmark = [pytest.mark.own_database, pytest.mark.slow]


def is_writing(service, table):
    """Whether another process has begun to write, and not yet committed."""
    if not service.database.file:
        with service.database.reading() as tx:
            held = f"SELECT count(*) FROM pg_locks WHERE relation = '{table}'::regclass AND mode = 'RowExclusiveLock'"
            return tx.scalar(
                text(f"{held} AND database = (SELECT oid FROM pg_database WHERE datname = current_database())")
            )
    with closing(sqlite3.connect(service.database.file, timeout=0)) as connection:
        try:
            connection.execute("BEGIN IMMEDIATE")
        except sqlite3.OperationalError:
            return True
    return False


def many_records(count):
    return FAILURES + "\n".join(f"{n},20-GD-{n % 300 + 1:03},2022-04-03,SER" for n in range(count))


def test_a_killed_import_leaves_nothing_and_blocks_no_reader(plant, url, tmp_path):
    (tmp_path / "failures.csv").write_text(many_records(100_000))
    with started(url, "import", tmp_path / "failures.csv", "--covers", *YEARS) as process:
        wait_for(lambda: is_writing(plant.service, "failures"))
        assert len(plant.failures()) == 19 and process.poll() is None
    assert (len(plant.failures()), past_imports.list_imports(plant.service, "main").total) == (19, 4)
    assert plant.report("1,20-ESV-001,2022-04-03").added == 1


def test_a_night_whose_worker_is_killed_while_storing_is_taken_up_again(plant, url):
    slowly = {  # a run's row is the last that it writes
        True: "CREATE TRIGGER slowly BEFORE INSERT ON runs "
        "BEGIN SELECT count(*) FROM register a, register b, register c, register d; END",
        False: "CREATE FUNCTION nap() RETURNS trigger LANGUAGE plpgsql "
        "AS $$ BEGIN PERFORM pg_sleep(2); RETURN NEW; END $$;"
        "CREATE TRIGGER slowly BEFORE INSERT ON runs FOR EACH ROW EXECUTE FUNCTION nap()",
    }
    on_sqlite = bool(plant.service.database.file)
    with plant.service.database.writing() as tx:
        tx.exec_driver_sql(slowly[on_sqlite])
    with started(url, "worker"):
        wait_for(lambda: is_writing(plant.service, "runs"))
    with plant.service.database.writing() as tx:
        tx.exec_driver_sql("DROP TRIGGER slowly" + " ON runs" * (not on_sqlite))
        assert [tx.scalar(text(f"SELECT count(*) FROM {table}")) for table in ("runs", "results", "flags")] == [0, 0, 0]
    with started(url, "worker", poll_seconds=0.2):
        assert wait_for(lambda: list_runs(plant.service, "main").total) == 1


def test_any_number_of_workers_recalculate_each_site_once(service, url, tmp_path):
    sites = [Site(service, f"site {n}").with_registers() for n in range(5)]
    with ExitStack() as stack:
        log = stack.enter_context((tmp_path / "log").open("a"))
        workers = [
            stack.enter_context(started(url, "worker", log=log, poll_seconds=0.1, log_format="json")) for _ in range(3)
        ]
        wait_for(
            lambda: all((tmp_path / "log").read_text().count(w) >= n for w, n in (("Running", 3), ("Recalculated", 5)))
        )
        for worker in workers:
            worker.terminate()
        assert [worker.wait() for worker in workers] == [0, 0, 0]
    assert [list_runs(service, site.name).total for site in sites] == [1] * 5
    assert {json.loads(line)["level"] for line in (tmp_path / "log").read_text().splitlines()} == {"INFO"}


def test_concurrent_uploads_reviews_and_runs_lose_no_update(plant, url):
    headers, reviewed = {"Authorization": f"Bearer {token_of(plant.service)}"}, plant.failure("10004512")["id"]
    period = {"covers_from": YEARS[0], "covers_to": YEARS[1]}
    pairs = [f"{FAILURES}A{n},20-ESV-001,2022-04-03,FTC\nB{n},20-PT-001,2022-04-03,NOO" for n in range(8)]
    work = [("imports", {"files": {"file": ("failures.csv", pair)}, "data": period}) for pair in pairs * 2]
    work += [("runs", {"json": {"as_of": YEARS[1]}})] * 8
    work += [
        (f"failures/{reviewed}/review", {"json": {field: "S", "reason": "Seen"}})
        for field in ("failure_class", "cause", "ccf_id")
    ]
    random.Random(0).shuffle(work)
    with (
        serving(url, "--no-worker") as one,
        serving(url, "--no-worker") as other,
        ThreadPoolExecutor(12) as pool,
        httpx.Client(timeout=120) as client,
    ):

        def send(number):
            address = f"{(one, other)[number % 2]}/api/v1/sites/main/{work[number][0]}"
            return client.post(address, headers=headers, **work[number][1]).status_code

        assert set(pool.map(send, range(len(work)))) == {200, 201}
    assert len(plant.failures()) == 19 + 16
    assert [plant.failure("10004512")[field] for field in ("failure_class", "cause", "ccf_id")] == ["S"] * 3
    for run in list_runs(plant.service, "main").items:  # each saw an upload's two records, or neither
        assert plant.group("ESV", run["id"])["du_failures"] == 1 + plant.group("PT", run["id"])["du_failures"]


def test_several_processes_set_up_one_empty_database(url):
    with ThreadPoolExecutor(3) as pool:
        done = list(pool.map(lambda n: followup(url, "token", "create", n, "--role", "viewer"), "abc"))
    assert [each.stderr for each in done] == [""] * 3


@pytest.mark.skipif(not find_initdb(), reason="PostgreSQL's initdb is not installed")
def test_the_service_outlives_a_restart_of_postgresql():
    with closing(Cluster()) as cluster:
        url = cluster.new_database()
        site = Site(Service(Settings(database_url=url)))
        headers = {"Authorization": f"Bearer {token_of(site.with_registers().service)}"}
        with (
            serving(url, poll_seconds=0.2) as address,
            httpx.Client(base_url=address, headers=headers, timeout=60) as client,
        ):
            wait_for(lambda: client.get("/health").json()["last_good_night"])
            with ThreadPoolExecutor() as pool:
                files = {"file": ("failures.csv", many_records(100_000))}
                upload = pool.submit(client.post, "/api/v1/sites/main/imports", files=files)
                wait_for(lambda: is_writing(site.service, "failures"))
                cluster.stop()
                statuses = [client.get(path).status_code for path in ("/health", "/api/v1/sites")]
                assert [upload.result().status_code, *statuses] == [503] * 3
            cluster.start()
            assert client.get("/api/v1/sites/main/failures").json()["total"] == 0
            with site.service.database.writing() as tx:
                tx.execute(text("DELETE FROM nights"))
            wait_for(lambda: client.get("/api/v1/sites/main/runs").json()["total"] == 2)
