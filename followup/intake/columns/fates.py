"""The fate of each column of a table: it is read, a profile knows it to be harmless, or it is unread."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping, Sequence
from fnmatch import fnmatchcase
from typing import NamedTuple

from followup.intake.columns.headings import Layout, heading_key
from followup.intake.columns.hints import hints_at
from followup.intake.columns.profiles import Profile
from followup.intake.containers.sheet import Sheet
from followup.intake.records.record_codes import CodeReader
from followup.intake.rows.table import Table
from followup.intake.values.cells import NO_TEXT, clean
from followup.plant.columns import COLUMNS
from followup.plant.policy import Policy
from followup.plant.records.upload_facts import UnreadColumn

NotUnderstood = Mapping[int, Counter[str]]  # by position: the values that a column which is read could not use

_VALUES_SHOWN = 4
_LONGEST_VALUE = 60
_MOST_NOTES = 50
_MOST_COUNTED = 2000  # different values of one column


class Fates(NamedTuple):
    unread: list[UnreadColumn]
    harmless: list[str]  # also those that are empty
    samples: dict[str, list[str]]  # by heading
    one_value: dict[str, str]  # by heading: a status or a type of order that every record has


def fates_of(table: Table, not_understood: NotUnderstood, policy: Policy) -> Fates:
    layout, ignored = table.layout, table.layout.unused_positions
    telling_of_a_filter = _status_and_types(layout) if len(table.rows) >= policy.questions.one_value_records else []
    counts, filled = _counted(table, in_full={*ignored, *telling_of_a_filter})
    unread, harmless = [], []
    for position in ignored:
        if filled[position] and not is_harmless(layout, position):
            unread.append(_unread(layout.label(position), filled[position], counts[position]))
        elif layout.headings[position]:
            harmless.append(layout.label(position))
    unread += [_unread(layout.label(n), values.total(), values) for n, values in not_understood.items() if values]
    one_value = {}
    for position in (n for n in telling_of_a_filter if filled[n] >= len(table.rows) - len(table.faults)):
        if len(values := _meanings(layout, position, counts[position], policy)) == 1:
            one_value[layout.label(position)] = values.pop()
    samples = {layout.label(position): _commonest(values) for position, values in sorted(counts.items()) if values}
    return Fates(unread, harmless, samples | {each.heading: each.values for each in unread}, one_value)


def passed_over(sheet: Sheet) -> UnreadColumn:
    cells = Counter(text for row in sheet.rows[:20] for cell in row if (text := clean(cell)))
    heading = f"sheet '{sheet.name or sheet.number}'"
    return UnreadColumn(heading=heading, rows=len(sheet.rows), values=_commonest(cells), is_a_sheet=True)


def beside_the_table(table: Table, notes: Sequence[str], policy: Policy) -> list[UnreadColumn]:
    """Notes on cells are unread. A note, title or footer that tells of a failure is named by itself."""
    mentions, headings = policy.phrases.book.mentions, " ".join(filter(None, table.sheet.rows[table.layout.row]))
    telling = Counter({text: times for text, times in (table.beside + Counter(notes)).items() if mentions(text)})
    del telling[headings]
    found = {f"the note '{text[:150]}'": Counter({text: times}) for text, times in telling.most_common(_MOST_NOTES)}
    if notes:
        found["notes on cells"] = Counter(notes)
    return [
        UnreadColumn(heading=name, rows=texts.total(), values=_commonest(texts), is_a_sheet=True)
        for name, texts in found.items()
    ]


def _counted(table: Table, in_full: set[int]) -> tuple[dict[int, Counter[str]], Counter[int]]:
    """By position, the values and the filled cells. Of the other columns, only the first rows are looked at."""
    counts: dict[int, Counter[str]] = defaultdict(Counter)
    filled: Counter[int] = Counter()
    for start, part in table.parts():
        for position in sorted(in_full) if start else range(len(table.layout.headings)):
            cells, values = part.column(position), counts[position]
            if len(values) > _MOST_COUNTED:
                filled[position] += len(cells) - cells.count("")
                continue
            for cell, times in Counter(cells).items():
                if (text := clean(cell)) and text.lower() not in NO_TEXT:
                    values[text] += times
                    filled[position] += times
        if not in_full:
            break
    return counts, filled


def _unread(heading: str, rows: int, values: Counter[str]) -> UnreadColumn:
    return UnreadColumn(heading=heading, rows=rows, values=_commonest(values))


def _commonest(values: Counter[str]) -> list[str]:
    texts = (" ".join(text[: 2 * _LONGEST_VALUE].split()) for text, _ in values.most_common(_VALUES_SHOWN))
    return [text if len(text) <= _LONGEST_VALUE else f"{text[: _LONGEST_VALUE - 1]}…" for text in texts]


def is_harmless(layout: Layout, position: int) -> bool:
    """In a profile's list, `*` stands for any letters."""
    listed: Sequence[str] = layout.profile.set_aside if layout.profile else ()
    patterns = ("*".join(map(heading_key, each.split("*"))) for each in listed if "*" in each)
    return position in layout.find(listed) or any(
        fnmatchcase(heading_key(layout.headings[position]), pattern) for pattern in patterns
    )


def _status_and_types(layout: Layout) -> list[int]:
    """The columns by which an export of failures is commonly filtered."""
    if layout.kind != "failures":
        return []
    types = [n for n, heading in enumerate(layout.headings) if hints_at(heading, "work_type")]
    return [*layout.positions("status")[:1], *types]


def _meanings(layout: Layout, position: int, values: Iterable[str], policy: Policy) -> set[str]:
    """Two statuses that both mean closed are one."""
    if position not in layout.positions("status"):
        return set(values)
    (column,) = (column for column in COLUMNS["failures"] if column.name == "status")
    return set(map(CodeReader(column, layout.profile or Profile(name=""), policy, must_be_known=False).read, values))
