"""Dates as maintenance systems spell them. A record's day is its date as written: no time or zone moves it."""

import re
from collections.abc import Iterable, Sequence
from datetime import date, datetime, timedelta
from functools import lru_cache
from typing import Literal

from followup.plant.names import ordinary

DateOrder = Literal["dmy", "mdy"]

_MONTH_NAMES = [
    "january januar janvier januari enero jänner janeiro",
    "february februar février fevrier februari febrero fevereiro",
    "march märz maerz mrz mär mars marts maart mrt marzo março",
    "april avril abril",
    "may mai maj mei mayo maio",
    "june juni juin junio junho",
    "july juli juillet julio julho",
    "august août aout augustus augusti agosto",
    "september septembre septiembre setembro",
    "october oktober octobre octubre outubro",
    "november novembre noviembre novembro",
    "december dezember desember décembre diciembre dezembro",
]
_WEEKDAY = re.compile(r"^(mon|tue|wed|thu|fri|sat|sun|die|mit|don|fre|sam|son)[a-z]*\.?,?\s+")
_EMPTY = re.compile(r"|[-–—#.]+|n/?a|null|none|nat|nan|[0./ :t-]+|(31.12.9999|9999.?12.?31|12.31.9999).*")
# How programs show an empty date: Excel's day 0 of January 1900, the last days of 1899, the year 1, and OData's zero.
_DAY_ZERO = re.compile(
    r"(?:(?:0?0\W(?:0?1|jan\w*)|(?:0?1|jan\w*)\W0?0),?\W(?:19)?00|1900\W0?1\W0?0"
    r"|(?:3[01]\W12|12\W3[01])\W1899|1899\W12\W3[01]|0001\W0?1\W0?1|0?1\W0?1\W0001)(?:[ t].*)?"
    r"|/date\((?:0|-\d{13,})\D.*"
)
_ISO = re.compile(r"(?:19|20)\d\d-\d\d-\d\d(?:[T ](?:[01]\d|2[0-3]):[0-5]\d:[0-5]\d)?", re.ASCII)
_ALL_ISO = re.compile(rf"(?:(?:{_ISO.pattern})?\0)*+", re.ASCII)
_CLOCK = (
    r"(?P<hour>\d{1,2})[:.h](?P<minute>\d\d)(?:[:.](?P<second>\d\d)(?:[.,:]\d+)?)?\s*(?:(?P<meridiem>[ap])\.?m\.?)?"
)
_ZONE = r"(?:\s*(?:[a-z]{1,5}(?:/\w+)?)?(?:\s*[+-]\d{1,2}(?::?\d\d)?)?(?:\s*[(\[].*[)\]])?)"
_WITH_TIME = re.compile(
    rf"(?P<date>.{{6,}}?)(?:,?\s+(?:at |à |kl\.? |um |- )?|(?<=\d)[t:]){_CLOCK}{_ZONE}(?P<trailing_year> \d{{4}})?"
)
_TIME = re.compile(rf"(?:[\d-]{{10}}t)?{_CLOCK}")
_ODATA_TIME = re.compile(r"pt(?=\d)(?:(?P<hour>\d\d?)h)?(?:(?P<minute>\d\d?)m)?(?:(?P<second>\d\d?)(?:\.\d+)?s)?")
_PART_OF_A_DAY = re.compile(r"0[.,]\d+")  # a time as Excel stores it
_COMPACT_TIME = re.compile(r"(?P<hour>\d\d)(?P<minute>\d\d)(?P<second>\d\d)")
_NUMERIC = re.compile(
    r"(?P<first>\d{1,4}) ?(?P<separator>[-/. ]) ?(?P<second>\d{1,2}) ?(?P=separator) ?(?P<third>\d{1,4})"
    r"\.?(?:z|[+-]\d\d:\d\d)?"
)
_YEAR_LAST = re.compile(
    r"\s*(?:[a-zA-Z]+,? )?(?P<first>\d\d?) ?(?P<separator>[-/ ]) ?(?P<second>\d\d?) ?(?P=separator) ?"
    r"(?:\d{4}|\d\d)(?![\d/-])"
)
_COMPACT = re.compile(
    r"(?P<year>(?:19|20)\d\d)(?P<month>\d\d)(?P<day>\d\d)"
    r"(?:\.0|[t _]?(?P<hour>\d\d)(?P<minute>\d\d)(?P<second>\d\d)?(?:z|[+-]\d{4})?)?"
)
# A Unix time, in seconds, milliseconds, microseconds or nanoseconds.
_EPOCH = re.compile(r"(?:/date\()?(?P<ticks>\d{9,10}|\d{12,13}|\d{15,16}|\d{18,19})(?:[.,]\d+)?(?:(?:[+-]\d{4})?\)/)?")
_EXCEL_SERIAL = re.compile(r"[1-7]\d{4}(?:[.,]\d+)?")
_EAST_ASIAN_MARKS = str.maketrans("年月년월", "----", "日일")
_CENTURY_PIVOT = 69
_BUDDHIST_YEARS, _BUDDHIST_ERA = range(2500, 2700), 543
# The year before the first of each era: of Japan, and of the Republic of China, whose years have three digits.
_ERAS = {"令和": 2018, "r": 2018, "平成": 1988, "h": 1988, "民國": 1911, "民国": 1911, "": 1911}
_YEAR_OF_AN_ERA = re.compile(
    r"(?:(?P<era>令和|平成|民[國国]|[rh]) ?|(?=1[0-4]\d\D))(?P<year>\d{1,3}|元)(?=(?:[-/.年月]\d\d?){2}(?![\d.]))"
)
_HALF_OF_THE_DAY = re.compile(r" ?(?P<half>[上下]午|午[前後]|오[전후]) ?(?P<clock>[\d:]+)")
_EAST_ASIAN_CLOCK = re.compile(r" ?(\d\d?)[時时시] ?(\d\d?)[分분](?: ?(\d\d?)[秒초])?")


