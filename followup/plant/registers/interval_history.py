"""The changes of a tag's test interval as one text, so that an exported register carries them."""

import re
from collections.abc import Sequence
from datetime import date

from followup.plant.registers.design import IntervalChange
from followup.plant.registers.documents import IntervalChangeDocument

_DAY, _MONTHS = r"\d{4}-\d\d-\d\d", r"\d+(?:\.\d+)?"
_ENTRY = re.compile(
    rf"(?P<made_on>{_DAY}) from (?P<previous>{_MONTHS})(?: to (?P<months>{_MONTHS}))? months"
    rf"(?: \(accepted on the (?P<on_margin>margin and the )?records until (?P<evidence_until>{_DAY})\))?"
)
DECIDED_ELSEWHERE = -1  # stands for the id of a decision in another database, or for a whole plan


def history_text(changes: Sequence[IntervalChangeDocument]) -> str:
    def in_words(change: IntervalChange) -> str:
        months = f" to {change.months:.12g}" if change.months else ""
        ground = "margin and the records" if change.on_margin else "records"
        accepted = f" (accepted on the {ground} until {change.evidence_until})" if change.decision else ""
        return f"{change.made_on} from {change.previous_months:.12g}{months} months{accepted}"

    return "; ".join(in_words(IntervalChange(**change)) for change in changes)


def parse_history(text: str) -> list[IntervalChangeDocument]:
    """Raises ValueError."""
    changes = []
    for part in filter(None, map(str.strip, text.split(";"))):
        entry = _ENTRY.fullmatch(part)
        if not entry or not all(0 < float(entry[name] or 1) <= 600 for name in ("previous", "months")):
            raise ValueError("expected the text as it was exported: change current_test_interval_months instead")
        change = IntervalChange(
            previous_months=float(entry["previous"]),
            made_on=date.fromisoformat(entry["made_on"]).isoformat(),
            evidence_until=date.fromisoformat(entry["evidence_until"] or entry["made_on"]).isoformat(),
            months=float(entry["months"]) if entry["months"] else None,
            decision=DECIDED_ELSEWHERE if entry["evidence_until"] else None,
            on_margin=bool(entry["on_margin"]),
        )
        changes.append(change.document())
    return changes


def accepted_months(changes: Sequence[IntervalChangeDocument]) -> float | None:
    """The accepted interval that is in force, if one is."""
    return changes[-1]["months"] if changes else None
