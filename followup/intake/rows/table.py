"""The data rows under a sheet's heading, without repeated titles and headings, totals and footers."""

import re
from array import array
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, MutableSequence, Sequence
from dataclasses import dataclass, field
from functools import partial
from itertools import accumulate, chain, filterfalse, product, starmap

from followup.errors import Problem, Refused
from followup.intake.columns.headings import Layout, heading_key
from followup.intake.columns.samples import Sample, is_a_note, samples_of
from followup.intake.columns.unit_rows import date_order_of
from followup.intake.containers.packed_rows import Cells, PackedRows, Part, in_parts
from followup.intake.containers.sheet import Sheet
from followup.intake.limits import check_rejected
from followup.intake.rows.journal import events_of, rows_with
from followup.intake.rows.torn_rows import rejoined, with_further_line, with_whole_text
from followup.intake.values.cells import clean
from followup.intake.values.dates import DateOrder, counted_from_1900, date_order_examples, is_date, parse_time
from followup.plant.columns import COLUMNS, RECORD_KINDS, carried_columns
from followup.plant.names import key

_MARKS_OF_A_TASK = ("ISTASK", "Is Task")
_TOTAL = re.compile(
    r"\*+|[*\s]*((grand |sub-?)?totals?|sum|summe|gesamt\w*|totalt|count|anzahl|(overall )?result|ergebnis)"
    r"( (of )?(rows|records|count))?[\s:=]*[\d.,]*( (rows|records))?",
    re.IGNORECASE,
)
_FOOTER = re.compile(
    r"[\W\s]*((page|seite|side) \d+.*|\(?\d+ (rows?|records?|entries|items|lines)\b.*|number of \w+.*|end of .*"
    r"|(only )?(the )?first \d[\d,. ]* (rows|records|entries|items|lines|hits)\b.*"
    r"|(report )?(generated|printed|exported|created)( on| by| at| from|:).*|[-=_*]{3,})",
    re.IGNORECASE,
)
_CAPTION = re.compile(r".*\(\d+\)|[^:]+: .*")  # of a group of rows, with their number or with what they share
_YEAR_FIRST = re.compile(r"\d{4}|$")
_SAMPLE_ROWS = 200
_TIME_COLUMNS = {"detected_at": "detected_time", "restored_at": "restored_time"}
_PROSE_COLUMNS = ("description", "long_text", "cause", "reason")


