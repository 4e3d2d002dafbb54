"""Lengths of time, array types and the SIL bands."""

from functools import cache
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

HOURS_PER_DAY = 24
HOURS_PER_MONTH = 730
HOURS_PER_YEAR = 8760
DAYS_PER_MONTH = HOURS_PER_MONTH / HOURS_PER_DAY

Floats = NDArray[np.float64]
Array = NDArray[Any]
Measure = Literal["pfd", "pfh"]


@cache
def meets_target(value: float, target: float) -> bool:
    """Whether a PFD or PFH is good enough. One that lies on its target is not, and nor is one that is no number."""
    return value < target


def sil_limit(sil: int, measure: Measure = "pfd") -> float:
    """The value that a PFD or PFH must stay below to reach `sil`."""
    return float(f"1e-{sil if measure == 'pfd' else sil + 4}")


def achieved_sil(value: float, measure: Measure = "pfd") -> int:
    """The SIL band, 0 to 4, that holds a PFD or PFH."""
    return next((sil for sil in (4, 3, 2, 1) if value < sil_limit(sil, measure)), 0)
