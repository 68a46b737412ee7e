"""The derivative of a series or of a limit: that of its own expression."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property

import sympy as sp

from symmoran.algebra.budget import Budget
from symmoran.algebra.differentiation import Differentiator, without_guards
from symmoran.algebra.field import tidy, tidy_powers
from symmoran.algebra.integrals import Area, with_value
from symmoran.algebra.numerical import (
    ExpMinusOne,
    LazySubroutine,
    LogQuadrature,
    LogRatio,
    NamedTemporary,
    Quadrature,
)
from symmoran.algebra.slopes import Slope, derivative_of_cases
from symmoran.algebra.symbols import Label, Variable
from symmoran.errors import TooLargeError, limits
from symmoran.formulas.case import Case, WrittenCase
from symmoran.formulas.formula import Formula, Values
from symmoran.formulas.records import Equation, Step
from symmoran.formulas.recurrences import Numerics, Outcome
from symmoran.formulas.stating.statement import Passage, Statement, Style
from symmoran.wrappers.combine import combine
from symmoran.wrappers.differentiated import Differentiated, derivative_of
from symmoran.wrappers.power_series import series_of
from symmoran.wrappers.weak import without_series
from symmoran.wrappers.wrapper import Wrapper

_WORTH_TIDYING, _SHORT = 400, 120  # operations


@dataclass(frozen=True, repr=False)
class ApproximationDerivative(Differentiated):
    """On a border between two of its cases, an evaluator gives NaN."""

    def _of(self, expr: sp.Expr) -> sp.Expr:
        for turn, symbol in enumerate(self.by):
            slope = _OfExpression(symbol).of(expr)
            expr = slope / expr if self.log and not turn else slope
        return expr

    @cached_property
    def expr(self) -> sp.Expr:
        return self._of(self.inner.expr)

    @cached_property
    def cases(self) -> tuple[Case, ...]:
        """Without the borders that the symbols lead away from."""
        cases = [case for case in self.inner.cases if not self._is_border(case.condition)]
        return tuple(WrittenCase(x.name, x.condition, self._tidied(x.expr)) for x in cases)

    def _is_border(self, condition: sp.Basic) -> bool:
        return any(test.has(*self.by) for test in sp.And.make_args(condition) if test.is_Equality)

    def _tidied(self, value: sp.Expr) -> sp.Expr:
        while isinstance(value, sp.Piecewise) and isinstance(value.args[0].cond, sp.Ne):
            value = value.args[0].expr  # the general form, beside its limit for a slope of 0
        slope = self._of(value)
        if slope.count_ops() > _WORTH_TIDYING or slope.has(sp.Piecewise, Area):
            return slope
        with suppress(TooLargeError), Budget(limits.CLOSING_WORK).applied():
            return min(slope, tidy_powers(slope), key=sp.count_ops)
        return slope

    @property
    def steps(self) -> tuple[Step, ...]:
        return (*self.inner.steps, Step("Differentiate the result."))

    @property
    def renames(self) -> Mapping[sp.Symbol, sp.Symbol]:
        return self.inner.renames

    def statements(self, *, steps: bool = False, cases: bool = False) -> list[Passage]:
        """The derivative in each case if that is short, and then what it is the derivative of."""
        short = [x for x in self.cases if not x.expr.has(Slope) and x.expr.count_ops() <= _SHORT]
        own = [self._stated(case) for case in short]
        if len(short) < len(self.cases) or not short:
            text = "In the other cases, take {} of" if short else "This is {}, for"
            own.append(Statement("", [Step(f"{text} the formula below.", (self.symbol,))]))
        first, *rest = self.inner.statements(steps=steps, cases=cases)
        first = first._replace(heading=first.heading or self.inner.heading)
        return [*[Passage("", statement) for statement in own], first, *rest]

    def _stated(self, case: Case) -> Statement:
        opening = f"In the case of {case.name}," if len(self.cases) > 1 else ""
        result = Step(opening, (), (Equation(self.symbol, case.expr.xreplace(self.renames)),))
        return Statement("", [result], style=Style.AS_WRITTEN)

    def exact_value(self, given: Values) -> sp.Expr:
        self.check_values(given)
        early = self.early(given)
        late = {symbol: value for symbol, value in given.items() if symbol not in early}
        value = self._of(self.inner.exact_value(early)).xreplace(late).doit()
        if value.has(sp.nan, sp.zoo) or (value.has(Slope) and not value.free_symbols):
            self.inner.exact_value(given)  # which refuses if the formula itself has no value
            raise self.no_derivative("the formula changes from one case to another there")
        return tidy(value) if value.is_number and not value.has(sp.Function) else value

    @cached_property
    def numerics(self) -> Numerics:
        return Numerics(tuple(map(self._of_outcome, self.inner.numerics.outcomes)))

    def _of_outcome(self, outcome: Outcome) -> Outcome:
        value = outcome.value
        borders = [test for test in outcome.condition.atoms(sp.Eq) if test.has(*self.by)]
        if value in (sp.nan, sp.oo) or (self.log and value == 0):
            return outcome._replace(value=sp.nan)
        for turn, symbol in enumerate(self.by):
            value = _ForDoubles(symbol).of_result(value, log=self.log and not turn)
        is_border = outcome.condition.xreplace(dict.fromkeys(borders, sp.false)) == sp.false
        return outcome._replace(value=sp.nan if is_border else value)

    @property
    def operands(self) -> dict[Label, Formula]:
        values = sp.Tuple(*[outcome.value for outcome in self.numerics.outcomes])
        return {label: x for label, x in self.inner.operands.items() if values.has(label)}


class _OfExpression(Differentiator):
    """For exact values, which may hold any function that SymPy has."""

    def of_name(self, node: sp.Expr) -> sp.Expr | None:
        if not node.has(self.symbol):
            return sp.S.Zero
        if isinstance(node, sp.Piecewise):
            tests = sp.Tuple(*[when for _, when in node.args]).atoms(sp.Eq, sp.Ne)
            if any(test.has(self.symbol) for test in tests):
                return derivative_of_cases(node, self.symbol)
            return node.func(*[(self.of(value), when) for value, when in node.args])
        if isinstance(node, Area):
            integrand, (variable, *ends) = node.args
            return Area(self.of(integrand), node.limits[0]) + _at_ends(
                self, integrand, variable, ends
            )
        is_ours = node.is_Atom or isinstance(
            node, sp.Add | sp.Mul | sp.Pow | sp.Abs | sp.Min | sp.Max
        )
        if is_ours or isinstance(node, sp.exp | sp.log | sp.erf | sp.erfi):
            return None
        return node.diff(self.symbol)


class _ForDoubles(Differentiator):
    """For evaluators, whose forms hold nodes that say how to compute a value."""

    def of_result(self, value: sp.Expr, *, log: bool) -> sp.Expr:
        """The derivative of an outcome's value, which keeps a function of its own if it has one."""
        inner = value.value if isinstance(value, LazySubroutine) else value
        slope = self.of_log(inner) if log else self.of(inner)
        return (
            LazySubroutine.of(value.title, slope) if inner != value and not slope.is_Atom else slope
        )

    def of_name(self, node: sp.Expr) -> sp.Expr | None:
        if isinstance(node, NamedTemporary | LazySubroutine):
            return _called(f"d_{node.title}", self.of(node.value))
        if isinstance(node, sp.Piecewise):  # a switch of method, unless it singles out one value
            tests = sp.Tuple(*[when for _, when in node.args]).atoms(sp.Eq, sp.Ne)
            points = [sp.Eq(*x.args, evaluate=False) for x in tests if x.has(self.symbol)]
            pieces = [(self.of(value), when) for value, when in node.args]
            return sp.Piecewise((sp.nan, sp.Or(*points)), *pieces)
        if isinstance(node, sp.Min | sp.Max):  # where an integral is cut, which leaves no kink
            return without_guards(self.by_the_rules(node))
        if isinstance(node, ExpMinusOne):
            return sp.exp(node.args[0]) * self.of(node.args[0])
        if isinstance(node, LogRatio):
            _, bottom, gap = node.args  # the quotient is 1 + gap/bottom
            return (self.of(gap) - gap * self.of(bottom) / bottom) / node.args[0]
        if not isinstance(node, Quadrature):
            return None
        integrand, variable, *ends = node.args
        slope = self.of(integrand)
        if isinstance(node, LogQuadrature):
            integrand = sp.exp(integrand - _called("log_area", node), evaluate=False)
            slope = slope and slope * integrand
        inside = slope and Quadrature(slope, variable, *ends)
        return inside + _at_ends(self, integrand, variable, ends)


