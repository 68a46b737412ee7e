"""The series of one quantity of one chain in the selection intensity."""

from dataclasses import dataclass
from functools import cached_property

import sympy as sp

from symmoran.errors import SymmoranError
from symmoran.formulas.derived import Derived
from symmoran.formulas.exact_formula import ExactFormula, make_formula
from symmoran.formulas.expandable import Expandable
from symmoran.formulas.formula import Values
from symmoran.formulas.stating.groups import series_thresholds
from symmoran.model.chain import INTENSITY
from symmoran.model.domain import check_chain
from symmoran.wrappers.power_series import PowerSeries, series_of, with_intensity
from symmoran.wrappers.series_derivation import SeriesDerivation


@dataclass(frozen=True, repr=False)
class Series(PowerSeries, Derived):
    """Like its exact formula, it is derived case by case."""

    inner: ExactFormula

    @cached_property
    def derivation(self) -> SeriesDerivation:
        return SeriesDerivation(self.chain, self.inner.quantity, self.order)

    @property
    def domain(self) -> sp.Basic:
        return sp.And(
            self.inner.domain_at_any_rates, *[x.as_sympy for x in series_thresholds(self.chain)]
        )

    def exact_value(self, given: Values) -> sp.Expr:
        """A threshold that no group meets, or that is not whole, has a series of its own."""
        conditions = [x.as_sympy.xreplace(given) for x in series_thresholds(self.chain)]
        if sp.false not in conditions:
            return super().exact_value(given)
        self.check_values(given)
        own = self.substitute(self._but_intensity(given))
        return own.exact_value({s: x for s, x in given.items() if s in own.arguments})

    def check_values(self, given: Values) -> None:
        bound = self.inner.substitute(self._but_intensity(given))
        check_chain(bound.chain.substitute({self.intensity: sp.S.Zero}))
        make_formula(bound.chain.with_constant(INTENSITY, sp.S.Zero), bound.quantity)
        self.inner.check_states(bound, given)


@series_of.register
def series_of_quantity(formula: ExactFormula, intensity: sp.Symbol, order: int) -> Series:
    """Any quantity has a series for a given N, and an Expandable one for a general N too."""
    if not (isinstance(formula.quantity, Expandable) or formula.chain.N.is_Integer):
        raise SymmoranError(
            f"There is no weak-selection series for the {formula.title} with a general N."
            " Give a number for N, or use the exact formula with a small intensity."
        )
    chain = with_intensity(formula.chain, intensity)
    quantity = formula.quantity.in_usual_form()
    quantity.check(chain.with_constant(INTENSITY, sp.S.Zero))
    return Series(ExactFormula(chain, quantity), order)
