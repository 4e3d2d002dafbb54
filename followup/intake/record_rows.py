"""Records from a table's rows. It works on a thousand rows at a time, column by column."""

import hashlib
import re
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from functools import lru_cache, partial
from typing import Any

import numpy as np
import orjson
import pandas as pd

from followup.errors import Problem
from followup.intake.dates import DateOrder, iso_moments, parse_moment, parse_time
from followup.intake.profiles import Profile, TagRules
from followup.intake.register_rows import checked_name
from followup.intake.table import Table, cleaned
from followup.plant.columns import COLUMNS, Column
from followup.plant.columnwise import from_columns
from followup.plant.names import MAX_NAME_LENGTH, key, loose_key, record_key
from followup.plant.policy import Policy
from followup.plant.records import EventItem, FailureItem, Item, Rejected, hours_between, summary_of

_ROWS_AT_ONCE = 1000  # few enough to stay in the processor's cache
_NO_TEXT = {"-", "–", "#", "null", "n/a", "n.a.", "#n/a", "nan"}
_SPOILT = re.compile(r"\.0|[eE]\+")  # what a spreadsheet does to an id that it takes for a number
_COULD_HOLD_A_TAG = re.compile(
    r"\d(?:[^\w\n]{0,3}[^\W\d_]|\d{5})|[^\W\d_][^\w\n]{0,3}\d"
)  # letters beside digits, or a long number
_NO_EVENT = {*_NO_TEXT, "na", "none", "no", "0", "false", "?", "tbd", "unknown"}


@dataclass
class Records:
    """The records of one table. `ids` and `items` have an entry for each row, and `rows_by_key` lists the good rows."""

    warnings: list[Problem]
    derived_ids: bool
    kept_for_their_text: int = 0  # rows that the profile filters out, but whose text describes a failure mode
    ids: list[str] = field(default_factory=list)
    items: list[Item] = field(default_factory=list)
    rows_by_key: dict[str, list[int]] = field(default_factory=dict)
    rejected: list[Rejected] = field(default_factory=list)
    source_rows: dict[int, bytes] = field(default_factory=dict)  # by first line: the JSON of some lines and their cells


def read_records(table: Table, policy: Policy, order: DateOrder | None, skip: set[int]) -> Records:
    """Takes the rows out of the table as it goes, so that a large file is not held twice."""
    reader, derived = _Reader(table, policy, order), "record_id" not in table.layout.sources
    records = Records(list(table.layout.near_misses(table.heading_line)), derived)
    for start in range(0, len(table.lines), _ROWS_AT_ONCE):
        lines, rows = table.lines[start : start + _ROWS_AT_ONCE], table.take(start, _ROWS_AT_ONCE)
        reader.start_batch(start, rows)
        items, ids = list(reader.items()), reader.column("record_id")
        records.warnings += reader.check_order(items, skip)
        records.items += items
        records.ids += ids
        records.source_rows[lines[0]] = orjson.dumps([lines, rows])
        records.rejected += reader.rejected(rows, ids, items, skip)
    records.ids = _derived_ids(records.items) if derived else records.ids
    for row, record_id in enumerate(records.ids):
        if row not in reader.faults and row not in skip:
            records.rows_by_key.setdefault(record_key(record_id), []).append(row)
    _keep_telling_rows(records, reader, skip, policy)
    return records


def _keep_telling_rows(records: Records, reader: "_Reader", filtered: set[int], policy: Policy) -> None:
    """Keep the filtered rows whose text describes a failure mode, as when a failure is noted on a preventive order."""
    unfiltered = set(records.rows_by_key) if filtered else set()
    for row in sorted(filtered):
        item, record = records.items[row], record_key(records.ids[row] or "")
        if not isinstance(item, FailureItem) or not item.tags or record in unfiltered:
            continue
        if policy.phrases.book.mentions(item.description):
            records.kept_for_their_text += 1
            if problems := reader.faults.get(row):
                line = reader.table.lines[row]
                cells = cells_at(records.source_rows[reader.table.lines[row - row % _ROWS_AT_ONCE]], line)
                records.rejected.append(
                    Rejected(
                        line=line, cells=cells, record_key=record or None, problems=problems, summary=summary_of(item)
                    )
                )
            else:
                records.items[row] = item._replace(filtered=True)
                records.rows_by_key.setdefault(record, []).append(row)


def cells_at(source_rows: bytes, line: int) -> list[str]:
    """One row's cells, out of the JSON of a batch."""
    lines, rows = orjson.loads(source_rows)
    return list(rows[lines.index(line)])


def _derived_ids(items: list[Item]) -> list[str]:
    """Ids made from the values that a record keeps all its life. Equal rows are numbered, so that each counts."""
    seen: Counter[str] = Counter()
    ids = []
    for item in items:
        lasting = (item.failure_mode, item.description) if isinstance(item, FailureItem) else (item.variant,)
        text = "\t".join([*map(key, item.subjects or ()), item.at or "", *(key(part or "") for part in lasting)])
        seen[text] += 1
        ids.append("row-" + hashlib.sha256(f"{text}\t{seen[text]}".encode()).hexdigest()[:16])
    return ids


