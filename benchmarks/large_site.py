"""Measures a large site and one ten times that: python -m benchmarks.large_site [sqlite] [postgresql] [--small]

Times and memory are those of the whole command, start-up included.
"""

import os
import sqlite3
import statistics
import subprocess
import sys
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from contextlib import ExitStack, closing
from pathlib import Path

import httpx
import pandas as pd

from benchmarks.large_site_files import COVERS, write_site
from tests.processes import COMMAND, Cluster, environment, followup, serving, started

LISTS = ("deviations", "flags", "groups")


def raw_load(folder):
    """The yardstick: `pandas.read_csv`, then `executemany` into one keyed SQLite table."""
    began = time.perf_counter()
    table = pd.read_csv(folder / "failures.csv", dtype=object, keep_default_na=False)
    with closing(sqlite3.connect(folder / "raw.db")) as connection, connection:
        connection.execute(f"CREATE TABLE raw (c0 TEXT PRIMARY KEY, {', '.join(f'c{n} TEXT' for n in range(1, 15))})")
        connection.executemany(
            f"INSERT INTO raw VALUES ({', '.join('?' * 15)})", table.itertuples(index=False, name=None)
        )
    (folder / "raw.db").unlink()
    return time.perf_counter() - began


def apart(function, *arguments):
    """In another process, since a child's peak memory starts from its parent's."""
    with ProcessPoolExecutor(1) as pool:
        return pool.submit(function, *arguments).result()


def measured(url, *arguments, checkout=None):
    """The seconds and gigabytes that a command takes. `python -m` finds the package in the checkout first."""
    began = time.perf_counter()
    process = subprocess.Popen(
        [*COMMAND, *map(str, arguments)],
        cwd=checkout,
        env=environment(url),
        stdout=subprocess.DEVNULL,
        stderr=subprocess.DEVNULL,
    )
    _, status, usage = os.wait4(process.pid, 0)
    assert status == 0, f"followup {arguments} failed"
    return time.perf_counter() - began, usage.ru_maxrss * 1024 / 1e9


def read_lists(url, folder):
    token = followup(url, "token", "create", "benchmark", "--role", "viewer").stdout.strip()
    with serving(url, "--no-worker") as address:
        options = {
            "base_url": f"{address}/api/v1/sites/main/",
            "headers": {"Authorization": f"Bearer {token}"},
            "timeout": 60,
        }
        with httpx.Client(**options) as client:
            for name in LISTS:
                total = client.get(name).json()["total"]
                pages = [client.get(name, params={"offset": n * total // 100}).raise_for_status() for n in range(100)]
                p95 = statistics.quantiles([page.elapsed.total_seconds() for page in pages], n=20)[-1]
                print(f"  a page of 100 of {total:,} {name}: p95 {p95 * 1000:.0f} ms")
            for path in ("", "/cases", "/plan", "/sifs", "/sifs/SIF-00001", "/groups/G0002", "/failures", "/review"):
                pages = [
                    client.get(f"{address}/sites/main{path}", headers={"Cookie": f"followup_session={token}"})
                    for _ in range(3)
                ]
                print(f"  the page {path or '/'}: {pages[-1].raise_for_status().elapsed.total_seconds():.2f} s")
        with started(url, "import", folder / "failures.csv", "--site", "other", "--covers", *COVERS) as importing:

            def poll(number):
                statuses = []
                with httpx.Client(**options) as client:
                    while importing.poll() is None and len(statuses) < 2000:
                        statuses.append(client.get(LISTS[number % 3]).status_code)
                return statuses

            with ThreadPoolExecutor(20) as pool:
                statuses = [status for each in pool.map(poll, range(20)) for status in each]
            errors = sum(status != 200 for status in statuses) + bool(importing.wait())
            print(f"  20 clients during an import: {len(statuses):,} requests, {errors} errors")


def main():
    names = [name for name in sys.argv[1:] if name != "--small"] or ["sqlite", "postgresql"]
    print(f"followup --help: {measured('', '--help')[0]:.2f} s")
    runs = {}
    for scale in (1,) if "--small" in sys.argv else (1, 10):
        with ExitStack() as stack:
            folder = Path(stack.enter_context(tempfile.TemporaryDirectory()))
            apart(write_site, folder, scale)
            for name in names:
                url = (
                    str(folder / "site.db")
                    if name == "sqlite"
                    else stack.enter_context(closing(Cluster(durable=True))).new_database()
                )
                print(f"{name}, {50_000 * scale:,} tags")
                print("  registers: {:.1f} s, {:.2f} GB".format(*measured(url, "import", folder / "registers")))
                before = apart(raw_load, folder)
                seconds, memory = measured(url, "import", folder / "failures.csv", "--covers", *COVERS)
                raw = (before + (after := apart(raw_load, folder))) / 2
                print(f"  raw load: {before:.1f} s before the import, {after:.1f} s after")
                print(f"  {100_000 * scale:,} records: {seconds:.1f} s, {seconds / raw:.1f} raw loads, {memory:.2f} GB")
                seconds, memory = measured(url, "recalculate", "--as-of", COVERS[1], "--json")
                ratio = seconds / runs.setdefault(name, seconds)
                print(
                    f"  run: {seconds:.1f} s, {ratio:.1f} times the large site's, {seconds / raw:.1f} raw loads, "
                    f"{memory:.2f} GB"
                )
                read_lists(url, folder)


if __name__ == "__main__":
    main()
