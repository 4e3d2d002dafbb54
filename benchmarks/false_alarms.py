"""How many flags and cases chance alone raises: python -m benchmarks.false_alarms [SEEDS]

Thirty groups of 60 valves fail at exactly their design rate, which is about one failure a year in each. Every location
is tested in its own week of the year, and the failures stay hidden until then. The records are whole. The site is run
every quarter for ten years, and nobody decides anything. All goes through the command.
"""

import contextlib
import io
import json
import os
import sys
import tempfile
from collections import Counter
from datetime import date, timedelta
from pathlib import Path

import numpy as np

from followup.cli.main import run

GROUPS, TAGS, LOCATIONS, DESIGN_RATE = 30, 60, 6, 2e-6
YEARS = range(2014, 2024)
DANGEROUS_MODES = {"FTC": 0.7, "DOP": 0.15, "LCP": 0.15}
MINOR_RECORDS_A_YEAR = 0.1  # of each tag


def plant_files(seed):
    rng = np.random.default_rng(seed)
    groups = ["group,equipment_class,lambda_du,beta,test_interval_months"]
    equipment, failures = ["tag,group,location"], []
    for group in range(GROUPS):
        groups.append(f"G{group},shutdown_valve,{DESIGN_RATE},0.1,12")
        for number in range(TAGS):
            location = number % LOCATIONS
            tag = f"{location + 1}0-V{group}-{number}"
            equipment.append(f"{tag},G{group},Area {location + 1}0")
            for new_year in (date(year, 1, 1) for year in YEARS):
                if rng.random() < -np.expm1(-DESIGN_RATE * 8760):
                    tested = new_year + timedelta(30 + 56 * location + int(rng.integers(7)))
                    mode = rng.choice(list(DANGEROUS_MODES), p=list(DANGEROUS_MODES.values()))
                    failures.append(f"{tag},{tested},{mode},test")
                if rng.random() < MINOR_RECORDS_A_YEAR:
                    failures.append(f"{tag},{new_year + timedelta(int(rng.integers(365)))},SER,inspection")
    numbered = [f"{number},{row}" for number, row in enumerate(failures)]
    failures = ["record_id,tag,detected_at,failure_mode,detection_method", *numbered]
    return {"groups": groups, "equipment": equipment, "failures": failures}


def followup(*arguments):
    sys.argv = ["followup", *map(str, arguments), "--json"]
    with contextlib.redirect_stdout(io.StringIO()) as said, contextlib.redirect_stderr(io.StringIO()) as complaint:
        try:
            run()
        except SystemExit as ended:
            if ended.code:
                raise RuntimeError(complaint.getvalue()) from None
    return json.loads(said.getvalue())


def simulate(seed):
    """The flags that were ever raised, by kind, their cases, and the groups that a chance cluster blocks in the end."""
    with tempfile.TemporaryDirectory() as folder:
        os.environ["FOLLOWUP_DATABASE_URL"] = str(Path(folder) / "followup.db")
        for kind, lines in plant_files(seed).items():
            (path := Path(folder) / f"{kind}.csv").write_text("\n".join(lines))
            followup("import", path, "--covers", date(YEARS[0], 1, 1), date(YEARS[-1], 12, 31))
        kinds, cases = {}, set()  # by their ids
        for year in YEARS:
            for month, day in ((3, 31), (6, 30), (9, 30), (12, 31)):
                followup("recalculate", "--as-of", date(year, month, day))
                kinds |= {flag["id"]: flag["kind"] for flag in followup("show", "flags")}
                cases |= {case["id"] for case in followup("show", "cases")}
        blocked = sum("possible_ccf" in group["extension_blockers"] for group in followup("show", "groups"))
        return Counter(kinds.values()), len(cases), blocked


def main(seeds=10):
    results = [simulate(seed) for seed in range(seeds)]
    for name, counts in (
        ("Flags", [flags.total() for flags, _, _ in results]),
        ("Cases", [n for _, n, _ in results]),
        ("Blocked groups", [n for _, _, n in results]),
    ):
        print(f"{name}: {np.mean(counts):.1f} on average; by seed {', '.join(map(str, counts))}")
    for kind, count in sum((flags for flags, _, _ in results), Counter()).most_common():
        print(f"  {kind}: {count / seeds:.1f}")


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
