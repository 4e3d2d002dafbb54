"""The data rows under a sheet's heading, without repeated titles and headings, totals and footers."""

import re
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from itertools import filterfalse
from operator import itemgetter

from followup.errors import Problem, Refused
from followup.intake.containers.sheet import Sheet
from followup.intake.dates import DateOrder, date_order_examples, is_date
from followup.intake.headings import Layout, heading_key
from followup.plant.columns import COLUMNS
from followup.plant.names import key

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
_YEAR_FIRST = re.compile(r"\d{4}|$")
_EXCEL_TEXT = re.compile(r'="(?P<text>.*)"')
_INVISIBLE = dict.fromkeys(map(ord, "\u200b\u200e\u200f\u2060\xad"))


def clean(cell: str) -> str:
    """A cell without outer spaces, invisible marks, or the ="…" that keeps Excel from dropping leading zeros."""
    cell = (cell if cell.isascii() else cell.translate(_INVISIBLE)).strip()
    return wrapped["text"] if cell[:1] == "=" and (wrapped := _EXCEL_TEXT.fullmatch(cell)) else cell


def cleaned(cells: Sequence[str]) -> list[str]:
    """`clean` applied to many cells, with a quicker path where they need only be stripped."""
    joined = "".join(cells)
    return list(map(str.strip if joined.isascii() and '="' not in joined else clean, cells))


