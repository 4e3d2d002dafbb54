"""A list as every door gets it."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from functools import cached_property

import orjson

from followup.plant.registers import Document


@dataclass
class Listing:
    """Items are JSON text, so that the API can pass stored results on unparsed. `about` names the run shown."""

    texts: list[str]
    total: int
    about: Document = field(default_factory=dict)

    @classmethod
    def of(cls, items: Iterable[object], total: int | None = None, about: Document | None = None) -> "Listing":
        texts = [orjson.dumps(item).decode() for item in items]
        return cls(texts, len(texts) if total is None else total, about or {})

    @cached_property
    def items(self) -> list[Document]:
        return [orjson.loads(text) for text in self.texts]
