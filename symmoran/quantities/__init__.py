"""A Chain in, a Formula out."""

from symmoran.quantities.constructors import (
    fixation_probability,
    fixation_time,
    stationary_distribution,
    stationary_mean,
    stationary_ratio,
    stationary_variance,
    weak_selection,
)
from symmoran.quantities.evaluation import evaluate
from symmoran.quantities.formula import Formula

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
