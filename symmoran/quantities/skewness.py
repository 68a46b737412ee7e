"""The skewness of the stationary distribution."""

from dataclasses import dataclass

import sympy as sp

from symmoran.algebra.nodes import Row
from symmoran.algebra.symbols import Label
from symmoran.errors import checks_keywords
from symmoran.formulas.exact_formula import make_formula
from symmoran.formulas.formula import Formula
from symmoran.formulas.recurrences import Numerics, Previous, total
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

_RIGHT, _LEFT = Label("lean_right"), Label("lean_left")


@checks_keywords
def stationary_skewness(chain: Chain) -> Formula:
    """The third central moment of the number of A players, over the variance to the power 3/2."""
    return make_formula(chain, Skewness())


@dataclass(frozen=True)
class Skewness(Stationary):
    """With Z the sum of the weights, Z^3 times the third central moment is a sum over triples.

    A new state of weight p adds 3 p A1 A2 to it and takes away p (Z' + Z) A3, where An sums the
    weights below times the nth power of their distance. Each of the two is summed on its own.
    """

    name = "skewness"
    constructor = "stationary_skewness"
    unbounded = UnboundedMoment
    title = "stationary skewness"
    symbol = Label("@skewness")
    moments_needed = 3
    is_signed = True

    def recurrences(self) -> Numerics:
        _, distance, square, cube, _ = DISTANCES
        mass = overall(MASS)
        third = (overall(_RIGHT) - overall(_LEFT)) / mass**3
        return stationary_numerics(
            third / (overall(PAIRS) / mass**2) ** sp.Rational(3, 2),
            *distance_sums(3),
            SQUARED_PAIRS,
            total(_RIGHT, 3 * WEIGHT * distance * square, 0, "what skews it to the right"),
            total(_LEFT, WEIGHT * (Previous(MASS) + MASS) * cube, 0, "what skews it to the left"),
            exceptions=(HAS_NO_SPREAD,),
        )

    def exact_recurrences(self) -> Numerics:
        (mean, square, cube), sums = raw_moments(3)
        third, variance = cube - 3 * mean * square + 2 * mean**3, square - mean**2
        skewness = third / variance ** sp.Rational(3, 2)
        return stationary_numerics(skewness, *sums, exceptions=(HAS_NO_SPREAD,))

    def shown(self, weights: Weights, normaliser: Label, sums: list[sp.Expr | None]) -> sp.Expr:
        weights.definitions[VARIANCE] = central_moment(weights, normaliser, sums, 2)
        return Row.of(VARIANCE ** sp.Rational(-3, 2), central_moment(weights, normaliser, sums, 3))


QUANTITY = Skewness
