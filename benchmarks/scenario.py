"""Plays a scripted scenario of commands, routes and pages: python benchmarks/scenario.py TRANSCRIPT [DUMP]

It writes all that was answered to TRANSCRIPT, for `same_results.py`. It plays against whichever checkout is first on
PYTHONPATH. With DUMP it plays only the site `workshop`, and writes the database there as SQL. TRANSCRIPT then holds
what the routes give of that database, which a later release must still give.
"""

import contextlib
import getpass
import html
import io
import json
import os
import re
import sqlite3
import sys
import tempfile
from datetime import UTC, datetime
from pathlib import Path
from urllib.parse import urljoin

import time_machine
from fastapi.testclient import TestClient

from followup.cli.main import run
from followup.server.app import create_app
from followup.services.context import Service
from followup.settings import Settings

CASES = Path(__file__).parents[1] / "tests" / "cases"
TODAY = datetime(2024, 2, 1, 9, tzinfo=UTC)
YEARS = ("--covers", "2021-01-01", "2023-12-31")
WHY = ("--reason", "Agreed in the meeting")
LISTS = (
    "groups sifs flags deviations due deferrals actions scorecard failures queue reviews rules doubts rejected imports "
    "tests demands bypasses runs decisions accepted audit"
)
ROUTES = "flags groups sifs deviations due failures review-queue review-sets doubts rejected-rows changes imports"
STORED = (
    "failures failures?run=1 failures?run=2&group=V failures/29 reviews rules deferrals actions imports rejected-rows "
    "doubts decisions accepted-intervals events/tests events/demands events/bypasses flags groups sifs sources"
)
TELLING_ELEMENTS = r"<(a|form|input|button|select|option|textarea|img|rect|circle|line)\b"

WORKSHOP = {
    "groups": """group,equipment_class,lambda_du,beta,test_interval_months,mttr_hours
V,shutdown_valve,2e-6,0.1,12,8
P,transmitter,5e-5,0.05,12,8""",
    "equipment": "\n".join(
        ["tag,group,manufacturer,model"]
        + [f"10-XV-{n:03},V,Acme,Gate 1" for n in range(1, 7)]
        + [f"10-PT-{n:03},P,Acme,Cell 2" for n in range(11, 17)]
    ),
    "sifs": """sif,required_sil,target_pfd,subsystem,voting,channel,tag
S1,1,0.5,sensors,1oo1,1,10-PT-011
S2,2,,sensors,1oo1,1,10-PT-012
S2,,,valves,1oo1,1,10-XV-001""",
    # One record for each way in which a record gets its class.
    "failures": """\
record_id,tag,detected_at,restored_at,failure_mode,detection_method,impact,failure_class,status,description
1,10-XV-001,2021-02-03,2021-02-04,FTC,test,,,closed,
2,10-XV-001,2021-02-09,,FTC,test,,,,The same again
3,10-XV-002,2021-03-03,,FTC,diagnostic,,,,
4,10-XV-002,2021-04-03,,FTF,diagnostic,,,,
5,10-XV-003,2021-05-03,,FTC,test,degraded,,,
6,10-XV-003;10-XV-004,2021-06-03,,FTC,test,,,,
7,10-XV-004,2021-07-03,,SPO,,,,,
8,10-XV-004,2021-08-03,,SER,,critical,,,
9,10-XV-005,2021-09-03,,SER,,,,,
10,10-XV-005,2021-10-03,,SER,,,,,It did not close
11,10-XV-005,2021-11-03,,SER,demand,,,,
12,10-XV-006,2021-12-03,,"Won't, say",,,,,
13,10-XV-006,2022-01-03,,,,incipient,,,
14,10-XV-006,2022-02-03,,,,,,,Yearly greasing
15,10-XV-006,2022-03-03,,,,,,,Painted
16,10-XV-001,2022-04-03,,FTC,,,,cancelled,
17,10-XV-002,2022-05-03,2022-05-04,FTC,,,,cancelled,
18,10-XV-003,2022-06-03,2022-06-04,,,,,cancelled,It did not close
19,10-XV-004,2022-07-03,,,,,DU,,
20,10-XV-005,2022-08-03,,SPO,,,perhaps,,
21,10XV006,2022-09-03,,FTC,,,,,
22,10-XV-006-SOV,2022-10-03,,FTC,,,,,
23,PUMP-1,2022-11-03,,FTC,,,,,Seen beside 10-XV-002
24,,2022-12-03,,FTC,,,,,Seen beside 10-XV-003
25,,2023-01-03,,FTC,,,,,
26,,2023-01-04,,SER,,,,,
27,PUMP-2,2023-02-03,,SER,,,,,
28,10-XV-001,2023-03-03,,FTC,,,,,
29,10-XV-002,2023-04-03,,FTC,,,,,
30,10-XV-003,2023-05-03,,FTC,,,,,
31,10-XV-004,2023-06-03,,FTC,,,,,
32,10-XV-005,2023-07-03,,,,,,,Handle loose
33,10-XV-006,2023-08-03,,AIR,,none,,,
34,10-XV-005,,,FTC,,,,,Has no date
35,10-XV-005,some day,,FTC,,,,,
36,10XV005,2023-09-03,,SER,,,,,""",
    "later": """record_id,tag,detected_at,failure_mode,description
28,10-XV-001,2023-03-03,SER,
29,10-XV-002,2019-04-03,FTC,
30,10-PT-016,2023-05-03,SER,
31,10-XV-004,2022-06-03,FTC,
32,10-XV-005,2023-07-03,FTC,It did not close""",
    "tests": "\n".join(
        ["record_id,tag,tested_at,result"]
        + [f"T{year}{n},10-PT-{n:03},{year}-06-01,pass" for year in (2021, 2022, 2023) for n in range(11, 17)]
        + ["T9,10-XV-006,2023-11-01,fail"]
    ),
    "demands": "record_id,sif,occurred_at,kind,result\nD1,S2,2023-12-01,real,fail\nD2,S1,2023-03-01,spurious,pass",
    "bypasses": "record_id,tag,started_at,ended_at\nB1,10-XV-002,2023-10-01,\nB2,10-PT-013,2022-01-01,2022-01-02",
    "mistake": "record_id,tag,detected_at,failure_mode\n90,10-PT-014,2022-02-02,NOO",
    "orders": """Work Order,Work Type,Location,Reported Date,Description
70,PM,10-XV-001,2022-12-03,It did not close
71,PM,10-PT-015,2022-12-13,It did not close""",
}
SOURCES = """[[source]]
name = "warehouse"
site = "workshop"
type = "sql"
url = "sqlite:///warehouse.db"
since = 2023-12-01
whole_site = true
query = "SELECT 'W1' AS record_id, '10-PT-015' AS tag, '2024-01-05' AS detected_at, 'SPO' AS failure_mode"
"""


