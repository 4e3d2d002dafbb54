"""Tells a control system's journal from a list of records, whose rows must never be passed over."""

import re
from collections.abc import Sequence
from itertools import islice

from followup.intake.columns.hints import journal_words
from followup.intake.columns.profiles import JournalRules
from followup.intake.columns.samples import MOST, Sample
from followup.intake.containers.sheet import Sheet
from followup.intake.rows.journal import EVERY_EVENT, any_of, rows_with, state_of, state_positions

_BY_A_MACHINE = re.compile(r".*\d:\d\d:(?!00(?![.,:]\d))\d\d.*")  # people write no seconds
_MOST_EVENTS = 500


def guess_journal(sheet: Sheet, row: int, samples: Sequence[Sample], *, of_bypasses: bool) -> JournalRules | None:
    """It has one time a row, and nearly all its rows that speak of a bypass say on or off.

    With `of_bypasses`, the user or the file's name has said that it lists those, so the rows need not.
    """
    times = [sample for sample in samples if sample.is_dates and not sample.is_numbers]
    if len({tuple(day and day // 2 for day in each.days()) for each in times}) != 1:
        return None
    positions = state_positions(sheet.rows[row], [each.position for each in times])
    is_by_a_machine = any(sample.share(_BY_A_MACHINE.fullmatch) > 0.5 for sample in times)
    for words in (journal_words("bypass"), [EVERY_EVENT])[: 1 + of_bypasses]:
        events = any_of(tuple(words))
        parts = ((part, rows_with(events, part)) for part in sheet.rows.parts_from(row + 1))
        rows = (cells[n] for part, chosen in parts if chosen and (cells := part.rows()) for n in chosen)
        states = [state_of(cells, positions, events) for cells in islice(rows, _MOST_EVENTS)]
        says_so = bool(states) and sum(map(bool, states)) >= MOST * len(states)
        if says_so and (is_by_a_machine or _takes_turns(states)):
            return JournalRules(bypasses=[EVERY_EVENT] if EVERY_EVENT in words else [])
    return None


def _takes_turns(states: Sequence[str | None]) -> bool:
    """A register has a status too, but there most bypasses are ended."""
    return 0 < states.count("off") <= states.count("on") <= 2 * states.count("off")
