"""Finds the tags and the types of an instrument index, by the look of its values."""

import re
from collections.abc import Sequence

from followup.intake.columns.guessing.mapping import Choice
from followup.intake.columns.samples import MOST, Sample
from followup.plant.matching.kin_tags import type_code_of
from followup.plant.names import key

_LIKE_A_TAG = re.compile(r"(?:[A-Za-z\d]{1,6}[-_ /]){0,2}\d{0,6}[A-Za-z]{1,6}[-_ ]?\d{1,6}[-_ ]?[A-Za-z\d]{0,4}")


def choose_tags(samples: Sequence[Sample]) -> Choice | None:
    """Of several such columns, the fullest one whose heading speaks of a tag."""
    found = [s for s in samples if s.share(_LIKE_A_TAG.fullmatch) >= MOST and len(s.distinct) >= MOST * len(s.filled)]
    best = max(found, key=lambda each: (each.hints_at("tag"), len(each.distinct)), default=None)
    return Choice([best], "Its values look like tags, each in one row.") if best else None


def choose_types(samples: Sequence[Sample], tags: Sample) -> Choice | None:
    """An I/O type is not the instrument's. Without a column, the letters of each tag are its type."""
    for sample in samples:
        pairs = [(key(cell), key(type_code_of(tag))) for cell, tag in zip(sample.cells, tags.cells, strict=True) if tag]
        if sum(cell == letters for cell, letters in pairs) >= MOST * len(pairs):
            return Choice([sample], "Its values are the letters of the tags.")
    return None
