"""What a test measured, and its limit. A value past its limit is a failed test, whatever the result says."""

import re
from functools import lru_cache
from typing import NamedTuple

from followup.intake.values.cells import NO_TEXT
from followup.intake.values.quantities import number_and_unit

_SAME_UNITS = {
    **dict.fromkeys(["sec", "secs", "sek", "second", "seconds", "sekunden", "sekunder"], "s"),
    **dict.fromkeys(["mins", "minute", "minutes", "minuten"], "min"),
}
_IN_BRACKETS = re.compile(r"[\[(]([^\[\]()]+)[\])]\W*$")
_BOUND = re.compile(r"(?i)(?P<sign>[<>≤≥]=?|max\.?|min\.?|~|ca\.?)?\s*(?P<number>.*)", re.DOTALL)
_RANGE = re.compile(r"(?P<lowest>-?[\d.,]+)\s*(?:-|–|\.\.\.?|to)\s*(?P<highest>-?\d.*)")
_DURATION = re.compile(r"(\d\d?):([0-5]\d):([0-5]\d(?:\.\d+)?)")


class Measured(NamedTuple):
    value: float | None = None
    limit: float | None = None
    unit: str | None = None
    is_past_limit: bool = False


class _Quantity(NamedTuple):
    number: float
    unit: str
    is_at_least: bool  # as in "> 60 s"


def unit_of_heading(heading: str) -> str:
    return found[1] if (found := _IN_BRACKETS.search(heading)) else ""


def _plain_unit(unit: str) -> str:
    unit = re.sub(r"\s", "", unit.lower()).rstrip(".")
    return "" if unit in NO_TEXT else _SAME_UNITS.get(unit, unit)


def _quantity(text: str, units: tuple[str, ...], mark: str | None) -> _Quantity | None:
    """The cell's own unit comes before the other `units`."""
    if not text or text.lower() in NO_TEXT or not (bound := _BOUND.fullmatch(text)):
        return None
    is_at_least = (bound["sign"] or "").lower().startswith((">", "≥", "min"))
    if clock := _DURATION.fullmatch(bound["number"]):
        return _Quantity(3600 * int(clock[1]) + 60 * int(clock[2]) + float(clock[3]), "s", is_at_least)
    number, unit = number_and_unit(bound["number"], mark)
    if re.match(r"[\d:/-]", unit):  # a date, a range, or a time of two parts
        raise ValueError("expected one number")
    stated = next(filter(None, map(_plain_unit, (unit, *units))), "")
    return _Quantity(number, stated, is_at_least)


@lru_cache(maxsize=20_000)
def measured(value: str, limit: str, unit: str, heading_units: tuple[str, str], mark: str | None) -> Measured:
    """Raises ValueError where a value has a limit, and cannot be compared with it.

    Without a limit, a value that is no number is passed over: it cannot say that the test failed.
    """
    try:
        found = _quantity(value, (heading_units[0], unit), mark)
    except ValueError:
        if limit and limit.lower() not in NO_TEXT:
            raise
        return Measured()
    if not found:
        return Measured()
    both = _RANGE.fullmatch(limit)
    try:
        bound = _quantity(both["highest"] if both else limit, (heading_units[1], unit), mark)
        lowest = number_and_unit(both["lowest"], mark)[0] if both else found.number
    except ValueError as error:
        raise ValueError(f"cannot be compared with its limit '{limit}': {error}") from None
    if not bound:
        return Measured(found.number, None, found.unit or None)
    if found.unit and bound.unit and found.unit != bound.unit:
        raise ValueError(f"is in {found.unit}, and its limit in {bound.unit}: give both in one unit")
    if bound.is_at_least:  # the value is not kept, since trends take higher for worse
        return Measured(is_past_limit=found.number < bound.number or (value[0] == "<" and found.number == bound.number))
    is_past = not lowest <= found.number <= bound.number or (found.is_at_least and found.number == bound.number)
    return Measured(found.number, bound.number, found.unit or bound.unit or None, is_past)
