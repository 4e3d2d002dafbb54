"""What goes wrong around a service that nobody watches."""

import io
import shutil
import socket
import sqlite3
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, contextmanager
from datetime import UTC, datetime, timedelta

import httpx
import openpyxl
import psycopg
import pytest

from followup.errors import Refused
from followup.reports.report import report
from followup.reports.xlsx_file import workbook
from followup.services.context import Service
from followup.services.operations import health
from followup.services.results.runs import list_runs
from followup.services.runs.nights import run_due_nights
from followup.settings import Settings
from followup.store.engine.database import Database
from followup.web.page import COOKIE
from tests.api.clients import anonymous_client, client_of, token_of
from tests.processes import COMMAND, answers, environment, free_port, started, wait_for
from tests.sites import Site
from tests.store.test_processes import is_writing, many_records

PGBOUNCER = shutil.which("pgbouncer") or shutil.which("pgbouncer", path="/usr/sbin")


@pytest.mark.parametrize("written", ["postgresql://me@{}/db?password=hunter2", "postgresql://me:hunter2@{}/db"])
def test_a_password_is_in_no_error_answer_or_log(small, command, monkeypatch, caplog, written):
    url, client = written.format(f"127.0.0.1:{free_port()}"), client_of(small.service)
    monkeypatch.setenv("FOLLOWUP_DATABASE_URL", url)
    monkeypatch.setattr(small.service, "database", Database(url))
    shown = [command("show", "flags", status=1).err, client.get("flags").text]
    assert all("cannot be used" in text for text in shown) and "hunter2" not in " ".join([*shown, caplog.text])


def test_health_answers_when_the_database_does_not(small, monkeypatch):
    monkeypatch.setattr(health, "_PATIENCE_SECONDS", 0.2)
    with socket.create_server(("127.0.0.1", 0)) as mute:
        monkeypatch.setattr(
            small.service, "database", Database(f"postgresql://me@127.0.0.1:{mute.getsockname()[1]}/db")
        )
        assert anonymous_client(small.service).get("/health").status_code == 503


def test_a_statement_timeout_at_one_site_stops_no_other(postgresql):
    url = postgresql.copy("empty")
    with closing((service := Service(Settings(database_url=url))).database):
        sites = [Site(service, name).with_registers() for name in ("a", "b")]
    impatient = Service(Settings(database_url=f"{url}?options=-c%20statement_timeout%3D1500"))
    with closing(impatient.database), psycopg.connect(url) as other:
        other.execute("SELECT 1 FROM sites WHERE name = 'a' FOR NO KEY UPDATE")
        run_due_nights(impatient, datetime.now(UTC))
        assert [list_runs(impatient, site.name).total for site in sites] == [0, 1]
        assert health.health(impatient).sites_failing == 1


@pytest.mark.slow
@pytest.mark.parametrize(("stop", "state", "stored"), [("terminate", "done", 30_000), ("kill", "failed", 0)])
def test_an_import_answered_with_202_is_finished_at_shutdown_or_shown_as_failed(small, stop, state, stored):
    port, headers = free_port(), {"Authorization": f"Bearer {token_of(small.service)}", "Prefer": "respond-async"}
    with started(small.service.database.name, "serve", "--no-worker", "--port", port) as process:
        wait_for(lambda: answers(f"http://127.0.0.1:{port}/health"))
        files = {"file": ("failures.csv", many_records(30_000))}
        accepted = httpx.post(f"http://127.0.0.1:{port}/api/v1/sites/main/imports", files=files, headers=headers)
        assert accepted.status_code == 202 and wait_for(lambda: is_writing(small.service, "failures"))
        getattr(process, stop)()
        process.wait(60)
    client = client_of(small.service)
    assert client.get(f"tasks/{accepted.json()['id']}").json()["state"] == state
    assert client.get("failures?limit=1").json()["total"] == stored


