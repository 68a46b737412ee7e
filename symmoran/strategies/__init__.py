"""Any number of strategies, when mutations are so rare that only two are ever present at once."""

from symmoran.strategies import average, derivative, series  # which register what they add

__all__ = ["average", "derivative", "series"]
