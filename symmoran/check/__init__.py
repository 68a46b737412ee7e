"""Proofs of the closed forms, and comparisons of every result with direct products.

A module registers the checks of its kind of quantity when it is imported below.
"""

from symmoran.check import (
    chains,
    derivatives,
    dynamics,
    limits,
    series_limits,
    simplex,
    strategies,
    unbounded,
    unbounded_in_time,
)
from symmoran.check.report import Check, Report
from symmoran.check.verification import verify

__all__ = [
    "Check",
    "Report",
    "chains",
    "derivatives",
    "dynamics",
    "limits",
    "series_limits",
    "simplex",
    "strategies",
    "unbounded",
    "unbounded_in_time",
    "verify",
]
