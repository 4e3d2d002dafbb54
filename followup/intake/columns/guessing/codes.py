"""Finds the coded columns by the codes and words that the policy knows, and the text by its look."""

import math
import re
from collections.abc import Callable, Sequence

from followup.intake.columns.guessing.mapping import Choice
from followup.intake.columns.headings import heading_key
from followup.intake.columns.samples import MOST, Sample
from followup.plant.columns import Column
from followup.plant.policy import Policy
from followup.plant.wording import listed

_LEAST_OF_MODES = 0.3  # a plant's own modes may stand beside the standard ones
_MOST_WORDS_IN_A_CODE = 5
_FEWEST_WORDS_IN_A_TEXT = 1.5
_MOST_TELLING_OF_TESTS = 0.15
_PARTIAL = re.compile(r"(?i)partial|partiel|parcial|teilhub|delslag|\bpst\b")
_MEASURE = re.compile(r"[<>≤≥]? ?[+-]?\d[\d.,]* ?[^\d\s]{0,6}")
_EVENT_ID = re.compile(r"(?i)(?:ccf|common.?cause)\W*\w+")

# Priorities, work types and grades have the other codes of these columns too. One of these shows what a column is.
_TELLING = {
    "detection_method": {"test", "demand", "observation"},
    "impact": {"degraded", "incipient"},
    "failure_class": {"DU", "DD"},
    "test_kind": {"partial"},
}


def codes_in(sample: Sample, table: str, policy: Policy) -> set[str]:
    return {code for text in sample.distinct if (code := policy.code_of(table, text[:100]))}


def choose_code(samples: Sequence[Sample], column: Column, policy: Policy) -> Choice | None:
    def known_share(sample: Sample) -> float:
        return sample.share(lambda text: policy.code_of(column.codes, text[:100]))

    def is_shown_by_its_codes(sample: Sample) -> bool:
        codes = codes_in(sample, column.codes, policy)
        if column.name == "failure_mode":
            telling = codes - {*policy.classification.minor, "OTH", "UNK"}
            return known_share(sample) >= _LEAST_OF_MODES and bool(telling) and not sample.hints_at("cause")
        if column.name == "result" and holds_results(sample, policy):
            return True
        if column.name == "status" and "cancelled" in codes and not sample.hints_at("status"):
            return False  # it may be that of a permit or a purchase, and would take failures out of the count
        is_telling = column.codes not in _TELLING or bool(codes & _TELLING[column.codes])
        return known_share(sample) >= MOST and (is_telling or sample.hints_at(column.name))

    def rank(sample: Sample) -> tuple[float, ...]:
        """Of rivals, such as the results as found and as left, the one with the most bad news is taken."""
        bad_news = sample.share(lambda text: policy.code_of(column.codes, text[:100]) in bad_codes) * len(sample.filled)
        is_hinted = sample.hints_at(column.name) and column.name != "result"
        return is_hinted, bad_news, known_share(sample) * len(sample.filled), -sample.position

    bad_codes = {"fail", *policy.classification.ever_dangerous}
    if by_codes := list(filter(is_shown_by_its_codes, samples)):
        best = max(by_codes, key=rank)
        rivals = listed([sample.heading for sample in by_codes if sample is not best])
        besides = f" Such codes stand in {rivals} too, which is not read." if rivals else ""
        return Choice([best], f"{known_share(best):.0%} of its values are known codes or their names.{besides}")
    if column.codes == "test_kind" and (partly := list(filter(_tells_of_partial_tests, samples))):
        return Choice(partly[:1], "Its values tell of partial tests, which must not pass for full ones.")
    if column.name in ("failure_mode", "status", "result"):
        hinted = (
            s for s in samples if s.hints_at(column.name) and not s.hints_at("description") and not s.hints_at("cause")
        )
        if first := next(filter(_could_be_codes, hinted), None):
            return Choice([first], "The heading says so. What its codes mean is yet to be confirmed.")
    return _modes_in_words(samples, policy) if column.name == "failure_mode" else None


def holds_results(sample: Sample, policy: Policy) -> bool:
    """Beside passes, it may have words of its own for what went less well."""
    share = sample.share(lambda text: policy.code_of("result", text[:100]))
    return share >= MOST or (share > 0.5 and says_passed(sample))


def says_passed(sample: Sample) -> bool:
    return any(text.casefold().startswith("pass") for text in sample.distinct)


def _tells_of_partial_tests(sample: Sample) -> bool:
    return _could_be_codes(sample) and len(sample.filled) == len(sample.cells) and sample.share(_PARTIAL.search) > 0