class Player:
    def __init__(self):
        self.transcript, self.site = [], "main"

    def command(self, *arguments):
        """Its answer, as JSON where it is that."""
        sys.argv = ["followup", *map(str, arguments)]
        with contextlib.redirect_stdout(io.StringIO()) as said, contextlib.redirect_stderr(io.StringIO()) as warned:
            try:
                run()
            except SystemExit as ended:
                status = ended.code or 0
        answer = json.loads(said.getvalue()) if "--json" in arguments and said.getvalue() else said.getvalue()
        self.transcript.append([" ".join(sys.argv), {"status": status, "out": answer, "err": warned.getvalue()}])
        return answer

    def __call__(self, *arguments):
        return self.command(*arguments, "--site", self.site)

    def upload(self, name, *options):
        Path(f"{name}.csv").write_text(WORKSHOP[name], encoding="utf-8")
        return self("import", f"{name}.csv", *options, "--json")

    def failure_id(self, record_id):
        return next(each["id"] for each in self("show", "failures", "--json") if each["record_id"] == record_id)

    def flag(self, kind):
        return next(flag for flag in self("show", "flags", "--json") if flag["kind"] == kind)

    def decide(self, kind, decision):
        flag = self.flag(kind)
        self("decide", flag["id"], decision, "--revision", flag["revision"], *WHY)

    def look(self, lists=LISTS):
        self("recalculate")
        for name in lists.split():
            self("show", name, "--json")

    def try_deferrals(self):
        """Of the first tag of each group, to a near day and to a far one."""
        firsts = {test["group"]: test["tag"] for test in reversed(self("show", "due", "--json"))}
        for tag in firsts.values():
            for day in ("2024-07-01", "2025-06-01"):
                self("defer", tag, "--until", day, "--dry-run", *WHY, "--json")


def workshop(play):
    """Reviews, rules, deferrals, actions, withdrawals and a pull."""
    play.site = "workshop"
    for register in ("groups", "equipment", "sifs"):
        play.upload(register)
    for records in ("failures", "orders", "tests", "demands", "bypasses"):
        play.upload(records, *YEARS)
    play.look()
    for record_id, failure_class in (("15", "NA"), ("32", "NA"), ("5", "DU"), ("8", "S")):
        play("review", play.failure_id(record_id), "--class", failure_class, *WHY)
    play("undo")
    play("rule", "add", "Yearly greasing", "--class", "NA", "--save", *WHY)
    play("rule", "add", "Painted", "--class", "S", "--save", *WHY)
    play("rule", "withdraw", 2, *WHY)
    play("confirm", "tag", "10XV005", "10-XV-005", *WHY)
    play.upload("later", *YEARS)
    play("withdraw", play.upload("mistake", *YEARS)["imports"][0]["id"], *WHY)
    play("dismiss", 2, *WHY)
    play.command("pull")
    play.look()
    play("defer", "10-PT-013", "--until", "2024-07-01", *WHY)
    play("defer", "10-PT-014", "--until", "2024-08-01", *WHY)
    play("undefer", 2, *WHY)
    play("assign", play.flag("rate_above_design")["id"], "--owner", "Workshop", "--due", "2024-03-01", "--note", "Soon")
    play.decide("sif_impaired", "acknowledge")
    play.decide("shorten_interval", "accept")
    play.look()
    play.try_deferrals()
    for name in LISTS.split():
        play("show", name)
    for subject in (("--group", "V"), ("--group", "P"), ("--sif", "S2")):
        play("explain", *subject)


