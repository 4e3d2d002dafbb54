"""Decides which sheets of a file are read, and by which layout: that of their headings, or else a guessed one."""

import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field, replace
from itertools import count
from pathlib import PurePath
from typing import NamedTuple

from followup.errors import Refused, TooLarge
from followup.intake import review_sheet
from followup.intake.columns.choices import ColumnChoices
from followup.intake.columns.guessing.false_friends import misleads
from followup.intake.columns.guessing.guess import GuessedSheet, guess_mapping, guess_more
from followup.intake.columns.guessing.mapping import MappingGuess, SiteKnowledge
from followup.intake.columns.headings import Layout, recogniser
from followup.intake.columns.layouts import RENAME, UnknownLayout, find_layout
from followup.intake.columns.profiles import Profile, installed_profiles
from followup.intake.containers import read_sheets
from followup.intake.containers.json_rows import NO_HEADINGS
from followup.intake.containers.sheet import Sheet
from followup.intake.values.dates import DateOrder, is_date
from followup.plant.columns import COLUMNS, KINDS, RECORD_KINDS, Kind
from followup.plant.files import File
from followup.plant.names import key
from followup.plant.policy import Policy
from followup.plant.wording import listed


@dataclass(frozen=True)
class ReadOptions:
    """How to read an upload.

    `profiles` apply where they recognise the headings. `kind`, `profile` and `date_order` are the user's choices, and
    are worked out from each file where they are None. Columns are guessed only where there is a `site`, and a guess
    is taken only with `accept_as`, which begins the name of its profile.
    """

    policy: Policy
    profiles: Sequence[Profile]
    code_page: str = "cp1252"
    is_code_page_stated: bool = False
    kind: Kind | None = None
    profile: Profile | None = None
    date_order: DateOrder | None = None
    site: SiteKnowledge | None = None
    accept_as: str | None = None
    choices: ColumnChoices = field(default_factory=ColumnChoices)


class LaidOut(NamedTuple):
    sheet: Sheet
    layout: Layout
    guess: MappingGuess | None = None  # from which the layout's profile was made
    has_a_new_profile: bool = False


def kind_named(name: str) -> Kind | None:
    """The kind that a file or sheet is named after. Dates or numbers may follow: `failures 2023`."""
    return next((kind for kind in KINDS if re.fullmatch(rf"{kind}[\d\W_]*", name.strip().lower())), None)


def place_of(file: File, sheet: Sheet) -> str:
    return f"{file.name}, sheet '{sheet.name}'" if sheet.name else file.name


@contextmanager
def refusals_naming(place: str) -> Iterator[None]:
    """Put the place in front of the message of any refusal raised inside the block."""
    try:
        yield
    except Refused as refusal:
        refusal.args = (f"{place}: {refusal}",)
        raise
    except MemoryError:
        raise TooLarge(f"{place}: It needs more memory than there is. Export it a period at a time.") from None


