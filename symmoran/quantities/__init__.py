"""A Chain in, a Formula out."""

from symmoran.formulas.evaluation import evaluate
from symmoran.formulas.formula import Formula
from symmoran.quantities.constructors import (
    fixation_probability,
    fixation_time,
    stationary_distribution,
    stationary_mean,
    stationary_ratio,
    stationary_variance,
    weak_selection,
)

__all__ = [
    "Formula",
    "evaluate",
    "fixation_probability",
    "fixation_time",
    "stationary_distribution",
    "stationary_mean",
    "stationary_ratio",
    "stationary_variance",
    "weak_selection",
]
