"""The peak memory of importing one and five million records: python -m benchmarks.import_memory [sqlite] [postgresql]

Each goes into a site of 500,000 tags that has no records yet.
"""

import sys
import tempfile
from contextlib import closing
from pathlib import Path

from benchmarks.large_site import apart, measured
from benchmarks.large_site_files import COVERS, write_site
from tests.processes import Cluster


def five_times(folder):
    heading, *rows = (folder / "failures.csv").read_text().splitlines(keepends=True)
    with (folder / "five.csv").open("w") as file:
        file.write(heading)
        for turn in range(1, 6):
            file.writelines(f"{turn}{row[1:]}" for row in rows)  # the first digit of the id tells the turns apart


def main(*names):
    with tempfile.TemporaryDirectory() as temporary, closing(Cluster(durable=True)) as cluster:
        folder = Path(temporary)
        apart(write_site, folder, 10)
        apart(five_times, folder)
        for name in names or ("sqlite", "postgresql"):
            for millions, file in ((1, "failures.csv"), (5, "five.csv")):
                url = str(folder / f"{millions}.db") if name == "sqlite" else cluster.new_database()
                for register in ("groups.csv", "equipment.csv"):
                    measured(url, "import", folder / "registers" / register)
                seconds, memory = measured(url, "import", folder / file, "--covers", *COVERS)
                print(f"{name}, {millions} million records: {seconds:.0f} s, {memory:.2f} GB", flush=True)


if __name__ == "__main__":
    main(*sys.argv[1:])
