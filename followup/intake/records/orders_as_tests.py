"""Finds the proof tests among the orders of a maintenance export, so that one file gives failures and tests.

Orders get closed in bulk, so an order is a test only with an actual finish date or a confirmation. Which orders are
tests is said by a profile, or by an engineer's answer. That answer also vouches for an export without a finish date.
"""

import re
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import chain, islice

from followup.errors import Refused
from followup.intake.columns.headings import Layout
from followup.intake.columns.hints import NO_SIGN_OF_WORK, date_role
from followup.intake.columns.profiles import Condition, Profile, ProofTestRules
from followup.intake.containers.packed_rows import Cells
from followup.intake.records.record_columns import ColumnReader
from followup.intake.records.record_values import stored_values
from followup.intake.records.spare_dates import SQL_DAY_ZERO
from followup.intake.rows.table import Table
from followup.intake.values.cells import clean
from followup.intake.values.dates import DateOrder, is_date, parse_moment
from followup.plant.names import key
from followup.plant.policy import Policy
from followup.plant.records.batches import as_records
from followup.plant.records.uploaded import NOT_DONE, FailureItem
from followup.plant.wording import counted, listed

ADDED = {"record_id": "(test record)", "tested_at": "(test date)", "result": "(test result)", "kind": "(test kind)"}
_NAME_OR_NUMBER = re.compile(r"\S*\d\S*")


def kind_of_order(cell: str) -> str:
    """What the orders of one kind have in common: a type, or a text without its tags and numbers."""
    words = key(clean(cell)[:200])
    return " ".join(re.findall(r"\w+", _NAME_OR_NUMBER.sub("", words))) if " " in words else words


def finish_dates(export: Table) -> list[int]:
    """The columns that say when the work of an order was really done."""
    layout = export.layout
    if ends := [n for n in layout.positions("restored_at") if date_role(layout.headings[n]) not in NO_SIGN_OF_WORK]:
        return ends
    for position in (n for n in layout.ignored_positions if date_role(layout.headings[n]) == "finished"):
        cells = list(islice(filter(None, map(clean, export.cells(position))), 50))
        if cells and all(not cell.isdigit() and (is_date(cell, "dmy") or is_date(cell, "mdy")) for cell in cells):
            return [position]
    return []


