"""Numbers with their separators and units."""

import math
import re
from collections.abc import Iterable

from followup.plant.columns import Column
from followup.plant.names import ordinary
from followup.reliability.units import HOURS_PER_DAY, HOURS_PER_MONTH, HOURS_PER_YEAR

_HOURS_PER_UNIT = {
    **dict.fromkeys(["s", "sec", "second", "seconds"], 1 / 3600),
    **dict.fromkeys(["min", "minute", "minutes"], 1 / 60),
    **dict.fromkeys(["h", "hr", "hrs", "hour", "hours"], 1.0),
    **dict.fromkeys(["d", "day", "days"], HOURS_PER_DAY),
    **dict.fromkeys(["w", "wk", "week", "weeks"], 7 * HOURS_PER_DAY),
    **dict.fromkeys(
        ["m", "mo", "mos", "mon", "mth", "mths", "month", "months", "monate", "meses", "mois"], HOURS_PER_MONTH
    ),
    **dict.fromkeys(
        ["a", "y", "yr", "yrs", "year", "years", "annum", "jahr", "jahre", "år", "ans", "años"], HOURS_PER_YEAR
    ),
}
_IN_WORDS = dict.fromkeys(["annual", "annually", "yearly", "year", "jährlich"], "1y") | {
    "monthly": "1mo",
    "quarterly": "3mo",
}
# A unit such as "1e-6/h" has a `negative_power` of ten, and one such as "per 1e6 hours" has a `time_power`.
_RATE_UNIT = re.compile(
    r"(?:failures?|f)?(?:[x×]?(?:1?e|10\^?)-(?P<negative_power>\d\d?)|1)?(?:/|per)?"
    r"(?:(?:1?e\+?|10\^)(?P<time_power>\d\d?))?(?P<time_unit>[a-z]+?)(?:\^?-1)?"
)
_NUMBER = re.compile(
    r"(?P<digits>[+-]?[\d.,]*\d[.,]?)(?:(?:e|[x×*·]10\^?)(?P<exponent>[+-]?\d{1,3}))?(?P<unit>.*)", re.ASCII
)
_AMBIGUOUS = re.compile(r"[1-9]\d{0,2}(?P<separator>[.,])\d{3}")  # 1,234 may be a little over 1, or over 1000
_IN_THOUSANDS = re.compile(r"\d{1,3}(?P<separator>[.,])\d{3}(?:(?P=separator)\d{3})*(?:(?!(?P=separator))[.,]\d*)?")
# A failure rate per hour outside these bounds can only be a mistake of unit.
HIGHEST_RATE = 1e-3
_LOWEST_RATE = 1e-14
_LONGEST_HOURS = {"months": 50 * HOURS_PER_YEAR, "hours": 5 * HOURS_PER_YEAR, "years": 200 * HOURS_PER_YEAR}


def _normalised(text: str) -> str:
    text = ordinary(text).lower().translate(str.maketrans("−–⁻⁰¹²³⁴⁵⁶⁷⁸⁹", "---0123456789"))
    return re.sub(r"[\s'’_]", "", text)


def _as_a_duration(text: str) -> str:
    """As designers write it: "12-month", "every 2 years", "6-monthly", "annual"."""
    text = _normalised(text).removeprefix("every")
    return _IN_WORDS.get(text) or re.sub(r"(?<=\d)-?([a-z]+?)(?:ly)?\.?$", r"\1", text)


def unit_factor(column: Column, unit: str) -> float | None:
    """What to multiply a value in `unit` by; None where the column cannot have that unit."""
    unit = _normalised(unit)
    if unit in ("", "-"):
        return 1.0
    if column.content == "duration":
        _, _, column_unit = column.name.rpartition("_")
        return _HOURS_PER_UNIT[unit] / _HOURS_PER_UNIT[column_unit] if unit in _HOURS_PER_UNIT else None
    if column.content == "fraction":
        return {"%": 0.01, "percent": 0.01, "pct": 0.01, "fraction": 1.0, "0-1": 1.0, "avg": 1.0}.get(unit)
    if column.content != "rate":
        return None
    unit = (
        {"fit": "1e-9/h", "fits": "1e-9/h", "fpmh": "1e-6/h"}.get(unit, unit)
        .replace("million", "1e6")
        .replace("billion", "1e9")
    )
    rate_unit = _RATE_UNIT.fullmatch(unit)
    if not rate_unit or rate_unit["time_unit"] not in _HOURS_PER_UNIT:
        return None
    power = int(rate_unit["negative_power"] or 0) + int(rate_unit["time_power"] or 0)
    return 10.0**-power / _HOURS_PER_UNIT[rate_unit["time_unit"]]


