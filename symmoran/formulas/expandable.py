"""What a quantity adds to have a weak-selection series for a general N."""

from dataclasses import dataclass

import sympy as sp

from symmoran.algebra.symbols import named
from symmoran.formulas.expansion import Expansion, StateSeries
from symmoran.formulas.quantity import Quantity
from symmoran.formulas.records import Exceptions
from symmoran.model.chain import Chain


@dataclass(frozen=True)
class Expandable(Quantity):
    """A subclass writes `series` or `series_cases`. For a given N, any quantity has a series."""

    def series(self, expansion: Expansion) -> StateSeries:
        """Its series in the selection intensity."""
        raise NotImplementedError

    def series_cases(self, expansion: Expansion) -> list[tuple[StateSeries, sp.Basic]]:
        """In place of `series`, if the order of its states matters: one for each condition."""
        return [(self.series(expansion), sp.true)]

    def series_exceptions(self, size: sp.Expr) -> Exceptions:
        """The values that the series does not give, each with its condition."""
        return []

    @property
    def series_states(self) -> tuple[sp.Expr, ...]:
        """The states at which `series` reads its functions."""
        return tuple(state.value for state in self.states)

    def series_rates(self, chain: Chain) -> tuple[sp.Expr, ...]:
        """The rates that `series` expands, besides T-/T+."""
        rates = named("@T_plus"), named("@T_minus")
        return rates if self.is_absorbing else (*rates, *chain.end_rates)
