"""The derivative of each kind of formula, and the two ways to find that of a quantity."""

# Each of these registers the derivative of some kinds of formula.
from symmoran.wrappers.derivatives import (
    of_approximation,
    of_combination,
    of_quantity,
    of_unbounded,
)

__all__ = ["of_approximation", "of_combination", "of_quantity", "of_unbounded"]
