"""Times the large site's run alone, and beside four sisters like it: python -m benchmarks.with_sisters [TURNS]"""

import shutil
import statistics
import sys
import tempfile
from pathlib import Path

from benchmarks.large_site import apart, measured
from benchmarks.large_site_files import COVERS, write_site

SISTERS = 4


def run(url, site="main"):
    return measured(url, "recalculate", "--site", site, "--as-of", COVERS[1], "--json")[0]


def load(url, folder, site):
    measured(url, "import", folder / "registers", "--site", site)
    for name in ("failures.csv", "tests.csv"):
        measured(url, "import", folder / name, "--site", site, "--covers", *COVERS)
    run(url, site)


def main(turns=7):
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        apart(write_site, folder, 1)
        alone, together = str(folder / "alone.db"), str(folder / "together.db")
        load(alone, folder, "main")
        shutil.copy(alone, together)
        for number in range(SISTERS):
            load(together, folder, f"sister {number}")
        pairs = [(run(alone), run(together)) for _ in range(turns)]
    ratios = sorted(with_sisters / without for without, with_sisters in pairs)
    print("Alone {:.1f} s, with sisters {:.1f} s".format(*map(statistics.median, zip(*pairs, strict=True))))
    print(f"Median ratio {statistics.median(ratios):.2f}, from {ratios[0]:.2f} to {ratios[-1]:.2f}")


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
