"""Builds many records at once from named columns, which is several times as fast as one call for each."""

from collections.abc import Iterable, Sequence
from itertools import repeat
from typing import NamedTuple, TypeVar

Record = TypeVar("Record", bound=NamedTuple)


def from_columns(record_type: type[Record], **columns: Sequence[object]) -> list[Record]:
    """Each keyword names a field, and gives its value for every record. A field that is not given has its default."""
    (count,) = set(map(len, columns.values()))
    defaults = {name: repeat(default, count) for name, default in record_type._field_defaults.items()}
    filled: dict[str, Iterable[object]] = {**defaults, **columns}
    if filled.keys() != set(record_type._fields):
        raise TypeError(f"{record_type.__name__} has the fields {record_type._fields}, not {tuple(filled)}")
    rows = zip(*(filled[name] for name in record_type._fields), strict=True)
    return list(map(tuple.__new__, repeat(record_type), rows))
