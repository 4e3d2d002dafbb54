"""What the words of an unknown heading hint at. `config/headings.toml` has the words."""

import re
import tomllib
import unicodedata
from functools import lru_cache
from typing import Literal, cast

from followup.bundled import bundled

DateRole = Literal[
    "found", "created", "started", "unknown", "finished", "closed", "planned", "deadline", "next", "last", "unrelated"
]

# The order in which a record's dates stand in for the day on which it was found.
DATE_PREFERENCE: tuple[DateRole, ...] = (
    "found",
    "created",
    "started",
    "unknown",
    "finished",
    "closed",
    "planned",
    "deadline",
)
NOT_ACTUAL: tuple[DateRole, ...] = ("planned", "deadline", "next")
NO_SIGN_OF_WORK: tuple[DateRole, ...] = ("closed", "created", "found", "last", "unrelated", *NOT_ACTUAL)

_WORD = re.compile(r"[A-Z]+(?![a-z])|[A-Z]?[a-z]+|[^\W\d_]+")


@lru_cache
def _hints() -> dict[str, dict[str, list[str]]]:
    return tomllib.loads((bundled("config") / "headings.toml").read_text(encoding="utf-8"))


@lru_cache(maxsize=4096)
def _words(heading: str) -> list[str]:
    plain = "".join(c for c in unicodedata.normalize("NFKD", heading[:200]) if not "\u0300" <= c <= "\u036f")
    return [word.lower() for word in _WORD.findall(unicodedata.normalize("NFC", plain))]


def _has_any(heading: str, hints: list[str]) -> bool:
    words = _words(heading)
    whole = "".join(words)
    return any(
        hint in whole
        if len(hint) > 4 or not hint.isascii()
        else any(word == hint or (len(hint) == 4 and word.startswith(hint) and word != "plant") for word in words)
        for hint in hints
    )


def hints_at(heading: str, column: str) -> bool:
    return _has_any(heading, _hints()["columns"].get(column, []))


def hints_at_kind(text: str, kind: str) -> bool:
    return _has_any(text, _hints()["kinds"][kind])


def journal_words(meaning: str) -> list[str]:
    return _hints()["journal"][meaning]


def date_role(heading: str) -> DateRole:
    roles = (role for role, hints in _hints()["dates"].items() if _has_any(heading, hints))
    return cast(DateRole, next(roles, "unknown"))
