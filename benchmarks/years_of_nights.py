"""How a database grows: python -m benchmarks.years_of_nights [YEARS]

The demo's 2,000 tags get a pull of tests and one of failures every night. To save time, a run that would be thinned
out is made only in the last 100 nights.
"""

import random
import sqlite3
import sys
import tempfile
import time
from contextlib import closing
from datetime import UTC, date, datetime, timedelta
from pathlib import Path

import time_machine

from followup.demo.plant import demo_files
from followup.services.context import Caller, Service
from followup.services.imports.sources.pulls import pull_for_the_night
from followup.services.imports.upload import Upload, import_upload
from followup.services.results.runs import list_runs
from followup.services.results.site.registers import register_rows
from followup.services.runs.nights import run_due_nights
from followup.settings import Settings

START = date(2016, 1, 1)
COLUMNS = {"tests": "tested_at, result", "failures": "detected_at, failure_mode, detection_method, description"}


def fill_warehouse(path, tags, days):
    """Each tag is tested once a year. One test in 150 finds a failure, and there are two minor records a week."""
    rng = random.Random(1)
    with closing(sqlite3.connect(path)) as database, database:
        for kind, columns in COLUMNS.items():
            database.execute(f"CREATE TABLE {kind} (record_id INTEGER PRIMARY KEY, tag, {columns})")
        for number in range(days):
            day = str(START + timedelta(number))
            for tag in tags[number % 365 :: 365]:
                has_failed = rng.random() < 1 / 150
                database.execute(
                    "INSERT INTO tests VALUES (NULL, ?, ?, ?)", (tag, day, "fail" if has_failed else "pass")
                )
                if has_failed:
                    database.execute("INSERT INTO failures VALUES (NULL, ?, ?, 'FTF', 'test', 'Dead')", (tag, day))
            if rng.random() < 2 / 7:
                minor = "INSERT INTO failures VALUES (NULL, ?, ?, 'SER', 'inspection', 'Loose cable gland')"
                database.execute(minor, (rng.choice(tags), day))


def sources(warehouse):
    return "".join(
        f'[[source]]\nname = "{kind}"\ntype = "sql"\nkind = "{kind}"\nurl = "sqlite:///{warehouse}"\nsince = {START}\n'
        f'whole_site = true\nquery = "SELECT * FROM {kind} WHERE {columns.partition(",")[0]} '
        f'BETWEEN :changed_since AND (SELECT day FROM tonight)"\n'
        for kind, columns in COLUMNS.items()
    )


def main(years=10):
    with tempfile.TemporaryDirectory() as temporary, time_machine.travel(START) as clock:
        folder, days = Path(temporary), round(years * 365.25)
        service = Service(Settings(database_url=str(folder / "site.db"), sources=folder / "sources.toml"))
        registers = [file for file in demo_files(START) if file.name in ("groups.csv", "equipment.csv", "sifs.csv")]
        import_upload(service, "main", Caller("benchmark"), Upload(registers))
        tags = [row["tag"] for row in register_rows(service, "main", "equipment")]
        fill_warehouse(warehouse := folder / "warehouse.db", tags, days)
        (folder / "sources.toml").write_text(sources(warehouse))
        for number in range(1, days + 1):
            day = START + timedelta(number)
            clock.move_to(moment := datetime(day.year, day.month, day.day, 3, tzinfo=UTC))
            with closing(sqlite3.connect(warehouse)) as database:
                database.executescript(f"DROP VIEW IF EXISTS tonight; CREATE VIEW tonight AS SELECT '{day}' AS day")
            began = time.perf_counter()
            if number > days - 100 or 1 in (day.day, (day + timedelta(1)).day):
                run_due_nights(service, moment, moment)
            else:
                pull_for_the_night(service, "main")
            if day.strftime("%m-%d") == "01-01" or number == days:
                size = sum(path.stat().st_size for path in folder.glob("site.db*") if path.is_file()) / 1e6
                runs, seconds = list_runs(service, "main").total, time.perf_counter() - began
                print(f"{day}: {size:.0f} MB, {runs} runs, and that night took {seconds:.1f} s", flush=True)


if __name__ == "__main__":
    main(*map(float, sys.argv[1:]))
