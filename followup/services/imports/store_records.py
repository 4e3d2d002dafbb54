"""Stores the records of one file or sheet, and fills in its report."""

from collections.abc import Iterator, Sequence

from followup.intake.records.record_rows import Records
from followup.plant.records.uploaded import UploadedRow
from followup.plant.wording import counted, listed
from followup.services.classing.reclassifier import BATCH, Reclassifier
from followup.services.classing.uploaded_rows import Comparison
from followup.services.imports.corrections import corrected_rows
from followup.services.imports.earlier.past_imports import find_import
from followup.services.imports.report import MOST_LISTED, ImportReport
from followup.services.imports.tally import Tally
from followup.store.design import registers
from followup.store.engine.sql import batches
from followup.store.records import events, failures, rows
from followup.store.uploads import rejected_rows
from followup.store.uploads.coverage import place_of


def store_records(reclassifier: Reclassifier, records: Records, report: ImportReport) -> Iterator[list[UploadedRow]]:
    """Store the good rows and the rejected ones, inside `staging`. Returns the histories to class."""
    tx, kind, import_id = reclassifier.tx, records.kind, report.id or 0
    comparison = Comparison(reclassifier.change, kind, import_id, records.parts, most_severe=records.most_severe)
    known = comparison.staged.count_known()
    changed = comparison.staged.keys_of_changed() if known else []
    corrected = corrected_rows(comparison)
    comparison.store_news()
    rejected_rows.save_corrections(tx, import_id, corrected)
    rejected_rows.save_rows(tx, import_id, kind, records.rejected)

    report.duplicates, report.rejected = len(comparison.superseded), len(records.rejected)
    report.added = records.good_rows - report.duplicates - known
    report.updated = sum(reclassifier.count_changed_by(kind, keys, import_id) for keys in batches(changed, BATCH))
    report.unchanged = known - report.updated
    report.problems = [problem for rejected in records.rejected[:MOST_LISTED] for problem in rejected.problems]
    Tally(reclassifier.ledger, records, comparison).describe(report)
    return comparison.histories_of_news(changed)


def report_missing(reclassifier: Reclassifier, kind: str, read: Sequence[Records], report: ImportReport) -> None:
    """Report the stored records that the staged export should have listed, going by its period. They stay."""
    if not report.covers:
        return
    tx, site_id, (first, last) = reclassifier.tx, reclassifier.site_id, report.covers
    tags = None
    if report.groups or report.locations:
        limits = find_import(tx, site_id, report.id or 0).cover
        tags = [tag["tag"] for _, tag in registers.each_tag(tx, site_id) if limits.takes_in(place_of(tag))]
    if kind == "failures":
        absent = failures.not_staged(tx, site_id, first, last, tags)
    else:
        absent = events.not_staged(tx, site_id, kind, first, last, tags)
    excused = {row.record_key for records in read for row in records.rejected}
    excused.update(rows.entered(tx, site_id, kind))  # what was typed in has another id in an export
    missing = sorted({record_id for record_key, record_id in absent if record_key not in excused})
    report.missing, report.missing_records = len(missing), missing[:MOST_LISTED]
    if missing:
        report.notes.append(
            f"The file lacks {counted(len(missing), 'stored record')} of its period ({listed(missing)}). They "
            "stay, and still count. If it lists only some groups or locations, name those."
        )
