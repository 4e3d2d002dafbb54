"""Times the large site's due list beside its run: python -m benchmarks.due_list

The two take turns on SQLite, three times each. Every tag has a test on record, so each gets a latest day.
"""

import statistics
import tempfile
from pathlib import Path

from benchmarks.large_site import apart, measured
from benchmarks.large_site_files import COVERS, write_site


def main():
    with tempfile.TemporaryDirectory() as temporary:
        folder, url = Path(temporary), f"{temporary}/site.db"
        apart(write_site, folder, 1)
        measured(url, "import", folder / "registers")
        measured(url, "import", folder / "failures.csv", "--covers", *COVERS)
        measured(url, "import", folder / "tests.csv")
        commands = [("recalculate", "--as-of", COVERS[1], "--json"), ("show", "due", "--csv")]
        turns = [[measured(url, *command)[0] for command in commands] for _ in range(3)]
    run, due = map(statistics.median, zip(*turns, strict=True))
    print(f"The due list: {due:.1f} s, {due / run:.2f} times the run's {run:.1f} s")


if __name__ == "__main__":
    main()
