"""Stores the records of one file or sheet."""

from collections.abc import Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from itertools import chain, compress

import numpy as np

from followup.intake.reading import Parsed
from followup.intake.records.record_rows import RecordRows, Records
from followup.intake.spool import Spool
from followup.plant.columnwise import from_columns
from followup.plant.names import key
from followup.plant.records.uploaded import RecordVersion, summary_of
from followup.plant.wording import counted, listed
from followup.services.classing.reclassifier import BATCH, Reclassifier
from followup.services.context import Progress
from followup.services.imports.past_imports import find_import
from followup.services.imports.report import MOST_LISTED, ImportReport
from followup.services.imports.tally import Tally
from followup.store.design import registers
from followup.store.engine.sql import batches
from followup.store.records import events, failures, versions
from followup.store.uploads import rejected_rows, source_rows
from followup.store.uploads.coverage import place_of
from followup.store.uploads.rejected_rows import Correctable


def store_records(
    reclassifier: Reclassifier, parsed: Parsed, records: Records, report: ImportReport, progress: Progress
) -> None:
    """Store the good rows and the rejected ones, and fill in the report."""
    tx, import_id = reclassifier.tx, report.id or 0
    parts = (source_rows.packed(part.lines, part.rows) for part in parsed.table.parts())
    with ThreadPoolExecutor(1) as meanwhile:
        packing = meanwhile.submit(Spool, parts, 1)
        tally = _store_versions(reclassifier, parsed, records, report, progress)
    source_rows.add(tx, import_id, packing.result())
    rejected_rows.add_rows(tx, import_id, parsed.kind, records.rejected)

    report.unchanged = tally.records - report.added - report.updated
    report.duplicates = records.good_rows - tally.records
    report.rejected = len(records.rejected)
    report.problems = [problem for rejected in records.rejected[:MOST_LISTED] for problem in rejected.problems]
    tally.describe(records, report)


def _store_versions(
    reclassifier: Reclassifier, parsed: Parsed, records: Records, report: ImportReport, progress: Progress
) -> Tally:
    tx, site_id, kind, import_id = reclassifier.tx, reclassifier.site_id, parsed.kind, report.id or 0
    site_has_records = versions.has_records(tx, site_id, kind)
    correctable = rejected_rows.correctable(tx, site_id, kind)
    corrected: list[int] = []
    tally = Tally(reclassifier.ledger, kind)
    for part, uploaded in enumerate(_versions_in_batches(parsed, records, import_id)):
        progress(f"Storing {parsed.place}", part * BATCH, records.good_rows)
        known = versions.live_versions(tx, site_id, kind, list(uploaded)) if site_has_records else {}
        tally.add(list(uploaded.values()))
        new, repeated, histories = [], [], {}
        for (record_key, version), stored in zip(uploaded.items(), versions.as_stored(uploaded), strict=True):
            earlier = known.get(record_key)
            if record_key in correctable:
                is_new = not any(each.says_the_same_as(stored, kind) for each in earlier or ())
                corrected += [row.row_id for row in correctable[record_key] if _corrects(version, row, is_new)]
            if not earlier:
                new.append(stored)
                histories[record_key] = [version]
            elif earlier[-1].says_the_same_as(stored, kind):
                repeated.append(stored)
            else:
                new.append(stored)
                history = histories[record_key] = [*(each.version(kind) for each in earlier), version]
                report.updated += _makes_a_difference(reclassifier, kind, record_key, history)
        report.added += len(uploaded) - len(known)
        versions.add_versions(tx, site_id, kind, new)
        if repeated:
            versions.add_repeated(tx, import_id, part, repeated)
        reclassifier.write(kind, histories, all_new=not site_has_records)
    rejected_rows.add_corrections(tx, import_id, corrected)
    return tally


def _versions_in_batches(parsed: Parsed, records: Records, import_id: int) -> Iterator[dict[str, RecordVersion]]:
    """What the file says of each record."""
    profile = parsed.table.layout.profile
    by_severity = bool(profile and profile.repeats == "most_severe")

    def distinct(record: RecordRows) -> RecordRows:
        """Of equal rows, the last."""
        rows = sorted((line, item) for item, line in dict(zip(record.items, record.lines, strict=True)).items())
        return record._replace(lines=[line for line, _ in rows], items=[item for _, item in rows])

    for batch in batches(records.by_key(), BATCH):
        record_keys, ids, lines, items = zip(*(r if len(r.lines) == 1 else distinct(r) for r in batch), strict=True)
        uploaded = from_columns(
            RecordVersion,
            import_id=[import_id] * len(batch),
            record_id=ids,
            most_severe=[by_severity and len(each) > 1 for each in lines],
            lines=lines,
            items=items,
        )
        yield dict(zip(record_keys, uploaded, strict=True))


def _makes_a_difference(
    reclassifier: Reclassifier, kind: str, record_key: str, history: Sequence[RecordVersion]
) -> bool:
    """Whether the last version changes what a record amounts to, apart from where it came from."""
    before, after = (
        [row._replace(record_id="", import_id=0, line=0) for row in reclassifier.preview(kind, record_key, each)]
        for each in (history[:-1], history)
    )
    return before != after


def _corrects(version: RecordVersion, rejected: Correctable, is_new: bool) -> bool:
    """Whether a version agrees with all that could be read of a rejected row.

    An older export, or another row of the same record, does not, and so settles nothing.
    """
    summaries = [summary_of(item) for item in version.items]
    if rejected.summary is None:  # its cells had shifted, so look for the values among all of them
        cells = key(rejected.cells)
        return is_new or any(key(each.subjects) in cells and key(each.outcome) in cells for each in summaries)
    return any(all(was in ("", now) for was, now in zip(rejected.summary, each, strict=True)) for each in summaries)


def report_missing(reclassifier: Reclassifier, kind: str, read: Sequence[Records], report: ImportReport) -> None:
    """Report the stored records that the export should have listed, going by its period. They stay."""
    if not report.covers:
        return
    tx, site_id, (first, last) = reclassifier.tx, reclassifier.site_id, report.covers
    tags = None
    if report.groups or report.locations:
        limits = find_import(tx, site_id, report.id or 0).cover
        tags = {tag["tag"] for _, tag in registers.each_tag(tx, site_id) if limits.takes_in(place_of(tag))}
    if kind == "failures":
        expected = failures.dated_within(tx, site_id, first, last, None if tags is None else sorted(tags))
    else:
        dated = events.dated_within(tx, site_id, kind, first, last)
        expected = ((event.record_key, event.record_id) for event in dated if tags is None or event.subject in tags)
    good = (record.key for records in read for record in records.by_key())
    bad = (row.record_key for records in read for row in records.rejected)
    listed_keys = np.sort(
        np.fromiter(map(hash, chain([""], good, bad)), np.int64)
    )  # a set would take ten times as much
    absent: set[str] = set()
    for some in batches(expected, 50_000):
        hashes = np.array([hash(record_key) for record_key, _ in some])
        is_absent = listed_keys.take(listed_keys.searchsorted(hashes), mode="clip") != hashes
        absent.update(record_id for _, record_id in compress(some, is_absent))
    missing = sorted(absent)
    report.missing, report.missing_records = len(missing), missing[:MOST_LISTED]
    if missing:
        report.notes.append(
            f"The file lacks {counted(len(missing), 'stored record')} of its period ({listed(missing)}). They "
            "stay, and still count. If it lists only some groups or locations, name those."
        )
