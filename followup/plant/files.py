"""A file on its way in or out."""

from typing import NamedTuple


class File(NamedTuple):
    name: str  # as the user gave it, or will see it
    content: bytes
