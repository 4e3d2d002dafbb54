"""Which manufacturers and models are the same, however each site spells them."""

import re
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from followup.plant.connected import connected
from followup.plant.names import key, loose_key

_WORD = re.compile(r"[^\W_]+")
_FEWEST_SHARED = 3  # letters and digits, of two models that nearly match
_LONGEST_SUFFIX = 3  # as in 3051 and 3051CD
_FEWEST_TO_MISSPELL = 6


class Make(NamedTuple):
    manufacturer: str
    model: str

    def __str__(self) -> str:
        return f"{self.manufacturer} {self.model}".strip()


class ModelOfClass(NamedTuple):
    """What sites compare: one model, by its key, in one equipment class."""

    model_key: str
    equipment_class: str


class ModelKeys:
    """`placeholders` are what people write for want of a name. `joins` are pairs of keys that mean one model."""

    def __init__(self, placeholders: Iterable[str] = (), joins: Iterable[Sequence[str]] = ()) -> None:
        self._placeholders = {"", *map(loose_key, placeholders)}
        self.joined = {each: min(together) for together in connected(joins) for each in together}

    def as_spelt(self, make: Make) -> str | None:
        """Its letters and digits, which may be shared out between its two columns in any way. None without a model."""
        manufacturer, model = self._stated(make.manufacturer), self._stated(make.model)
        return manufacturer + model if model else None

    def of(self, make: Make) -> str | None:
        return (spelt := self.as_spelt(make)) and self.after_joins(spelt)

    def after_joins(self, model_key: str) -> str:
        return self.joined.get(model_key, model_key)

    def may_be_the_same(self, one: Make, other: Make) -> bool:
        """Whether the makers are alike and the models equal, or the makers equal and the models alike."""
        models = self._stated(one.model), self._stated(other.model)
        makers = self._stated(one.manufacturer), self._stated(other.manufacturer)
        if models[0] == models[1]:
            shares_a_word = not _words(one.manufacturer).isdisjoint(_words(other.manufacturer))
            return not all(makers) or shares_a_word or _is_within(*makers) or _is_misspelt(*makers)
        shorter, longer = sorted(models, key=len)
        suffix = longer.removeprefix(shorter)
        is_a_variant = len(shorter) >= _FEWEST_SHARED and len(suffix) <= _LONGEST_SUFFIX and suffix[:1].isalpha()
        return _is_within(*makers) and (is_a_variant or _is_misspelt(shorter, longer))

    def _stated(self, text: str) -> str:
        return "" if (loose := loose_key(text)) in self._placeholders else loose


def _words(text: str) -> set[str]:
    """The longer ones: an ending such as AS or Inc says nothing."""
    return {word for word in _WORD.findall(key(text)) if len(word) > 4}


def _is_within(one: str, other: str) -> bool:
    return one == other or (min(len(one), len(other)) >= _FEWEST_SHARED and (one in other or other in one))


def _is_misspelt(one: str, other: str) -> bool:
    """By one letter. Another digit makes another model."""
    from rapidfuzz.distance import OSA  # most commands compare no models

    same_digits = list(filter(str.isdigit, one)) == list(filter(str.isdigit, other))
    return same_digits and max(len(one), len(other)) >= _FEWEST_TO_MISSPELL and OSA.distance(one, other) <= 1
