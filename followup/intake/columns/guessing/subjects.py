"""Finds the column of tags, or of SIFs, by what matches the register."""

from collections.abc import Sequence
from typing import NamedTuple

from followup.intake.columns.guessing.mapping import Choice
from followup.intake.columns.samples import Sample
from followup.plant.matching.kin_tags import could_be_a_tag
from followup.plant.matching.matcher import Matcher
from followup.plant.names import MAX_NAME_LENGTH, loose_key
from followup.plant.wording import counted, listed

_RIVAL = 0.5  # of the best column's matches
_MOST_WORDS = 3  # a cell with more is a sentence, even if it ends in a tag


class Candidate(NamedTuple):
    sample: Sample
    by_row: dict[int, str]  # the key of the registered name in each row that has one

    def contradicts(self, other: "Candidate") -> bool:
        """Whether the two name different devices in more than a stray row."""
        shared = self.by_row.keys() & other.by_row.keys()
        return sum(self.by_row[row] != other.by_row[row] for row in shared) > len(shared) / 10


def candidates(samples: Sequence[Sample], register: Matcher, column: str) -> list[Candidate]:
    """The columns that hold registered names, those with the most first."""
    found = []
    for sample in samples:
        named = {text: name for text in sample.distinct if (name := _registered_name(text, register, sample))}
        by_row = {row: named[cell] for row, cell in enumerate(sample.cells) if cell in named}
        # A name such as "A" or "12" turns up by chance in a column of grades or counts.
        is_telling = any(map(could_be_a_tag, named)) or sample.hints_at(column) or 2 * len(by_row) >= len(sample.filled)
        if by_row and is_telling:
            found.append(Candidate(sample, by_row))
    return sorted(found, key=lambda each: -len(each.by_row))


def _registered_name(text: str, register: Matcher, sample: Sample) -> str | None:
    """The name that a cell is, or lists, or has behind a prefix. One that a sentence mentions does not count."""
    if len(text) > MAX_NAME_LENGTH:
        return None
    for match in register.matches([text]):
        if not match.near_miss or loose_key(match.near_miss) == loose_key(match.name) or " " not in text:
            return match.key
    if (
        sample.is_numbers
        or sample.is_dates
        or (
            sample.words_per_cell > _MOST_WORDS
            and text.count("-") + text.count("/") + text.count(".") < len(text.split())
        )
    ):
        return None
    return next(
        (
            kin.key
            for kin in register.kin_of_names([text])
            if kin.relation in ("prefix", "part") and could_be_a_tag(kin.name)
        ),
        None,
    )


def choose_subjects(samples: Sequence[Sample], found: list[Candidate], register: Matcher, column: str) -> Choice:
    """`column` is `tag` or `sif`. Further columns are read too, where they fill the gaps of the first."""
    noun = "SIF" if column == "sif" else "tag"
    if not found:
        hinted = [sample for sample in samples if sample.hints_at(column) and sample.filled and not sample.is_dates]
        cure = "Check the register" if register.registered else "Import the registers first"
        return Choice(hinted[:1], f"No column holds a registered {noun}. {cure}.", sure=False)
    leading = [each for each in found if len(each.by_row) >= _RIVAL * len(found[0].by_row)]
    hinted_leading = [each for each in leading if each.sample.hints_at(column)]
    best = (hinted_leading or leading)[0]
    if rivals := [each.sample.heading for each in hinted_leading or leading if each.contradicts(best)]:
        return Choice([best.sample], f"Other registered {noun}s stand in {listed(rivals)}.", sure=False)
    further = [each for each in found if each is not best and not each.contradicts(best)]
    chosen = [
        best,
        *(
            each
            for each in further
            if each.by_row.keys() - best.by_row.keys() and any(map(could_be_a_tag, each.by_row.values()))
        ),
    ]
    rows = len(set().union(*(each.by_row for each in chosen)))
    looked_at = len(best.sample.cells)
    some = "Every row" if rows == looked_at else f"{counted(rows, 'row')} out of {looked_at:,}"
    reason = f"{some} {'names' if rows in (1, looked_at) else 'name'} a registered {noun}."
    return Choice([each.sample for each in chosen], reason)
