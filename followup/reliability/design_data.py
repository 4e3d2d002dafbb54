"""Figures of merit of a device, from its failure rates by class."""

from collections.abc import Sequence
from typing import NamedTuple


class Merit(NamedTuple):
    """A device's figures of merit. Each is None where its denominator is 0."""

    diagnostic_coverage: float | None
    safe_failure_fraction: float | None
    mtbf_hours: float | None
    availability: float | None


def merit(lambda_du: float, lambda_dd: float, lambda_s: float, mttr_hours: float) -> Merit:
    """A device's figures of merit, from its failure rates per hour.

    DC = λDD / λD, SFF = (λS + λDD) / (λS + λD), MTBF = MTTF + MTTR and availability = MTTF / MTBF.
    """
    lambda_d = lambda_du + lambda_dd
    total_rate = lambda_d + lambda_s
    if not total_rate:
        return Merit(diagnostic_coverage=None, safe_failure_fraction=None, mtbf_hours=None, availability=None)
    mttf_hours = 1 / total_rate
    mtbf_hours = mttf_hours + mttr_hours
    return Merit(
        diagnostic_coverage=lambda_dd / lambda_d if lambda_d else None,
        safe_failure_fraction=(lambda_s + lambda_dd) / total_rate,
        mtbf_hours=mtbf_hours,
        availability=mttf_hours / mtbf_hours,
    )


def beta_from_score(score: float, bands: Sequence[tuple[float, float]]) -> float:
    """The β of a checklist score. `bands` pairs the highest score of each band with its β, in rising order."""
    _, last_beta = bands[-1]
    return next((beta for highest_score, beta in bands if score <= highest_score), last_beta)
