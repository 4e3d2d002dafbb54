"""Keeps a long list in a temporary file, so that an import needs little memory however long its file is."""

import marshal
import tempfile
import weakref
from collections.abc import Iterable, Iterator, Sequence
from itertools import chain, islice
from typing import Any, TypeVar, overload

Entry = TypeVar("Entry")
MOST_IN_MEMORY = 20_000
_PART_SIZE = 250


def spooled(entries: Iterable[Entry]) -> Sequence[Entry]:
    """A list where they are few. They must be plain texts and numbers, or lists and tuples of those."""
    remaining = iter(entries)
    first = list(islice(remaining, MOST_IN_MEMORY))
    return first if len(first) < MOST_IN_MEMORY else Spool(chain(first, remaining), _PART_SIZE)


class Spool(Sequence[Entry]):
    """It is quick to read in order, and a slice of it is only a view. One thread may read it at a time."""

    def __init__(self, entries: Iterable[Entry], part_size: int) -> None:
        self._parts = _Parts(iter(entries), part_size)
        self._chosen = range(self._parts.entries)

    def __len__(self) -> int:
        return len(self._chosen)

    @overload
    def __getitem__(self, index: int) -> Entry: ...

    @overload
    def __getitem__(self, index: slice) -> "Spool[Entry]": ...

    def __getitem__(self, index: int | slice) -> "Entry | Spool[Entry]":
        if isinstance(index, slice):
            view: Spool[Entry] = Spool.__new__(Spool)
            view._parts, view._chosen = self._parts, self._chosen[index]
            return view
        number, place = divmod(self._chosen[index], self._parts.size)
        entry: Entry = self._parts.read(number)[place]
        return entry

    def __iter__(self) -> Iterator[Entry]:
        if self._chosen.step != 1:
            return map(self.__getitem__, range(len(self)))
        first, skipped = divmod(self._chosen.start, self._parts.size)
        parts = map(self._parts.read, range(first, len(self._parts.ends) - 1))
        return islice(chain.from_iterable(parts), skipped, skipped + len(self))


class _Parts:
    def __init__(self, entries: Iterator[Any], size: int) -> None:
        self.size, self.entries, self.ends = size, 0, [0]
        self._file = tempfile.TemporaryFile()  # noqa: SIM115 (it lives as long as this object)
        weakref.finalize(self, self._file.close)
        self._latest: tuple[int, list[Any]] = (-1, [])
        while part := list(islice(entries, size)):
            self.entries += len(part)
            self.ends.append(self.ends[-1] + self._file.write(marshal.dumps(part)))

    def read(self, number: int) -> list[Any]:
        if number != self._latest[0]:
            self._file.seek(self.ends[number])
            self._latest = number, marshal.loads(self._file.read(self.ends[number + 1] - self.ends[number]))
        return self._latest[1]
