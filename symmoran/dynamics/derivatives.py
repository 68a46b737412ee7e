"""The derivative of a formula in time, by parameters of its chain."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import sympy as sp

from symmoran.algebra.symbols import k
from symmoran.dynamics.implicit import Implicit
from symmoran.dynamics.kind import OfRates
from symmoran.dynamics.method import OverRates, method_of
from symmoran.errors import SymmoranError, TooLargeError
from symmoran.formulas.case import Case, WrittenCase
from symmoran.formulas.formula import Formula, Values
from symmoran.formulas.records import Step
from symmoran.formulas.stating.statement import Passage, Statement, Style
from symmoran.wrappers.differentiated import Differentiated, derivative_of


@derivative_of.register
def _of_rates(formula: OfRates, by: tuple[sp.Symbol, ...], log: bool) -> Formula:
    for symbol in by:
        if symbol in formula.chosen_symbols:
            raise SymmoranError(
                f"{symbol} stands in the time too. Give the time a name of its own."
            )
    return DerivativeInTime(formula, by, log) if set(by) <= set(formula.parameters) else formula * 0


@dataclass(frozen=True, repr=False)
class DerivativeInTime(Differentiated):
    """It is written out where `inner` is, and else found from the same equations."""

    @property
    def method(self) -> OverRates:
        return replace(method_of(self.inner), by=self.by, of_log=self.log)

    @property
    def arguments(self) -> tuple[sp.Symbol, ...]:
        return self.inner.arguments

    @property
    def counts(self) -> tuple[sp.Expr, ...]:
        return self.inner.counts

    @property
    def clock(self) -> sp.Expr | None:
        return self.inner.clock

    @property
    def doubt(self) -> str:
        return self.inner.doubt

    def _slope(self, value: sp.Expr) -> sp.Expr:
        return (sp.log(value) if self.log else value).diff(*self.by)

    @cached_property
    def cases(self) -> tuple[Case, ...]:
        closed = [case for case in self.inner.cases if not case.expr.has(Implicit)]
        slopes = tuple(WrittenCase(x.name, x.condition, self._slope(x.expr)) for x in closed)
        return slopes or (WrittenCase("generic", sp.true, Implicit.of(self)),)

    @cached_property
    def expr(self) -> sp.Expr:
        pieces = [(case.expr, case.condition) for case in self.cases]
        return sp.Piecewise(*pieces, (Implicit.of(self), True))

    @property
    def steps(self) -> tuple[Step, ...]:
        return self.inner.steps

    def statements(self, *, steps: bool = False, cases: bool = False) -> list[Passage]:
        opening = Statement("", [Step("This is {}.", (self.symbol,))], style=Style.AS_WRITTEN)
        return [Passage("", opening), *self.inner.statements(steps=steps, cases=cases)]

    def exact_value(self, given: Values) -> Any:
        bound, early = self.bind(given), self.early(given)
        late = {symbol: x for symbol, x in given.items() if symbol not in early}
        node = Implicit.of(bound).xreplace({**late, k: k.xreplace(given)})
        try:
            value = self.inner.exact_value(early)
        except TooLargeError:
            return node
        if value.has(Implicit, sp.Piecewise, sp.Abs, sp.Min, sp.Max):
            return node
        slope = self._slope(value).xreplace(late)
        if slope.has(sp.nan, sp.zoo):
            raise self.no_derivative("the formula is 0, or its rates divide by zero")
        return slope

    def exact_table(self, given: Values) -> list[sp.Expr]:
        first, last = (end.xreplace(given) for end in self.axis_range)
        return [self.exact_value({**given, k: sp.Integer(n)}) for n in range(first, last + 1)]

    @property
    def axis_range(self) -> tuple[sp.Expr, sp.Expr]:
        return self.inner.axis_range
