"""n strategies at any mutation rate. The states are the points of a simplex.

Importing the model's function from here also enters its formulas where other stages look for them.
"""

from symmoran.strategies.simplex import field, quantities, series
from symmoran.strategies.simplex.model import mutation_selection

__all__ = ["field", "mutation_selection", "quantities", "series"]