@dataclass
class Table:
    """The data rows of a sheet, each padded to at least the width of the heading.

    `lines` gives the line of each row in the file. `faults` holds, by row index, what makes a row unreadable as a
    whole. `passed_over` lists the lines that hold no data, such as totals and footers.
    """

    sheet: Sheet
    layout: Layout
    rows: list[Sequence[str]] = field(default_factory=list)
    lines: list[int] = field(default_factory=list)
    faults: dict[int, Problem] = field(default_factory=dict)
    passed_over: list[int] = field(default_factory=list)

    def __post_init__(self) -> None:
        layout, width = self.layout, len(self.layout.headings)
        body = self.sheet.rows[layout.row + 1 :]
        widths = Counter(map(len, body))
        usual_width = max(width, widths.most_common(1)[0][0] if body else 0)
        is_non_data = self._non_data_test()
        numbered: Iterator[tuple[int, Sequence[str]]] = zip(self.sheet.lines[layout.row + 1 :], body, strict=True)
        if self.sheet.delimited and min(widths, default=width) < width:
            numbered = _rejoined(list(numbered), width, self._is_dated)
        for line, cells in numbered:
            if len(cells) < width:
                cells = (*cells, *[""] * (width - len(cells)))
            if is_non_data(cells):
                self.passed_over.append(line)
                continue
            if len(cells) > width and (
                any(map(str.strip, cells[width:])) or (self.sheet.delimited and len(cells) > usual_width)
            ):
                fault = (
                    f"has {len(cells)} cells under {width} headings: put quotes around a text that holds the separator"
                )
                if self.sheet.container.startswith("JSON"):
                    fault = "expected a JSON object"
                self.faults[len(self.rows)] = Problem(line=line, column=None, value=None, message=fault)
            self.rows.append(cells)
            self.lines.append(line)

    @property
    def heading_line(self) -> int:
        return self.sheet.lines[self.layout.row]

    def cells(self, index: int) -> list[str]:
        """Every row's cell in one column of the file."""
        return list(map(itemgetter(index), self.rows))

    def take(self, start: int, count: int) -> list[Sequence[str]]:
        """Return up to `count` rows and drop them from the table and the sheet, so that their memory can be freed."""
        taken = self.rows[start : start + count]
        self.rows[start : start + count] = [()] * len(taken)
        self.sheet.rows = []
        return taken

    def _is_dated(self, cells: Sequence[str]) -> bool:
        dates = (c.name for c in COLUMNS[self.layout.kind] if c.required and c.content == "date")
        positions = [source.position for name in dates for source in self.layout.sources.get(name, ())]
        return any(is_date(cells[p].strip(), order) for p in positions if p < len(cells) for order in ("dmy", "mdy"))

    def _non_data_test(self) -> Callable[[Sequence[str]], bool]:
        """A test for repeated titles and headings, totals and footers. A row that could be a record is never one."""
        layout = self.layout
        titles = {_title_pattern(cells) for cells in self.sheet.rows[: layout.row]}
        heading = [heading_key(cell) for cell in layout.headings]
        needed = [c.name for c in COLUMNS[layout.kind] if c.required and c.name in layout.sources]
        key_positions = [layout.sources[name][0].position for name in (needed or layout.sources)]
        first, last = key_positions[0], key_positions[-1]
        last_heading = self.sheet.rows[layout.row][last]
        dated = any(c.required and c.content == "date" for c in COLUMNS[layout.kind])

        def is_non_data(cells: Sequence[str]) -> bool:
            # Most rows are settled here: a record's required columns start with its tag or SIF, and then its date.
            if dated and cells[first] and len(date := cells[key_positions[1]]) > 7 and date[:1].isdigit():
                return False
            if cells[last] == last_heading or heading_key(cells[last]) == heading[last]:
                return [heading_key(cell) for cell in cells[: len(heading)]] == heading
            filled = [text for cell in cells if (text := clean(cell))]
            if not filled:
                return True
            gaps = sum(not cells[index].strip() for index in key_positions)
            if _TOTAL.fullmatch(filled[0]):
                return all(re.fullmatch(r"[\d\s.,%eE+*-]+|rows|records", text) for text in filled[1:]) and (
                    gaps > 0 or len(key_positions) == 1 or dated or layout.kind == "equipment"
                )
            footer = len(filled) <= 2 and bool(_FOOTER.fullmatch(" ".join(filled)))
            if gaps > 0 and (footer or _title_pattern(cells) in titles):
                return True
            return all(re.fullmatch(r"[-=_]{2,}", text) for text in filled)

        return is_non_data

    def date_order(self, given: DateOrder | None) -> DateOrder | None:
        """Whether the file's dates have the day or the month first. None where no date depends on it.

        The user's choice stands, then the profile's. Otherwise the dates decide, once for the whole file, and Refused
        is raised if they contradict each other or all read both ways.
        """
        if given := given or (self.layout.profile.date_order if self.layout.profile else None):
            return given
        dates = [c.name for c in COLUMNS[self.layout.kind] if c.content == "date"]
        date_positions = [source.position for name in dates for source in self.layout.sources.get(name, ())]
        evidence = self._date_order_evidence(date_positions)
        if set(evidence) == {"both"}:
            evidence = self._date_order_evidence(range(len(self.layout.headings))) | evidence
        if "dmy" in evidence and "mdy" in evidence:
            raise Refused(
                "Some dates have the day first and others the month. Correct them, or choose with --date-order "
                "dmy|mdy.",
                [evidence["dmy"], evidence["mdy"]],
            )
        if set(evidence) == {"both"}:
            raise Refused(
                f"Every date in '{evidence['both'].column}' reads with either the day or the month first. "
                "Say which with --date-order dmy or --date-order mdy (date_order over HTTP).",
                [evidence["both"]],
            )
        return "dmy" if "dmy" in evidence else "mdy" if evidence else None

    def _date_order_evidence(self, indexes: Sequence[int]) -> dict[str, Problem]:
        evidence: dict[str, Problem] = {}
        messages = {"dmy": "has the day first", "mdy": "has the month first", "both": "reads both ways"}
        for index in indexes:
            cells = self.cells(index)
            for row in self.faults:
                cells[row] = ""
            for reading, text in date_order_examples(dict.fromkeys(filterfalse(_YEAR_FIRST.match, cells))).items():
                line = self.lines[cells.index(text)]
                example = Problem(line=line, column=self.layout.headings[index], value=text, message=messages[reading])
                evidence.setdefault(reading, example)
        return evidence

    def filtered(self) -> set[int]:
        """The rows that the profile's filters leave out. A row with shifted cells is never judged by them."""
        dropped: set[int] = set()
        profile = self.layout.profile
        for rule in profile.filters if profile else ():
            if not (positions := self.layout.find(rule.column)):
                if rule.optional:
                    continue
                raise Refused(
                    f"The profile filters on '{rule.column[0]}', which the file lacks. Export that column too."
                )
            keep, drop = set(map(key, rule.keep)), set(map(key, rule.drop))
            keep_containing = set(map(key, rule.keep_containing))
            cells = self.cells(positions[0])
            unwanted = {
                cell
                for cell in set(cells)
                if (text := key(clean(cell))) in drop
                or (
                    (keep or keep_containing) and text not in keep and not any(part in text for part in keep_containing)
                )
            }
            exempting_positions = [source.position for source in self.layout.sources.get(rule.unless_filled or "", ())]
            dropped.update(
                row
                for row, cell in enumerate(cells)
                if cell in unwanted and not any(self.rows[row][index].strip() for index in exempting_positions)
            )
        return dropped - set(self.faults)


def _title_pattern(cells: Sequence[str]) -> str:
    """A title as it recurs on each page, whatever its date and page number."""
    return re.sub(r"\d+", "0", " ".join(" ".join(cells).split()))


def _rejoined(
    numbered: list[tuple[int, Sequence[str]]], width: int, is_dated: Callable[[Sequence[str]], bool]
) -> Iterator[tuple[int, Sequence[str]]]:
    """Mend rows that an unquoted line break tore apart, where the pieces fit exactly and none starts like a row."""

    def shape(cell: str) -> str:
        return re.sub(r"[^\W\d]+", "a", re.sub(r"\d+", "0", cell.strip()))

    starts = {shape(cells[0]) for _, cells in numbered if len(cells) >= width}
    position = 0
    while position < len(numbered):
        line, cells = numbered[position]
        joined, end = cells, position + 1
        while len(joined) < width and shape(cells[0]) in starts and end < min(len(numbered), position + 50):
            _, piece = numbered[end]
            if shape(piece[0]) in starts or (is_dated(piece) and is_dated(cells)):
                break
            joined, end = [*joined[:-1], f"{joined[-1]}\n{piece[0]}", *piece[1:]], end + 1
        fits = len(joined) == width
        yield line, joined if fits else cells
        position = end if fits else position + 1
