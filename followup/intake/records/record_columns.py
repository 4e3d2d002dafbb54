"""The typed values of a batch of record rows, column by column."""

import re
from collections import Counter, defaultdict
from collections.abc import Callable, Sequence
from functools import lru_cache, partial
from typing import Any

import numpy as np
import pandas as pd

from followup.errors import Problem
from followup.intake.columns.profiles import Profile, TagRules
from followup.intake.containers.packed_rows import Cells, Part
from followup.intake.containers.sheet import error_in
from followup.intake.records.record_codes import CodeReader, has_word
from followup.intake.records.spare_dates import SQL_DAY_ZERO, SpareDates
from followup.intake.registers.register_rows import checked_name
from followup.intake.rows.table import Table
from followup.intake.values.cells import NO_TEXT, clean, cleaned
from followup.intake.values.dates import DateOrder, iso_moments, parse_moment, parse_time
from followup.intake.values.quantities import decimal_mark
from followup.plant.columns import COLUMNS, Column
from followup.plant.names import MAX_NAME_LENGTH
from followup.plant.policy import Policy
from followup.plant.records.batches import Batch
from followup.plant.records.uploaded import NO_EQUIPMENT, RowFault
from followup.plant.texts.hearing import Hearing

_SPOILT = re.compile(r"\.0|[eE]\+|#")  # what a spreadsheet does to an id that it takes for a number, or cannot find
_NO_EVENT = {*NO_TEXT, "na", "none", "no", "0", "false", "?", "tbd", "unknown"}
_NO_NAME = {*NO_TEXT, *map(str.upper, NO_TEXT), "NaN"}  # "#N/A" is how a lookup says that a row has no tag
_NAMES = ("tag", "sif")
_TEXTS = ("description", "reason", "remark")


