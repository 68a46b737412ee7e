"""Formulas that are made from other formulas: series and combinations."""

# Each of these registers the series of one kind of formula.
from symmoran.wrappers import combined_series, pinned, series

__all__ = ["combined_series", "pinned", "series"]
