"""What a column holds, going by some of its cells."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from datetime import date
from functools import cached_property
from statistics import median

from followup.intake.columns.hints import DateRole, date_role, hints_at
from followup.intake.values.cells import NO_TEXT, clean
from followup.intake.values.dates import DateOrder, date_order_examples, is_time, parse_moment

MOST = 0.8  # of a column's cells: enough to say what it holds, though some are mistyped
_PLAIN_NUMBER = re.compile(r"[+-]?\d+(?:[.,]\d+)?")
_WORD = re.compile(r"[^\W\d_]{2,}")
_YEARS_OF_RECORDS = range(1980, 2061)
_FAR_APART_DAYS = 365


@dataclass
class Sample:
    """The cells of one column in some rows. The samples of a sheet all have the same rows."""

    position: int
    heading: str
    cells: list[str]

    @cached_property
    def filled(self) -> list[str]:
        return [cell for cell in self.cells if cell]

    @cached_property
    def distinct(self) -> list[str]:
        return list(dict.fromkeys(self.filled))

    def share(self, test: Callable[[str], object]) -> float:
        """Of the filled cells."""
        passing = set(filter(test, self.distinct))
        return sum(cell in passing for cell in self.filled) / max(len(self.filled), 1)

    def hints_at(self, column: str) -> bool:
        return hints_at(self.heading, column)

    @cached_property
    def is_numbers(self) -> bool:
        return self.share(_PLAIN_NUMBER.fullmatch) >= MOST

    @cached_property
    def is_times(self) -> bool:
        return self.share(is_time) >= MOST

    @cached_property
    def words_per_cell(self) -> float:
        """Scripts that have no spaces count a word for every two signs."""
        words = (word for cell in self.filled for word in _WORD.findall(cell[:300]))
        return sum(len(word) / 2 if word[0] >= "\u0e00" else 1 for word in words) / max(len(self.filled), 1)

    @cached_property
    def role(self) -> DateRole:
        """By its heading. A guess may set it by the values, where that says nothing."""
        return date_role(self.heading)

    @property
    def is_named_a_date(self) -> bool:
        return self.hints_at("date") or (self.role != "unknown" and not self.hints_at("record_id"))

    @cached_property
    def date_orders(self) -> set[str]:
        return set(date_order_examples(self.distinct))

    def days(self, order: DateOrder | None = None) -> list[int | None]:
        """Each cell's day as an ordinal. The column's own dates decide between day and month first, where they can."""
        order = "dmy" if "dmy" in self.date_orders else "mdy" if "mdy" in self.date_orders else order
        day_of = {text: _day(text, order) for text in self.distinct}
        return [day_of.get(cell) for cell in self.cells]

    @cached_property
    def is_dates(self) -> bool:
        """Nearly any number is a date to Excel, so numbers count only where they give likely years."""
        dated = [text for text in self.filled if not _is_empty_date(text)]
        if not any(_day(text, order) for text in dated[:20] for order in ("dmy", "mdy")):
            return False
        days = list(filter(None, self.days()))
        if self.is_numbers:
            days = [day for day in days if date.fromordinal(day).year in _YEARS_OF_RECORDS]
        return len(days) >= MOST * len(dated)

    def days_after(self, other: "Sample", order: DateOrder | None = None) -> list[int]:
        """For each row that has both dates, by how many days this one follows the other."""
        return [own - its for own, its in zip(self.days(order), other.days(order), strict=True) if own and its]

    def is_far_from(self, other: "Sample", order: DateOrder | None = None) -> bool:
        """Whether the two cannot be dates of the same event, as a day of installation is not."""
        gaps = self.days_after(other, order)
        return bool(gaps) and median(map(abs, gaps)) > _FAR_APART_DAYS


def _day(text: str, order: DateOrder | None) -> int | None:
    try:
        moment = parse_moment(text, order)
    except ValueError:
        return None
    return date.fromisoformat(moment[:10]).toordinal() if moment else None


def _is_empty_date(text: str) -> bool:
    try:
        return not parse_moment(text, "dmy")
    except ValueError:
        return False


def is_a_note(cells: Sequence[str]) -> bool:
    """Whether a row is one of those in which a template describes its columns, as `Mandatory:` does."""
    is_labelled = bool(cells) and cells[0].rstrip().endswith(":")
    return is_labelled and not any(_day(cell, "dmy") or _day(cell, "mdy") for cell in cells)


def samples_of(headings: Sequence[str], rows: Sequence[Sequence[str]], most_rows: int) -> list[Sample]:
    """One for each heading, of rows from all parts of the file."""
    chosen = list(rows[:: len(rows) // most_rows + 1])

    def text(row: Sequence[str], position: int) -> str:
        cell = clean(row[position]) if position < len(row) else ""
        return "" if cell.lower() in NO_TEXT else cell

    return [Sample(n, heading, [text(row, n) for row in chosen]) for n, heading in enumerate(headings)]
