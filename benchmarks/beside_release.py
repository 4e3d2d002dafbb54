"""Times an import beside another checkout's: python -m benchmarks.beside_release CHECKOUT [SCALE TURNS DATABASE]

The two take turns, and the medians are compared. Scale 10 is a million records. The database is sqlite or postgresql.
"""

import shutil
import statistics
import sys
import tempfile
from collections import defaultdict
from contextlib import closing
from pathlib import Path

import psycopg

from benchmarks.large_site import apart, measured
from benchmarks.large_site_files import COVERS, write_site
from tests.processes import Cluster


def size_of(url):
    if "://" not in url:
        return Path(url).stat().st_size
    with psycopg.connect(url) as connection:
        return connection.execute("SELECT pg_database_size(current_database())").fetchone()[0]


def main(other, scale=1, turns=3, database="sqlite"):
    checkouts = {"other": Path(other).resolve(), "this": Path(__file__).parents[1]}
    figures = defaultdict(list)  # by work and checkout: seconds, gigabytes of memory, and growth over the file's size
    with tempfile.TemporaryDirectory() as temporary, closing(Cluster(durable=True)) as cluster:
        folder = Path(temporary)
        apart(write_site, folder, int(scale))
        export, registered = folder / "failures.csv", {}
        for name, checkout in checkouts.items():
            registered[name] = str(folder / f"{name}.db") if database == "sqlite" else cluster.new_database()
            measured(registered[name], "import", folder / "registers", checkout=checkout)
        for turn in range(int(turns)):
            for name, checkout in checkouts.items():
                url = registered[name]
                url = shutil.copyfile(url, f"{url}-{turn}") if database == "sqlite" else cluster.new_database(like=url)
                for work in ("import", "the same again") if name == "this" else ("import",):
                    before = size_of(url)
                    taken = measured(url, "import", export, "--covers", *COVERS, checkout=checkout)
                    figures[work, name].append((*taken, (size_of(url) - before) / export.stat().st_size))
    for (work, name), turns_taken in sorted(figures.items()):
        seconds, memory, growth = zip(*turns_taken, strict=True)
        ratio = statistics.median(seconds) / statistics.median(taken[0] for taken in figures["import", "other"])
        print(
            f"{work}, {name}: {' '.join(f'{each:.1f}' for each in seconds)} s, {ratio:.2f} of the other's import; "
            f"{max(memory):.2f} GB; adds {max(growth):.3f} times the file"
        )


if __name__ == "__main__":
    main(*sys.argv[1:])
