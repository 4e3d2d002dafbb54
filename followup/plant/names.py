"""How names, tags and record ids are compared."""

import re
import unicodedata
from collections.abc import Iterable, Sequence

MAX_NAME_LENGTH = 200

_NOT_ALPHANUMERIC = re.compile(r"[\W_]+")
_FULL_WIDTH = {code: code - 0xFEE0 for code in range(0xFF01, 0xFF5F)} | {0x3000: ord(" ")}


def ordinary(text: str) -> str:
    """With full-width letters, digits and signs as the ordinary ones."""
    return text if text.isascii() else text.translate(_FULL_WIDTH)


def key(name: str) -> str:
    """Names match without regard to case, outer spaces, and the kind of space or accent encoding."""
    if not name.isascii():
        name = unicodedata.normalize("NFC", name).replace("\xa0", " ").replace("\u202f", " ")
    return name.strip().casefold()


def keys(names: Sequence[str]) -> list[str]:
    """`key` of many names."""
    return list(map(str.casefold, map(str.strip, names)) if all(map(str.isascii, names)) else map(key, names))


def loose_key(name: str) -> str:
    """The letters and digits alone: for headings, codes and near-miss tags."""
    return _NOT_ALPHANUMERIC.sub("", key(ordinary(name)))


def loose_keys(name_keys: Iterable[str]) -> list[str]:
    """`loose_key` of a whole register's keys, in one pass. No name holds a NUL."""
    text = "\0".join(name_keys)
    unwanted = {ord(character): None for character in set(text) if character != "\0" and not character.isalnum()}
    return text.translate(unwanted).split("\0")


def record_key(record_id: str) -> str:
    """Ids of digits match without their leading zeros."""
    return (record_id.lstrip("0") or "0") if record_id.isdigit() else key(record_id)
