"""P_k, the normalised stationary distribution."""

from dataclasses import dataclass
from functools import singledispatch
from typing import Any

import sympy as sp

from symmoran.algebra.nodes import GammaQuotient, Row
from symmoran.algebra.symbols import Label, k, named
from symmoran.errors import checks_keywords
from symmoran.formulas.exact_formula import make_formula
from symmoran.formulas.expandable import Expandable
from symmoran.formulas.expansion import Expansion, StateSeries
from symmoran.formulas.formula import Formula
from symmoran.formulas.recurrences import Numerics, Outcome, Read
from symmoran.formulas.states import State
from symmoran.model.chain import Chain
from symmoran.quantities.shared.balance import (
    HIGHEST,
    LOWEST,
    MASS,
    WEIGHT,
    overall,
    stationary_numerics,
)
from symmoran.quantities.shared.moment_series import mass_series, weight_series
from symmoran.quantities.shared.stationary import Stationary
from symmoran.quantities.shared.unbounded.stationary import UnboundedDistribution
from symmoran.quantities.shared.weights import Weights

_K = Label("k")


@checks_keywords
def stationary_distribution(chain: Chain) -> Formula:
    """P_k, the stationary probability of k players of type A.

    For a model of `mutation_selection`, the probability of each of its `states`.
    """
    return distribution_of(chain)


@singledispatch
def distribution_of(chain: Any) -> Formula:
    """That of a chain. A model of another kind registers its own."""
    return make_formula(chain, Distribution())


@dataclass(frozen=True)
class Distribution(Stationary, Expandable):
    """Each weight over the sum of all."""

    name = "distribution"
    constructor = "stationary_distribution"
    unbounded = UnboundedDistribution
    short_title = "probability"
    title = "stationary distribution"
    symbol = named("@P", k)
    states = (State(_K, k),)
    axis = k
    moments_needed = 0

    def recurrences(self) -> Numerics:
        left_for_good = Outcome((_K < LOWEST) | (_K > HIGHEST), sp.S.Zero)
        return stationary_numerics(Read(WEIGHT, _K) / overall(MASS), exceptions=(left_for_good,))

    def shown(self, weights: Weights, normaliser: Label, sums: list[sp.Expr | None]) -> sp.Expr:
        (mass,) = sums
        weight = weights.definitions[weights.function]
        if mass is not None and mass.has(GammaQuotient) and not weight.has(sp.Piecewise):
            return weights.or_zero(Row.of(1 / mass, weight))  # Gamma functions may cancel
        return weights.or_zero(weights.function / normaliser)

    def series_cases(self, expansion: Expansion) -> list[tuple[StateSeries, sp.Basic]]:
        weights = weight_series(expansion)
        mass = mass_series(expansion, weights)
        return [
            (weights.empty / mass, sp.Eq(k, 0)),
            (weights.full / mass, sp.Eq(k, expansion.size)),
            (expansion.at(weights.inside, k) / mass, sp.true),
        ]


QUANTITY = Distribution
