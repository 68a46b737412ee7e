"""The node that stands for a value where blocked steps leave no closed form."""

from contextlib import suppress
from fractions import Fraction
from typing import Any

import sympy as sp

from symmoran.algebra.budget import Budget
from symmoran.algebra.lambdifying import Lambdifiable, Number, Scope, inexact, numeric
from symmoran.algebra.precision import mp, to_mp
from symmoran.algebra.symbols import Label, at, i
from symmoran.algebra.unexpanded import Unexpanded
from symmoran.errors import TooLargeError, limits
from symmoran.formulas.definition import QuantityDefinition
from symmoran.formulas.exact import ExactRun, exact_value
from symmoran.formulas.exact_rates import ExactRates, Rates

BOUND = Label("i")  # the state inside a Stepwise node, out of reach of subs


class Which(sp.Atom):
    """A Quantity as an argument of a SymPy node."""

    quantity: QuantityDefinition

    def __new__(cls, quantity: QuantityDefinition) -> "Which":
        node = super().__new__(cls)
        node.quantity = quantity
        return node

    def __getnewargs__(self) -> tuple[QuantityDefinition]:
        return (self.quantity,)

    def _hashable_content(self) -> tuple[str]:
        return (repr(self.quantity),)

    def _sympystr(self, printer: Any) -> str:
        return self.quantity.name


class _RoundedRates:
    """What `ExactRates` holds, in numbers of the working precision."""

    are_fractions = False

    def __init__(self, exact: ExactRates) -> None:
        self._exact = exact
        self.up, self.down = (
            {state: self.number(exact.written(rate)) for state, rate in rates.items()}
            for rates in (exact.up, exact.down)
        )

    def coefficient(self, place: int, state: int) -> Number:
        return self.number(self._exact.written(self._exact.coefficient(place, state)))

    def number(self, value: Fraction | sp.Expr) -> Number:
        return inexact(value if isinstance(value, Fraction) else numeric(value, {}))

    def written(self, value: Number) -> sp.Expr:
        return sp.Float(value, precision=mp.prec)


class Stepwise(Lambdifiable, sp.Expr):
    """Stepwise(which quantity, rates, states). `doit` runs the quantity's recurrences."""

    is_commutative = True

    @classmethod
    def of(cls, quantity: QuantityDefinition, rates: Rates) -> "Stepwise":
        """The node for a quantity of the chain with these rates."""
        states = sp.Tuple(*[state.value for state in quantity.states])
        known = rates if rates.coefficients else rates[:-1]
        return cls(Which(quantity), at(sp.Tuple(*known), BOUND), states)

    @property
    def free_symbols(self) -> set[sp.Symbol]:
        return (self.args[1].free_symbols | self.args[2].free_symbols) - {BOUND}

    def doit(self, **hints: Any) -> sp.Expr:
        """A number in exponentials or roots that would fill pages stays as it is."""
        quantity, rates, states = self._question
        if not all(value.is_Integer for value in (rates.size, *states)):
            return self
        if rates.are_rational or self.free_symbols or rates.size > limits.SYMBOLIC_STATES:
            return exact_value(quantity, rates, states)
        with suppress(TooLargeError), Budget(limits.WRITTEN_OUT_WORK).applied():
            return exact_value(quantity, rates, states)
        return Unexpanded(self)

    def numeric(self, scope: Scope) -> Number:
        known = self.xreplace({symbol: sp.sympify(value) for symbol, value in scope.items()})
        quantity, rates, states = known._question
        if rates.are_rational:
            return super().numeric(scope)
        span = quantity.span(states, rates.size)
        first, last = map(int, span)
        table = _RoundedRates(ExactRates(rates, first, last, quantity.exact_limit))
        run = ExactRun(quantity, rates, span, table=table)
        if not rates.coefficients:  # those belong to the numerics that the run has
            run.numerics = quantity.recurrences()  # in which nothing cancels
        return to_mp(run.value({own.label: x for own, x in zip(quantity.states, states)}))

    @property
    def _question(self) -> tuple[QuantityDefinition, Rates, tuple[sp.Expr, ...]]:
        rates = Rates(*self.args[1].xreplace({BOUND: i}).doit())
        return self.args[0].quantity, rates, tuple(self.args[2].doit())

    def _sympystr(self, printer: Any) -> str:
        return f"Stepwise({self.args[0]})"

    def _latex(self, printer: Any) -> str:
        return r"\text{by the first-step equations}"
