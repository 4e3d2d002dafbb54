import ssl
import subprocess
import sys
import threading
import time
from contextlib import closing
from datetime import UTC, date, datetime

import psycopg
import pytest
import time_machine

from followup.errors import Refused
from followup.remote.sources import load_sources
from followup.scheduling.worker import working
from followup.services.context import Service
from followup.services.imports.periods import covered_periods
from followup.services.imports.profiles import keep_profile, named_profile
from followup.services.imports.sources.pulls import pull_sources
from followup.services.imports.sources.source_states import source_states
from followup.services.operations import digest
from followup.services.results.runs import list_runs
from followup.settings import Settings
from followup.web.page import COOKIE
from tests.api.clients import client_of, token_of
from tests.intake.writers import delimited
from tests.processes import answers, environment, free_port, started, wait_for
from tests.remote.servers import SECRET, running
from tests.services.imports.test_inbox import locked
from tests.services.operations.test_digest import mailbox
from tests.sites import ENGINEER, Site


@pytest.fixture
def with_source(tmp_path, monkeypatch, in_early_2024):
    """Gives a site the source that a text describes."""
    monkeypatch.setenv("CMMS_KEY", SECRET)
    monkeypatch.setenv("FOLLOWUP_SOURCES", str(path := tmp_path / "sources.toml"))

    def give(site, text, **settings):
        path.write_text(text)
        site.service.settings = site.service.settings.model_copy(update={"sources": path, **settings})

    return give


def filled(system):
    for number in range(1, 6):
        system.put(str(number), f"2022-0{number}-02", tag=f"20-ESV-00{number}", day=f"2022-0{number}-01")
    return system


@pytest.fixture(params=["maximo", "sap"])
def system(request, small, with_source):
    with running(request.param) as served:
        with_source(small, served.as_toml())
        yield filled(served)


def pull(site):
    return pull_sources(site.service, ENGINEER).pulls[0]


def test_the_first_pull_covers_from_since_and_later_ones_overlap(small, system, set_today):
    (first,) = pull(small).imports
    assert (first.covers, small.classes(), len(system.requests)) == (("2021-01-01", "2024-01-31"), {"DU": 5}, 3)
    set_today("2024-03-01")
    (quiet,) = pull(small).imports
    assert (quiet.covers, quiet.rows) == (("2024-01-18", "2024-02-29"), 0)
    system.put("1", "2024-02-20", text="Edited late")
    assert pull(small).imports[0].updated == 1 and small.failure("1")["description"] == "Edited late"


def test_a_stalled_source_is_caught_up_and_a_corrected_profile_fetches_all_again(small, system, with_source, set_today):
    for today in ("2024-02-01", "2024-03-01", "2024-04-01"):
        set_today(today)
        pull(small)
    system.put("6", "2024-02-10", tag="20-ESV-006", day="2024-02-10")
    assert pull(small).imports[0].added == 1
    own = named_profile(small.service, "main", system.type).model_copy(update={"name": "own"})
    with_source(small, system.as_toml('profile = "own"'))
    for profile in (own, own.model_copy(update={"date_order": "dmy"})):
        with small.service.changing("main", ENGINEER) as change:
            keep_profile(change, profile, "Corrected")
        assert pull(small).imports[0].covers[0] == "2021-01-01"


def test_a_source_that_has_never_given_a_record_covers_no_day_and_earns_no_extension(small, system):
    def blocked():
        small.run("2024-02-01")
        return "unmatched_tags" in small.group("PT")["extension_blockers"]

    system.records.clear()
    (report,) = pull(small).imports
    assert blocked() and small.group("PT")["exposure_hours"] == 0 and "covers no day" in report.notes[0]
    filled(system)
    assert pull(small).imports[0].covers[0] == "2021-01-01" and not blocked()


def test_a_withdrawn_pull_is_fetched_again(small, system):
    small.withdraw(pull(small).imports[0])
    assert pull(small).imports[0].covers[0] == "2021-01-01" and small.classes() == {"DU": 5}


def test_429_and_5xx_are_tried_again(small, system):
    statuses = [429, 503, None, 500, None, None]
    system.tamper = lambda page, reply: statuses.pop(0)
    assert pull(small).imports[0].added == 5 and not statuses


def about(reply):
    return reply.get("responseInfo") or reply["d"]


def loses_a_record(page, reply):
    (reply.get("member") or reply["d"]["results"]).pop()


def links_elsewhere(page, reply):
    about(reply).update({"nextPage": {"href": "http://localhost:1/next"}, "__next": "http://localhost:1/next"})


@pytest.mark.parametrize(
    ("tamper", "words"),
    [
        (lambda page, reply: page == 3 and 500, "answered 500. It says: Not now."),
        (lambda page, reply: reply.clear(), "holds no list of records"),
        (lambda page, reply: page == 2 and 302, "another page than the data"),
        (loses_a_record, "counts 5 records, but its pages hold 2"),
        (links_elsewhere, "leads to http://localhost:1, and is not followed"),
    ],
)
def test_a_pull_that_breaks_off_stores_nothing_and_covers_no_day(small, system, tamper, words):
    system.tamper = tamper
    assert words in pull(small).error
    assert (small.failures(), covered_periods(small.service, "main")) == ([], []) and len(system.requests) < 10


