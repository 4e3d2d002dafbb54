"""Times the large import and run beside another checkout: python -m benchmarks.beside_release CHECKOUT [SCALE]

The two take turns on SQLite, three times each, and the medians are compared. Scale 10 is a million records.
"""

import shutil
import statistics
import sys
import tempfile
from collections import defaultdict
from pathlib import Path

from benchmarks.large_site import apart, measured
from benchmarks.large_site_files import COVERS, write_site


def main(other, scale=1):
    checkouts = {"other": Path(other).resolve(), "this": Path(__file__).parents[1]}
    seconds, memory = defaultdict(list), defaultdict(list)
    with tempfile.TemporaryDirectory() as temporary:
        folder = Path(temporary)
        apart(write_site, folder, int(scale))
        commands = {
            "import": ("import", folder / "failures.csv", "--covers", *COVERS),
            "run": ("recalculate", "--as-of", COVERS[1], "--json"),
        }
        for name, checkout in checkouts.items():
            measured(str(folder / f"{name}.db"), "import", folder / "registers", checkout=checkout)
        for turn in range(3):
            for name in checkouts:
                shutil.copyfile(folder / f"{name}.db", folder / f"{name}-{turn}.db")
            for work, arguments in commands.items():
                for name, checkout in checkouts.items():
                    taken, peak = measured(str(folder / f"{name}-{turn}.db"), *arguments, checkout=checkout)
                    seconds[work, name].append(taken)
                    memory[work, name].append(peak)
    for work in commands:
        this, theirs = (statistics.median(seconds[work, name]) for name in ("this", "other"))
        print(
            f"{work}: {this:.1f} s beside {theirs:.1f} s, {this / theirs:.2f} times as long; "
            f"{max(memory[work, 'this']):.2f} GB beside {max(memory[work, 'other']):.2f} GB"
        )
        print(
            "  each turn:",
            *(f"{a:.0f}/{b:.0f}" for a, b in zip(seconds[work, "this"], seconds[work, "other"], strict=True)),
        )


if __name__ == "__main__":
    main(*sys.argv[1:])