@dataclass
class Table:
    """The data rows of a sheet, each padded to at least the width of the heading.

    `lines` gives the line of each row in the file. `faults` holds, by row index, what makes a row unreadable as a
    whole. `passed_over` lists the lines that hold no data, such as totals and footers. `beside` has their texts
    and those of the titles.
    """

    sheet: Sheet
    layout: Layout
    rows: PackedRows = field(init=False)
    lines: MutableSequence[int] = field(default_factory=partial(array, "i"))
    faults: dict[int, Problem] = field(default_factory=dict)
    passed_over: list[int] = field(default_factory=list)
    beside: Counter[str] = field(default_factory=Counter)
    other_events: int = 0  # the rows of a journal that are not of its kind

    def __post_init__(self) -> None:
        start, width = self.layout.row + 1 + bool(self.layout.units), len(self.layout.headings)
        body = self.sheet.rows[start:]
        self._tell_times_from_dates(body)
        widths = self.sheet.widths - Counter(map(len, self.sheet.rows[:start]))
        self._usual_width = max(width, max(widths, key=lambda each: (widths[each], -each), default=0))
        self._is_non_data, self._text_position = self._non_data_test(), self._last_text()
        after_the_text = self.layout.headings[self._text_position + 1 :] if self._text_position is not None else []
        self._may_run_over = bool(self.sheet.separator and after_the_text and not any(after_the_text))
        self.beside.update(_as_one_text(cells) for cells in self.sheet.rows[: self.layout.row])
        parts = self.sheet.rows.parts_from(start)
        if events := events_of(self.layout):
            parts = starmap(Part, in_parts(self._with_events(events, parts)))
        elif self.sheet.separator and min(widths, default=width) < width:
            parts = starmap(Part, in_parts(rejoined(self.sheet.lines[start:], body, width, self._is_dated)))
        if self.sheet.counts_from_1904:
            parts = map(self._with_days_from_1900, parts)
        self.rows = PackedRows(chain.from_iterable(map(self._data_in, parts)))

    def _with_events(self, events: re.Pattern[str], parts: Iterable[Part]) -> Iterator[tuple[int, Cells]]:
        for part in parts:
            chosen = rows_with(events, part)
            self.other_events += len(part.lines) - len(chosen)
            rows = part.rows() if chosen else []
            yield from ((part.lines[row], rows[row]) for row in chosen)

    def _with_days_from_1900(self, part: Part) -> Part:
        dates = self.layout.positions(*(c.name for c in COLUMNS[self.layout.kind] if c.content == "date"))
        rows = [[counted_from_1900(cell) if n in dates else cell for n, cell in enumerate(row)] for row in part.rows()]
        return Part(part.lines, rows)

    def _data_in(self, part: Part) -> Iterable[Part]:
        if self._holds_only_plain_records(part):
            self.lines.extend(part.lines)
            return [part]
        return starmap(Part, in_parts(self._data_rows(part)))

    def _holds_only_plain_records(self, part: Part) -> bool:
        """Most parts do, and need no look at each row."""
        if part.is_ragged or part.width != len(self.layout.headings) or not self._is_of_records:
            return False
        if self._may_run_over and any(part.column((self._text_position or 0) + 1)):
            return False
        subjects, dates = map(part.column, self._key_positions[:2])
        return all(subjects) and all(map(_could_be_a_date, dates))

    def _data_rows(self, part: Part) -> list[tuple[int, Cells]]:
        separator, last_text, width = self.sheet.separator, self._text_position, len(self.layout.headings)
        rows: list[tuple[int, Cells]] = []
        for line, cells in zip(part.lines, part.rows(), strict=True):
            if len(cells) < width:
                cells = (*cells, *[""] * (width - len(cells)))
            is_non_data = self._is_non_data(cells) or self._is_a_note_or_a_caption(cells)
            if not is_non_data and not self._only_goes_on(cells):
                if any(map(str.strip, cells[width:])) or (separator and len(cells) > self._usual_width):
                    self.faults[len(self.lines)] = self._too_many_cells(line, cells, last_text)
                    check_rejected(len(self.faults), self.faults.values())
                elif self._may_run_over and last_text is not None:
                    cells = with_whole_text(cells, last_text, separator)
                self.lines.append(line)
                rows.append((line, cells))
            elif rows and not is_non_data:
                rows[-1] = rows[-1][0], with_further_line(rows[-1][1], cells)
            else:
                self.passed_over.append(line)
                self.beside[_as_one_text(cells)] += 1
        return rows

    def _is_a_note_or_a_caption(self, cells: Cells) -> bool:
        """A template's notes stand above the records, and a caption alone in its row."""
        if self.layout.is_sif_list:  # its footnotes
            return not any(map(str.strip, cells[1:])) and (cells[0].strip().endswith(":") or len(cells[0].split()) > 3)
        if not self._is_of_records or any(map(str.strip, cells[1:])):
            return self._is_of_records and not self.lines and is_a_note(cells)
        is_no_name = 0 not in self._key_positions and not any(map(str.isdigit, cells[0]))
        return is_no_name or bool(_CAPTION.fullmatch(cells[0].strip()))

    def _only_goes_on(self, cells: Cells) -> bool:
        """A further line of a record has its first cell empty, and all that are read as other than text."""
        if cells[0].strip() or not self._is_of_records or any(map(str.strip, cells[len(self.layout.headings) :])):
            return False
        if "record_id" not in self.layout.sources and any(map(_could_be_a_date, cells)):
            return False
        texts = (*_PROSE_COLUMNS, *carried_columns(self.layout.kind))
        return not any(cells[n].strip() for n in self.layout.positions(*(self.layout.sources.keys() - texts)))

    @property
    def _is_of_records(self) -> bool:
        return self.layout.kind in RECORD_KINDS

    @property
    def _key_positions(self) -> list[int]:
        """Of the required columns. Those of records start with the tag or SIF, and then the date."""
        sources = self.layout.sources
        needed = [c.name for c in COLUMNS[self.layout.kind] if c.required and c.name in sources]
        return [sources[name][0].position for name in (needed or sources)]

    def _tell_times_from_dates(self, body: Sequence[Sequence[str]]) -> None:
        if self.layout.kind != "failures":
            return
        samples = samples_of(self.layout.headings, body, _SAMPLE_ROWS)
        for date_column, time_column in _TIME_COLUMNS.items():
            for source in list(self.layout.sources.get(date_column, ())):
                if samples[source.position].is_times and any(map(parse_time, samples[source.position].filled)):
                    self.layout.move_to_times(source.position, date_column, time_column)

    def _last_text(self) -> int | None:
        """The position of the last column that is read, if that holds free text."""
        last = max(self.layout.positions(*self.layout.sources))
        return last if last in self.layout.positions(*_PROSE_COLUMNS, *carried_columns(self.layout.kind)) else None

    def _too_many_cells(self, line: int, cells: Sequence[str], last_text: int | None) -> Problem:
        headings = self.layout.headings
        if self.sheet.container.startswith("JSON"):
            return Problem(line=line, column=None, value=None, message="expected a JSON object")
        message = (
            f"has {len(cells)} cells under {len(headings)} headings: put quotes around a text that holds the separator"
        )
        if last_text is None:
            return Problem(line=line, column=None, value=None, message=message)
        return Problem(
            line=line, column=headings[last_text], value=cells[last_text][:200], message=f"its row {message}"
        )

    def samples(self) -> list[Sample]:
        return samples_of(self.layout.headings, self.rows, _SAMPLE_ROWS)

    @property
    def heading_line(self) -> int:
        return self.sheet.lines[self.layout.row]

    def cells(self, index: int) -> Iterator[str]:
        """Every row's cell in one column of the file."""
        return chain.from_iterable(part.column(index) for part in self.rows.parts)

    def parts(self) -> Iterator[tuple[int, Part]]:
        """Each with the index of its first row."""
        starts = accumulate((len(part.lines) for part in self.rows.parts), initial=0)
        return zip(starts, self.rows.parts, strict=False)

    def _is_dated(self, cells: Sequence[str]) -> bool:
        dates = (c.name for c in COLUMNS[self.layout.kind] if c.required and c.content == "date")
        positions = self.layout.positions(*dates)
        return any(is_date(cells[p].strip(), order) for p in positions if p < len(cells) for order in ("dmy", "mdy"))

    def _non_data_test(self) -> Callable[[Sequence[str]], bool]:
        """A test for repeated titles and headings, totals and footers. A row that could be a record is never one."""
        layout = self.layout
        titles = {_title_pattern(cells) for cells in self.sheet.rows[: layout.row]}
        heading = [heading_key(cell) for cell in layout.headings]
        key_positions = self._key_positions
        first, last = key_positions[0], key_positions[-1]
        last_heading = self.sheet.rows[layout.row][last]
        dated = self._is_of_records

        def is_non_data(cells: Sequence[str]) -> bool:
            if dated and cells[first] and _could_be_a_date(cells[key_positions[1]]):
                return False
            if cells[last] == last_heading or heading_key(cells[last]) == heading[last]:
                return [heading_key(cell) for cell in cells[: len(heading)]] == heading
            filled = [text for cell in cells if (text := clean(cell))]
            if not filled:
                return True
            gaps = sum(not cells[index].strip() for index in key_positions)
            if _TOTAL.fullmatch(filled[0]):
                return all(re.fullmatch(r"[\d\s.,%eE+*-]+|rows|records", text) for text in filled[1:]) and (
                    gaps > 0 or len(key_positions) == 1 or dated or layout.kind == "equipment" or layout.is_sif_list
                )
            footer = len(filled) <= 2 and bool(_FOOTER.fullmatch(" ".join(filled)))
            if gaps > 0 and (footer or _title_pattern(cells) in titles):
                return True
            return all(re.fullmatch(r"[-=_]{2,}", text) for text in filled)

        return is_non_data

    def date_order(self, given: DateOrder | None) -> DateOrder | None:
        """Whether the file's dates have the day or the month first. None where no date depends on it.

        The user's choice stands, then the profile's or that of a row of units. Otherwise the dates decide, once for
        the whole file, and Refused is raised if they contradict each other or all read both ways.
        """
        profile = self.layout.profile
        if given := given or (profile and profile.date_order) or date_order_of(self.layout.units):
            return given
        dates = [c.name for c in COLUMNS[self.layout.kind] if c.content == "date"]
        sources = [source for name in dates for source in self.layout.sources.get(name, ())]
        if self.other_events and (of_all_rows := self._order_of_the_journal(sources[0].position)):
            return of_all_rows
        evidence = self._date_order_evidence([each.position for each in sources if not each.is_only_likely])
        if not evidence:  # a column that is only likely one of dates is asked about, and refuses no file
            shown = self._date_order_evidence([each.position for each in sources if each.is_only_likely])
            return (
                "dmy" if shown.keys() - {"both"} == {"dmy"} else "mdy" if shown.keys() - {"both"} == {"mdy"} else None
            )
        if set(evidence) == {"both"}:
            evidence = self._date_order_evidence(range(len(self.layout.headings))) | evidence
        if "dmy" in evidence and "mdy" in evidence:
            raise Refused(
                "Some dates have the day first and others the month. Correct them, or say which comes first "
                "(command line: --date-order dmy|mdy).",
                [evidence["dmy"], evidence["mdy"]],
            )
        if set(evidence) == {"both"}:
            raise Refused(
                f"Every date in '{evidence['both'].column}' reads with either the day or the month first. "
                "Say which (command line: --date-order dmy or --date-order mdy; date_order over HTTP).",
                [evidence["both"]],
            )
        return "dmy" if "dmy" in evidence else "mdy" if evidence else None

    def _order_of_the_journal(self, position: int) -> DateOrder | None:
        """Its few chosen rows may not show it."""
        for part in (part for part in self.sheet.rows.parts if position < part.width):
            shown = date_order_examples({cell.partition(" ")[0] for cell in part.column(position)})
            if "dmy" in shown or "mdy" in shown:
                return "dmy" if "dmy" in shown else "mdy"
        return None

    def _date_order_evidence(self, indexes: Sequence[int]) -> dict[str, Problem]:
        evidence: dict[str, Problem] = {}
        messages = {"dmy": "has the day first", "mdy": "has the month first", "both": "reads both ways"}
        for (start, part), index in product(self.parts(), indexes):
            cells = part.column(index)
            for row in self.faults.keys() & range(start, start + len(cells)) if self.faults else ():
                cells[row - start] = ""
            for reading, text in date_order_examples(dict.fromkeys(filterfalse(_YEAR_FIRST.match, cells))).items():
                line = part.lines[cells.index(text)]
                example = Problem(line=line, column=self.layout.headings[index], value=text, message=messages[reading])
                evidence.setdefault(reading, example)
        return evidence

    def tasks(self) -> set[int]:
        """The rows that Maximo marks as steps of another order."""
        cells = (enumerate(self.cells(position)) for position in self.layout.find(_MARKS_OF_A_TASK))
        return {
            row for each in cells for row, cell in each if key(cell) in ("true", "y", "yes", "1")
        } - self.faults.keys()

    def filtered(self) -> set[int]:
        """The rows that the profile's filters leave out. A row with shifted cells is never judged by them."""
        dropped: set[int] = set()
        profile = self.layout.profile
        for rule in profile.filters if profile else ():
            if not (positions := self.layout.find(rule.column)):
                if rule.optional or (not self.rows and self.sheet.container == "JSON"):
                    continue
                raise Refused(
                    f"The profile filters on '{rule.column[0]}', which the file lacks. Export that column too."
                )
            keep, drop = set(map(key, rule.keep)), set(map(key, rule.drop))
            keep_containing = set(map(key, rule.keep_containing))
            unwanted = {
                cell
                for cell in set(self.cells(positions[0]))
                if (text := key(clean(cell))) in drop
                or (
                    (keep or keep_containing) and text not in keep and not any(part in text for part in keep_containing)
                )
            }
            exempting_columns = map(self.cells, self.layout.positions(rule.unless_filled or ""))
            for row, (cell, *exempting) in enumerate(zip(self.cells(positions[0]), *exempting_columns, strict=True)):
                if cell in unwanted and not any(map(str.strip, exempting)):
                    dropped.add(row)
        dropped.difference_update(self.faults)
        return dropped


def _as_one_text(cells: Cells) -> str:
    return " ".join(filter(None, cells))


def _could_be_a_date(cell: str) -> bool:
    return len(cell) > 7 and cell[0].isdigit()


def _title_pattern(cells: Sequence[str]) -> str:
    """A title as it recurs on each page, whatever its date and page number."""
    return re.sub(r"\d+", "0", " ".join(" ".join(cells).split()))
