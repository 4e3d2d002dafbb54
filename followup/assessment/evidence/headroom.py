"""How far a group's DU rate could rise before a SIF misses its target, with all else as it is operated."""

import math
from collections.abc import Sequence

from scipy.optimize import brentq

from followup.reliability import Sif, evaluate

_LOWEST_RATE, _HIGHEST_RATE = 1e-15, 1e-2  # per hour


def rate_at_target(model: Sif, groups: Sequence[str], group: str, target: float) -> float | None:
    """`groups` has the group of each device. It is 0 where the SIF misses at any rate, and None where at none."""

    def excess(log_rate: float) -> float:
        pairs = zip(groups, model.devices, strict=True)
        devices = tuple(each._replace(lambda_du=math.exp(log_rate)) if name == group else each for name, each in pairs)
        return math.log(max(evaluate(model._replace(devices=devices)).value, 1e-300) / target)

    low = math.log(_LOWEST_RATE)
    if excess(low) >= 0:
        return 0.0
    high = math.log(max(model.devices[groups.index(group)].lambda_du, _LOWEST_RATE))
    while excess(high) < 0:  # in steps, since a PFH falls again once its channels are mostly down
        if high > math.log(_HIGHEST_RATE):
            return None
        low, high = high, high + 1
    return math.exp(brentq(excess, low, high, xtol=1e-5))
