"""Stores the records of one file or sheet."""

import hashlib
from collections import Counter
from collections.abc import Collection, Sequence
from operator import itemgetter

from orjson import dumps

from followup.intake.reading import Parsed
from followup.intake.record_rows import Records
from followup.plant.classification import CODED_COLUMNS
from followup.plant.names import key
from followup.plant.records import FailureItem, Version
from followup.plant.wording import counted, listed
from followup.services.context import Progress
from followup.services.derivation import BATCH, Derivation
from followup.services.doubts import doubtful_tags, unknown_codes
from followup.services.import_report import MOST_LISTED, ImportReport
from followup.store import events, failures, imports, versions
from followup.store.sql import batches
from followup.store.versions import Stored


def store_records(
    derivation: Derivation, parsed: Parsed, records: Records, report: ImportReport, progress: Progress
) -> None:
    tx, site_id, kind, import_id = derivation.tx, derivation.site_id, parsed.kind, report.id or 0
    any_stored = versions.has_records(tx, site_id, kind)
    awaited = imports.unsettled_keys(tx, site_id, kind)  # a row that corrects a rejected one is stored in any case
    for part, keys in enumerate(batches(sorted(records.rows_by_key), BATCH)):
        progress(f"Storing {parsed.place}", part * BATCH, len(records.rows_by_key))
        known = versions.live_versions(tx, site_id, kind, keys) if any_stored else {}
        new, repeated, histories = [], [], {}
        for own, version, stored in _versions(parsed, records, keys, import_id):
            if not (earlier := known.get(own)):
                new.append(stored)
                histories[own] = [version]
                report.added += 1
            elif (earlier[-1].items, earlier[-1].most_severe) == (
                stored.items,
                stored.most_severe,
            ) and own not in awaited:
                repeated.append(stored)
            else:
                new.append(stored)
                histories[own] = history = [*(each.version(kind) for each in earlier), version]
                before, after = (_substance(derivation, kind, own, each) for each in (history[:-1], history))
                report.updated += before != after
        versions.add_versions(tx, site_id, kind, new)
        if repeated:
            versions.add_repeated(tx, import_id, part, repeated)
        derivation.write(kind, histories, all_new=not any_stored)
    report.unchanged = len(records.rows_by_key) - report.added - report.updated
    report.duplicates = sum(map(len, records.rows_by_key.values())) - len(records.rows_by_key)
    _store_rejected(derivation, parsed, records, report)
    _describe(derivation, parsed, records, report)


def _substance(derivation: Derivation, kind: str, record: str, history: Sequence[Version]) -> list[object]:
    """What a record amounts to, wherever it came from."""
    return [row._replace(record_id="", import_id=0, line=0) for row in derivation.rows(kind, record, history)]


def _versions(
    parsed: Parsed, records: Records, keys: Sequence[str], import_id: int
) -> list[tuple[str, Version, Stored]]:
    profile, table, found = parsed.table.layout.profile, parsed.table, []
    by_severity = bool(profile and profile.repeats == "most_severe")
    for own in keys:
        rows = records.rows_by_key[own]
        if len(rows) == 1:
            row = rows[0]
            lines, items, cells, most_severe = [table.lines[row]], [records.items[row]], [table.rows[row]], False
        else:
            rows = sorted({records.items[row]: row for row in rows}.values())  # of equal rows, the last
            lines, items, cells = (
                [table.lines[r] for r in rows],
                [records.items[r] for r in rows],
                [table.rows[r] for r in rows],
            )
            row, most_severe = rows[-1], by_severity and len(rows) > 1
        record_id = records.ids[row]
        documents = dumps(lines).decode(), dumps(items, default=tuple).decode(), dumps(cells).decode()
        stored = Stored._make((own, import_id, record_id, int(most_severe), *documents))
        found.append((own, Version._make((import_id, record_id, most_severe, lines, items)), stored))
    return found


def _store_rejected(derivation: Derivation, parsed: Parsed, records: Records, report: ImportReport) -> None:
    def row(number: int, record_key: str | None, problems: object) -> tuple[int, int, str, str, str, str | None]:
        cells = dumps(parsed.table.rows[number])
        digest = hashlib.sha256(parsed.kind.encode() + cells).hexdigest()
        return report.id or 0, parsed.table.lines[number], digest, cells.decode(), dumps(problems).decode(), record_key

    imports.add_rejected(derivation.tx, (row(*rejected) for rejected in records.rejected))
    report.rejected = len(records.rejected)
    report.problems = [problem for rejected in records.rejected[:MOST_LISTED] for problem in rejected.problems]


def _describe(derivation: Derivation, parsed: Parsed, records: Records, report: ImportReport) -> None:
    ledger, kind = derivation.ledger, parsed.kind
    matcher = ledger.sifs if kind == "demands" else ledger.tags
    standing = [records.items[rows[-1]] for rows in records.rows_by_key.values()]
    unmatched: Counter[str] = Counter()
    texts: Counter[str] = Counter()
    for names, count in Counter(map(itemgetter(0), standing)).items():
        matches = matcher.matches(names)
        if not matches:
            unmatched[names[0]] += count
        elif any(match.near_miss for match in matches):
            texts.update({name: count for name in names if matcher.matches([name])})
    report.unmatched = unmatched.total()
    report.near_miss_tags, report.unmatched_tags = doubtful_tags((texts + unmatched).items(), matcher)
    if kind == "failures":
        items = [
            item for row in (r for rows in records.rows_by_key.values() for r in rows) if (item := records.items[row])
        ]
        for column in CODED_COLUMNS:
            counts = Counter(map(itemgetter(FailureItem._fields.index(column)), items))
            report.unknown_codes += unknown_codes(column, counts.items(), ledger.classifier)
        if "failure_mode" not in report.mapping and "failure_class" not in report.mapping and standing:
            report.notes.append("No column gives the failure mode, so the records go to review.")
    report.notes += map(str, records.warnings[:MOST_LISTED])
    if records.derived_ids and standing:
        report.notes.append(
            "The file has no record_id column, so each id is derived from its row. A row edited later counts anew."
        )
    if standing and report.unmatched == len(standing):
        report.notes.append(
            f"No record names a registered {'SIF' if kind == 'demands' else 'tag'}. Import the registers, or "
            "check the spelling."
        )


def report_missing(derivation: Derivation, kind: str, listed_keys: Collection[str], report: ImportReport) -> None:
    """Stored records that the export should have listed, going by its period. They stay."""
    if not report.covers:
        return
    if kind == "failures":
        expected = failures.dated_within(derivation.tx, derivation.site_id, *report.covers, report.groups)
    else:
        group_of = derivation.ledger.group_of
        found = events.dated_within(derivation.tx, derivation.site_id, kind, *report.covers)
        expected = [
            (own, name) for own, name, tag in found if not report.groups or group_of.get(key(tag)) in report.groups
        ]
    missing = sorted({name for own, name in expected if own not in listed_keys})
    report.missing, report.missing_records = len(missing), missing[:MOST_LISTED]
    if missing:
        report.notes.append(
            f"The file lacks {counted(len(missing), 'stored record')} of its period ({listed(missing)}). They "
            "stay, and still count."
        )
