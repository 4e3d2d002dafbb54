"""The dates that stand in where a record has none in its own date column."""

from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

from followup.intake.columns.hints import DATE_PREFERENCE, NOT_ACTUAL, date_role
from followup.intake.columns.samples import Sample
from followup.intake.rows.table import Table
from followup.intake.values.cells import clean
from followup.intake.values.dates import DateOrder, date_order_examples, parse_moment
from followup.plant.wording import counted

SQL_DAY_ZERO = "1900-01-01"  # a database's empty date; in a register it may mean "since always"

# A test has no spare date, since a planned or created one would pass for a test that was done. Nor has a bypass.
_DATE_COLUMN = {"failures": "detected_at", "demands": "occurred_at"}


class Dated(NamedTuple):
    moment: str
    position: int


class SpareDates:
    """Chooses among a row's other dates, and keeps count for the report."""

    def __init__(self, table: Table, order: DateOrder | None) -> None:
        layout, self.order = table.layout, order
        self.column = _DATE_COLUMN.get(layout.kind)
        self.own = layout.positions(self.column or "")
        self.headings, self.used = layout.headings, Counter[int]()
        self.spares: list[Sample] = []
        if self.own:
            samples = table.samples()
            ends = layout.positions("restored_at")
            others = [
                samples[n] for n in layout.ignored_positions if self._could_stand_in(samples[n], samples[self.own[0]])
            ]
            self.spares = sorted(
                [*others, *(samples[n] for n in ends)], key=lambda sample: self._rank(sample.position, ends)
            )

    def _could_stand_in(self, sample: Sample, own: Sample) -> bool:
        if sample.role not in DATE_PREFERENCE or (sample.filled and not sample.is_dates):
            return False
        if sample.is_numbers or not sample.filled:
            return sample.is_named_a_date
        return sample.role != "unknown" or not sample.is_far_from(own, self.order)

    def _rank(self, position: int, ends: Sequence[int] = ()) -> int:
        role = "finished" if position in ends else date_role(self.headings[position])
        return DATE_PREFERENCE.index(role if role in DATE_PREFERENCE else "unknown")

    def is_planned(self, position: int) -> bool:
        return date_role(self.headings[position]) in NOT_ACTUAL

    def best(self, cells: Sequence[str], *, planned_too: bool) -> Dated | None:
        for sample in self.spares:
            is_wanted = planned_too or not self.is_planned(sample.position)
            if is_wanted and (moment := self._moment(clean(cells[sample.position]), sample)):
                return Dated(moment, sample.position)
        return None

    def _moment(self, text: str, sample: Sample) -> str:
        """Empty where it is no date, or where nothing says whether its day or its month comes first."""
        shown = (sample.date_orders | set(date_order_examples([text]))) - {"both"}
        order: DateOrder | None = self.order or ("mdy" if shown == {"mdy"} else "dmy" if shown == {"dmy"} else None)
        try:
            moment = parse_moment(text, order) if order or not date_order_examples([text]) else ""
        except ValueError:
            return ""
        return "" if moment.startswith(SQL_DAY_ZERO) else moment

    def notes(self) -> list[str]:
        """On the rows that `used` counts: by position, how many were dated by each column."""
        notes = []
        for position, rows in sorted(self.used.items()):
            heading, some = self.headings[position], counted(rows, "row has", "rows have")
            if self.is_planned(position):
                notes.append(f"{some} only a planned date, in '{heading}'. It is taken for the day of the event.")
            elif position not in self.own:
                notes.append(f"{some} no date in '{self.headings[self.own[0]]}', so that in '{heading}' is used.")
        return notes