def parse_moment(text: str, order: DateOrder | None) -> str:
    """Read a date, with or without a time, and return it in ISO form. Raises ValueError if it is not a date.

    The time is left out where it is midnight. An empty date, or a placeholder such as 00.00.0000, gives "".
    """
    if _ISO.fullmatch(text):
        return _day(text[:10], None) + _time_part(text[11:])
    text = _in_the_usual_form(" ".join(ordinary(text).lower().split()))
    if _EMPTY.fullmatch(text) or _DAY_ZERO.fullmatch(text):
        return ""
    if len(text) > 80:
        raise ValueError("expected a date such as 2023-11-30")
    if compact := _COMPACT.fullmatch(text):
        return _compact_day(compact) + _time_part(_clock(compact))
    if epoch := _EPOCH.fullmatch(text):
        seconds = int(epoch["ticks"]) // 1000 ** ((len(epoch["ticks"]) - 9) // 3)
        return _after(datetime(1970, 1, 1), seconds)
    if _EXCEL_SERIAL.fullmatch(text):
        return _after(datetime(1899, 12, 30), round(float(text.replace(",", ".")) * 86_400))
    if timed := _WITH_TIME.fullmatch(text):
        return _day(timed["date"] + (timed["trailing_year"] or ""), order) + _time_part(_clock(timed))
    return _day(text, order)


def _in_the_usual_form(text: str) -> str:
    """With the year of an era as that of the common one, and an East Asian time as a clock shows it."""
    if dated := _YEAR_OF_AN_ERA.match(text):
        text = f"{_ERAS[dated['era'] or ''] + int(dated['year'].replace('元', '1'))}{text[dated.end() :]}"
    if text.isascii():
        return text
    text = _EAST_ASIAN_CLOCK.sub(lambda clock: f" {clock[1]}:{clock[2]:0>2}:{clock[3] or '':0>2}", text)
    return _HALF_OF_THE_DAY.sub(lambda said: f" {said['clock']} {'am' if said['half'] in '上午前오전' else 'pm'}", text)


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
    """Read a cell of a column of times as `THH:MM:SS`. Midnight, an empty cell and an unreadable one give ""."""
    text = text.strip().lower()
    clock = _COMPACT_TIME.fullmatch(text) or _TIME.fullmatch(text) or _ODATA_TIME.fullmatch(text)
    try:
        return _time_part(_clock(clock)) if clock else ""
    except ValueError:
        return ""


def is_time(text: str) -> bool:
    """Whether the text is a time of day alone."""
    text = text.strip().lower()
    is_clock = ":" in text[:3] and _TIME.fullmatch(text)
    return bool(is_clock or _ODATA_TIME.fullmatch(text) or _PART_OF_A_DAY.fullmatch(text))


