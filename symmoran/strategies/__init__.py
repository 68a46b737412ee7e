"""Any number of strategies, when mutations are so rare that only two are ever present at once."""

from symmoran.strategies import series  # which registers itself with `weak_selection`

__all__ = ["series"]
