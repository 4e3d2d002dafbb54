"""Finds a record's dates by their values and their order."""

from collections.abc import Sequence
from datetime import date

from followup.intake.columns.guessing.mapping import Choice, SiteKnowledge
from followup.intake.columns.hints import DATE_PREFERENCE, DateRole, hints_at_kind
from followup.intake.columns.samples import Sample
from followup.plant.wording import listed

_NEARLY_ALL = 0.9
_SHORTEST_INTERVAL_DAYS = 80  # between a test and the next; paperwork follows sooner
_FEWEST_TO_VARY = 5  # rows, before one date in all of them must be that of the export

_IN_WORDS: dict[DateRole, str] = {
    "found": "The heading says when it was found or reported.",
    "created": "The heading says when the record was created.",
    "started": "The heading says when the work started.",
    "finished": "The heading says when the work was finished.",
    "closed": "The heading says when the record was closed.",
    "planned": "It is a planned date, but the file has no other.",
    "deadline": "It is a deadline, but the file has no other date.",
    "last": "The heading says when it was last done.",
}
# A test counts only once it is done, so the end of the work is its best date, and a planned one is none.
_TEST_PREFERENCE: tuple[DateRole, ...] = ("finished", "found", "started", "unknown", "last")


def date_columns(samples: Sequence[Sample], kind: str, site: SiteKnowledge) -> list[Sample]:
    """The columns of dates that may belong to the records."""
    unrelated = ("unrelated", "next") if kind == "tests" else ("unrelated", "next", "last")
    dated = [sample for sample in samples if sample.is_dates and sample.role not in unrelated]
    dated = [sample for sample in dated if not (sample.is_numbers and _could_be_an_id(sample))]
    for is_likely in (
        lambda sample: not sample.is_numbers or sample.is_named_a_date,
        lambda sample: sample.role != "created" or not sample.hints_at("tag"),  # the equipment's, not the record's
        lambda sample: len(sample.distinct) > 1 or len(sample.filled) < _FEWEST_TO_VARY,
        lambda sample: _reaches_the_period(sample, site) or (sample.role != "unknown" and len(sample.filled) < 3),
    ):
        dated = list(filter(is_likely, dated)) or dated
    for sample in [each for each in dated if each.role == "unknown" and _looks_planned(each, dated, kind, site)]:
        sample.role = "planned"
    return dated


def _looks_planned(sample: Sample, dated: Sequence[Sample], kind: str, site: SiteKnowledge) -> bool:
    """Whether, unlike another column, it lies in the future, keeps to the ends of months, or is a test's next day."""

    def is_of_a_plan(each: Sample) -> bool:
        days = set(filter(None, each.days(site.date_order)))
        at_an_end = [1 in (date.fromordinal(day).day, date.fromordinal(day + 1).day) for day in days]
        return max(days, default=0) > site.today or (len(days) > 2 and all(at_an_end))

    others = [other for other in dated if other is not sample and not is_of_a_plan(other)]
    if others and is_of_a_plan(sample):
        return True
    of_the_test = [other for other in others if kind == "tests" and other.role not in ("found", "created")]
    gaps_to_others = (sample.days_after(other, site.date_order) for other in of_the_test)
    return any(gaps and min(gaps) >= _SHORTEST_INTERVAL_DAYS for gaps in gaps_to_others)


def _could_be_an_id(sample: Sample) -> bool:
    """Numbers that are nearly consecutive, whatever dates Excel would make of them."""
    numbers = [int(text) for text in sample.distinct if text.isdecimal()]
    is_dense = len(numbers) == len(sample.filled) and max(numbers) - min(numbers) < 2 * len(numbers)
    return not sample.is_named_a_date and (is_dense or sample.hints_at("record_id"))


def _reaches_the_period(sample: Sample, site: SiteKnowledge) -> bool:
    first, last = site.covers or (0, float("inf"))
    return any(first <= day <= last for day in sample.days(site.date_order) if day)


def choose_date(dated: Sequence[Sample], kind: str, site: SiteKnowledge) -> Choice:
    """The column that dates the record. Rows that have no date there fall back on the others as they are read."""
    preference = _TEST_PREFERENCE if kind == "tests" else DATE_PREFERENCE
    if not dated:
        return Choice([], "No column holds dates.", sure=False)
    if not (usable := [sample for sample in dated if sample.role in preference]):
        return Choice(dated[:1], "Its heading does not say that the test was done on that day.", sure=False)
    role = min((sample.role for sample in usable), key=preference.index)
    if kind == "tests" and role == "found" and (unnamed := [s.heading for s in usable if s.role == "unknown"]):
        first = next(sample for sample in usable if sample.role == role)
        if not hints_at_kind(first.heading, "tests"):
            return Choice(
                [first], f"The test may as well have been done on the dates in {listed(unnamed)}.", sure=False
            )
    rivals = [sample for sample in usable if sample.role == role or (role == "started" and sample.role == "unknown")]
    if role == "unknown" and kind != "tests":
        rivals += [sample for sample in usable if sample.role in ("finished", "closed")]
    earliest = next((s for s in rivals if all(_is_first(s, other, site) for other in rivals if other is not s)), None)
    others = listed([sample.heading for sample in rivals if sample is not (earliest or rivals[0])])
    if role != "unknown" and (not earliest or earliest.role != "unknown"):
        return Choice([earliest or rivals[0]], _IN_WORDS[role])
    if not earliest or (kind == "tests" and others):
        return Choice([earliest or rivals[0]], f"Nothing tells it from the dates in {others}.", sure=False)
    if not others:
        return Choice(
            [earliest], "It is the only column of dates." if len(dated) == 1 else "The other dates are planned ones."
        )
    return Choice([earliest], f"Its dates come before those in {others}.")


def _is_first(sample: Sample, other: Sample, site: SiteKnowledge) -> bool:
    """A failure is found before it is planned for, worked on or closed."""
    gaps = other.days_after(sample, site.date_order)
    if not gaps or sample.is_far_from(other, site.date_order):
        return False
    return sum(gap >= 0 for gap in gaps) >= _NEARLY_ALL * len(gaps)


def choose_end(dated: Sequence[Sample], start: Sample, kind: str, site: SiteKnowledge) -> Choice | None:
    """A later date may as well be a planned one, so the heading must say that it is the end. Some rows may be odd."""

    def is_later(sample: Sample) -> bool:
        gaps = sample.days_after(start, site.date_order)
        return sample is not start and 2 * sum(gap >= 0 for gap in gaps) > len(gaps)

    if kind == "bypasses":
        return _end_of_a_bypass([s for s in dated if s.role in ("finished", "closed") and is_later(s)], start, site)
    finished = [s for s in dated if s.role == "finished" and is_later(s) and not s.is_far_from(start, site.date_order)]
    return Choice(finished[:1], _IN_WORDS["finished"]) if finished else None


def choose_empty_end(samples: Sequence[Sample]) -> Choice | None:
    """A later file may fill it."""
    ends = [each for each in samples if not each.filled and each.role == "finished" and each.hints_at("date")]
    return Choice(ends, "The heading says so.") if len(ends) == 1 else None


def _end_of_a_bypass(later: Sequence[Sample], start: Sample, site: SiteKnowledge) -> Choice | None:
    """Of several, the one that leaves bypasses open longest: a permit runs out whether or not the bypass is removed."""
    if not later:
        return None
    longest = min(later, key=lambda end: (len(end.filled), -sum(end.days_after(start, site.date_order))))
    others = listed([sample.heading for sample in later if sample is not longest])
    return Choice([longest], f"It leaves bypasses open longer than {others}." if others else "The heading says so.")
