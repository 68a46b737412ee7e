"""Proofs of the closed forms, and comparisons of every result with direct products."""

import symmoran.quantities  # noqa: F401  (first, since it and formulas import each other)
from symmoran.check.report import Check, Report
from symmoran.check.verification import verify

__all__ = ["Check", "Report", "verify"]
