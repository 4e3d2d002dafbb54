"""Guesses a sheet's heading row, its kind and each of its columns."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import NamedTuple

from followup.intake.columns.guessing import codes, dates, subjects
from followup.intake.columns.guessing.ids import choose_id
from followup.intake.columns.guessing.mapping import Choice, GuessedColumn, MappingGuess, SiteKnowledge
from followup.intake.columns.headings import Layout, heading_key
from followup.intake.columns.hints import hints_at_kind
from followup.intake.columns.layouts import ROWS_SEARCHED, headings_at, with_units
from followup.intake.columns.profiles import Profile
from followup.intake.columns.samples import MOST, Sample, samples_of
from followup.intake.columns.unit_rows import units_in
from followup.intake.containers.sheet import Sheet
from followup.intake.values.dates import is_date
from followup.plant.columns import COLUMNS, Column, RecordKind
from followup.plant.names import key

_SAMPLE_ROWS = 2000
_VALUES_SHOWN = 3


class GuessedSheet(NamedTuple):
    guess: MappingGuess
    as_it_stands: Layout  # at the heading row, with no profile

    def layout(self, profile: Profile, sheet: Sheet) -> Layout:
        return with_units(replace(self.as_it_stands, kind=profile.kind, profile=profile, units=[]), sheet)


def guess_mapping(
    sheet: Sheet, site: SiteKnowledge, kind: RecordKind | None, name: str, known: Layout | None = None
) -> GuessedSheet | None:
    """None where the sheet has no rows under a heading. `name` is that of the file, which may hint at its kind.

    A `known` layout has found its required columns by their headings, so only the others are guessed.
    """
    row = known.row if known else heading_row(sheet, site)
    if row is None or not (samples := sheet_samples(sheet, row, site)):
        return None
    found = {} if known else {"tag": subjects.candidates(samples, site.tags(), "tag")}
    if not known and kind in (None, "demands"):
        found["sif"] = subjects.candidates(samples, site.sifs(), "sif")
    kind = kind or _kind(samples, found, f"{name} {sheet.name or ''}", site)
    layout = known or Layout(kind=kind, profile=None, row=row, headings=headings_at(sheet, row), choices=site.choices)
    choices = _Choices(samples, layout)
    if not known:
        choices.take_subjects_and_dates(found, site)
    choices.take_the_rest(site, as_headed=bool(known))
    return GuessedSheet(MappingGuess(kind=kind, columns=choices.guessed(), headed=list(layout.sources)), layout)


def heading_row(sheet: Sheet, site: SiteKnowledge) -> int | None:
    """The fullest row above the first that could be a record. A title's date does not make it a record."""
    top = [[cell.strip() for cell in cells if cell.strip()] for cells in sheet.rows[:ROWS_SEARCHED]]
    usual_width = sorted(map(len, top))[len(top) // 2]
    above = []
    for row, cells in enumerate(top):
        names_something = any(key(cell) in site.tags().registered for cell in cells)
        if not any(
            is_date(cell, order)
            for cell in cells
            if not cell.isdecimal() or names_something
            for order in ("dmy", "mdy")
        ):
            above += [row] if len(cells) > 1 else []
        elif names_something or (above and len(cells) >= usual_width):
            break
    return max(above, key=lambda row: len(top[row]), default=None)


def sheet_samples(sheet: Sheet, row: int, site: SiteKnowledge) -> list[Sample]:
    """Of the columns that a profile can name. Where few rows name a registered tag, some that do are among them."""
    headings, body = headings_at(sheet, row), sheet.rows[row + 1 :]
    body = body[1:] if body and units_in(body[0], ()) else body
    rows = list(body[:: len(body) // _SAMPLE_ROWS + 1])
    if len(rows) < len(body):
        registered = site.tags().registered
        naming = (n for n, cells in enumerate(body) if not registered.keys().isdisjoint(map(key, cells)))
        rows += [body[n] for n, _ in zip(naming, range(20), strict=False) if n % (len(body) // _SAMPLE_ROWS + 1)]
    rows = [cells for cells in rows if cells != sheet.rows[row] and sum(map(bool, cells)) > 1]
    samples = samples_of(headings, rows, len(rows) + 1)
    return [sample for sample in samples if heading_key(sample.heading)] if rows else []


def _kind(
    samples: Sequence[Sample], found: dict[str, list[subjects.Candidate]], name: str, site: SiteKnowledge
) -> RecordKind:
    """Failures unless there is good reason, since a failure that is taken for a passed test would earn credit."""
    policy, texts = site.policy, [name, *(sample.heading for sample in samples)]
    is_named_otherwise = hints_at_kind(name, "tests") or hints_at_kind(name, "bypasses")
    if found["tag"] and not is_named_otherwise and codes.tells_of_unfailed_failures(samples, policy):
        return "failures"
    if found["sif"] and (not found["tag"] or 2 * len(found["tag"][0].by_row) < len(found["sif"][0].by_row)):
        return "demands"
    mode = codes.choose_code(samples, _column("failures", "failure_mode"), policy)
    if mode and codes.codes_in(mode.samples[0], "failure_mode", policy):
        return "failures"
    results = [s for s in samples if s.share(lambda text: policy.code_of("result", text[:100])) >= MOST]
    says_passed = any(key(text).startswith("pass") for sample in results for text in sample.distinct)
    if says_passed or (results and any(hints_at_kind(text, "tests") for text in texts)):
        return "tests"
    return "bypasses" if not mode and any(hints_at_kind(text, "bypasses") for text in texts) else "failures"


def _column(kind: str, name: str) -> Column:
    return next(column for column in COLUMNS[kind] if column.name == name)


class _Choices:
    """The columns chosen so far. Each of the file's columns is taken once."""

    def __init__(self, samples: Sequence[Sample], layout: Layout) -> None:
        self.free, self.layout, self.columns = list(samples), layout, COLUMNS[layout.kind]
        self.chosen: dict[str, Choice] = {}
        self.date_column, *self.end_columns = (column.name for column in self.columns if column.content == "date")
        for heading, column in layout.named.items():
            self._take(column, Choice([s for s in samples if s.position in layout.find([heading])], "It was named."))
        self.free = [sample for sample in self.free if sample.position not in layout.find(layout.choices.set_aside)]

    def _take(self, column: str, choice: Choice | None) -> None:
        if choice and column not in self.chosen:
            self.chosen[column] = choice
            self.free = [sample for sample in self.free if all(sample is not taken for taken in choice.samples)]

    def take_subjects_and_dates(self, found: dict[str, list[subjects.Candidate]], site: SiteKnowledge) -> None:
        kind = self.layout.kind
        column, register = ("sif", site.sifs()) if kind == "demands" else ("tag", site.tags())
        self._take(column, subjects.choose_subjects(self.free, found[column], register, column))
        dated = dates.date_columns(self.free, site)
        self._take(self.date_column, dates.choose_date(dated, kind, site))
        start = self.chosen[self.date_column]
        for end_column in self.end_columns if start.samples else ():
            self._take(end_column, dates.choose_end(dated, start.samples[0], kind, site))

    def take_the_rest(self, site: SiteKnowledge, *, as_headed: bool) -> None:
        """With `as_headed`, every column that has a known heading stands. Otherwise only one that cannot mislead."""
        names, policy = {column.name for column in self.columns}, site.policy
        for column in self.columns:
            if (
                as_headed
                or column.content in ("text", "time")
                or column.name in ("failure_mode", "restored_at", "ended_at")
            ):
                self._take(column.name, self._by_its_heading(column.name))
        for column in self.columns:
            if column.content == "code":
                self._take(column.name, codes.choose_code(self.free, column, policy))
            if column.content == "code" and column.name != "failure_class":
                self._take(column.name, self._by_its_heading(column.name))
            if column.required and "as_found" not in self.chosen:
                self._take(column.name, Choice([], "No column holds its codes.", sure=False))
        if "ccf_id" in names:
            self._take("ccf_id", codes.choose_event_id(self.free))
            self._take("cause", codes.choose_by_heading(self.free, "cause"))
        self._take("record_id", choose_id(self.free, next(iter(self.chosen[self.date_column].samples), None)))
        for name in names & {"description", "reason"}:
            self._take(name, codes.choose_text(self.free, policy))
        if "long_text" in names:
            self._take("long_text", codes.choose_by_heading(self.free, "long_text"))

    def _by_its_heading(self, column: str) -> Choice | None:
        positions = self.layout.positions(column)
        samples = [sample for sample in self.free if sample.position in positions]
        return Choice(samples, "The heading is a known one.") if samples else None

    def guessed(self) -> list[GuessedColumn]:
        return [
            GuessedColumn(
                column=column.name,
                headings=[self.layout.label(sample.position) for sample in choice.samples],
                samples=_shown(text for sample in choice.samples[:1] for text in sample.distinct),
                reason=choice.reason,
                sure=choice.sure,
            )
            for column in self.columns
            if (choice := self.chosen.get(column.name))
        ]


def _shown(texts: Iterable[str]) -> list[str]:
    flat = (" ".join(text.split()) for text, _ in zip(texts, range(_VALUES_SHOWN), strict=False))
    return [text if len(text) <= 40 else f"{text[:39]}…" for text in flat]