@contextmanager
def pooled(cluster, url):
    """The address of the database behind PgBouncer in transaction mode."""
    port, settings = free_port(), cluster.folder / "pgbouncer.ini"
    settings.write_text(
        f"[databases]\n* = host=127.0.0.1 port={cluster.port} user=followup\n[pgbouncer]\nlisten_addr = 127.0.0.1\n"
        f"listen_port = {port}\nunix_socket_dir =\nauth_type = any\npool_mode = transaction\nserver_round_robin = 1"
    )
    with subprocess.Popen([PGBOUNCER, "--quiet", settings], user=cluster.user) as process:
        try:
            wait_for(lambda: socket.socket().connect_ex(("127.0.0.1", port)) == 0)
            yield url.replace(f":{cluster.port}/", f":{port}/")
        finally:
            process.kill()


@pytest.mark.slow
@pytest.mark.skipif(not PGBOUNCER, reason="PgBouncer is not installed")
def test_behind_pgbouncer_in_transaction_mode(cluster):
    with pooled(cluster, cluster.new_database()) as url:
        one, other = (Service(Settings(database_url=url)) for _ in range(2))
        with one.database.lock("job") as first, other.database.lock("job") as second:
            assert (first, second) == (True, False)
        site = Site(one).with_registers().with_failures()
        with ThreadPoolExecutor(2) as pool:
            list(pool.map(lambda service: run_due_nights(service, datetime.now(UTC)), (one, other)))
        assert {len(site.failures()) for _ in range(12)} == {19}  # often enough for the driver to prepare it
        with other.database.lock("job") as is_free:
            assert is_free and list_runs(other, "main").total == 1


def test_a_user_who_may_not_create_tables_is_told_the_cure(cluster):
    with psycopg.connect(url := cluster.new_database(), autocommit=True) as owner:
        owner.execute("CREATE ROLE guest LOGIN; REVOKE CREATE ON SCHEMA public FROM PUBLIC")
        as_guest = Settings(database_url=url.replace("followup@", "guest@"))
        with pytest.raises(Refused, match="GRANT") as refusal:
            Service(as_guest)
        owner.execute(str(refusal.value).partition("run: ")[2])
    Service(as_guest).database.close()


@pytest.mark.parametrize(("proxy", "start"), [("127.0.0.1", "https://sis.example"), ("10.1.2.3", "http://testserver")])
def test_next_links_follow_the_host_that_a_trusted_proxy_forwards(small, proxy, start):
    headers = {"X-Forwarded-Host": "sis.example", "X-Forwarded-Proto": "https"}
    headers["Authorization"] = f"Bearer {token_of(small.with_failures().service)}"
    client = anonymous_client(small.service, headers=headers, client=(proxy, 1))
    assert client.get("/api/v1/sites/main/failures?limit=1").json()["next"].startswith(f"{start}/api/v1/")


def test_a_backup_path_is_taken_letter_for_letter(small, command, tmp_path, monkeypatch):
    (tmp_path / "my%20plant").mkdir()
    command("backup", "my%20plant/a%20b?.db")
    monkeypatch.setenv("FOLLOWUP_DATABASE_URL", "new.db")
    command("restore", "my%20plant/a%20b?.db")
    assert "groups.csv" in command("show", "imports").out


def test_an_old_sqlite_is_refused(command, monkeypatch):
    monkeypatch.setattr(sqlite3, "sqlite_version_info", (3, 34, 1))
    assert "needs 3.35" in command("show", "flags", status=1).err


def test_only_the_csv_files_that_people_open_have_a_byte_order_mark(small, command, tmp_path):
    small.with_failures().run()
    client = client_of(small.service)
    client.cookies[COOKIE] = token_of(small.service)
    command("export", "groups", "groups.csv")
    for_excel = [(tmp_path / "groups.csv").read_bytes(), client.get("http://testserver/sites/main/due.csv").content]
    for_scripts = [command("show", "groups", "--csv").out.encode(), client.get("groups?format=csv").content]
    assert [content.startswith(b"\xef\xbb\xbf") for content in for_excel + for_scripts] == [True, True, False, False]


@pytest.mark.slow
def test_a_cp1252_console_gets_what_it_can_show(small):
    small.with_failures().run()
    settings = environment(small.service.database.name) | {"PYTHONIOENCODING": "cp1252:strict"}
    shown = subprocess.run([*COMMAND, "explain", "--group", "BDV"], env=settings, capture_output=True)
    assert (shown.returncode, shown.stderr) == (0, b"") and "beta" in shown.stdout.decode("cp1252")


