"""How many notes the phrases hear: python -m benchmarks.heard_notes NOTES.tsv [--list]

Each line has a label (`dangerous` or `harmless`), an equipment class and a note, with tabs between them.
"""

import sys
from collections import Counter
from pathlib import Path

from followup.plant.policy import load_policy


def judged(path):
    """Each note's label and text, and the words in it that are dangerous for its class."""
    policy = load_policy()
    rules = policy.classification
    for line in Path(path).read_text(encoding="utf-8").splitlines():
        label, equipment_class, note = line.split("\t")
        dangerous = {*rules.always_dangerous, *rules.classes[equipment_class].dangerous}
        yield label, note, [each.words for each in policy.phrases.book.mentions(note) if each.mode in dangerous]


def main(path, *options):
    notes = list(judged(path))
    every, heard = Counter(label for label, *_ in notes), Counter(label for label, _, words in notes if words)
    for label, note, words in notes if "--list" in options else ():
        if bool(words) != (label == "dangerous"):
            print(label, note, words or "", sep="\t")
    for label, count in every.items():
        print(f"{label}: {heard[label]} of {count} heard")


if __name__ == "__main__":
    main(*sys.argv[1:])