def is_unit(text: str) -> bool:
    """Whether it is a unit of time, of a failure rate or of a share."""
    kinds = (Column("hours", "duration"), Column("rate", "rate"), Column("share", "fraction"))
    return any(unit_factor(column, text) for column in kinds)


def decimal_mark(texts: Iterable[str]) -> str | None:
    """The decimal separator, where the numbers that can be read only one way agree on it."""
    numbers = (number["digits"] for text in texts if (number := _NUMBER.fullmatch(_normalised(text))))
    marks = {
        separators[0]
        for digits in numbers
        if len(separators := re.findall("[.,]", digits)) == 1 and not _AMBIGUOUS.fullmatch(digits)
    }
    return marks.pop() if len(marks) == 1 else None


def parse_quantity(text: str, column: Column, heading_factor: float, mark: str | None) -> float:
    """Read a cell as a number in the column's own unit. A unit in the cell overrides that of the heading.

    `mark` is the file's decimal separator, if known. Raises ValueError, with a hint where the unit must be wrong.
    """
    if column.content == "rate" and (mtbf := _normalised(text)).startswith("mtbf"):
        return _rate_of(mtbf.removeprefix("mtbf"), column, mark)
    number = _NUMBER.fullmatch(_as_a_duration(text) if column.content == "duration" else _normalised(text))
    if not number:
        raise ValueError("expected a number")
    unit, exponent = number["unit"], number["exponent"]
    factor = unit_factor(column, unit) if unit else heading_factor
    if factor is None:
        raise ValueError("expected a number")
    written = float(f"{_with_decimal_point(number['digits'], mark, bool(exponent))}e{exponent or 0}")
    if column.content == "fraction" and factor == 0.01 and not unit and 0 < written < 1:
        raise ValueError(f"could be {written:g}% or {100 * written:g}%: write the percent sign in the cell")
    value = float(f"{written * factor:.12g}")
    _check_range(value, column)
    return value


def _rate_of(mtbf: str, column: Column, mark: str | None) -> float:
    number, unit = number_and_unit(mtbf, mark)
    if unit not in _HOURS_PER_UNIT or number <= 0:
        raise ValueError("expected an MTBF with its unit, as in 'MTBF 50 years'")
    _check_range(rate := float(f"{1 / (number * _HOURS_PER_UNIT[unit]):.12g}"), column)
    return rate


def number_and_unit(text: str, mark: str | None) -> tuple[float, str]:
    """A number, and whatever follows it. Raises ValueError."""
    if not (number := _NUMBER.fullmatch(_normalised(text))):
        raise ValueError("expected a number")
    value = float(f"{_with_decimal_point(number['digits'], mark, bool(number['exponent']))}e{number['exponent'] or 0}")
    if not math.isfinite(value):
        raise ValueError("expected a number")
    return value, number["unit"]


def _with_decimal_point(digits: str, mark: str | None, has_exponent: bool) -> str:
    """The digits as `float` reads them: without thousands separators, and with a point as the decimal mark."""
    if len(re.findall("[.,]", digits)) > 1:
        if not (grouped := _IN_THOUSANDS.fullmatch(digits)):
            raise ValueError("expected a number")
        return digits.replace(grouped["separator"], "").replace(",", ".")
    if not has_exponent and (ambiguous := _AMBIGUOUS.fullmatch(digits)):
        as_thousands = digits.replace(ambiguous["separator"], "")
        if mark is None:
            raise ValueError(f"could have a decimal or a thousands separator: write {as_thousands} or {digits}0")
        if ambiguous["separator"] != mark:
            return as_thousands
    return digits.replace(",", ".")


def _check_range(value: float, column: Column) -> None:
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
        hours = value * _HOURS_PER_UNIT[unit]
        if hours > _LONGEST_HOURS[unit] or (column.positive and hours < 0.999):
            raise ValueError(
                f"{value:g} {unit} can only be a unit mistake: name the unit in the heading, as in '{stem}_days'"
            )
