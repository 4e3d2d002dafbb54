import email.policy
import json
import threading
from http.server import BaseHTTPRequestHandler, HTTPServer

from aiosmtpd.controller import Controller

from followup.services.operations import digest
from tests.processes import free_port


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