class ColumnReader:
    """Reads one part of a table after another. It notes the part's `faults`, which reject rows, by row of the part.

    `warnings` are on cells that could not be read either, but without which the row still counts.
    """

    def __init__(self, table: Table, policy: Policy, order: DateOrder | None, skip: set[int]) -> None:
        self.table, self.policy, self.order, self._skip = table, policy, order, skip
        self.positions = table.layout.positions
        self.profile = table.layout.profile or Profile(name="")
        self.columns = {column.name: column for column in COLUMNS[table.layout.kind]}
        self.is_failures = table.layout.kind == "failures"
        self.hearing = Hearing(policy)
        self.warnings: list[Problem] = []
        self.ended_early: list[int] = []  # the lines of failures that were restored before they were found
        self.not_understood: dict[int, Counter[str]] = defaultdict(Counter)  # by position, where the row still counts
        self.spare_dates = SpareDates(table, order)
        self.codes = {
            name: CodeReader(column, self.profile, policy, must_be_known=not self.is_failures)
            for name, column in self.columns.items()
            if column.content == "code"
        }
        numbers = (cell for name in ("value", "limit") for n in self.positions(name) for cell in table.cells(n))
        self.decimal_mark = decimal_mark(set(numbers))
        self.converters = {name: lru_cache(20_000)(self._converter(column)) for name, column in self.columns.items()}

    def start_batch(self, start: int, part: Part) -> None:
        """`start` is the index of the part's first row in the table."""
        self._part, self.count = part, len(part.lines)
        self.cells = [part.column(position) for position in range(len(self.table.layout.headings))]
        its_rows, faults = range(start, start + self.count), self.table.faults
        self.skipped = {row - start for row in self._skip.intersection(its_rows)} if self._skip else set()
        self.faults = {row - start: [faults[row]] for row in its_rows if row in faults} if faults else {}
        self.shifted = set(self.faults)
        self._undated: set[int] = set()
        self._dated_by: dict[int, int] = {}  # the position of each date that is not simply the first source's
        self._rows: list[Cells] = []

    @property
    def rows(self) -> list[Cells]:
        self._rows = self._rows or self._part.rows()
        return self._rows

    def read(self) -> Batch:
        """Every input column of the table's kind, by its name."""
        return {name: self._parser_of(column)(name) for name, column in self.columns.items()}

    def _parser_of(self, column: Column) -> Callable[[str], list[Any]]:
        if column.name in _NAMES:
            return self._names
        if column.content == "date" and column.required:
            return self._dates
        if column.name in _TEXTS and len(self.positions(column.name)) > 1:
            return self._as_one_text
        return self._qualified if column.content == "code" and self.is_failures else self.column

    def dated_by_its_end(self) -> list[int]:
        return [row for row, position in self._dated_by.items() if position in self.positions("restored_at")]

    def column(self, name: str) -> list[Any]:
        """Each row's value from the first of the column's sources that has one. None where the file has no source."""
        if not (positions := self.positions(name)):
            return [None] * self.count
        values = self._converted(name, positions[0])
        statuses = self.policy.codes["status"] if name == "status" else ()  # an unknown word hides no known one
        for position in positions[1:]:
            if name == "record_id":  # SAP shows an order that has no notification with one of zeros
                values = [value if value.strip("0") else "" for value in values]
            further = zip(values, self._converted(name, position, values), strict=True)
            values = [b if b in statuses and a not in statuses else a or b for a, b in further]
        return values

    def _as_one_text(self, name: str) -> list[str]:
        """The different texts of all the column's sources. Where a row has several, each stands under its heading."""
        positions, joined = self.positions(name), []
        headings = [self.table.layout.headings[position] for position in positions]
        for texts in zip(*(self._converted(name, position) for position in positions), strict=True):
            parts = {
                text: heading
                for heading, text in zip(headings, texts, strict=True)
                if text and text.lower() not in NO_TEXT
            }
            joined.append("\n".join(parts if len(parts) < 2 else (f"{h}: {text}" for text, h in parts.items())))
        return joined

    def reject_empty(self, name: str, values: list[Any], message: str) -> list[int]:
        """Returns the rows that it has rejected. Those with another fault in this column are left as they are."""
        if all(values):
            return []
        positions = self.positions(name)
        headings = {self.table.layout.headings[position] for position in positions}
        rejected = []
        for row, value in enumerate(values):
            if not value and not any(problem.column in headings for problem in self.faults.get(row, ())):
                self.reject(row, positions[0], message)
                rejected.append(row)
        return rejected

    def has_its_own_date(self, row: int) -> bool:
        """Where its date cannot be read, that of another column says nothing of what a correction will have."""
        headings = {self.table.layout.headings[position] for position in self.spare_dates.own}
        return not any(problem.column in headings for problem in self.faults[row])

    def fault_of(self, row: int) -> RowFault:
        has_no_other = len(self.faults[row]) == 1 and row not in self.shifted
        return "no_date" if row in self._undated and has_no_other else "unreadable"

    def _names(self, name: str) -> list[tuple[str, ...]]:
        """Each row's tags or SIFs, from all the column's sources."""
        first, *further = self.positions(name)
        names = self._converted(name, first)
        for position in further:
            names = [(*a, *b) for a, b in zip(names, self._converted(name, position, names), strict=True)]
        return names if all(names) else [each or (NO_EQUIPMENT,) for each in names]

    def _dates(self, name: str) -> list[str]:
        """Each row's date, from a spare column where it has none of its own."""
        spare, (first, *further) = self.spare_dates, self.positions(name)
        moments, dated_by = self._converted(name, first), {}
        if spare.column and (spare.is_planned(first) or first in self.positions("restored_at")):
            dated_by = {row: first for row, moment in enumerate(moments) if moment}
        for position in further:
            for row, moment in enumerate(self._converted(name, position, moments)):
                if moment and not moments[row]:
                    moments[row], dated_by[row] = moment, position
        if spare.column and (dated_by or not all(moments)):
            for row, moment in enumerate(moments):
                is_weak = not moment or (row in dated_by and spare.is_planned(dated_by[row]))
                if is_weak and (other := spare.best(self.rows[row], planned_too=not moment)):
                    moments[row], dated_by[row] = other
            is_stored = [row not in self.skipped and row not in self.faults for row in dated_by]
            spare.used.update(position for position, stored in zip(dated_by.values(), is_stored, strict=True) if stored)
        self._undated.update(self.reject_empty(name, moments, "expected a date: the row has none"))
        self._dated_by = dated_by
        return moments

    def _qualified(self, name: str) -> list[Any]:
        """A coded column, read together with the code's text and code groups where the file has those."""
        codes, find = self.column(name), self.table.layout.find
        texts, groups = find(self.profile.code_texts.get(name, ())), find(self.profile.code_groups.get(name, ()))
        texts = [position for position in texts if position not in self.positions(name)]
        if not texts and not (groups and self.positions(name)):
            return codes

        def filled(row: Sequence[str], positions: list[int]) -> tuple[str, ...]:
            return tuple(text for n in positions if (text := clean(row[n])) and text.lower() not in NO_TEXT)

        read = lru_cache(len(codes))(self.codes[name].read_qualified)
        pairs = zip(codes, self.rows, strict=True)
        return [read(code or "", next(iter(filled(row, texts)), ""), filled(row, groups)) for code, row in pairs]

    def work_done(self) -> list[bool]:
        """For each row, whether its status says both that it is cancelled and that work was done."""
        if not (positions := self.positions("status")) or "work_done" not in self.profile.status_words:
            return [False] * self.count
        cells = self.cells[positions[0]]
        done = {text for text in set(cells) if all(has_word(self.profile, w, text) for w in ("cancelled", "work_done"))}
        return [cell in done for cell in cells]

    def _converted(self, name: str, position: int, settled: list[Any] | None = None) -> list[Any]:
        """One source's values. A bad cell rejects its row, unless an earlier source has `settled` that row."""
        column, cells = self.columns[name], self.cells[position]
        if column.content != "code" and (plain := self._all_plain(column, cleaned(cells))):
            return plain
        numbers, texts = pd.factorize(np.fromiter(cells, object, len(cells)))
        convert, values, errors = self.converters[name], [], {}
        is_dispensable = self.is_failures and column.content in ("code", "text")
        for number, text in enumerate(cleaned(texts.tolist())):
            if (error := error_in(text)) and not (name in _NAMES and text in _NO_NAME):
                # a text then counts as absent, so that it does not replace the stored one
                errors[number] = error
                values.append("" if not is_dispensable else convert(text) if column.content == "code" else None)
                continue
            try:
                values.append(convert(text))
            except ValueError as error_raised:
                values.append("")
                errors[number] = str(error_raised)
        for row in np.flatnonzero(np.isin(numbers, list(errors))).tolist() if errors else ():
            if is_dispensable:
                self.warnings.append(self._problem(row, position, errors[numbers[row]]))
            elif not (settled and settled[row]):
                self.reject(row, position, errors[numbers[row]])
        return list(map(values.__getitem__, numbers.tolist()))

    def _all_plain(self, column: Column, cells: list[str]) -> list[Any] | None:
        """A quick way for columns whose cells hardly ever repeat. None where a cell needs a closer look."""
        if column.name in _NAMES:
            is_plain = all(cells) and self.profile.tags == TagRules() and _NO_NAME.isdisjoint(cells)
            return list(zip(cells)) if is_plain and not _has_an_error(cells) else None
        if column.name == "record_id":
            return cells if max(map(len, cells)) <= MAX_NAME_LENGTH and not _SPOILT.search("".join(cells)) else None
        if column.content == "date":
            return None if SQL_DAY_ZERO in "".join(cells) else iso_moments(cells)
        return cells if column.content == "text" and column.name != "ccf_id" and not _has_an_error(cells) else None

    def _problem(self, row: int, position: int, message: str) -> Problem:
        cell = self.cells[position][row][:200]
        return Problem(self._part.lines[row], self.table.layout.headings[position], cell, message)

    def line_of(self, row: int) -> int:
        return self._part.lines[row]

    def reject(self, row: int, position: int, message: str) -> None:
        if row not in self.shifted:
            self.faults.setdefault(row, []).append(self._problem(row, position, message))

    def _converter(self, column: Column) -> Callable[[str], object]:
        if column.name in _NAMES:
            return partial(_tags, self.profile.tags)
        if column.content == "names":
            return partial(_tags, self.profile.tags.model_copy(update={"split": [";", ",", "\n"]}))
        if column.name == "ccf_id":
            return lambda text: "" if text.lower() in _NO_EVENT else text
        if column.content == "code":
            return self.codes[column.name].read
        converters: dict[str, Callable[[str], object]] = {"name": _record_id, "date": self._moment, "time": parse_time}
        return converters.get(column.content, str)

    def _moment(self, text: str) -> str:
        moment = parse_moment(text, self.order)
        return "" if moment.startswith(SQL_DAY_ZERO) else moment


def _has_an_error(cells: list[str]) -> bool:
    joined = "\0" + "\0".join(cells)
    return ("\0#" in joined or "\0Err:" in joined) and any(map(error_in, cells))


def _record_id(text: str) -> str:
    if re.fullmatch(r"\d([.,]\d+)?[eE]\+\d+", text):
        raise ValueError("a spreadsheet has rounded this id: export again, with the column as text")
    return "" if text == "#" else checked_name(text[:-2] if text[-2:] == ".0" and text[:-2].isdigit() else text)


def _tags(rules: TagRules, text: str) -> tuple[str, ...]:
    tags = []
    for part in re.split("|".join(map(re.escape, filter(None, rules.split))), text) if any(rules.split) else [text]:
        tag = part.strip()
        for prefix in rules.strip_prefixes:
            tag = tag[len(prefix) :] if tag.lower().startswith(prefix.lower()) else tag
        for suffix in filter(None, rules.strip_suffixes):
            tag = tag[: -len(suffix)] if tag.lower().endswith(suffix.lower()) else tag
        tags.append(tag.strip())
    return tuple(tag for tag in tags if tag and tag not in _NO_NAME)
