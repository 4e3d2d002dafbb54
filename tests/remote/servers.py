"""A local maintenance system that pages, filters and fails as the documents of Maximo's REST API and OData V2 say."""

import base64
import json
import re
import threading
from contextlib import contextmanager, suppress
from datetime import UTC, datetime
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import parse_qsl, quote, urlencode, urlsplit

SECRET = "reader:s3cr3t-key"
PATHS = {"maximo": "/maximo/api/os/mxapiwodetail", "sap": "/sap/opu/odata/sap/API_MAINTNOTIFICATION"}
PAGE_SIZE = 2


class System:
    """`records` are by id. `tamper(page, reply)` may change a reply, or return the status to answer with instead."""

    def __init__(self, type):
        self.type, self.records, self.requests = type, {}, []
        self.largest_page, self.heeds_public_uri = 1000, True
        self.tamper = lambda page, reply: None

    def put(self, number, changed, **values):
        """Adds or edits a record on that day."""
        earlier = self.records.get(number, {"mode": "FTC", "text": "Seen at a test", "cancelled": False})
        self.records[number] = earlier | values | {"id": number, "changed": changed}

    def written(self, record):
        if self.type == "maximo":
            return {
                "wonum": record["id"],
                "location": record["tag"],
                "reportdate": f"{record['day']}T08:00:00+01:00",
                "problemcode": record["mode"],
                "description": record["text"],
                "status": "CAN" if record["cancelled"] else "CLOSE",
                "siteid": "HERE",
            } | record.get("more", {})
        return {
            "MaintenanceNotification": record["id"],
            "FunctionalLocation": record["tag"],
            "MalfunctionStartDate": f"/Date({datetime.fromisoformat(record['day']).replace(tzinfo=UTC):%s}000)/",
            "NotificationText": record["text"],
            "NotifProcessingPhase": "5" if record["cancelled"] else "4",
            "to_Item": {"results": [{"MaintNotificationDamageCode": record["mode"]}]},
        } | record.get("more", {})

    def answer(self, target, headers):
        path, query = urlsplit(target).path, dict(parse_qsl(urlsplit(target).query))
        self.requests.append(query)
        is_maximo, basic = self.type == "maximo", f"Basic {base64.b64encode(SECRET.encode()).decode()}"
        if path != PATHS[self.type] + "/MaintenanceNotification" * (not is_maximo):
            return 404, {}
        if (headers["apikey"], headers["Authorization"]) != ((SECRET, None) if is_maximo else (None, basic)):
            return 401, {"Error": {"message": f"BMXAA9549E - The API key {headers['apikey']} is invalid."}}
        if int(query.get("oslc.pageSize", 0)) > self.largest_page:
            return 400, {"Error": {"message": "The page size is over the maximum."}}
        since = re.search(r"\d{4}-\d\d-\d\d", query["oslc.where" if is_maximo else "$filter"])[0]
        chosen = [self.written(record) for _, record in sorted(self.records.items()) if record["changed"] >= since]
        page = int(query.get(paging := "pageno" if is_maximo else "$skiptoken", 1))
        rows, has_more = chosen[(page - 1) * PAGE_SIZE : page * PAGE_SIZE], page * PAGE_SIZE < len(chosen)
        link = f"{self.address}{path}?{urlencode(query | {paging: page + 1}, quote_via=quote)}"
        if is_maximo and not (self.heeds_public_uri and headers["x-public-uri"] == f"{self.address}/maximo/api"):
            link = link.replace("/maximo/api/", "/maximo/oslc/")
        if is_maximo:
            rows = [{k: v for k, v in row.items() if "_maxvalue" not in k or "internalvalues" in query} for row in rows]
            about = {"totalCount": len(chosen), "pagenum": page} | ({"nextPage": {"href": link}} if has_more else {})
            reply = {"member": rows, "responseInfo": about}
        else:
            reply = {"d": {"results": rows, "__count": str(len(chosen))} | ({"__next": link} if has_more else {})}
        status = self.tamper(page, reply)
        return (status, {"error": {"message": {"value": "Not now"}}}) if status else (200, reply)

    def as_toml(self, more=""):
        url = self.address + PATHS[self.type]
        keys = f'type = "{self.type}"\nurl = "{url}"\nsince = 2021-01-01\nsecret_env = "CMMS_KEY"\n{more}'
        return f'[[source]]\nname = "cmms"\n{keys}'


@contextmanager
def running(type, tls=None):
    system = System(type)

    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            status, reply = system.answer(self.path, self.headers)
            with suppress(OSError):  # the client may have been killed meanwhile
                self.send_response(status)
                self.send_header("Retry-After", "0")
                self.end_headers()
                self.wfile.write(json.dumps(reply).encode())

        def log_message(self, *_):
            pass

    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        if tls:
            server.socket = tls.wrap_socket(server.socket, server_side=True)
        system.address = f"{'https' if tls else 'http'}://127.0.0.1:{server.server_port}"
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        try:
            yield system
        finally:
            server.shutdown()
