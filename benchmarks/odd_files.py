"""Times a journal of a million rows, and the guess on a wide file: python -m benchmarks.odd_files"""

import resource
import tempfile
import time
from datetime import datetime, timedelta
from pathlib import Path

from followup.services.context import Service
from followup.settings import Settings
from tests.sites import YEARS, Site


def journal(rows):
    lines = ["Event Time,Source,Condition,Description,Value"]
    for n in range(rows):
        moment = datetime(2021, 1, 1) + timedelta(seconds=n * 91)
        event = f"CHANGE,BLOCK.BYPASS,{('ON', 'OFF')[n % 2]}" if n % 2000 < 2 else f"PVHI,INLET PRESSURE,{n % 97}.5"
        lines.append(f"{moment},20-PT-00{n // 2000 % 9 + 1},{event}")
    return "\n".join(lines)


def wide(columns, rows=5000):
    def cell(n, column):
        return (f"Text number {n * column} of many", str(n * column), f"2022-{n % 12 + 1:02}-17", f"K{n % 9}")[
            column % 4
        ]

    lines = ["Job,Position,Raised," + ",".join(f"Field {column}" for column in range(columns))]
    for n in range(rows):
        cells = [str(500_000 + n), f"20-PT-00{n % 9 + 1}", f"2022-{n % 12 + 1:02}-{n % 28 + 1:02}"]
        lines.append(",".join(cells + [cell(n, column) for column in range(columns)]))
    return "\n".join(lines)


def timed(words, site, content, **options):
    start = time.perf_counter()
    report = site.upload(content, YEARS, **options)
    gigabytes = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6
    print(f"{words}: {time.perf_counter() - start:.1f} s, {report.added:,} records, {gigabytes:.2f} GB so far")


def main():
    with tempfile.TemporaryDirectory() as folder:
        service = Service(Settings(database_url=str(Path(folder) / "followup.db")))
        site = Site(service).with_registers()
        timed("A journal of a million rows", site, journal(1_000_000), accept_mapping=True)
        timed("300 columns, guessed and imported", site, content := wide(300), accept_mapping=True)
        timed("The like by its profile", site, content.replace("\n5", "\n6"))


if __name__ == "__main__":
    main()