def test_the_time_of_the_night_may_name_its_zone():
    assert str(Settings(nightly_at="02:00+08:00").nightly_at) == "18:00:00"


@pytest.mark.slow
def test_old_nights_are_thinned_but_for_each_months_last_and_those_that_were_decided_on(plant, set_today):
    def night(day):
        set_today(day)
        run_due_nights(plant.service, datetime.now(UTC) + timedelta(1), datetime.fromisoformat(f"{day}T03:00Z"))

    def report_of(run):
        return report(plant.service, "main", run, "html").content

    for day in ("01-10", "01-11", "01-12", "01-13", "01-14", "01-31", "02-01", "02-02"):
        night(f"2024-{day}")
        if day == "01-11":
            plant.decide(plant.flags("shorten_interval")[0], "accept")
        if day == "01-13":
            plant.run("2024-01-13")
    reports = [report_of(run) for run in (2, 7)]
    night("2024-02-03")
    night("2024-06-01")
    kept = [run["as_of"][5:] for run in reversed(list_runs(plant.service, "main").items)]
    assert kept == ["01-11", "01-12", "01-13", "01-14", "01-31", "02-01", "02-03", "06-01"]
    assert [report_of(run) for run in (2, 7)] == reports
    with plant.service.database.reading() as tx:
        in_use = " UNION ".join(f"SELECT {kind}_set FROM runs" for kind in ("groups", "sifs", "deviations", "flags"))
        assert not tx.exec_driver_sql(f"SELECT count(*) FROM results WHERE set_id NOT IN ({in_use})").scalar()


def test_a_database_that_is_not_in_utf_8_is_refused(cluster):
    with psycopg.connect(url := cluster.new_database(), autocommit=True) as connection:
        connection.execute("CREATE DATABASE latin ENCODING 'LATIN1' TEMPLATE template0")
    with pytest.raises(Refused, match="LATIN1, and must be UTF-8"):
        Service(Settings(database_url=f"{url.rpartition('/')[0]}/latin"))


def test_a_backup_in_the_wrong_folder_is_refused_and_makes_nothing(command, tmp_path):
    assert "There is no database" in command("backup", "monday.db", status=1).err and not list(tmp_path.iterdir())
    command("show", "sites")
    assert "is empty" in command("backup", "monday.db", status=1).err and not (tmp_path / "monday.db").exists()


@pytest.mark.slow
@pytest.mark.parametrize("verb", ["backup", "restore"])
def test_a_killed_backup_or_restore_leaves_no_copy(small, tmp_path, monkeypatch, verb):
    small.upload(many_records(20_000))
    (folder := tmp_path / "copies").mkdir()
    monkeypatch.setenv("TMPDIR", str(folder))
    live = small.service.database.name
    with started(*((live, verb, folder / "monday.db") if verb == "backup" else (tmp_path / "new.db", verb, live))):
        wait_for(lambda: list(folder.glob(f".{verb}-*/*")))
    assert wait_for(lambda: not list(folder.glob(f".{verb}-*")))


@pytest.mark.slow
def test_an_export_that_cannot_be_written_whole_leaves_the_file_as_it_was(tmp_path):
    (out := tmp_path / "tags.csv").write_text("Earlier")
    script = "import resource, sys; from pathlib import Path; from followup.scratch import write_whole; "
    script += "resource.setrlimit(resource.RLIMIT_FSIZE, (100, 100)); write_whole(Path(sys.argv[1]), bytes(500))"
    failed = subprocess.run([sys.executable, "-B", "-c", script, out], capture_output=True, text=True)
    assert "File too large" in failed.stderr and out.read_text() == "Earlier" and not list(tmp_path.glob(".*.part"))


def test_a_cell_over_excels_limit_says_that_it_is_cut():
    content = workbook({"Sheet": (["text"], [["é😀" * 15_000]])})
    text = openpyxl.load_workbook(io.BytesIO(content)).active["A2"].value
    assert "more characters do not fit" in text and len(text.encode("utf-16-le")) <= 2 * 32_767