def small_plant(play):
    """Every sample export, and then each of them again."""
    play.site = "small"
    play("import", CASES / "small-plant", *YEARS)
    play.look()
    play.decide("extend_interval", "accept")
    for file in sorted([*CASES.glob("exports/*"), *CASES.glob("field/*")]) * 2:
        if file.suffix != ".md":
            play("import", file, *YEARS, "--accept-mapping", "--json")
    play.look()


def false_comfort(play):
    for name, case in json.loads((CASES / "false-comfort" / "cases.json").read_text()).items():
        play.site = name
        for upload in case["uploads"]:
            period = ("--covers", *upload["covers"]) if upload["covers"] else ()
            play("import", CASES / "false-comfort" / upload["file"], "--kind", upload["kind"], *period, "--json")
        play.look("groups sifs flags due queue doubts")
        play.try_deferrals()


def as_seen(page):
    """A page's words, links, fields and figures, whatever the layout of its source."""
    page = re.sub(r"(?s)<(style|script)>.*?</\1>|name=\"(csrf|read_at|form_id)\"\s+value=\"\w+\"", "", page)
    pieces = re.findall(r"<[^>]*>|[^<\s]+", re.sub(r"\s*/?>", ">", " ".join(page.split())))
    return [piece for piece in pieces if piece[0] != "<" or re.match(TELLING_ELEMENTS, piece)]


def signed_in(play):
    token = play.command("token", "create", "scenario", "--role", "admin").strip()
    play.transcript.pop()
    headers = {"Authorization": f"Bearer {token}", "Cookie": f"followup_session={token}"}
    return TestClient(create_app(Service(Settings())), headers=headers)


def what_is_stored(play):
    client = signed_in(play)
    play.transcript = [[route, client.get(f"/api/v1/sites/workshop/{route}").json()] for route in STORED.split()]


def routes_and_pages(play, sites):
    client = signed_in(play)
    addresses = [f"/api/v1/sites/{site}/{route}?limit=1000" for site in sites for route in ROUTES.split()]
    for address in [*addresses, "/api/v1/fleet", "/api/v1/models", "/api/v1/scorecard"]:
        play.transcript.append([f"GET {address}", client.get(address).json()])
    waiting, seen = [f"/sites/{site}" for site in sites], set()
    while waiting:
        address = waiting.pop(0)
        site, _, rest = address.removeprefix("/sites/").partition("/")
        shape = (site, re.sub(r"[A-Z\d]+|=[^&]*", "", rest))
        if shape in seen or "sort=" in address or (address.startswith("/sites/") and site not in sites):
            continue
        seen.add(shape)
        answer = client.get(address)
        if answer.headers["Content-Type"].startswith("text/html"):
            play.transcript.append([f"page {address}", {"status": answer.status_code, "page": as_seen(answer.text)}])
            links = re.findall(r'href="([/?][^"#]*)', answer.text)
            waiting += [urljoin(address, html.unescape(link)) for link in links]


def main(transcript, dump=None):
    transcript, dump = Path(transcript).resolve(), dump and Path(dump).resolve()
    getpass.getuser = lambda: "engineer"
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder), time_machine.travel(TODAY, tick=False):
        Path("sources.toml").write_text(SOURCES)
        os.environ.update(FOLLOWUP_DATABASE_URL="followup.db", FOLLOWUP_SOURCES="sources.toml", COLUMNS="160")
        workshop(play := Player())
        if dump:
            with contextlib.closing(sqlite3.connect("followup.db")) as database:
                dump.write_text("\n".join(database.iterdump()) + "\n", encoding="utf-8")
            what_is_stored(play)
        else:
            play.command("demo")
            small_plant(play)
            false_comfort(play)
            routes_and_pages(play, ["workshop", "demo", "small"])
    transcript.write_text(json.dumps(play.transcript).replace(folder, "."), encoding="utf-8")


if __name__ == "__main__":
    main(*sys.argv[1:])
