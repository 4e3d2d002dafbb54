"""Times the large site's Today and search: python -m benchmarks.today_and_search [sqlite] [postgresql]

Twenty of its tags are bypassed. Each figure is the median of nine answers.
"""

import statistics
import sys
import tempfile
from contextlib import ExitStack, closing
from pathlib import Path

import httpx
import pandas as pd

from benchmarks.large_site import apart, measured
from benchmarks.large_site_files import COVERS, write_site
from benchmarks.margin_plan import load
from tests.processes import Cluster, followup, serving


def time_pages(url, tag):
    token = followup(url, "token", "create", "benchmark", "--role", "operator").stdout.strip()
    searches = (tag.replace("-", " "), "SIF-00001", "4711", "leak", "no such words")
    cookie = {"Cookie": f"followup_session={token}"}
    with serving(url, "--no-worker") as address, httpx.Client(headers=cookie, timeout=60) as client:
        for path in ("", *(f"/search?q={text}" for text in searches)):
            answers = [client.get(f"{address}/sites/main{path}") for _ in range(9)]
            assert {answer.status_code for answer in answers} <= {200, 303}
            print(f"  {path or 'Today'}: {statistics.median(a.elapsed.total_seconds() for a in answers):.2f} s")


def main(names):
    with ExitStack() as stack:
        folder = Path(stack.enter_context(tempfile.TemporaryDirectory()))
        apart(write_site, folder, 1)
        tags = list(pd.read_csv(folder / "registers/sifs.csv").tag[::500][:20])
        for name in names:
            is_sqlite = name == "sqlite"
            url = (
                str(folder / "site.db")
                if is_sqlite
                else stack.enter_context(closing(Cluster(durable=True))).new_database()
            )
            load(folder, url)
            measured(url, "recalculate", "--as-of", COVERS[1], "--json")
            measured(url, "recalculate", "--as-of", COVERS[1], "--json")  # the first is shown with how far to trust it
            measured(url, "record", "bypass", f"tag={';'.join(tags)}")
            print(name)
            time_pages(url, tags[0])


if __name__ == "__main__":
    main(sys.argv[1:] or ["sqlite", "postgresql"])
