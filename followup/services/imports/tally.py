"""Counts the unknown codes and tags of an import as its records are stored, and writes them into its report."""

from collections import Counter
from collections.abc import Sequence

from followup.intake.record_rows import Records
from followup.plant.classification import CODED_COLUMNS
from followup.plant.ledger import Ledger
from followup.plant.records import Codes, FailureItem, RecordVersion
from followup.services.classing.unknowns import unknown_codes, unknown_tags
from followup.services.imports.report import MOST_LISTED, ImportReport


class Tally:
    def __init__(self, ledger: Ledger, kind: str) -> None:
        self.classifier, self.kind = ledger.classifier, kind
        self.matcher = ledger.sifs() if kind == "demands" else ledger.tags
        self.unmatched: Counter[str] = Counter()
        self.near_misses: Counter[str] = Counter()
        self.codes: Counter[Codes] = Counter()

    def add(self, versions: Sequence[RecordVersion]) -> None:
        named = [version.items[-1].subjects for version in versions]
        for names, matches in zip(named, self.matcher.matches_of_each(named), strict=True):
            if not matches:
                self.unmatched[names[0]] += 1
            elif matches[0].near_miss or (len(matches) > 1 and any(match.near_miss for match in matches)):
                self.near_misses.update({match.near_miss for match in matches if match.near_miss})
        self.codes.update(item.codes for version in versions for item in version.items if isinstance(item, FailureItem))

    def describe(self, records: Records, report: ImportReport) -> None:
        count, tags = len(records.rows_by_key), unknown_tags(self.near_misses + self.unmatched, self.matcher)
        report.unmatched = self.unmatched.total()
        report.near_miss_tags, report.unmatched_tags = tags.near_misses, tags.unmatched
        for column in CODED_COLUMNS:
            counts: Counter[str] = Counter()
            for codes, times in self.codes.items():
                counts[getattr(codes, column)] += times
            report.unknown_codes += unknown_codes(column, counts, self.classifier)
        if self.codes and "failure_mode" not in report.mapping and "failure_class" not in report.mapping:
            report.notes.append("No column gives the failure mode, so the records go to review.")
        report.notes += map(str, records.warnings[:MOST_LISTED])
        if records.derived_ids and count:
            report.notes.append(
                "The file has no record_id column, so each id is derived from its row. A row edited later counts anew."
            )
        if report.filtered and report.filtered == report.rows:
            report.notes.append(
                "The profile filters out every row, so the period counts as quiet. Check that this is right."
            )
        if count and report.unmatched == count:
            noun = "SIF" if self.kind == "demands" else "tag"
            report.notes.append(f"No record names a registered {noun}. Import the registers, or check the spelling.")
