"""Plays `scenario.py` here and in another checkout: python -m benchmarks.same_results CHECKOUT

It prints every answer that differs, and names the fields that only this checkout gives. A run's fingerprint is left
out, since it stands for the program too.
"""

import difflib
import json
import os
import subprocess
import sys
import tempfile
from pathlib import Path

HERE = Path(__file__).parents[1]
_MOST_SHOWN = 40


def transcripts(checkouts):
    with tempfile.TemporaryDirectory() as folder:
        files = [Path(folder) / f"{number}.json" for number, _ in enumerate(checkouts)]
        script = [sys.executable, HERE / "benchmarks" / "scenario.py"]
        plays = [
            subprocess.Popen([*script, file], env=os.environ | {"PYTHONPATH": str(checkout), "PYTHONHASHSEED": "0"})
            for checkout, file in zip(checkouts, files, strict=True)
        ]
        statuses = [play.wait() for play in plays]
        if any(statuses):
            sys.exit("The scenario broke off.")
        return [json.loads(file.read_text(encoding="utf-8")) for file in files]


def differences(theirs, ours, added, path=""):
    """Yields a line for each. The names of fields that only `ours` has go into `added`."""
    if isinstance(theirs, dict) and isinstance(ours, dict):
        added.update(ours.keys() - theirs.keys())
        for name in sorted(theirs.keys() - {"fingerprint"}):
            yield from differences(theirs[name], ours.get(name, "(absent)"), added, f"{path}.{name}")
    elif path.endswith(".page"):
        yield from (line for line in difflib.unified_diff(theirs, ours, n=0, lineterm="") if line[:2] not in "---+++@@")
    elif isinstance(theirs, list) and isinstance(ours, list) and len(theirs) == len(ours):
        for number, pair in enumerate(zip(theirs, ours, strict=True)):
            yield from differences(*pair, added, f"{path}[{number}]")
    elif theirs != ours:
        yield f"{path}: {theirs!r:.600} became {ours!r:.600}"


def compare(theirs, ours):
    added, differing = set(), 0
    for (asked, their_answer), (we_asked, our_answer) in zip(theirs, ours, strict=False):
        lines = [*differences(asked, we_asked, added), *differences(their_answer, our_answer, added)]
        differing += bool(lines)
        if lines and differing <= _MOST_SHOWN:
            print(asked, *lines[:6], sep="\n  ")
    print(f"{differing} of {len(theirs)} answers differ; this checkout gave {len(ours)}.")
    print(f"Added fields: {', '.join(sorted(added)) or 'none'}.")
    return bool(differing) or len(theirs) != len(ours)


if __name__ == "__main__":
    sys.exit(compare(*transcripts([Path(sys.argv[1]).resolve(), HERE])))
