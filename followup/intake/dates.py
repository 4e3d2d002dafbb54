"""Dates as maintenance systems spell them. A record's day is its date as written: no time or zone moves it."""

import re
from collections.abc import Iterable, Sequence
from datetime import date, datetime, timedelta
from functools import lru_cache
from typing import Literal

DateOrder = Literal["dmy", "mdy"]

_MONTH_NAMES = [
    "january januar janvier januari enero jänner",
    "february februar février fevrier februari febrero",
    "march märz maerz mrz mär mars marts maart mrt marzo",
    "april avril abril",
    "may mai maj mei mayo",
    "june juni juin junio",
    "july juli juillet julio",
    "august août aout augustus augusti agosto",
    "september septembre septiembre",
    "october oktober octobre octubre",
    "november novembre noviembre",
    "december dezember desember décembre diciembre",
]
_WEEKDAY = re.compile(r"^(mon|tue|wed|thu|fri|sat|sun|die|mit|don|fre|sam|son)[a-z]*\.?,?\s+")
_EMPTY = re.compile(r"|[-–#.]+|n/?a|null|none|nat|nan|[0./ :t-]+|(31.12.9999|9999.?12.?31|12.31.9999).*")
_ISO = re.compile(r"(?:19|20)\d\d-\d\d-\d\d(?:[T ](?:[01]\d|2[0-3]):[0-5]\d:[0-5]\d)?", re.ASCII)
_ALL_ISO = re.compile(rf"(?:(?:{_ISO.pattern})?\0)*+", re.ASCII)
_CLOCK = r"(\d{1,2})[:.](\d\d)(?:[:.](\d\d)(?:[.,]\d+)?)?\s*(?:([ap])\.?m\.?)?"
_ZONE = r"(?:\s*(?:[a-z]{1,5}(?:/\w+)?)?(?:\s*[+-]\d{1,2}(?::?\d\d)?)?(?:\s*[(\[].*[)\]])?)"
_WITH_TIME = re.compile(rf"(.{{6,}}?)(?:,?\s+(?:at |kl\.? |um |- )?|(?<=\d)[t:]){_CLOCK}{_ZONE}( \d{{4}})?")
_NUMERIC = re.compile(r"(\d{1,4}) ?([-/. ]) ?(\d{1,2}) ?\2 ?(\d{1,4})\.?(?:z|[+-]\d\d:\d\d)?")
_COMPACT = re.compile(r"((?:19|20)\d\d)(\d\d)(\d\d)(?:\.0|[t _]?(\d\d)(\d\d)(\d\d)?(?:z|[+-]\d{4})?)?")
_EPOCH = re.compile(r"(?:/date\()?(\d{9,10}|\d{12,13}|\d{15,16}|\d{18,19})(?:[.,]\d+)?(?:\)/)?")
_SERIAL = re.compile(r"[1-7]\d{4}(?:[.,]\d+)?")
_CENTURY_PIVOT = 69


def parse_moment(text: str, order: DateOrder | None) -> str:
    """The ISO date, with its time unless that is midnight; "" for an empty date. Raises ValueError."""
    if _ISO.fullmatch(text):
        return _day(text[:10], None) + _time_part(text[11:])
    text = " ".join(text.lower().split())
    if _EMPTY.fullmatch(text):
        return ""
    if len(text) > 80:
        raise ValueError("expected a date such as 2023-11-30")
    if compact := _COMPACT.fullmatch(text):
        return _checked(*map(int, compact.groups()[:3])) + _time_part(_clock(*compact.groups()[3:], None))
    if epoch := _EPOCH.fullmatch(text):
        seconds = int(epoch[1]) // 1000 ** ((len(epoch[1]) - 9) // 3)
        return _after(datetime(1970, 1, 1), seconds)
    if _SERIAL.fullmatch(text):
        return _after(datetime(1899, 12, 30), round(float(text.replace(",", ".")) * 86_400))
    if timed := _WITH_TIME.fullmatch(text):
        return _day(timed[1] + (timed[6] or ""), order) + _time_part(_clock(*timed.groups()[1:5]))
    return _day(text, order)