class OrdersAsTests:
    """`table` holds the test orders with their dates and results, as a file of tests would.

    `harmless` are the rows of the export that are test orders and tell of no failure.
    """

    def __init__(self, export: Table, policy: Policy, order: DateOrder | None) -> None:
        profile, answered = export.layout.profile or Profile(name=""), export.layout.test_orders
        rules = profile.proof_tests or ProofTestRules.model_construct(orders=[], failed=[])
        self.export, self.rules, self.policy, self.order = export, rules, policy, order
        self.harmless: set[int] = set()
        self.closed_only = 0
        self.other_outcomes: dict[int, Counter[str]] = defaultdict(
            Counter
        )  # by position: of orders that count as passed
        is_blank = not export.rows and export.sheet.container == "JSON"  # an empty array has no headings to check
        self.finished = [] if is_blank else finish_dates(export) if answered else self._finish_positions()
        self._is_vouched_for = bool(answered) and not self.finished
        is_order = [] if is_blank else self._of_the_kinds(answered) if answered else self._any_of(rules.orders)
        numbers = {n for n, chosen in enumerate(is_order) if chosen and n not in export.faults} - export.tasks()
        self.table = self._as_a_table(profile, self._with_outcomes(numbers) if numbers else ())

    @property
    def notes(self) -> list[str]:
        orders = counted(self.closed_only, "test order is", "test orders are")
        closed = f"{orders} closed without an actual finish date or a confirmation. Closing alone is no test."
        texts = sorted(set().union(*self.other_outcomes.values()))
        outcomes = listed([f"'{text[:40]}'" if text else "empty" for text in texts], 8)
        others = f"Test orders count as passed where their outcome is {outcomes}. Add to `failed` any that is not."
        return [closed] * bool(self.closed_only) + [others] * bool(texts)

    def _finish_positions(self) -> list[int]:
        layout = self.export.layout
        if not self.rules.finished:
            ends = layout.positions("restored_at")
            positions = [n for n in ends if date_role(layout.headings[n]) not in NO_SIGN_OF_WORK]
        else:
            positions = self._found(self.rules.finished)
            for heading in (layout.headings[n] for n in positions if date_role(layout.headings[n]) in NO_SIGN_OF_WORK):
                raise Refused(f"'{heading}' does not say when a test was done. Name the actual finish date instead.")
        if not positions and not self.rules.confirmed:
            raise Refused("A test order needs an actual finish date or a confirmation. Export a column with either.")
        return positions

    def _found(self, headings: Sequence[str]) -> list[int]:
        if not (positions := self.export.layout.find(headings)):
            raise Refused(f"The profile tells proof tests by '{headings[0]}', which the file lacks. Export it too.")
        return positions

    def _any_of(self, conditions: Sequence[Condition]) -> list[bool]:
        """For each row of the export."""
        holding = [False] * len(self.export.rows)
        for condition in conditions:
            position, values = self._found(condition.column)[0], set(map(key, condition.values))
            words = _any_words(condition.containing)
            fitting = {
                cell
                for cell in set(self.export.cells(position))
                if key(clean(cell)) in values or words.search(key(cell))
            }
            cells = self.export.cells(position)
            holding = [held or cell in fitting for held, cell in zip(holding, cells, strict=True)]
        return holding

    def _of_the_kinds(self, by_heading: Mapping[str, list[str]]) -> list[bool]:
        holding = [False] * len(self.export.rows)
        for heading, kinds in by_heading.items():
            cells = list(self.export.cells(self._found([heading])[0]))
            fitting = {cell for cell in set(cells) if kind_of_order(cell) in map(key, kinds)}
            holding = [held or cell in fitting for held, cell in zip(holding, cells, strict=True)]
        return holding

    def _with_outcomes(self, numbers: set[int]) -> Iterator[tuple[int, Cells]]:
        failed, partial, confirmed = map(self._any_of, (self.rules.failed, self.rules.partial, self.rules.confirmed))
        outcome_positions = [self._found(condition.column)[0] for condition in self.rules.failed]
        for n, cells, item, record_id in self._read(numbers):
            outcomes = [clean(cells[position]) for position in outcome_positions]
            stated = {self.policy.code_of("result", outcome) for outcome in outcomes}
            finished = next(filter(None, (self._date_in(cells[position]) for position in self.finished)), "")
            is_confirmed = confirmed[n] or (self._is_vouched_for and item.status in (None, "closed"))
            was_done = (finished or is_confirmed) and (item.status != "cancelled" or item.work_done)
            has_a_mode = item.failure_mode and item.failure_mode not in self.policy.classification.minor
            has_failed = failed[n] or "fail" in stated or (was_done and has_a_mode)
            if was_done and not has_failed and stated <= {None} and self._says_nothing(item.description or ""):
                for position, outcome in zip(outcome_positions, outcomes, strict=True):
                    self.other_outcomes[position].update(filter(self._says_nothing, [outcome]))
            self.closed_only += item.status == "closed" and not was_done and not has_failed
            if not has_failed and not item.failure_mode:
                self.harmless.add(n)
            result = "fail" if has_failed else "pass" if was_done else NOT_DONE
            added = (record_id or "", finished or item.detected_at, result, "partial" if partial[n] else "full")
            yield self.export.lines[n], (*cells[: len(self.export.layout.headings)], *added)

    def _read(self, numbers: set[int]) -> Iterator[tuple[int, Cells, FailureItem, str | None]]:
        """These rows of the export, each with its index, and with its item and id as a failure record."""
        reader = ColumnReader(self.export, self.policy, self.order, set())
        for start, part in self.export.parts():
            if rows := [row for row in range(len(part.lines)) if start + row in numbers]:
                reader.start_batch(start, part)
                batch = stored_values(reader)
                items = as_records(FailureItem, batch)
                yield from ((start + row, reader.rows[row], items[row], batch["record_id"][row]) for row in rows)
                reader.warnings.clear()

    def _date_in(self, cell: str) -> str:
        """One that cannot be read stays as it is, so that its row is rejected."""
        try:
            moment = parse_moment(clean(cell), self.order)
        except ValueError:
            return cell
        return "" if moment.startswith(SQL_DAY_ZERO) else moment

    def _says_nothing(self, text: str) -> bool:
        phrases = self.policy.phrases
        return not phrases.book.mentions(text) and not phrases.outcome_book.mentions(text)

    def _as_a_table(self, profile: Profile, numbered: Iterable[tuple[int, Cells]]) -> Table:
        layout = self.export.layout
        headings = [*layout.headings, *ADDED.values()]
        columns = {"tag": layout.mapping["tag"]} | {name: [heading] for name, heading in ADDED.items()}
        of_tests = Profile(name=profile.name, kind="tests", columns=columns, tags=profile.tags)
        sheet = replace(self.export.sheet, separator="").fill(chain([(self.export.heading_line, headings)], numbered))
        return Table(sheet, Layout(kind="tests", profile=of_tests, row=0, headings=headings))


def _any_words(phrases: Iterable[str]) -> re.Pattern[str]:
    return re.compile(rf"(?<!\w)(?:{'|'.join(map(re.escape, map(key, phrases))) or '(?!)'})(?!\w)")
