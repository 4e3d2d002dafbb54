"""Guesses a sheet's heading row, its kind and each of its columns."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from functools import partial
from itertools import islice
from typing import NamedTuple

from followup.intake.columns.fates import is_harmless
from followup.intake.columns.guessing import codes, dates, indexes, subjects
from followup.intake.columns.guessing.ids import choose_id
from followup.intake.columns.guessing.journals import guess_journal
from followup.intake.columns.guessing.mapping import Choice, GuessedColumn, MappingGuess, SiteKnowledge
from followup.intake.columns.headings import Layout, heading_key
from followup.intake.columns.hints import hints_at_kind
from followup.intake.columns.layouts import ROWS_SEARCHED, headings_at, with_units
from followup.intake.columns.profiles import Profile
from followup.intake.columns.samples import Sample, is_a_note, samples_of
from followup.intake.columns.unit_rows import units_in
from followup.intake.containers.sheet import Sheet
from followup.intake.values.dates import is_date
from followup.plant.columns import COLUMNS, RECORD_KINDS, Column, Kind, RecordKind
from followup.plant.names import key, keys

_SAMPLE_ROWS, _SAMPLE_CELLS = 2000, 40_000
_VALUES_SHOWN = 3


class GuessedSheet(NamedTuple):
    guess: MappingGuess
    as_it_stands: Layout  # at the heading row, with no profile

    def layout(self, profile: Profile, sheet: Sheet) -> Layout:
        return with_units(replace(self.as_it_stands, kind=profile.kind, profile=profile, units=[]), sheet)

    def offers(self, sheet: Sheet) -> list[str]:
        """In words, what it would read that is not read as the sheet stands."""
        guessed = self.layout(self.guess.profile("guess"), sheet)
        names = {source.position: name for name, sources in guessed.sources.items() for source in sources}
        added = [n for n in self.as_it_stands.ignored_positions if n not in guessed.ignored_positions]
        return [f"'{guessed.label(n)}' as {names.get(n, 'the type of work')}" for n in added]


def guess_mapping(sheet: Sheet, site: SiteKnowledge, kind: Kind | None, name: str) -> GuessedSheet | None:
    """None where the sheet has no rows under a heading. `name` is that of the file, which may hint at its kind."""
    row = heading_row(sheet, site)
    if row is None or not (samples := sheet_samples(sheet, row, site)):
        return None
    layout_of = partial(Layout, profile=None, row=row, headings=headings_at(sheet, row), choices=site.choices)
    may_be_an_index = kind == "equipment" or (not kind and not any(each.is_dates for each in samples))
    if may_be_an_index and (index := _as_an_index(samples, layout_of(kind="equipment"), site, is_stated=bool(kind))):
        return index
    if kind and kind not in RECORD_KINDS:
        return None
    found = {"tag": subjects.candidates(samples, site.tags(), "tag")}
    if kind in (None, "demands") or site.events:
        found["sif"] = subjects.candidates(samples, site.sifs(), "sif")
    name, journal = f"{name} {sheet.name or ''}", site.events
    if journal is None and kind in (None, "bypasses"):
        journal = guess_journal(sheet, row, samples, of_bypasses=bool(kind) or hints_at_kind(name, "bypasses"))
    layout = layout_of(kind="bypasses" if journal else kind or _kind(samples, found, name, site))
    choices = _Choices(samples, layout)
    choices.take_subjects_and_dates(found if found["tag"] or not journal else {"tag": found.get("sif", [])}, site)
    choices.take_the_rest(site, as_headed=False)
    columns = [each for each in choices.guessed() if not journal or each.column in ("tag", "started_at", "reason")]
    guess = MappingGuess(kind=layout.kind, columns=columns, headed=list(layout.sources), journal=journal)
    return GuessedSheet(guess, layout)


def _as_an_index(samples: list[Sample], layout: Layout, site: SiteKnowledge, *, is_stated: bool) -> GuessedSheet | None:
    """A list of tags that are registered already is more likely one of records that lacks its dates."""
    choices = _Choices(samples, layout)
    choices.take("tag", choices.by_its_heading("tag") or indexes.choose_tags(samples))
    if "tag" not in choices.chosen or "group" in layout.sources:
        return None
    tags = choices.chosen["tag"].samples[0]
    if not is_stated and tags.share(lambda text: key(text) in site.tags().registered) > 0.5:
        return None
    choices.take("type", choices.by_its_heading("type") or indexes.choose_types(choices.free, tags))
    choices.take("service", choices.by_its_heading("service") or codes.choose_by_heading(choices.free, "description"))
    return GuessedSheet(MappingGuess(kind="equipment", columns=choices.guessed()), layout)


def guess_more(sheet: Sheet, site: SiteKnowledge, known: Layout) -> GuessedSheet | None:
    """For failures whose headings are known: the tags, texts and codes that stand under others. None without any."""
    if not (samples := sheet_samples(sheet, known.row, site)):
        return None
    unread = [
        each for each in samples if each.position in known.unused_positions and not is_harmless(known, each.position)
    ]
    choices = _Choices(
        [each for each in samples if each in unread or each.position in known.positions(*known.sources)], known
    )
    if not known.profile:
        choices.take_the_rest(site, as_headed=True)
    for column in ("tag", "description"):
        own = [each for each in samples if each.position in known.positions(column)]
        free = [each for each in choices.free if each in unread and not known.has_a_namesake(each.position)]
        more = _further_tags(own, free, site) if column == "tag" else codes.further_texts(free, site.policy, bool(own))
        if more:
            choices.chosen[column] = Choice([*own, *more], "Further values stand under another heading.")
    extends = known.profile and _with_its_filters_found(known, unread)
    columns = choices.guessed()
    guess = MappingGuess(kind="failures", columns=columns, headed=list(known.sources), extends=extends)
    guessed = GuessedSheet(guess, known)
    return guessed if guessed.offers(sheet) else None


def _further_tags(own: Sequence[Sample], free: Sequence[Sample], site: SiteKnowledge) -> list[Sample]:
    """The columns that name a registered tag in rows where the known ones name none, and never another."""
    known = subjects.candidates(own, site.tags(), "tag")
    matched = {row for each in known for row in each.by_row}
    further = (each for each in subjects.candidates(free, site.tags(), "tag") if each.by_row.keys() - matched)
    return [each.sample for each in further if not any(map(each.contradicts, known))]


def _with_its_filters_found(known: Layout, unread: Sequence[Sample]) -> Profile | None:
    """A type of work may stand under a bare heading."""
    assert known.profile
    filters = []
    for rule in known.profile.filters:
        types = [
            s for s in unread if s.hints_at("type") and not set(map(key, rule.drop)).isdisjoint(map(key, s.distinct))
        ]
        is_found = len(types) == 1 and not known.find(rule.column)
        filters.append(rule.model_copy(update={"column": [*rule.column, types[0].heading]}) if is_found else rule)
    texts = {"description": known.mapping["description"]} if "description" in known.sources else {}
    return known.profile.model_copy(update={"filters": filters, "columns": known.profile.columns | texts})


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
    step = len(body) // min(_SAMPLE_ROWS, _SAMPLE_CELLS // len(headings)) + 1
    rows = list(body[::step])
    if len(rows) < len(body):
        registered = site.tags().registered
        naming = (n for n, cells in enumerate(body) if not registered.keys().isdisjoint(keys(cells)))
        rows += [body[n] for n in islice(naming, 20) if n % step]
    rows = [cells for cells in rows if cells != sheet.rows[row] and sum(map(bool, cells)) > 1 and not is_a_note(cells)]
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
    results = [sample for sample in samples if codes.holds_results(sample, policy)]
    if any(map(codes.says_passed, results)) or (results and any(hints_at_kind(text, "tests") for text in texts)):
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
            self.take(column, Choice([s for s in samples if s.position in layout.find([heading])], "It was named."))
        self.free = [sample for sample in self.free if sample.position not in layout.find(layout.choices.set_aside)]

    def take(self, column: str, choice: Choice | None) -> None:
        if choice and column not in self.chosen:
            self.chosen[column] = choice
            self.free = [sample for sample in self.free if all(sample is not taken for taken in choice.samples)]

    def take_subjects_and_dates(self, found: dict[str, list[subjects.Candidate]], site: SiteKnowledge) -> None:
        kind = self.layout.kind
        column, register = ("sif", site.sifs()) if kind == "demands" else ("tag", site.tags())
        self.take(column, subjects.choose_subjects(self.free, found[column], register, column))
        dated = dates.date_columns(self.free, kind, site)
        self.take(self.date_column, dates.choose_date(dated, kind, site))
        start = self.chosen[self.date_column]
        for end_column in self.end_columns if start.samples else ():
            self.take(end_column, dates.choose_end(dated, start.samples[0], kind, site))
            self.take(end_column, dates.choose_empty_end(self.free) if kind == "bypasses" else None)

    def take_the_rest(self, site: SiteKnowledge, *, as_headed: bool) -> None:
        """With `as_headed`, every column that has a known heading stands. Otherwise only one that cannot mislead."""
        names, policy = {column.name for column in self.columns}, site.policy
        for column in self.columns:
            if (
                as_headed
                or column.content in ("text", "time", "measure")
                or column.name in ("failure_mode", "restored_at", "ended_at")
            ):
                self.take(column.name, self.by_its_heading(column.name))
        for name, choice in codes.choose_measures(self.free).items() if "limit" in names else ():
            self.take(name, choice)
        for column in self.columns:
            if column.content == "code":
                self.take(column.name, codes.choose_code(self.free, column, policy))
            if column.content == "code" and column.name != "failure_class":
                self.take(column.name, self.by_its_heading(column.name))
            if column.required and self.chosen.keys().isdisjoint(("as_found", "limit")):
                self.take(column.name, Choice([], "No column holds its codes.", sure=False))
        if "ccf_id" in names:
            self.take("ccf_id", codes.choose_event_id(self.free))
            self.take("cause", codes.choose_by_heading(self.free, "cause"))
        self.take("record_id", choose_id(self.free, next(iter(self.chosen[self.date_column].samples), None)))
        for name in names & {"description", "reason"}:
            if (own := self.chosen.get(name)) and (more := codes.further_texts(self.free, policy, has_one=True)):
                self.chosen[name] = own._replace(samples=codes.without_the_equipments([*own.samples, *more]))
            self.take(name, codes.choose_text(self.free, policy))
        if "long_text" in names:
            self.take("long_text", codes.choose_by_heading(self.free, "long_text"))

    def by_its_heading(self, column: str) -> Choice | None:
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
