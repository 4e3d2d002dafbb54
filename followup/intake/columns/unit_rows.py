"""The row of units that some exports have under their headings."""

import re
from collections.abc import Sequence

from followup.intake.values.dates import DateOrder
from followup.intake.values.quantities import is_unit

_DATE_FORMAT = re.compile(
    r"(?:(?:dd?|tt|jj|mm?m?|yy(?:yy)?|jjjj|aa(?:aa)?|åå(?:åå)?|hh?|mi|ss)\W+){1,6}(?:dd?|tt|jj|mm|[yjaå]{2,4}|mi|ss)"
)
_OTHER_UNIT = re.compile(r"[$€£]|usd|eur|gbp|nok|sek|dkk|aud|cad|brl|chf|pcs|stk|barg?|°[cf]|date|datum|time|text|code")
_NO_UNIT = re.compile(r"[-–—#]*|units?|einheit|no\.?|n/a")


def _bare(cell: str) -> str:
    cell = cell.strip()
    return cell[1:-1].strip() if cell[:1] + cell[-1:] in ("[]", "()") else cell


def units_in(cells: Sequence[str], name_positions: Sequence[int]) -> list[str]:
    """The unit of each column, or nothing where the row could be data.

    A tag or group may be called `A` or `D`, so no unit is believed in the columns of `name_positions`.
    """
    units = [_bare(cell) for cell in cells]
    stated = {n: unit.lower() for n, unit in enumerate(units) if not _NO_UNIT.fullmatch(unit.lower())}
    known = {
        n for n, unit in stated.items() if is_unit(unit) or _DATE_FORMAT.fullmatch(unit) or _OTHER_UNIT.fullmatch(unit)
    }
    in_brackets = {n for n in stated if units[n] != cells[n].strip()}
    names_something = any(
        n in stated and n not in in_brackets and stated[n] not in ("text", "code") for n in name_positions
    )
    has_a_date_format = any(map(_DATE_FORMAT.fullmatch, stated.values()))  # which no row of data has
    if not known or names_something or (stated.keys() - known - in_brackets and not has_a_date_format):
        return []
    return [unit if n in stated else "" for n, unit in enumerate(units)]


def date_order_of(units: Sequence[str]) -> DateOrder | None:
    """As a unit such as `dd/mm/yyyy` states it."""
    formats = [unit.lower() for unit in units if _DATE_FORMAT.fullmatch(unit.lower())]
    if any(re.match(r"m+\W+d", each) for each in formats):
        return "mdy"
    return "dmy" if any(re.match(r"(d+|tt|jj)\W+m", each) for each in formats) else None
