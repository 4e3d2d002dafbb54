import email.policy
import json
import threading
from datetime import UTC, datetime, timedelta
from http.server import BaseHTTPRequestHandler, HTTPServer

import pytest
from aiosmtpd.controller import Controller

from followup.services import access, digest, inbox, nights, results
from followup.store import sites
from followup.store.tables import register
from tests.processes import free_port
from tests.sites import ENGINEER, FAILURES, SMALL, Site


def night(service, days=0):
    nights.run_due_nights(service, datetime.now(UTC), datetime.now(UTC) + timedelta(days=days))


def runs(site):
    return results.list_runs(site.service, site.name).total


def test_each_night_is_run_once_and_missed_ones_are_caught_up_by_one_run(plant):
    for days, expected in [(0, 1), (0, 1), (1, 2), (5, 3)]:
        night(plant.service, days)
        assert runs(plant) == expected
    health = nights.health(plant.service)
    assert (health.status, health.last_good_night_age_hours) == ("ok", pytest.approx(0, abs=0.1))
    access.change_site(plant.service, ENGINEER, "main", {"archived": True})
    night(plant.service, 6)
    assert runs(plant) == 3


def test_one_sites_failure_is_recorded_and_stops_no_other(plant):
    broken = Site(plant.service, "a broken one").with_registers()
    with plant.service.database.writing() as tx:
        tx.execute(register.delete().filter_by(site_id=sites.find_site(tx, broken.name).id, kind="groups"))
    for _ in range(5):
        night(plant.service)
    (_, failed, good), _ = nights.nights_by_site(plant.service)
    assert (runs(plant), runs(broken), failed.attempts, good) == (1, 0, 3, None) and failed.error
    assert nights.health(plant.service).status == "degraded"


def test_the_inbox_takes_complete_files_and_moves_them_aside(service, tmp_path):
    north = tmp_path / "inbox" / "north"
    north.mkdir(parents=True)
    (north / "failures_2021-01-01_2023-12-31.csv").write_bytes((SMALL / "failures.csv").read_bytes())
    for name in ("sifs.csv", "equipment.csv", "groups.csv"):
        (north / name).write_bytes((SMALL / name).read_bytes())
    (north / "failures.csv.part").write_text(FAILURES)
    (north / "notes.txt").write_text("Not an export")

    inbox.empty_inbox(service, north.parent)
    assert len(list(north.iterdir())) == 6  # they were written just now
    service.settings = service.settings.model_copy(update={"inbox_settle_seconds": 0})
    inbox.empty_inbox(service, north.parent)
    assert sorted(path.name for path in north.iterdir()) == ["failures.csv.part", "imported", "refused"]
    assert "notes.txt" in next(north.glob("refused/*.report.txt")).read_text()
    site = Site(service, "north")
    site.run()
    assert (site.group("BDV")["du_failures"], site.group("BDV")["credited_hours"]) == (7, 525_600)


def test_a_digest_is_sent_again_after_a_failure_and_only_of_new_flags(plant):
    answers, received = [500, 200, 200], []

    class Hook(BaseHTTPRequestHandler):
        def do_POST(self):
            received.append(json.loads(self.rfile.read(int(self.headers["Content-Length"]))))
            self.send_response(answers.pop(0))
            self.end_headers()

    with HTTPServer(("127.0.0.1", 0), Hook) as server:
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        addresses = [f"json://127.0.0.1:{server.server_port}/hook"]
        for as_of in ("2023-12-31", None, None, "2024-01-01", "2025-01-01"):
            if as_of:
                plant.run(as_of)
            digest.send_digests(plant.service, addresses)
        server.shutdown()
    assert len(received) == 3 and received[0] == received[1] and "BDV has 7" in received[1]["message"]
    assert received[2]["title"].startswith("main: 1 new flag") and "end on 2023-12-31" in received[2]["message"]


def test_a_digest_goes_by_mail_once_the_server_is_up_with_users_text_as_text(plant):
    received = []

    class Mailbox:
        async def handle_DATA(self, server, session, envelope):
            received.append(email.message_from_bytes(envelope.content, policy=email.policy.default))
            return "250 OK"

    plant.upload("sif,required_sil,subsystem,voting,channel,tag\n<b>Blå</b>,3,valves,1oo1,1,20-BDV-001")
    plant.run()
    server = Controller(Mailbox(), "127.0.0.1", free_port())
    addresses = [f"mailto://127.0.0.1:{server.port}?from=followup@example.com&to=safety@example.com"]
    digest.send_digests(plant.service, addresses)
    server.start()
    for _ in range(2):
        digest.send_digests(plant.service, addresses)
    server.stop()
    (mail,) = received
    assert (mail["To"], mail["Subject"]) == (
        "safety@example.com",
        f"main: {len(plant.flags())} new flags as of 2023-12-31",
    )
    assert "<b>Blå</b> misses its target" in mail.get_body(["plain"]).get_content()
    html = mail.get_body(["html"])
    assert html is None or "<b>" not in html.get_content()
