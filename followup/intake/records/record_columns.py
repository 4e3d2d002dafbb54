"""The typed values of a batch of record rows, column by column."""

import re
from collections.abc import Callable, Sequence
from functools import lru_cache, partial
from typing import Any

import numpy as np
import pandas as pd

from followup.errors import Problem
from followup.intake.columns.profiles import Profile, TagRules
from followup.intake.containers.sheet import error_in
from followup.intake.records.record_codes import CodeReader, has_word
from followup.intake.records.spare_dates import SQL_DAY_ZERO, SpareDates
from followup.intake.registers.register_rows import checked_name
from followup.intake.rows.table import Table
from followup.intake.values.cells import NO_TEXT, clean, cleaned
from followup.intake.values.dates import DateOrder, iso_moments, parse_moment, parse_time
from followup.intake.values.measured_values import Measured, measured, unit_of_heading
from followup.intake.values.quantities import decimal_mark
from followup.plant.columns import COLUMNS, Column
from followup.plant.columnwise import from_columns
from followup.plant.names import MAX_NAME_LENGTH
from followup.plant.policy import Policy
from followup.plant.records.uploaded import NO_EQUIPMENT, EventItem, FailureItem, Item, RowFault

_SPOILT = re.compile(r"\.0|[eE]\+|#")  # what a spreadsheet does to an id that it takes for a number, or cannot find
_COULD_HOLD_A_TAG = re.compile(
    r"\d(?:[^\w\n]{0,3}[^\W\d_]|\d{5})|[^\W\d_][^\w\n]{0,3}\d"
)  # letters and digits, or many digits
_LETTER = re.compile(r"[^\W\d_]")
_NO_EVENT = {*NO_TEXT, "na", "none", "no", "0", "false", "?", "tbd", "unknown"}
_NO_NAME = {*NO_TEXT, *map(str.upper, NO_TEXT), "NaN"}  # "#N/A" is how a lookup says that a row has no tag
_NAMES = ("tag", "sif")