def iso_moments(texts: Sequence[str]) -> list[str] | None:
    """`parse_moment` of many texts in one pass, provided that each is empty or a plain ISO date that exists."""
    joined = "\0".join(texts)
    if not _ALL_ISO.fullmatch(joined + "\0"):
        return None
    try:
        list(map(datetime.fromisoformat, filter(None, texts)))
    except ValueError:
        return None
    return joined.replace(" ", "T").replace("T00:00:00", "").split("\0")


def parse_time(text: str) -> str:
    """`THH:MM:SS` from a column of times, or "" for midnight, none, or one that cannot be read."""
    text = text.strip().lower()
    found = re.fullmatch(r"(\d\d)(\d\d)(\d\d)()", text) or re.fullmatch(rf"(?:[\d-]{{10}}t)?{_CLOCK}", text)
    try:
        return _time_part(_clock(*found.groups())) if found else ""
    except ValueError:
        return ""


def readings(texts: Iterable[str]) -> dict[str, str]:
    """Of dates that start with day and month, the first that reads only as `dmy`, only as `mdy`, and `both` ways."""
    found: dict[str, str] = {}
    for text in texts:
        start = re.match(r"\s*(?:[a-zA-Z]+,? )?(\d\d?) ?([-/ ]) ?(\d\d?) ?\2 ?(?:\d{4}|\d\d)(?![\d/-])", text)
        if start and (first := int(start[1])) != (second := int(start[3])) and 0 < min(first, second) <= 12:
            reading = "dmy" if first > 12 else "mdy" if second > 12 else "both"
            if reading not in found and is_date(text, "mdy" if reading == "mdy" else "dmy"):
                found[reading] = text
    return found


def is_date(text: str, order: DateOrder) -> bool:
    try:
        return bool(parse_moment(text, order))
    except ValueError:
        return False


def _after(origin: datetime, seconds: int) -> str:
    moment = origin + timedelta(seconds=seconds)
    return _checked(moment.year, moment.month, moment.day) + _time_part(moment.time().isoformat())


def _time_part(clock: str) -> str:
    return "" if clock in ("", "00:00:00") else f"T{clock}"


def _clock(*parts: str | None) -> str:
    hour, minute, second = (int(part or 0) for part in parts[:3])
    if parts[3] and hour <= 12:
        hour = hour % 12 + 12 * (parts[3] == "p")
    if (hour, minute, second) == (24, 0, 0):
        return "23:59:59"
    if hour > 23 or minute > 59 or second > 60:
        raise ValueError("expected a time of day between 00:00 and 24:00")
    return f"{hour:02}:{minute:02}:{min(second, 59):02}"


@lru_cache(maxsize=65_536)
def _day(text: str, order: DateOrder | None) -> str:
    if numeric := _NUMERIC.fullmatch(text):
        first, separator, second, third = numeric.groups()
        if len(first) == 4:
            return _checked(int(first), int(second), int(third))
        day, month = (second, first) if order == "mdy" and separator != "." else (first, second)
        return _checked(_year(third), int(month), int(day))
    if compact := _COMPACT.fullmatch(text):
        return _checked(*map(int, compact.groups()[:3]))
    text = re.sub(r"(?<=\d)(st|nd|rd|th)\b|\b(of|de)\b", " ", _WEEKDAY.sub("", text))
    numbers, words = re.findall(r"\d+", text), re.findall(r"[^\W\d_]+", text)
    if len(numbers) != 2 or len(words) != 1 or len(words[0]) < 3:
        raise ValueError("expected a date such as 2023-11-30")
    months = [n for n, names in enumerate(_MONTH_NAMES, 1) if any(name.startswith(words[0]) for name in names.split())]
    if len(months) != 1:
        raise ValueError("expected a date such as 2023-11-30")
    day, year = reversed(numbers) if len(numbers[0]) == 4 else numbers
    return _checked(_year(year), months[0], int(day))


def _year(digits: str) -> int:
    year = int(digits)
    return year + (2000 if year < _CENTURY_PIVOT else 1900) if len(digits) == 2 else year


def _checked(year: int, month: int, day: int) -> str:
    if not 1900 <= year <= 2200:
        raise ValueError("expected a date between the years 1900 and 2200")
    try:
        return date(year, month, day).isoformat()
    except (ValueError, OverflowError):
        raise ValueError("expected a date that exists") from None
