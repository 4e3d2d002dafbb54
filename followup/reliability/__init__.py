"""The reliability mathematics: PFD and PFH, cut sets, and failure rates estimated from counts and hours.

Everything here takes numbers and gives numbers. Nothing here reads a file, a database or a clock, and nothing imports
from the rest of `followup`. Deciding which records count, and what to do about a result, belongs in `assessment`.

The names in `__all__` are the public Python API (docs/python.md). docs/method.md gives the formulas.
"""

from followup.reliability.architecture import fault_tolerance, spurious_trip_rate
from followup.reliability.cut_sets import minimal_cut_sets
from followup.reliability.design_data import beta_from_score, merit
from followup.reliability.evaluation import Result, evaluate, evaluate_many, notes
from followup.reliability.model import CcfFactors, Device, Options, Sif
from followup.reliability.over_time import curve
from followup.reliability.patterns import fit_gamma, laplace_statistic, pearson_homogeneity
from followup.reliability.rates import (
    Gamma,
    confidence_interval,
    estimate_rate,
    maximum_likelihood,
    operational_beta,
    poisson_p_value,
    upper_bound,
)
from followup.reliability.shares import breakdown
from followup.reliability.structure import Vote
from followup.reliability.uncertainty import uncertainty
from followup.reliability.units import achieved_sil

__all__ = [
    "CcfFactors",
    "Device",
    "Gamma",
    "Options",
    "Result",
    "Sif",
    "Vote",
    "achieved_sil",
    "beta_from_score",
    "breakdown",
    "confidence_interval",
    "curve",
    "estimate_rate",
    "evaluate",
    "evaluate_many",
    "fault_tolerance",
    "fit_gamma",
    "laplace_statistic",
    "maximum_likelihood",
    "merit",
    "minimal_cut_sets",
    "notes",
    "operational_beta",
    "pearson_homogeneity",
    "poisson_p_value",
    "spurious_trip_rate",
    "uncertainty",
    "upper_bound",
]
