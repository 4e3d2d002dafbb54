"""Times the large site's plan with the margin, and its run: python -m benchmarks.margin_plan [RELEASED_CHECKOUT]

Each SIF states its SIL's limit as its target, and a valve's test takes four hours. With a checkout of the release, the
two runs take turns.
"""

import json
import statistics
import sys
import tempfile
import time
from pathlib import Path

import pandas as pd

from benchmarks.large_site import apart, measured
from benchmarks.large_site_files import COVERS, write_site
from tests.processes import followup


def load(folder, url, checkout=None):
    measured(url, "import", folder / "registers", checkout=checkout)
    measured(url, "import", folder / "failures.csv", "--covers", *COVERS, checkout=checkout)
    measured(url, "import", folder / "tests.csv", checkout=checkout)


def main(release=None):
    with tempfile.TemporaryDirectory() as temporary:
        folder = Path(temporary)
        apart(write_site, folder, 1)
        sifs, groups = (pd.read_csv(folder / f"registers/{kind}.csv") for kind in ("sifs", "groups"))
        sifs.assign(target_pfd=10.0**-sifs.required_sil).to_csv(folder / "registers/sifs.csv", index=False)
        hours = [4 if kind == "shutdown_valve" else 1 for kind in groups.equipment_class]
        groups.assign(test_hours=hours).to_csv(folder / "registers/groups.csv", index=False)
        checkouts = {f"{temporary}/site.db": None} | ({f"{temporary}/released.db": release} if release else {})
        for url, checkout in checkouts.items():
            load(folder, url, checkout)
        run = ("recalculate", "--as-of", COVERS[1], "--json")
        turns = [[measured(url, *run, checkout=each)[0] for url, each in checkouts.items()] for _ in range(3)]
        own, *released = map(statistics.median, zip(*turns, strict=True))
        print(f"The run: {own:.1f} s", *(f"{own / each:.2f} times the release's" for each in released))
        url = next(iter(checkouts))
        for question in json.loads(followup(url, "show", "questions", "--json").stdout):
            followup(url, "decide", question["id"], "reject", "--revision", question["revision"], "--reason", "Seen")
        measured(url, *run)
        began = time.perf_counter()
        plan = json.loads(followup(url, "plan", "--use-margin", "--json").stdout)
    print(
        f"The plan: {time.perf_counter() - began:.0f} s, from {plan['hours_now']:,.0f} to {plan['hours_after']:,.0f} "
        f"hours a year, at most {plan['gap']:.2%} above the least. {sum(s['spends_margin'] for s in plan['sifs']):,} "
        f"SIFs spend their margin, and there are {len(plan['objections'])} objections."
    )


if __name__ == "__main__":
    main(*sys.argv[1:])
