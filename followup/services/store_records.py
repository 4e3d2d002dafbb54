"""Stores the records of one file or sheet."""

import hashlib
from collections.abc import Collection, Iterator, Sequence

from orjson import dumps

from followup.intake.reading import Parsed
from followup.intake.record_rows import Records, Rejected
from followup.plant.names import key
from followup.plant.records import Version, gist, made
from followup.plant.wording import counted, listed
from followup.services.context import Progress
from followup.services.derivation import BATCH, Derivation
from followup.services.import_report import MOST_LISTED, ImportReport
from followup.services.record_tally import Tally
from followup.store import events, failures, imports, versions
from followup.store.sql import batches


def store_records(
    derivation: Derivation, parsed: Parsed, records: Records, report: ImportReport, progress: Progress
) -> None:
    with versions.adding_source_rows(derivation.tx, report.id or 0, records.source_rows):
        tally = _store_versions(derivation, parsed, records, report, progress)
    report.unchanged = len(records.rows_by_key) - report.added - report.updated
    report.duplicates = sum(map(len, records.rows_by_key.values())) - len(records.rows_by_key)
    _store_rejected(derivation, parsed, records, report)
    tally.describe(records, report)


def _store_versions(
    derivation: Derivation, parsed: Parsed, records: Records, report: ImportReport, progress: Progress
) -> Tally:
    tx, site_id, kind, import_id = derivation.tx, derivation.site_id, parsed.kind, report.id or 0
    any_stored = versions.has_records(tx, site_id, kind)
    correctable = imports.correctable(tx, site_id, kind)
    corrected: list[int] = []
    tally = Tally(derivation.ledger, kind)
    for part, (keys, rows) in enumerate(_in_order(records.rows_by_key)):
        progress(f"Storing {parsed.place}", part * BATCH, len(records.rows_by_key))
        known = versions.live_versions(tx, site_id, kind, keys) if any_stored else {}
        given = _versions(parsed, records, rows, import_id)
        tally.add(given)
        new, repeated, histories = [], [], {}
        for own, version, stored in zip(keys, given, versions.as_stored(keys, given), strict=True):
            earlier = known.get(own)
            if own in correctable:
                is_news = not any(each.says_as(stored) for each in earlier or ())
                corrected += [row for row, said, cells in correctable[own] if _corrects(version, said, cells, is_news)]
            if earlier and earlier[-1].says_as(stored):
                repeated.append(stored)
                continue
            new.append(stored)
            histories[own] = history = [*(each.version(kind) for each in earlier), version] if earlier else [version]
            if earlier:
                before, after = (_substance(derivation, kind, own, each) for each in (history[:-1], history))
                report.updated += before != after
        report.added += len(keys) - len(known)
        versions.add_versions(tx, site_id, kind, new)
        if repeated:
            versions.add_repeated(tx, import_id, part, repeated)
        derivation.write(kind, histories, all_new=not any_stored)
    imports.add_corrections(tx, import_id, corrected)
    return tally


def _in_order(rows_by_key: dict[str, list[int]]) -> Iterator[tuple[list[str], list[list[int]]]]:
    """Batches in the order of the keys, in which a database's index grows quickest."""
    keys, rows = list(rows_by_key), list(rows_by_key.values())
    for batch in batches(sorted(range(len(keys)), key=keys.__getitem__), BATCH):
        yield [keys[n] for n in batch], [rows[n] for n in batch]


def _substance(derivation: Derivation, kind: str, record: str, history: Sequence[Version]) -> list[object]:
    """What a record amounts to, wherever it came from."""
    return [row._replace(record_id="", import_id=0, line=0) for row in derivation.rows(kind, record, history)]


def _versions(parsed: Parsed, records: Records, each_rows: list[list[int]], import_id: int) -> list[Version]:
    profile, lines, ids, items = parsed.table.layout.profile, parsed.table.lines, records.ids, records.items
    by_severity, found = bool(profile and profile.repeats == "most_severe"), []
    for rows in each_rows:
        if len(rows) == 1:
            row = rows[0]
            found.append(made(Version, (import_id, ids[row], False, [lines[row]], [items[row]])))
        else:
            rows = sorted({items[row]: row for row in rows}.values())  # of equal rows, the last
            most_severe = by_severity and len(rows) > 1
            found.append(
                Version(import_id, ids[rows[-1]], most_severe, [lines[r] for r in rows], [items[r] for r in rows])
            )
    return found


def _corrects(version: Version, rejected: list[str] | None, cells: str, is_news: bool) -> bool:
    """An older export, or another row of the record, is no correction: it must say what could be read of the row."""
    if rejected is None:  # its cells had shifted
        return is_news or any(all(key(part) in key(cells) for part in gist(item)[::2]) for item in version.items)
    return any(all(was in ("", now) for was, now in zip(rejected, gist(item), strict=True)) for item in version.items)


def _store_rejected(derivation: Derivation, parsed: Parsed, records: Records, report: ImportReport) -> None:
    def row(bad: Rejected) -> Sequence[object]:
        cells = dumps(bad.cells)
        digest = hashlib.sha256(parsed.kind.encode() + cells).hexdigest()
        return bad.line, digest, cells.decode(), dumps(bad.problems).decode(), bad.record_key, dumps(bad.gist).decode()

    imports.add_rejected(derivation.tx, report.id or 0, map(row, records.rejected))
    report.rejected = len(records.rejected)
    report.problems = [problem for rejected in records.rejected[:MOST_LISTED] for problem in rejected.problems]


def report_missing(derivation: Derivation, kind: str, listed_keys: Collection[str], report: ImportReport) -> None:
    """Stored records that the export should have listed, going by its period. They stay."""
    if not report.covers:
        return
    if kind == "failures":
        expected = failures.dated_within(derivation.tx, derivation.site_id, *report.covers, report.groups)
    else:
        tags = derivation.ledger.tags
        found = events.dated_within(derivation.tx, derivation.site_id, kind, *report.covers)
        expected = [
            (own, name)
            for own, name, tag in found
            if not report.groups or any(match.group in report.groups for match in tags.matches([tag]))
        ]
    missing = sorted({name for own, name in expected if own not in listed_keys})
    report.missing, report.missing_records = len(missing), missing[:MOST_LISTED]
    if missing:
        report.notes.append(
            f"The file lacks {counted(len(missing), 'stored record')} of its period ({listed(missing)}). They "
            "stay, and still count."
        )
