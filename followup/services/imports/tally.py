"""Counts the unknown codes and tags of an import, and writes them into its report."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from itertools import chain

from followup.intake.records.record_rows import Records
from followup.plant.classing.classifier import CODED_COLUMNS
from followup.plant.classing.ledger import Ledger
from followup.plant.names import key
from followup.plant.records.batches import Batch, taken
from followup.plant.wording import counted, listed
from followup.services.classing.unknowns import commonest, unknown_codes, unknown_tags, with_patterns
from followup.services.classing.uploaded_rows import Comparison
from followup.services.imports.report import MOST_LISTED, ImportReport


class Tally:
    """It goes by the tags of each record's last row, and by the codes of all its different rows."""

    def __init__(self, ledger: Ledger, records: Records, comparison: Comparison) -> None:
        self.classifier, self.records, self.kind = ledger.classifier, records, records.kind
        self.matcher = ledger.sifs() if self.kind == "demands" else ledger.tags
        self.tags, self.unknown_acting = ledger.tags, set[str]()
        self.count = records.good_rows - len(comparison.superseded)
        self.unmatched: Counter[str] = Counter()
        self.near_misses: Counter[str] = Counter()
        self.codes: dict[str, Counter[str]] = defaultdict(Counter)  # by column
        self.groups_by_mode: dict[str, set[str]] = defaultdict(set)  # of the modes that are not understood
        subjects = "tags" if self.kind == "failures" else "subjects"
        for read in records.parts:
            batch = _without(read.part.columns("line", subjects, "acted", *CODED_COLUMNS), comparison.twins)
            self._add_names(_without(batch, comparison.superseded)[subjects])
            if self.kind == "failures":
                self._add_codes(batch)
            if self.kind == "demands":
                acted = set(chain.from_iterable(batch["acted"]))
                self.unknown_acting.update(n for n in acted if all(tag.near_miss for tag in self.tags.matches([n])))

    def _add_names(self, of_each_record: Sequence[Sequence[str]]) -> None:
        registered = self.matcher.registered
        for names in (names for names in of_each_record if len(names) > 1 or key(names[0]) not in registered):
            if matches := self.matcher.matches(names):
                self.near_misses.update({match.near_miss for match in matches if match.near_miss})
            else:
                self.unmatched[names[0]] += 1

    def _add_codes(self, batch: Batch) -> None:
        for column in CODED_COLUMNS:
            self.codes[column].update(batch[column])
        if unknown := set(batch["failure_mode"]) - {None, "", *self.classifier.policy.codes["failure_mode"]}:
            for mode, names in zip(batch["failure_mode"], batch["tags"], strict=True):
                if mode in unknown:
                    self.groups_by_mode[mode].update(match.group or "" for match in self.matcher.matches(names))

    def describe(self, report: ImportReport) -> None:
        records, count, tags = self.records, self.count, unknown_tags(self.near_misses + self.unmatched, self.matcher)
        report.unmatched = self.unmatched.total()
        joined = list if self.kind == "demands" else with_patterns
        report.near_miss_tags, report.unmatched_tags = (
            commonest(joined(tags.near_misses)),
            commonest(joined(tags.unmatched)),
        )
        for column, counts in self.codes.items():
            report.unknown_codes += unknown_codes(column, counts, self.classifier, self.groups_by_mode)
        if self.codes and all(text is None for text in [*self.codes["failure_mode"], *self.codes["failure_class"]]):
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
        if report.filtered and report.filtered == report.rows and self.kind == "failures":
            report.notes.append(
                "The profile filters out every row, so the period counts as quiet. Check that this is right."
            )
        if count and report.unmatched == count and not any(unknown.examples for unknown in report.unmatched_tags):
            noun = "SIF" if self.kind == "demands" else "tag"
            report.notes.append(f"No record names a registered {noun}. Import the registers, or check the spelling.")


def _without(batch: Batch, lines: set[int]) -> Batch:
    if lines.isdisjoint(batch["line"]):
        return batch
    return taken(batch, [row for row, line in enumerate(batch["line"]) if line not in lines])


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
