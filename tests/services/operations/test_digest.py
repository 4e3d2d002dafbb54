import email.policy
import json
import re
import threading
from collections import Counter
from contextlib import contextmanager
from datetime import UTC, date, datetime, timedelta
from http.server import BaseHTTPRequestHandler, HTTPServer

import apprise
import time_machine
from aiosmtpd.controller import Controller

from followup.remote.recipients import recipients_of
from followup.services.operations import digest
from followup.services.runs.actions import Assignment, assign
from tests.processes import free_port
from tests.sites import ENGINEER, Site


@contextmanager
def mailbox(port=None, refusing=("gone@example.com",)):
    """Yields the address of a mail server, to which recipients must be added, and the mails that it has taken."""
    received = []

    class Mailbox:
        async def handle_RCPT(self, server, session, envelope, address, options):
            envelope.rcpt_tos.append(address)
            return "550 No such user" if address in refusing else "250 OK"

        async def handle_DATA(self, server, session, envelope):
            received.append(email.message_from_bytes(envelope.content, policy=email.policy.default))
            return "250 OK"

    server = Controller(Mailbox(), "127.0.0.1", port or free_port())
    server.start()
    try:
        yield f"mailto://127.0.0.1:{server.port}?from=followup@example.com", received
    finally:
        server.stop()


def test_one_refused_recipient_does_not_make_the_others_get_it_again(small):
    small.with_failures().run()
    with mailbox() as (address, received):
        for _ in range(3):
            digest.send_digests(small.service, [f"{address}&to=a@example.com,gone@example.com,b@example.com"])
    assert sorted(mail["To"] for mail in received) == ["a@example.com", "b@example.com"]


def test_an_overdue_action_is_told_once(small):
    small.with_failures().run()
    with mailbox() as (address, received):
        digest.send_digests(small.service, addresses := [f"{address}&to=a@example.com"])
        assign(small.service, "main", ENGINEER, small.flags()[0]["id"], Assignment("Workshop", date(2024, 1, 1)))
        for _ in range(2):
            digest.send_digests(small.service, addresses)
    assert [mail["Subject"] for mail in received[1:]] == ["main: 1 overdue action as of 2023-12-31"]


def test_a_digest_is_sent_again_after_a_failure_and_only_of_new_cases(plant):
    answers = [500, 200, 200]
    with webhook(lambda message: answers.pop(0)) as (host, received):
        addresses = [f"json://{host}/hook"]
        for as_of in ("2023-12-31", None, None, "2024-01-01", "2025-01-01"):
            if as_of:
                plant.run(as_of)
            digest.send_digests(plant.service, addresses)
    assert len(received) == 3 and received[0] == received[1] and "BDV has 7" in received[1]["message"]
    assert received[2]["title"].startswith("main: 1 new case") and "end on 2023-12-31" in received[2]["message"]


def test_a_digest_goes_by_mail_once_the_server_is_up_with_users_text_as_text(plant):
    plant.upload("sif,required_sil,subsystem,voting,channel,tag\n<b>Blå</b>,3,valves,1oo1,1,20-BDV-001")
    plant.run()
    port = free_port()
    addresses = [f"mailto://127.0.0.1:{port}?from=followup@example.com&to=safety@example.com"]
    digest.send_digests(plant.service, addresses)
    with mailbox(port) as (_, received):
        for _ in range(2):
            digest.send_digests(plant.service, addresses)
    (mail,) = received
    assert (mail["To"], mail["Subject"]) == (
        "safety@example.com",
        f"main: {len({flag['case_id'] for flag in plant.flags()})} new cases as of 2023-12-31",
    )
    assert re.search("<b>Blå</b>[^.]* miss", mail.get_body(["plain"]).get_content())
    html = mail.get_body(["html"])
    assert html is None or "<b>" not in html.get_content()


@contextmanager
def webhook(status_for):
    """Yields its host and port, and each message that it has been sent."""
    received = []

    class Hook(BaseHTTPRequestHandler):
        def do_POST(self):
            received.append(message := json.loads(self.rfile.read(int(self.headers["Content-Length"]))))
            self.send_response(status_for(message))
            self.end_headers()

    with HTTPServer(("127.0.0.1", 0), Hook) as server:
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        yield f"127.0.0.1:{server.server_port}", received
        server.shutdown()


def test_a_refused_digest_holds_up_no_other_site_and_is_tried_ever_more_seldom(small):
    for site in (small, Site(small.service, "north").with_registers()):
        site.with_failures().run()
    with webhook(lambda message: 500 if message["title"].startswith("main") else 200) as (host, received):
        for minutes in (0, 1, 2, 3, 4, 20, 21):
            with time_machine.travel(datetime.now(UTC) + timedelta(minutes=minutes)):
                digest.send_digests(small.service, [f"json://{host}/"])
    assert Counter(message["title"].partition(":")[0] for message in received) == {"main": 4, "north": 1}


def test_a_long_digest_is_split_for_a_chat_and_a_dead_channel_repeats_nothing(small, monkeypatch):
    small.with_failures().run()
    chat = type(apprise.Apprise.instantiate("mmost://host/token"))
    monkeypatch.setattr(chat, "body_maxlen", 600)
    monkeypatch.setattr(chat, "request_rate_per_sec", 0)
    with webhook(lambda message: 404 if message["channel"] == "dead" else 200) as (host, received):
        for _ in range(2):
            digest.send_digests(small.service, [f"mmost://{host}/token?channel=dead,safety"])
    parts = [message["text"] for message in received if message["channel"] == "safety"]
    assert len(set(parts)) == len(parts) > 1 and max(map(len, parts)) <= 600 and "may be tested" in "".join(parts)


def test_each_channel_is_a_recipient_and_a_slow_webhook_is_waited_for():
    slack = recipients_of("slack://T1JJ3T3L2/A1BRTD4JD/TIiajkdnlazkcOXrIdevi7FQ/#one/#two")
    assert [each.notifier.channels for each in slack] == [["#one"], ["#two"]]
    seconds = [next(recipients_of(url)).notifier.request_timeout[1] for url in ("json://a/", "json://a/?rto=2")]
    assert seconds == [30, 2]
