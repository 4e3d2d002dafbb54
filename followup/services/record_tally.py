"""What an import says of the records that it stored: unknown codes and tags, and notes."""

from collections import Counter
from collections.abc import Sequence
from itertools import chain
from operator import itemgetter

from followup.intake.record_rows import Records
from followup.plant.classification import CODED_COLUMNS
from followup.plant.ledger import Ledger
from followup.plant.records import FailureItem, Version
from followup.services.doubts import doubtful_tags, unknown_codes
from followup.services.import_report import MOST_LISTED, ImportReport

_codes_of = itemgetter(*map(FailureItem._fields.index, CODED_COLUMNS))


class Tally:
    def __init__(self, ledger: Ledger, kind: str) -> None:
        self.classifier, self.kind = ledger.classifier, kind
        self.matcher = ledger.sifs() if kind == "demands" else ledger.tags
        self.unmatched: Counter[str] = Counter()
        self.near_misses: Counter[str] = Counter()
        self.codes: Counter[tuple[str, ...]] = Counter()

    def add(self, versions: Sequence[Version]) -> None:
        each_items = [version.items for version in versions]
        named = [items[-1][0] for items in each_items]
        for names, matches in zip(named, self.matcher.matches_of_each(named), strict=True):
            if not matches:
                self.unmatched[names[0]] += 1
            elif matches[0].near_miss or (len(matches) > 1 and any(match.near_miss for match in matches)):
                self.near_misses.update({match.near_miss for match in matches if match.near_miss})
        if self.kind == "failures":
            self.codes.update(map(_codes_of, chain.from_iterable(each_items)))

    def describe(self, records: Records, report: ImportReport) -> None:
        count, texts = len(records.rows_by_key), self.near_misses + self.unmatched
        report.unmatched = self.unmatched.total()
        report.near_miss_tags, report.unmatched_tags = doubtful_tags(texts.items(), self.matcher)
        for index, column in enumerate(CODED_COLUMNS):
            counts: Counter[str] = Counter()
            for codes, times in self.codes.items():
                counts[codes[index]] += times
            report.unknown_codes += unknown_codes(column, counts.items(), self.classifier)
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
