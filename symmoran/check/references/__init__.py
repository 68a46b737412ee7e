"""The true value of each quantity, from T+ and T- by direct products and first-step equations.

Nothing here is shared with the algebra, the recurrences or the generator. A module registers its
references when it is imported below. Call them inside `long_decimals()`.
"""

from symmoran.check.references import (
    average,
    combination,
    derivative,
    passage,
    relaxation,
    series,
    stationary,
)
from symmoran.check.references.lookup import REFERENCES, Numbers, Reference, Truth, true_value

__all__ = [
    "REFERENCES",
    "Numbers",
    "Reference",
    "Truth",
    "average",
    "combination",
    "derivative",
    "passage",
    "relaxation",
    "series",
    "stationary",
    "true_value",
]
