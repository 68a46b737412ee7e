"""Central moments of the stationary distribution, from the distances between its states.

Moments about 0 would cancel: the fourth is N^4 where the fourth central one is N^2.
"""

import math

import sympy as sp

from symmoran.algebra.field import tidy
from symmoran.algebra.nodes import Row
from symmoran.algebra.symbols import Label, j
from symmoran.formulas.recurrences import Outcome, Previous, Recurrence, total
from symmoran.quantities.shared.balance import HIGHEST, LOWEST, MASS, WEIGHT
from symmoran.quantities.shared.stationary import MEAN
from symmoran.quantities.shared.weights import Weights

# The weights of the states up to here, each times this power of its distance from here.
DISTANCES = (MASS, *map(Label, ("distance", "square", "cube", "fourth_power")))
PAIRS, VARIANCE = Label("pairs"), Label("@variance")
SQUARED_PAIRS = total(
    PAIRS, WEIGHT * DISTANCES[2], 0, "the squared distance, summed over pairs of states"
)
_LONGEST_SUM = 2000  # operations, past which a closed form fills pages
HAS_NO_SPREAD = Outcome(
    sp.Eq(LOWEST, HIGHEST),
    sp.nan,
    "The chain ends in state {lowest} and stays there, so the distribution has no spread and no"
    " shape.",
)


def distance_sums(highest: int) -> list[Recurrence]:
    """The `DISTANCES` up to this power. A step adds 1 to every distance: the binomial theorem."""
    return [
        total(
            DISTANCES[power],
            sp.Add(*[math.comb(power, m) * Previous(DISTANCES[m]) for m in range(power)]),
            0,
            f"the weights below, times their distance from here to the power {power}",
        )
        for power in range(1, highest + 1)
    ]


def central_moment(weights: Weights, normaliser: Label, sums: list, power: int) -> sp.Expr:
    """The mean of (k - mean)**power: closed if the `sums` are closed and short, else as a sum."""
    if None in sums or sp.count_ops(sums[-1]) > _LONGEST_SUM:
        weights.definitions[MEAN] = Row.of(1 / normaliser, weights.open_sum(j))
        return Row.of(1 / normaliser, weights.open_sum((j - MEAN) ** power))
    mean = sums[1] / sums[0]
    terms = [math.comb(power, m) * sums[m] * (-mean) ** (power - m) for m in range(power + 1)]
    return tidy(sp.Add(*terms) / sums[0])
