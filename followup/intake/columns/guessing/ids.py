"""Finds the column of record ids by its uniqueness.

A wrong id would merge different failures into one record, whereas without one each row counts.
So an unsure guess takes none.
"""

import re
from collections.abc import Sequence

from followup.intake.columns.guessing.mapping import Choice
from followup.intake.columns.samples import MOST, Sample

_ID = re.compile(r"(?=\D*\d)(?!\d+[.,]\d+$)[^\W_][\w./#-]{0,39}(?: \d+)?|\d+\.0")
_FEWEST_DIGITS = 5  # shorter numbers are ids only where they nearly count up
_NEARLY_ALL = 0.9


def choose_id(samples: Sequence[Sample], date: Sample | None) -> Choice | None:
    """Of equally good columns, the leftmost."""
    usable = [sample for sample in samples if _could_be_ids(sample, date) and _keeps_its_date(sample, date)]
    if not usable:
        return None
    best = max(usable, key=lambda s: (_is_named_an_id(s), round(len(s.distinct) / len(s.cells), 2), -s.position))
    if len(best.distinct) == len(best.cells):
        return Choice([best], "Each row has a value of its own.")
    return Choice([best], "Rows that share one of its values share their date too.")


def _is_named_an_id(sample: Sample) -> bool:
    return sample.hints_at("record_id") and not sample.hints_at("tag")


def _could_be_ids(sample: Sample, date: Sample | None) -> bool:
    if (
        sample.hints_at("tag")
        or sample.hints_at("other_number")
        or sample.is_times
        or (sample.is_dates and not sample.is_numbers)
        or sample.share(lambda text: _ID.fullmatch(text.strip('"'))) < _NEARLY_ALL
    ):
        return False
    if _is_named_an_id(sample):
        occasions = (
            len(set(date.cells)) if date and len(date.distinct) > 1 else len(sample.cells)
        )  # a join repeats rows
        return len(sample.distinct) >= occasions / 2 and not (_is_a_row_counter(sample) and len(sample.heading) < 3)
    is_unique = len(sample.distinct) >= _NEARLY_ALL * len(sample.cells)
    return is_unique and not _is_a_row_counter(sample) and not _are_amounts(sample)


def _numbers(sample: Sample) -> list[int]:
    """Empty unless every value is a whole number."""
    texts = [text.removesuffix(".0") for text in sample.distinct]
    return list(map(int, texts)) if all(text.isdecimal() for text in texts) else []


def _is_a_row_counter(sample: Sample) -> bool:
    """The next export would give the same numbers to other records."""
    numbers = _numbers(sample)
    return bool(numbers) and numbers[0] <= 1 and numbers == sorted(numbers)


def _are_amounts(sample: Sample) -> bool:
    """Costs and hours are round, or of all sizes. Ids are of one length, or nearly count up."""
    if sample.is_numbers and not _numbers(sample):
        return True
    if not (numbers := _numbers(sample)):
        return False
    lengths = {len(text) for text in sample.distinct}
    is_long = len(lengths) == 1 and min(lengths) >= _FEWEST_DIGITS
    counts_up = len(numbers) > 2 and max(numbers) - min(numbers) < 5 * len(numbers)
    are_round = len(numbers) > 2 and sum(number % 50 == 0 for number in numbers) >= MOST * len(numbers)
    return are_round or not (is_long or counts_up)


def _keeps_its_date(sample: Sample, date: Sample | None) -> bool:
    """A record may have several rows, but an equipment number comes back on other days."""
    day_of: dict[str, str] = {}
    pairs = zip(sample.cells, date.cells if date else sample.cells, strict=True)
    clashes = sum(day_of.setdefault(cell, day) != day for cell, day in pairs if cell)
    return clashes <= len(sample.cells) / 200
