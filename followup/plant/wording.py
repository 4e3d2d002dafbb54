"""How numbers and lists are put to people. Two significant digits are more than a failure rate deserves."""

import re
from collections.abc import Collection, Sequence


def figure(value: float | None) -> str:
    if value is None:
        return "–"
    rounded = float(f"{value:.2g}")
    if rounded == 0 or 0.1 <= abs(rounded) < 100_000:
        return f"{rounded:,g}"
    mantissa, exponent = f"{value:.1e}".split("e")
    return f"{mantissa}e{int(exponent)}"


def plain(value: float | None) -> str:
    """For counts, months and ratios, which people do not read in powers of ten."""
    return f"{float(f'{value:.2g}'):,g}" if value and 0.001 <= value < 100_000 else figure(value)


def percent(share: float | None) -> str:
    return "–" if share is None else f"{float(f'{100 * share:.2g}'):g}%" if share >= 0.001 or not share else "<0.1%"


def counted(number: float, noun: str, plural: str = "") -> str:
    shown = f"{number:,.0f}" if number == int(number) else f"{number:.3g}"
    return f"{shown} {noun if number == 1 else plural or noun + 's'}"


def listed(names: Sequence[str], most: int = 3) -> str:
    shown = [*names[:most], f"{len(names) - most:,} more"] if len(names) > most + 1 else list(names)
    return " and ".join(filter(None, [", ".join(shown[:-1]), *shown[-1:]]))


def when(moment: str) -> str:
    return f"{moment[:10]} {moment[11:16]} UTC"


def limits_in_words(groups: Sequence[str], locations: Sequence[str]) -> str:
    """The tags that a covered period is limited to. It is empty for a period of the whole site."""
    return f"{listed(groups) or 'the tags'} in {listed(locations)}" if locations else listed(groups)


def caveats(awaiting_review: int | None, doubted_hours: float | None) -> list[str]:
    """What must be read together with a group's status."""
    in_review = [f"{awaiting_review:,} in review"] if awaiting_review else []
    return [*in_review, f"{doubted_hours:,.0f} h in doubt"] if doubted_hours else in_review


BASIS_WORDS = {"all": "all the hours", "undoubted": "the undoubted hours", "tested": "the tested hours"}
STATUS_REASON_WORDS = {
    "at_70": "off target at 70% confidence",
    "as_tested": "off target as really tested",
    "repair_time": "slow repairs",
    "bypasses": "bypasses",
    "impaired": "a tag is impaired",
    "failed_demand": "a failed demand",
    "demand_rate": "frequent demands",
    "other_sites": "off target at the other sites' rate",
    "part_removed": "an upload removed a part",
    "assumed_rates": "rates are assumed",
}


def reasons_in_words(status: str, reasons: Sequence[str]) -> list[str]:
    """Why a SIF does not simply meet its target. Of one that misses it, the first two reasons go without saying."""
    return [
        STATUS_REASON_WORDS[reason] for reason in reasons if status != "misses" or reason not in ("at_70", "as_tested")
    ]


_LABELS = {
    "sif_misses_target": "Misses target",
    "sif_at_risk": "At risk",
    "possible_ccf": "Possible common cause",
    "mttr_above_design": "Repair time above design",
    "S": "Safe",
    "NA": "NA",
    "p_tif": "Test-independent failures",
    "beta": "β",
    "ok": "OK",
    "beta_d": "βD",
    "lambda_du": "λDU",
    "lambda_du_conservative": "Conservative λDU",
    "lambda_dd": "λDD",
    "lambda_s": "λS",
    "ccf_id": "Common cause id",
    "failure_class": "Class",
}
_SHORT_FORMS = {word.lower(): word for word in ("DU", "DD", "SIF", "SIFs", "MTTR", "PFD", "PFH", "RRF", "SIL", "CCF")}
_SHORT_FORMS |= {"lambda": "λ", "beta": "β"}


def label(name: object) -> str:
    """A field's name or a code as people read it."""
    text = str(name)
    words = text.replace("_", " ").capitalize().split(" ")
    return _LABELS.get(text) or " ".join(_SHORT_FORMS.get(word.lower(), word) for word in words)


def change_of_interval(tags: Sequence[str], current_months: float, proposed_months: float) -> str:
    named = listed(tags) if len(tags) <= 3 else counted(len(tags), "tag")
    return f"{named}: {current_months:.3g} to {counted(proposed_months, 'month')}"


def target_in_words(target: float, required_rrf: float | None) -> str:
    """As it was given."""
    return f"RRF {required_rrf:,g} required (PFD {figure(target)})" if required_rrf else f"target {figure(target)}"


def on_a_page(message: str) -> str:
    """Without what a message tells the users of the command line, which it puts in brackets."""
    return re.sub(r" \(command line: [^)]*\)", "", message)


def with_labels(message: str, names: Collection[str]) -> str:
    """With these names of columns as a form shows them."""
    return re.sub(r"[a-z]+(?:_[a-z]+)+", lambda word: f"“{label(word[0])}”" if word[0] in names else word[0], message)
