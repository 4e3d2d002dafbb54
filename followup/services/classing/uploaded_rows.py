"""Compares the rows of a file with what earlier imports said, and stores those that say something new."""

from collections.abc import Iterable, Iterator, Sequence
from itertools import chain, groupby, repeat, starmap
from operator import attrgetter

from followup.plant.records.parts import ReadPart, digest_of_several
from followup.plant.records.uploaded import UploadedRow
from followup.services.context import Change
from followup.store.engine.sql import batches
from followup.store.records import rows
from followup.store.records.staging import StagedImport, StagedRow
from followup.store.uploads import imports

_KEYS_AT_ONCE = 10_000
_PARTS_AT_ONCE = 10


class Comparison:
    """Of one import's good rows. Make it inside `staging`.

    `twins` are the lines that a later row of the same record repeats, and which are dropped. `superseded` are all
    the lines that are not their record's last.
    """

    def __init__(self, change: Change, kind: str, import_id: int, parts: Sequence[ReadPart], *, most_severe: bool):
        self.tx, self.import_id, self.parts = change.tx, import_id, parts
        to_stage = chain.from_iterable(starmap(_to_stage, enumerate(parts)))
        self.staged = StagedImport(change.tx, change.site.id, kind, import_id, to_stage)
        self.twins: set[int] = set()
        self.superseded: set[int] = set()
        self._not_stored: set[int] = set()
        self._with_several_rows = set(self.staged.keys_with_several_rows())
        for keys in batches(self._with_several_rows, _KEYS_AT_ONCE):
            by_record = groupby(self.staged.rows_of(keys), attrgetter("record_key"))
            joined = [row for _, several in by_record for row in self._as_one_record(list(several), most_severe)]
            self.staged.replace(joined, most_severe=most_severe)

    def _as_one_record(self, several: list[StagedRow], most_severe: bool) -> list[StagedRow]:
        """Of equal rows the last is kept. Each gets the digest of them all."""
        distinct = sorted({row.digest: row for row in several}.values())
        self.twins.update(row.line for row in set(several).difference(distinct))
        self.superseded.update(row.line for row in several[:-1])
        if len(distinct) == 1:
            return distinct
        digest = digest_of_several([row.digest for row in distinct], most_severe=most_severe)
        return [row._replace(digest=digest) for row in distinct]

    def store_news(self, also_keys: Sequence[str] = ()) -> None:
        """The records of `also_keys` are stored even where they only repeat an earlier import."""
        repeats = self.staged.store_news(also_keys)
        imports.save_repeats(self.tx, self.import_id, len(repeats))
        self._not_stored = repeats | self.twins
        for number, read in enumerate(self.parts):
            lines = read.indexed("line")["line"]
            if news := set(lines) - self._not_stored:
                rows.add_part(
                    self.tx, self.import_id, number, read.part if len(news) == len(lines) else read.part.only(news)
                )

    def histories_of_news(self, known_keys: Iterable[str]) -> Iterator[list[UploadedRow]]:
        """Some parts at a time, all the rows of the records that have news. `known_keys` had earlier rows.

        A record's only row is at hand, and the others are fetched.
        """
        with_more_rows = self._with_several_rows.union(known_keys)
        for some in batches(self.parts, _PARTS_AT_ONCE):
            history: list[UploadedRow] = []
            to_fetch = []
            for read in some:
                batch, at_hand = read.indexed("line", "record_key"), {}
                for line, record_key in zip(batch["line"], batch["record_key"], strict=True):
                    if line in self._not_stored or line in self.superseded:
                        continue
                    if record_key in with_more_rows:
                        to_fetch.append(record_key)
                    else:
                        at_hand[line] = False
                history += read.part.uploaded_rows(self.import_id, at_hand) if at_hand else ()
            if to_fetch:
                history += rows.histories(self.tx, self.staged.site_id, self.staged.kind, to_fetch)
            yield sorted(history)


def _to_stage(number: int, read: ReadPart) -> Iterator[Sequence[object]]:
    batch = read.indexed("record_key", "line", "digest")
    return zip(batch["record_key"], batch["line"], repeat(number), batch["digest"])
