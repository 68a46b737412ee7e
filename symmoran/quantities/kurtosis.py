"""The excess kurtosis of the stationary distribution."""

from dataclasses import dataclass

import sympy as sp

from symmoran.algebra.field import tidy
from symmoran.algebra.nodes import Row, Terms
from symmoran.algebra.symbols import Label
from symmoran.errors import checks_keywords
from symmoran.formulas.exact_formula import make_formula
from symmoran.formulas.formula import Formula
from symmoran.formulas.recurrences import Numerics, total
from symmoran.model.chain import Chain
from symmoran.quantities.shared.balance import (
    MASS,
    WEIGHT,
    overall,
    raw_moments,
    stationary_numerics,
)
from symmoran.quantities.shared.moments import (
    DISTANCES,
    HAS_NO_SPREAD,
    PAIRS,
    SQUARED_PAIRS,
    VARIANCE,
    central_moment,
    distance_sums,
)
from symmoran.quantities.shared.stationary import Stationary
from symmoran.quantities.shared.unbounded.stationary import UnboundedMoment
from symmoran.quantities.shared.weights import Weights

_FAR_PAIRS = Label("far_pairs")


@checks_keywords
def stationary_kurtosis(chain: Chain) -> Formula:
    """The fourth central moment of the number of A players over the squared variance, minus 3.

    This is the excess over a Gaussian's kurtosis.
    """
    return make_formula(chain, Kurtosis())


@dataclass(frozen=True)
class Kurtosis(Stationary):
    """The sum of (k - j)^4 P_j P_k over the pairs j < k is the fourth moment plus 3 Var^2."""

    name = "kurtosis"
    constructor = "stationary_kurtosis"
    unbounded = UnboundedMoment
    title = "stationary excess kurtosis"
    symbol = Label("@kurtosis")
    moments_needed = 4
    is_signed = True

    def recurrences(self) -> Numerics:
        meaning = "the distance to the power 4, summed over pairs of states"
        return stationary_numerics(
            overall(_FAR_PAIRS) * overall(MASS) ** 2 / overall(PAIRS) ** 2 - 6,
            *distance_sums(4),
            SQUARED_PAIRS,
            total(_FAR_PAIRS, WEIGHT * DISTANCES[4], 0, meaning),
            exceptions=(HAS_NO_SPREAD,),
        )

    def exact_recurrences(self) -> Numerics:
        (mean, square, cube, fourth), sums = raw_moments(4)
        central = fourth - 4 * mean * cube + 6 * mean**2 * square - 3 * mean**4
        kurtosis = central / (square - mean**2) ** 2 - 3
        return stationary_numerics(kurtosis, *sums, exceptions=(HAS_NO_SPREAD,))

    def shown(self, weights: Weights, normaliser: Label, sums: list[sp.Expr | None]) -> sp.Expr:
        variance, fourth = (central_moment(weights, normaliser, sums, power) for power in (2, 4))
        if None not in sums:
            return tidy(fourth / variance**2 - 3)
        weights.definitions[VARIANCE] = variance
        return Terms.of(Row.of(VARIANCE**-2, fourth), sp.Integer(-3))


QUANTITY = Kurtosis
