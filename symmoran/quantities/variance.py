"""The stationary variance of the number of A players."""

from dataclasses import dataclass

import sympy as sp

from symmoran.algebra.symbols import Label
from symmoran.errors import checks_keywords
from symmoran.formulas.exact_formula import make_formula
from symmoran.formulas.expandable import Expandable
from symmoran.formulas.expansion import Expansion, StateSeries
from symmoran.formulas.formula import Formula
from symmoran.formulas.recurrences import Numerics
from symmoran.model.chain import Chain
from symmoran.quantities.shared.balance import MASS, overall, raw_moments, stationary_numerics
from symmoran.quantities.shared.moment_series import moment_series
from symmoran.quantities.shared.moments import (
    PAIRS,
    SQUARED_PAIRS,
    VARIANCE,
    central_moment,
    distance_sums,
)
from symmoran.quantities.shared.stationary import Stationary
from symmoran.quantities.shared.unbounded.stationary import UnboundedMoment
from symmoran.quantities.shared.weights import Weights


@checks_keywords
def stationary_variance(chain: Chain) -> Formula:
    """The stationary variance of the number of A players."""
    return make_formula(chain, Variance())


@dataclass(frozen=True)
class Variance(Stationary, Expandable):
    """The sum of (k - j)^2 P_j P_k over the pairs j < k, which subtracts nothing."""

    name = "variance"
    constructor = "stationary_variance"
    unbounded = UnboundedMoment
    title = "stationary variance"
    symbol = VARIANCE
    moments_needed = 2

    def recurrences(self) -> Numerics:
        variance = overall(PAIRS) / overall(MASS) ** 2
        return stationary_numerics(variance, *distance_sums(2), SQUARED_PAIRS)

    def exact_recurrences(self) -> Numerics:
        (mean, mean_square), sums = raw_moments(2)
        return stationary_numerics(mean_square - mean**2, *sums)

    def shown(self, weights: Weights, normaliser: Label, sums: list[sp.Expr | None]) -> sp.Expr:
        return central_moment(weights, normaliser, sums, 2)

    def series(self, expansion: Expansion) -> StateSeries:
        mean = moment_series(expansion, 1)
        return moment_series(expansion, 2) - mean * mean


QUANTITY = Variance
