"""Figures of merit of a device, from its failure rates by class."""

from collections.abc import Sequence
from typing import NamedTuple


class Merit(NamedTuple):
    """Each is None where its denominator is 0."""

    diagnostic_coverage: float | None
    safe_failure_fraction: float | None
    mtbf_hours: float | None
    availability: float | None


def merit(lambda_du: float, lambda_dd: float, lambda_s: float, mttr_hours: float) -> Merit:
    """DC = λDD / λD, SFF = (λS + λDD) / (λS + λD), MTBF = MTTF + MTTR and availability = MTTF / MTBF."""
    dangerous = lambda_du + lambda_dd
    total = dangerous + lambda_s
    if not total:
        return Merit(None, None, None, None)
    mtbf = 1 / total + mttr_hours
    return Merit(lambda_dd / dangerous if dangerous else None, (lambda_s + lambda_dd) / total, mtbf, 1 / total / mtbf)


def beta_from_score(score: float, bands: Sequence[tuple[float, float]]) -> float:
    """The β of a checklist score. `bands` pairs the highest score of each band with its β, in rising order."""
    return next((beta for highest, beta in bands if score <= highest), bands[-1][1])
