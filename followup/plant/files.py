"""A file on its way in or out."""

import hashlib
from typing import NamedTuple


class File(NamedTuple):
    name: str  # as the user gave it, or will see it
    content: bytes

    @property
    def checksum(self) -> str:
        return hashlib.sha256(self.content).hexdigest()
