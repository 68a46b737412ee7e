"""A quantity's series in the selection intensity."""

from dataclasses import dataclass

import sympy as sp

from symmoran.algebra.nodes import (
    Row,
    Terms,
)
from symmoran.formulas.context import T_MINUS, T_PLUS, Context
from symmoran.formulas.expansion import Expansion
from symmoran.formulas.quantity import Exceptions
from symmoran.formulas.records import Equation, Form, Step
from symmoran.formulas.wrapper import Wrapper
from symmoran.model.chain import INTENSITY, Chain
from symmoran.model.domain import check_chain


@dataclass(frozen=True)
class WeakSelection(Wrapper):
    """The series of `inner` up to this order."""

    order: int

    constructor = "weak_selection"

    @property
    def title(self) -> str:
        return f"{self.inner.title} under weak selection"

    @property
    def function_name(self) -> str:
        return f"{self.inner.function_name}_series"

    def remainder(self, chain: Chain) -> sp.Expr | None:
        return None if chain.intensity is None else chain.intensity ** (self.order + 1)

    def check(self, chain: Chain) -> None:
        self.inner.check(chain.with_constant(INTENSITY, sp.S.Zero))

    def check_domain(self, chain: Chain) -> None:
        check_chain(chain.substitute({chain.intensity: sp.S.Zero}))

    def exceptions(self, context: Context) -> Exceptions:
        return self.inner.series_exceptions(context.size)

    def derive(self, context: Context) -> Form:
        expansion = Expansion(context, self.inner, self.order)
        terms, intensity = self.inner.series(expansion).terms, expansion.intensity
        rows = [Row.of(intensity**order, expansion.field.write(c)) for order, c in enumerate(terms)]
        odds = expansion.coefficients[expansion.inverse_odds][:2]
        written = [Row.of(intensity**n, context.simplest(term)) for n, term in enumerate(odds)]
        steps = [
            Step(
                "Expand the rates in {}. The ratio of the two begins with",
                (intensity,),
                (Equation(T_MINUS / T_PLUS, Terms.of(*written)),),
            ),
            Step(
                "At each order the products over the states are polynomials, so every sum closes."
            ),
        ]
        return Form(Terms.of(*rows), steps=steps)
