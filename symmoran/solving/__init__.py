"""A Formula as a function of a few of its symbols, and where that changes sign."""

from symmoran.solving.solution import solve

__all__ = ["solve"]
