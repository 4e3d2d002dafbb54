"""Finds the rows that earlier imports rejected, and that an import corrects."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence

from followup.plant.coverage.periods import day_of
from followup.plant.names import key
from followup.plant.records.parts import cell_rows
from followup.plant.records.uploaded import Item, summary_of
from followup.services.classing.reclassifier import BATCH
from followup.services.classing.uploaded_rows import Comparison
from followup.store.engine.sql import batches
from followup.store.records import rows
from followup.store.records.staging import StagedRow
from followup.store.uploads import rejected_rows
from followup.store.uploads.rejected_rows import Correctable

Cells = tuple[str, ...]


def corrected_rows(comparison: Comparison) -> list[int]:
    """Their ids. Ask before the import's own rows are stored."""
    staged = comparison.staged
    correctable = rejected_rows.correctable(staged.tx, staged.site_id, staged.kind, before=staged.import_id)
    by_id = list(_by_their_ids(comparison, [row for row in correctable if row.record_key]))
    without_id = [row for row in correctable if not row.record_key and row.summary and row.has_the_same_headings]
    return by_id + list(_by_their_cells(comparison, without_id))


def _by_their_ids(comparison: Comparison, correctable: Sequence[Correctable]) -> Iterator[int]:
    by_record: dict[str, list[Correctable]] = defaultdict(list)
    for row in correctable:
        by_record[row.record_key or ""].append(row)
    for keys in batches(by_record, BATCH):
        its_rows, said_before = comparison.staged.rows_of(keys), _said_before(comparison, keys)
        new_keys = {row.record_key for row in its_rows if (row.record_key, row.digest) not in said_before}
        for record_key, items in _items_by_record(comparison, its_rows).items():
            yield from (row.row_id for row in by_record[record_key] if _corrects(items, row, record_key in new_keys))


def _said_before(comparison: Comparison, keys: Sequence[str]) -> set[tuple[str, int]]:
    """The key and the digest of what earlier imports said of these records."""
    staged = comparison.staged
    withdrawn, places = (
        rows.withdrawn_imports(staged.tx, staged.site_id),
        rows.places(staged.tx, staged.site_id, staged.kind, keys),
    )
    return {(p.record_key, p.digest) for p in places if p.import_id < staged.import_id and p.import_id not in withdrawn}


def _by_their_cells(comparison: Comparison, correctable: Sequence[Correctable]) -> Iterator[int]:
    """A row without an id is corrected by a new record that differs from it only in the cells that were at fault.

    One record corrects one row of each import.
    """
    if not correctable:
        return
    is_a_copy, used = comparison.staged.count_known() > 0, set[tuple[int, str]]()
    candidates = _like_records(comparison, correctable)
    known = {name for name, _ in _said_before(comparison, [name for found in candidates.values() for name, _ in found])}
    for row in correctable:
        for record_key, item in candidates.get(row.row_id, ()):
            if (
                _is_its_day(item.at, row, is_a_copy)
                and record_key not in known
                and (row.import_id, record_key) not in used
            ):
                used.add((row.import_id, record_key))
                yield row.row_id
                break


def _is_its_day(moment: str, row: Correctable, is_a_copy: bool) -> bool:
    """A mended date keeps two of its three numbers. One that was missing is only taken from a copy of the file."""
    if row.summary and row.summary.day:
        return True
    if row.is_stated and day_of(moment) not in row.periods:
        return False
    year, month, day = map(int, moment[:10].split("-"))
    if written := Counter(int(digits) for cell in row.faulty_cells for digits in re.findall(r"\d{1,4}", cell)):
        return (written & Counter([year if year in written else year % 100, month, day])).total() >= 2
    return is_a_copy


def _like_records(comparison: Comparison, correctable: Sequence[Correctable]) -> dict[int, list[tuple[str, Item]]]:
    """By rejected row, the key and item of each good row that has all its sound cells, the empty ones too."""
    wanted: dict[tuple[int, ...], dict[Cells, list[Correctable]]] = defaultdict(lambda: defaultdict(list))
    for row in correctable:
        if sound := tuple(
            n for n, cell in enumerate(row.cells) if cell.strip() and cell.strip() not in row.faulty_cells
        ):
            wanted[sound][tuple(row.cells[n].strip() for n in sound)].append(row)
    found: dict[int, list[tuple[str, Item]]] = defaultdict(list)
    for read in comparison.parts:
        batch = read.part.with_items("record_key")
        for record_key, item, cells in zip(batch["record_key"], batch["item"], cell_rows(read.part), strict=True):
            for sound, by_cells in wanted.items():
                for row in by_cells.get(tuple(cells[n].strip() for n in sound), ()):
                    if (
                        sum(was.strip() != now.strip() for was, now in zip(row.cells, cells, strict=False))
                        <= row.faults
                    ):
                        found[row.row_id].append((record_key, item))
    return found


def _items_by_record(comparison: Comparison, staged: Sequence[StagedRow]) -> dict[str, list[Item]]:
    by_record: dict[str, list[Item]] = defaultdict(list)
    key_at = {row.line: row.record_key for row in staged}
    for number in sorted({row.part for row in staged}):
        batch = comparison.parts[number].part.with_items("line")
        for line, item in zip(batch["line"], batch["item"], strict=True):
            if line in key_at:
                by_record[key_at[line]].append(item)
    return by_record


def _corrects(items: Sequence[Item], rejected: Correctable, is_new: bool) -> bool:
    """Whether a record's rows agree with all that could be read of a rejected row.

    An older export, or another row of the same record, does not, and so settles nothing.
    """
    summaries = list(map(summary_of, items))
    if rejected.summary is None:  # its cells had shifted, so look for the values among all of them
        cells = key("\t".join(rejected.cells))
        return is_new or any(key(each.subjects) in cells and key(each.outcome) in cells for each in summaries)
    return any(all(was in ("", now) for was, now in zip(rejected.summary, each, strict=True)) for each in summaries)