def test_a_failed_pull_shows_everywhere_and_its_secret_nowhere(small, with_source, command, monkeypatch, caplog):
    small.run()
    client = client_of(small.service)
    client.cookies[COOKIE] = token_of(small.service)
    with running("maximo") as system, mailbox() as (address, mails):
        with_source(small, filled(system).as_toml())
        monkeypatch.setenv("CMMS_KEY", "an-old-k3y")
        said = command("pull", status=1)
        digest.send_digests(small.service, [f"{address}&to=a@example.com"])
        shown = [said.err, client.get("http://testserver/sites/main").text, mails[0].get_body(["plain"]).get_content()]
        assert all("answered 401" in text for text in shown) and "k3y" not in " ".join([*shown, caplog.text])
        assert client.get("http://testserver/health").json()["pulls_failing"] == 1
        assert 'followup_pull_failed{site="main",source="cmms"} 1' in client.get("http://testserver/metrics").text

        monkeypatch.setenv("CMMS_KEY", SECRET)
        assert client.post("pulls", json={}).json()["pulls"][0]["imports"][0]["added"] == 5
        assert "ok" in command("show", "sources").out and client.get("sources").json()["items"][0]["error"] is None


@pytest.mark.slow
def test_a_certificate_is_checked_against_the_companys_authority(small, with_source, tmp_path):
    key, certificate = tmp_path / "key.pem", tmp_path / "certificate.pem"
    making = "openssl req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -subj /CN=cmms -addext"
    arguments = [*making.split(), "subjectAltName=IP:127.0.0.1", "-keyout", key, "-out", certificate]
    subprocess.run(arguments, check=True, capture_output=True)
    (tls := ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)).load_cert_chain(certificate, key)
    with running("sap", tls) as system:
        with_source(small, filled(system).as_toml())
        assert "FOLLOWUP_CA_FILE" in pull(small).error and not system.requests
        with_source(small, system.as_toml(), ca_file=certificate)
        assert pull(small).imports[0].added == 5


def test_a_filter_is_sent_and_must_say_what_it_covers(small, system, with_source):
    with_source(small, system.as_toml('filter = "only valves"'))
    with pytest.raises(Refused, match="state what it covers"):
        pull(small)
    with_source(small, system.as_toml('filter = "only valves"\ngroups = ["ESV"]'))
    assert pull(small).imports[0].groups == ["ESV"] and "only valves" in str(system.requests[-1])


def test_a_secret_in_the_sources_file_is_refused_unseen(tmp_path):
    keys = 'name = "a"\ntype = "sql"\nsince = 2021-01-01\nquery = "SELECT 1"\nwhole_site = true'
    (tmp_path / "s.toml").write_text(f'[[source]]\n{keys}\nurl = "postgresql://me:hunter2@db/cmms"')
    with pytest.raises(Refused, match="secret_env") as refusal:
        load_sources(tmp_path / "s.toml")
    assert "hunter2" not in f"{refusal.value} {refusal.value.problems}"


def test_a_query_on_postgresql_only_reads_and_is_taken_whole_or_not_at_all(small, with_source, cluster):
    url = cluster.new_database()
    with psycopg.connect(url) as connection:
        connection.execute(
            "CREATE TABLE work AS SELECT n AS record_id, '20-ESV-001' AS tag, date '2022-01-01' + n AS detected_at, "
            "'FTC' AS failure_mode, date '2020-06-01' + 100 * n AS changed FROM generate_series(1, 5) n"
        )

    def pulled(query):
        keys = f'url = "{url}"\nsince = 2021-01-01\nwhole_site = true\nquery = "{query}"'
        with_source(small, f'[[source]]\nname = "db"\ntype = "sql"\n{keys}')
        return pull(small)

    assert "division by zero" in pulled("SELECT *, 1 / (record_id - 5) AS x FROM work").error
    assert pulled("DELETE FROM work RETURNING *").error and not small.failures()
    assert pulled("SELECT * FROM work WHERE changed >= :changed_since::timestamp").imports[0].added == 3


IN_ANOTHER_TIME = """
import datetime, sys, time_machine
from followup.cli.main import run
time_machine.travel(datetime.datetime.fromisoformat(sys.argv.pop(1))).start()
run()
"""


