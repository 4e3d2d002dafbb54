"""Notices a file of records whose headings only seem to be known. In German, for one, `Tag` is the day."""

from collections.abc import Sequence

from followup.intake.columns.guessing import codes
from followup.intake.columns.guessing.journals import guess_journal
from followup.intake.columns.guessing.mapping import SiteKnowledge
from followup.intake.columns.headings import Layout
from followup.intake.columns.hints import DATE_PREFERENCE
from followup.intake.columns.samples import Sample, samples_of
from followup.intake.containers.sheet import Sheet
from followup.plant.columns import RECORD_KINDS
from followup.plant.names import key

_SAMPLE_ROWS = 200


def misleads(layout: Layout, sheet: Sheet, site: SiteKnowledge, *, kind_is_stated: bool) -> str | None:
    """Why a layout that fits by its headings alone is not to be believed, if it is not."""
    if layout.profile and layout.kind == "tests" and not kind_is_stated:
        samples = samples_of(layout.headings, sheet.rows[layout.row + 1 :], _SAMPLE_ROWS)
        if codes.tells_of_unfailed_failures(samples, site.policy):
            return (
                f"It has the headings of the profile '{layout.profile.name}', but many rows that pass tell of a "
                "failure. If it lists tests, choose that kind (command line: --kind tests)."
            )
    if site.events and not (layout.profile and layout.profile.journal):
        return "It is to be read as a journal."
    if layout.kind == "equipment" and not layout.profile and _lacks_groups(layout, sheet, site):
        return "It lists new tags, but neither their groups nor their types."
    if not layout.profile and _is_a_journal(layout, sheet, site, kind_is_stated):
        return "It has the headings of a list of records, but the rows of a journal."
    if layout.profile or "tag" not in layout.sources or (kind_is_stated and layout.kind not in RECORD_KINDS):
        return None
    samples = samples_of(layout.headings, sheet.rows[layout.row + 1 :], _SAMPLE_ROWS)
    tags = samples[layout.sources["tag"][0].position]
    if tags.is_dates and not tags.is_numbers and not tags.share(lambda text: key(text) in site.tags().registered):
        return f"The column '{tags.heading}' holds dates, not tags."
    others = [samples[position] for position in layout.ignored_positions]
    if layout.kind == "equipment" and not kind_is_stated and (sign := _sign_of_records(layout, tags, others, site)):
        cure = "If it is a register, choose that kind (command line: --kind equipment)."
        return f"It has the headings of a register, but {sign}. {cure}"
    return None


def _lacks_groups(layout: Layout, sheet: Sheet, site: SiteKnowledge) -> bool:
    if not layout.sources.keys().isdisjoint(("group", "type")) or not layout.ignored:
        return False
    tags = samples_of(layout.headings, sheet.rows[layout.row + 1 :], _SAMPLE_ROWS)[layout.positions("tag")[0]]
    return tags.share(lambda text: key(text) not in site.tags().registered) > 0.5


def _is_a_journal(layout: Layout, sheet: Sheet, site: SiteKnowledge, kind_is_stated: bool) -> bool:
    may_be_one = layout.kind == "bypasses" or (layout.kind == "failures" and not kind_is_stated)
    if not may_be_one or not layout.sources.keys().isdisjoint(("ended_at", "failure_mode", "restored_at")):
        return False
    samples = samples_of(layout.headings, sheet.rows[layout.row + 1 :], _SAMPLE_ROWS)
    return guess_journal(sheet, layout.row, samples, of_bypasses=layout.kind == "bypasses") is not None


def _sign_of_records(layout: Layout, tags: Sample, others: Sequence[Sample], site: SiteKnowledge) -> str | None:
    dated = [s for s in others if s.is_dates and s.role in DATE_PREFERENCE and (not s.is_numbers or s.is_named_a_date)]
    if not dated:
        return None
    policy = site.policy
    for sample in others:
        if sample in dated and sample.role == "found":
            return f"'{sample.heading}' dates an event"
        if (
            sample.share(policy.phrases.book.mentions) > 0.1
            or sample.share(lambda t: policy.code_of("failure_mode", t[:100]) not in (None, "OTH", "UNK")) > 0.5
        ):
            return f"'{sample.heading}' tells of failures"
    if len(set(zip(tags.cells, dated[0].cells, strict=True))) > len(set(tags.cells)):
        return f"its tags come again with other dates in '{dated[0].heading}'"
    registered = site.tags().registered
    if layout.is_instrument_index and (
        len(tags.distinct) < len(tags.filled) or dated[0].role != "unknown" or registered
    ):
        return f"its rows are dated in '{dated[0].heading}'"
    states_nothing = (
        layout.sources.keys() <= {"tag", "group", "location"} and tags.share(lambda t: key(t) in registered) > 0.5
    )
    if (
        states_nothing
        and 2 * len(tags.distinct) < min(len(registered), _SAMPLE_ROWS)
        and (text := next((sample for sample in others if sample.words_per_cell >= 1 and not sample.is_dates), None))
    ):
        return f"its rows have a date and a text ('{text.heading}'), and name tags that are registered already"
    return None
