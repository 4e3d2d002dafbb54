"""Input columns that no rule reads. Each is kept with its record, and shown as a field of its own."""

from collections.abc import Callable, Mapping
from typing import Any, TypeVar, cast

import orjson

from followup.plant.columns import carried_columns

Shown = TypeVar("Shown", bound=Mapping[str, object])


def showing_carried(*kinds: str) -> Callable[[type[Shown]], type[Shown]]:
    """Gives a `TypedDict` a field for each carried column of these kinds of record."""

    def with_the_fields(shown: Any) -> Any:
        shown.__annotations__ |= dict.fromkeys(carried_columns(*kinds), str | None)
        shown.__required_keys__ |= set(carried_columns(*kinds))
        return shown

    return with_the_fields


def with_carried(shown: Shown, carried: str | None, *kinds: str) -> Shown:
    """`carried` is the JSON that is stored."""
    return cast(Shown, {**shown, **dict.fromkeys(carried_columns(*kinds)), **orjson.loads(carried or "{}")})
