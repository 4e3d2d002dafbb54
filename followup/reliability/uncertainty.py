"""How sure a PFD or PFH is, given what is known of the rates."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from followup.reliability.evaluation import evaluate_many
from followup.reliability.model import Sif
from followup.reliability.rates import Gamma


class Uncertainty(NamedTuple):
    """The spread of a PFD or PFH over random draws of the rates. `interval_90` runs from 5% to 95%."""

    probability_of_meeting_target: float
    interval_90: tuple[float, float]
    median: float


def uncertainty(
    sif: Sif, groups: Sequence[str], beliefs: Mapping[str, Gamma], target: float, draws: int = 2000, seed: int = 0
) -> Uncertainty:
    """Estimate the spread of a SIF's PFD or PFH, and its chance of meeting `target`, by Monte Carlo.

    Each draw takes one λDU for each group from `beliefs`, and gives it to all of that group's tags. `groups` names
    the group of each of the SIF's tags.
    """
    generator = np.random.default_rng(seed)
    rates = {
        group: (
            generator.standard_gamma(np.asarray(beliefs[group].shape), draws) / np.asarray(beliefs[group].rate)
        ).tolist()
        for group in sorted(set(groups))
    }
    pairs = list(zip(sif.devices, groups, strict=True))
    samples = (
        sif._replace(devices=tuple([device._replace(lambda_du=rates[group][i]) for device, group in pairs]))
        for i in range(draws)
    )
    values = np.array([result.value for result in evaluate_many(samples)])
    low, median, high = np.quantile(values, [0.05, 0.5, 0.95]).tolist()
    return Uncertainty(
        probability_of_meeting_target=float((values < target).mean()), interval_90=(low, high), median=median
    )