def tells_of_unfailed_failures(samples: Sequence[Sample], policy: Policy) -> bool:
    """Whether many rows tell of a failure although no result in them says so, as work orders do and tests do not."""

    def rows_where(test: Callable[[str], object]) -> set[int]:
        passing = {text for sample in samples for text in sample.distinct if test(text[:300])}
        return {row for sample in samples for row, cell in enumerate(sample.cells) if cell in passing}

    telling = rows_where(policy.phrases.book.mentions) - rows_where(lambda t: policy.code_of("result", t) == "fail")
    return bool(samples) and len(telling) > _MOST_TELLING_OF_TESTS * len(samples[0].cells)


def _could_be_codes(sample: Sample) -> bool:
    is_short = sample.words_per_cell <= _MOST_WORDS_IN_A_CODE
    repeats = len(sample.distinct) <= max(len(sample.filled) / 2, 20)
    return bool(sample.filled) and is_short and repeats and not sample.is_dates and not sample.is_times


def _modes_in_words(samples: Sequence[Sample], policy: Policy) -> Choice | None:
    """A few phrases that come again and again are a pick list, provided that another column holds the free text."""
    texts = _texts(samples)
    for sample in texts:
        is_a_list = len(sample.distinct) <= len(sample.filled) / 2 and _could_be_codes(sample)
        has_a_text_beside = any(len(other.distinct) > len(sample.distinct) for other in texts)
        if is_a_list and has_a_text_beside and sample.share(policy.phrases.book.mentions) >= _LEAST_OF_MODES:
            return Choice([sample], "Its few values describe failure modes. What they mean is yet to be confirmed.")
    return None


def choose_event_id(samples: Sequence[Sample]) -> Choice | None:
    found = [sample for sample in samples if sample.share(_EVENT_ID.fullmatch) >= MOST]
    return Choice(found[:1], "Its values name common cause events.") if found else None


def _texts(samples: Sequence[Sample]) -> list[Sample]:
    return [
        sample
        for sample in samples
        if sample.words_per_cell >= (0.5 if sample.hints_at("description") else _FEWEST_WORDS_IN_A_TEXT)
        and not sample.is_dates
    ]


def choose_text(samples: Sequence[Sample], policy: Policy) -> Choice | None:
    """All that tell of the record. Names of people and equipment have words too, but few, or always the same."""

    def likeness(sample: Sample) -> float:
        variety = len(sample.distinct) / len(sample.cells)
        tells_of_failures = sample.share(lambda text: policy.phrases.book.mentions(text[:300]))
        weight = (3 if sample.hints_at("description") else 1) / (
            3 if sample.hints_at("tag") or sample.hints_at("long_text") else 1
        )
        return min(sample.words_per_cell, 6) * math.sqrt(variety) * (1 + 3 * tells_of_failures) * weight

    texts = without_the_equipments(_texts(samples))
    if not (best := max(texts, key=likeness, default=None)):
        return None
    chosen = [each for each in texts if each is best or _is_a_further_text(each, policy)]
    return Choice(chosen, f"It reads like free text, with about {best.words_per_cell:.0f} words a row.")


def without_the_equipments(texts: Sequence[Sample]) -> list[Sample]:
    """Where one text is headed as the order's, a bare Description is that of something else."""
    if not any(each.hints_at("description") and each.hints_at("record_id") for each in texts):
        return list(texts)
    return [each for each in texts if heading_key(each.heading) != "description"]


def further_texts(samples: Sequence[Sample], policy: Policy, has_one: bool) -> list[Sample]:
    """Those that belong to the record's text, besides one that is known by its heading."""
    if not has_one:
        return list(choice.samples) if (choice := choose_text(samples, policy)) else []
    return [each for each in _texts(samples) if _is_a_further_text(each, policy)]


def _is_a_further_text(sample: Sample, policy: Policy) -> bool:
    if sample.hints_at("tag") or sample.hints_at("long_text") or sample.hints_at("status"):
        return False
    return sample.hints_at("description") or sample.share(lambda text: policy.phrases.book.mentions(text[:300])) > 0


def choose_measures(samples: Sequence[Sample]) -> dict[str, Choice]:
    """A measured value is taken only together with its upper limit."""
    numbers = [each for each in samples if each.share(_MEASURE.fullmatch) >= MOST and not each.hints_at("no_limit")]
    limits = [each for each in numbers if each.hints_at("limit")]
    values = [each for each in numbers if each.hints_at("value") and each not in limits]
    if len(limits) != 1 or len(values) != 1:
        return {}
    units = [each for each in samples if each.hints_at("unit") and each.filled and not each.is_numbers]
    found = {"value": values, "limit": limits, "unit": units[:1]}
    return {name: Choice(columns, "The heading says so.") for name, columns in found.items() if columns}


def choose_by_heading(samples: Sequence[Sample], column: str) -> Choice | None:
    """For the cause, and for a long text."""
    found = [sample for sample in samples if sample.hints_at(column) and sample.words_per_cell >= 0.5]
    if column == "long_text":
        found = [sample for sample in found if sample.hints_at("description")]
    return Choice(found[:1], "The heading says so.") if found else None