class _Reader:
    """Reads the columns of one batch of rows after another, and collects the `faults` of all rows."""

    def __init__(self, table: Table, policy: Policy, order: DateOrder | None) -> None:
        self.table, self.policy, self.order = table, policy, order
        self.profile = table.layout.profile or Profile(name="")
        self.columns = {column.name: column for column in COLUMNS[table.layout.kind]}
        self.ignored = table.layout.ignored_positions
        self.faults = {row: [problem] for row, problem in table.faults.items()}
        self.converters = {name: lru_cache(20_000)(self._converter(column)) for name, column in self.columns.items()}

    def start_batch(self, start: int, rows: list[Sequence[str]]) -> None:
        self.start, self.cells = start, list(zip(*rows, strict=False))

    def items(self) -> Sequence[Item]:
        kind, read = self.table.layout.kind, self.column
        if kind == "failures":
            return from_columns(
                FailureItem,
                detected_at=self._timed("detected_at", "detected_time"),
                restored_at=self._timed("restored_at", "restored_time"),
                tags=read("tag"),
                failure_mode=read("failure_mode"),
                detection_method=read("detection_method"),
                impact=read("impact"),
                failure_class=read("failure_class"),
                status=read("status"),
                cause=read("cause"),
                ccf_id=read("ccf_id"),
                description=read("description"),
                other_cells=self._other_cells(),
                work_done=self._work_done(),
            )
        if kind == "bypasses":
            return from_columns(
                EventItem, subjects=read("tag"), at=read("started_at"), ended_at=read("ended_at"), reason=read("reason")
            )
        is_test = kind == "tests"
        return from_columns(
            EventItem,
            variant=[variant or ("full" if is_test else "real") for variant in read("kind")],
            subjects=read("tag" if is_test else "sif"),
            at=read("tested_at" if is_test else "occurred_at"),
            result=read("result"),
        )

    def _other_cells(self) -> list[str]:
        """For each row, its cells in unmapped columns that could hold a tag."""
        columns = [
            self.cells[index] for index in self.ignored if _COULD_HOLD_A_TAG.search("\n".join(self.cells[index]))
        ]
        kept = [[cell if _COULD_HOLD_A_TAG.search(cell) else "" for cell in cells] for cells in columns]
        if len(kept) < 2:
            return kept[0] if kept else [""] * len(self.cells[0])
        return ["\n".join(filter(None, cells)) for cells in zip(*kept, strict=True)]

    def _work_done(self) -> list[bool]:
        """For each row, whether its status says both that it is cancelled and that work was done."""
        sources, words = self.table.layout.sources.get("status"), self.profile.status_words.get("work_done")
        if not sources or not words:
            return [False] * len(self.cells[0])
        cells, wanted = self.cells[sources[0].position], set(map(key, words))
        done = {
            text
            for text in set(cells)
            if wanted & set(key(text).split()) and self._by_rule("status", text) == "cancelled"
        }
        return [cell in done for cell in cells]

    def column(self, name: str) -> list[Any]:
        """Each row's value from the first of the column's sources that has one; for tags, from all of them."""
        column, table = self.columns[name], self.table
        sources = [source.position for source in table.layout.sources.get(name, ())]
        if not sources:
            return [None] * len(self.cells[0])
        values = self._converted(column, sources[0], None)
        for index in sources[1:]:
            further = self._converted(column, index, None if name == "tag" else values)
            values = [(*a, *b) if name == "tag" else a or b for a, b in zip(values, further, strict=True)]
        if (column.required or name == "record_id") and not all(values):
            heading = table.layout.headings[sources[0]]
            for row in (row for row, value in enumerate(values, self.start) if not value):
                if not any(problem.column == heading for problem in self.faults.get(row, ())):
                    self._reject(row, sources[0], "expected a value: the column is required")
        return values

    def _converted(self, column: Column, index: int, settled: list[Any] | None) -> list[Any]:
        cells = self.cells[index]
        if column.content != "code" and (plain := self._all_plain(column, cleaned(cells))):
            return plain
        numbers, texts = pd.factorize(np.fromiter(cells, object, len(cells)))
        convert, values, errors = self.converters[column.name], [], {}
        for number, text in enumerate(cleaned(texts.tolist())):
            try:
                values.append(convert(text))
            except ValueError as error:
                values.append("")
                errors[number] = str(error)
        for row in np.flatnonzero(np.isin(numbers, list(errors))).tolist() if errors else ():
            if not (settled and settled[row]):
                self._reject(self.start + row, index, errors[numbers[row]])
        return list(map(values.__getitem__, numbers.tolist()))

    def _all_plain(self, column: Column, cells: list[str]) -> list[Any] | None:
        """A quick way for columns whose cells hardly ever repeat. None where a cell needs a closer look."""
        if column.name in ("tag", "sif"):
            return list(zip(cells)) if all(cells) and self.profile.tags == TagRules() else None
        if column.name == "record_id":
            return cells if max(map(len, cells)) <= MAX_NAME_LENGTH and not _SPOILT.search("".join(cells)) else None
        if column.content == "date":
            return iso_moments(cells)
        return cells if column.name in ("description", "reason") else None

    def _reject(self, row: int, index: int, message: str) -> None:
        table = self.table
        if row not in table.faults:
            problem = Problem(
                table.lines[row], table.layout.headings[index], self.cells[index][row - self.start][:200], message
            )
            self.faults.setdefault(row, []).append(problem)

    def _converter(self, column: Column) -> Callable[[str], object]:
        if column.name in ("tag", "sif"):
            return partial(_tags, self.profile.tags)
        if column.name == "ccf_id":
            return lambda text: "" if text.lower() in _NO_EVENT else text
        if column.content == "code":
            translations = {loose_key(text): code for text, code in self.profile.codes.get(column.name, {}).items()}
            return partial(self._code, column, translations)
        converters: dict[str, Callable[[str], object]] = {
            "name": _record_id,
            "date": lambda text: parse_moment(text, self.order),
            "time": parse_time,
        }
        return converters.get(column.content, str)

    def _code(self, column: Column, translations: dict[str, str], text: str) -> str:
        if not text or (text.lower() in _NO_TEXT and loose_key(text) not in translations):
            return ""
        if (
            code := translations.get(loose_key(text))
            or self._by_rule(column.name, text)
            or self.policy.code_of(column.codes, text)
        ):
            return code
        if self.table.layout.kind != "failures":
            raise ValueError(
                f"expected {' or '.join(self.policy.codes[column.codes])}, or a profile that translates it"
            )
        return text

    def _by_rule(self, name: str, text: str) -> str | None:
        if name == "status":
            words = set(key(text).split())
            listed = self.profile.status_words
            return next((s for s in ("cancelled", "open", "closed") if words & set(map(key, listed.get(s, ())))), None)
        if name == "detection_method" and self.profile.detection_numbering and re.fullmatch("[0-9]{1,4}", text):
            return dict(enumerate(self.policy.detection_numberings[self.profile.detection_numbering], 1)).get(int(text))
        return None

    def _timed(self, date_column: str, time_column: str) -> list[Any]:
        moments = self.column(date_column)
        if time_column not in self.table.layout.sources:
            return moments
        pairs = zip(moments, self.column(time_column), strict=True)
        return [moment + time if moment and len(moment) == 10 else moment for moment, time in pairs]

    def rejected(
        self, rows: list[Sequence[str]], ids: list[str], items: list[Item], skip: set[int]
    ) -> Iterator[Rejected]:
        if not self.faults:
            return
        for row, (cells, record_id, item) in enumerate(zip(rows, ids, items, strict=True), self.start):
            if row in self.faults and row not in skip:
                yield Rejected(
                    line=self.table.lines[row],
                    cells=cells,
                    record_key=record_key(record_id) if record_id else None,
                    problems=self.faults[row],
                    summary=None if row in self.table.faults else summary_of(item),
                )

    def check_order(self, items: list[Item], skip: set[int]) -> list[Problem]:
        """A bypass that ends before it starts is rejected. A failure must still count, so it only loses its end."""
        warnings = []
        for row, item in enumerate(items, self.start):
            end = item.ended_at
            if end and end < item.at and row not in skip and hours_between(item.at, end) < 0:
                if isinstance(item, FailureItem):
                    items[row - self.start] = item._replace(restored_at="")
                    message = "lies before the detection: the failure counts, with an unknown repair time"
                    warnings.append(Problem(self.table.lines[row], "restored_at", end, message))
                else:
                    self._reject(
                        row, self.table.layout.sources["ended_at"][0].position, "expected a time after the start"
                    )
        return warnings


def _record_id(text: str) -> str:
    if re.fullmatch(r"\d([.,]\d+)?[eE]\+\d+", text):
        raise ValueError("a spreadsheet has rounded this id: export again, with the column as text")
    return checked_name(text[:-2] if text[-2:] == ".0" and text[:-2].isdigit() else text)


def _tags(rules: TagRules, text: str) -> tuple[str, ...]:
    tags = []
    for part in re.split("|".join(map(re.escape, filter(None, rules.split))), text) if any(rules.split) else [text]:
        tag = part.strip()
        for prefix in rules.strip_prefixes:
            tag = tag[len(prefix) :] if tag.lower().startswith(prefix.lower()) else tag
        for suffix in filter(None, rules.strip_suffixes):
            tag = tag[: -len(suffix)] if tag.lower().endswith(suffix.lower()) else tag
        tags.append(tag.strip())
    return tuple(filter(None, tags))
