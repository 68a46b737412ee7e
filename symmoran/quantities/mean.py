"""The stationary mean of the number of A players."""

from dataclasses import dataclass

import sympy as sp

from symmoran.algebra.field import tidy
from symmoran.algebra.nodes import Row
from symmoran.algebra.symbols import Label, j
from symmoran.errors import checks_keywords
from symmoran.formulas.exact_formula import make_formula
from symmoran.formulas.expandable import Expandable
from symmoran.formulas.expansion import Expansion, StateSeries
from symmoran.formulas.formula import Formula
from symmoran.formulas.recurrences import Numerics
from symmoran.model.chain import Chain
from symmoran.quantities.shared.balance import raw_moments, stationary_numerics
from symmoran.quantities.shared.moment_series import moment_series
from symmoran.quantities.shared.stationary import MEAN, Stationary
from symmoran.quantities.shared.unbounded.stationary import UnboundedMoment
from symmoran.quantities.shared.weights import Weights


@checks_keywords
def stationary_mean(chain: Chain) -> Formula:
    """The stationary mean of the number of A players. Divide by N for their share."""
    return make_formula(chain, Mean())


@dataclass(frozen=True)
class Mean(Stationary, Expandable):
    """The sum of k P_k."""

    name = "mean"
    constructor = "stationary_mean"
    unbounded = UnboundedMoment
    title = "stationary mean"
    symbol = MEAN
    moments_needed = 1

    def recurrences(self) -> Numerics:
        (mean,), sums = raw_moments(1)
        return stationary_numerics(mean, *sums)

    def shown(self, weights: Weights, normaliser: Label, sums: list[sp.Expr | None]) -> sp.Expr:
        mass, first = sums
        if mass is None or first is None:
            return Row.of(1 / normaliser, weights.open_sum(j))
        return tidy(first / mass)

    def series(self, expansion: Expansion) -> StateSeries:
        return moment_series(expansion, 1)


QUANTITY = Mean
