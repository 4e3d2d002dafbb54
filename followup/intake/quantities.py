"""Numbers with their separators and units."""

import math
import re
from collections.abc import Iterable

from followup.plant.columns import Column
from followup.reliability.units import HOURS_PER_DAY, HOURS_PER_MONTH, HOURS_PER_YEAR

_HOURS = {
    **dict.fromkeys(["s", "sec", "second", "seconds"], 1 / 3600),
    **dict.fromkeys(["min", "minute", "minutes"], 1 / 60),
    **dict.fromkeys(["h", "hr", "hrs", "hour", "hours"], 1.0),
    **dict.fromkeys(["d", "day", "days"], HOURS_PER_DAY),
    **dict.fromkeys(["w", "wk", "week", "weeks"], 7 * HOURS_PER_DAY),
    **dict.fromkeys(["mo", "mth", "mths", "month", "months"], HOURS_PER_MONTH),
    **dict.fromkeys(["a", "y", "yr", "yrs", "year", "years", "annum"], HOURS_PER_YEAR),
}
_RATE_UNIT = re.compile(
    r"(?:failures?|f)?(?:[x×]?(?:1?e|10\^?)-(\d\d?)|1)?(?:/|per)?(?:(?:1?e\+?|10\^)(\d\d?))?([a-z]+?)(?:\^?-1)?"
)
_NUMBER = re.compile(r"([+-]?[\d.,]*\d[.,]?)(?:(?:e|[x×*·]10\^?)([+-]?\d{1,3}))?(.*)", re.ASCII)
_GROUPED = re.compile(r"[1-9]\d{0,2}([.,])\d{3}")
HIGHEST_RATE = 1e-3
_LOWEST_RATE = 1e-14
_LONGEST_HOURS = {"months": 50 * HOURS_PER_YEAR, "hours": 5 * HOURS_PER_YEAR, "years": 200 * HOURS_PER_YEAR}


def _tight(text: str) -> str:
    text = text.lower().translate(str.maketrans("−–⁻⁰¹²³⁴⁵⁶⁷⁸⁹", "---0123456789"))
    return re.sub(r"[\s'’_]", "", text)


def unit_factor(column: Column, unit: str) -> float | None:
    """What to multiply a value in `unit` by; None where the column cannot have that unit."""
    unit = _tight(unit)
    if unit in ("", "-"):
        return 1.0
    if column.content == "duration":
        return _HOURS[unit] / _HOURS[column.name.rpartition("_")[2]] if unit in _HOURS else None
    if column.content == "fraction":
        return {"%": 0.01, "percent": 0.01, "pct": 0.01, "fraction": 1.0, "0-1": 1.0, "avg": 1.0}.get(unit)
    if column.content != "rate":
        return None
    unit = (
        {"fit": "1e-9/h", "fits": "1e-9/h", "fpmh": "1e-6/h"}.get(unit, unit)
        .replace("million", "1e6")
        .replace("billion", "1e9")
    )
    found = _RATE_UNIT.fullmatch(unit)
    if not found or found[3] not in _HOURS:
        return None
    return 10.0 ** -(int(found[1] or 0) + int(found[2] or 0)) / _HOURS[found[3]]


def decimal_mark(texts: Iterable[str]) -> str | None:
    """The decimal separator, where the numbers that can be read only one way agree on it."""
    numbers = (found[1] for text in texts if (found := _NUMBER.fullmatch(_tight(text))))
    marks = {marks[0] for n in numbers if len(marks := re.findall("[.,]", n)) == 1 and not _GROUPED.fullmatch(n)}
    return marks.pop() if len(marks) == 1 else None


def parse_quantity(text: str, column: Column, heading_factor: float, mark: str | None) -> float:
    """The value in the column's own unit. Raises ValueError, with a hint where it can only be a unit mistake."""
    found = _NUMBER.fullmatch(_tight(text))
    factor = (unit_factor(column, found[3]) if found[3] else heading_factor) if found else None
    if not found or factor is None:
        raise ValueError("expected a number")
    written = float(f"{_digits(found[1], mark, bool(found[2]))}e{found[2] or 0}")
    if column.content == "fraction" and factor == 0.01 and not found[3] and 0 < written < 1:
        raise ValueError(f"could be {written:g}% or {100 * written:g}%: write the percent sign in the cell")
    value = float(f"{written * factor:.12g}")
    _check(value, column)
    return value


def _digits(number: str, mark: str | None, has_exponent: bool) -> str:
    separators = re.findall("[.,]", number)
    if len(separators) > 1:
        if not (found := re.fullmatch(r"\d{1,3}([.,])\d{3}(?:\1\d{3})*(?:(?!\1)[.,]\d*)?", number)):
            raise ValueError("expected a number")
        return number.replace(found[1], "").replace(",", ".")
    if not has_exponent and (grouped := _GROUPED.fullmatch(number)):
        if mark is None:
            raise ValueError(
                f"could have a decimal or a thousands separator: write {number.replace(grouped[1], '')} or {number}0"
            )
        if grouped[1] != mark:
            return number.replace(grouped[1], "")
    return number.replace(",", ".")


def _check(value: float, column: Column) -> None:
    if not math.isfinite(value) or value < 0 or (column.positive and value == 0):
        raise ValueError(f"expected a number {'above 0' if column.positive else 'of 0 or more'}")
    if value > column.highest:
        raise ValueError(f"expected at most {column.highest:g}")
    if column.content == "rate" and value and not _LOWEST_RATE <= value <= HIGHEST_RATE:
        raise ValueError(
            f"{value:g} an hour can only be a unit mistake: check the value, or name its unit in the heading, "
            f"as in '{column.name} [FIT]' or '{column.name} [per year]'"
        )
    if column.content == "fraction" and value > 1:
        raise ValueError(
            f"expected a fraction of 1, so this can only be a unit mistake: write {value / 100:g} or {value:g}%"
        )
    if column.content == "whole" and not value.is_integer():
        raise ValueError("expected a whole number")
    if column.content == "duration":
        stem, _, unit = column.name.rpartition("_")
        hours = value * _HOURS[unit]
        if hours > _LONGEST_HOURS[unit] or (column.positive and hours < 0.999):
            raise ValueError(
                f"{value:g} {unit} can only be a unit mistake: name the unit in the heading, as in '{stem}_days'"
            )
