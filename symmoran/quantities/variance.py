"""The stationary variance of the number of A players."""

from dataclasses import dataclass

import sympy as sp

from symmoran.algebra.field import tidy
from symmoran.algebra.nodes import Row
from symmoran.algebra.series import Series
from symmoran.algebra.symbols import Label, j
from symmoran.errors import checks_keywords
from symmoran.formulas.expansion import Expansion
from symmoran.formulas.formula import Formula, make_formula
from symmoran.formulas.recurrences import Numerics, Previous, total
from symmoran.model.chain import Chain
from symmoran.quantities.shared.balance import (
    MASS,
    WEIGHT,
    overall,
    raw_moments,
    stationary_numerics,
)
from symmoran.quantities.shared.moment_series import moment_series
from symmoran.quantities.shared.stationary import MEAN, Stationary
from symmoran.quantities.shared.weights import Weights

_DISTANCE, _SQUARE, _PAIRS = Label("distance"), Label("square"), Label("pairs")


@checks_keywords
def stationary_variance(chain: Chain) -> Formula:
    """The stationary variance of the number of A players."""
    return make_formula(chain, Variance())


@dataclass(frozen=True)
class Variance(Stationary):
    """The sum of (k - j)^2 P_j P_k over the pairs j < k, which subtracts nothing."""

    name = "variance"
    constructor = "stationary_variance"
    title = "stationary variance"
    symbol = Label("@variance")
    moments_needed = 2

    def recurrences(self) -> Numerics:
        below, distance = Previous(MASS), Previous(_DISTANCE)
        return stationary_numerics(
            overall(_PAIRS) / overall(MASS) ** 2,
            total(_DISTANCE, below, 0, "the weights below, times their distance from here"),
            total(_SQUARE, 2 * distance + below, 0, "the same with the distance squared"),
            total(_PAIRS, WEIGHT * _SQUARE, 0, "the squared distance, summed over pairs of states"),
        )

    def exact_recurrences(self) -> Numerics:
        (mean, mean_square), sums = raw_moments(2)
        return stationary_numerics(mean_square - mean**2, *sums)

    def shown(self, weights: Weights, normaliser: Label, sums: list[sp.Expr | None]) -> sp.Expr:
        mass, first, second = sums
        if mass is None or first is None or second is None:
            weights.definitions[MEAN] = Row.of(1 / normaliser, weights.open_sum(j))
            return Row.of(1 / normaliser, weights.open_sum((j - MEAN) ** 2))
        return tidy(second / mass - (first / mass) ** 2)

    def series(self, expansion: Expansion) -> Series:
        mean = moment_series(expansion, 1)
        return moment_series(expansion, 2) - mean * mean


QUANTITY = Variance
