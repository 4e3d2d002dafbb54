"""How soon the review queue brings up the failures, and how quickly: python -m benchmarks.review_queue TEXTS.csv

TEXTS.csv has the columns `text` and `failed_state`, of which the latter stands in for DU.
"""

import csv
import io
import random
import statistics
import sys
import tempfile
import time
from contextlib import closing, contextmanager
from datetime import date, timedelta
from pathlib import Path

from fastapi.testclient import TestClient

from followup.server.app import create_app
from followup.services.context import Caller, Service
from followup.services.operations.tokens import create_token
from followup.settings import Settings
from followup.web.page import COOKIE

PAGE, SHUFFLES, SHARE_TO_FIND = 25, 5, 0.9
QUEUED, DECIDED, TURNS = 20_000, 2_000, 9
TAGS = [f"20-ESV-{n:03}" for n in range(200)]


@contextmanager
def site_with(texts):
    """A client of a site whose records have these texts and no codes. A record's id is the number of its text."""
    with tempfile.TemporaryDirectory() as folder:
        service = Service(Settings(database_url=str(Path(folder) / "followup.db")))
        with closing(service.database):
            token = create_token(service, Caller("benchmark"), "benchmark", "admin")["token"]
            headers = {"Authorization": f"Bearer {token}", "Cookie": f"{COOKIE}={token}"}
            client = TestClient(create_app(service), base_url="http://testserver/api/v1/sites/main/", headers=headers)
            records = io.StringIO()
            csv.writer(records).writerows(
                [
                    ("record_id", "tag", "detected_at", "description"),
                    *((n, TAGS[n % len(TAGS)], date(2021, 1, 1) + timedelta(n % 1095), t) for n, t in enumerate(texts)),
                ]
            )
            files = {
                "groups": "group,equipment_class,lambda_du,beta,test_interval_months\nESV,shutdown_valve,2e-6,0.1,12",
                "equipment": "\n".join(["tag,group", *(f"{tag},ESV" for tag in TAGS)]),
                "failures": records.getvalue(),
            }
            for kind, content in files.items():
                period = {"covers_from": "2021-01-01", "covers_to": "2023-12-31"}
                client.post("imports", files={"file": (f"{kind}.csv", content)}, data=period).raise_for_status()
            client.post("runs").raise_for_status()
            yield client


def review(client, items, failed):
    for failure_class, is_failed in (("DU", True), ("NA", False)):
        if ids := [item["id"] for item in items if failed[int(item["record_id"])] == is_failed]:
            client.post(
                "reviews", json={"ids": ids, "failure_class": failure_class, "reason": "Read"}
            ).raise_for_status()


def share_read(rows, seed):
    """In whole pages, and up to the very record that completes the share to find."""
    texts, failed = zip(*random.Random(seed).sample(rows, len(rows)), strict=True)
    read, to_find = [], SHARE_TO_FIND * sum(failed)
    with site_with(texts) as client:
        while sum(read) < to_find:
            items = client.get("review-queue", params={"limit": PAGE}).json()["items"]
            review(client, items, failed)
            read += [failed[int(item["record_id"])] for item in items]
    exactly = next(n for n in range(len(read) + 1) if sum(read[:n]) >= to_find)
    return len(read) / len(rows), exactly / len(rows)


def seconds_to_the_next_page(rows):
    """Each record joins two of the texts, so that nearly all differ."""
    chance = random.Random(0)
    pairs = [(chance.choice(rows), chance.choice(rows)) for _ in range(QUEUED + DECIDED + 2 * TURNS * PAGE)]
    texts, failed = [f"{a[0]}, {b[0]}" for a, b in pairs], [a[1] or b[1] for a, b in pairs]
    with site_with(texts) as client:
        for _ in range(DECIDED // 1000):
            review(client, client.get("review-queue", params={"limit": 1000}).json()["items"], failed)
        for name, address in (
            ("/review-queue", f"review-queue?limit={PAGE}"),
            ("the page", "http://testserver/sites/main/review"),
        ):
            seconds = []
            for _ in range(TURNS):
                review(client, client.get("review-queue", params={"limit": PAGE}).json()["items"], failed)
                started = time.perf_counter()
                client.get(address).raise_for_status()
                seconds.append(time.perf_counter() - started)
            yield name, statistics.median(seconds), max(seconds)


def main(path):
    with open(path, encoding="utf-8", newline="") as file:
        rows = [(row["text"], row["failed_state"] == "1") for row in csv.DictReader(file)]
    in_pages, exactly = zip(*(share_read(rows, seed) for seed in range(SHUFFLES)), strict=True)
    print(
        f"{SHARE_TO_FIND:.0%} of the failed are found after reading {statistics.mean(in_pages):.1%} in whole pages "
        f"({', '.join(f'{share:.1%}' for share in in_pages)}), or {statistics.mean(exactly):.1%} to the record."
    )
    for name, median, longest in seconds_to_the_next_page(rows):
        print(f"{QUEUED:,} queued, {DECIDED:,} decided: {name} {median:.2f} s after a review (at most {longest:.2f})")


if __name__ == "__main__":
    main(*sys.argv[1:])