@pytest.mark.slow
def test_nights_of_pulls_end_as_one_clean_import_of_the_final_records(
    registered, url, with_source, tmp_path, set_today
):
    site, halfway = registered, threading.Event()
    with site.service.database.writing() as tx:
        tx.exec_driver_sql("UPDATE sites SET created_at = '2024-01-01T00:00:00Z'")

    def night(day, killed_when=None):
        """The worker in that night of February. Gives the source's state, and the last covered day."""
        moment, runs = datetime(2024, 2, day, 3, tzinfo=UTC), list_runs(site.service, "main").total
        set_today(str(moment.date()))
        if killed_when:
            command = [sys.executable, "-c", IN_ANOTHER_TIME, moment.isoformat(), "worker"]
            with subprocess.Popen(command, env=environment(url, sources=site.service.settings.sources)) as worker:
                try:
                    wait_for(killed_when)
                finally:
                    worker.kill()
        else:
            with time_machine.travel(moment), working(site.service):
                wait_for(lambda: list_runs(site.service, "main").total > runs)
        wait_for(lambda: source_states(site.service)[0].state != "running")
        last_day = max(cover.periods.last for cover in covered_periods(site.service, "main"))
        return source_states(site.service)[0].state, date.fromordinal(last_day).day

    def hangs(page, reply):
        if page == 2:
            halfway.set()
            time.sleep(2)

    def put_elsewhere(number, changed):
        more = {"siteid": "THERE", "wonum": number}
        system.put(f"{number} there", changed, tag="20-ESV-010", day=changed, more=more)

    (inbox := tmp_path / "inbox").mkdir()
    (inbox / "tests_2024-01-01_2024-01-31.csv").write_text(
        tests := "record_id,tag,tested_at,result\nT,20-PT-001,2024-01-09,pass"
    )
    with running("maximo") as system, mailbox(refusing=(refusing := {"a@example.com"})) as (address, mails):
        settings = {
            "inbox": inbox,
            "inbox_settle_seconds": -1e10,  # the file is written after the nights that are played
            "notify_urls": f"{address}&to=a@example.com",
            "poll_seconds": 0.2,
        }
        with_source(site, filled(system).as_toml('siteid = "HERE"'), **settings)
        put_elsewhere("1", "2023-03-01")
        system.put("6", "2023-01-05", tag="20-PT-001", day="2023-01-04", mode="AIR")
        with locked(inbox):
            assert night(2) == ("ok", 1) and not site.events("tests") and not mails
        refusing.clear()
        put_elsewhere("7", "2024-02-02")
        system.put("7", "2024-02-02", tag="20-BDV-001", day="2024-02-02", mode="SER")
        system.put("6", "2024-02-02", cancelled=True)
        assert night(3) == ("ok", 2)
        system.put("7", "2024-02-03", mode="FTO")
        system.put("8", "2024-02-03", tag="20-BDV-002", day="2023-06-01", mode="DOP")
        system.put("2", "2024-02-03", tag="20-ESV-009")
        system.tamper = lambda page, reply: page == 2 and 503
        assert night(4) == ("failed", 2)
        system.put("3", "2024-02-04", cancelled=True)
        system.tamper = hangs
        assert night(5, killed_when=halfway.is_set) == ("failed", 2) and not site.failures(record_id="8")
        system.tamper = lambda page, reply: None
        system.put("9", "2024-02-05", tag="20-PT-002", day="2024-02-05", mode="NOO")
        assert night(6) == ("ok", 5)
        assert any("ESV fails more often" in mail.get_body(["plain"]).get_content() for mail in mails)

    set_today("2024-02-06")
    final = [system.written(record) for record in system.records.values() if "more" not in record]
    with closing((service := Service(Settings(database_url=str(tmp_path / "clean.db")))).database):
        clean = Site(service).with_registers()
        clean.upload(delimited([list(final[0]), *map(dict.values, final)], ","), ("2021-01-01", "2024-02-05"))
        clean.upload(tests, ("2024-01-01", "2024-01-31"))
        clean.run("2024-02-06")
        assert [each["record_id"] for each in site.failures(queued=True)] == [
            "3"
        ]  # only an engineer takes it out of DU
        site.review("3", failure_class="cancelled")
        site.run("2024-02-06")
        assert site.classes() == clean.classes() == {"DU": 7, "cancelled": 2}
        assert [site.results(kind) for kind in ("groups", "sifs")] == [clean.results(k) for k in ("groups", "sifs")]
        assert sorted(flag["message"] for flag in site.flags()) == sorted(flag["message"] for flag in clean.flags())


@pytest.mark.slow
def test_a_server_that_is_told_to_stop_finishes_its_night(small, with_source):
    asked, has_stopped_serving, port = threading.Event(), threading.Event(), free_port()
    with running("maximo") as system:
        with_source(small, filled(system).as_toml())
        system.tamper = lambda page, reply: asked.set() or not has_stopped_serving.wait(60)
        with started(
            small.service.database.name, "serve", "--port", port, sources=small.service.settings.sources
        ) as process:
            wait_for(lambda: asked.is_set() and answers(f"http://127.0.0.1:{port}/health"))
            process.terminate()
            wait_for(lambda: not answers(f"http://127.0.0.1:{port}/health"))
            time.sleep(0.5)
            has_stopped_serving.set()
            assert process.wait(60) == 0
    assert list_runs(small.service, "main").total == 1 and len(small.failures()) == 5
