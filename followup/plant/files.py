"""A file on its way in or out."""

import hashlib
from dataclasses import dataclass
from functools import cached_property


@dataclass(frozen=True)
class File:
    name: str  # as the user gave it, or will see it
    content: bytes

    @cached_property
    def checksum(self) -> str:
        return hashlib.sha256(self.content).hexdigest()


def file_of_an_edit(name: str) -> str:
    """An edit of a group, tag or SIF is stored as the import of a file with this name."""
    return f"edit of {name}.csv"


def edited_in(file_name: str) -> str | None:
    name = file_name.removeprefix("edit of ").removesuffix(".csv")
    return name if file_of_an_edit(name) == file_name else None


ENTRY_PREFIX = "entry of "  # a test, demand or bypass that is typed in is stored as the import of a file so named
