"""A quantity's series in the selection intensity."""

from dataclasses import dataclass

import sympy as sp

from symmoran.algebra.nodes import (
    Row,
    Terms,
)
from symmoran.errors import (
    SymmoranError,
    TooLargeError,
    checks_keywords,
    expect,
    limits,
)
from symmoran.formulas.context import T_MINUS, T_PLUS, Context
from symmoran.formulas.expansion import Expansion
from symmoran.formulas.formula import Formula, make_formula
from symmoran.formulas.quantity import Exceptions
from symmoran.formulas.records import Equation, Form, Step
from symmoran.formulas.wrapper import Wrapper
from symmoran.model.chain import INTENSITY, Chain
from symmoran.model.domain import check_chain
from symmoran.model.values import read_integer


@checks_keywords
def weak_selection(formula: Formula, order: int | str = 1) -> Formula:
    """The series of a fixation probability, time, mean or variance in the selection intensity.

    The intensity must be a symbol: `w` or `beta`, under these names for `birth_death`.
    """
    expect(formula, Formula, "pass a quantity, such as fixation_probability(chain)")
    order, chain = read_integer(order, "order", 0), formula.chain
    inner = formula.quantity
    inner = inner.inner if isinstance(inner, WeakSelection) else inner
    if order > limits.SERIES_ORDER:
        raise TooLargeError(
            f"Order {order} is past the limit of {limits.SERIES_ORDER}. Use the exact formula."
        )
    if not inner.has_series:
        raise SymmoranError(
            "There are series for the fixation probability, the times, the mean and the variance,"
            f" but not for the {inner.title}."
        )
    own = [symbol for symbol in chain.parameters() if symbol.name in ("w", "beta")]
    if chain.game is None and len(own) == 1:
        chain = chain.with_constant(INTENSITY, own[0])
    if chain.intensity is None or not chain.intensity.is_Symbol:
        raise SymmoranError(
            "The series is in the selection intensity, so that must be a symbol: pass w='w' or"
            " beta='beta' to the rule, or use one of those two names in your own rates."
        )
    series = make_formula(chain, WeakSelection(inner.in_usual_form(), order))
    _ = series.cases  # a chain without a series is refused here and not on first use
    return series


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
        left_out = Step("Terms of order {} and higher are left out.", (intensity ** (len(terms)),))
        return Form(Terms.of(*rows), steps=steps, remarks=[left_out])
