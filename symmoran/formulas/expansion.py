"""A chain's rates as series in the selection intensity, with N symbolic.

Order by order, every product over the states is a polynomial in the state, so all sums close.
"""

from functools import cached_property

import sympy as sp

from symmoran.algebra.factored import Factored
from symmoran.algebra.field import Field
from symmoran.algebra.polynomial_sums import partial_sums, rational_sum
from symmoran.algebra.series import Series, convolution, taylor_coefficients
from symmoran.algebra.symbols import i, inline
from symmoran.errors import SymmoranError
from symmoran.formulas.context import Context
from symmoran.formulas.quantity import Quantity


class Expansion:
    """The series that the quantities build theirs from, all in one field."""

    def __init__(self, context: Context, quantity: Quantity, order: int) -> None:
        self.context, self.order, self.size = context, order, context.size
        self.intensity: sp.Symbol = context.chain.intensity
        self.inverse_odds = context.split.down / context.split.up
        rates = [self.inverse_odds, *quantity.series_rates(context.chain)]
        self.coefficients = {rate: self._taylor(rate) for rate in rates}
        states = quantity.series_states
        ends = [self.size - 1, *[end for state in states for end in (state - 1, self.size - state)]]
        harmonics = [sp.harmonic(end) for end in ends if not end.is_negative]
        every = [term for terms in self.coefficients.values() for term in terms]
        self.field = Field(self.size, *states, *harmonics, *every)
        if any(atom.has(i) for atom in self.field.atoms if atom != i):
            raise not_polynomial()

    def _taylor(self, rate: sp.Expr) -> list[sp.Expr]:
        context = self.context
        functions = context.functions.items()
        moving = {
            name: body for name, body in functions if context.inline(body).has(self.intensity)
        }
        terms = taylor_coefficients(inline(rate, moving), self.intensity, self.order)
        terms = [context.inline(term) for term in terms]
        if sp.Tuple(*terms).has(sp.zoo, sp.nan, sp.Derivative, sp.Subs):
            raise SymmoranError(f"The rates have no power series at {self.intensity} = 0.")
        return terms

    def series(self, rate: sp.Expr) -> Series:
        return Series([self.field.read(term) for term in self.coefficients[rate]])

    def polynomial_series(self, rate: sp.Expr) -> Series:
        series = self.series(rate)
        for term in series.terms:
            if any(power < 0 for power in self.field.varying(term).factors.values()):
                raise not_polynomial()
        return series

    def constant(self, value: sp.Expr | int) -> Series:
        return Series([self.field.read(value)] + [self.field.read(0)] * self.order)

    def at(self, series: Series, state: sp.Expr | int) -> Series:
        return series.map(lambda term: self.field.at(term, state))

    def _from_one(self, term: Factored) -> Factored:
        sums = partial_sums(self.field, term)
        return sums - self.field.at(sums, 1)

    @cached_property
    def odds_product(self) -> Series:
        """The product of T-/T+ over the interior states below i."""
        odds = self.polynomial_series(self.inverse_odds).terms
        if odds[0] - 1:
            raise SymmoranError(
                f"The chain is not neutral at {self.intensity} = 0, so it has no weak-selection"
                " series. T+ and T- must be equal there."
            )
        product = [odds[0]]
        for order in range(1, self.order + 1):
            product.append(self._from_one(convolution(odds, product, order, 1)))
        return Series(product)

    @cached_property
    def scale(self) -> Series:
        """The sum of the products of T-/T+ below i. The chance of fixation is a multiple of it."""
        return self.at(self.odds_product.map(self._from_one), i + 1)

    def total(self, series: Series, first: sp.Expr | int, last: sp.Expr) -> Series:
        def summed(term: Factored) -> Factored:
            first_state = sp.sympify(first)
            parts = rational_sum(
                self.field, term, first_state, last, lambda pole: pole == self.size
            )
            if parts is None or not set(parts) <= {1, *self.field.atoms}:
                raise not_polynomial()
            return self.field.arithmetic.total(c * self.field.read(h) for h, c in parts.items())

        return series.map(summed)


def not_polynomial() -> SymmoranError:
    return SymmoranError(
        "The series of these rates is not polynomial in the state, so its sums do not close."
        " Use the exact formula with a small intensity instead."
    )
