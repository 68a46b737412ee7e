"""Proofs of the closed forms, and comparisons of every result with direct products."""

from symmoran.check.report import Check, Report
from symmoran.check.verification import verify

__all__ = ["Check", "Report", "verify"]