class ColumnReader:
    """Reads one batch of rows after another. It collects the `faults` of all rows, which reject them, by row index.

    `warnings` are on cells that could not be read either, but without which the row still counts.
    """

    def __init__(self, table: Table, policy: Policy, order: DateOrder | None, skip: set[int]) -> None:
        self.table, self.order, self.skip = table, order, skip
        self._positions = table.layout.positions
        self.profile = table.layout.profile or Profile(name="")
        self.columns = {column.name: column for column in COLUMNS[table.layout.kind]}
        self.is_failures = table.layout.kind == "failures"
        self._result_code = partial(policy.code_of, "result")
        self._modes_told = lru_cache(20_000)(policy.modes_told)
        self.ignored = table.layout.ignored_positions
        self.faults = {row: [problem] for row, problem in table.faults.items()}
        self.warnings: list[Problem] = []
        self._undated: set[int] = set()
        self.spare_dates = SpareDates(table, order)
        self.codes = {
            name: CodeReader(column, self.profile, policy, must_be_known=not self.is_failures)
            for name, column in self.columns.items()
            if column.content == "code"
        }
        numbers = (cell for name in ("value", "limit") for n in self._positions(name) for cell in table.cells(n))
        self._decimal_mark = decimal_mark(set(numbers))
        self.converters = {name: lru_cache(20_000)(self._converter(column)) for name, column in self.columns.items()}

    def start_batch(self, start: int, rows: list[Sequence[str]]) -> None:
        self.start, self.rows, self.cells = start, rows, list(zip(*rows, strict=False))

    def items(self) -> Sequence[Item]:
        kind, read = self.table.layout.kind, self.column
        if self.is_failures:
            return self._failure_items()
        if kind == "bypasses":
            return from_columns(
                EventItem,
                subjects=self._names("tag"),
                at=self._dates("started_at")[0],
                ended_at=read("ended_at"),
                reason=read("reason"),
            )
        if kind == "tests":
            return self._test_items()
        return from_columns(
            EventItem,
            variant=[variant or "real" for variant in read("kind")],
            subjects=self._names("sif"),
            at=self._dates("occurred_at")[0],
            result=read("result"),
            acted=[names or () for names in read("tags")],
        )

    def _test_items(self) -> list[EventItem]:
        variants, subjects, dates = self.column("kind"), self._names("tag"), self._dates("tested_at")[0]
        measurements = self._measurements(stated := self.column("result"))
        results = ["fail" if each.is_past_limit else result for each, result in zip(measurements, stated, strict=True)]
        self._reject_empty("result", results, "expected a value: the column is required")
        return from_columns(
            EventItem,
            variant=[variant or "full" for variant in variants],
            subjects=subjects,
            at=dates,
            result=results,
            value=[each.value for each in measurements],
            limit=[each.limit for each in measurements],
            unit=[each.unit for each in measurements],
        )

    def _measurements(self, results: list[str]) -> list[Measured]:
        """A value that cannot be compared rejects its row, unless the test failed anyway or the value is a verdict."""
        measurements = [Measured()] * len(self.rows)
        if not self._positions("value"):
            return measurements
        headings = self.table.layout.headings
        of_value, of_limit = (
            unit_of_heading(headings[positions[0]]) if (positions := self._positions(name)) else ""
            for name in ("value", "limit")
        )
        columns = ([cell or "" for cell in self.column(name)] for name in ("value", "limit", "unit"))
        for row, (value, limit, unit) in enumerate(zip(*columns, strict=True)):
            try:
                measurements[row] = measured(value, limit, unit, (of_value, of_limit), self._decimal_mark)
            except ValueError as error:
                verdict = "fail" if results[row] == "fail" else self._result_code(value)
                measurements[row] = Measured(is_past_limit=verdict == "fail")
                if verdict not in ("fail", "pass"):
                    self.reject(self.start + row, self._positions("value")[0], str(error))
        return measurements

    def _failure_items(self) -> list[FailureItem]:
        detected, dated_by = self._dates("detected_at")
        restored, work_done = self._with_times(self.column("restored_at"), "restored_time"), self._work_done()
        ends = self._positions("restored_at")
        for row in (row for row, position in dated_by.items() if position in ends):
            restored[row], work_done[row] = "", True  # a repair time of zero would flatter the mean
        descriptions = self.column("description")
        if self._positions("long_text"):
            pairs = zip(descriptions, self.column("long_text"), strict=True)
            descriptions = [_with_long_text(short or "", long) if long else short for short, long in pairs]
        return from_columns(
            FailureItem,
            detected_at=self._with_times(detected, "detected_time"),
            restored_at=restored,
            tags=self._names("tag"),
            failure_mode=self._qualified("failure_mode"),
            detection_method=self._qualified("detection_method"),
            impact=self._qualified("impact"),
            failure_class=self._qualified("failure_class"),
            status=self._qualified("status"),
            cause=self.column("cause"),
            ccf_id=self.column("ccf_id"),
            description=descriptions,
            other_cells=self._other_cells(),
            work_done=work_done,
        )

    def column(self, name: str) -> list[Any]:
        """Each row's value from the first of the column's sources that has one. None where the file has no source."""
        if not (positions := self._positions(name)):
            return [None] * len(self.rows)
        values = self._converted(name, positions[0])
        for position in positions[1:]:
            if name == "record_id":  # SAP shows an order that has no notification with one of zeros
                values = [value if value.strip("0") else "" for value in values]
            values = [a or b for a, b in zip(values, self._converted(name, position, values), strict=True)]
        return values

    def _reject_empty(self, name: str, values: list[Any], message: str) -> list[int]:
        """Returns the rows that it has rejected. Those with another fault in this column are left as they are."""
        if all(values):
            return []
        positions = self._positions(name)
        headings = {self.table.layout.headings[position] for position in positions}
        rejected = []
        for row, value in enumerate(values, self.start):
            if not value and not any(problem.column in headings for problem in self.faults.get(row, ())):
                self.reject(row, positions[0], message)
                rejected.append(row)
        return rejected

    def fault_of(self, row: int) -> RowFault:
        has_no_other = len(self.faults[row]) == 1 and row not in self.table.faults
        return "no_date" if row in self._undated and has_no_other else "unreadable"

    def _names(self, name: str) -> list[tuple[str, ...]]:
        """Each row's tags or SIFs, from all the column's sources."""
        first, *further = self._positions(name)
        names = self._converted(name, first)
        for position in further:
            names = [(*a, *b) for a, b in zip(names, self._converted(name, position, names), strict=True)]
        return names if all(names) else [each or (NO_EQUIPMENT,) for each in names]

    def _dates(self, name: str) -> tuple[list[str], dict[int, int]]:
        """Each row's date. And by row of the batch, the position of each that is not simply the first source's."""
        spare, (first, *further) = self.spare_dates, self._positions(name)
        moments, dated_by = self._converted(name, first), {}
        if spare.column and (spare.is_planned(first) or first in self._positions("restored_at")):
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
            is_stored = [row + self.start not in self.skip and row + self.start not in self.faults for row in dated_by]
            spare.used.update(position for position, stored in zip(dated_by.values(), is_stored, strict=True) if stored)
        self._undated.update(self._reject_empty(name, moments, "expected a date: the row has none"))
        return moments, dated_by

    def _with_times(self, moments: list[Any], time_column: str) -> list[Any]:
        if not self._positions(time_column):
            return moments
        pairs = zip(moments, self.column(time_column), strict=True)
        return [moment + time if moment and time and len(moment) == 10 else moment for moment, time in pairs]

    def _qualified(self, name: str) -> list[Any]:
        """A coded column, read together with the code's text and code groups where the file has those."""
        codes, find = self.column(name), self.table.layout.find
        texts, groups = find(self.profile.code_texts.get(name, ())), find(self.profile.code_groups.get(name, ()))
        texts = [position for position in texts if position not in self._positions(name)]
        if not texts and not (groups and self._positions(name)):
            return codes

        def filled(row: Sequence[str], positions: list[int]) -> tuple[str, ...]:
            return tuple(text for n in positions if (text := clean(row[n])) and text.lower() not in NO_TEXT)

        read = lru_cache(len(codes))(self.codes[name].read_qualified)
        pairs = zip(codes, self.rows, strict=True)
        return [read(code or "", next(iter(filled(row, texts)), ""), filled(row, groups)) for code, row in pairs]

    def _other_cells(self) -> list[str]:
        """For each row, its cells in unmapped columns that could hold a tag, or that describe a failure."""
        kept = []
        for cells in (self.cells[position] for position in self.ignored):
            telling = set(filter(_COULD_HOLD_A_TAG.search, distinct := set(cells)))
            telling.update(cell for cell in filter(_LETTER.search, distinct - telling) if self._modes_told(cell))
            if telling:
                kept.append([cell if cell in telling else "" for cell in cells])
        if len(kept) < 2:
            return kept[0] if kept else [""] * len(self.rows)
        return ["\n".join(filter(None, cells)) for cells in zip(*kept, strict=True)]

    def _work_done(self) -> list[bool]:
        """For each row, whether its status says both that it is cancelled and that work was done."""
        if not (positions := self._positions("status")) or "work_done" not in self.profile.status_words:
            return [False] * len(self.rows)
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
                self.warnings.append(self._problem(self.start + row, position, errors[numbers[row]]))
            elif not (settled and settled[row]):
                self.reject(self.start + row, position, errors[numbers[row]])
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
        return cells if column.name in ("description", "long_text", "reason") and not _has_an_error(cells) else None

    def _problem(self, row: int, position: int, message: str) -> Problem:
        cell = self.cells[position][row - self.start][:200]
        return Problem(self.table.lines[row], self.table.layout.headings[position], cell, message)

    def reject(self, row: int, position: int, message: str) -> None:
        if row not in self.table.faults:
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


def _with_long_text(short: str, long: str) -> str:
    """SAP begins the long text with the short one."""
    return long if long.startswith(short) else f"{short}\n{long}"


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
