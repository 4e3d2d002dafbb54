"""Finds the heading row of a sheet, and which kind and profile it stands for."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from itertools import zip_longest

from followup.errors import Refused
from followup.intake.columns.choices import ColumnChoices
from followup.intake.columns.guessing.mapping import MappingGuess
from followup.intake.columns.headings import IDENTIFYING_COLUMNS, Layout, heading_key, recogniser
from followup.intake.columns.profiles import Profile
from followup.intake.columns.unit_rows import units_in
from followup.intake.containers.sheet import Sheet
from followup.plant.columns import COLUMNS, RECORD_KINDS

ROWS_SEARCHED = 200
_KNOWN = {
    heading_key(name) for columns in COLUMNS.values() for c in columns for name in (c.name, *c.aliases, *c.likely)
}
RENAME = (
    "Rename the headings as in the template (command line: followup template), or name the kind or a profile that "
    "maps them (command line: --kind, --profile)."
)


class UnknownLayout(Refused):
    """The refusal of a sheet whose headings fit no kind of file. It carries them, so that a user can map them."""

    def __init__(self, message: str, headings: list[str], guess: MappingGuess | None = None) -> None:
        super().__init__(message)
        self.headings, self.guess = headings, guess


def cells_at(sheet: Sheet, row: int) -> list[str]:
    return [" ".join(cell.split()) for cell in sheet.rows[row]]


def headings_at(sheet: Sheet, row: int) -> list[str]:
    """With those of the row above, where merged cells spread the headings over two rows."""
    lower, upper = cells_at(sheet, row), cells_at(sheet, row - 1) if row else []
    is_a_second_row = (
        lower[:1] in ([""], upper[:1]) and sum(map(bool, lower)) > 1 and not any(map(str.isdigit, "".join(lower)))
    )
    if not (is_a_second_row and any(upper[:1]) and sum(map(bool, upper)) > 2):
        return lower
    headings, above = [], ""
    for top, own in zip_longest(upper, lower, fillvalue=""):
        above = top or above
        meant = (each for each in (f"{above} {own}", top) if heading_key(each) in _KNOWN)
        headings.append(next(meant, own) if own not in ("", top) else top)
    return headings


def with_units(layout: Layout, sheet: Sheet) -> Layout:
    """The layout with the units of the row under its headings, if that is a row of units."""
    names = (column.name for column in COLUMNS[layout.kind] if column.content == "name" or column.name == "part")
    name_positions = layout.positions(*names)
    below = sheet.rows[layout.row + 1] if layout.row + 1 < len(sheet.rows) else ()
    return replace(layout, units=units) if (units := units_in(below, name_positions)) else layout


def find_layout(
    sheet: Sheet, kinds: Sequence[str], profiles: Sequence[Profile], chosen: Profile | None, choices: ColumnChoices
) -> Layout:
    """Find the heading row among a sheet's first rows, and which of `kinds` it shows.

    A profile applies where it is `chosen`, or where it recognises the headings. Raises UnknownLayout if no kind
    fits, and Refused if several fit equally well.
    """
    recognise = recogniser([chosen, *profiles] if chosen else profiles, choices.named_headings)
    top = list(sheet.rows[:ROWS_SEARCHED])
    scores = [recognise(cells) for cells in top]
    likely = sorted((row for row, score in enumerate(scores) if score), key=lambda row: -scores[row])[:5]
    layouts = []
    for row in likely:
        headings = headings_at(sheet, row)
        for kind in kinds:
            layout_with = partial(Layout, kind=kind, row=row, headings=headings, choices=choices)
            if chosen and chosen.kind == kind:
                layouts.append(layout_with(profile=chosen))
            else:
                offered = (layout_with(profile=profile) for profile in profiles if profile.kind == kind)
                fitting = [layout for layout in offered if layout.recognised and not layout.overrides_standard_headings]
                layouts += [*fitting[:1], layout_with(profile=None)]
    layouts = [with_units(layout, sheet) for layout in layouts]
    usable = [layout for layout in layouts if not layout.missing and _plausible(layout, len(kinds) > 1)]
    if not usable:
        raise _unknown(sheet, layouts, kinds)
    best = max(usable, key=_rank)
    if rivals := {layout.kind for layout in usable if _rank(layout) == _rank(best)} - {best.kind}:
        kinds = " and ".join([best.kind, *sorted(rivals)])
        raise Refused(f"The headings fit {kinds}. Say which kind it is (command line: --kind).")
    return best


def _rank(layout: Layout) -> tuple[bool, bool, int]:
    """A layout with a profile beats one without, and any beats an index. Then the one with more known columns wins."""
    sure = sum(not sources[0].is_only_likely for sources in layout.sources.values())
    return layout.profile is not None, not layout.is_instrument_index, sure


def _plausible(layout: Layout, kind_is_unknown: bool) -> bool:
    """Whether enough headings fit to believe the layout.

    Where the headings must decide the kind, a tag or group column among unknown ones does not make a register.
    """
    if not kind_is_unknown or layout.profile:
        return len(layout.sources) > 1 or len(layout.ignored) == 0 or layout.kind in IDENTIFYING_COLUMNS
    if layout.kind in RECORD_KINDS:
        return layout.kind != "failures" or not layout.find(["result", "test result"]) or len(layout.sources) > 3
    complete = all(name in layout.sources for name in layout.required)
    return complete or (len(layout.sources) > 1 and not layout.ignored)


def _unknown(sheet: Sheet, layouts: list[Layout], kinds: Sequence[str]) -> UnknownLayout:
    closest = max(layouts, key=lambda layout: (len(layout.sources), layout.kind == "failures"), default=None)
    if closest is None or len(closest.sources) < 2:
        row = max(range(min(len(sheet.rows), ROWS_SEARCHED)), key=lambda row: sum(map(bool, sheet.rows[row])))
        kind = kinds[0] if len(kinds) == 1 else "failures"
        closest = Layout(kind=kind, profile=None, row=row, headings=headings_at(sheet, row))
    absent = closest.missing or [c.name for c in COLUMNS[closest.kind] if c.required and c.name not in closest.sources]
    shown = ", ".join(heading[:40] for heading in closest.headings[:20] if heading)
    lack = f"lacks {', '.join(absent)}, which {closest.kind} needs" if absent else "does not show the kind of file"
    return UnknownLayout(
        f"Line {sheet.lines[closest.row] or 1} ({shown}) {lack}. {RENAME}",
        closest.labels,
    )
