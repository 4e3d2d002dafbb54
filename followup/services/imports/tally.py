"""Counts the unknown codes and tags of an import as its records are stored, and writes them into its report."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from itertools import chain
from typing import cast

from followup.intake.records.record_rows import Records
from followup.plant.classing.classifier import CODED_COLUMNS
from followup.plant.classing.ledger import Ledger
from followup.plant.matching.matcher import Match
from followup.plant.records.uploaded import Codes, EventItem, FailureItem, RecordVersion, codes_of
from followup.plant.wording import counted, listed
from followup.services.classing.unknowns import commonest, unknown_codes, unknown_tags, with_patterns
from followup.services.imports.report import MOST_LISTED, ImportReport


class Tally:
    def __init__(self, ledger: Ledger, kind: str) -> None:
        self.classifier, self.kind = ledger.classifier, kind
        self.matcher = ledger.sifs() if kind == "demands" else ledger.tags
        self.tags, self.unknown_acting = ledger.tags, set[str]()
        self.records = 0
        self.unmatched: Counter[str] = Counter()
        self.near_misses: Counter[str] = Counter()
        self.codes: Counter[Codes] = Counter()
        self.groups_by_mode: dict[str, set[str]] = defaultdict(set)  # of the modes that are not understood

    def add(self, versions: Sequence[RecordVersion]) -> None:
        self.records += len(versions)
        named = [version.items[-1].subjects for version in versions]
        all_matches = self.matcher.matches_of_each(named)
        for names, matches in zip(named, all_matches, strict=True):
            if not matches:
                self.unmatched[names[0]] += 1
            elif matches[0].near_miss or (len(matches) > 1 and any(match.near_miss for match in matches)):
                self.near_misses.update({match.near_miss for match in matches if match.near_miss})
        if self.kind == "failures":
            self._add_codes(versions, all_matches)
        if self.kind == "demands":
            acted = (name for v in versions for item in v.items if isinstance(item, EventItem) for name in item.acted)
            self.unknown_acting.update(n for n in acted if all(tag.near_miss for tag in self.tags.matches([n])))

    def _add_codes(self, versions: Sequence[RecordVersion], all_matches: Sequence[list[Match]]) -> None:
        counts = Counter(map(codes_of, chain.from_iterable(version.items for version in versions)))
        self.codes.update({Codes._make(codes): times for codes, times in counts.items()})
        modes = {Codes._make(codes).failure_mode for codes in counts}
        if unknown := modes - {None, "", *self.classifier.policy.codes["failure_mode"]}:
            for version, matches in zip(versions, all_matches, strict=True):
                for mode in unknown.intersection(cast(FailureItem, item).failure_mode for item in version.items):
                    self.groups_by_mode[mode or ""].update(match.group or "" for match in matches)

    def describe(self, records: Records, report: ImportReport) -> None:
        count, tags = self.records, unknown_tags(self.near_misses + self.unmatched, self.matcher)
        report.unmatched = self.unmatched.total()
        joined = list if self.kind == "demands" else with_patterns
        report.near_miss_tags, report.unmatched_tags = (
            commonest(joined(tags.near_misses)),
            commonest(joined(tags.unmatched)),
        )
        for column in CODED_COLUMNS:
            counts: Counter[str] = Counter()
            for codes, times in self.codes.items():
                counts[getattr(codes, column)] += times
            report.unknown_codes += unknown_codes(column, counts, self.classifier, self.groups_by_mode)
        if self.codes and all(codes.failure_mode is None and codes.failure_class is None for codes in self.codes):
            report.notes.append("No failure mode column was found, so the records go to review.")
        if self.kind == "demands" and "result" not in report.mapping:
            report.notes.append("No result column was found, so no demand counts as failed.")
        if self.unknown_acting:
            names = listed(sorted(self.unknown_acting), 8)
            report.notes.append(f"Seen to act, but not registered, and so tested by no demand: {names}.")
        report.notes += records.notes
        if records.without_id:
            report.exact_repeats = records.exact_repeats
            report.notes.append(_on_derived_ids(records, has_a_column="record_id" in report.mapping))
        report.notes += map(str, records.warnings[:MOST_LISTED])
        if report.filtered and report.filtered == report.rows:
            report.notes.append(
                "The profile filters out every row, so the period counts as quiet. Check that this is right."
            )
        if count and report.unmatched == count and not any(unknown.examples for unknown in report.unmatched_tags):
            noun = "SIF" if self.kind == "demands" else "tag"
            report.notes.append(f"No record names a registered {noun}. Import the registers, or check the spelling.")


def _on_derived_ids(records: Records, *, has_a_column: bool) -> str:
    lack = (
        f"{counted(records.without_id, 'row has', 'rows have')} no id"
        if has_a_column
        else "The file has no record_id column"
    )
    note = f"{lack}, so each id is derived from its row. A row edited later counts anew."
    if repeats := records.exact_repeats:
        note += f" {counted(repeats, 'row repeats', 'rows repeat')} another exactly; each still counts as a record."
    return note
