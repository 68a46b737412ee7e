"""The derivative of one quantity of one chain."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import sympy as sp

from symmoran.algebra.nodes import Piecewise
from symmoran.errors import SymmoranError
from symmoran.formulas import exact_values
from symmoran.formulas.case import Case, WrittenCase
from symmoran.formulas.context import Context, in_users_symbols
from symmoran.formulas.exact_formula import ExactFormula
from symmoran.formulas.exact_rates import UndefinedAtState
from symmoran.formulas.formula import Formula, Values
from symmoran.formulas.quantity import Quantity
from symmoran.formulas.records import Step
from symmoran.formulas.recurrences import Numerics
from symmoran.formulas.states import Margins, State
from symmoran.formulas.stating.statement import Passage
from symmoran.formulas.stepwise import Stepwise
from symmoran.model.chain import Chain
from symmoran.wrappers.derivatives.recurrences import differentiated
from symmoran.wrappers.derivatives.written import WrittenDerivative
from symmoran.wrappers.differentiated import Differentiated, derivative_of
from symmoran.wrappers.pinned import Pinned, changed_numerics


@dataclass(frozen=True, repr=False)
class QuantityDerivative(Differentiated):
    """Its values come from the derivative of the recurrences, which need no special case."""

    inner: ExactFormula

    @cached_property
    def numerics(self) -> Numerics:
        return self.differentiated(self.inner.numerics)

    def differentiated(self, numerics: Numerics) -> Numerics:
        """The derivative of any numerics of the quantity."""
        return differentiated(numerics, self.inner, self.by, log=self.log)

    @cached_property
    def _written(self) -> WrittenDerivative:
        return WrittenDerivative(self.inner, self.symbol, self.by, log=self.log)

    @cached_property
    def cases(self) -> tuple[Case, ...]:
        return self._written.cases or (WrittenCase("generic", sp.true, self._stepwise),)

    @property
    def steps(self) -> tuple[Step, ...]:
        return self._written.steps

    @property
    def renames(self) -> Mapping[sp.Symbol, sp.Symbol]:
        return self.inner.renames

    def statements(self, *, steps: bool = False, cases: bool = False) -> list[Passage]:
        return self._written.passages(steps=steps, cases=cases)

    @cached_property
    def expr(self) -> sp.Expr:
        """The recurrences stand in where a step is blocked, or the formula has an exception."""
        pieces = self._written.pieces
        if not pieces:
            return self._stepwise
        return Piecewise((self._stepwise, self._written.exceptions), *pieces)

    @cached_property
    def _stepwise(self) -> Stepwise:
        return Context(self.chain, ByRecurrences(self)).stepwise()

    def _at(self, given: Values) -> tuple[Formula, "ByRecurrences"]:
        """The derivative with these values, as a formula and as a quantity."""
        bound, early = self.bind(given), self.early(given)
        assert isinstance(bound, QuantityDerivative)
        pins = tuple((symbol, value) for symbol, value in given.items() if symbol not in early)
        return Pinned(bound, pins), ByRecurrences(bound, pins)

    def exact_value(self, given: Values) -> sp.Expr:
        states = tuple(state.xreplace(given) for state in self.states)
        try:
            return exact_values.value_at(*self._at(given), states)
        except UndefinedAtState as failure:
            self.inner.exact_value(given)  # which refuses if the formula itself has no value
            raise self._refusal_at(failure.state) from None

    def exact_table(self, given: Values) -> list[sp.Expr]:
        formula, quantity = self._at(given)
        try:
            return exact_values.table(formula.chain, quantity)
        except UndefinedAtState as failure:
            raise self._refusal_at(failure.state) from None

    def _refusal_at(self, state: int) -> SymmoranError:
        return self.no_derivative(
            f"at state {state} there is a kink or a jump, or a step that is blocked just at these"
            " values, on the edge of the domain"
        )


@dataclass(frozen=True)
class ByRecurrences(Quantity):
    """A derivative as exact values and Stepwise nodes see it, with `pins` for its symbols."""

    formula: QuantityDerivative = field(repr=False)
    pins: tuple[tuple[sp.Symbol, sp.Expr], ...] = ()

    name = "derivative"

    def __repr__(self) -> str:
        """It tells Stepwise nodes apart, which hold the rates themselves."""
        return f"ByRecurrences({self._own!r}, {self.formula.by}, {self.formula.log}, {self.pins})"

    def __reduce__(self) -> tuple[Any, ...]:
        return ByRecurrences, (self.formula, self.pins)

    @property
    def _own(self) -> Quantity:
        return self.formula.inner.quantity

    @property
    def states(self) -> tuple[State, ...]:
        return self._own.states

    @property
    def is_absorbing(self) -> bool:  # type: ignore[override]
        return self._own.is_absorbing

    @property
    def exact_limit(self) -> int:  # type: ignore[override]
        return self._own.exact_limit

    def margins(self, chain: Chain) -> Margins:
        return self._own.margins(chain)

    def uses_ends(self, chain: Chain) -> bool:
        return self.formula.needs_end_rates

    def span(self, states: tuple[sp.Expr, ...], size: sp.Expr) -> tuple[sp.Expr, sp.Expr]:
        return self._own.span(states, size)

    def recurrences(self) -> Numerics:
        return self._numerics

    @cached_property
    def _numerics(self) -> Numerics:
        numerics = self.formula.differentiated(self._own.exact_recurrences())
        return changed_numerics(numerics, lambda expr: expr.xreplace(dict(self.pins)))


@derivative_of.register
def _of_quantity(formula: ExactFormula, by: tuple[sp.Symbol, ...], log: bool) -> Formula:
    result = QuantityDerivative(formula.in_usual_form(), by, log)
    _ = result.numerics  # a function that has no rule is refused here and not on first use
    for symbol in by:
        _refuse_threshold(formula, symbol)
    return result


def _refuse_threshold(formula: ExactFormula, symbol: sp.Symbol) -> None:
    """One that stands only in conditions, as the M of `i >= M` does, acts only by jumps."""
    chain = formula.chain
    parts = sp.Tuple(chain.scheme.up, chain.scheme.down, *formula.numerics.coefficients)
    written = in_users_symbols(parts, chain)
    tests = {test: sp.Dummy() for test in written.atoms(sp.Rel)}
    values = written.xreplace(tests)
    if written.has(symbol) and not sp.Tuple(values, *chain.end_rates).has(symbol):
        raise SymmoranError(
            f"{symbol} stands only in comparisons, so the formula changes with it by jumps and has"
            " no derivative by it. Take the difference of two values."
        )