def _at_ends(rule: Differentiator, integrand: sp.Expr, variable: sp.Symbol, ends: list) -> sp.Expr:
    """What the limits of an integral add to its derivative, by Leibniz's rule."""
    inner = {x: sp.Dummy() for x in integrand.atoms(Quadrature) if x.variable == variable}
    outer, restored = integrand.xreplace(inner), {stand_in: x for x, stand_in in inner.items()}
    low, high = (
        rule.of(end) and rule.of(end) * with_value(outer, variable, end).xreplace(restored)
        for end in ends
    )
    return high - low


def _called(title: str, value: sp.Expr) -> sp.Expr:
    """What changes with the node of a quadrature has no line of its own."""
    varies = any(isinstance(symbol, Variable) for symbol in value.free_symbols)
    return value if value.is_Atom or varies else NamedTemporary.of(title, value)


@derivative_of.register
def _of_approximation(formula: Wrapper, by: tuple[sp.Symbol, ...], log: bool) -> Formula:
    return ApproximationDerivative(formula, by, log)


@series_of.register
def _series_of_derivative(formula: Differentiated, intensity: sp.Symbol, order: int) -> Formula:
    """The derivative of the series, which needs one more order for each by the intensity."""
    inner = combine(sp.log(sp.Symbol("x")), x=formula.inner) if formula.log else formula.inner
    series = series_of(without_series(inner), intensity, order + formula.by.count(intensity))
    return derivative_of(series, formula.by, False)
