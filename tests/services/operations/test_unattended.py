"""What goes wrong around a service that nobody watches."""

import shutil
import socket
import sqlite3
import subprocess
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, contextmanager
from datetime import UTC, datetime

import httpx
import psycopg
import pytest

from followup.errors import Refused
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


def test_a_cp1252_console_gets_what_it_can_show(small):
    small.with_failures().run()
    settings = environment(small.service.database.name) | {"PYTHONIOENCODING": "cp1252:strict"}
    shown = subprocess.run([*COMMAND, "explain", "--group", "BDV"], env=settings, capture_output=True)
    assert (shown.returncode, shown.stderr) == (0, b"") and "beta" in shown.stdout.decode("cp1252")