class SheetFinder:
    """Serves one upload. It collects `notes` on the sheets that it passes over, and on columns that it could add."""

    def __init__(self, options: ReadOptions) -> None:
        self.options, self.profiles = options, list(options.profiles)
        self.notes: list[str] = []
        self.passed_over: list[Sheet] = []  # of the latest file

    def sheets_to_read(self, file: File) -> list[LaidOut]:
        options, sheets = self.options, self._visible_sheets(file)
        kind_by_sheet = {n: kind for n, sheet in enumerate(sheets) if (kind := kind_named(sheet.name or ""))}
        kind_by_sheet = {n: kind for n, kind in kind_by_sheet.items() if options.kind in (None, kind)}
        file_kind = (
            options.kind or kind_named(PurePath(file.name).stem) or (options.profile.kind if options.profile else None)
        )
        found: list[LaidOut] = []
        unknown: list[tuple[Sheet, UnknownLayout]] = []
        for n, sheet in enumerate(sheets):
            place = place_of(file, sheet)
            if kind_by_sheet and n not in kind_by_sheet:
                self.notes.append(f"{place} is passed over: its name is not {options.kind or 'a kind of file'}.")
                self.passed_over += [] if kind_named(sheet.name or "") else [sheet]
                continue
            kind = kind_by_sheet.get(n) or file_kind
            with refusals_naming(place):
                try:
                    found.append(self._by_its_headings(file, sheet, kind))
                except UnknownLayout as refusal:
                    if kind_by_sheet or len(sheets) == 1:
                        found.append(self._by_its_content(file, sheet, kind, refusal))
                    elif _lists_records(sheet) or self._is_sure_of(file, sheet, kind):
                        cure = "If it lists no records, name the sheets that do after their kind, such as 'failures'."
                        found.append(
                            self._by_its_content(
                                file, sheet, kind, UnknownLayout(f"{refusal} {cure}", refusal.headings)
                            )
                        )
                    else:
                        unknown.append((sheet, refusal))
        if not found:  # the longest sheet is the likeliest to hold the data
            unknown.sort(key=lambda each: len(each[0].rows))
            sheet, likeliest = unknown.pop()
            with refusals_naming(place_of(file, sheet)):
                found.append(self._by_its_content(file, sheet, file_kind, likeliest))
        self.notes += [
            f"{place_of(file, s)} is passed over: its {len(s.rows):,} rows have no known headings." for s, _ in unknown
        ]
        self.passed_over += [sheet for sheet, _ in unknown]
        return found

    def _visible_sheets(self, file: File) -> list[Sheet]:
        chosen = self.options.profile
        with refusals_naming(file.name):
            recognise = recogniser(
                [chosen, *self.profiles] if chosen else self.profiles, self.options.choices.named_headings
            )
            sheets = read_sheets(file.content, (chosen and chosen.encoding) or self.options.code_page, recognise)
            if any(review_sheet.heading_row(sheet) is not None for sheet in sheets if not sheet.hidden):
                raise Refused(
                    "It is a review sheet. Take it in on the Review page (command line: followup review-sheet)."
                )
        self.notes += [f"{place_of(file, sheet)} is passed over: it is hidden." for sheet in sheets if sheet.hidden]
        self.passed_over = [sheet for sheet in sheets if sheet.hidden]
        return [sheet for sheet in sheets if not sheet.hidden]

    def _by_its_headings(self, file: File, sheet: Sheet, kind: Kind | None) -> LaidOut:
        if kind and list(sheet.rows[:2]) == [(NO_HEADINGS,)]:  # an empty JSON array lists no records
            sheet.fill([(0, [column.name for column in COLUMNS[kind]])])
        layout, site = self._layout_of(sheet, kind), self.options.site
        if site and (reason := misleads(layout, sheet, site, kind_is_stated=bool(kind))):
            raise UnknownLayout(reason, layout.labels)
        if site and site.events and layout.profile and layout.profile.journal:
            rules = layout.profile.journal | site.events
            amended = replace(layout, profile=layout.profile.model_copy(update={"journal": rules}))
            return LaidOut(sheet, amended, has_a_new_profile=rules != layout.profile.journal)
        is_a_start = not layout.profile or (layout.profile in installed_profiles(None) and not self.options.profile)
        is_open = site and layout.kind == "failures" and is_a_start and layout.unused_positions
        if site and is_open and (guessed := guess_more(sheet, site, layout)):
            if self.options.accept_as:
                return self._accepted(sheet, guessed)
            offer = listed(guessed.offers(sheet))
            self.notes.append(
                f"{place_of(file, sheet)}: a guess would also read {offer} (command line: --accept-mapping)."
            )
        return LaidOut(sheet, layout)

    def _layout_of(self, sheet: Sheet, kind: Kind | None) -> Layout:
        """A journal's profile is one of bypasses, though the user may want its trips."""
        with_trips = [profile for profile in self.profiles if profile.journal and profile.journal.trips]
        if kind == "demands" and with_trips:
            with suppress(Refused):
                if (journal := find_layout(sheet, ["bypasses"], with_trips, None, self.options.choices)).profile:
                    return journal
        return find_layout(sheet, [kind] if kind else KINDS, self.profiles, self.options.profile, self.options.choices)

    def _guessed(self, file: File, sheet: Sheet, kind: Kind | None) -> GuessedSheet | None:
        return guess_mapping(sheet, self.options.site, kind, file.name) if self.options.site else None

    def _is_sure_of(self, file: File, sheet: Sheet, kind: Kind | None) -> bool:
        guessed = self._guessed(file, sheet, kind)
        return bool(guessed and not guessed.guess.unsure and guessed.guess.kind in RECORD_KINDS)

    def _by_its_content(self, file: File, sheet: Sheet, kind: Kind | None, refusal: UnknownLayout) -> LaidOut:
        """The guessed layout, where it is sure and accepted. Otherwise the refusal is raised, with the guess."""
        guessed = self._guessed(file, sheet, kind)
        if not guessed or not any(
            each.headings and each.sure for each in guessed.guess.columns if each.column in _REQUIRED
        ):
            raise refusal
        if guessed.guess.unsure or not self.options.accept_as:
            fault = (
                "Its headings are not known."
                if str(refusal).endswith(RENAME)
                else str(refusal).replace(f" {RENAME}", "")
            )
            raise UnknownLayout(f"{fault}\n{guessed.guess.in_words()}", guessed.as_it_stands.labels, guessed.guess)
        return self._accepted(sheet, guessed)

    def _accepted(self, sheet: Sheet, guessed: GuessedSheet) -> LaidOut:
        """Its profile replaces none, and serves the later sheets of the upload too."""
        name = free_name(f"{self.options.accept_as} {guessed.guess.kind}", self.profiles)
        profile = guessed.guess.profile(name).model_copy(update={"date_order": self.options.date_order})
        self.profiles.insert(0, profile)
        return LaidOut(sheet, guessed.layout(profile, sheet), guessed.guess, has_a_new_profile=True)


_REQUIRED = {column.name for kind in RECORD_KINDS for column in COLUMNS[kind] if column.required}


def free_name(name: str, profiles: Sequence[Profile]) -> str:
    """The name, with a number behind it where a profile has it already."""
    taken = {key(profile.name) for profile in profiles}
    numbered = (f"{name} {number}" if number > 1 else name for number in count(1))
    return next(each for each in numbered if key(each) not in taken)


def _lists_records(sheet: Sheet) -> bool:
    """Whether it has too many dated rows for a cover sheet, so that passing it over could hide failures."""
    return sum(any(map(_looks_like_a_date, row)) for row in sheet.rows[:500] if len(row) > 2) >= 5


def _looks_like_a_date(cell: str) -> bool:
    """A plain number counts only in the form 20220403, since nearly any other could pass for an Excel date."""
    return (len(cell) == 8 or not cell.isdigit()) and (is_date(cell, "dmy") or is_date(cell, "mdy"))