def date_order_examples(texts: Iterable[str]) -> dict[str, str]:
    """The evidence that some dates give on whether the day or the month comes first.

    Under `dmy` is the first text that reads only with the day first, under `mdy` the first that reads only with the
    month first, and under `both` the first that reads either way. A key is absent where there is no such text.
    """
    examples: dict[str, str] = {}
    for text in texts:
        if not (numbers := _YEAR_LAST.match(ordinary(text))):
            continue
        first, second = int(numbers["first"]), int(numbers["second"])
        if first != second and 0 < min(first, second) <= 12:
            reading = "dmy" if first > 12 else "mdy" if second > 12 else "both"
            if reading not in examples and is_date(text, "mdy" if reading == "mdy" else "dmy"):
                examples[reading] = text
    return examples


def is_date(text: str, order: DateOrder) -> bool:
    """Whether the text reads as a date, and not an empty one, in this order of day and month."""
    try:
        return bool(parse_moment(text, order))
    except ValueError:
        return False


def counted_from_1900(text: str) -> str:
    """A day number of a workbook that counts from 1904, as any other would have it. Other texts stay as they are."""
    day, point, fraction = text.partition(".")
    return f"{int(day) + 1462}{point}{fraction}" if _EXCEL_SERIAL.fullmatch(text) and day.isdigit() else text


def _after(origin: datetime, seconds: int) -> str:
    moment = origin + timedelta(seconds=seconds)
    return _iso_date(moment.year, moment.month, moment.day) + _time_part(moment.time().isoformat())


def _time_part(clock: str) -> str:
    return "" if clock in ("", "00:00:00") else f"T{clock}"


def _clock(match: re.Match[str]) -> str:
    """HH:MM:SS from a match that has the groups `hour`, `minute` and `second`, and perhaps `meridiem`."""
    hour, minute, second = int(match["hour"] or 0), int(match["minute"] or 0), int(match["second"] or 0)
    if "meridiem" in match.re.groupindex and match["meridiem"] and hour <= 12:
        hour = hour % 12 + 12 * (match["meridiem"] == "p")
    if (hour, minute, second) == (24, 0, 0):
        return "23:59:59"
    if hour > 23 or minute > 59 or second > 60:
        raise ValueError("expected a time of day between 00:00 and 24:00")
    return f"{hour:02}:{minute:02}:{min(second, 59):02}"


@lru_cache(maxsize=65_536)
def _day(text: str, order: DateOrder | None) -> str:
    if numeric := _NUMERIC.fullmatch(text.translate(_EAST_ASIAN_MARKS)):
        first, second, third = numeric["first"], numeric["second"], numeric["third"]
        if len(first) == 4:
            return _iso_date(int(first), int(second), int(third))
        day, month = (second, first) if order == "mdy" and numeric["separator"] != "." else (first, second)
        return _iso_date(_year(third), int(month), int(day))
    if compact := _COMPACT.fullmatch(text):
        return _compact_day(compact)
    text = re.sub(r"(?<=\d)(st|nd|rd|th)\b|\b(of|de)\b", " ", _WEEKDAY.sub("", text))
    numbers, words = re.findall(r"\d+", text), re.findall(r"[^\W\d_]+", text)
    if len(numbers) != 2 or len(words) != 1 or len(words[0]) < 3:
        raise ValueError("expected a date such as 2023-11-30")
    months = [n for n, names in enumerate(_MONTH_NAMES, 1) if any(name.startswith(words[0]) for name in names.split())]
    if len(months) != 1:
        raise ValueError("expected a date such as 2023-11-30")
    day, year = reversed(numbers) if len(numbers[0]) == 4 else numbers
    return _iso_date(_year(year), months[0], int(day))


def _compact_day(compact: re.Match[str]) -> str:
    return _iso_date(int(compact["year"]), int(compact["month"]), int(compact["day"]))


def _year(digits: str) -> int:
    year = int(digits)
    return year + (2000 if year < _CENTURY_PIVOT else 1900) if len(digits) == 2 else year


def _iso_date(year: int, month: int, day: int) -> str:
    year -= _BUDDHIST_ERA if year in _BUDDHIST_YEARS else 0
    if not 1900 <= year <= 2200:
        raise ValueError("expected a date between the years 1900 and 2200")
    try:
        return date(year, month, day).isoformat()
    except (ValueError, OverflowError):
        raise ValueError("expected a date that exists") from None
