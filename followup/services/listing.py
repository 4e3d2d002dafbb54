"""A list as commands, routes and pages all get it."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Generic, TypedDict, TypeVar, get_type_hints

import orjson
from pydantic import BaseModel, TypeAdapter

Item = TypeVar("Item")


class About(TypedDict, total=False):
    """Which run a list shows, and whether the data has changed since that run."""

    run: int | None
    as_of: str | None
    data_changed: bool
    since: int  # the run that it is compared with
    last_run: int | None  # in a list across sites, the newest of their runs
    note: str  # what must be read with the list


@dataclass
class Listing(Generic[Item]):
    """One window of a list. It holds the items as JSON, so that the API can pass stored results on unparsed."""

    item_type: type[Item]
    texts: list[str]
    total: int
    about: About = field(default_factory=About)
    _items: list[Item] | None = None

    @classmethod
    def of(
        cls, item_type: type[Item], items: Iterable[Item], total: int | None = None, about: About | None = None
    ) -> "Listing[Item]":
        given = list(items)
        texts = [orjson.dumps(item, default=BaseModel.model_dump).decode() for item in given]
        return cls(item_type, texts, total=len(texts) if total is None else total, about=about or {}, _items=given)

    @classmethod
    def of_stored(cls, item_type: type[Item], texts: list[str], total: int, about: About) -> "Listing[Item]":
        """Of results as a run stored them. Those of an earlier version get the fields that were added since."""
        listing = cls(item_type, texts, total, about)
        is_older = texts and not orjson.loads(texts[0]).keys() >= set(listing.fields)
        return cls.of(item_type, listing.items, total, about) if is_older else listing

    @property
    def items(self) -> list[Item]:
        if self._items is None:
            self._items = list(map(TypeAdapter(self.item_type).validate_json, self.texts))
        return self._items

    @property
    def fields(self) -> list[str]:
        """The names of an item's fields, as the API documents them."""
        if issubclass(self.item_type, BaseModel):
            return list(self.item_type.model_fields)
        return list(get_type_hints(self.item_type))

    def as_json(self) -> list[dict[str, object]]:
        """The items as plain JSON objects, for writing them out."""
        return [orjson.loads(text) for text in self.texts]


def joined(*objects: str) -> str:
    """Several JSON objects as one."""
    return "{" + ",".join(text[1:-1] for text in objects) + "}"
